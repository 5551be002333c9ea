"""A generated shop run day by day: our plans against MRP and workload control."""

import itertools
import multiprocessing
import os
import warnings
from typing import NamedTuple

import numpy as np

import jaxrelease as jr
from jaxrelease.runtime.cores import cores

from .. import common
from . import rivals
from .shop import NOTICE, ORDERS_A_WEEK, SIGMA, WEEK, Floor, make_tasks, outcome

#: In weeks: on MRP, which leaves a history; then ours, before orders count; and orders after those.
PAST, SETTLING, AFTER = 26, 8, 30


class Way(NamedTuple):
    """Of planning."""

    every: int  #: In days.
    options: dict
    history: bool = True


RUNS, RIVALS = 8, ("MRP", "Workload control")
WAYS = {
    "**jaxrelease each morning**, with `--history`": Way(1, {}),
    "Each Monday": Way(WEEK, {}),
    "Each Monday, with no history: `--spread 25%` and `--arrivals`": Way(
        WEEK, {"spread": 0.25, "arrivals": ORDERS_A_WEEK / WEEK}, history=False
    ),
}


def _row(name, task, start, now):
    row = {"job": name, "parent": task.parent, "resource": task.machine, "mean": task.estimate}
    row |= {"holding_cost": task.worth, "actual_start": start.get(name)}
    if (finish := start.get(name, np.inf) + task.takes) <= now:
        row["actual_finish"] = finish
    delivery = {"ordered": task.ordered, "due": task.due, "tardiness_cost": 9 * task.worth}
    return row if task.parent else row | delivery


def _morning(tasks, start, now, last, way):
    """The plan, from what a planner can know."""
    jobs, past = [], []
    for name, task in tasks.items():
        if start.get(task.order, np.inf) + tasks[task.order].takes <= now:
            past.append(_row(name, task, start, now))
        elif task.ordered <= now:
            kept = (
                {"release": last.release.get(name), "sequence": last.sequence.get(name)}
                if last
                else {}
            )
            jobs.append(_row(name, task, start, now) | kept)
    if not jobs:
        return None
    problem = jr.read(jobs, now=now, history=past if way.history else None, **way.options)
    return jr.optimize(problem, resequence=True, paths=1000)


def one_run(way, seed, weeks, setting):
    """The cost of an order, the share on time, and the share that first plans promised."""
    warnings.simplefilter("ignore", jr.PlanningWarning)
    tasks, first = make_tasks(PAST + SETTLING + weeks + AFTER, seed), PAST + SETTLING
    start, plan, promised = rivals.mrp(tasks, *setting, PAST * WEEK), None, {}
    counted = {task.order for task in tasks.values() if 0 <= task.ordered / WEEK - first < weeks}
    for now in itertools.count(PAST * WEEK, way.every):
        if counted <= start.keys():
            return *outcome(tasks, start, first, first + weeks), np.mean(list(promised.values()))
        if plan := _morning(tasks, start, now, plan, way):
            promised = {
                n: plan.achieved_service_level[n] for n in counted & set(plan.release)
            } | promised
            rank = {name: plan.sequence.get(name, 0) for name in plan.release}
            Floor(tasks, start, plan.release, rank).work(now + way.every)


def _rival_runs(rival, setting, runs, weeks):
    first, shops = (
        PAST + SETTLING,
        (make_tasks(PAST + SETTLING + weeks + AFTER, s) for s in range(runs)),
    )
    return np.array([outcome(own, rival(own, *setting), first, first + weeks) for own in shops])


def _change(costs, usual):
    """Of the means, with the standard error of such a ratio."""
    ratio = costs.mean() / usual.mean()
    error = (costs - ratio * usual).std(ddof=1) / len(costs) ** 0.5 / usual.mean()
    return f"{ratio - 1:+.1%} ± {100 * error:.1f}"


def _line(name, runs, found):
    cost, on_time, *promised = runs.mean(0)
    changes = (
        "" if runs is found[own] else _change(runs[:, 0], found[own][:, 0]) for own in RIVALS
    )
    return [
        name,
        f"{cost:.0f}",
        *changes,
        f"{on_time:.0%}",
        *([f"{p:.0%}" for p in promised] or [""]),
    ]


def _tuned(pool, quick):
    effort = (1, 5) if quick else (12, 100)
    grid = (1, 1.25, 1.5, 1.75, 2), np.arange(1, 7.1, 2 if quick else 0.25).tolist()
    factor, pad = usual = rivals.best_of(pool, rivals.mrp, grid, *effort)
    grid = [factor], (pad - 1, pad - 0.5, pad), (2.5, 4, 7, 12, 99), (0, 1, 2.5, 5), (False, True)
    return usual, rivals.best_of(pool, rivals.workload_control, grid, *effort)


def _save(folder, found, weeks, setting, control):
    heads = ["Way", "Cost of an order", "Against MRP", "Against workload control", "On time"]
    rows = [_line(name, runs, found) for name, runs in found.items()]
    held = "held" if control[4] else "not held"
    common.save(
        folder / "weeks.md",
        "# Day by day",
        f"Written by `python -m experiments.weeks` on {common.machine()}.",
        f"An invented shop has four machines and a bench, each about 70% loaded. {ORDERS_A_WEEK:g} "
        f"orders of about seven jobs come in an average week, at random, due in {NOTICE[0]} to "
        f"{NOTICE[1]} working days. Estimates are off by up to 35%, by machine, and the logarithm "
        f"of a duration has an sd of {SIGMA}. A day late costs nine times a day early.",
        f"Each of {len(found['MRP'])} runs begins with {PAST} weeks on MRP, which leave the "
        f"history. Orders count from {SETTLING} weeks later, for {weeks} weeks. All ways meet the "
        "same orders and durations. "
        "We plan with `--resequence`, from the plan before; the rivals see each order on the day "
        "it comes. The floor dispatches.",
        common.table([*heads, "Promised"], rows),
        "The rivals are tuned on other runs. MRP has the best of 125 settings: "
        f"{setting[0]:g} times the estimate plus {setting[1]:g} days. Workload control is LUMS COR "
        f"(Thürer and others, 2012) at the best of 120: a pad of {control[1]:g} days, a norm of "
        f"{control[2]:g} days, parts released up to {control[3]:g} days early, and later steps "
        f"{held} to their planned start. The promise is the chance in an order's first plan.",
    )


def main():
    given = common.arguments(__doc__)
    weeks, os.environ["JAX_NUM_CPU_DEVICES"] = 3 if given.quick else 26, "1"
    ways, runs = (dict(list(WAYS.items())[1:2]), 2) if given.quick else (WAYS, RUNS)
    with multiprocessing.get_context("spawn").Pool(cores()) as pool:
        setting, control = _tuned(pool, given.quick)
        usual = _rival_runs(rivals.mrp, setting, runs, weeks)
        found = {
            "MRP": usual,
            "Workload control": _rival_runs(rivals.workload_control, control, runs, weeks),
        }
        for name, way in ways.items():
            cases = [(way, seed, weeks, setting) for seed in range(runs)]
            found[name] = np.array(pool.starmap(one_run, cases, 1))
            print(*_line(name, found[name], found), flush=True)
    _save(given.out, found, weeks, setting, control)
