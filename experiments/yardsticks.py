"""The mean cost and its gradient without JAX, to measure the kernel against.

Both take float32 durations of shape (jobs, paths), in table order.
"""

import numba
import numpy as np

WIDTH = 128


def _rates(graph):
    """Cost rates on a start, on a finish before the due date, and on one after it."""
    late = graph.waits.on_finish + graph.tardiness
    return np.array([graph.waits.on_start, -graph.holding, late, graph.due], np.float32)


def numpy_sweep(graph):
    inflow, early, late, due = _rates(graph)[..., None]

    def run(release, x):
        start, held = np.repeat(release[:, None], x.shape[1], 1), []
        for job in graph.order:
            for other, *_ in graph.before[job]:
                finish = start[other] + x[other]
                held.append((other, job, finish > start[job]))
                np.maximum(start[job], finish, out=start[job])
        lateness = start + x - due
        slope = np.where(lateness >= 0, late, early)
        cost, flow = (inflow * start + slope * lateness).sum(dtype=float), inflow + slope
        for other, job, won in reversed(held):
            passed = flow[job] * won
            flow[other] += passed
            flow[job] -= passed
        return cost / x.shape[1], flow.mean(1)

    return run


def numba_sweep(graph):
    """One thread, `WIDTH` paths at a time, with inner loops that compile to vector code."""
    order, rank = np.array(graph.order), np.argsort(graph.order)
    bounds = np.cumsum([0, *(len(graph.before[job]) for job in order)])
    tails = np.array([rank[other] for job in order for other, *_ in graph.before[job]], np.int32)
    rates = np.ascontiguousarray(_rates(graph).T)
    return lambda release, x: _sweep(release, x, order, bounds, tails, rates)


@numba.njit(fastmath=True)
def _sweep(release, x, order, bounds, tails, rates):
    jobs, paths = x.shape
    # One buffer holds the finishes, which the forward pass needs, and the other the flows.
    done, flow = np.empty((jobs, WIDTH), np.float32), np.empty((jobs, WIDTH), np.float32)
    cause = np.empty((jobs, WIDTH), np.int32)
    start, spent = np.empty(WIDTH, np.float32), np.zeros(WIDTH, np.float32)
    gradient, nothing = np.zeros(jobs), np.float32(0)
    for column in range(0, paths, WIDTH):
        for at in range(jobs):
            job = order[at]
            own, causes, finishes, flows = release[job], cause[at], done[at], flow[at]
            for lane in range(WIDTH):
                start[lane] = own
                causes[lane] = at
            for arc in range(bounds[at], bounds[at + 1]):
                tail = tails[arc]
                theirs = done[tail]
                for lane in range(WIDTH):
                    causes[lane] = tail if theirs[lane] > start[lane] else causes[lane]
                    start[lane] = max(theirs[lane], start[lane])
            inflow, early, late, due = rates[job, 0], rates[job, 1], rates[job, 2], rates[job, 3]
            taken = x[job, column : column + WIDTH]
            for lane in range(WIDTH):
                finish = start[lane] + taken[lane]
                slope = late if finish >= due else early
                finishes[lane], flows[lane] = finish, inflow + slope
                spent[lane] += inflow * start[lane] + slope * (finish - due)
        for at in range(jobs - 1, -1, -1):
            causes, flows, kept = cause[at], flow[at], nothing
            for arc in range(bounds[at], bounds[at + 1]):
                tail = tails[arc]
                theirs = flow[tail]
                for lane in range(WIDTH):
                    theirs[lane] += flows[lane] if causes[lane] == tail else nothing
            for lane in range(WIDTH):
                kept += flows[lane] if causes[lane] == np.int32(at) else nothing
            gradient[order[at]] += kept
    return spent.sum() / paths, gradient / paths
