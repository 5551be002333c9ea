"""Several calendars: against brute force, and against planning as if there were one."""

import re
import tempfile
from pathlib import Path

import jax
import numpy as np
from scipy import stats

import jaxrelease as jr
from jaxrelease.runtime.cores import cores

from . import common, shifts
from .timing import command


def against_brute_force(count):
    rows = []
    for seed in range(count):
        problem, machines = shifts.small(seed)
        plans = (
            np.asarray(jr.optimize(problem, paths=2000).release),
            shifts.brute_force(problem, machines),
        )
        ours, grid = map(shifts.Clockwork(problem, machines, 400_000, 2).costs, plans)
        gap, error = 100 * np.array([(ours - grid).mean(), stats.sem(ours - grid)]) / grid.mean()
        rows.append(
            [
                ", ".join(machines),
                f"{ours.mean():.2f}",
                f"{grid.mean():.2f}",
                f"{gap:+.2f}% ± {error:.2f}",
            ]
        )
        print(*rows[-1], flush=True)
    return common.table(["Calendars, the product's first", "Ours", "Grid", "Gap"], rows)


def _plan(table, folder):
    """The plan's rows, and the seconds that the command took."""
    seconds = command("plan", table, "-o", path := Path(folder) / "plan.csv")[1]
    return jr.to_records(jr.read(path)), seconds


def _compare(name, true, blind, folder):
    """Both are `Problem`s. The plan made on one calendar is scored on the true ones."""
    cells, times = [], []
    for problem in true, blind:
        jr.write(problem, table := Path(folder) / "jobs.xlsx")
        chosen, seconds = _plan(table, folder)
        rows = jr.to_records(true)
        for row, own in zip(rows, chosen, strict=True):
            row |= {column: own.get(column) for column in ("release", "sequence", "assigned")}
        cells.append(jr.evaluate(jr.read(rows), seed=1).cost)
        times.append(seconds)
    costs = [f"{cost.total:,.1f} ± {cost.standard_error:.1f}" for cost in cells]
    saving = 1 - cells[0].total / cells[1].total
    return [
        name,
        *costs,
        f"{saving:.0%}",
        f"{times[0]:.0f} / {times[1]:.0f} = {times[0] / times[1]:.1f}",
    ]


def _on_one_calendar(problem):
    """As a careful planner would have it: elapsed times at the shop's 40 hours in 168."""

    def worked(cell):
        found = re.fullmatch(r"([\d.]+) e(hour|day)s?", str(cell))
        return float(found[1]) * {"hour": 1, "day": 24}[found[2]] * 40 / 168 if found else cell

    rows = [
        {column: worked(cell) for column, cell in row.items()} for row in jr.to_records(problem)
    ]
    return jr.read(
        rows, resources=[{"resource": r.name, "count": r.count} for r in problem.resources]
    )


def against_one_calendar(quick):
    rows, resources = shifts.plant(30 if quick else 1000)
    office = shifts.OFFICE | {"unit": "days"}
    cases = [(f"Generated plant, {len(rows):,} jobs", jr.read(rows, resources=resources, **office))]
    cases += [] if quick else [("`fabrication`", jr.example("fabrication"))]
    with tempfile.TemporaryDirectory() as folder:
        results = [_compare(name, true, _on_one_calendar(true), folder) for name, true in cases]
    return common.table(
        ["Problem", "Ours", "As if on one calendar", "Saving", "Seconds, ours / theirs"], results
    )


def main():
    given = common.arguments(__doc__)
    jax.config.update("jax_num_cpu_devices", cores())
    common.save(
        given.out / "calendars.md",
        "# Several calendars",
        f"Written by `python -m experiments.calendars` on {common.machine()}.",
        "## Against brute force",
        "Random problems of two to four lognormal jobs, each on another calendar. The "
        "grid covers all "
        "releases, and its eight best points are refined. Both plans are scored by a separate "
        "simulation on the clock, on 400,000 common unseen paths.",
        against_brute_force(1 if given.quick else 12),
        "## Against one calendar",
        "Both plans are scored on the true calendars, on unseen paths. A third of the "
        "plant's machines "
        "work two shifts, and a third six days; its sequence is given. The example's is "
        "searched. On "
        "one calendar, elapsed times count at the shop's share of the week.",
        against_one_calendar(given.quick),
    )


if __name__ == "__main__":
    main()
