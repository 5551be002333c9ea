"""The user's own folder of compiled code. Nothing that goes wrong with it is an error."""

import contextlib
import hashlib
import os
import secrets
import sys
from pathlib import Path

VARIABLE, LIMIT = "JAXRELEASE_CACHE", 200_000_000
_SUFFIX, _DIGEST = ".code", 32
_SWITCHES = dict.fromkeys(("on", "1", "yes", "true"), "on")
_SWITCHES |= dict.fromkeys(("off", "0", "no", "false", "none"), "off")


def _setting() -> str:
    text = os.environ.get(VARIABLE, "").strip()
    return _SWITCHES.get(text.casefold(), text)


def wanted() -> bool:
    """Whether JAX's code is to be kept. The command asks for that; a library's user may."""
    return _setting() not in ("", "off")


def _path() -> Path:
    if (chosen := _setting()) not in ("", "on"):
        return Path(chosen) / "jaxrelease"
    if sys.platform == "win32":
        return Path(os.environ.get("LOCALAPPDATA") or Path.home()) / "jaxrelease" / "cache"
    usual = "Library/Caches" if sys.platform == "darwin" else ".cache"
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / usual) / "jaxrelease"


def folder() -> Path | None:
    """None if it is turned off, cannot be made, or others could put code into it."""
    if _setting() == "off":
        return None
    try:
        (path := _path()).mkdir(0o700, parents=True, exist_ok=True)
        about = path.stat()
    except (OSError, RuntimeError):
        return None
    shared = hasattr(os, "geteuid") and (about.st_uid != os.geteuid() or about.st_mode & 0o022)
    return None if shared else path


def load(name: str) -> bytes | None:
    """An entry, if it is there and whole."""
    with contextlib.suppress(OSError):
        if where := folder():
            data = (path := where / (name + _SUFFIX)).read_bytes()
            if data[:_DIGEST] == hashlib.sha256(name.encode() + data[_DIGEST:]).digest():
                with contextlib.suppress(OSError):
                    os.utime(path)
                return data[_DIGEST:]
    return None


def save(name: str, data: bytes) -> bool:
    """Whole or not at all, so that two runs can do it at once. Returns whether it was done."""
    with contextlib.suppress(OSError):
        if where := folder():
            scratch = where / f"{secrets.token_hex(8)}{_SUFFIX}"
            scratch.write_bytes(hashlib.sha256(name.encode() + data).digest() + data)
            scratch.replace(where / (name + _SUFFIX))
            _prune(where)
            return True
    return False


def _prune(where: Path) -> None:
    """Those used longest ago go first, and with them what older versions have left."""
    entries, total = [], 0
    for path in where.glob(f"*{_SUFFIX}"):
        with contextlib.suppress(OSError):
            entries.append(((about := path.stat()).st_mtime, about.st_size, path))
    for _, size, path in sorted(entries, reverse=True):
        if (total := total + size) > LIMIT:
            path.unlink(missing_ok=True)


def source_digest(*folders: Path) -> str:
    """Of the Python files in these folders and below, as they are on disk now."""
    paths = (path for folder in folders for path in sorted(folder.rglob("*.py")))
    return hashlib.sha256(b"".join(path.read_bytes() for path in paths)).hexdigest()
