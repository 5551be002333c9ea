"""Tasks that are more than one job: those that pause, and those whose resources work apart.

The last job keeps the task's key and name, so its finish is the task's.
"""

import dataclasses
from collections.abc import Iterator, Mapping, Sequence

from .project import Assignment, Link, Pause, Project, Task

#: Assignments whose hours differ by less than a minute are alike.
_MINUTES = 60


def _piece(task: Task, label: str, hours: float, uses: Sequence[Assignment] = ()) -> Task:
    """With no links, constraints or progress."""
    return dataclasses.replace(
        task,
        key=f"{task.key}\0{label}",
        id=f"{task.id} {label}",
        name=f"{task.name}: {label}",
        hours=hours,
        assignments=list(uses),
        links=[],
        constraints=[],
        actual_start=None,
        stop=None,
        resume=None,
    )


def _calendar_of(project: Project, task: Task, use: Assignment) -> object:
    heeded = use.pool is not None and task.heeds_resources
    return project.working_time(project.pools[str(use.pool)].calendar if heeded else None).key


def _crews(project: Project, task: Task) -> list[list[Assignment]]:
    """The assignments that work together, each with its hours."""
    whole = task.left
    uses = [use._replace(left=whole) if use.left is None else use for use in task.assignments]
    if len({_calendar_of(project, task, use) for use in uses}) == 1:
        uses = _fitted(uses, whole)
    crews: dict[object, list[Assignment]] = {}
    for use in (use for use in uses if use.left):
        shape = round((use.left or 0) * _MINUTES), use.pauses, use.waiting
        crews.setdefault((_calendar_of(project, task, use), shape), []).append(use)
    return list(crews.values())


def _fitted(uses: list[Assignment], whole: float) -> list[Assignment]:
    """On one calendar the task's own duration is right, and its longest assignments fill it."""

    def delay(use: Assignment) -> float:
        return sum(pause.hours for pause in use.pauses if not pause.after)

    last = max(delay(use) + (use.left or 0) for use in uses)
    if len(uses) > 1 and any(use.waiting or any(p.after for p in use.pauses) for use in uses):
        return uses  # One may work while another pauses.
    return [
        use._replace(left=max(0, whole - delay(use)))
        if delay(use) + (use.left or 0) >= min(last, whole)
        else use
        for use in uses
    ]


def _chain(task: Task, crew: list[Assignment], label: str) -> Iterator[Task]:
    """One crew's work, from pause to pause. A pause before any work follows a milestone."""
    use, done, before = crew[0], 0.0, None
    pauses = [pause for pause in use.pauses if pause.after < (use.left or 0)]
    for number, pause in enumerate([*pauses, Pause(use.left or 0, 0)], 1):
        hours, part = pause.after - done, f"part {number}" * bool(pauses)
        piece = _piece(task, f"{label} {part}".strip(), hours, crew if hours else ())
        if before:
            piece.links = [before]
        elif task.is_running:
            piece.remaining, piece.resume = hours, use.resume or task.resume
            if not use.waiting:
                piece.actual_start, piece.stop = task.actual_start, task.stop
                piece.hours = hours + max(0, (task.hours or 0) - task.left)
        done, before = pause.after, Link(piece.key, "FS", pause.hours)
        yield piece


def joined(task: Task, chains: Sequence[Sequence[Task]], end: Task | None = None) -> list[Task]:
    """The jobs, with the task's links and constraints. `end` is a milestone after the chains."""
    for chain in chains:
        chain[0].links += [link for link in task.links if not link.to_finish]
        chain[0].constraints += [own for own in task.constraints if not own.on_finish]
        if end:
            end.links.append(Link(chain[-1].key))
    last = end or chains[0][-1]
    last.links += [link for link in task.links if link.to_finish]
    last.constraints += [own for own in task.constraints if own.on_finish]
    last.key, last.id, last.name = task.key, task.id, task.name
    return [*(piece for chain in chains for piece in chain), *([end] if end else [])]


def with_finish_apart(task: Task) -> list[Task]:
    """A running task, and a milestone for a finish that has to wait."""
    work = _piece(task, "work", task.hours or 0, task.assignments)
    work.actual_start = task.actual_start
    return joined(task, [[work]], _piece(task, "finish", 0))


def replace(project: Project, divided: Mapping[Task, Sequence[Task]]) -> None:
    """Put jobs in their tasks' places. Links from a task's start count from its first job."""
    first = {
        task.key: next((job for job in jobs if job.actual_start), jobs[0]).key
        for task, jobs in divided.items()
    }
    project.tasks = [job for task in project.tasks for job in divided.get(task, [task])]
    for task in project.tasks:
        task.links = [
            link._replace(task=first.get(link.task, link.task)) if link.from_start else link
            for link in task.links
        ]


def divide(project: Project) -> None:
    divided = {}
    for task in (task for task in project.tasks if task.assignments and not task.elapsed):
        crews = _crews(project, task)
        task.assignments = [use for crew in crews for use in crew] or task.assignments
        if len(crews) > 1:
            project.reshaped["tasks whose assignments differ, as a job for each"] += 1
            labels = _labels(project, crews)
            chains = [list(_chain(task, *pair)) for pair in zip(crews, labels, strict=True)]
            divided[task] = joined(task, chains, _piece(task, "finish", 0))
        elif crews and any(pause.after < (crews[0][0].left or 0) for pause in crews[0][0].pauses):
            project.reshaped["split or delayed tasks, as a job for each part"] += 1
            divided[task] = joined(task, [list(_chain(task, crews[0], ""))])
    replace(project, divided)


def _labels(project: Project, crews: list[list[Assignment]]) -> list[str]:
    names = [project.pools[crew[0].pool].name if crew[0].pool else "" for crew in crews]
    return [
        name if name and names.count(name) == 1 else f"{name} {number}".strip()
        for number, name in enumerate(names, 1)
    ]
