"""Warnings and errors as plain lines, and exit codes in place of tracebacks."""

import contextlib
import sys
import warnings
from collections.abc import Iterator

import typer

from ..model.errors import InputError, PlanningWarning, printable


def _say(kind: str, message: object) -> None:
    for line in printable(str(message)).splitlines():
        print(f"{kind}: {line}", file=sys.stderr)


def _show_warning(message: object, *_: object, **__: object) -> None:
    _say("warning", message)


@contextlib.contextmanager
def plain_messages() -> Iterator[None]:
    with warnings.catch_warnings():
        warnings.simplefilter("always", PlanningWarning)
        warnings.showwarning = _show_warning
        try:
            yield
        except InputError as error:
            _say("error", error)
            raise typer.Exit(2) from None
