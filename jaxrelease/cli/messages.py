"""Warnings and errors as plain lines, and exit codes in place of tracebacks."""

import contextlib
import json
import sys
import warnings
from collections.abc import Iterator
from typing import Any

import typer
import typer.core

from ..model.errors import InputError, PlanningWarning, printable, without_secrets
from ..model.schema import SCHEMA


def say(kind: str, message: object) -> None:
    for line in printable(without_secrets(str(message))).splitlines():
        print(f"{kind}: {line}", file=sys.stderr)


def _show_warning(message: object, *_: object, **__: object) -> None:
    say("warning", message)


def print_as_json(error: str) -> None:
    print(json.dumps({"schema": SCHEMA, "error": without_secrets(error)}, indent=2))


class PlainGroup(typer.core.TyperGroup):
    """A slip in the arguments is an error like any other: it may be JSON, and has no secrets."""

    def invoke(self, context: Any) -> Any:
        as_json = "--json" in context.args
        try:
            return super().invoke(context)
        except Exception as error:
            if isinstance(getattr(error, "message", None), str) and hasattr(
                error, "format_message"
            ):
                vars(error)["message"] = without_secrets(vars(error)["message"])
                if as_json:
                    print_as_json(error.format_message())
            raise


@contextlib.contextmanager
def plain_messages(as_json: bool = False) -> Iterator[None]:
    with warnings.catch_warnings():
        warnings.simplefilter("always", PlanningWarning)
        warnings.showwarning = _show_warning
        try:
            yield
        except InputError as error:
            say("error", error)
            if as_json:
                print_as_json(str(error))
            raise typer.Exit(2) from None
