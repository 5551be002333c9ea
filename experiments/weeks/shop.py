"""An invented shop: its orders, its floor and its costs. None of it uses jaxrelease."""

import heapq
import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np

WEEK, ORDERS_A_WEEK, NOTICE = 5, 2.0, (18, 28)
#: How much longer than its estimate a job takes on average, by machine.
OVERRUN = {"Saw": 0.85, "Lathe": 1.35, "Mill": 1.0, "Grinder": 1.15, "Bench": 1.0, None: 1.0}
#: The sd of a duration's logarithm, and the share of its variance that an order's jobs share.
SIGMA, SHARED = 0.4, 0.1


class Task(NamedTuple):
    order: str
    parent: str | None
    machine: str | None
    estimate: float
    takes: float
    worth: float  #: What a day of waiting costs. A day late costs nine times that.
    ordered: float
    due: float


def _order(name, ordered, rng):
    """An assembly of a bought part and two or three machined ones, of one to three steps."""
    rows = {
        name: (None, "Bench", rng.uniform(1, 2.4)),
        f"{name} buy": (name, None, rng.uniform(4, 8)),
    }
    for part in "abc"[: rng.integers(2, 4)]:
        above = name
        for machine in rng.permutation(list(OVERRUN)[:4])[: rng.integers(1, 4)].tolist():
            rows[f"{name} {part} {machine}"] = above, machine, rng.uniform(0.6, 2.2)
            above = f"{name} {part} {machine}"
    worth, due, luck = defaultdict(float), ordered + rng.uniform(*NOTICE), rng.normal()
    for job, (parent, _, mean) in reversed(rows.items()):
        worth[job] += mean
        worth[parent] += worth[job]
    for job, (parent, machine, mean) in rows.items():
        score = SHARED**0.5 * luck + (1 - SHARED) ** 0.5 * rng.normal()
        takes = mean * math.exp(SIGMA * score - SIGMA**2 / 2)
        yield (
            job,
            Task(name, parent, machine, mean / OVERRUN[machine], takes, worth[job], ordered, due),
        )


def make_tasks(weeks, seed):
    """Orders come at random, on any day. Each part follows what it goes into."""
    rng = np.random.default_rng(seed)
    days = np.repeat(np.arange(WEEK * weeks), rng.poisson(ORDERS_A_WEEK / WEEK, WEEK * weeks))
    return dict(pair for n, day in enumerate(days.tolist()) for pair in _order(f"O{n}", day, rng))


class Floor:
    """It adds to `start`. A free machine takes its ready job of lowest rank."""

    def __init__(self, tasks, start, release, rank):
        self.tasks, self.start, self._rank = tasks, start, rank
        self.queues, self.busy, self._events = defaultdict(list), {}, []
        self._lacks = {name: 1 for name in release if name not in start}
        for name in sorted(release, key=rank.get, reverse=True):
            if (parent := tasks[name].parent) in self._lacks:
                self._lacks[parent] += 1
            if name in start:
                self._run(name, start[name])
            else:
                self.release(name, release[name])

    def release(self, name, time):
        heapq.heappush(self._events, (time, "released", name))

    def _run(self, name, time):
        self.start[name], task = time, self.tasks[name]
        self.busy.setdefault(task.machine, set()).add(name)
        heapq.heappush(self._events, (time + task.takes, "finished", name))

    def _happen(self, now, what, name):
        if what == "finished":
            self.busy[self.tasks[name].machine].remove(name)
            name = self.tasks[name].parent
        if name in self._lacks:
            self._lacks[name] -= 1
            if not self._lacks[name] and (machine := self.tasks[name].machine):
                heapq.heappush(self.queues[machine], (self._rank[name], name))
            elif not self._lacks[name]:
                self._run(name, now)

    def work(self, until, control=None):
        """`control` may release more, at each event and at each whole day."""
        for day in range(math.ceil(until)) if control else ():
            heapq.heappush(self._events, (day, "review", ""))
        while self._events and (now := self._events[0][0]) < until:
            while self._events and self._events[0][0] == now:
                self._happen(*heapq.heappop(self._events))
            for machine, queue in self.queues.items():
                if queue and not self.busy.get(machine):
                    self._run(heapq.heappop(queue)[1], now)
            if control:
                control(self, now)
        return self.start


def outcome(tasks, start, first, last):
    """Of the orders that came in these weeks: the mean cost, and the share on time."""
    cost, on_time = 0, []
    for name, task in tasks.items():
        if first * WEEK <= task.ordered < last * WEEK:
            finish = start[name] + task.takes
            early = (start[task.parent] if task.parent else task.due) - finish
            cost += task.worth * max(early, -9 * early)
            on_time += [early >= 0] * (task.parent is None)
    return cost / len(on_time), np.mean(on_time)
