"""Setting the process up. Only the command line does this, and before JAX starts."""

import math
import os
import signal
import sys
from collections.abc import Iterator
from pathlib import Path

from .. import atomic

#: No stage of planning has work for more.
_MOST_DEVICES = 16


def prepare() -> None:
    for stream in (sys.stdout, sys.stderr):
        stream.reconfigure(errors="replace")  # type: ignore[union-attr]
    if signal.getsignal(signal.SIGINT) is not signal.SIG_IGN:
        signal.signal(signal.SIGINT, _stop)


def _stop(*_: object) -> None:
    """End on the spot. An exception would be swallowed if it met a garbage-collection callback."""
    try:
        atomic.abandon()
        errors = sys.stderr.fileno()
        without_bar = b"\r\x1b[2K\x1b[?25h" if os.isatty(errors) else b""
        os.write(errors, without_bar + b"stopped: no file was left half written.\n")
    finally:
        os._exit(130)  # Compiled code may still be running, and must not be waited for.


def cores() -> int:
    """Those that this process may use, within a container's quota of CPU time."""
    visible = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min([visible or 1, *(math.ceil(quota) for quota in quotas(Path("/")))])


def quotas(root: Path) -> Iterator[float]:
    """The limits, in cores, of this process's control groups and those above them, v1 or v2."""
    for line in _text(root / "proc/self/cgroup").splitlines():
        _, controllers, group = line.split(":", 2)
        if controllers and "cpu" not in controllers.split(","):
            continue
        for part in (Path(group.lstrip("/")), *Path(group.lstrip("/")).parents):
            folder = root / "sys/fs/cgroup" / controllers / part
            files = ("cpu.cfs_quota_us", "cpu.cfs_period_us") if controllers else ("cpu.max",)
            words = " ".join(_text(folder / name) for name in files).split()
            if len(words) == 2 and all(word.isdecimal() and int(word) for word in words):
                yield int(words[0]) / int(words[1])


def _text(path: Path) -> str:
    try:
        return path.read_text()
    except OSError:
        return ""


def use_all_cores() -> None:
    """One JAX device per core, unless the user has chosen a number."""
    if "jax" in sys.modules or "device_count" in os.environ.get("XLA_FLAGS", ""):
        return
    os.environ.setdefault("JAX_NUM_CPU_DEVICES", str(min(cores(), _MOST_DEVICES)))
