"""What a search may change: the order and the units that the table leaves open, or all."""

import dataclasses

import numpy as np

from ...model.graph.graph import Graph


def freed(graph: Graph) -> Graph:
    """The same plan, as if only work that has started or is frozen had a sequence or units."""
    shop, started = graph.shop, (graph.started | np.isfinite(graph.fence)).tolist()
    pinned = [
        pins if begun else (None,) * len(pins)
        for pins, begun in zip(shop.pinned, started, strict=True)
    ]
    sequence = [
        place if begun else None for place, begun in zip(shop.sequence, started, strict=True)
    ]
    return dataclasses.replace(
        graph, shop=dataclasses.replace(shop, pinned=pinned, sequence=sequence)
    )


def open_resources(graph: Graph) -> list[int]:
    """Those on which there is something to choose."""
    shop, found = graph.shop, set[int]()
    users: dict[int, list[bool]] = {}
    for job in range(len(graph)):
        if not graph.started[job]:
            for need, pin in zip(shop.needs[job], shop.pinned[job], strict=True):
                options = [pin.option] if pin else need
                found.update(
                    option.resource for option in options if len(options) > 1 and option.size
                )
            for resource, lanes in shop.fixed_lanes(job):
                users.setdefault(resource, []).append(lanes is None or shop.sequence[job] is None)
    return sorted(
        found | {r for r, unsettled in users.items() if len(unsettled) > 1 and any(unsettled)}
    )
