"""Compiling loops with Numba."""

import functools
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import numba
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])
#: Without its runtime Numba cannot allocate, but nor does it count references in every call.
_OPTIONS = {"error_model": "numpy", "_nrt": False}


def compiled(function: Function) -> Function:
    """The machine code is kept on disk, unless there is no folder that can be written to."""
    options: Any = {"nogil": True, **_OPTIONS}
    # Numba looks for changes in the function's own file only, but its pieces lie beside it.
    sources = sorted(Path(function.__code__.co_filename).parent.glob("*.py"))
    function.__qualname__ += f"_{zlib.crc32(b''.join(path.read_bytes() for path in sources)):x}"
    try:
        kept = numba.njit(cache=True, **options)(function)
    except RuntimeError:
        return numba.njit(**options)(function)  # type: ignore[return-value]

    @functools.wraps(function)
    def call(*arguments: Any) -> Any:
        try:
            return kept(*arguments)
        except Exception:
            if kept.signatures:
                raise
        kept.recompile()  # Nothing was loaded, so the file may be damaged. This discards it.
        return kept(*arguments)

    return call  # type: ignore[return-value]


def piece(function: Function) -> Function:
    """Plain Python, which is also compiled into any `compiled` function that calls it."""
    return register_jitable(forceinline=False, **_OPTIONS)(function)


def small_piece(function: Function) -> Function:
    """A `piece` that takes less time than a call would."""
    return register_jitable(forceinline=True, **_OPTIONS)(function)
