"""Which files may be read. Any, unless the process reads tables on behalf of a web page.

A table can name a file, as its holidays do, so a list of what was uploaded is not enough by itself.
"""

import contextlib
import contextvars
import os
from collections.abc import Iterable, Iterator

_allowed = contextvars.ContextVar[frozenset[str] | None]("allowed", default=None)


@contextlib.contextmanager
def only(paths: Iterable[str]) -> Iterator[None]:
    token = _allowed.set(frozenset(paths))
    try:
        yield
    finally:
        _allowed.reset(token)


def is_free() -> bool:
    return _allowed.get() is None


def is_allowed(path: str) -> bool:
    """By its spelling alone: even looking for a file can reach out to a network drive."""
    return (allowed := _allowed.get()) is None or path in allowed


def is_file(path: str) -> bool:
    return is_allowed(path) and os.path.isfile(path)
