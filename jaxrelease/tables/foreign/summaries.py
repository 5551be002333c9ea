"""Summary rows are not work: their links and dates go to the rows that they hold."""

import itertools
from collections.abc import Iterator

from ...model.errors import listing
from ...model.link_text import Link
from ...model.remark import placed
from ..cells.values import Cells, as_text
from .draft import Draft, Record
from .outline import Holders, find_holders

_DEEPEST = 100
#: A link between two summaries that would become more links than this goes through a milestone.
_MOST_LINKS = 24
_DELIVERY = ("due", "tardiness_cost", "service_level", "holding_cost")


class _Summaries:
    def __init__(self, draft: Draft, holders: Holders) -> None:
        self._draft, self._rows = draft, {record.name: record for record in draft.records}
        self.held: dict[Record, list[Record]] = {holder: [] for holder in holders.values()}
        self._above = {record: list(self._climb(record, holders)) for record in holders}
        for record in (record for record in draft.records if record not in self.held):
            for holder in self._above.get(record, ()):
                self.held[holder].append(record)
        self.milestones: dict[tuple[Record, str], Record] = {}
        self._added: list[tuple[Record, Link]] = []
        self._ends: dict[tuple[Record, bool], list[Record]] = {}

    def _climb(self, record: Record, holders: Holders) -> Iterator[Record]:
        for _ in range(_DEEPEST):
            if record not in holders:
                return
            yield (record := holders[record])
        self._draft.refuse([(record, None, f"the outline is a circle, or over {_DEEPEST} deep.")])

    def _is_within(self, record: Record, summary: Record) -> bool:
        return summary in self._above.get(record, ())

    def _outermost(self, summary: Record, last: bool) -> list[Record]:
        """Of the rows that it holds, those that the links among them do not put behind another."""
        if (summary, last) not in self._ends:
            inner, covered = set(self.held[summary]), set()
            for record in self.held[summary]:
                for link in (link for link in record.links if self._rows.get(link.name) in inner):
                    if link.kind in ("FS", "FF" if last else "SS") and "-" not in link.lag:
                        covered.add(self._rows[link.name] if last else record)
            self._ends[summary, last] = [r for r in self.held[summary] if r not in covered]
        return self._ends[summary, last]

    def _milestone(self, summary: Record, word: str, cells: Cells) -> Record:
        if (summary, word) not in self.milestones:
            name = f"{summary.name} {word}"
            while name in self._rows:
                name += "'"
            own = {c: cell for c, cell in summary.cells.items() if c == "lag_calendar"}
            milestone = Record(summary.number, [], {"mean": 0} | own, name)
            self._rows[name] = self.milestones[summary, word] = milestone
            if word == "finish":
                milestone.links = [Link(row.name) for row in self._outermost(summary, True)]
            for row in self._outermost(summary, False) if word == "start" else ():
                self._added.append((row, Link(name)))
        self.milestones[summary, word].cells |= cells
        return self.milestones[summary, word]

    def _spread(self, head: Record, link: Link) -> Iterator[tuple[Record, Link]]:
        tail = self._rows.get(link.name)
        tails, heads = [tail], [head]
        if tail in self.held:
            tails = [*self._outermost(tail, link.kind[0] == "F")]
        if head in self.held:
            heads = self.held[head] if link.kind[1] == "F" else self._outermost(head, False)
        if tail in self.held and link.kind[0] == "F" and len(tails) * len(heads) > _MOST_LINKS:
            tails = [self._milestone(tail, "finish", {})]
        if head in self.held and link.kind[1] == "S" and len(tails) * len(heads) > _MOST_LINKS:
            heads = [self._milestone(head, "start", {})]
        for first, then in itertools.product(tails, heads):
            yield then, link._replace(name=first.name) if first else link

    def hand_down(self) -> None:
        kept, inward = {}, []
        for record in self._draft.records:
            kept[record] = list[Link]()
            for link in record.links:
                tail = self._rows.get(link.name, record)
                if self._is_within(record, tail) or self._is_within(tail, record):
                    inward.append(str(record.number))
                elif record in self.held or tail in self.held:
                    self._added += list(self._spread(record, link))
                else:
                    kept[record].append(link)
        for summary in self.held:
            if "due" in summary.cells:
                own = {
                    column: summary.cells[column] for column in _DELIVERY if column in summary.cells
                }
                self._milestone(summary, "finish", own)
            if "earliest" in summary.cells:
                self._milestone(summary, "start", {"earliest": summary.cells["earliest"]})
        for record, links in kept.items():
            record.links = links
        for record, link in self._added:
            record.links.append(link)
        if inward:
            self._draft.said.warnings.append(
                placed(
                    f"{self._draft.label}, row {listing(inward)}",
                    "a link between a summary and a row that it holds is left out.",
                )
            )


def _flagged(draft: Draft) -> list[Record]:
    return [
        r
        for r in draft.records
        if as_text(r.cells.get("summary")).casefold() in ("yes", "true", "1")
    ]


def dissolve(draft: Draft) -> None:
    summaries = _Summaries(draft, holders := find_holders(draft))
    loose = (
        [] if draft.filled("outline") else [r for r in _flagged(draft) if r not in summaries.held]
    )
    wanted = {link.name for record in draft.records for link in record.links} if loose else set()
    cause = "this summary has links. Export the outline level too, to tell which rows it holds."
    draft.refuse([(row, "summary", cause) for row in loose if row.links or row.name in wanted])
    if not (gone := [*summaries.held, *loose]):
        return
    summaries.hand_down()
    names = {summary.name for summary in summaries.held}
    for record in (record for record in holders if record.cells.get("parent") in names):
        del record.cells["parent"]
    draft.records += summaries.milestones.values()
    draft.drop(gone, "summary rows")
    added = listing([row.name for row in summaries.milestones.values()], 2)
    draft.said.notes.append(
        f"Summary rows are not work, and their links apply to what they hold: "
        f"{listing([row.name for row in gone], 2)}." + f" Milestones added: {added}." * bool(added)
    )
