"""A graph whose jobs keep different calendars.

Users see times on the clock, and so are `now`, `floor` and `due`. All other times of a job are its
own calendar's working time. In that, it runs without a pause and every release is a working one, so
only the arcs between calendars, and the costs, need more than with one calendar.
"""

import dataclasses
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from ..calendars.conversion import CLOCK, SHOP, Calendars
from ..resources.option import Option
from .arcs import Arc, Arcs
from .graph import Graph
from .spells import find_tolls
from .tolls import Tolls


@dataclasses.dataclass(frozen=True, eq=False)
class CalendarGraph(Graph):
    calendars: Calendars
    middle = 0.0  # Each calendar has another.

    @cached_property
    def keeps(self) -> np.ndarray:
        roster, seats = self.calendars.roster, self.allocation.seats
        masks = (roster.mask(job, (seat.option for seat in own)) for job, own in enumerate(seats))
        return np.array([roster.number[mask] for mask in masks])

    @cached_property
    def runs_on(self) -> np.ndarray:
        """What is finished was done when it was, and what takes no time waits for no shift."""
        return np.where(self.finished | (self.longest == 0), CLOCK, self.keeps)

    def calendar_of_resource(self, resource: int) -> int:
        return self.calendars.roster.number[self.calendars.roster.of_resource(resource)]

    def stretch_of(self, calendars: np.ndarray) -> np.ndarray:
        return self.calendars.density[SHOP] / self.calendars.density[calendars]

    def can_work(self, job: int, options: Sequence[Option]) -> bool:
        return self.calendars.works(job, options)

    def convert(self, source: Any, target: Any, time: Any, end: Any) -> Any:
        tables = self.tables
        if isinstance(source + target, int | np.integer):
            if isinstance(time, float):
                return tables.convert_one(source, target, time, end)
            if source == target:  # As for most arcs, where only a few resources differ.
                return np.asarray(time, float)
        return tables.convert(source, target, np.asarray(time, float), end)

    def lag_calendar(self, arc: Arc | Arcs) -> Any:
        if isinstance(arc, Arc):
            own = arc.calendar if arc.calendar >= 0 else self.keeps[arc.tail]
            return own if arc.lag else self.runs_on[arc.tail]
        own = np.where(arc.calendar >= 0, arc.calendar, self.keeps[arc.tail])
        return np.where(arc.lag != 0, own, self.runs_on[arc.tail])

    def _lagged(self, arc: Arc | Arcs, time: Any, target: Any) -> Any:
        """A lag is over at the first moment by which it has run: at the close of a shift."""
        between, from_finish = self.lag_calendar(arc), arc.from_start ^ True
        time = self.convert(self.runs_on[arc.tail], between, time, from_finish) + arc.lag
        return self.convert(between, target, time, from_finish | (arc.lag != 0))

    def carry(self, arc: Arc | Arcs, time: Any) -> Any:
        return self._lagged(arc, time, self.runs_on[arc.head])

    def carry_back(self, arc: Arc | Arcs, time: Any) -> Any:
        between = self.lag_calendar(arc)
        time = self.convert(self.runs_on[arc.head], between, time, False) - arc.lag
        return self.convert(between, self.runs_on[arc.tail], time, False)

    def _latest(self, arc: Arc | Arcs, times: Any, lengths: Any) -> Any:
        """The last start of a tail that does not hold up its head."""
        point = times[arc.head] + lengths[arc.head] * arc.to_finish
        start = self.carry_back(arc, point) - lengths[arc.tail] * (arc.from_start ^ True)
        direct = arc.from_start & (arc.lag == 0)
        if direct if isinstance(arc, Arc) else np.any(direct):
            # The close of a shift is no time to start at.
            late = self.carry(arc, start) > point + self.tables.tolerance
            start = start - (direct & late) * self.calendars.day / 1440
        return start

    def _ready(self, arc: Arc | Arcs, times: Any, lengths: Any) -> Any:
        point = times[arc.tail] + lengths[arc.tail] * (arc.from_start ^ True)
        return self.carry(arc, point) - lengths[arc.head] * arc.to_finish

    def pulled(self, arcs: Arcs, starts: np.ndarray, durations: np.ndarray) -> np.ndarray:
        if layers := arcs.layers():
            starts = starts.astype(float)
            for some in (Arcs(*(column[at] for column in arcs)) for at in reversed(layers)):
                np.minimum.at(starts, some.tail, self._latest(some, starts, durations))
            return starts
        times, lengths = starts.tolist(), durations.tolist()
        for arc in reversed(arcs.each()):
            times[arc.tail] = min(times[arc.tail], self._latest(arc, times, lengths))
        return np.array(times)

    def starts(self, release: np.ndarray, durations: np.ndarray) -> np.ndarray:
        starts = self.allowed(release)
        if layers := self.arcs.layers():
            for some in (Arcs(*(column[at] for column in self.arcs)) for at in layers):
                np.maximum.at(starts, some.head, self._ready(some, starts, durations))
            return starts
        times, lengths = starts.tolist(), durations.tolist()
        for job in self.order:
            for arc in self.before[job]:
                times[job] = max(times[job], self._ready(arc, times, lengths))
        return np.array(times)

    def waited(self, starts: np.ndarray, durations: np.ndarray) -> np.ndarray:
        arcs = self.waits.arcs
        ready = self._lagged(
            arcs, starts[arcs.tail] + durations[arcs.tail] * ~arcs.from_start, SHOP
        )
        point = starts[arcs.head] + durations[arcs.head] * arcs.to_finish
        return self.convert(self.runs_on[arcs.head], SHOP, point, arcs.to_finish) - ready

    @cached_property
    def tolls(self) -> Tolls:
        return find_tolls(self, self.calendars)

    def tolls_paid(self, starts: np.ndarray, durations: np.ndarray) -> np.ndarray:
        tolls, arcs = self.tolls, self.tolls.arcs
        if not tolls.rate.size:
            return super().tolls_paid(starts, durations)
        # Transposed, the tolls are the last axis, with or without paths.
        point = starts[arcs.tail].T + durations[arcs.tail].T * ~arcs.from_start
        return (tolls.rate * np.maximum(self._lagged(arcs, point, tolls.calendar), tolls.since)).T

    @cached_property
    def flat(self) -> Graph:
        fields = {field.name: getattr(self, field.name) for field in dataclasses.fields(Graph)}
        times = {name: self.shop_time(fields[name]) for name in ("now", "floor", "fence")}
        due = self.shop_time(self.due) * self.has_due
        fields |= times | {"due": due, "calendars": None}
        return Graph(**fields)

    @cached_property
    def stretch(self) -> np.ndarray:
        return self.stretch_of(self.runs_on)
