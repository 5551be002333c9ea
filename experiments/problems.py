"""Generated problems of any size."""

import dataclasses

import numpy as np

import jaxrelease as jr


def plant(size, seed=0, spread=0.25):
    """Products of about 30 jobs each, on resources that take about 25 jobs each."""
    rng, jobs, depth = np.random.default_rng(seed), [], []
    means = rng.lognormal(0.9, 0.6, size).round(2) + 0.1
    parents = np.full(size, -1)
    for first in range(0, size, 30):
        for job in range(first + 1, min(first + 30, size)):
            parents[job] = rng.integers(max(first, job - 6), job)
    value = means / 100
    for job in reversed(range(size)):
        if parents[job] >= 0:
            value[parents[job]] += value[job]
    for job, parent in enumerate(parents):
        due = float(rng.integers(250, 330))
        depth.append((due if parent < 0 else depth[parent]) - means[job])
        delivery = {"due": due, "tardiness_cost": value[job] * rng.choice([2, 4, 9])}
        jobs.append(
            jr.Job(
                f"J{job}",
                resource=f"R{rng.integers(max(2, size // 25))}",
                mean=means[job],
                sd=spread * means[job],
                holding_cost=value[job],
                **(delivery if parent < 0 else {"parent": f"J{parent}"}),
            )
        )
    places = np.argsort(np.argsort(depth)).tolist()
    return jr.Problem(dataclasses.replace(j, sequence=p) for j, p in zip(jobs, places, strict=True))


def supply_chain(size, seed=0):
    """One product of bought parts in subassemblies. As in real chains, costs span decades."""
    rng, groups = np.random.default_rng(seed), max(1, size // 12)
    parents = np.r_[-1, np.zeros(groups, int), rng.integers(1, groups + 1, size - groups - 1)]
    value, jobs = rng.lognormal(-3, 2, size), []
    for job in reversed(range(1, size)):
        value[parents[job]] += value[job]
    for job, parent in enumerate(parents):
        mean = rng.uniform(2, 8) if job <= groups else rng.lognormal(3, 0.7)
        place = (
            {"due": 300, "tardiness_cost": 9 * value[0]} if parent < 0 else {"parent": str(parent)}
        )
        spread = mean * rng.uniform(0.02, 0.3)
        jobs.append(jr.Job(str(job), mean=mean, sd=spread, holding_cost=value[job], **place))
    return jr.Problem(jobs)


def _job(number, parent=None, **rest):
    place = {"due": 0, "tardiness_cost": 9} if parent is None else {"parent": str(parent)}
    return jr.Job(str(number), mean=2, sd=0.5, holding_cost=1, **place, **rest)


def chain(size):
    return jr.Problem(_job(i, i - 1 if i else None) for i in range(size))


def assembly(size):
    """One product of `size` parts."""
    return jr.Problem(_job(i, 0 if i else None) for i in range(size + 1))


def fan_out(size):
    """One job that `size` others come after."""
    return jr.Problem(_job(i, after=["0"] if i else []) for i in range(size + 1))
