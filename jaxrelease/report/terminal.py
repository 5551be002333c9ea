"""The summary on the terminal: one screen, whatever the size of the plan."""

import contextlib
from collections.abc import Callable, Iterator, Sequence

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn
from rich.table import Table
from rich.text import Text

from ..model.errors import printable
from ..model.outcome import Outcome
from . import facts
from .formatting import places, when


def _table(heads: Sequence[str], rows: Sequence[Sequence[str]], left: int = 1) -> Table:
    table = Table(box=None, pad_edge=False, header_style="bold")
    for at, head in enumerate(heads):
        if at < left:
            table.add_column(head, no_wrap=True, max_width=32 if len(heads) < 4 else 22)
        else:
            table.add_column(head, no_wrap=True, justify="right")
    for row in rows:
        table.add_row(*(Text(printable(cell).replace("\n", " ")) for cell in row))
    return table


def _of(noun: str, shown: int, total: int) -> str:
    return noun if shown >= total else f"{noun} ({shown} of {total:,})"


def _products(plan: Outcome, most: int) -> Table:
    ranked, rows = facts.products_by_risk(plan), []
    for job in (plan.problem.jobs[i] for i in ranked[:most]):
        promises = (plan.finish_p50, plan.finish_p80, plan.finish_p95)
        chance = facts.percent(plan.achieved_service_level[job.name])
        due = facts.day(plan, job.due or 0)
        rows.append([job.name, due, chance, *(facts.day(plan, p[job.name]) for p in promises)])
    head = "Product" if len(ranked) <= most else _of("Riskiest", most, len(ranked))
    return _table([head, "Due", "On time", "50% by", "80% by", "95% by"], rows)


def _releases(plan: Outcome, most: int) -> Table:
    waiting = [job for job in plan.problem.jobs if not job.started]
    waiting.sort(key=lambda job: plan.release[job.name])
    shared = bool(plan.problem.graph.shop.resources)
    rows = [
        [job.name, *[plan.assigned.get(job.name, "")] * shared, when(plan, plan.release[job.name])]
        for job in waiting[:most]
    ]
    head = _of("Next jobs", most, len(waiting))
    return _table([head, *["Resource"] * shared, "Release"], rows, 1 + shared)


def _moves(plan: Outcome, moves: list[tuple[str, float, float]], most: int) -> Table:
    rows = [
        [name, when(plan, was), when(plan, plan.release[name]), f"{by:+,.{places(plan)}f}"]
        for name, was, by in moves[:most]
    ]
    return _table(
        [_of("Moved most", most, len(moves)), "Was", "Now", facts.units(plan).title()], rows
    )


def print_summary(plan: Outcome, written: Sequence[str]) -> None:
    console, cost = Console(highlight=False, markup=False, emoji=False), plan.cost
    parts = ", ".join(
        f"{part} {facts.amount(getattr(cost, part), 3)}"
        for part in ("holding", "earliness", "tardiness")
    )
    console.print(printable(facts.title(plan)), style="bold")
    total = facts.with_error(cost.total, cost.standard_error)
    console.print(Text.assemble("Expected cost ", (total, "bold"), f": {parts}"))
    console.print("\n".join(facts.savings(plan)))
    if plan.shortfalls:
        console.print(
            f"NOT MET: {facts.count(len(plan.shortfalls), 'service level')}.", style="bold red"
        )
    elif plan.detail.levels.any():
        held = facts.count(int((plan.detail.levels > 0).sum()), "job")
        console.print(f"All service levels are met ({held}).")

    moves, small = facts.moved_most(plan), len(plan.problem) <= 12
    tables = [_products(plan, 4)]
    if not plan.detail.graph.started.all():
        tables.append(_releases(plan, 3 if moves else 12 if small else 5))
    if moves:
        tables.append(_moves(plan, moves, 3))
    for table in tables:
        console.print()
        console.print(table)
    console.print()
    for line in filter(
        None, (facts.busiest(plan), facts.calendar(plan), *plan.notes, facts.method(plan))
    ):
        console.print(printable(line), style="dim")
    ending = "Add -o plan.csv for the whole table, or --report plan.html for charts."
    console.print(printable(f"Wrote {' and '.join(written)}.") if written else ending)


@contextlib.contextmanager
def progress_bar(wanted: bool) -> Iterator[Callable[[str, float], None]]:
    """A bar on standard error, if that is a terminal. It leaves no trace."""
    console = Console(stderr=True)
    if not (wanted and console.is_terminal):
        yield lambda stage, done: None
        return
    columns = TextColumn("{task.description:<28}"), BarColumn(), TimeElapsedColumn()
    with Progress(*columns, console=console, transient=True, redirect_stdout=False) as bar:
        task = bar.add_task("Preparing", total=1.0)
        yield lambda stage, done: bar.update(task, description=stage, completed=min(done, 0.999))
