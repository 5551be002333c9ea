"""Filling what a table leaves open: the present, the spread, due dates and costs."""

import datetime
import math
from collections.abc import Iterator, Mapping
from typing import Any

from ..model.errors import InputError, Remarks
from ..model.problem import Problem
from ..model.quoting import quote
from . import estimates
from .assumptions import FINISH, ON_TIME, Network, assume_costs, describe_ends, shared_finish
from .body import Body
from .cells.dates import moment
from .cells.numbers import Numbers
from .cells.values import as_text
from .estimates import Fields
from .rows import RowReader
from .timekeeping import option


def _on_time(text: Any) -> float:
    share = option("--on-time", Numbers([], ",", ".").share, text)
    if not 0 < share < 1:
        raise InputError(f'--on-time: give a chance such as 95%, below 100%, not "{text}".')
    return share


class Gaps:
    """Changes the jobs' `values` and the `cells` to write back. Costs are never written as cells,
    so that they stay known as assumed.
    """

    def __init__(
        self,
        values: list[Fields],
        cells: list[Fields],
        reader: RowReader,
        given: Mapping[str, Any],
        stored: Mapping[str, Any],
        said: Remarks,
    ) -> None:
        self._values, self._cells, self._reader, self._said = values, cells, reader, said
        self._given, self._stored, self._chosen = given, stored, {**stored, **given}
        self._dated = reader.timekeeping.dates is not None
        self._priced = any("tardiness_cost" in job for job in values)
        self.settings: dict[str, str] = {}
        self.unquoted: list[int] = []  #: The jobs whose due date is yet to be quoted.
        self.assumed_costs, self._ends = False, ""

    def durations(self) -> None:
        notes = self._said.notes
        notes.extend(estimates.prefer_three_points(self._values))
        single = estimates.single_estimates(self._values)
        if "spread" in self._chosen:
            shares = estimates.parse_spread(self._chosen["spread"])
            self.settings["spread"] = estimates.spread_text(shares)
            if single and any(shares):
                notes.append(estimates.apply_spread(single, shares))
            elif "spread" in self._given and not single:
                self._said.warnings.append("--spread is not used: no job has a single estimate.")
        elif single and not any(
            job.get("sd") or job.keys() & {"max", "values", "distribution"} for job in self._values
        ):
            notes.append(
                "Durations are single estimates, so they are taken as certain. To allow for "
                "overruns, give --spread 25%, or columns min, mode and max."
            )

    def due_dates(self, body: Body) -> None:
        """May add a row. Without `--due`, the loose ends are left `unquoted`."""
        values, due = self._values, self._reader.timekeeping.due
        if self._priced and due is None and any("due" in job for job in values):
            return
        earlier = self._free_earlier_ends()
        network = Network(values)
        some = any("due" in job for job in values)
        ends = network.loose_ends(True) if not some or network.loose_ends(False) else []
        earlier = earlier if earlier in ends else None
        if finish := shared_finish(values, ends, earlier):
            values.append(finish)
            self._cells.append({"job": finish["job"], "mean": 0})
            for entries, entry in zip(body, (max(body.numbers) + 1, [], {}), strict=False):
                entries.append(entry)  # type: ignore[attr-defined]
        last = len(values) - 1 if finish else earlier
        parts = [at for at in ends if at != last]
        for at in parts if last is not None else ():
            values[at]["parent"] = self._cells[at]["parent"] = values[last]["job"]  # type: ignore[index]
        names = [values[at].get("job", "") for at in parts]
        self._ends = describe_ends(names, None if last is None else values[last]["job"])
        self.unquoted = ends if last is None else [last]
        if due is not None:
            self._use(option("--due", lambda cell: self._reader.time(cell, True), due), parts)

    def _free_earlier_ends(self) -> int | None:
        """Take the stored due date off the jobs that it was given to. Returns their milestone."""
        if "due" not in self._stored or (due := self._reader.timekeeping.stored_due) is None:
            return None
        time, milestone = option("--due", lambda cell: self._reader.time(cell, True), due)[0], None
        for at, job in enumerate(self._values):
            is_finish = job.get("job", "").startswith(FINISH) and job.get("mean") == 0
            if (
                job.get("due") == time
                and "parent" not in job
                and (is_finish or "due" in self._given)
            ):
                del job["due"], self._cells[at]["due"]
                milestone = at if is_finish else milestone
        return milestone

    def _use(self, due: tuple[float, Any], parts: list[int]) -> None:
        if not self.unquoted and "due" in self._given:
            self._said.warnings.append("--due is not used: every product has its own due date.")
        elif self.unquoted and parts:
            self._said.notes.append(f"Assumed: {self._ends} {as_text(due[1])}.")
        if self.unquoted or "due" in self._stored:
            self.settings["due"] = as_text(due[1])
        self.set_due(*due)
        self.unquoted = []

    def set_due(self, time: float, cell: Any) -> None:
        for at in self.unquoted:
            self._values[at]["due"], self._cells[at]["due"] = time, cell

    def present(self, foreign: bool) -> Any:
        """A cell for `now`, where there is none but one is needed."""
        actuals = [
            moment(written[column], column == "actual_finish") if self._dated else written[column]
            for written in (self._cells if foreign and not self._priced else ())
            for column in ("actual_start", "actual_finish")
            if column in written
        ]
        if actuals:
            self._said.warnings.append(
                f"Assumed: now is {as_text(max(actuals))}, the last actual date. If not, give "
                "--now."
            )
            return max(actuals)
        if not self.unquoted or any(
            job.keys() & {"actual_start", "actual_finish"} for job in self._values
        ):
            return None
        self._said.notes.append(
            "Assumed: work can start today. If not, give --now."
            if self._dated
            else "Time counts from 0, which is now. For dates, give --now today --workweek mon-fri."
        )
        return datetime.date.today() if self._dated else 0.0

    def costs(self) -> None:
        wanted = "on_time" in self._chosen or not self._priced
        share = _on_time(self._chosen.get("on_time", ON_TIME))
        added = "due" in self.settings or self.unquoted
        lacking = any("due" in job and "tardiness_cost" not in job for job in self._values)
        if lacking and (wanted or added):
            self._said.notes.extend(assume_costs(self._values, share))
            self.assumed_costs, self.settings["on_time"] = True, as_text(share)
        elif "on_time" in self._given:
            self._said.warnings.append("--on-time is not used: the table has its tardiness costs.")

    def settle_quote(self, problem: Problem) -> None:
        """`problem` is the same with any due date."""
        time, clock = quote(problem.graph, self.unquoted, ON_TIME), problem.source.clock
        if clock:
            date = clock.date(math.ceil(time / clock.tick - 1e-3) * clock.tick, end=True)
            time, cell = clock.time(date), date
        else:
            places = 3 - math.floor(math.log10(time - (problem.now or 0) or 1))
            places += 6 * (not problem.graph.sd.any())
            time = cell = round(math.ceil(time * 10.0**places - 1e-3) / 10.0**places, places)  # type: ignore[assignment]
        self.set_due(time, cell)
        self.settings["due"] = as_text(cell)
        met = "nine times in ten" if problem.graph.sd.any() else "exactly"
        self._said.notes.append(
            f"Assumed: {self._ends} {as_text(cell)}, which starting now meets {met}. "
            "To plan to another date, give --due."
        )


def remarks_on_cells(reader: RowReader, foreign: bool) -> Iterator[str]:
    time = reader.timekeeping
    if (
        foreign
        and None in reader.units_met
        and not time.unit
        and (time.dates or reader.units_met - {None, "day"})
    ):
        yield "Durations with no unit are taken as days. If they are not, give --unit."
    if "month" in reader.units_met:
        yield "A month is taken as four working weeks."
    if time.dates and time.dates.zones:
        zones = ", ".join(sorted(zone.upper() for zone in time.dates.zones))
        yield f"Times with a time zone ({zones}) are taken as written, as the shop's own."
