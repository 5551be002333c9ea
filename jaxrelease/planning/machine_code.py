"""Compiling a loop with Numba once, and loading it ever after without importing Numba.

That import takes longer than planning a small table. The loop gets one argument, a named tuple of
flat arrays, which it sees as bare pointers: it can index them, and nothing else.
"""

import contextlib
import ctypes
import hashlib
import importlib.metadata
import inspect
import os
import secrets
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from .. import caches

_ENTRY, _DIGEST = "jaxrelease_entry", 32
_compiling = threading.Lock()
_functions: dict[Any, tuple[Any, Any]] = {}


def _llvm() -> tuple[Any, Any]:
    """The library, and a target that any processor of this family can run."""
    import llvmlite.binding as llvm

    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    target = llvm.Target.from_triple(llvm.get_process_triple())
    return llvm, target.create_target_machine(jit=True)


def _compile(loop: Callable[[Any], None], arrays: Any) -> bytes:
    import numba
    from numba.extending import register_jitable

    options: Any = {"error_model": "numpy", "_nrt": False}
    for piece in loop.__globals__.values():
        if inspect.isfunction(piece) and piece.__module__ == loop.__module__:
            register_jitable(forceinline=True, **options)(piece)
    pointers = [numba.types.CPointer(numba.from_dtype(array.dtype)) for array in arrays]
    argument = numba.types.CPointer(numba.types.BaseTuple.from_types(pointers, type(arrays)))
    entry = numba.cfunc(numba.types.void(argument), **options)(lambda table: loop(table[0]))
    llvm, machine = _llvm()
    module = llvm.parse_assembly(entry.inspect_llvm())
    module.get_function(entry.native_name).name = _ENTRY
    # Only the report of an exception would call Python, and the loop raises none.
    needed = [
        f.name for f in module.functions if f.is_declaration and not f.name.startswith("llvm.")
    ]
    return " ".join(needed).encode() + b"\n" + machine.emit_object(module)


def _places(loop: Callable[[Any], None], arrays: Any) -> list[Path]:
    source = Path(loop.__code__.co_filename)
    facts = importlib.metadata.version("llvmlite"), _llvm()[0].get_process_triple()
    kinds = repr((facts, [array.dtype.str for array in arrays])).encode()
    key = hashlib.sha256(source.read_bytes() + Path(__file__).read_bytes() + kinds).hexdigest()
    folders = source.parent / "__pycache__", caches.folder()
    return [folder / f"{source.stem}-{key[:24]}.code" for folder in folders if folder]


def _code(loop: Callable[[Any], None], arrays: Any) -> bytes:
    """From disk if it is there and whole. Otherwise it is kept wherever that can be done."""
    places = _places(loop, arrays)
    for place in places:
        with contextlib.suppress(OSError):
            data = place.read_bytes()
            if data[:_DIGEST] == hashlib.sha256(data[_DIGEST:]).digest():
                return data[_DIGEST:]
    code = _compile(loop, arrays)
    for place in places:
        with contextlib.suppress(OSError):
            place.parent.mkdir(exist_ok=True)
            scratch = place.with_suffix(f".{secrets.token_hex(6)}")
            scratch.write_bytes(hashlib.sha256(code).digest() + code)
            os.replace(scratch, place)
            break
    return code


def _load(code: bytes) -> tuple[Any, Any]:
    """The function, and the engine that it lives in."""
    (llvm, machine), (needed, _, binary) = _llvm(), code.partition(b"\n")
    for name in needed.decode().split():
        if not llvm.address_of_symbol(name):
            never = ctypes.cast(ctypes.pythonapi.Py_FatalError, ctypes.c_void_p).value
            llvm.add_symbol(name, never)
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), machine)
    engine.add_object_file(llvm.ObjectFileRef.from_data(binary))
    engine.finalize_object()
    return ctypes.CFUNCTYPE(None, ctypes.c_void_p)(engine.get_function_address(_ENTRY)), engine


def run(loop: Callable[[Any], None], arrays: Any) -> None:
    """`loop(arrays)`, at machine speed and without Python's lock."""
    with _compiling:
        if loop not in _functions:
            _functions[loop] = _load(_code(loop, arrays))
    assert all(array.flags.c_contiguous for array in arrays)
    table = np.array([array.ctypes.data for array in arrays], np.uintp)
    _functions[loop][0](table.ctypes.data)
