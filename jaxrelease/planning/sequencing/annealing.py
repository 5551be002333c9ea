"""The compiled inner loop of the sequence search: annealing a backward list schedule.

The state is a list of all jobs in an order that respects the fixed arcs; each resource takes its
jobs in list order, so no state has a cycle. Jobs are timed as late as the due dates allow, then
pushed later where `earliest` demands. A move slides a job, or a job with all that goes into it,
along the list, and only the times that change are worked out again.

Arrays with a leading axis of 2 hold the EARLIER and the LATER side of each job.
"""

from typing import NamedTuple

import numpy as np

from ..compiling import compiled

EARLIER, LATER = 0, 1


class Shop(NamedTuple):
    """What the search cannot change."""

    first: np.ndarray  #: (2, jobs + 1): where each job's fixed neighbours begin in `neighbour`.
    neighbour: np.ndarray  #: (2, arcs)
    parent: np.ndarray
    resource: np.ndarray  #: -1 unless the job's place is to be chosen.
    movable: np.ndarray
    products: np.ndarray
    duration: np.ndarray
    earliest: np.ndarray
    latest: np.ndarray  #: The start of a started job, and otherwise inf.
    due: np.ndarray
    slope: np.ndarray  #: Cost per unit of time of starting later, while not late.
    penalty: np.ndarray  #: What being late adds to that.
    floored: bool  #: Whether any job has an `earliest`.


@compiled
def anneal(
    shop: Shop,
    order: np.ndarray,
    ends: np.ndarray,
    moves: int,
    heat: float,
    seed: int,
    rises: np.ndarray,
) -> tuple[float, np.ndarray]:
    """Try `moves` moves at one temperature, changing `order` and the target `ends` in place.

    Returns the cost, up to a constant, and the start times at the end. Fills `rises`
    with the cost changes of the first moves.
    """
    np.random.seed(seed)
    jobs, first, neighbour, duration = len(order), shop.first, shop.neighbour, shop.duration
    place, link = np.empty(jobs, np.int32), np.full((2, jobs), -1, np.int32)
    last = np.full(shop.resource.max() + 1, -1, np.int32)
    for at in range(jobs):
        job = order[at]
        place[job] = at
        if shop.resource[job] >= 0:
            ahead = last[shop.resource[job]]
            link[EARLIER, job], last[shop.resource[job]] = ahead, job
            if ahead >= 0:
                link[LATER, ahead] = job
    # time[EARLIER] is the backward schedule, and time[LATER] the same after `earliest`.
    time, stale = np.zeros((2, jobs)), np.ones((2, jobs), np.bool_)
    changed, was = np.empty((2, jobs), np.int32), np.empty((2, jobs))
    counts, pending = np.zeros(2, np.int64), np.array([jobs, jobs])
    reach = np.array([jobs - 1, 0])  # By list position: where each pass begins.
    final = LATER if shop.floored else EARLIER
    key, moved, saved = np.zeros(jobs, np.int32), np.empty(jobs, np.int32), np.empty(jobs, np.int32)
    hops, landing = np.empty(jobs, np.int32), np.empty(jobs, np.int32)

    def touch(side: int, job: int) -> None:
        if job >= 0 and not stale[side, job]:
            stale[side, job] = True
            pending[side] += 1
            at = place[job]
            reach[side] = min(reach[side], at) if side == LATER else max(reach[side], at)

    def price(job: int, start: float) -> float:
        late = max(0.0, start + duration[job] - shop.due[job])
        return shop.slope[job] * start + shop.penalty[job] * late

    def hop(job: int, side: int) -> None:
        """Swap a job with its neighbour on one side of its resource."""
        other, behind = link[side, job], link[1 - side, job]
        beyond = link[side, other]
        link[side, job], link[1 - side, job] = beyond, other
        link[side, other], link[1 - side, other] = job, behind
        if behind >= 0:
            link[side, behind] = other
        if beyond >= 0:
            link[1 - side, beyond] = job

    def retime() -> float:
        rise = 0.0
        for side in range(final + 1):
            at, counts[side] = reach[side], 0
            while pending[side]:
                job = order[at]
                at += 2 * side - 1
                if not stale[side, job]:
                    continue
                stale[side, job] = False
                pending[side] -= 1
                mate = link[1 - side, job]
                if side == EARLIER:
                    start = ends[job] if mate < 0 else min(ends[job], time[EARLIER, mate])
                    for arc in range(first[LATER, job], first[LATER, job + 1]):
                        start = min(start, time[EARLIER, neighbour[LATER, arc]])
                    start -= duration[job]
                else:
                    start = min(max(time[EARLIER, job], shop.earliest[job]), shop.latest[job])
                    if mate >= 0:
                        start = max(start, time[LATER, mate] + duration[mate])
                    for arc in range(first[EARLIER, job], first[EARLIER, job + 1]):
                        other = neighbour[EARLIER, arc]
                        start = max(start, time[LATER, other] + duration[other])
                if start == time[side, job]:
                    continue
                changed[side, counts[side]], was[side, counts[side]] = job, time[side, job]
                counts[side] += 1
                if side == final:
                    rise += price(job, start) - price(job, time[side, job])
                else:
                    touch(LATER, job)
                time[side, job] = start
                touch(side, link[side, job])
                for arc in range(first[side, job], first[side, job + 1]):
                    touch(side, neighbour[side, arc])
        reach[EARLIER], reach[LATER] = 0, jobs - 1
        return rise

    cost = 0.0
    low = high = count = side = product = 0
    end = 0.0
    for move in range(-1, moves):
        low, high, count, product = 0, -1, 0, -1
        if move >= 0 and np.random.random() < 0.02:
            # Aim a product at another date: being late can be cheaper than making others early.
            product = shop.products[np.random.randint(len(shop.products))]
            end = ends[product]
            aim = time[EARLIER, product] + duration[product]
            step = np.random.normal() * duration[np.random.randint(jobs)]
            ends[product] = max(shop.due[product], aim + step)
            touch(EARLIER, product)
        elif move >= 0:
            job, side = shop.movable[np.random.randint(len(shop.movable))], np.random.randint(2)
            sign, other = 2 * side - 1, link[side, job]
            if other < 0:
                continue
            while link[side, other] >= 0 and np.random.random() < 0.4:
                other = link[side, other]
            distance = abs(place[other] - place[job])
            # `key` is how far past its own place a job must land; 0 if it stays.
            key[job], moved[0], count = distance, job, 1
            if np.random.random() < 0.15:
                at = 0
                while at < count:
                    for arc in range(first[EARLIER, moved[at]], first[EARLIER, moved[at] + 1]):
                        if shop.parent[neighbour[EARLIER, arc]] == moved[at]:
                            moved[count] = neighbour[EARLIER, arc]
                            key[moved[count]] = distance
                            count += 1
                    at += 1
            begin = place[job]
            for at in range(count):
                begin = sign * min(sign * begin, sign * place[moved[at]])

            # Walk the list, holding back the moving jobs and dragging along what they block.
            waiting, count, landed, at, out = count, 0, 0, begin, begin
            while waiting or landed < count:
                job = saved[at] = order[at]
                if key[job] == 0:
                    order[out], place[job] = job, out
                    out += sign
                else:
                    waiting -= 1
                    goal = sign * at + key[job]
                    for arc in range(first[side, job], first[side, job + 1]):
                        other = neighbour[side, arc]
                        if goal - sign * place[other] >= 0:
                            waiting += key[other] == 0
                            key[other] = max(key[other], goal - sign * place[other], 1)
                    moved[count], key[job], slot = job, goal, count
                    while slot > landed and key[landing[slot - 1]] > goal:
                        landing[slot] = landing[slot - 1]
                        slot -= 1
                    landing[slot] = job
                    count += 1
                over = not 0 <= at + sign < jobs
                while landed < count and (over or key[landing[landed]] <= sign * at):
                    job = landing[landed]
                    order[out], place[job], key[job] = job, out, 0
                    out, landed = out + sign, landed + 1
                at += sign
            low, high = min(begin, at - sign), max(begin, at - sign)

            for at in range(count - 1, -1, -1):
                job, hops[at] = moved[at], 0
                while link[side, job] >= 0 and sign * (place[link[side, job]] - place[job]) < 0:
                    for touched in (link[1 - side, job], job, link[side, job]):
                        for layer in range(final + 1):
                            touch(layer, touched)
                    hop(job, side)
                    hops[at] += 1
                    for layer in range(final + 1):
                        touch(layer, link[side, job])

        rise = retime()
        if 0 <= move < len(rises):
            rises[move] = rise
        if move < 0 or rise <= 0 or rise < -heat * np.log(np.random.random()):
            continue
        for layer in range(final + 1):
            for at in range(counts[layer]):
                time[layer, changed[layer, at]] = was[layer, at]
        for at in range(count):
            for _ in range(hops[at]):
                hop(moved[at], 1 - side)
        for at in range(low, high + 1):
            order[at], place[saved[at]] = saved[at], at
        if product >= 0:
            ends[product] = end

    for job in range(jobs):
        cost += price(job, time[final, job])
    return cost, time[final]
