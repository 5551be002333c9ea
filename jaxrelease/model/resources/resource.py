"""One row of the table of resources."""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field

ANY = "*"


@dataclass(frozen=True)
class Resource:
    """A machine or crew that is more than one plain unit. Others need no `Resource`.

    `count` is the number of equal units in the pool. `changeovers` maps pairs of families
    (from, to) to the time between two such jobs on a unit. `None` as the first is before the unit's
    first job, and "*" is any other family.

    Jobs of one family share a load of a unit that `holds` all that they take up. `mtbf` is the mean
    running time between a unit's failures, and `mttr` the mean time to repair one.
    """

    name: str
    _: KW_ONLY
    count: int = 1
    changeovers: Mapping[tuple[str | None, str], float] = field(default_factory=dict, hash=False)
    holds: float | None = None
    mtbf: float | None = None
    mttr: float | None = None

    def changeover(self, before: str | None, after: str) -> float:
        """The time between two families: that of the most specific entry, or 0."""
        pairs = [(before, after)]
        if before != after:
            pairs += [(before, ANY)] + [(ANY, after), (ANY, ANY)] * (before is not None)
        return next((self.changeovers[pair] for pair in pairs if pair in self.changeovers), 0.0)


def changeover_table(resource: Resource) -> tuple[dict[str | None, int], list[list[float]]]:
    """Each named family's row and column, and the times between different families.

    Row 0 is for a unit's first job, and 1 for a family that is not named.
    """
    named = dict.fromkeys(n for pair in resource.changeovers for n in pair if n not in (None, ANY))
    heads = ["", "\0to", *map(str, named)]
    tails = [None, "\0from", *named] if resource.changeovers else []
    rows = [[resource.changeover(before, after) for after in heads] for before in tails]
    return {name: kind for kind, name in enumerate(named, 2)}, rows
