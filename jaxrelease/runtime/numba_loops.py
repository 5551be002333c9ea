"""Compiling loops with Numba."""

import functools
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.extending import register_jitable

from .cache_folder import source_digest

Function = TypeVar("Function", bound=Callable[..., Any])
#: Dividing by zero gives what it does in NumPy, so that the loops need no tests for it.
_OPTIONS = {"error_model": "numpy"}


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


def piece(function: Function) -> Function:
    """Plain Python, which is also compiled into any `compiled` function that calls it."""
    return register_jitable(forceinline=False, **_OPTIONS)(function)


def small_piece(function: Function) -> Function:
    """A `piece` that takes less time than a call would."""
    return register_jitable(forceinline=True, **_OPTIONS)(function)
