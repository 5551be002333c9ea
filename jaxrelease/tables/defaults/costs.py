"""What stands in for the costs that a table does not have."""

from collections.abc import Sequence

from ...model.errors import InputError, Remarks
from ...model.estimates import rough_mean
from ...model.graph.arcs import topological
from ...model.graph.quoting import ON_TIME
from ...model.job import Job
from ...model.lots import WEIGHT
from ...model.orders import followers
from ...model.remark import assumed
from ..calendars.time_options import option
from ..cells.numbers import Numbers
from ..cells.values import Cells, as_text, unguarded
from ..columns.stored_settings import Options
from .filled import Filled

#: The holding cost for each unit of work done so far, as in the paper's example.
_CARRYING = 0.01


def fill_costs(filled: Filled, options: Options, said: Remarks) -> Filled:
    """Assumed costs are never written as cells, so that they stay known as assumed."""
    share = on_time_of(options)
    wanted = "on_time" in options.chosen or not filled.priced
    added = filled.has_common_due or filled.unquoted or filled.to_quote
    lacking = any(job.due is not None and job.tardiness_cost is None for job in filled.jobs)
    if lacking and (wanted or added):
        filled = _assume_costs(filled, share, said).storing("on_time", as_text(share))
        return filled._replace(assumed_costs=True)
    if "on_time" in options.given and not (filled.to_quote or filled.unquoted):
        said.warnings.append("--on-time is not used: the table has its tardiness costs.")
    return filled


def lateness_weights(rows: Sequence[Cells]) -> dict[str, float]:
    """Of a factory's jobs, or of their plan."""
    found = {}
    for row in (row for row in rows if WEIGHT in row):
        name = as_text(row.get("job"))
        found[name] = option(f"{name}, {WEIGHT}", Numbers([], None, None).number, row[WEIGHT])
    return {unguarded(name): weight for name, weight in found.items() if 0 < weight < 1e6}


def on_time_of(options: Options) -> float:
    text = options.chosen.get("on_time", ON_TIME)
    share = option("--on-time", Numbers([], ",", ".").share, text)
    if not 0 < share < 1:
        raise InputError(f'--on-time: give a chance such as 95%, below 100%, not "{text}".')
    return share


def _assume_costs(filled: Filled, on_time: float, said: Remarks) -> Filled:
    """Give each due date a tardiness cost if it lacks one, and holding costs if there are none."""
    jobs, odds, rows = filled.jobs, on_time / (1 - on_time), []
    if held := any(job.holding_cost for job in jobs):
        rates = [max(0, rate) if (rate := job.holding_cost or 0) < 1e15 else 0 for job in jobs]
    else:
        rates = [_CARRYING * rough_mean(job) for job in jobs]
    typical = sum(rates) / (sum(map(bool, rates)) or 1) or _CARRYING
    for row, rate, total in zip(filled.rows, rates, _accumulated(jobs, rates), strict=True):
        if not held:
            row, rate = row.assuming(holding_cost=total), total
        if row.job.due is not None and row.job.tardiness_cost is None:
            weight = filled.weights.get(row.job.name, 1)
            row = row.assuming(tardiness_cost=weight * odds * (rate or total or typical))
        rows.append(row)
    holding = "" if held else "holding grows with the work done so far, and "
    said.notes.append(
        assumed(
            f"{holding}being late costs {odds:.3g} times a product's holding, which aims at "
            f"{100 * on_time:g}% on time. To change that, give --on-time or a tardiness_cost "
            "column." + " Urgent orders count more, and safety stock less." * bool(filled.weights),
            lead="Assumed costs",
        )
    )
    return filled._replace(rows=rows)


def _accumulated(jobs: Sequence[Job], own: Sequence[float]) -> list[float]:
    """Each job's own amount, and all that has gone into it. Several takers share equally."""
    index, total = {job.name: at for at, job in enumerate(jobs)}, list(own)
    takers = [
        sorted({head for head, _ in links})
        if job.parent is None and job.due is None
        else ([index[job.parent]] if job.parent in index else [])
        for job, links in zip(jobs, followers(jobs), strict=True)
    ]
    arcs = ((at, head) for at, heads in enumerate(takers) for head in heads)
    for at in topological(len(jobs), arcs):
        for head in takers[at]:
            total[head] += total[at] / len(takers[at])
    return total
