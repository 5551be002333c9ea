"""What a history taught, in a planner's words."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from ..model.history.learning import FOR_BACKTEST, REPORTED, Learnt, at_chances
from ..model.history.past_jobs import TRAITS, UNSEEN
from ..model.history.ratios import Ratios
from ..model.remark import Remark, RemarkKind

#: A kind of job is worth a line if a figure of its own differs by this factor from that of all.
_DIFFERS, _MOST_KINDS = 1.08, 8


class Lesson(NamedTuple):
    """Ratios of actual to estimate."""

    jobs: str
    low: float  #: One in ten is below,
    typical: float
    high: float  #: and one in ten above.

    def sentence(self) -> str:
        return (
            f"{self.jobs} typically take {self.typical:.2g} times their estimate; one in ten takes "
            f"over {self.high:.{1 + (self.high < 1.2)}f}."
        )


def _lesson(ratios: Ratios, jobs: str, size: float, trait: int = 0, name: int = -1) -> Lesson:
    codes = [names.index(UNSEEN) for names in ratios.names]
    codes[trait] = codes[trait] if name < 0 else name
    logs = ratios.logs(np.array([size]), np.array([codes]))
    return Lesson(jobs, *np.exp(at_chances(logs, np.array([0.1, 0.5, 0.9])))[0].tolist())


def lessons(learnt: Learnt) -> list[Lesson]:
    """For all jobs, and then for the kinds that differ most, each at a middling size."""
    ratios, knots = learnt.ratios, learnt.ratios.knots
    whole = _lesson(ratios, "Jobs", middle := float(np.median(knots)))
    ends = knots[[1, -2] if len(knots) > 3 else [0, -1]]
    kinds = [_lesson(ratios, f"{w} jobs", s) for w, s in zip(("Short", "Long"), ends, strict=True)]
    kinds += [
        _lesson(
            ratios,
            f"Jobs of {TRAITS[trait]} {name}" if trait else f"{name} jobs",
            middle,
            trait,
            at,
        )
        for trait, names in enumerate(ratios.names)
        for at, name in enumerate(names)
        if name not in ("", UNSEEN)
    ]

    def unlike(kind: Lesson) -> float:
        return float(np.exp(np.abs(np.log(np.divide(kind[2:], whole[2:])))).max())

    kinds = sorted((kind for kind in kinds if unlike(kind) > _DIFFERS), key=unlike, reverse=True)
    return [whole, *kinds[:_MOST_KINDS]]


def on_the_backtest(learnt: Learnt) -> str:
    if not (test := learnt.backtest):
        return f"With under {FOR_BACKTEST} past jobs there is no backtest, and spreads are widened."
    held = dict(zip(REPORTED, test.held, strict=True))
    return (
        f"Backtest: on the history's latest {test.jobs:,} jobs, the 80% figure would have held for "
        f"{held[80]:.0%} and the 95% figure for {held[95]:.0%}."
    )


def in_brief(learnt: Learnt) -> Iterator[Remark]:
    sentences = " ".join(one.sentence() for one in lessons(learnt)[:2])
    yield Remark(f"Learnt from the history: {sentences}", RemarkKind.LESSON)
    yield Remark(on_the_backtest(learnt), RemarkKind.LESSON)


def in_full(learnt: Learnt) -> Iterator[str]:
    ratios = learnt.ratios
    yield from (one.sentence() for one in lessons(learnt))
    if (exact := float(np.median(ratios.exact.by_size))) > 0:
        yield f"About {exact:.0%} are booked at exactly their estimate."
    how = (
        "very little"
        if ratios.correlation < 0.1
        else "somewhat"
        if ratios.correlation < 0.3
        else "a good deal"
    )
    yield f"One order's jobs overrun together {how} (correlation {ratios.correlation:.2f})."
    yield on_the_backtest(learnt)


def as_json(learnt: Learnt | None) -> dict[str, Any] | None:
    if learnt is None:
        return None
    test = learnt.backtest
    return {
        "ratios": [one._asdict() for one in lessons(learnt)],
        "correlation": learnt.ratios.correlation,
        "backtest": test
        and {"jobs": test.jobs, "held": dict(zip(REPORTED, test.held, strict=True))},
    }
