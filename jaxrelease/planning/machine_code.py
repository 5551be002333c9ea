"""Compiling a loop with Numba once, and loading it ever after without importing Numba.

That import takes longer than planning a small table. The loop gets one argument, a named tuple of
flat arrays, which it sees as bare pointers: it can index them, and nothing else.
"""

import ctypes
import hashlib
import inspect
import re
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from .. import caches

_compiling = threading.Lock()
_functions: dict[Any, tuple[Any, Any]] = {}


def _llvm() -> Any:
    import llvmlite.binding as llvm

    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    return llvm


def _features(llvm: Any) -> str:
    try:
        return llvm.get_host_cpu_features().flatten()
    except RuntimeError:  # Not every system tells.
        return ""


def _compile(loop: Callable[[Any], None], arrays: Any) -> bytes:
    """A line with the entry's name and those that it needs, and then Numba's object code."""
    import numba
    from numba.extending import register_jitable

    options: Any = {"error_model": "numpy", "_nrt": False}
    for piece in loop.__globals__.values():
        if inspect.isfunction(piece) and piece.__module__ == loop.__module__:
            register_jitable(forceinline=True, **options)(piece)
    pointers = [numba.types.CPointer(numba.from_dtype(array.dtype)) for array in arrays]
    argument = numba.types.CPointer(numba.types.BaseTuple.from_types(pointers, type(arrays)))
    entry: Any = numba.cfunc(numba.types.void(argument), **options)(lambda table: loop(table[0]))
    # Only the report of an exception would call Python, and the loop raises none.
    needed = re.findall(r"^declare [^@]*@(\w+)\(", entry.inspect_llvm(), re.MULTILINE)
    binary = entry._library.serialize_using_object_code()[2][0]  # noqa: SLF001
    return " ".join([entry.native_name, *needed]).encode() + b"\n" + binary


def _code(loop: Callable[[Any], None], arrays: Any) -> bytes:
    """It is kept beside the source, as Python's own is, or else in the user's folder."""
    source = Path(loop.__code__.co_filename)
    llvm = _llvm()
    host = llvm.get_process_triple(), llvm.get_host_cpu_name(), _features(llvm)
    facts = llvm.llvm_version_info, host, [a.dtype.str for a in arrays]
    key = hashlib.sha256(source.read_bytes() + Path(__file__).read_bytes() + repr(facts).encode())
    name, beside = f"{source.stem}-{key.hexdigest()[:32]}", source.parent / "__pycache__"
    if (code := caches.load(name, beside) or caches.load(name)) is None:
        code = _compile(loop, arrays)
        if not caches.save(name, code, beside):
            caches.save(name, code)
    return code


def _load(code: bytes) -> tuple[Any, Any]:
    """The function, and the engine that it lives in."""
    llvm, (names, _, binary) = _llvm(), code.partition(b"\n")
    entry, *needed = names.decode().split()
    for name in needed:
        if not llvm.address_of_symbol(name):
            never = ctypes.cast(ctypes.pythonapi.Py_FatalError, ctypes.c_void_p).value
            llvm.add_symbol(name, never)
    machine = llvm.Target.from_triple(llvm.get_process_triple()).create_target_machine(jit=True)
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), machine)
    engine.add_object_file(llvm.ObjectFileRef.from_data(binary))
    engine.finalize_object()
    return ctypes.CFUNCTYPE(None, ctypes.c_void_p)(engine.get_function_address(entry)), engine


def run(loop: Callable[[Any], None], arrays: Any) -> None:
    """`loop(arrays)`, at machine speed and without Python's lock."""
    with _compiling:
        if loop not in _functions:
            _functions[loop] = _load(_code(loop, arrays))
    assert all(array.flags.c_contiguous for array in arrays)
    table = np.array([array.ctypes.data for array in arrays], np.uintp)
    _functions[loop][0](table.ctypes.data)
