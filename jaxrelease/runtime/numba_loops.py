"""Compiling loops with Numba."""

import functools
import pkgutil
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba import types
from numba.core import event
from numba.extending import lower_builtin, type_callable

from . import compiling, second_process
from .cache_folder import source_digest
from .cores import cores

Function = TypeVar("Function", bound=Callable[..., Any])
#: Dividing by zero gives what it does in NumPy, so that the loops need no tests for it.
_OPTIONS = {"error_model": "numpy"}


class _NotOnDisk(Exception):
    """Stops Numba from compiling in this process."""


class _Listener(event.Listener):
    def on_start(self, started: Any) -> None:
        compiling.begin()
        if started.data["dispatcher"] is getattr(_thread, "only_loads", None):
            raise _NotOnDisk

    def on_end(self, _: Any) -> None:
        compiling.end()


_thread = threading.local()
event.register("numba:compile", _Listener())


class _Loop:
    """A function whose machine code is kept on disk.

    Numba compiles one function at a time, and mostly holds the interpreter. So a rehearsal leaves
    that to a second process, and loads the result. Half of the time is spent before LLVM, so a
    lower level of optimisation would save little.
    """

    def __init__(self, function: Callable[..., Any], kept: Any) -> None:
        self._name, self._kept = f"{function.__module__}:{function.__name__}", kept
        #: A call waits for a rehearsal with the same types, so that nothing is compiled twice.
        self._locks: dict[tuple[types.Type, ...], threading.Lock] = {}
        self.__wrapped__ = function

    def __call__(self, *arguments: Any) -> Any:
        rehearses = compiling.is_rehearsal() and cores() > 1
        if rehearses or any(lock.locked() for lock in list(self._locks.values())):
            kinds = tuple(map(numba.typeof, arguments))
            with self._locks.setdefault(kinds, threading.Lock()):
                if rehearses and kinds not in self._kept.signatures:
                    self._rehearse(kinds)
        try:
            return self._kept(*arguments)
        except Exception:
            if self._kept.signatures:
                raise
        self._kept.recompile()  # Nothing was loaded, so the file may be damaged. This discards it.
        return self._kept(*arguments)

    def compile(self, kinds: tuple[types.Type, ...]) -> None:
        self._kept.compile(kinds)

    def _rehearse(self, kinds: tuple[types.Type, ...]) -> None:
        # Numba takes over a second to find that there is nothing to load.
        files = Path(self._kept.stats.cache_path).glob(f"*{self.__wrapped__.__qualname__}*")
        if not (any(files) and self._loads(kinds)):
            with compiling.announced():
                second_process.call(_compile, self._name, kinds)

    def _loads(self, kinds: tuple[types.Type, ...]) -> bool:
        _thread.only_loads = self._kept
        try:
            self.compile(kinds)
        except _NotOnDisk:
            return False
        finally:
            _thread.only_loads = None
        return True


def _compile(name: str, kinds: tuple[types.Type, ...]) -> None:
    pkgutil.resolve_name(name).compile(kinds)


def compiled(function: Function) -> Function:
    """The machine code is kept on disk, unless there is no folder that can be written to."""
    options: Any = {"nogil": True, **_OPTIONS}
    # Numba looks for changes in the function's own file only, but its pieces lie beside it.
    function.__qualname__ += "_" + source_digest(Path(function.__code__.co_filename).parent)[:8]
    try:
        return cast(Function, _Loop(function, numba.njit(cache=True, **options)(function)))
    except RuntimeError:
        return cast(Function, numba.njit(**options)(function))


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
