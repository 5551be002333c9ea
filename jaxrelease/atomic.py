"""Writing a file so that it is either whole or as it was before."""

import contextlib
import os
import secrets
import shutil
from collections.abc import Iterator
from pathlib import Path

from .model.errors import InputError

_scratch_files: set[Path] = set()


def abandon() -> None:
    """Remove all unfinished files, for a process that is about to end without unwinding."""
    for scratch in list(_scratch_files):
        scratch.unlink(missing_ok=True)


@contextlib.contextmanager
def _beside(path: str | os.PathLike[str]) -> Iterator[tuple[Path, Path]]:
    """The real target, and an empty scratch file in its folder that is gone afterwards."""
    target = Path(os.path.realpath(path))
    scratch = target.with_name(f".{secrets.token_hex(6)}.partial")
    try:
        if target.exists() and not (target.is_file() and os.access(target, os.W_OK)):
            raise InputError(f"{path}: cannot write here: it is a folder, a device or read-only.")
        if not target.parent.is_dir():
            raise InputError(f"{path}: cannot write here: there is no such folder.")
        _scratch_files.add(scratch)
        scratch.touch(exist_ok=False)
        try:
            yield target, scratch
        finally:
            scratch.unlink(missing_ok=True)
            _scratch_files.discard(scratch)
    except OSError as error:
        raise InputError(f"{path}: cannot write here: {error.strerror or error}.") from error


def check_writable(path: str | os.PathLike[str]) -> None:
    with _beside(path):
        pass


@contextlib.contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[Path]:
    """A scratch file to fill. It takes the place of `path` only if the block ends well."""
    with _beside(path) as (target, scratch):
        yield scratch
        if target.exists():
            shutil.copymode(target, scratch)
        with scratch.open("rb+") as file:
            os.fsync(file.fileno())
        scratch.replace(target)
