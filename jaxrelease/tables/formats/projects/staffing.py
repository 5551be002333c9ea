"""A project's resources: how many units each has, and the calendar that they leave each task."""

import datetime
import math
from collections.abc import Iterator, Sequence

from ....model.calendars.working_time import AROUND_THE_CLOCK, WorkingTime, in_common
from .project import Moment, Period, Project, Task

#: Larger pools are counted in whole units. Beyond the second figure, they are no capacity.
SHAREABLE, _LARGEST = 50, 10_000
#: Absences are followed for as long as a plan can run.
_HORIZON = datetime.timedelta(days=15 * 365)


def units_needed(task: Task) -> dict[str, float]:
    units: dict[str, float] = {}
    for use in task.assignments:
        if use.pool is not None:
            units[use.pool] = units.get(use.pool, 0) + use.units
    return units


def pool_sizes(project: Project) -> dict[str, int]:
    """The units of each resource that work still to be done uses."""
    most: dict[str, float] = {}
    for task in project.tasks:
        for pool, units in units_needed(task).items():
            most[pool] = max(most.get(pool, 0), units)
    counts = {}
    for pool, units in most.items():
        count = max(1, math.ceil(max(units, project.pools[pool].units) - 1e-6))
        if count > _LARGEST or units > max(SHAREABLE, project.pools[pool].units):
            project.left_out["resources whose units look like money or quantities"] += 1
            continue
        counts[pool] = count
        if count > max(1, math.ceil(project.pools[pool].units - 1e-6)):
            project.left_out["resource limits below one task's need (raised to it)"] += 1
    return counts


def _absences(periods: Sequence[Period], now: Moment) -> Iterator[tuple[Moment, Moment]]:
    since = now
    for start, end, _ in periods:
        if (start := min(start, now + _HORIZON)) - since > datetime.timedelta(minutes=1):
            yield since, start
        since = max(since, end)


def availability(project: Project, now: Moment | None, unlimited: bool) -> dict[str, WorkingTime]:
    """The time for which each resource is there at all, if that is not always.

    Sets its units to those of the period that is current or next.
    """
    found, used = {}, {pool for task in project.tasks for pool in units_needed(task)}
    for key, pool in project.pools.items():
        if key not in used or not any(period.units > 0 for period in pool.periods):
            continue
        since = now or min(pool.periods).start
        periods = sorted(p for p in pool.periods if p.units > 0 and p.end > since)
        if periods:
            project.pools[key] = pool._replace(units=periods[0].units)
        changes = len({period.units for period in periods}) > 1
        project.left_out["later changes in resources' available units"] += changes
        ends = all(period.end - since < _HORIZON for period in periods)
        project.left_out["ends of resources' availability"] += ends
        if (absences := list(_absences(periods, since))) and unlimited:
            project.left_out["resources' periods of availability, as capacity is ignored"] += 1
        elif absences:
            project.reshaped["resources with periods of availability, closed between them"] += 1
            found[key] = AROUND_THE_CLOCK.without(absences)
    return found


class _Calendars:
    """Meets a project's calendars with each other, and gives the results keys of their own."""

    def __init__(self, project: Project, present: dict[str, WorkingTime]) -> None:
        self._project, self._present = project, present
        self._met: dict[frozenset[WorkingTime], WorkingTime] = {}
        self._keys = {work.key: key for key, (_, work) in reversed(project.calendars.items())}

    def common(self, works: Sequence[WorkingTime]) -> WorkingTime:
        if (kinds := frozenset(works)) not in self._met:
            self._met[kinds] = in_common(works)
        return self._met[kinds]

    def key(self, work: WorkingTime, name: str) -> str:
        if work.key not in self._keys:
            key = self._keys[work.key] = f"+{len(self._keys)}"
            self._project.calendars[key] = name, work
        return self._keys[work.key]

    def of_pool(self, key: str, heeded: bool) -> list[WorkingTime]:
        own = [self._project.working_time(self._project.pools[key].calendar)] * heeded
        return [*own, *([self._present[key]] if key in self._present else [])]

    def of_task(self, task: Task) -> WorkingTime:
        """As the tool has it."""
        pools, own = units_needed(task), self._project.working_time(task.calendar)
        works = [work for key in pools for work in self.of_pool(key, task.heeds_resources)]
        stands = bool(task.calendar or not (pools and task.heeds_resources))
        return self.common([own] * stands + works)

    def implied(self, task: Task) -> WorkingTime:
        """As our tables would have it, from the task's calendar and its pools'."""
        pools = [self._project.pools[key].calendar for key in units_needed(task)] or [None]
        keys = [task.calendar, *filter(None, pools)] if task.calendar else pools
        return self.common([self._project.working_time(key) for key in keys])


def settle_calendars(project: Project, present: dict[str, WorkingTime]) -> dict[Task, WorkingTime]:
    """Each task's working time. A task names a calendar only if its pools' do not give that."""
    calendars, shop = _Calendars(project, present), project.working_time(None)
    timed = [task for task in project.tasks if not task.elapsed]
    for task in (task for task in timed if not calendars.of_task(task).ever_works):
        project.left_out["resources' calendars that leave a task no working time"] += 1
        task.heeds_resources = False
    works = {task: calendars.of_task(task) for task in timed}
    exempt = {key for task in timed if not task.heeds_resources for key in units_needed(task)}
    for key, pool in project.pools.items():
        work = calendars.common(calendars.of_pool(key, True))
        is_own = key not in exempt and work.key != shop.key
        project.pools[key] = pool._replace(
            calendar=calendars.key(work, pool.name) if is_own else None
        )
    for task, work in works.items():
        own, task.calendar = task.calendar, None
        if own and own != project.calendar and project.working_time(own).key == work.key:
            task.calendar = own
        elif calendars.implied(task).key != work.key:
            task.calendar = calendars.key(work, f"Task {task.id}")
    return {task: works.get(task, AROUND_THE_CLOCK) for task in project.tasks}
