"""Ending a search early, with the best that it has so far. The command does so on Ctrl-C."""

import contextlib
from collections.abc import Iterator


class _Search:
    is_on = is_cut_short = False


@contextlib.contextmanager
def allowed(wanted: bool = True) -> Iterator[None]:
    _Search.is_on, _Search.is_cut_short = wanted, False
    try:
        yield
    finally:
        _Search.is_on = _Search.is_cut_short = False


def request() -> bool:
    """False if no search is on, or it has been asked before."""
    granted = _Search.is_on and not _Search.is_cut_short
    _Search.is_cut_short |= granted
    return granted


def is_requested() -> bool:
    return _Search.is_cut_short
