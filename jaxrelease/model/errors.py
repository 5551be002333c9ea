"""What we raise and warn with."""

import difflib
import re
import warnings
from collections.abc import Iterable, Sequence
from typing import NamedTuple

#: So many faults are listed one by one. More are grouped, into about a screen of lines.
_FEW, _SCREEN = 10, 16
_PARTICULARS = re.compile(r'".*"|-?\d[\d.,e+-]*', re.DOTALL)


class Fault(NamedTuple):
    """One thing wrong with a problem. `job` is a position in the table."""

    job: int | None
    column: str | None
    cause: str


class InputError(ValueError):
    """The input cannot be planned. The message has a line per fault, or per kind of many."""


class InvalidJobs(InputError):
    """Keeps the faults apart, so that a table reader can add file names and rows."""

    faults: Sequence[Fault] = ()


class PlanningWarning(UserWarning):
    """A plan was made, but on an assumption or with a shortfall that the user should know of."""


class Remarks(NamedTuple):
    """What reading has to tell: warnings are issued at once, and notes go in the summary."""

    warnings: list[str]
    notes: list[str]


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


def grouped(faults: Sequence[tuple[str, str, str]]) -> list[str]:
    """Lines that fit a screen, from each fault's place, cause, and a short name for its place.

    Faults are of one kind if their column and cause differ only in names and numbers.
    """
    if len(faults) <= _FEW:
        return [f"{place}: {cause}" if place else cause for place, cause, _ in faults]
    kinds: dict[str, list[tuple[str, str, str]]] = {}
    for fault in faults:
        words = f"{fault[0].rpartition(', ')[2]}: {re.split(r'[:?] |[.] ', fault[1])[0]}"
        kinds.setdefault(_PARTICULARS.sub("", words).rstrip("."), []).append(fault)
    each, lines = int(max(1, min(3, _SCREEN // len(kinds) - 1))), []
    shown = list(kinds.values())[: _SCREEN // 2]
    for kind in shown:
        lines += grouped(kind[:each])
        if rest := [short for *_, short in kind[each:]]:
            lines.append(f"… and {len(rest):,} more like it: {listing(rest)}.")
    if others := len(faults) - sum(map(len, shown)):
        lines.append(f"… and {others:,} faults of other kinds.")
    return [*lines, f"There are {len(faults):,} faults in all."]


def without_secrets(text: str, secrets: Iterable[str | None] = ()) -> str:
    """Without these, and without the password of any address in it."""
    for secret in filter(None, secrets):
        text = text.replace(secret, "…")
    text = re.sub(r"(?i)(\b(?:password|pwd|key|token|secret)(?:=|%3D))[^&;\s]+", r"\1…", text)
    return re.sub(r"(\w\w:/+[^\s/:]*):\S*@", r"\1@", text)


def printable(text: str) -> str:
    """Users' text without the control codes that a terminal would obey."""
    return re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", "?", text)
