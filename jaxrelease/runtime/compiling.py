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


def ahead(*rehearsals: Callable[[], object]) -> None:
    """Make these calls in the background, for the code that they compile or load.

    The real call waits for that code, and meets any fault again. Both compilers let go of the
    interpreter for most of their time.
    """

    def rehearse() -> None:
        for rehearsal in rehearsals:
            with contextlib.suppress(Exception):
                rehearsal()

    threading.Thread(target=rehearse, daemon=True).start()
