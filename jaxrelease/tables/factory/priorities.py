"""How urgent orders are, from words such as "urgent" or from numbers with the lowest first."""

from collections import Counter
from collections.abc import Sequence

from ..cells.names import key
from ..cells.values import CellError
from .entries import Entry
from .records import Urgency

_MOST, _LEAST = 4, 0.5
_WORDS = {
    key(word): weight
    for weight, words in {
        _MOST: "urgent, very urgent, rush, critical, expedite, emergency, hot, highest, very high",
        2: "high, important",
        1: "normal, medium, standard, regular, default, not urgent",
        _LEAST: "low, lowest, very low",
    }.items()
    for word in words.split(",")
}


def _level(entry: Entry) -> float | None:
    """A letter counts as its place in the alphabet."""
    if len(word := entry.word("priority")) == 1 and word.isalpha():
        return ord(word) - ord("a") + 1
    try:
        return entry.numbers.number(word.removeprefix("p")) if word else None
    except CellError:
        if key(word) not in _WORDS:
            outcome = "Such an order is taken as normal. Use urgent, high, normal, low or numbers."
            entry.odd("priority", f'"{entry.text("priority")}" is not known.', outcome)
        return None


def urgencies(entries: Sequence[Entry]) -> list[Urgency]:
    """The commonest number is normal. Each level before it doubles the cost of lateness."""
    levels = list(map(_level, entries))
    counts = Counter(level for level in levels if level is not None)
    usual = max(counts, key=lambda level: (counts[level], level), default=0)
    places = {level: at for at, level in enumerate(sorted(counts))}

    def urgency(entry: Entry, level: float | None) -> Urgency:
        if level is None:
            return Urgency(weight := _WORDS.get(key(entry.word("priority")), 1), 1 - weight)
        ahead = places[usual] - places[level]
        return Urgency(min(_MOST, max(_LEAST, 2.0 ** min(ahead, 9))), -ahead)

    return list(map(urgency, entries, levels))
