"""MRP: back from the due dates at infinite capacity, with a fixed allowance for each job."""

import numpy as np

from ...model.graph.arcs import Arcs
from ...model.graph.graph import Graph
from ...model.scenario import Practice
from .floor import Orders


class LeadTimes:
    def __init__(self, graph: Graph) -> None:
        self._graph, self._links = graph, Arcs.ordered(len(graph), graph.links)

    def plan(self, rule: Practice, means: np.ndarray | None = None) -> Orders:
        """The priorities are the planned finishes, in the shop's time.

        So is the pad: another shift on a machine does not shorten the wait that it stands for.
        """
        graph = self._graph
        means = graph.mean if means is None else means
        lengths = rule.factor * means + rule.pad / graph.stretch * (means > 0)
        starts = graph.pulled(self._links, graph.ends - lengths, lengths)
        return Orders(starts, graph.cost_time(starts + lengths, True))
