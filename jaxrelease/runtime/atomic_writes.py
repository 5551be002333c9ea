"""Writing a file so that it is either whole or as it was before."""

import contextlib
import itertools
import os
import secrets
import shutil
import time
from collections.abc import Callable, Iterator
from pathlib import Path

from ..model.errors import InputError, warn

#: In seconds, between tries. On Windows a virus scanner holds a new file for a moment.
_PAUSES = 0.02, 0.1, 0.3
_scratch_files: set[Path] = set()


def abandon() -> None:
    """Remove all unfinished files, for a process that is about to end without unwinding."""
    for scratch in list(_scratch_files):
        scratch.unlink(missing_ok=True)


def same_file(first: str | os.PathLike[str], second: str | os.PathLike[str]) -> bool:
    """By identity, which sees through links and file systems that ignore case."""
    try:
        return os.path.samefile(first, second)
    except OSError:
        return False


@contextlib.contextmanager
def _beside(path: str | os.PathLike[str]) -> Iterator[tuple[Path, Path]]:
    """The real target, and an empty scratch file in its folder that is gone afterwards."""
    target = Path(os.path.realpath(path))
    scratch = target.with_name(f".{secrets.token_hex(6)}.partial")
    try:
        if not target.parent.is_dir():
            raise InputError(f"{path}: cannot write here: there is no such folder.")
        _scratch_files.add(scratch)
        scratch.touch(exist_ok=False)
        try:
            yield target, scratch
        finally:
            scratch.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"{path}: cannot write here: {error.strerror or error}.") from error
    finally:
        _scratch_files.discard(scratch)


def _is_protected(target: Path) -> bool:
    return target.exists() and not (target.is_file() and os.access(target, os.W_OK))


def check_writable(path: str | os.PathLike[str]) -> None:
    with _beside(path) as (target, _):
        if _is_protected(target):
            raise InputError(f"{path}: cannot write here: it is a folder, a device or read-only.")


def replace_or_fail(path: str | os.PathLike[str], data: bytes) -> None:
    """For a file that is of use only under its own name. A lock on it may be brief."""
    with _beside(path) as (target, scratch):
        with scratch.open("wb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        for pause in _PAUSES:
            with contextlib.suppress(PermissionError):
                scratch.replace(target)
                return
            time.sleep(pause)
        scratch.replace(target)


def replace(path: str | os.PathLike[str], fill: Callable[[Path], object]) -> Path:
    """Have a scratch file filled, and put it in the place of `path`. Returns where it went.

    If that is refused, as when Excel has the file open, the work is saved beside it.
    """
    with _beside(path) as (target, scratch):
        fill(scratch)
        with scratch.open("rb+") as file:
            os.fsync(file.fileno())
        with contextlib.suppress(OSError):
            if not _is_protected(target):
                if target.exists():
                    shutil.copymode(target, scratch)
                scratch.replace(target)
                return Path(path)
        names = (target.with_stem(f"{target.stem} ({n})") for n in itertools.count(2))
        other = scratch.replace(next(name for name in names if not os.path.lexists(name)))
    warn(
        [f"{path} could not be replaced. Is it open in another program? Saved as {other} instead."]
    )
    return other
