"""Progress as the tools schedule it: the present, and running tasks whose rest has to wait.

In our tables a running job goes on from now. So a rest that waits becomes a job not yet started.
"""

from collections.abc import Iterator, Mapping

from ....model.calendars.working_time import WorkingTime
from . import pieces
from .project import Constraint, Link, Logic, Moment, Project, Task, hours_between, later

Works = Mapping[Task, WorkingTime]


def present(project: Project) -> Moment | None:
    """The status date. Without one: where open work begins, but not before the last actual date."""
    dates = (date for task in project.tasks for date in (task.actual_start, task.actual_finish))
    if not (actuals := list(filter(None, dates))):
        return max(filter(None, (project.status, project.start)), default=None)
    going_on = (
        task.stop or task.stored_start or (None if task.links else project.start)
        for task in project.tasks
        if task.hours is not None and not task.actual_finish
    )
    return project.status or max(*actuals, min(filter(None, going_on), default=actuals[0]))


def _sum_up(tasks: list[Task]) -> None:
    """Give summaries the actual dates of what they hold, for the links from them."""
    held: dict[Task, list[Task]] = {}
    above: list[Task] = []
    for task in tasks:
        above = [summary for summary in above if summary.level < task.level]
        for summary in above if task.hours is not None else ():
            held.setdefault(summary, []).append(task)
        above += [task] * (task.hours is None)
    for summary, own in held.items():
        summary.actual_start = min(filter(None, (t.actual_start for t in own)), default=None)
        ends = [task.actual_finish for task in own if task.actual_finish]
        summary.actual_finish = max(ends) if len(ends) == len(own) else None


def _links(project: Project) -> Iterator[tuple[Task, Link, Task]]:
    tasks = {task.key: task for task in project.tasks}
    for head in project.tasks:
        yield from ((tasks[own.task], own, head) for own in head.links[:] if own.task in tasks)


def _hold(project: Project, tail: Task, link: Link, head: Task, date: Moment) -> None:
    """Keep a link by a date, from that of its predecessor."""
    date = later(project.lag_time(link, tail, head), date, link.lag)
    if link.to_finish or not head.actual_start:
        head.constraints.append(Constraint(date, link.to_finish))
    elif head.logic is not Logic.OVERRIDDEN:
        head.resume = max(date, head.resume or date)


def _hold_by_other_projects(project: Project) -> None:
    for head in project.tasks:
        for link in [link for link in head.links if link.task in project.outside]:
            tail = project.outside[link.task]
            stored = tail.stored_start if link.from_start else tail.stored_finish
            if date := tail.actual(link) or stored:
                project.reshaped["links from other projects, as their dates there"] += 1
                _hold(project, tail, link, head, date)
                head.links.remove(link)


def _passed_on(
    link: Link, done: Task, onward: Mapping[str, list[tuple[Link, Task]]]
) -> Iterator[tuple[Link, Task]]:
    """A link to a finished task, as links to the first unfinished ones that follow it."""
    seen = {done}
    for reached, task in (queue := [(link, done)]):
        for own, head in onward.get(task.key, ()):
            if not head.actual_finish:
                yield reached.followed_by(own), head
            elif head not in seen:
                seen.add(head)
                queue.append((reached.followed_by(own), head))


def _settle_overtaken_links(project: Project) -> None:
    onward: dict[str, list[tuple[Link, Task]]] = {}
    for tail, link, head in (links := list(_links(project))):
        onward.setdefault(tail.key, []).append((link, head))
    for tail, link, head in links:
        overridden = head.is_running and head.logic is Logic.OVERRIDDEN and not link.to_finish
        if tail.actual(link) or head.hours is None or not (head.actual_finish or overridden):
            continue
        head.links.remove(link)
        if head.logic is not Logic.RETAINED:
            project.left_out["links that progress has overtaken, as in the file's own tool"] += 1
            continue
        project.reshaped["links that finished work has overtaken, passed on to later work"] += 1
        for own, waits in _passed_on(link, head, onward):
            waits.links += [own] * (waits is not tail)


def _waiting(project: Project, works: Works, now: Moment) -> set[Task]:
    """The running tasks that are held up, by their own date to resume or through their links."""
    found, onward = set(), dict[Task, list[Task]]()
    for task in (task for task in project.tasks if task.is_running and task.resume):
        if (pause := hours_between(works[task], now, task.resume or now)) <= 0:
            continue
        if task.stop and hours_between(works[task], task.stop, task.resume or now) <= 0:
            task.remaining, task.resume = task.left + pause, None  # It is ahead, and goes on.
        else:
            found.add(task)
    for tail, link, head in _links(project):
        if head.is_running and head.hours is not None and not link.to_finish:
            if not tail.actual(link):
                found.add(head)
            elif tail.lags_from_restart and head.logic is not Logic.OVERRIDDEN:
                onward.setdefault(tail, []).append(head)
    for task in (queue := list(found)):
        queue += onward.pop(task, ())
    return set(queue)


def _restart(project: Project, tasks: set[Task], now: Moment) -> None:
    """Make what is left of these running tasks jobs that have not started."""
    for tail, link, head in _links(project):
        if tail in tasks and link.from_start and tail.actual_start:
            head.links.remove(link)
            if tail.lags_from_restart:
                work = project.lag_time(link, tail, head)
                passed = hours_between(work, tail.actual_start, tail.as_of or now)
                head.links.append(link._replace(lag=max(0, link.lag - passed)))
            else:
                _hold(project, tail, link, head, tail.actual_start)
    for task in tasks:
        project.reshaped["running tasks whose rest has to wait, as not yet started"] += 1
        task.hours, task.actual_start = task.left, None


def _finishes_that_wait(project: Project, works: Works, now: Moment) -> Iterator[Task]:
    linked = {h for tail, link, h in _links(project) if link.to_finish and not tail.actual(link)}
    for task in (task for task in project.tasks if task.is_running and task.hours is not None):
        dates = (own.date for own in task.constraints if own.on_finish and own.not_before)
        if task in linked or any(hours_between(works[task], now, d) > task.left for d in dates):
            yield task


def _move_actuals_to(project: Project, now: Moment) -> None:
    for task in (task for task in project.tasks if task.hours is not None):
        if max(task.actual_start or now, task.actual_finish or now) > now:
            project.reshaped["actual dates after the present, as the present"] += 1
        task.actual_finish = task.actual_finish and min(task.actual_finish, now)
        task.actual_start = task.actual_start and min(task.actual_start, task.actual_finish or now)


def _count_overdue(project: Project, works: Works, now: Moment) -> None:
    numbers = {
        task.number
        for task in project.tasks
        if task.hours is not None and not task.actual_finish and task.stored_start
        if hours_between(works[task], task.stored_start, now) > 0
    }
    project.reshaped["work that was due to be done before the present, as after it"] += len(numbers)


def settle(project: Project, works: dict[Task, WorkingTime], now: Moment | None) -> None:
    """Adds the `works` of the jobs that it adds."""
    _hold_by_other_projects(project)
    if now is None:
        return
    _count_overdue(project, works, now)
    _sum_up(project.tasks)
    _settle_overtaken_links(project)
    for tail, link, head in _links(project):
        # Our links know nothing of dates after now, and do not bind a job that has begun.
        date = tail.actual(link)
        if date and not head.actual_finish and (date > now or head.is_running):
            _hold(project, tail, link, head, date)
    _restart(project, _waiting(project, works, now), now)
    divided = {t: pieces.with_finish_apart(t) for t in _finishes_that_wait(project, works, now)}
    project.reshaped["running tasks whose finish has to wait, with a milestone"] += len(divided)
    works |= {job: works[task] for task, jobs in divided.items() for job in jobs}
    pieces.replace(project, divided)
    for task in project.tasks:
        if task.resume and task.resume > now and not task.actual_start:
            task.constraints.append(Constraint(task.resume))
    _move_actuals_to(project, now)
