"""Reading and writing the work's files, any of which may be found damaged."""

import contextlib
import functools
import hashlib
import itertools
import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ...runtime.atomic_writes import replace_or_fail


def as_json(content: Any) -> bytes:
    return json.dumps(content, separators=(",", ":"), allow_nan=False).encode("ascii")


def save_json(path: Path, content: Any) -> None:
    replace_or_fail(path, as_json(content))


def load_json(path: Path) -> Any:
    """None if it is missing or damaged."""
    with contextlib.suppress(OSError, ValueError, RecursionError):
        return json.loads(path.read_bytes())
    return None


def checksum(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:16]


def stamp(path: Path) -> int:
    """It changes with the file, and is 0 if there is none."""
    with contextlib.suppress(OSError):
        status = path.stat()
        return hash((status.st_mtime_ns, status.st_size, status.st_ino)) % 2**48 or 1
    return 0


def _while_unchanged(look: Callable[[Path], Any]) -> Callable[[Path], Any]:
    remembered = functools.lru_cache(1000)(lambda path, _: look(path))
    return lambda path: remembered(path, own) if (own := stamp(path)) else None


@_while_unchanged
def checksum_of(path: Path) -> str:
    return checksum(path.read_bytes())


@_while_unchanged
def format_of(path: Path) -> int | None:
    """Of a JSON object. None if it is damaged."""
    return content.get("format", 1) if isinstance(content := load_json(path), dict) else None


def set_aside(path: Path) -> str:
    """Returns its new name."""
    names = (path.with_name(f"{path.name}.damaged-{n}") for n in itertools.count(1))
    return path.rename(next(name for name in names if not name.exists())).name
