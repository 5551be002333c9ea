"""Compiling on one core while the others work, and knowing when that goes on."""

import contextlib
import threading
from collections.abc import Callable, Iterator

_under_way: list[None] = []


def begin() -> None:
    _under_way.append(None)


def end() -> None:
    _under_way.pop()


def is_under_way() -> bool:
    return bool(_under_way)


@contextlib.contextmanager
def announced() -> Iterator[None]:
    begin()
    try:
        yield
    finally:
        end()


class _Rehearsal(threading.Thread):
    def run(self) -> None:
        with contextlib.suppress(Exception):
            super().run()


def is_rehearsal() -> bool:
    """Whether this is a call by `ahead`."""
    return isinstance(threading.current_thread(), _Rehearsal)


def ahead(*rehearsals: Callable[[], object]) -> None:
    """Make these calls in the background and side by side, for the code that they compile or load.

    The real call waits for that code, and meets any fault again.
    """
    for rehearsal in rehearsals:
        _Rehearsal(target=rehearsal, daemon=True).start()
