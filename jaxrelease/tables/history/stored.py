"""What a history taught, as the entries of a plan's settings."""

from collections.abc import Collection, Iterator, Sequence

import numpy as np

from ...model.durations.distributions import KNOTS
from ...model.errors import InputError
from ...model.history.effects import Effects
from ...model.history.learning import REPORTED, Backtest, Learnt
from ...model.history.past_jobs import TRAITS
from ...model.history.ratios import Ratios
from ..cells.names import name_key

Entry = tuple[str, ...]


def _texts(*values: float) -> Entry:
    return tuple(f"{round(value, 4) + 0.0:.7g}" for value in values)


def to_entries(learnt: Learnt, wanted: Sequence[Collection[str]], unit: float) -> Iterator[Entry]:
    """Of each trait, only the `wanted` names. Sizes are stored in seconds; `unit` has so many."""
    ratios, effects = learnt.ratios, learnt.ratios[2:5]
    yield "all", *_texts(ratios.correlation, ratios.evidence)
    yield "shape", *_texts(*ratios.shape)
    if learnt.lacks:
        yield "lacks", learnt.lacks
    if learnt.backtest:
        yield "held", *_texts(learnt.backtest.jobs, *learnt.backtest.held)
    for at, size in enumerate(ratios.knots):
        yield "size", *_texts(size + np.log(unit), *(own.by_size[at] for own in effects))
    for trait, (names, doubt) in enumerate(zip(ratios.names, ratios.bias.doubt, strict=True)):
        for at, name in enumerate(names):
            if at < 2 or name_key(name) in wanted[trait]:
                own = (effect.by_trait[trait][at] for effect in effects)
                yield TRAITS[trait], name, *_texts(*own, doubt[at])


def from_entries(entries: Sequence[Entry], unit: float, label: str) -> Learnt:
    try:
        return _parsed(entries, unit)
    except (ValueError, KeyError, IndexError, TypeError):
        raise InputError(
            f"{label}, plan_settings: what was learnt is damaged. Give --history again, or "
            "--history none."
        ) from None


def _numbers(rows: Sequence[Sequence[str]], width: int, most: float = 50) -> np.ndarray:
    numbers = np.array(rows, float).reshape(len(rows), width)
    if not (np.abs(numbers) <= most).all():
        raise ValueError
    return numbers


def _parsed(entries: Sequence[Entry], unit: float) -> Learnt:
    parts: dict[str, list[Entry]] = {}
    for kind, *rest in entries:
        parts.setdefault(kind, []).append(tuple(rest))
    sizes = _numbers(parts["size"], 4).T
    sizes, groups = sizes[:, np.argsort(sizes[0])], [sorted(parts[trait]) for trait in TRAITS]
    figures = [_numbers([row[1:] for row in rows], 4).T for rows in groups]
    bias, spread, exact = (
        Effects(sizes[1 + at], [own[at] for own in figures], [abs(own[3]) for own in figures])
        for at in range(3)
    )
    correlation, evidence = _numbers(parts["all"], 2, 1e9)[0].tolist()
    names, shape = (
        [[row[0] for row in rows] for rows in groups],
        _numbers(parts["shape"], len(KNOTS), 1e4),
    )
    ratios = Ratios(
        names,
        sizes[0] - np.log(unit),
        bias,
        spread,
        exact,
        np.sort(shape[0]),
        correlation,
        abs(evidence),
    )
    held = _numbers(parts.get("held", []), 1 + len(REPORTED), 1e9).tolist()
    backtest = Backtest(int(held[0][0]), tuple(held[0][1:])) if held else None
    return Learnt(ratios, backtest, parts.get("lacks", [("",)])[0][0])
