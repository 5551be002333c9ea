"""A `transfer_quantity` as links: pieces move on in batches, so the next step overlaps this one.

The next step starts once the first batch is there, and finishes no sooner than it can do the last
batch after this step's finish. That second link holds on every path, however long either takes.
"""

import math
from collections.abc import Iterator, Sequence

from ...model.durations.progress import OVERRUN_SHARE
from ...model.errors import Remarks, listing
from ...model.estimates import rough_mean
from ...model.graph.arcs import topological
from ...model.link_text import Link, find_link, plain_number
from ...model.resources.resource import Resource
from .job_rows import Row, is_elapsed
from .oven_jobs import ovens_for
from .pieces import Pieces


def _paced(row: Row) -> Pieces:
    """With one duration for the whole job, each piece takes an equal share of it."""
    pieces = row.pieces._replace(quantity=row.pieces.quantity or 1)
    if pieces.run is not None:
        return pieces
    left = (pieces.quantity or 1) - pieces.done * (not row.job.started)
    return pieces._replace(run=rough_mean(row.job) / left if left > 0 else 0)


def _works_piece_by_piece(row: Row, ovens: Sequence[Resource]) -> bool:
    """A lead time, such as a supplier's, is for the whole lot. So is a load."""
    job = row.job
    is_work = row.pieces.run is not None or bool(job.resource or job.resources)
    return is_work and bool(_paced(row).run) and not ovens_for(job, ovens, {o.name for o in ovens})


def _first_batch(row: Row, then: Row) -> float | None:
    """The share of its duration after which `then` can start. None if it could already."""
    pieces, done = _paced(row), row.pieces.done
    whole, size = pieces.quantity or 1, pieces.transfer_quantity or 1
    wanted = whole * (then.pieces.batch_size or 0) / (then.pieces.quantity or whole)
    first = min(whole, size * max(1, math.ceil(wanted / size - 1e-9)))
    if done >= first:
        return None
    done *= not row.job.started
    return pieces.time(first - done) / pieces.time(whole - done)


def _last_batch(row: Row, then: Row) -> float:
    """The time that `then` needs for it."""
    whole, size = row.pieces.quantity or 1, row.pieces.transfer_quantity or 1
    share = (whole - size * (math.ceil(whole / size - 1e-9) - 1)) / whole
    own = _paced(then)._replace(setup=0)
    return min(own.time(share * (own.quantity or 1)), rough_mean(then.job))


def _links(row: Row, then: Row, lag: float) -> Iterator[Link]:
    name, share = row.job.name, _first_batch(row, then)
    if share is not None and row.job.started and row.pieces.done:  # Its start tells nothing now.
        yield Link(name, "FS", f"{lag - (1 - share) * rough_mean(row.job):+.12g}")
    elif share is not None:  # As a share, it follows what a history makes of the duration.
        own = f"{share * rough_mean(row.job) + lag:+.12g}" if lag else f"{100 * share:+.12g}%"
        yield Link(name, "SS", own)
    yield Link(name, "FF", f"{_last_batch(row, then) + lag:+.12g}")


def _left(row: Row, now: float) -> float:
    job, mean = row.job, rough_mean(row.job)
    if job.actual_start is None:
        return mean
    usual = max(mean - (now - job.actual_start), OVERRUN_SHARE * mean)
    return usual if job.remaining is None else job.remaining


class _Overlaps:
    def __init__(self, rows: Sequence[Row], ovens: Sequence[Resource], now: float | None) -> None:
        self.rows, self._ovens, self._now = list(rows), ovens, now
        self._index = {row.job.name: at for at, row in enumerate(rows)}
        #: By job: each that takes its pieces, with the text of its link or None for its parent.
        self.takers: list[list[tuple[int, str | None]]] = [[] for _ in rows]
        for at, job in enumerate(row.job for row in rows):
            if job.parent in self._index:
                self.takers[at].append((self._index[job.parent], None))
            for text in job.after:
                if (link := find_link(text, self._index.__contains__)) and link.kind == "FS":
                    self.takers[self._index[link.name]].append((at, text))

    def _lag(self, row: Row, text: str | None) -> float | None:
        """None for one that cannot be carried over."""
        if text is None:
            on_the_clock = is_elapsed(row.cells.get("transfer_time"), row.cells.get("unit"))
            lag = row.job.transfer_time or 0.0
            return None if lag < 0 or (lag and on_the_clock) or row.job.due is not None else lag
        link = find_link(text, self._index.__contains__) or Link(text)
        return None if "%" in link.lag or "-" in link.lag[:1] else plain_number(link.lag or "0")

    def overlap(self, at: int, taker: int, text: str | None) -> bool:
        """False if these two cannot."""
        row, then = self.rows[at], self.rows[taker]
        lag = self._lag(row, text)
        if lag is None or not all(_works_piece_by_piece(own, self._ovens) for own in (row, then)):
            return False
        # The new links come last, as a lag's calendar is known by its place.
        *others, last = (link.text(self._index) for link in _links(row, then, lag))
        after = [last if own == text else own for own in then.job.after]
        then = then.assuming(after=[*after, *others, *[last] * (text is None)])
        if then.job.actual_start is not None and self._now is not None:
            fed = _left(row, self._now) + _last_batch(row, then) + lag
            then = then.assuming(remaining=fed) if fed > _left(then, self._now) else then
        self.rows[taker] = then
        self.rows[at] = row.assuming(parent=None, transfer_time=None) if text is None else row
        return True


def _moves_in_batches(row: Row) -> bool:
    size, whole = row.pieces.transfer_quantity, row.pieces.quantity
    return bool(size and whole and size < whole) and row.job.actual_finish is None


def overlapping(
    rows: Sequence[Row], resources: Sequence[Resource], now: float | None, said: Remarks
) -> list[Row]:
    """The rows with their links. Their cells stay as they are."""
    if not any(map(_moves_in_batches, rows)):
        return list(rows)
    own, whole = _Overlaps(rows, [r for r in resources if r.holds], now), []
    arcs = ((at, taker) for at, takers in enumerate(own.takers) for taker, _ in takers)
    for at in (at for at in topological(len(rows), arcs) if _moves_in_batches(rows[at])):
        takers = [pair for pair in own.takers[at] if rows[pair[0]].job.actual_finish is None]
        overlaps = [own.overlap(at, *pair) for pair in takers]
        whole += [rows[at].job.name] * (not any(overlaps))
    if whole:
        said.notes.append(
            f"These move on whole, though they have a transfer_quantity: {listing(whole, 3)}. To "
            "overlap, both steps must be done piece by piece, and have a plain link."
        )
    return own.rows
