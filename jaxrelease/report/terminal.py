"""The summary on the terminal: what needs action today, or with `verbose` all of it."""

import contextlib
import itertools
from collections.abc import Callable, Iterable, Iterator, Sequence

import numpy as np
from rich.console import Console
from rich.progress import BarColumn, Progress, ProgressColumn, Task, TextColumn, TimeElapsedColumn
from rich.table import Table
from rich.text import Text

from ..model.errors import printable
from ..model.planned.outcome import Outcome
from ..model.remark import RemarkKind, as_remark
from ..runtime import compiling
from . import answers, brief, facts, purchases
from .brief import Part, Topic
from .formatting import amount, places, units, when
from .savings import against_practice, sentences


def plain_table(heads: Sequence[str], rows: Sequence[Sequence[str]], left: int = 1) -> Table:
    """A name that is too long for its column goes on in the next line."""
    table = Table(box=None, pad_edge=False, header_style="bold")
    for at, head in enumerate(heads):
        if at < left:
            table.add_column(head, overflow="fold")
        else:
            is_one_word = all(" " not in row[at] for row in rows)
            table.add_column(head, no_wrap=is_one_word, justify="right")
    for row in rows:
        table.add_row(*(Text(printable(cell).replace("\n", " ")) for cell in row))
    return table


def _of(noun: str, shown: int, total: int) -> str:
    return noun if shown >= total else f"{noun} ({shown} of {total:,})"


def _products(plan: Outcome, most: int) -> Table:
    ranked, rows = facts.products_by_risk(plan), []
    shown = ranked[:most]
    last = max(ranked, key=np.asarray(plan.finish_p95).__getitem__)
    if plan.problem.source.assumed_costs and last not in shown:  # The end of the whole project.
        shown.append(last)
    for at in shown:
        job = plan.problem.jobs[at]
        chance = facts.percent(plan.achieved_service_level[job.name])
        due = facts.day(plan, job.due or 0)
        rows.append([job.name, due, chance, *facts.days_done(plan, at)])
    noun = "Order" if plan.problem.source.is_of_a_factory else "Product"
    head = noun if len(ranked) <= most else _of("Riskiest", most, len(ranked))
    head = head if len(shown) <= most else f"Riskiest {most}, and last"
    return plain_table([head, "Due", "On time", "50% by", "80% by", "95% by"], rows)


def _starting_now(plan: Outcome, last: int) -> Table:
    shown = dict.fromkeys([last, *facts.products_by_risk(plan)[:3]])
    rows = [
        [plan.problem.names[job], *facts.days_done(plan, job, plan.detail.at_once[job].by)]
        for job in shown
    ]
    return plain_table(["If all starts now", "50% by", "80% by", "95% by"], rows)


def _as_planned(plan: Outcome) -> Table | Text:
    if len(dated := facts.products_by_risk(plan)) > 1 or not plan.detail.at_once:
        return _products(plan, 4)
    chance = facts.percent(plan.achieved_service_level[name := plan.problem.names[dated[0]]])
    return Text(printable(f"With these releases, {name} is on time with a chance of {chance}."))


def _lines(lines: Iterable[str], style: str = "") -> list[Text]:
    return [Text(printable(text), style)] if (text := "\n".join(lines)) else []


def _releases(plan: Outcome, most: int) -> Table:
    bought = {lot.jobs[0] for lot in plan.problem.source.lots if lot.is_bought}
    waiting = [job for at, job in enumerate(plan.problem.jobs) if not (job.started or at in bought)]
    graph = plan.detail.graph
    waiting = [job for job in waiting if graph.longest[graph.index[job.name]]] or waiting
    waiting.sort(key=lambda job: plan.release[job.name])
    shared = any(job.name in plan.assigned for job in waiting[:most])
    rows = [
        [job.name, *[plan.assigned.get(job.name, "")] * shared, when(plan, plan.release[job.name])]
        for job in waiting[:most]
    ]
    head = _of("Next jobs", most, len(waiting))
    return plain_table([head, *["Resource"] * shared, "Release"], rows, 1 + shared)


def _moves(plan: Outcome, moves: list[tuple[str, float, float]], most: int) -> Table:
    rows = [
        [name, when(plan, was), when(plan, plan.release[name]), f"{by:+,.{places(plan)}f}"]
        for name, was, by in moves[:most]
    ]
    return plain_table(
        [_of("Moved most", most, len(moves)), "Was", "Now", units(plan).title()], rows
    )


def _costs(plan: Outcome) -> Text:
    cost = plan.cost
    parts = ", ".join(
        f"{part} {amount(getattr(cost, part), 3)}" for part in ("holding", "earliness", "tardiness")
    )
    total = facts.with_error(cost.total, cost.standard_error)
    savings = sentences(plan)
    if plan.problem.source.assumed_costs:
        savings[0] = f"At those rates, {savings[0][0].lower()}{savings[0][1:]}"
    return Text.assemble(
        f"{facts.cost_name(plan)} ", (total, "bold"), f": {parts}\n", printable("\n".join(savings))
    )


def _levels(plan: Outcome) -> list[Text]:
    if plan.shortfalls:
        return [Text(f"NOT MET: {facts.count(len(plan.shortfalls), 'service level')}.", "bold red")]
    quoted = len(plan.detail.quoted) + plan.problem.source.has_found_due
    held = int((plan.detail.levels > 0).sum())
    return [Text(f"All service levels are met ({facts.count(held, 'job')}).")] * (held > quoted)


def _blocks(plan: Outcome) -> Iterator[Table | Text]:
    """The answers first: quotes, the dates if all starts now, the plan's dates and why."""
    moves, small = facts.moved_most(plan), len(plan.problem) <= 12
    yield from _lines(answers.on_quotes(plan), "bold")
    if (last := answers.last_at_once(plan)) is not None:
        yield _starting_now(plan, last)
        yield from _lines(answers.on_starting_now(plan))
    yield _as_planned(plan)
    yield from _lines(answers.on_lateness(plan, 2))
    yield from _lines(answers.on_remedies(plan))
    if not plan.detail.graph.started.all():
        yield _releases(plan, 3 if moves else 12 if small else 5)
    if rows := purchases.next_to_order(plan, bought := purchases.purchases(plan)):
        yield plain_table([_of("To buy", 5, len(rows)), "For", "Quantity", "Order on"], rows[:5], 2)
    yield from _lines(purchases.on_open_purchases(plan, bought))
    if moves:
        yield _moves(plan, moves, 3)


def _print_in_full(console: Console, plan: Outcome) -> None:
    """Costs come first, unless they are assumed: then dates and chances do."""
    assumed = plan.problem.source.assumed_costs
    for line in [_costs(plan)] * (not assumed) + _levels(plan):
        console.print(line)
    for block in [*_blocks(plan), *[_costs(plan)] * assumed]:
        console.print()
        console.print(block)
    console.print()
    others = facts.busiest(plan), facts.calendar(plan.problem), *plan.notes, facts.method(plan)
    for remark in filter(None, others):
        stands_out = as_remark(remark).kind is RemarkKind.NEW_JOBS
        console.print(printable(remark), style="" if stands_out else "dim")


def _print_in_brief(console: Console, plan: Outcome, spent: int) -> None:
    """`spent` words are taken by the lines around it."""
    blocks: list[Table | Text] = [*_levels(plan)]
    if (last := answers.last_at_once(plan)) is not None:
        blocks += [_starting_now(plan, last), *_lines(answers.on_starting_now(plan))]
    blocks.append(_as_planned(plan))
    with console.capture() as capture:
        console.print(*blocks)
    total = facts.with_error(plan.cost.total, plan.cost.standard_error)
    cost = Part([f"{facts.cost_name(plan)} {total}. {against_practice(plan)}"], Topic.COST, 3)
    quotes = [Part([quote], Topic.QUOTES, 0) for quote in answers.on_quotes(plan)]
    parts = [*quotes, *brief.actions(plan), cost, *brief.reminders(plan)]
    parts = brief.within(parts, brief.MOST_WORDS - spent - brief.count_words([capture.get()]))
    first = _lines((part.lines[0] for part in parts if part.topic is Topic.QUOTES), "bold")
    rest = {
        topic: Text(printable("\n".join(line for part in own for line in part.lines)), topic.style)
        for topic, own in itertools.groupby(parts, lambda part: part.topic)
        if topic is not Topic.QUOTES
    }
    today = [rest.pop(Topic.WORK)] if Topic.WORK in rest else []
    for block in (*first, *today, *blocks, *rest.values()):
        console.print()
        console.print(block)
    console.print()


def print_summary(plan: Outcome, written: Sequence[str], verbose: bool = False) -> None:
    console = Console(highlight=False, markup=False, emoji=False)
    title = facts.title(plan.problem)
    ending = "Add -o plan.csv for the whole table, or --report plan.html for charts."
    ending = f"Wrote {' and '.join(written)}." if written else ending
    ending += " --verbose tells the rest, and all that was assumed." * (not verbose)
    warned = min(brief.count_words(plan.warnings), brief.MOST_WORDS // 5)  # They were just shown.
    console.print(printable(title), style="bold")
    if verbose:
        _print_in_full(console, plan)
    else:
        _print_in_brief(console, plan, brief.count_words([title, ending]) + warned)
    console.print(printable(ending))


class _Compiling(ProgressColumn):
    def render(self, task: Task) -> Text:
        return Text("compiling, first time only" * compiling.is_under_way(), "dim")


@contextlib.contextmanager
def progress_bar(wanted: bool) -> Iterator[Callable[[str, float], None]]:
    """A bar on standard error, if that is a terminal. It leaves no trace."""
    console = Console(stderr=True)
    if not (wanted and console.is_terminal):
        yield lambda stage, done: None
        return
    columns = TextColumn("{task.description:<28}"), BarColumn(), TimeElapsedColumn(), _Compiling()
    with Progress(*columns, console=console, transient=True, redirect_stdout=False) as bar:
        task = bar.add_task("Preparing", total=1.0)
        yield lambda stage, done: bar.update(task, description=stage, completed=min(done, 0.999))
