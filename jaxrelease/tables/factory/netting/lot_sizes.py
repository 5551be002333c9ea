"""How many lots one need takes, and how many pieces each is started with."""

import math
from typing import NamedTuple

from ....model.errors import InputError
from ..records import DUST, Item, Sizes, rounded_down, rounded_up, without_dust

MOST_LOTS = 10_000


class Sizing(NamedTuple):
    item: Item
    sizes: Sizes  #: They hold for what is started.
    good_share: float
    is_whole: bool

    @classmethod
    def of(cls, item: Item, sizes: Sizes, good_share: float, needed: float) -> "Sizing":
        is_whole = item.counts_whole(needed, sizes.least, sizes.multiple, min(sizes.most, 1))
        return cls(item, sizes, good_share, is_whole)

    def _good(self, started: float) -> float:
        return rounded_down(started * self.good_share, self.is_whole)

    def _started(self, good: float) -> float:
        """The smallest lot that brings so many."""
        size = max(rounded_up(good, self.is_whole) / self.good_share, self.sizes.least)
        return without_dust(rounded_up(rounded_up(size, self.sizes.multiple), self.is_whole))

    def _error(self, cause: str) -> InputError:
        most = f'a largest lot of {self.sizes.most:g} for "{self.item.name}"'
        return InputError(f"{self.sizes.most_at}: {most} {cause}")

    def _largest(self) -> float:
        least, multiple, most, _ = self.sizes
        if least > most * (1 + DUST):
            raise self._error(f"is below its smallest lot, {least:g}.")
        largest = rounded_down(rounded_down(most, self.is_whole), multiple)
        if not largest or largest < least * (1 - DUST):
            grain = f"multiple of {multiple:g}" if multiple else "whole number"
            raise self._error(f"allows no {grain}{f' from {least:g}' * bool(least)}.")
        if not self._good(largest):
            raise self._error(f"brings no good piece at a yield of {100 * self.good_share:g}%.")
        return largest

    def _count(self, needed: float) -> int:
        count = needed / self._good(self._largest()) - DUST if self.sizes.most else 1
        if count > MOST_LOTS:
            raise self._error(f"would split a need of {needed:g} into over {MOST_LOTS:,} lots.")
        return max(math.ceil(count), 1)

    def lots(self, needed: float) -> list[float]:
        """As few as will do and as equal as may be, with the larger ones first."""
        count = self._count(needed)
        large = self._started(needed / count)
        less = self._good(large - (self.sizes.multiple or self.is_whole))
        small = self._started(less) if less > 0 else large
        if (gap := self._good(large) - self._good(small)) <= 0:
            return [large] * count
        smaller = min(int(rounded_down((count * self._good(large) - needed) / gap, 1)), count - 1)
        return [large] * (count - smaller) + [small] * smaller
