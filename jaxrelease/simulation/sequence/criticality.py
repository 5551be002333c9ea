"""How often each job lies on the chain that sets its own product's finish."""

import numpy as np

from ...model.graph.graph import Graph
from ..kernel.network import Network


def count_critical(graph: Graph, net: Network, winner: np.ndarray) -> np.ndarray:
    """Follow the stored winners back from each product, on each path, until a release won."""
    gate, product_of = np.asarray(net.gate)[: len(graph)], graph.waits.product
    inputs = np.stack([np.asarray(slots).ravel() for slots in net.inputs])
    owner = np.full(inputs.shape[1], -1)
    owner[gate] = product_of
    # A chain may pass through other products' jobs, but is of no interest below its own first.
    first = np.full(len(graph), len(owner))
    np.minimum.at(first, product_of, gate)

    products, paths = np.flatnonzero(graph.is_product), winner.shape[1]
    product, path = np.repeat(products, paths), np.tile(np.arange(paths), len(products))
    at, counts = gate[product], np.zeros(len(owner), int)
    while at.size:
        np.add.at(counts, at[owner[at] == product], 1)
        won = winner[at, path]
        at = inputs[won - 1, at]
        going = (won > 0) & (at >= first[product])
        at, product, path = at[going], product[going], path[going]
    return counts[gate]
