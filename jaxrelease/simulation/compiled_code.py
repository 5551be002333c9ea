"""Compiled code that outlives the process, so that a later run need not even trace it.

JAX's own cache saves only the compiling. This one is used if `cache_folder.wanted`, and sets
nothing in JAX. An entry is for one function, shapes, source, JAX and processor.
"""

import contextlib
import functools
import hashlib
import importlib.metadata
import os
import pickle
import platform
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import jax

from ..runtime import cache_folder, compiling
from . import SOURCE_AT_IMPORT, traced_source

#: XLA keeps to 256 bits unless asked. A processor without wider vectors ignores this.
WIDE_VECTORS = {"xla_cpu_prefer_vector_width": 512}


def _processor() -> str:
    try:
        lines = Path("/proc/cpuinfo").read_text().partition("\n\n")[0].splitlines()
    except OSError:
        return platform.platform() + platform.processor() + platform.node()
    wanted = ("model", "cpu family", "flags", "Features", "CPU ")
    return "".join(line for line in lines if line.startswith(wanted))


@functools.cache
def surroundings() -> bytes:
    """All that shapes the code, besides its arguments."""
    device, optax = jax.devices()[0], importlib.metadata.version("optax")
    versions = SOURCE_AT_IMPORT, sys.version, jax.__version__, jax.lib.__version__, optax
    flags = os.environ.get("XLA_FLAGS"), jax.threefry_partitionable.value
    facts = versions, flags, device.device_kind, device.client.platform_version, _processor()
    return repr(facts).encode()


class Stored:
    """A function that is compiled with `jit`. Its `static` arguments come by keyword, one of them
    being the `team` that it runs on.
    """

    def __init__(self, function: Callable[..., Any], static: tuple[str, ...]) -> None:
        self.jitted = jax.jit(function, static_argnames=static, compiler_options=WIDE_VECTORS)
        self._name = function.__name__
        self._ready: dict[Any, Any] = {}

    def __call__(self, *arrays: Any, **static: Any) -> Any:
        names = tuple(map(_lasting_name, static.values()))
        if not cache_folder.wanted() or None in names or jax.process_count() > 1:
            return self.jitted(*arrays, **static)
        leaves, tree = jax.tree.flatten(arrays)
        shapes = tuple((leaf.shape, leaf.dtype) for leaf in leaves)
        key = names, tree, shapes, jax.enable_x64.value
        if key not in self._ready:
            digest = hashlib.sha256(surroundings() + repr(key).encode()).hexdigest()
            self._ready[key] = self._fetch(f"{self._name}-{digest[:32]}", arrays, static)
        return self._ready[key](*arrays)

    def _fetch(self, name: str, arrays: tuple[Any, ...], static: dict[str, Any]) -> Any:
        from jax.experimental import serialize_executable as codec

        def loaded(data: bytes) -> Any:
            devices = list(static["team"].mesh.devices.flat)
            code, inputs, outputs = pickle.loads(data)
            return codec.deserialize_and_load(code, inputs, outputs, execution_devices=devices)

        if data := cache_folder.load(name):
            try:
                return loaded(data)
            except Exception:  # Whatever is wrong with it, compiling anew is the cure.
                pass
        with compiling.announced():
            compiled = self.jitted.lower(*arrays, **static).compile()
        with contextlib.suppress(Exception):  # Not every backend can save its code.
            if traced_source() == SOURCE_AT_IMPORT:  # Or it may be a mix of two versions.
                data = pickle.dumps(codec.serialize(compiled))
                # Code that came out of JAX's own cache is saved without its kernels.
                if jax.config.values["jax_compilation_cache_dir"]:
                    jax.block_until_ready(loaded(data)(*arrays))
                cache_folder.save(name, data)
        return compiled


def _lasting_name(static: Any) -> str | None:
    """One that means the same in another process. A caller's own optimiser has none."""
    if isinstance(static, int | str):
        return str(static)
    return getattr(static, "lasting_name", None)


def stored(*static: str) -> Callable[[Callable[..., Any]], Stored]:
    return lambda function: Stored(function, static)
