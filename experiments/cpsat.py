"""A problem with fixed, whole durations as a CP-SAT model: the rival of the sequence search."""

import itertools
import math

from ortools.sat.python import cp_model


def _whole(number):
    if number != round(number):
        raise ValueError(f"CP-SAT needs whole numbers, not {number}")
    return round(number)


def _add_job(model, graph, job, horizon, uses):
    """Its start and finish. Each option's interval goes into `uses`."""
    start, finish = (model.new_int_var(_whole(graph.floor[job]), horizon, "") for _ in range(2))
    needs, stated = graph.shop.needs[job], graph.shop.mean[job]
    if sum(any(option.mean for option in need) for need in needs) and len(needs) > 1:
        raise ValueError("times of their own are modelled only for jobs with one need")
    if not any(len(need) > 1 or need[0].mean for need in needs):
        model.add(finish == start + _whole(stated))
    for need in needs:
        chosen = [model.new_bool_var("") for _ in need] if len(need) > 1 else [True]
        model.add_exactly_one(chosen)
        for option, used in zip(need, chosen, strict=True):
            length = _whole(option.mean or stated)
            interval = model.new_optional_interval_var(start, length, finish, used, "")
            if option.size:
                uses.setdefault(option.resource, []).append((job, interval, option.size))
    return start, finish


def _add_changeovers(model, graph, resource, jobs, times):
    arcs = []
    for (a, ahead), (b, job) in itertools.permutations(enumerate([None, *jobs]), 2):
        arcs.append((a, b, follows := model.new_bool_var("")))
        if job is not None:
            free = _whole(graph.now) if ahead is None else times[ahead][1]
            ready = free + _whole(graph.shop.changeover(resource, ahead, job))
            model.add(times[job][0] >= ready).only_enforce_if(follows)
    model.add_circuit(arcs)


def _slack(arc, times):
    tail, head, lag, from_start, to_finish, _ = arc
    return times[head][int(to_finish)] - times[tail][1 - int(from_start)] - _whole(lag)


def solve(graph, seconds, cores):
    """The least cost found, or infinity. It knows changeovers only on single machines."""
    model, uses, shop = cp_model.CpModel(), {}, graph.shop
    longest = [
        max([mean, *(o.mean or 0 for n in needs for o in n)])
        for mean, needs in zip(shop.mean, shop.needs, strict=True)
    ]
    change = max((time for r in shop.resources for time in r.changeovers.values()), default=0)
    horizon = math.ceil(graph.due.max() + sum(longest) + change * len(graph))
    times = [_add_job(model, graph, job, horizon, uses) for job in range(len(graph))]
    for arc in graph.links:
        model.add(_slack(arc, times) >= 0)
    for resource, used in uses.items():
        jobs, intervals, sizes = zip(*used, strict=True)
        model.add_cumulative(intervals, sizes, shop.capacity(resource))
        if shop.resources[resource].changeovers:
            _add_changeovers(model, graph, resource, jobs, times)
    waits = zip(graph.waits.rate, zip(*graph.waits.arcs, strict=True), strict=True)
    costs = [_whole(rate) * _slack(arc, times) for rate, arc in waits if rate]
    for job in graph.has_due.nonzero()[0]:
        late, over = model.new_int_var(0, horizon, ""), times[job][1] - _whole(graph.due[job])
        model.add(late >= over)
        costs += [_whole(graph.tardiness[job]) * late, _whole(graph.earliness[job]) * (late - over)]
    model.minimize(sum(costs))
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds, solver.parameters.num_workers = seconds, cores
    found = solver.solve(model) in (cp_model.OPTIMAL, cp_model.FEASIBLE)
    return solver.objective_value if found else math.inf
