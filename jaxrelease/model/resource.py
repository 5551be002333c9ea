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
    """

    name: str
    _: KW_ONLY
    count: int = 1
    changeovers: Mapping[tuple[str | None, str], float] = field(default_factory=dict, hash=False)

    def changeover(self, before: str | None, after: str) -> float:
        """The time between two families: that of the most specific entry, or 0."""
        pairs = [(before, after)]
        if before != after:
            pairs += [(before, ANY)] + [(ANY, after), (ANY, ANY)] * (before is not None)
        return next((self.changeovers[pair] for pair in pairs if pair in self.changeovers), 0.0)
