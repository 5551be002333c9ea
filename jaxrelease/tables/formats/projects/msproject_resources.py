"""The resources of MS Project XML, and each one's part in a task."""

import datetime
from collections.abc import Iterator, Mapping

from ....model.calendars.working_time import WorkingTime, in_common
from .project import Assignment, Moment, Pause, Period, Pool, Project, Task, hours_between
from .xml_tree import Element, hours

#: The Type of timephased data that is work still to do, and the WorkContour of edited work.
_REMAINING_WORK, _CONTOURED = 1, 8
#: Project's "NA" for the end of a period is the end of 2049 or, in later versions, of 2149.
_OPEN_END = Moment(2049, 12, 31)


def _periods(own: Element) -> Iterator[Period]:
    for period in own.each("AvailabilityPeriods", "AvailabilityPeriod") or [own]:
        start, end = period.date("AvailableFrom"), period.date("AvailableTo")
        units = period.number("AvailableUnits", own.number("MaxUnits", 1))
        yield Period(start or Moment.min, end if end and end < _OPEN_END else Moment.max, units)


def _stretches(use: Element, work: WorkingTime) -> list[tuple[Moment, Moment]]:
    """The times in which work is still to be done, from pause to pause."""
    spans = []
    for own in use.each("TimephasedData"):
        start, end = own.date("Start"), own.date("Finish")
        if own.whole("Type") == _REMAINING_WORK and start and end and hours(own, "Value"):
            spans.append((start, end))
    found: list[tuple[Moment, Moment]] = []
    for start, end in sorted(spans):
        if found and hours_between(work, found[-1][1], start) <= 0:
            start, end = found[-1][0], max(end, found.pop()[1])
        found.append((start, end))
    return found


def _pauses(use: Element, work: WorkingTime, lags: WorkingTime) -> Iterator[Pause]:
    """Their lengths become lags, so they are in the lags' working time."""
    done, since = 0.0, None
    for start, end in _stretches(use, work) if use.whole("WorkContour") == _CONTOURED else ():
        if since:
            yield Pause(done, hours_between(lags, since, start))
        done, since = done + hours_between(work, start, end), end


def _left(use: Element, units: float, work: WorkingTime) -> float | None:
    """Its own dates allow for contours and overtime. Without them, work is done at its units."""
    if use["ActualFinish"] and use.date("ActualFinish"):
        return 0.0
    if use.whole("WorkContour") == _CONTOURED and (stretches := _stretches(use, work)):
        return sum(hours_between(work, *stretch) for stretch in stretches)
    start, end = _resume(use), use.date("Finish")
    if start and end and (span := hours_between(work, start, end)) > 0:
        return span
    field = "Remaining" * bool(hours(use, "RemainingWork"))
    rest = (hours(use, f"{field}Work") or 0) - (hours(use, f"{field}OvertimeWork") or 0)
    return rest / units if rest > 0 else None


def _resume(use: Element) -> datetime.datetime | None:
    return use.date("Resume") if use.date("ActualStart") else use.date("Start")


def _assignment(use: Element, pool: str | None, task: Task, project: Project) -> Assignment:
    keys = [project.pools[pool].calendar] if pool and task.heeds_resources else []
    keys += [task.calendar] * bool(task.calendar or not keys)
    work = in_common([project.working_time(key) for key in keys])
    units = use.number("Units", 1)
    pauses = tuple(_pauses(use, work, project.working_time(task.lag_calendar)))
    waiting = task.is_running and bool(use.date("Start")) and not use.date("ActualStart")
    if (delay := use.number("Delay") / 600) > 0 and not task.is_running:
        pauses = Pause(0, delay), *pauses
    uneven = bool(pool) and use.whole("WorkContour") not in (0, _CONTOURED)
    project.left_out["contours of assignments (work is taken as even)"] += uneven
    project.left_out["levelling delays"] += bool(use.number("LevelingDelay"))
    resume = _resume(use) if task.is_running else None
    return Assignment(pool, units, _left(use, units, work), pauses, waiting, resume)


def staff(root: Element, tasks: Mapping[str, Task], project: Project) -> None:
    others = set()
    for own in root.each("Resources", "Resource"):
        if own.whole("Type", 1) != 1 or own.flag("IsCostResource"):
            others.add(own["UID"])
        elif own["UID"] != "0" and not own.flag("IsNull"):
            calendar = own["CalendarUID"] if own["CalendarUID"] in project.calendars else None
            units, periods = own.number("MaxUnits", 1), list(_periods(own))
            project.pools[own["UID"]] = Pool(own["Name"], units, calendar, periods)
    for use in (use for use in root.each("Assignments", "Assignment") if use["TaskUID"] in tasks):
        task, key = tasks[use["TaskUID"]], use["ResourceUID"]
        if key in others:
            project.left_out["assignments of materials or costs"] += 1
        elif use.number("Units", 1) > 0 and not task.actual_finish:
            pool = key if key in project.pools else None
            task.assignments.append(_assignment(use, pool, task, project))
