"""Past orders as the entries of a plan's settings. Each is whole, so losing some does no harm."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ...model.errors import InputError
from .past_orders import Step

Entry = tuple[str, ...]


class Pattern(NamedTuple):
    """A past order, with nothing left to assume."""

    gap: float  #: Since the order before.
    notice: float
    tardiness: float
    steps: Sequence[Step]


def to_entries(patterns: Sequence[Pattern], unit: float) -> Iterator[Entry]:
    """Lengths are in working hours and costs per hour; `unit` has so many seconds."""
    hours = unit / 3600
    for at, (gap, notice, tardiness, steps) in enumerate(patterns):
        fields: list[float | str] = [f"{at:03}", gap * hours, notice * hours, tardiness / hours]
        for step in steps:
            fields += [step.parent, step.needs, step.estimate * hours, (step.holding or 0) / hours]
            fields += [step.family, "e" * step.is_elapsed]
        yield tuple(field if isinstance(field, str) else f"{field:.4g}" for field in fields)


def amount(text: str) -> float:
    """A stored length or cost. Raises `ValueError`."""
    if not 0 <= (number := float(text)) < 1e15:
        raise ValueError
    return number


def _pattern(entry: Entry, hours: float) -> Pattern:
    gap, notice, tardiness = map(amount, entry[1:4])
    rows = zip(*(entry[4 + at :: 6] for at in range(6)), strict=True)
    steps = [
        Step(
            int(parent),
            needs,
            amount(length) / hours,
            amount(rate) * hours,
            family,
            bool(elapsed),
        )
        for parent, needs, length, rate, family, elapsed in rows
    ]
    parents = [step.parent for step in steps]
    if steps and (parents.count(-1) != 1 or not -1 <= min(parents) <= max(parents) < len(steps)):
        raise ValueError
    return Pattern(gap / hours, notice / hours, tardiness * hours, steps)


def from_entries(entries: Sequence[Entry], unit: float, label: str) -> list[Pattern]:
    try:
        return [_pattern(entry, unit / 3600) for entry in sorted(entries)]
    except ValueError:
        raise InputError(
            f"{label}, plan_settings: the past orders are damaged. Give --history again, or "
            "--history none."
        ) from None
