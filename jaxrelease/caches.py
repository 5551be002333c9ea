"""The user's own folder for compiled code."""

import os
import sys
from pathlib import Path


def _wanted() -> Path:
    if chosen := os.environ.get("JAXRELEASE_CACHE"):
        return Path(chosen)
    if sys.platform == "win32":
        return Path(os.environ.get("LOCALAPPDATA") or Path.home()) / "jaxrelease" / "cache"
    usual = Path.home() / ("Library/Caches" if sys.platform == "darwin" else ".cache")
    return Path(os.environ.get("XDG_CACHE_HOME") or usual) / "jaxrelease"


def folder() -> Path | None:
    """None if it is turned off, cannot be made, or others could put code into it."""
    if os.environ.get("JAXRELEASE_CACHE") == "off":
        return None
    try:
        (path := _wanted()).mkdir(0o700, parents=True, exist_ok=True)
        about = path.stat()
    except (OSError, RuntimeError):
        return None
    shared = hasattr(os, "geteuid") and (about.st_uid != os.geteuid() or about.st_mode & 0o022)
    return None if shared else path
