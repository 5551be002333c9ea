"""Generated problems on several calendars, and a simulation of them on the plain clock."""

import dataclasses
import datetime
import itertools

import numpy as np

import jaxrelease as jr

from . import problems

OFFICE = {"unit": "hours", "workweek": "mon-fri", "hours": "08:00-16:00"}
MONDAY = datetime.datetime(2077, 3, 1)
#: Each machine's cells in the Resources table; and its days of the week and hours, in numbers.
MACHINES = {
    "Bench": ({}, range(5), range(8, 16)),
    "Mill": ({"hours": "06:00-22:00"}, range(5), range(6, 22)),
    "Night": ({"hours": "22:00-06:00"}, range(5), range(22, 30)),
    "Inspector": ({"workweek": "tue,thu"}, (1, 3), range(8, 16)),
    "Clock": (None, range(7), range(24)),
}
WEEKS = 16


def open_hours(machine):
    """For each hour from `MONDAY` on."""
    _, days, hours = MACHINES[machine]
    week = np.zeros(168, bool)
    week[[(24 * day + hour) % 168 for day in days for hour in hours]] = True
    return np.tile(week, WEEKS)


def small(seed):
    """Two to four jobs, each on another calendar. Returns the problem and the jobs' machines."""
    rng = np.random.default_rng(seed)
    size = 2 + seed % 3
    machines, rows, value = (
        rng.choice(list(MACHINES), size, replace=False).tolist(),
        [],
        rng.uniform(0.3, 1, size),
    )
    parents = [None, *(int(rng.integers(job)) for job in range(1, size))]
    for job in reversed(range(1, size)):
        value[parents[job]] += value[job]
    for job, machine in enumerate(machines):
        mean, unit = (
            rng.uniform(4, 16) * (3 if machine == "Clock" else 1),
            "eh" if machine == "Clock" else "h",
        )
        row = {
            "job": f"j{job}",
            "mean": f"{mean:.1f}{unit}",
            "sd": f"{mean * rng.uniform(0.1, 0.4):.1f}{unit}",
        }
        row |= {
            "resource": None if machine == "Clock" else machine,
            "holding_cost": value[job],
            "earliest": MONDAY,
        }
        due = MONDAY + datetime.timedelta(int(70 + rng.integers(5)), hours=int(rng.integers(9, 17)))
        rows.append(
            row
            | (
                {"parent": f"j{parents[job]}"}
                if job
                else {"due": due, "tardiness_cost": value[0] * rng.uniform(2, 9)}
            )
        )
    table = [
        {"resource": name, "count": 1, **MACHINES[name][0]} for name in machines if name != "Clock"
    ]
    return jr.read(rows, resources=table, **OFFICE), machines


class Clockwork:
    """A small problem's mean cost on fixed paths. Times are hours from `MONDAY`."""

    def __init__(self, problem, machines, paths, seed):
        rng, self.jobs, self.open = (
            np.random.default_rng(seed),
            problem.jobs,
            list(map(open_hours, machines)),
        )
        sigmas = [np.log1p((job.sd / job.mean) ** 2) ** 0.5 for job in self.jobs]
        self.x = [
            job.mean * rng.lognormal(-s * s / 2, s, paths)
            for job, s in zip(self.jobs, sigmas, strict=True)
        ]
        self.parts = [
            [i for i, part in enumerate(self.jobs) if part.parent == job.name] for job in self.jobs
        ]

    def _worked(self, is_open, time):
        return np.interp(time, np.arange(len(is_open) + 1), np.r_[0, np.cumsum(is_open)])

    def _between(self, is_open, start, end):
        return self._worked(is_open, end) - self._worked(is_open, start)

    def run(self, job, release, ready):
        """A job's finish, and the cost of its parts' waiting, its pauses and its delivery."""
        hours, shop = np.flatnonzero(self.open[job]), open_hours("Bench")
        work = self._worked(
            self.open[job], np.maximum(release, np.max([0 * self.x[job], *ready], 0))
        )
        start, finish = (
            hours[np.minimum(w.astype(int), len(hours) - 1)] + w % 1
            for w in (work + 1e-9, work + self.x[job])
        )
        pairs = zip(self.parts[job], ready, strict=True)
        cost = sum(
            self.jobs[p].holding_cost * (self._worked(shop, start) - self._worked(shop, f))
            for p, f in pairs
        )
        own, is_open = self.jobs[job], self.open[job]
        value = max(own.holding_cost, sum(self.jobs[p].holding_cost for p in self.parts[job]))
        cost = cost + value * self._between(shop & ~is_open, start, finish)
        if own.due is not None:
            late = self._worked(shop, finish) - self._worked(shop, own.due)
            cost = cost + np.maximum(own.tardiness_cost * late, -own.holding_cost * late)
            overtime = self._between(is_open & ~shop, *np.maximum([start, finish], own.due))
            # Here only elapsed jobs run around the clock.
            cost = cost + own.tardiness_cost * overtime * (shop.mean() if is_open.all() else 1)
        return finish, cost

    def costs(self, release):
        finishes, total = {}, 0
        for job in reversed(range(len(self.jobs))):
            finishes[job], cost = self.run(
                job, release[job], [finishes[part] for part in self.parts[job]]
            )
            total = total + cost
        return total


def brute_force(problem, machines):
    """The best releases on a whole grid of working times, then on finer ones near its best."""
    rough, fine = (Clockwork(problem, machines, paths, 1) for paths in (96, 6000))
    hours = [np.flatnonzero(is_open) for is_open in rough.open]
    points = {2: 80, 3: 30, 4: 14}[len(machines)]

    def on_clock(work):
        return [h[int(w)] + w % 1 for h, w in zip(hours, work, strict=True)]

    def best(model, axes, count):
        grid = list(itertools.product(*axes))
        return [
            grid[at]
            for at in np.argsort([model.costs(on_clock(work)).mean() for work in grid])[:count]
        ]

    lead, axes = {}, []
    for job, own in enumerate(problem.jobs):
        last = lead.get(own.parent, (own.due, own.due))
        ends = np.searchsorted(hours[job], last) - np.array(
            [own.mean + 4 * own.sd, max(0, own.mean - 3 * own.sd)]
        )
        lead[own.name] = hours[job][ends.astype(int).clip(0)]
        axes.append(np.linspace(*ends.clip(0), points))
    finalists = []
    for centre in best(rough, axes, 8):
        for step in 0.5 ** np.arange(7):
            near = [
                np.clip(w + step * (axis[1] - axis[0]) * np.array([0, -1, 1]), 0, None)
                for w, axis in zip(centre, axes, strict=True)
            ]
            centre = best(fine, near, 1)[0]
        finalists.append(on_clock(centre))
    return min(finalists, key=lambda release: fine.costs(release).mean())


def plant(size):
    """Rows of a generated plant, and Resources on one shift, two shifts or six days."""
    rows = []
    for job in problems.plant(size).jobs:
        row = {k: v for k, v in dataclasses.asdict(job).items() if v is not None and k != "after"}
        row["job"] = row.pop("name")
        if job.due is not None:
            row["due"] = MONDAY.date() + datetime.timedelta(
                int(job.due) // 5 * 7 + int(job.due) % 5
            )
        rows.append(row)
    kinds = [{}, {"hours": "06:00-22:00"}, {"workweek": "mon-sat"}]
    names = sorted({row["resource"] for row in rows})
    return rows, [{"resource": name, "count": 1, **kinds[at % 3]} for at, name in enumerate(names)]
