"""MS Project's XML files, after Microsoft's reference to its XML Data Interchange schema."""

from collections.abc import Iterator, Mapping

from ....model.calendars.working_time import AROUND_THE_CLOCK
from ....model.errors import InputError
from ...cells.numbers import iso_duration
from . import xml_tree
from .msproject_calendars import read_calendars, standard
from .msproject_resources import staff
from .project import Constraint, Link, Logic, Project, Task, later
from .xml_tree import Element, hours

_SKIPPED = {"ExtendedAttribute", "Notes", "Views", "Tables"}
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


def _baseline(element: Element) -> float | None:
    for own in element.each("Baseline"):
        if own["Number"] in ("", "0") and iso_duration(own["Duration"]):
            return hours(own, "Duration")
    return None


def _stated_links(element: Element, elements: Mapping[str, Element]) -> Iterator[Link]:
    for link in element.each("PredecessorLink"):
        if (kind := link.whole("Type", 1)) not in range(4):
            raise InputError(f"{link.where}: {kind} is not a kind of link.")
        key, form = link["PredecessorUID"], link.whole("LagFormat") % 32
        tail = elements.get(key)
        if link.flag("CrossProject") and not (tail and tail.flag("ExternalTask")):
            key = ""  # Its UID is one of another file.
        # A lag is in tenths of a minute, unless it is a percentage.
        scale = (hours(tail, "Duration") or 0) / 100 if tail and form in _PERCENT else 1 / 600
        yield Link(key, _KINDS[kind], link.number("LinkLag") * scale, form in _ELAPSED)


def _links(element: Element, elements: Mapping[str, Element]) -> Iterator[Link]:
    """Those from an inactive task pass through it, as if it took no time."""
    passed = {element["UID"]}
    for link in (links := list(_stated_links(element, elements))):
        if link.task not in elements or elements[link.task].flag("Active", True):
            yield link
        elif link.task not in passed:
            passed.add(link.task)
            links += [own.followed_by(link) for own in _stated_links(elements[link.task], elements)]


def _progress(task: Task, element: Element, project: Project) -> None:
    task.actual_start = element.date("ActualStart")
    task.actual_finish = element.date("ActualFinish")
    done = element.number("PercentComplete") / 100
    if done > 0:  # Other programs write only the percentage.
        task.actual_start = task.actual_start or element.date("Start")
    if done >= 1:
        task.actual_finish = task.actual_finish or element.date("Finish")
    task.remaining = hours(element, "RemainingDuration")
    if task.remaining is None:
        task.remaining = max(0, 1 - done) * (task.hours or 0)
    if task.actual_start and not task.actual_finish:
        work = AROUND_THE_CLOCK if task.elapsed else project.working_time(task.calendar)
        worked = max(0, (task.hours or 0) - task.remaining)
        task.stop = element.date("Stop") or later(work, task.actual_start, worked)
        task.stored_start = task.resume = element.date("Resume") or task.stop


def _constrain(task: Task, element: Element, project: Project, binding: bool) -> None:
    """With `binding`, the tool lets a latest date overrule links."""
    kind, date = element.whole("ConstraintType"), element.date("ConstraintDate")
    if kind in _CONSTRAINTS and date and (_CONSTRAINTS[kind][0] or not task.actual_start):
        task.constraints.append(own := Constraint(date, *_CONSTRAINTS[kind]))
        overrules = binding and own.not_after and bool(task.links)
        project.reshaped["mandatory dates, which links may overrun"] += overrules
    task.is_late = kind == 1
    project.left_out["as-late-as-possible constraints"] += kind == 1
    project.left_out["levelling delays"] += bool(element.number("LevelingDelay"))
    if deadline := element.date("Deadline"):
        task.constraints.append(Constraint(deadline, True, False, True))
    # The start of a manually scheduled task is the planner's, not a calculated one.
    if element.flag("Manual") and not task.actual_start and (start := element.date("Start")):
        task.constraints.append(Constraint(start))
        project.reshaped["manual starts, which links may put off"] += bool(task.links)


def _dated(element: Element, number: int) -> Task:
    number = element.whole("ID", number)
    task = Task(element["UID"], str(number), element["Name"], number)
    task.stored_start, task.stored_finish = element.date("Start"), element.date("Finish")
    return task


def _read_work(task: Task, element: Element, project: Project) -> None:
    task.hours = hours(element, "Duration") or hours(element, "ManualDuration") or 0.0
    task.elapsed = element.whole("DurationFormat") % 32 in _ELAPSED
    task.baseline = _baseline(element)
    if (own := element["CalendarUID"]) in project.calendars:
        if not project.working_time(own).ever_works:
            raise InputError(f"{element.where}: its calendar has no working time.")
        task.calendar = task.lag_calendar = own
        task.heeds_resources = not element.flag("IgnoreResourceCalendar")
    _progress(task, element, project)
    unknown = not (element["Duration"] or element["ManualDuration"] or element.flag("Milestone"))
    project.left_out["durations that are not given (taken as 0)"] += unknown


def _active(root: Element, project: Project) -> Iterator[Element]:
    for element in root.each("Tasks", "Task"):
        element.where = f"{root.where}, task {element['ID'] or element['UID']}"
        is_project = element["OutlineLevel"] == "0" and element.flag("Summary")
        if element.flag("IsNull") or is_project or (element["UID"], element["ID"]) == ("0", "0"):
            project.due = project.due or (element.date("Deadline") if is_project else None)
        elif not element.flag("Active", True):
            project.left_out["inactive tasks (links pass through them)"] += 1
        elif element.flag("ExternalTask"):
            project.left_out["tasks of other projects"] += 1
            project.outside[element["UID"]] = _dated(element, 0)
        else:
            project.left_out["the contents of subprojects"] += element.flag("IsSubproject")
            yield element


def _read_tasks(root: Element, project: Project) -> dict[str, Task]:
    elements = {element["UID"]: element for element in root.each("Tasks", "Task")}
    found, tasks = list(_active(root, project)), dict[str, Task]()
    if all(element["ID"] for element in found):
        found.sort(key=lambda element: element.whole("ID"))
    levels = [element.whole("OutlineLevel", 1) for element in found]
    logic = Logic.REMAINING if root.flag("SplitsInProgressTasks", True) else Logic.OVERRIDDEN
    for element, level, below in zip(found, levels, [*levels[1:], -1], strict=False):
        task = _dated(element, len(tasks) + 1)
        task.level, task.logic, task.lag_calendar = level, logic, project.calendar
        task.links = list(_links(element, elements))
        if below <= level:
            _read_work(task, element, project)
        if not task.actual_finish:
            _constrain(task, element, project, root.flag("HonorConstraints", True))
        if tasks.setdefault(task.key, task) is not task:
            raise InputError(f'{element.where}: the UID "{task.key}" is used more than once.')
    return tasks


def read_project(text: str, label: str) -> Project:
    if not (roots := xml_tree.parse(text, label, _SKIPPED).each("Project")):
        raise InputError(f"{label}: this XML holds no MS Project schedule.")
    root, project = roots[0], Project("MS Project XML", late_work_pushes=True)
    project.calendars = read_calendars(root)
    project.calendar = root["CalendarUID"] or "1"
    if not any(project.calendars.setdefault(project.calendar, ("Standard", standard()))[1].week):
        raise InputError(f"{label}: the project's calendar has no working week.")
    project.status = root.date("StatusDate")
    project.due = None if root.flag("ScheduleFromStart", True) else root.date("FinishDate")
    if project.due:
        project.calculated_start = root.date("StartDate")
        project.notes.append("It is scheduled from its finish, so its start date is no limit.")
    else:
        project.start = root.date("StartDate")
    tasks = _read_tasks(root, project)
    project.tasks = list(tasks.values())
    staff(root, tasks, project)
    return project
