"""Independent sample paths, drawn on the devices in batches. All in float64."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import jax
import numpy as np
from jax import Array

from ...model.graph.graph import Graph
from .. import devices
from ..compiled_code import stored
from ..kernel.sweeps import TILE
from ..sizes import bucket, layout, power_of_two
from .drawing import build_sampler, draw_in_blocks


class Drawn(NamedTuple):
    durations: Array  #: (jobs, paths), with spare rows.
    size: int  #: How many of the columns count.

    def first(self, count: int) -> "Drawn":
        return self._replace(size=min(count, self.size))


@stored("paths", "team")
def _durations(sampler: Any, key: Array, paths: int, team: devices.Team) -> Array:
    return team.on_own_paths(draw_in_blocks, sampler, key, paths)


class Batches:
    """Of a graph's jobs from the `first` on. A batch's size hangs on those alone."""

    def __init__(self, graph: Graph, seed: int, first: int = 0) -> None:
        self.seed, self.jobs, self.room = seed, len(graph) - first, bucket(len(graph) - first)
        # Each device holds the whole problem and a tile of paths, so large ones use few devices.
        self._team = devices.Team.of(int(np.clip(2**14 // self.room, 2, 8)))
        paths = min(2 * power_of_two(layout().batch / self.room), 16_384) if graph.sd.any() else 1
        self._width = max(TILE, paths >> max(1, (len(self._team) - 1).bit_length()))
        self.batch = self._width * len(self._team)
        self._sampler = self.placed(build_sampler(graph, np.float64, jobs=self.room, first=first))

    def placed(self, tree: Any) -> Any:
        with jax.enable_x64():
            return self._team.replicate(tree)

    def call(self, function: Any, *arrays: Any, **static: Any) -> Any:
        with jax.enable_x64():
            return function(*arrays, **static, team=self._team)

    def get(self, array: Array) -> np.ndarray:
        with jax.enable_x64():
            return devices.fetch(array)

    def batches(self, stream: int, paths: int) -> Iterator[Drawn]:
        for number, done in enumerate(range(0, paths, self.batch)):
            key = self.placed(devices.raw_key(self.seed, stream, number))
            durations = self.call(_durations, self._sampler, key, paths=self._width)
            yield Drawn(durations, min(self.batch, paths - done))

    def fetch(self, drawn: Drawn) -> np.ndarray:
        """Of shape (jobs, paths)."""
        return self.get(drawn.durations)[: self.jobs, : drawn.size]

    def in_lots(self, stream: int, paths: int, lot: int) -> Iterator[np.ndarray]:
        """The same paths on the host, as (jobs, `lot`), however large a batch is."""
        batches, left = self.batches(stream, paths), np.empty((self.jobs, 0))
        for done in range(0, paths, lot):
            parts, wanted = [left], min(lot, paths - done)
            while sum(part.shape[1] for part in parts) < wanted:
                parts.append(self.fetch(next(batches)))
            whole = np.hstack(parts) if parts[1:] else left
            yield whole[:, :wanted]
            left = whole[:, wanted:]
