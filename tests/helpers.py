"""Small problems, and a reference simulation that shares no code with the package."""

import graphlib
import itertools

import numpy as np
import pytest

import jaxrelease as jr

OFFICE = {"workweek": "mon-fri", "hours": "08:00-16:00"}
GATE = {"job": "Gate", "mean": 2, "holding_cost": 1, "tardiness_cost": 9}


def product(name="P", **fields):
    return jr.Job(name, **({"due": 100, "holding_cost": 1, "tardiness_cost": 3} | fields))


def part(name, parent="P", **fields):
    return jr.Job(name, parent=parent, **({"holding_cost": 0.5} | fields))


def random_jobs(seed, size=14, sequenced=True, **duration):
    """Several products, shared resources, `after` arcs and floors, in shuffled table order.

    All times are whole numbers, so ties are common. Products land anywhere in a resource's queue.
    """
    rng, jobs = np.random.default_rng(seed), []
    for i in range(size):
        fields = {"mean": int(rng.integers(1, 5)), "holding_cost": rng.uniform(0.1, 2), **duration}
        if i == size - 1 or rng.random() < 0.25:
            fields |= {"due": int(rng.integers(8, 25)), "tardiness_cost": rng.uniform(1, 9)}
        else:
            fields["parent"] = f"j{rng.choice([size - 1, rng.integers(i + 1, size)])}"
        if rng.random() < 0.7:
            fields |= {"resource": f"r{rng.integers(3)}", "sequence": i if sequenced else None}
        if rng.random() < 0.2:
            fields["earliest"] = int(rng.integers(0, 8))
        after = [f"j{j}" for j in range(i) if rng.random() < (0.6 if j == 0 else 0.08)]
        jobs.append(jr.Job(f"j{i}", after=after, **fields))
    return [jobs[i] for i in rng.permutation(size)]


def predecessors(jobs, sequence=None):
    before = {job.name: set(job.after) for job in jobs}
    for job in jobs:
        if job.parent:
            before[job.parent].add(job.name)
    places = sequence or {job.name: job.sequence for job in jobs}
    queued = sorted((j.resource, places[j.name], j.name) for j in jobs if j.resource)
    for ahead, job in itertools.pairwise(queued):
        if ahead[0] == job[0]:
            before[job[2]].add(ahead[2])
    return before


def simulate(jobs, release, durations, sequence=None):
    """Equations (1) to (4). Returns each path's cost, and the starts and finishes by name."""
    names = [job.name for job in jobs]
    before, start, finish = predecessors(jobs, sequence), {}, {}
    for name in graphlib.TopologicalSorter(before).static_order():
        i = names.index(name)
        floor = -np.inf if jobs[i].earliest is None else jobs[i].earliest
        own = np.full(np.shape(durations[i]), max(release[i], floor), float)
        start[name] = np.max([own, *(finish[other] for other in before[name])], 0)
        finish[name] = start[name] + durations[i]
    cost = 0
    for job in jobs:
        if job.parent:
            cost += job.holding_cost * (start[job.parent] - finish[job.name])
        else:
            late = finish[job.name] - job.due
            cost += np.maximum(job.tardiness_cost * late, -job.holding_cost * late)
    return cost, start, finish


def one_job(options=None, **cells):
    job = {"job": "A", "mean": 3, "due": "2027-03-09", "holding_cost": 1, "tardiness_cost": 5}
    return jr.read([job | cells], **(options or {}))


def seeds(count, quick):
    """Only the first few run without `-m slow`."""
    return [pytest.param(seed, marks=[pytest.mark.slow] * (seed >= quick)) for seed in range(count)]
