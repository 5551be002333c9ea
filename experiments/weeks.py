"""A generated shop run week by week, with orders arriving and a replan every Monday."""

import dataclasses
import itertools
import multiprocessing
import warnings
from typing import NamedTuple

import numpy as np

import jaxrelease as jr
from jaxrelease.runtime.cores import cores

from . import common

WEEK, SPREAD, ORDERS, SECONDS = 5, 0.3, 2, 5
POLICIES = ("Usual practice", "Afresh each week", "Steady")


class World(NamedTuple):
    jobs: dict  #: By name, components after what they go into.
    arrival: dict
    taken: dict  #: What each job really takes.


def _order(name, arrival, rng):
    """An assembly of a bought part and two machined ones, each of two steps."""
    rows = [
        (name, None, "Bench", rng.uniform(1, 2.5)),
        (f"{name} buy", name, None, rng.uniform(4, 8)),
    ]
    for part in "ab":
        first, second = rng.choice(["Lathe", "Mill", "Drill"], 2, replace=False).tolist()
        rows += [(f"{name} {part}2", name, second, rng.uniform(0.6, 2.2))]
        rows += [(f"{name} {part}1", f"{name} {part}2", first, rng.uniform(0.6, 2.2))]
    value = {row[0]: row[3] for row in rows}
    for job, parent, *_ in reversed(rows[1:]):
        value[parent] += value[job]
    delivery = {"due": arrival + rng.uniform(13, 20), "tardiness_cost": 9 * value[name]}
    for job, parent, resource, mean in rows:
        place = {"parent": parent} if parent else delivery
        yield jr.Job(
            job, resource=resource, mean=mean, sd=SPREAD * mean, holding_cost=value[job], **place
        )


def make_world(weeks, seed, truth):
    """The true spreads are `truth` times those stated."""
    rng, jobs, arrival = np.random.default_rng(seed), {}, {}
    for week, number in itertools.product(range(weeks), range(ORDERS)):
        for job in _order(f"{week}.{number}", week * WEEK, rng):
            jobs[job.name], arrival[job.name] = job, week * WEEK
    sigma = np.log1p((truth * SPREAD) ** 2) ** 0.5
    taken = {n: job.mean * rng.lognormal(-(sigma**2) / 2, sigma) for n, job in jobs.items()}
    return World(jobs, arrival, taken)


def work(world, start, release, priority, until, keep_sequence):
    """Add to `start` what begins before `until`. A machine waits for its next job, or does not."""
    jobs, parts = world.jobs, {name: [] for name in world.jobs}
    for job in jobs.values():
        parts.get(job.parent, []).append(job.name)
    while waiting := sorted(release.keys() - start.keys(), key=priority.get):
        finish = {name: time + world.taken[name] for name, time in start.items()}
        free, options, blocked = {}, [], set()
        for name, time in finish.items():
            free[jobs[name].resource or name] = max(time, free.get(jobs[name].resource, 0))
        for name in waiting:
            if (machine := jobs[name].resource or name) not in blocked and finish.keys() >= {
                *parts[name]
            }:
                ready = max(release[name], free.get(machine, 0), *map(finish.get, parts[name]))
                options.append((ready, priority[name], name))
            blocked |= {machine} if keep_sequence else set()
        if (first := min(options))[0] >= until:
            return
        start[first[2]] = first[0]


def usual_practice(world, k, w):
    release, finish, start = {}, {}, {}
    pad = w * np.mean([job.mean for job in world.jobs.values()])
    for name, job in world.jobs.items():
        finish[name] = release[job.parent] if job.parent else job.due
        release[name] = finish[name] - k * job.mean - pad
    release = {name: max(time, world.arrival[name]) for name, time in release.items()}
    work(world, start, release, finish, np.inf, False)
    return start


def _table(world, start, now, plan):
    """The open orders as a planner would have them on a Monday."""
    for name, job in world.jobs.items():
        order = name.split()[0]
        if world.arrival[name] > now or start.get(order, np.inf) + world.taken[order] <= now:
            continue
        end = start.get(name, np.inf) + world.taken[name]
        own = {"actual_start": start.get(name), "actual_finish": end if end <= now else None}
        if plan and name in plan.release:
            own |= {"release": plan.release[name], "sequence": plan.sequence.get(name)}
        yield dataclasses.replace(job, **own)


def replanned(world, steady):
    """The starts, the releases that moved by over an hour, and each order's first promise."""
    start, plan, moves, promised = {}, None, 0, {}
    for now in itertools.count(0, WEEK):
        if len(start) == len(world.jobs):
            return start, moves, promised
        problem = jr.Problem(_table(world, start, now, plan if steady else None), now=now)
        last, plan = plan, jr.optimize(problem, time_limit=SECONDS, paths=4000)
        waiting = {name: time for name, time in plan.release.items() if name not in start}
        for name in waiting.keys() & (last.release.keys() if last else ()):
            moves += abs(waiting[name] - max(now, last.release[name])) > 1 / 8
        for job in (job for job in problem.jobs if job.parent is None):
            promised.setdefault(job.name, plan.achieved_service_level[job.name])
        places = {name: plan.sequence.get(name, 0) for name in waiting}
        work(world, start, waiting, places, now + WEEK, True)


def outcome(world, start):
    """For each order, its cost and whether it was on time."""
    costs, on_time = {}, {}
    for name, job in world.jobs.items():
        finish, order = start[name] + world.taken[name], name.split()[0]
        if job.parent:
            costs[order] += job.holding_cost * (start[job.parent] - finish)
        else:
            late, on_time[name] = finish - job.due, finish <= job.due
            costs[name] = max(job.tardiness_cost * late, -job.holding_cost * late)
    return np.array([[*costs.values()], [*on_time.values()]], float)


def best_settings(weeks, truth):
    """On other worlds than are measured, with the true spreads, as experience would tune them."""
    worlds = [make_world(weeks, 100 + seed, truth) for seed in range(8)]
    settings = itertools.product((1, 1.25, 1.5, 2), np.arange(0, 3.6, 0.25).tolist())
    return min(
        settings, key=lambda s: sum(outcome(w, usual_practice(w, *s))[0].sum() for w in worlds)
    )


def one_run(weeks, seed, truth, policy, settings):
    warnings.simplefilter("ignore", jr.PlanningWarning)
    world = make_world(weeks, seed, truth)
    if policy == POLICIES[0]:
        return *outcome(world, usual_practice(world, *settings)), 0, [np.nan]
    start, moves, promised = replanned(world, policy == POLICIES[2])
    return *outcome(world, start), moves, list(promised.values())


def _row(truth, policy, runs, usual, weeks):
    costs, on_time, promised = (np.concatenate([run[at] for run in runs]) for at in (0, 1, 3))
    # Orders of neighbouring weeks share their luck, so errors come from blocks of four weeks.
    blocks = np.array_split(
        costs - np.concatenate([run[0] for run in usual]), max(2, len(costs) // (4 * ORDERS))
    )
    error = np.std([block.mean() for block in blocks], ddof=1) / len(blocks) ** 0.5
    ours = policy != POLICIES[0]
    return [
        f"{truth:g}×",
        policy,
        f"{costs.mean():.1f}",
        f"{np.concatenate(blocks).mean():+.1f} ± {error:.1f}" * ours,
        f"{on_time.mean():.0%}",
        f"{promised.mean():.0%}" * ours,
        f"{sum(run[2] for run in runs) / len(runs) / weeks:.1f}",
    ]


def main():
    given = common.arguments(__doc__)
    weeks, seeds, truths = (2, [0], [1]) if given.quick else (24, [0, 1], [1, 2, 0.5])
    cases = list(itertools.product(truths, POLICIES, seeds))
    with multiprocessing.get_context("spawn").Pool(1 if given.quick else cores()) as pool:
        best = pool.starmap(best_settings, [(weeks, truth) for truth in truths])
        settings = dict(zip(truths, best, strict=True))
        found = pool.starmap(one_run, [(weeks, s, t, p, settings[t]) for t, p, s in cases], 1)
    tuned = "; ".join(f"k = {k} and w = {w} at {truth:g}×" for truth, (k, w) in settings.items())
    runs = {
        key: [run for case, run in zip(cases, found, strict=True) if case[:2] == key]
        for key in itertools.product(truths, POLICIES)
    }
    rows = [_row(*key, own, runs[key[0], POLICIES[0]], weeks) for key, own in runs.items()]
    heads = ["True spread", "Policy", "Cost per order", "Less usual practice", "On time"]
    common.save(
        given.out / "weeks.md",
        "# Week by week",
        f"Written by `python -m experiments.weeks` on {common.machine()}.",
        f"Three machines and a bench, each about 70% loaded, get {ORDERS} orders of six jobs a "
        "week "
        f"for {weeks} weeks, due in 13 to 20 working days; {len(seeds)} such runs. Stated spreads "
        f"are {SPREAD:.0%} of the mean. Durations are drawn once, for all policies, and show only "
        f"as work happens. Usual practice has the best of 60 settings on other runs ({tuned}); "
        "it never moves a release, and its floor dispatches. Our plans are made every "
        f"Monday with a time limit of {SECONDS} s, so they vary between runs, and the floor keeps "
        "their sequence. The promise is the chance of being on time in an order's first plan. A "
        "move is one of over an hour.",
        common.table([*heads, "Promised", "Moves a week"], rows),
    )


if __name__ == "__main__":
    main()
