"""Staying near the table's own plan: its releases, its order and its machines."""

import numpy as np

from ....model.graph.graph import Graph
from ....simulation.floor.simulator import FloorSimulator
from ....simulation.simulator import Choice
from ...dates.frozen_jobs import earlier_releases
from ...dates.steadiness import FOR_ORDER, FOR_RELEASES, Allowance
from ...request import Request
from .machines import has_open_machines, other_machines
from .refining import Refiner
from .starts import within


class EarlierPlan:
    """`graph` has the choices that the search may make."""

    def __init__(
        self, request: Request, floor: FloorSimulator, graph: Graph, refiner: Refiner
    ) -> None:
        self._request, self._floor, self._graph = request, floor, graph
        self._refiner, self._checks = refiner, refiner.checks

    def is_worth_it(self, new: Choice, old: Choice, share: float = FOR_RELEASES) -> bool:
        """Whether it saves a share of the known orders' cost, beyond the noise."""
        return self._checks.is_cheaper(new, old, share * self._floor.is_random)

    def _given(self, others: Choice, graph: Graph | None = None) -> Choice:
        """The table's own plan, with another's releases and priorities for what it lacks."""
        request, floor, graph = self._request, self._floor, graph or self._graph
        own = earlier_releases(request.problem, graph) if request.start is None else request.start
        lent = graph.own_time(others.graph.public_time(others.release, False))
        release = floor.binding(graph).allowed(np.where(np.isnan(own), lent, own))
        order = request.first.reallocated(graph.allocation)
        return within(order, Choice(graph, release, floor.priority(others)))

    def with_new_jobs(self, other: Choice) -> Choice:
        """The table's releases with its new jobs fitted in, on the machines that suit them. The
        `other` plan lends its order too, where that gains beyond the noise."""
        first, graphs = self._request.first, [self._graph]
        if self._request.steady and has_open_machines(first):
            others = other_machines(self._floor, first)
            graphs += [self._graph.reallocated(own.allocation) for own in others]
        best = self._checks.cheapest(self._given(other, own) for own in graphs)
        if self._request.resequence:
            ordered = within(best.graph, best._replace(priority=other.priority))
            best = ordered if self.is_worth_it(ordered, best) else best
        return self._refiner.fitted_in(best)

    def on_other_machines(self, best: Choice) -> Choice:
        """If those gain beyond the noise, as after a closure or a rush order."""
        if not has_open_machines(graph := self._graph.reallocated(best.graph.allocation)):
            return best
        release = best.graph.public_time(best.release, False)
        others = (
            within(own, Choice(own, own.allowed(own.own_time(release)), best.priority))
            for own in other_machines(self._floor, graph, best)
        )
        other = self._checks.cheapest([best, *others])
        return other if self.is_worth_it(other, best) else best

    def ways_back(self, best: Choice) -> list[Choice]:
        """The table's own order and machines, with its releases or the new ones, where those cost
        little more."""
        request, checks = self._request, self._checks
        given = self._given(best)
        kept = given.at(given.graph.own_time(best.graph.public_time(best.release, False)))
        known = float(checks.costs(best).own.sum(0).mean())
        most = Allowance(best.graph, known, self._floor.is_random, FOR_ORDER).ceiling - known
        ways = [own for own in (given, kept) if checks.more_than(own, best, most) <= most]
        # With nothing new to fit in, the earlier plan stands unless it is beaten beyond the noise.
        is_whole = not (np.isnan(earlier_releases(request.problem)) & ~best.graph.started).any()
        return [given] if is_whole and not self.is_worth_it(best, given) else ways
