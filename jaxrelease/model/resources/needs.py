"""The `resources` and `assigned` columns: what a job needs, and which units it was given."""

import math
import re
from collections.abc import Callable, Container, Iterator, Sequence
from typing import NamedTuple

from ..link_text import plain_number

#: Not those inside brackets, nor the decimal comma of "Old=6,5".
_COMMAS = re.compile(r"(\[[^\][]{0,20}\]|=\s*\d+,\d)|,")
_UNITS = re.compile(r"\[\s*(\d{1,9}(?:[.,]\d+)?)\s*(%?)\s*\]$")
_UNIT = re.compile(r"#\s*(\d{1,9})(?:\[(\d{1,3})-(\d{1,3})%\])?$")


class Choice(NamedTuple):
    name: str
    percent: int = 100  #: Of one unit.
    mean: float | None = None  #: The job's mean duration on it, if it has one of its own.


#: Any one of these.
Need = tuple[Choice, ...]


class Share(NamedTuple):
    """Part of an assignment. Units count from 1, and 0 leaves the unit open."""

    name: str
    unit: int = 0
    low: int = 0
    high: int = 100

    def text(self) -> str:
        part = f"[{self.low}-{self.high}%]" * (self.high - self.low < 100)
        return f"{self.name}#{self.unit}{part}" if self.unit else self.name


def _split_at_commas(text: str) -> list[str]:
    cuts = [found.start() for found in _COMMAS.finditer(text) if not found[1]]
    return [text[a + 1 : b] for a, b in zip([-1, *cuts], [*cuts, len(text)], strict=True)]


def _parts(text: str, known: Container[str]) -> tuple[str, re.Match[str] | None, str | None]:
    """Of one alternative: its name, its units and its time."""
    if (text := text.strip()) in known:
        return text, None, None
    head, equals, time = text.partition("=")
    units = _UNITS.search(head := head.rstrip())
    return (
        head[: units.start()].rstrip() if units else head,
        units,
        time.strip() if equals else None,
    )


def _choice(text: str, known: Container[str], duration: Callable[[str], float]) -> Choice:
    name, units, time = _parts(text, known)
    if name not in known and (not name or "[" in name or "]" in name):
        raise ValueError(
            f'"{text.strip()[:60]}" is not a resource such as Saw, Fitter[2] or Old=6.'
        )
    percent = float(units[1].replace(",", ".")) * (1 if units[2] else 100) if units else 100
    mean = None if time is None else duration(time)
    if percent == 0 or (mean is not None and not 0 < mean <= 1e15):
        raise ValueError(f'in "{text.strip()[:60]}", the amount must be above 0.')
    return Choice(name, max(1, math.floor(percent + 1e-6)), mean)


def parse_needs(
    text: str, known: Container[str], duration: Callable[[str], float] = plain_number
) -> tuple[Need, ...]:
    """A `known` name wins over the separators in it. Raises `ValueError`."""
    if text in known:
        return ((Choice(text),),)
    needs = []
    for part in text.split(";"):
        whole = all(_parts(one, known)[0] in known for one in part.split("|"))
        whole &= (
            "=" not in part or len(_split_at_commas(part.partition("=")[2].partition("|")[0])) == 1
        )
        for need in filter(str.strip, [part] if whole else _split_at_commas(part)):
            needs.append(tuple(_choice(one, known, duration) for one in need.split("|")))
    return tuple(needs)


def needs_of(text: str | None, known: Container[str]) -> tuple[Need, ...]:
    """None at all where the text is faulty, which building the shop will report."""
    try:
        return parse_needs(text, known) if text else ()
    except ValueError:
        return ()


def needs_text(needs: Sequence[Need], time: Callable[[float], str]) -> str:
    def text(choice: Choice) -> str:
        units = f"[{choice.percent}%]" if choice.percent % 100 else f"[{choice.percent // 100}]"
        own = "" if choice.mean is None else f"={time(float(choice.mean))}"
        return choice.name + units * (choice.percent != 100) + own

    return "; ".join("|".join(map(text, need)) for need in needs)


def parse_assigned(text: str, allowed: Container[str]) -> Iterator[Share]:
    """Names may hold separators, so pieces are joined until they make an `allowed` one."""
    pending = ""
    for piece in re.split(r"(?=[;,])", f";{text}"):
        pending += piece
        name = pending[1:].strip()
        unit = None if name in allowed else _UNIT.search(name)
        if unit and name[: unit.start()].rstrip() in allowed:
            share = Share(name[: unit.start()].rstrip(), *map(int, filter(None, unit.groups())))
            if not (share.unit and share.low < share.high <= 100):
                raise ValueError(f'there is no unit "{name}". Units count from 1.')
            yield share
        elif name in allowed:
            yield Share(name)
        elif name:
            continue
        pending = ""
    if pending:
        name = re.split("[;,]", pending[1:])[0].strip()
        raise ValueError(f'"{name[:60]}" is not among this job\'s resources. Correct or clear it.')


def distinct(options: Sequence[Sequence[int]]) -> list[int] | None:
    """A different one from each list, the first where it can be, or None if there is no way."""
    taken: dict[int, int] = {}

    def place(need: int, tried: set[int]) -> bool:
        for option in sorted(options[need], key=taken.__contains__):
            if option not in tried:
                tried.add(option)
                if option not in taken or place(taken[option], tried):
                    taken[option] = need
                    return True
        return False

    if not all(place(need, set()) for need in range(len(options))):
        return None
    return sorted(taken, key=taken.__getitem__)
