"""How many cores there are to use. It does not start JAX."""

import functools
import math
import os
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any


def cores() -> int:
    """Those that this process may use, within a container's quota of CPU time."""
    visible = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min([visible or 1, *_allowed()])


@functools.cache
def _allowed() -> list[int]:
    return [math.ceil(quota) for quota in quotas(Path("/"))]


def in_parallel(function: Callable[..., Any], items: Iterable[Any]) -> list[Any]:
    """For compiled loops, which let go of the interpreter."""
    if len(items := list(items)) < 2:
        return list(map(function, items))
    with ThreadPoolExecutor(cores()) as threads:
        return list(threads.map(function, items))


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
