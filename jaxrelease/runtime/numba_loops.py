"""Compiling loops with Numba."""

import functools
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba import types
from numba.core import event
from numba.extending import lower_builtin, type_callable

from . import compiling
from .cache_folder import source_digest

Function = TypeVar("Function", bound=Callable[..., Any])
#: Dividing by zero gives what it does in NumPy, so that the loops need no tests for it.
_OPTIONS = {"error_model": "numpy"}


class _Listener(event.Listener):
    def on_start(self, _: Any) -> None:
        compiling.begin()

    def on_end(self, _: Any) -> None:
        compiling.end()


event.register("numba:compile", _Listener())


def compiled(function: Function) -> Function:
    """The machine code is kept on disk, unless there is no folder that can be written to."""
    options: Any = {"nogil": True, **_OPTIONS}
    # Numba looks for changes in the function's own file only, but its pieces lie beside it.
    function.__qualname__ += "_" + source_digest(Path(function.__code__.co_filename).parent)[:8]
    try:
        kept = numba.njit(cache=True, **options)(function)
    except RuntimeError:
        return cast(Function, numba.njit(**options)(function))

    @functools.wraps(function)
    def call(*arguments: Any) -> Any:
        try:
            return kept(*arguments)
        except Exception:
            if kept.signatures:
                raise
        kept.recompile()  # Nothing was loaded, so the file may be damaged. This discards it.
        return kept(*arguments)

    return cast(Function, call)


def _widened(kind: types.Type) -> types.Type:
    return types.intp if isinstance(kind, types.Integer) else types.unliteral(kind)


def _link(function: Function, inline: bool, choose: Callable[[Any], Any] | None = None) -> Function:
    """Have compiled callers share one copy of it, or of what its first argument's type chooses.

    `register_jitable` would compile another for each width of integer and each kind of caller.
    """
    options: Any = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, **_OPTIONS}
    jitted = functools.cache(numba.njit(forceinline=inline, **options))

    def code_for(*kinds: types.Type) -> Any:
        shared = jitted(choose(kinds[0]) if choose else function)
        shared.compile(widened := tuple(map(_widened, kinds)))
        return shared.overloads[widened]

    def call(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        code = code_for(*signature.args)
        context.add_linking_libs([code.library])
        return context.call_internal(builder, code.fndesc, signature, arguments)

    typer = functools.wraps(function)(lambda *kinds: code_for(*kinds).signature)
    type_callable(function)(lambda _: typer)
    lower_builtin(function, types.VarArg(types.Any))(call)
    return function


def piece(function: Function) -> Function:
    """Plain Python, which is also compiled into any `compiled` function that calls it.

    Such a caller gives all its arguments, by position.
    """
    return _link(function, inline=False)


def small_piece(function: Function) -> Function:
    """A `piece` that takes less time than a call would."""
    return _link(function, inline=True)


def piece_with(field: str, otherwise: Callable[..., Any]) -> Callable[[Function], Function]:
    """A `piece` that is compiled only if this field of its first argument is not None."""

    def link(function: Function) -> Function:
        def choose(state: Any) -> Any:
            return otherwise if state[state.fields.index(field)] == types.none else function

        return _link(function, False, choose)

    return link


def glue(function: Function) -> Function:
    """Pasted into its one caller. As a `piece`, it would compile all that it calls once more."""
    options: Any = {"inline": "always", **_OPTIONS}
    return cast(Function, numba.njit(**options)(function))
