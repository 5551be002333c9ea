"""Progress, and what is left of a time limit. An interruption leaves nothing."""

import math
import time
from collections.abc import Callable

import numpy as np

from ..runtime import interruption
from ..simulation import devices

#: Told the share of a stage that is done.
Tick = Callable[[float], None]


class Stopwatch:
    def __init__(self, seconds: float | None = None) -> None:
        self._begun = time.monotonic()
        self._end = math.inf if seconds is None else self._begun + seconds

    @property
    def limited(self) -> bool:
        return self._end < math.inf

    def spent(self) -> float:
        return time.monotonic() - self._begun

    def left(self) -> float:
        return 0.0 if interruption.is_requested() else self._end - time.monotonic()

    def is_up(self, within: float = 0) -> bool:
        """Now, or `within` some seconds. By the first host's clock, so all must ask together."""
        if interruption.is_requested():
            return True
        return self.limited and bool(devices.agreed(np.array(self.left() <= within)))

    def used(self, seconds: float) -> float:
        """The share that is gone of what was once so many seconds, by the first host's clock."""
        return float(devices.agreed(np.array(1 - self.left() / seconds, np.float32)))

    def at_least(self, seconds: float) -> "Stopwatch":
        return Stopwatch(max(seconds, self.left()) if self.limited else None)

    def part(self, share: float) -> "Stopwatch":
        return Stopwatch(share * self.left() if self.limited else None)
