"""What a push would change, in words for the user."""

from collections import Counter
from collections.abc import Callable, Sequence
from typing import NamedTuple

#: The kind of a change that the target would not take.
REFUSED = "Refused"


class Change(NamedTuple):
    kind: str  #: Such as "Work orders to move". Changes are counted by it.
    what: str
    how: str


class Push(NamedTuple):
    target: str
    changes: Sequence[Change]
    skipped: Sequence[Change]  #: What is left as it is, or is left to a person, and why.
    unchanged: int
    #: It gives those of the changes that it could not make, each with the reason as `how`.
    apply: Callable[[], Sequence[Change]]

    def counts(self) -> str:
        kinds = Counter(change.kind for change in self.changes)
        parts = [f"{kind}: {count:,}." for kind, count in kinds.items()] or ["Nothing to change."]
        return " ".join(parts + [f"As planned already: {self.unchanged:,}."] * bool(self.unchanged))
