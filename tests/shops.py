"""Random shops with every kind of link and resource, and checks of their own."""

import graphlib
import itertools
import re
from typing import NamedTuple

import numpy as np

import jaxrelease as jr

COUNTS = {"A": 1, "B": 1, "Oven": 2, "Crew": 4, "Ann": 1}
NEEDS = [
    "A",
    "A|B",
    "A=3|B",
    "Oven",
    "Crew[2]",
    "Crew[3]; A|Oven=2",
    "Ann[50%]; Crew",
    "A|B; A|B|Oven",
    None,
]
CHANGEOVERS = {("x", "y"): 2, ("y", "*"): 1, (None, "x"): 3}
RESOURCES = [
    jr.Resource(name, count=count, changeovers=CHANGEOVERS if name in ("A", "Oven") else {})
    for name, count in COUNTS.items()
]


def random_shop(seed, size=14, spread=0.0, needs=NEEDS, holding=2):
    """Times are whole numbers, so ties are common."""
    rng, rows = np.random.default_rng(seed), []
    for i in range(size):
        mean = 2 * int(rng.integers(1, 3))
        row = {"mean": mean, "sd": spread * mean, "holding_cost": rng.uniform(0, holding)}
        row |= {"resources": needs[rng.integers(len(needs))], "family": "xyz"[rng.integers(3)]}
        lags = ["", "+1", "-1", "+3", "-50%"]
        row["after"] = (
            [
                f"j{j} {rng.choice(['FS', 'SS', 'FF', 'SF'])}{rng.choice(lags)}"
                for j in rng.integers(0, i, rng.integers(3) * (i > 0))
                if i
            ]
            if i
            else []
        )
        if i < size - 1 and rng.random() < 0.5:
            row |= {
                "parent": f"j{rng.integers(i + 1, size)}",
                "transfer_time": int(rng.integers(-1, 3)),
            }
        rows.append(row)
    followed = {text.split()[0] for row in rows for text in row["after"]}
    for i, row in enumerate(rows):
        if ("parent" not in row and f"j{i}" not in followed) or rng.random() < 0.2:
            row |= {
                "due": int(rng.integers(size // 2, 2 * size)),
                "tardiness_cost": rng.uniform(1, 9),
            }
    jobs = [jr.Job(f"j{i}", **rows[i]) for i in rng.permutation(size)]
    return jr.Problem(jobs, now=0, resources=RESOURCES)


def links(jobs):
    """Tail, head, kind, lag, and whether it is to a parent."""
    means = {job.name: job.mean for job in jobs}
    for job in jobs:
        if job.parent:
            yield job.name, job.parent, "FS", job.transfer_time or 0, True
        for text in job.after:
            tail, kind, lag, percent = re.fullmatch(r"(\w+) (..)([-+\d]*)(%?)", text).groups()
            yield (
                tail,
                job.name,
                kind,
                float(lag or 0) * (means[tail] / 100 if percent else 1),
                False,
            )


def units(text):
    """Resource, unit and half of it, for each half-unit in an `assigned` cell."""
    for name, unit, low, high in re.findall(r"(\w+)(?:#(\d+))?(?:\[(\d+)-(\d+)%\])?", text):
        yield from (
            (name, int(unit or 1), half) for half in range(int(low or 0), int(high or 100), 50)
        )


def changeover(resource, before, after):
    if resource not in ("A", "Oven") or before == after:
        return 0
    return CHANGEOVERS.get((before, after), CHANGEOVERS.get((before, "*"), 0))


def mean_on(job, assigned):
    used = {name for name, *_ in units(assigned)}
    own = [
        float(time)
        for name, time in re.findall(r"(\w+)=(\d+)", job.resources or "")
        if name in used
    ]
    return max(own, default=job.mean)


class Times(NamedTuple):
    start: dict
    finish: dict

    def slack(self, tail, head, kind, lag, *_):
        return self["SF".index(kind[1])][head] - self["SF".index(kind[0])][tail] - lag


def simulate(plan, release, x):
    """From the plan's `assigned` and `sequence` as they are written."""
    jobs = {job.name: job for job in plan.problem.jobs}
    arcs, floor, queues = (
        list(links(plan.problem.jobs)),
        dict(zip(jobs, np.maximum(release, 0), strict=True)),
        {},
    )
    for name in sorted(plan.assigned, key=plan.sequence.get):
        for unit in units(plan.assigned[name]):
            queues.setdefault(unit, []).append(name)
    for (resource, *_), queue in queues.items():
        floor[queue[0]] = max(floor[queue[0]], changeover(resource, None, jobs[queue[0]].family))
        for a, b in itertools.pairwise(queue):
            arcs.append((a, b, "FS", changeover(resource, jobs[a].family, jobs[b].family)))
    times, x = Times({}, {}), dict(zip(jobs, x, strict=True))
    before = {name: [arc[0] for arc in arcs if arc[1] == name] for name in jobs}
    for name in graphlib.TopologicalSorter(before).static_order():
        times.start[name], times.finish[name] = floor[name], floor[name] + x[name]
        delay = np.max(
            [0 * x[name], *(0 * x[name] - times.slack(*arc) for arc in arcs if arc[1] == name)], 0
        )
        times.start[name], times.finish[name] = floor[name] + delay, floor[name] + delay + x[name]
    return times


def cost_of(jobs, times):
    cost, arcs = 0, set(links(jobs))
    for job in jobs:
        waits = {
            arc[:4]
            for arc in arcs
            if arc[0] == job.name and (arc[4] or (not job.parent and job.due is None))
        }
        heads = [arc[1] for arc in waits]
        cost += sum(
            job.holding_cost * times.slack(*arc) / len(set(heads)) / heads.count(arc[1])
            for arc in waits
        )
        if job.due is not None:
            late = times.finish[job.name] - job.due
            cost += np.maximum(
                job.tardiness_cost * late, -job.holding_cost * late * (not job.parent)
            )
    return cost


def assert_feasible(plan, times):
    """By counting what runs at once, whichever units were named."""
    jobs, demands = plan.problem.jobs, {}
    for arc in links(jobs):
        assert np.all(times.slack(*arc) >= -1e-6), arc
    for job in jobs:
        given = [name for name, *_ in units(plan.assigned.get(job.name, ""))]
        asked = [
            re.findall(r"(\w+)(?:\[(\d+)(%?)\])?(?:=\d+)?", need)
            for need in (job.resources or "").split(";")
            if need
        ]
        halves = [
            [(name, int(n or 1) / (50 if share else 0.5)) for name, n, share in need]
            for need in asked
        ]
        assert {name: given.count(name) for name in given} in [
            dict(c) for c in itertools.product(*halves) if len(dict(c)) == len(c)
        ]
        for name in set(given):
            demands.setdefault(name, {})[job.name] = given.count(name) / 2
    for resource, demand in demands.items():
        for name in demand:
            at = times.start[name] + 1e-6
            load = sum(
                n * ((times.start[job] <= at) & (at < times.finish[job]))
                for job, n in demand.items()
            )
            assert np.all(load <= COUNTS[resource]), (resource, name)
