"""Scoring a plan for the floor, and its rivals, on fresh paths."""

import dataclasses
from collections.abc import Mapping
from typing import Any

import numpy as np

from ...model.graph.arcs import topological
from ...model.graph.first_allocation import hand_out
from ...model.graph.graph import Graph
from ...model.graph.scales import cost_noise
from ...model.outcome import ByJob, Detail, Room, Schedule
from ...model.problem import Problem
from ...model.resources.shop import Seat
from ...model.sequence_columns import assignments, ranks
from ...simulation.floor import state
from ...simulation.floor.floor import Paths
from ..evaluation import at_once
from ..evaluation.causes import by_item, cause_paths, find_causes
from ..evaluation.result_columns import ResultColumns
from ..evaluation.running_figures import Moments, Pair
from ..plan import Plan
from ..random_streams import Stream
from ..replanning.frozen_jobs import unfenced
from ..timing.descent.approximation import Tick
from .choosing import paths_for
from .descent import Choice

#: In jobs times paths, with the fewest and the most paths: for the plan, for each rival, and for
#: what is in memory at once.
_SCORED, _COMPARED, _AT_ONCE = (
    (10_000_000, 1000, 20_000),
    (150_000, 128, 4000),
    (500_000, 128, 2048),
)


def count_critical(graph: Graph, causes: np.ndarray, finishes: np.ndarray) -> np.ndarray:
    """Follow the causes back from each product, on each path, to the first of its own jobs."""
    product_of, products = graph.waits.product, np.flatnonzero(graph.is_product)
    first = np.full(finishes.shape[::-1], np.inf)
    np.minimum.at(first, product_of, ends := graph.public_time(finishes, True).T)
    product, path = np.repeat(products, len(causes)), np.tile(np.arange(len(causes)), len(products))
    at, counts = product, np.zeros(len(graph))
    while at.size:
        counts += np.bincount(at[product_of[at] == product], minlength=len(graph))
        at = causes[path, at]
        going = (at >= 0) & (at < len(graph))
        going[going] = ends[at[going], path[going]] >= first[product[going], path[going]]
        at, product, path = at[going], product[going], path[going]
    return counts


def _add(results: ResultColumns, choice: Choice, paths: Paths) -> np.ndarray:
    """Returns the known orders' costs, and then that of those to come."""
    graph, count = choice.trials.graph, len(paths.durations)
    tried = choice.run(paths, state.TIMES, np.zeros(len(graph)))
    results.sums += [
        tried.sums[state.STARTS],
        tried.finishes.sum(0),
        count - tried.sums[state.MISSES],
    ]
    results.deliveries.add(tried.finishes.T[results.dated])
    if few := min(count, results.finishes.room):
        results.finishes.add(tried.finishes.T)
        slopes = (
            (tried.mean(state.BY_RELEASE) + tried.mean(state.BY_JUMPS)) * ~graph.started,
            tried.mean(state.BY_DURATION),
        )
        critical = count_critical(graph, tried.causes[:few], tried.finishes[:few])
        results.details += [few * slopes[0], few * slopes[1], critical]
    return tried.costs[: state.PRESSURE]


def _in_order(choice: Choice, starts: np.ndarray) -> Graph:
    """The graph with its lanes in the plan's order: which unit of a pool is only the likeliest."""
    graph = choice.trials.graph
    keys = zip(
        ~graph.started, np.where(graph.started, graph.floor, choice.keys).tolist(), strict=True
    )
    pins = [
        own if begun else tuple(Seat(seat.option) for seat in own)
        for own, begun in zip(graph.allocation.seats, graph.started, strict=True)
    ]
    order, wanted = topological(len(graph), graph.links, list(keys)), graph.shop_time(starts)
    return graph.reallocated(hand_out(graph.flat, order, pins, wanted, np.ones(len(graph))))


def _difference(theirs: np.ndarray, ours: np.ndarray) -> tuple[float, float]:
    more = theirs - ours
    return float(more.mean()), float(more.std()) / len(more) ** 0.5


def _room(
    choice: Choice, alone: Choice | None, paths: Paths, usual: np.ndarray, ours: np.ndarray
) -> Room:
    quiet = Paths.without_arrivals(paths.durations)
    extra = alone and _difference(choice.run(quiet).whole, alone.run(quiet).whole)
    return Room(
        float(usual.mean()), _difference(usual, ours), extra, choice.trials.future.busiest()
    )


def _explained(problem: Problem, choice: Choice, graph: Graph, paths: Paths) -> dict[str, Any]:
    """Fields of `Detail`. `graph` is in the plan's order."""
    paths, own = paths.some(0, cause_paths(graph)), choice.trials.graph
    tried = choice.run(paths, state.TIMES)
    lengths = (paths.durations[:, : len(own)] * own.scale).T
    starts = tried.finishes.T - lengths
    found: dict[str, Any] = {
        "lateness": by_item(
            find_causes(graph, choice.release, starts, lengths, tried.causes.T), problem
        )
    }
    if at_once.is_wanted(problem):
        finishes = choice._replace(release=own.earliest).run(paths, state.TIMES).finishes
        found["at_once"] = at_once.dates_at_once(problem, own, finishes.T[own.has_due])
    return found


def score_choice(
    problem: Problem,
    choice: Choice,
    rivals: Mapping[str, Choice],
    levels: np.ndarray,
    paths: int | None,
    tick: Tick,
) -> Plan:
    """A rival "no_arrivals" is the plan for the known orders alone."""
    trials, own = choice.trials, Moments()
    future, graph, noise = trials.future, trials.graph, cost_noise(trials.graph)
    results = ResultColumns(
        graph, count := paths or max(2, paths_for(future, *_SCORED)), bool(paths), 0
    )
    first: tuple[Paths, np.ndarray] | None = None
    for lot in future.paths(Stream.EVALUATION, count, paths_for(future, *_AT_ONCE)):
        own.add((costs := _add(results, choice, lot))[: state.TO_COME])
        few = max(2, paths_for(future, *_COMPARED))
        first = first or (lot.some(0, few), costs[:, :few])
        tick(own.count / count)
    assert first is not None
    tried = {name: rival.run(first[0]) for name, rival in rivals.items()}
    settings = {"usual_practice": trials.setting[:2]}
    comparisons = {
        name: Pair()
        .add(other.own, first[1][: state.TO_COME])
        .compared(own, noise, *settings.get(name, ()))
        for name, other in tried.items()
    }
    whole = tried["usual_practice"].whole, first[1].sum(0)
    room = _room(choice, rivals.get("no_arrivals"), first[0], *whole) if future.arrivals else None
    columns, curves = results.columns(choice.release)
    graph = unfenced(_in_order(choice, columns["expected_start"]), problem)
    sequence = ranks(problem, graph, choice.keys)
    numbered = dataclasses.replace(graph.shop, sequence=list(map(sequence.get, graph.names)))
    graph = dataclasses.replace(graph, shop=numbered)  # For `evaluate` to find the order in.
    more = _explained(problem, choice, graph, first[0])
    by_job: dict[str, Any] = {name: ByJob(problem, values) for name, values in columns.items()}
    return Plan(
        problem=problem,
        sequence=sequence,
        assigned=assignments(problem, graph),
        cost=own.cost(noise),
        comparisons=comparisons,
        paths=count,
        seed=future.source.seed,
        detail=Detail(
            *(graph, levels, curves, problem.source.settings),
            room=room,
            path_costs=whole[1],
            scenario=problem.scenario,
            schedule=Schedule(columns["expected_start"], columns["expected_finish"]),
            **more,
        ),
        **by_job,
    )
