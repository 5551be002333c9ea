"""Setting the process up. Only the command line does this, and before JAX starts."""

import atexit
import contextlib
import ctypes
import gc
import io
import os
import signal
import sys
import time

from ..runtime import atomic_writes, cache_folder, interruption
from ..runtime.cores import cores

#: No stage of planning has work for more.
_MOST_DEVICES = 16
_BEGUN = time.monotonic()


def prepare() -> None:
    os.environ.setdefault(cache_folder.VARIABLE, "on")
    gc.set_threshold(200_000, 5, 20)  # At its usual pace, collecting takes a tenth of the time.
    atexit.register(gc.freeze)  # Nor is there any use in it at the end.
    _keep_freed_memory()
    set_encodings()
    if signal.getsignal(signal.SIGINT) is not signal.SIG_IGN:
        signal.signal(signal.SIGINT, _stop)


def set_encodings() -> None:
    """Lose no letter of a name. Files and pipes get UTF-8, unless the user has chosen otherwise."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            is_set = stream.isatty() or os.environ.get("PYTHONIOENCODING")
            stream.reconfigure(encoding=None if is_set else "utf-8", errors="backslashreplace")


def _keep_freed_memory() -> None:
    """Have glibc reuse each batch's buffers. Mapping them anew takes a third of scoring's time."""
    if sys.platform == "linux":
        trim_above, map_above, arenas = -1, -3, -8
        with contextlib.suppress(AttributeError, OSError):
            for option, value in (trim_above, 2**28), (map_above, 2**25), (arenas, 1):
                ctypes.CDLL(None).mallopt(option, value)


def age() -> float:
    """Seconds since the command began."""
    return time.monotonic() - _BEGUN


def _tell(line: bytes) -> None:
    """From a signal's handler, in which Python's own streams are not safe to use."""
    errors = sys.stderr.fileno()
    without_bar = b"\r\x1b[2K\x1b[?25h" if os.isatty(errors) else b""
    os.write(errors, without_bar + line + b"\n")


def _stop(*_: object) -> None:
    """End a search, or else the command, on the spot.

    An exception would be swallowed if it met a garbage-collection callback.
    """
    if interruption.request():
        _tell(b"ending the search, to go on with the best plan so far. Ctrl-C again quits.")
        return
    try:
        atomic_writes.abandon()
        _tell(b"stopped: no file was left half written.")
    finally:
        os._exit(130)  # Compiled code may still be running, and must not be waited for.


def use_all_cores() -> None:
    """One JAX device per core, unless the user has chosen a number."""
    if "jax" in sys.modules or "device_count" in os.environ.get("XLA_FLAGS", ""):
        return
    os.environ.setdefault("JAX_NUM_CPU_DEVICES", str(min(cores(), _MOST_DEVICES)))
