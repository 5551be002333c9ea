"""A graph whose jobs share loads. That is only a matter of links.

All that a load's jobs wait for, its leader waits for, and the others start with the leader. Each
then takes as long as the longest, so the schedule is still a scan of max operations.
"""

import dataclasses
from collections.abc import Sequence

import numpy as np

from .arcs import Arc, topological
from .graph import Alone, Graph


def _into_the_load(arc: Arc, leader: np.ndarray, is_shared: np.ndarray) -> Arc:
    """Nothing joins a load that has begun, so a link to a finish holds back its start."""
    return arc._replace(head=int(leader[arc.head]), to_finish=False) if is_shared[arc.head] else arc


def in_loads(graph: Graph, loads: Sequence[Sequence[int]]) -> Graph:
    """In place of those that it has. Its jobs must then be given their order and units anew."""
    shop = graph.shop.in_loads(loads)
    alone, leader = graph.alone or Alone(graph.links, graph.floor), shop.leader
    is_shared = np.bincount(leader, minlength=len(graph))[leader] > 1
    riders = shop.riders[~graph.started[shop.riders]].tolist()
    links = [_into_the_load(arc, leader, is_shared) for arc in alone.links]
    links += [Arc(int(leader[job]), job, from_start=True) for job in riders]
    floor = shop.most_in_load(np.where(graph.pinned, graph.floor, alone.floor))
    return dataclasses.replace(graph, shop=shop, links=links, floor=floor, alone=alone).measured()


def stuck_loads(graph: Graph) -> list[Sequence[int]]:
    """Those that can never start, as they wait for one of their own jobs, or for such a load."""
    sound = set(topological(len(graph), graph.links))
    return [jobs for jobs in graph.shop.loads if not sound.issuperset(jobs)]
