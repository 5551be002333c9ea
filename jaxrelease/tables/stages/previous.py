"""The stage that takes last week's plan over into a table that has been exported afresh."""

from collections.abc import Collection, Container, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from ...model.errors import InputError, Remarks, listing
from ...model.job import FIRST
from ...model.link_text import find_link
from ...model.orders import followers, is_shared_finish
from ...model.problem import Problem
from ...model.resources.needs import needs_of
from ..cells.values import Cell, Cells, as_text
from ..columns.stored_settings import ORIGIN
from ..columns.titles import LENGTHS
from ..defaults.filled import Filled
from ..rows.job_rows import Row, RowReader
from . import identity

#: With a smaller share of names in common, it is probably the wrong plan.
_FEW = 0.2
_PLACE = ("resource", "resources", "parent", "after")
_COMPARED = (*_PLACE, *(c for c in LENGTHS if c != "remaining"), "values", "quantity", "due")
#: A project file has these itself.
_OF_THE_SHOP = ("calendar", "calendars", "resources", "now")


class Previous(NamedTuple):
    label: str
    settings: Mapping[str, Any]
    cells: Mapping[str, Cells]  #: By job.
    finished: set[str]
    is_dated: bool
    renamed: Mapping[str, str] = {}  #: From its own names to the table's, where they differ.
    records: Collection[str] = ()  #: The jobs of either that are no work, and so no news.

    @classmethod
    def of(cls, plan: Problem, label: str) -> "Previous":
        table = plan.source.table
        if table is None or all(job.release is None for job in plan.jobs):
            raise InputError(f"--previous: {label} has no releases. Give a plan that we wrote.")
        rows = (zip(table.titles, row, strict=True) for row in table.rows)
        cells = ({title: cell for title, cell in row if cell is not None} for row in rows)
        finished = {job.name for job in plan.jobs if job.actual_finish is not None}
        by_name = dict(zip(plan.names, cells, strict=True))
        settings = {**plan.source.settings, "digest": plan.source.digest}
        return cls(label, settings, by_name, finished, bool(plan.source.clock))

    def as_called_in(self, rows: Sequence[Cells]) -> "Previous":
        """With the names that its jobs have among a factory's `rows`."""
        new = {as_text(row.get("job")): row for row in rows}
        found = identity.renames(self.cells, new)
        # A job that is gone may have left its name to another.
        names = {name: found.get(name, name + " (gone)" * (name in new)) for name in self.cells}

        def renamed(link: str) -> str:
            own = find_link(link, names.__contains__)
            return own._replace(name=names[own.name]).text(()) if own else link

        cells = {names[name]: dict(row) for name, row in self.cells.items()}
        for row in cells.values():
            for column in row.keys() & {"parent", "after"}:
                row[column] = ";".join(map(renamed, as_text(row[column]).split(";")))
        for name, row in new.items():
            if row.get("lot") == "receipt" and cells.get(name, {}).get("lot") != "receipt":
                cells[name] = row | {"release": row.get("earliest")}  # Nobody chose its date.
        records = {n for own in (cells, new) for n, row in own.items() if identity.is_a_record(row)}
        return self._replace(
            cells={
                name: {c: v for c, v in row.items() if v is not None} for name, row in cells.items()
            },
            finished={names[name] for name in self.finished},
            renamed={old: own for old, own in found.items() if old != own},
            records=records,
        )

    def settings_for(self, is_project: bool, has_progress: bool) -> dict[str, Any]:
        """Its present is over, if the new table tells of progress."""
        own = {*_OF_THE_SHOP * is_project, *["now"] * has_progress, *ORIGIN}
        return {name: value for name, value in self.settings.items() if name not in own}


def _differs(row: Row, old: Cells, columns: tuple[str, ...]) -> bool:
    return any(
        as_text(row.cells.get(c)) != as_text(old.get(c))
        for c in columns
        if c in row.cells or c != "due"
    )


def _still_fits(row: Row, old: Cells) -> bool:
    """In its load. Rejects only make a job smaller."""
    column = "takes_up" if "takes_up" in row.cells.keys() | old.keys() else "quantity"
    new, was = row.cells.get(column, 1), old.get(column, 1)
    is_no_larger = isinstance(new, int | float) and isinstance(was, int | float) and new <= was
    return is_no_larger and not _differs(row, old, ("family",))


def _carried(row: Row, old: Cells, is_placed: bool, on_unit: bool) -> Iterator[tuple[str, Cell]]:
    """What the row has itself stands. A place on one of several machines goes with that machine."""
    columns = [] if row.job.started else ["release", "firm"]
    if is_placed and not _differs(row, old, _PLACE[:2]):
        on_machine = on_unit or "|" not in (row.job.resources or "")
        columns += ["assigned"] * on_unit
        is_same = on_machine and not _differs(row, old, _PLACE)
        is_same &= "load" not in old or (on_unit and _still_fits(row, old))
        columns += ["sequence", "load"] * is_same
    yield from ((c, old[c]) for c in columns if c in old and c not in row.cells)


def _may_use(row: Row, resources: Collection[str]) -> bool:
    needs = needs_of(row.job.resources, resources)
    return row.job.resource in resources or any(c.name in resources for n in needs for c in n)


def _stating(row: Row, column: str, cell: Cell, reader: RowReader) -> Row:
    if column in ("release", "due"):
        return row.stating(column, *reader.time(cell, end_of_day=column == "due"))
    return row.stating(column, cell == "yes" if column == "firm" and cell != FIRST else cell, cell)


def keep_quotes(filled: Filled, previous: Previous, reader: RowReader) -> Filled:
    """A date that has been quoted stays, though the export still asks for one."""
    if previous.is_dated != (reader.timekeeping.dates is not None):
        raise InputError(
            f"--previous: one of {previous.label} and the table has dates, but not both."
        )
    rows, asked = list(filled.rows), []
    for at in filled.to_quote:
        old = previous.cells.get(rows[at].job.name, {})
        asked += [at] * ("due" not in old)
        for column in ("due", "service_level") if "due" in old else ():
            if column in old and column not in rows[at].cells:
                rows[at] = _stating(rows[at], column, old[column], reader)
    return filled._replace(rows=rows, to_quote=asked)


def _claim_on_units(row: Row) -> tuple[bool, float]:
    """Two running jobs cannot both be on the unit that was planned: the first to start has it."""
    return "assigned" not in row.cells, row.job.actual_start or 0


def upstream_of_changes(filled: Filled, previous: Previous) -> set[str]:
    """The jobs that lead to a link which is new. Only their places can clash with the links."""
    jobs, before = filled.jobs, dict[str, list[str]]()
    for job, links in zip(jobs, followers(jobs), strict=True):
        for head in (job.parent, *(jobs[at].name for at, _ in links)):
            before.setdefault(head or "", []).append(job.name)
    rows = (r for r in filled.rows if _differs(r, previous.cells.get(r.job.name, {}), _PLACE[2:]))
    found = {row.job.name for row in rows}
    for name in (queue := list(found)):
        queue += (new := set(before.get(name, ())) - found)
        found |= new
    return found


def take_over(
    filled: Filled,
    previous: Previous,
    reader: RowReader,
    altered: Collection[str],
    unplaced: Container[str],
) -> Filled:
    """Units are chosen afresh on `altered` resources, and places too for `unplaced` jobs."""
    has_own = any("sequence" in row.cells for row in filled.rows)
    rows, taken = list(filled.rows), set[str]()
    for at, row in sorted(enumerate(rows), key=lambda own: _claim_on_units(own[1])):
        old, keeps_units = previous.cells.get(row.job.name, {}), not _may_use(row, altered)
        if row.job.started and row.job.actual_finish is None:
            units = as_text(row.cells.get("assigned") or old.get("assigned")).split("; ")
            whole = {unit for unit in units if "%" not in unit}
            keeps_units &= taken.isdisjoint(whole)
            taken |= whole
        is_placed = not has_own and row.job.name not in unplaced
        for column, cell in _carried(row, old, is_placed, keeps_units):
            rows[at] = _stating(rows[at], column, cell, reader)
    return filled._replace(rows=rows)


def compare(filled: Filled, previous: Previous, said: Remarks) -> None:
    rows = {row.job.name: row for row in filled.rows if not is_shared_finish(row.job)}
    rows = {name: row for name, row in rows.items() if name not in previous.records}
    kept = [name for name in rows if name in previous.cells]
    names = {*(row.job.name for row in filled.rows), *previous.records}
    gone = [name for name in previous.cells if name not in names]
    changed = [name for name in kept if _differs(rows[name], previous.cells[name], _COMPARED)]
    new = len(rows) - len(kept)
    said.notes.append(
        f"Against {previous.label}: {new:,} new job{'s' * (new != 1)}, {len(gone):,} gone, and "
        f"{len(changed):,} with another duration, resource, link or due date"
        + (f" ({listing(changed, 3)})." if changed else ".")
    )
    if len(kept) < _FEW * min(len(rows), len(previous.cells.keys() - previous.finished)):
        said.warnings.append(
            f"--previous: only {len(kept):,} of the {len(rows):,} jobs are in {previous.label}, so "
            f"little is kept of it. Jobs are matched by name: it has {listing(gone, 2)}."
        )
