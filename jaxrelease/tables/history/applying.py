"""Giving a table's unfinished jobs the durations that a history suggests."""

from collections.abc import Container, Sequence

import numpy as np

from ...model.checking.validation import number_fault
from ...model.durations.distributions import KNOTS, Distribution, Fixed, Quantiles
from ...model.durations.kinds import DURATION_COLUMNS, duration_faults, duration_of
from ...model.history.learning import Learnt
from ...model.history.past_jobs import UNSEEN, numbered
from ...model.history.ratios import Ratios
from ...model.job import Job
from ...model.resources.needs import Need, needs_of, needs_text
from ..cells.names import name_key
from ..rows.job_rows import Row

#: A stated spread counts as so many past jobs.
_STATED = 12
#: It also tells a job from others on its resource, by at most this factor.
_MOST_UNLIKE = 3
Traits = tuple[str, str, str]


def main_resources(job: Job, needs: Sequence[Need]) -> list[str]:
    """The alternatives for its first need, which is taken to set its pace."""
    return [choice.name for choice in needs[0]] if needs else [job.resource or ""]


def stated_duration(job: Job, needs: Sequence[Need]) -> Distribution | None:
    """None if it is over, takes no time, is said to be fixed, or has faults to be reported."""
    numbers = [(c, getattr(job, c)) for c in DURATION_COLUMNS[:5] if getattr(job, c) is not None]
    numbers += [(c, own) for c in DURATION_COLUMNS[5:] for own in getattr(job, c) or ()]
    if job.actual_finish is not None or any(number_fault(*pair) for pair in numbers):
        return None
    if any(duration_faults(job)) or job.sd == 0 or job.distribution == "fixed":
        return None
    own = duration_of(job)
    if not numbers:
        own = Fixed(max((choice.mean or 0 for need in needs for choice in need), default=0))
    return own if own.mean > 0 and (own.sd or job.max is None) else None


class Forecaster:
    def __init__(self, ratios: Ratios) -> None:
        self._ratios = ratios
        self._codes = [
            {name_key(name): at for at, name in enumerate(names)} for names in ratios.names
        ]

    def ratios(self, estimates: Sequence[float], traits: Sequence[Traits]) -> np.ndarray:
        """The quantiles of actual over estimate, with a row for each job."""
        codes = [
            [
                own.get(name_key(name), own.get(UNSEEN, 0))
                for own, name in zip(self._codes, names, strict=True)
            ]
            for names in traits
        ]
        return self._ratios.quantiles(np.log(estimates), np.array(codes, int).reshape(-1, 3))

    def durations(self, stated: Sequence[Distribution], traits: Sequence[Traits]) -> np.ndarray:
        """Their quantiles. A stated spread has its say, as far as the history is short."""
        means, spreads = np.array([(own.mean, own.sd / own.mean) for own in stated]).T
        ratios, given = self.ratios(means.tolist(), traits), np.flatnonzero(spreads)
        resource = numbered([traits[at][0] for at in given.tolist()])[0]
        logs = np.log(spreads[given])
        unlike = np.exp(logs - (np.bincount(resource, logs) / np.bincount(resource))[resource])
        middle, trust = (
            ratios[given][:, [len(KNOTS) // 2]],
            1 / (1 + _STATED / self._ratios.evidence),
        )
        ratios[given] = middle * (ratios[given] / middle) ** np.clip(unlike, 0, 1)[:, None]
        wider = np.clip(unlike, 1, _MOST_UNLIKE)[:, None]
        ratios[given] = np.where(
            KNOTS > 0,
            middle + wider * (ratios[given] - middle),
            middle * (ratios[given] / middle) ** wider,
        )
        durations = ratios * means[:, None]
        for at in given.tolist():
            durations[at] += (1 - trust) * (np.maximum(stated[at].at(KNOTS), 0) - durations[at])
        return np.maximum.accumulate(durations, 1)


def _mean(quantiles: np.ndarray) -> float:
    return Quantiles(quantiles.tolist()).mean


def _retimed(needs: Sequence[Need], estimate: float, factors: Sequence[float]) -> str:
    """Each alternative of the first need gets its own resource's factor, and all else the first."""
    rest = [tuple(c._replace(mean=c.mean and c.mean * factors[0]) for c in n) for n in needs[1:]]
    is_own = len(needs[0]) > 1 and not any(c.mean for need in rest for c in need)
    times = (choice.mean or (estimate if is_own else None) for choice in needs[0])
    first = (
        choice._replace(mean=time and time * factor)
        for choice, time, factor in zip(needs[0], times, factors, strict=True)
    )
    return needs_text([tuple(first), *rest], lambda time: f"{time:.9g}")


def with_learnt_durations(
    rows: Sequence[Row], kinds: Sequence[tuple[str, str]], known: Container[str], learnt: Learnt
) -> dict[int, Row]:
    """The rows that change, by position. `kinds` has each one's item and family."""
    needs = [needs_of(row.job.resources, known) for row in rows]
    stated = {
        at: own
        for at, row in enumerate(rows)
        if learnt.tells_of(kinds[at][1]) and (own := stated_duration(row.job, needs[at]))
    }
    if not stated:
        return {}
    names = {at: main_resources(rows[at].job, needs[at]) for at in stated}
    durations = iter(
        Forecaster(learnt.ratios).durations(
            [own for at, own in stated.items() for _ in names[at]],
            [(name, *kinds[at]) for at in stated for name in names[at]],
        )
    )
    changed, blank = {}, dict.fromkeys(DURATION_COLUMNS)
    for at, own in stated.items():
        found = [next(durations) for _ in names[at]]
        fields = blank | {"distribution": "quantiles", "values": tuple(found[0].tolist())}
        if len(found) > 1 or any(choice.mean for need in needs[at] for choice in need):
            factors = [_mean(quantiles) / own.mean for quantiles in found]
            fields["resources"] = _retimed(needs[at], own.mean, factors)
        changed[at] = rows[at].assuming(**fields)
    return changed
