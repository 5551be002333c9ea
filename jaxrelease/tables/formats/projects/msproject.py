"""MS Project's XML files, after Microsoft's reference to its XML Data Interchange schema."""

from collections.abc import Iterator, Mapping

from ....model.errors import InputError
from ...cells.numbers import iso_duration
from . import xml_tree
from .msproject_calendars import read_calendars, standard
from .project import Link, Pool, Project, Task, has_work, lag_text
from .xml_tree import Element

_SKIPPED = {"TimephasedData", "ExtendedAttribute", "Notes", "Views", "Tables"}
_KINDS = ("FF", "FS", "SF", "SS")
#: Of DurationFormat and LagFormat, less the 32 that marks an estimate.
_ELAPSED, _PERCENT = (4, 6, 8, 10, 12, 20), (19, 20)
#: Whether each ConstraintType is on the finish, holds it back, and sets a latest date.
_CONSTRAINTS = {
    2: (False, True, True),
    3: (True, True, True),
    4: (False, True, False),
    5: (False, False, True),
    6: (True, True, False),
    7: (True, False, True),
}
_HOURS = {"month": 160, "week": 40, "day": 8, "hour": 1, "minute": 1 / 60, "second": 1 / 3600}


def _hours(element: Element, field: str) -> float | None:
    if not element[field]:
        return None
    if (parts := iso_duration(element[field])) is None:
        raise InputError(f'{element.where}, {field}: "{element[field][:40]}" is not a duration.')
    return sum(amount * _HOURS[str(unit)] for amount, unit in parts)


def _baseline(element: Element) -> float | None:
    for own in element.each("Baseline"):
        if own["Number"] in ("", "0") and iso_duration(own["Duration"]):
            return _hours(own, "Duration")
    return None


def _links(element: Element, project: Project) -> Iterator[Link]:
    for link in element.each("PredecessorLink"):
        if link.flag("CrossProject"):
            project.left_out["links from other projects"] += 1
            continue
        if (kind := link.whole("Type", 1)) not in range(4):
            raise InputError(f"{link.where}: {kind} is not a kind of link.")
        lag, form = link.number("LinkLag"), link.whole("LagFormat") % 32
        # A lag is in tenths of a minute, unless it is a percentage.
        text = f"{lag:+g}%" if form in _PERCENT and lag else lag_text(lag / 600, form in _ELAPSED)
        yield Link(link["PredecessorUID"], _KINDS[kind], text)


def _progress(task: Task, element: Element) -> None:
    task.actual_start, task.actual_finish = (
        element.date("ActualStart"),
        element.date("ActualFinish"),
    )
    done = element.number("PercentComplete") / 100
    if done > 0:  # Other programs write only the percentage.
        task.actual_start = task.actual_start or element.date("Start")
    if done >= 1:
        task.actual_finish = task.actual_finish or element.date("Finish")
    task.remaining = _hours(element, "RemainingDuration")
    if task.remaining is None:
        task.remaining = max(0, 1 - done) * (task.hours or 0)


def _constrain(task: Task, element: Element, project: Project) -> None:
    kind, date = element.whole("ConstraintType"), element.date("ConstraintDate")
    if task.actual_finish:
        return
    if kind in _CONSTRAINTS and date and (_CONSTRAINTS[kind][0] or not task.actual_start):
        project.constrain(task, date, *_CONSTRAINTS[kind])
    project.left_out["as-late-as-possible constraints"] += kind == 1
    project.left_out["levelling delays"] += bool(element.number("LevelingDelay"))
    if deadline := element.date("Deadline"):
        project.constrain(task, deadline, True, False, True)
    # The start of a manually scheduled task is the planner's, not a calculated one.
    if element.flag("Manual") and task.hours is not None and (start := element.date("Start")):
        project.constrain(task, start, False, True, False)


def _task(element: Element, project: Project, holds_others: bool) -> Task:
    uid, number = element["UID"], element.whole("ID", len(project.tasks) + 1)
    task = Task(uid, str(number), element["Name"], number, level=element.whole("OutlineLevel", 1))
    task.links = list(_links(element, project))
    if not holds_others:
        task.hours = _hours(element, "Duration") or _hours(element, "ManualDuration") or 0.0
        task.elapsed = element.whole("DurationFormat") % 32 in _ELAPSED
        task.baseline = _baseline(element)
        if (own := element["CalendarUID"]) in project.calendars and own != project.calendar:
            if not has_work(project.calendars[own][1]):
                raise InputError(f"{element.where}: its calendar has no working week.")
            task.calendar = own
        _progress(task, element)
        unknown = not (
            element["Duration"] or element["ManualDuration"] or element.flag("Milestone")
        )
        project.left_out["durations that are not given (taken as 0)"] += unknown
    _constrain(task, element, project)
    return task


def _active(root: Element, project: Project) -> Iterator[Element]:
    for element in root.each("Tasks", "Task"):
        element.where = f"{root.where}, task {element['ID'] or element['UID']}"
        is_project = element["OutlineLevel"] == "0" and element.flag("Summary")
        if element.flag("IsNull") or is_project or (element["UID"], element["ID"]) == ("0", "0"):
            project.due = project.due or (element.date("Deadline") if is_project else None)
        elif not element.flag("Active", True):
            project.left_out["inactive tasks"] += 1
        elif element.flag("ExternalTask"):
            project.left_out["tasks of other projects"] += 1
        else:
            project.left_out["the contents of subprojects"] += element.flag("IsSubproject")
            yield element


def _staff(root: Element, tasks: Mapping[str, Task], project: Project) -> None:
    others, shop = set(), project.calendars[str(project.calendar)][1]
    for own in root.each("Resources", "Resource"):
        if own.whole("Type", 1) != 1 or own.flag("IsCostResource"):
            others.add(own["UID"])
        elif own["UID"] != "0" and not own.flag("IsNull"):
            work = project.calendars.get(own["CalendarUID"], ("", shop))[1]
            calendar = None if work.key == shop.key else own["CalendarUID"]
            project.pools[own["UID"]] = Pool(own["Name"], own.number("MaxUnits", 1), calendar)
            periods = own.each("AvailabilityPeriods", "AvailabilityPeriod")
            project.left_out["changes in resources' availability"] += len(periods) > 1
    for use in root.each("Assignments", "Assignment"):
        task, pool = tasks.get(use["TaskUID"]), use["ResourceUID"]
        project.left_out["assignments of materials or costs"] += bool(task) and pool in others
        if task and pool in project.pools and (units := use.number("Units", 1)) > 0:
            task.units[pool] = task.units.get(pool, 0) + units
            uneven = use.number("Delay") or use.whole("WorkContour")
            project.left_out["delays and contours of assignments"] += bool(uneven)


def read_project(text: str, label: str) -> Project:
    if not (roots := xml_tree.parse(text, label, _SKIPPED).each("Project")):
        raise InputError(f"{label}: this XML holds no MS Project schedule.")
    root, project = roots[0], Project("MS Project XML")
    project.calendars = read_calendars(root)
    project.calendar = root["CalendarUID"] or "1"
    if not has_work(project.calendars.setdefault(project.calendar, ("Standard", standard()))[1]):
        raise InputError(f"{label}: the project's calendar has no working week.")
    project.start, project.status = root.date("StartDate"), root.date("StatusDate")
    project.due = None if root.flag("ScheduleFromStart", True) else root.date("FinishDate")
    found, tasks = list(_active(root, project)), dict[str, Task]()
    if all(element["ID"] for element in found):
        found.sort(key=lambda element: element.whole("ID"))
    levels = [element.whole("OutlineLevel", 1) for element in found]
    for element, level, below in zip(found, levels, [*levels[1:], -1], strict=False):
        project.tasks.append(task := _task(element, project, below > level))
        if tasks.setdefault(task.key, task) is not task:
            raise InputError(f'{element.where}: the UID "{task.key}" is used more than once.')
    _staff(root, tasks, project)
    unheeded = [e for e in found if e.flag("IgnoreResourceCalendar") and tasks[e["UID"]].calendar]
    project.left_out["exemptions from resources' calendars"] += sum(
        any(project.pools[key].calendar for key in tasks[e["UID"]].units) for e in unheeded
    )
    return project
