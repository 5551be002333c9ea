"""MRP and workload control, each at its best settings. Both see an order on the day it comes."""

import itertools
from collections import Counter

import numpy as np

from .shop import WEEK, Floor, make_tasks, outcome

#: Long enough for all work to end.
_DRAINING = 40 * WEEK


def lead_times(tasks, factor, pad):
    """Planned starts and finishes. Each job gets a factor times its estimate, plus so many days."""
    starts, finishes = {}, {}
    for name, task in tasks.items():
        finishes[name] = starts.get(task.parent, task.due)
        starts[name] = finishes[name] - factor * task.estimate - pad
    return starts, finishes


def mrp(tasks, factor, pad, until=np.inf):
    starts, finishes = lead_times(tasks, factor, pad)
    release = {name: max(starts[name], task.ordered) for name, task in tasks.items()}
    return Floor(tasks, {}, release, finishes).work(until)


class _Pool:
    """LUMS COR (Thürer and others, 2012), with a part's route as the job that is released.

    Each day, parts go out in order of planned start while no machine's corrected load passes the
    norm. A machine that starves pulls one at once. No part goes out over `ahead` days early.
    """

    def __init__(self, tasks, starts, norm, ahead):
        parents, self._norm, self._out = {task.parent for task in tasks.values()}, norm, []
        firsts = (name for name, task in tasks.items() if name not in parents and task.machine)
        self.firsts = sorted(firsts, key=starts.get)
        self._from = {name: max(starts[name] - ahead, tasks[name].ordered) for name in self.firsts}
        self._coming, self._waiting = sorted(self.firsts, key=self._from.get, reverse=True), []
        self._starts, self._tasks = starts, tasks

    def _route(self, name):
        for place in itertools.count(1):
            if (task := self._tasks[name]).parent is None:
                return
            yield name, task.machine, task.estimate / place
            name = task.parent

    def _send(self, floor, name, now):
        self._waiting.remove(name)
        self._out += self._route(name)
        floor.release(name, now)

    def __call__(self, floor, now):
        while self._coming and self._from[self._coming[-1]] <= now:
            self._waiting = sorted([*self._waiting, self._coming.pop()], key=self._starts.get)
        pulled = set()
        for name in list(self._waiting):
            machine = self._tasks[name].machine
            starves = not (floor.busy.get(machine) or floor.queues[machine] or machine in pulled)
            if starves or (now % 1 == 0 and self._fits(floor, name, now)):
                pulled.add(machine)
                self._send(floor, name, now)

    def _fits(self, floor, name, now):
        start, loads = floor.start, Counter()
        self._out = [s for s in self._out if start.get(s[0], now) + self._tasks[s[0]].takes > now]
        for _, machine, load in self._out:
            loads[machine] += load
        return all(loads[machine] + load <= self._norm for _, machine, load in self._route(name))


def workload_control(tasks, factor, pad, norm, ahead, holds):
    """With `holds`, later steps too wait for their planned start. Assembly always does."""
    starts, finishes = lead_times(tasks, factor, pad)
    pool = _Pool(tasks, starts, norm, ahead)
    release = {
        name: max(task.ordered, starts[name] if holds or task.machine in (None, "Bench") else 0)
        for name, task in tasks.items()
    }
    until = max(task.due for task in tasks.values()) + _DRAINING
    return Floor(tasks, {}, release | dict.fromkeys(pool.firsts, np.inf), finishes).work(
        until, pool
    )


def _cost(rival, setting, runs, weeks):
    shops = (make_tasks(weeks + 20, 10**6 + seed) for seed in range(runs))
    return np.mean([outcome(own, rival(own, *setting), 10, 10 + weeks)[0] for own in shops])


def best_of(pool, rival, grid, runs, weeks):
    """On other runs than are measured."""
    settings = list(itertools.product(*grid))
    return settings[np.argmin(pool.starmap(_cost, [(rival, own, runs, weeks) for own in settings]))]
