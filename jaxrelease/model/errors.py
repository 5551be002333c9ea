"""What we raise and warn with."""

import difflib
import re
import warnings
from collections.abc import Iterable, Sequence
from typing import NamedTuple


class Fault(NamedTuple):
    """One thing wrong with a problem. `job` is a position in the table."""

    job: int | None
    column: str | None
    cause: str


class InputError(ValueError):
    """The input cannot be planned. The message has one line per fault."""


class InvalidJobs(InputError):
    """Keeps the faults apart, so that a table reader can add file names and rows."""

    faults: Sequence[Fault] = ()


class PlanningWarning(UserWarning):
    """A plan was made, but on an assumption or with a shortfall that the user should know of."""


def warn(messages: Iterable[str]) -> None:
    for message in messages:
        warnings.warn(message, PlanningWarning, stacklevel=3)


def suggestion(word: str, choices: Iterable[str]) -> str:
    """' Did you mean ...?' if one of the choices is close to the word, and otherwise nothing."""
    folded = {choice.casefold(): choice for choice in choices}
    close = difflib.get_close_matches(word.casefold(), folded, n=1, cutoff=0.7)
    return f' Did you mean "{folded[close[0]]}"?' if close else ""


def listing(names: Sequence[str], most: int = 5) -> str:
    """The first few names, and a count of the rest."""
    rest = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(names[:most]) + rest


def printable(text: str) -> str:
    """Users' text without the control codes that a terminal would obey."""
    return re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", "?", text)
