"""A table while it is being rewritten."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from ...model.errors import InputError, Remarks, grouped
from ...model.link_text import Link
from ..cells.names import Names
from ..cells.values import Cell, Cells, as_text
from ..columns.body import Body
from ..columns.header import Header

DURATIONS = ("mean", "min", "mode", "max", "values", "setup_time", "run_time")


@dataclass(eq=False)
class Record:
    number: int
    line: list[Cell]  #: All its cells, as they were.
    cells: Cells  #: Those of our columns that are filled.
    name: str = ""  #: What the plan will call it.
    links: list[Link] = field(default_factory=list)  #: To the names of the jobs before it.

    @property
    def has_duration(self) -> bool:
        return not self.cells.keys().isdisjoint(DURATIONS) or "=" in as_text(
            self.cells.get("resources")
        )


class Draft:
    def __init__(self, header: Header, body: Body, label: str, said: Remarks) -> None:
        self.header, self.label, self.said = header, label, said
        self.records = list(map(Record, body.numbers, body.lines, body.rows))
        self.lost: str | None = None  #: What the plan's table will not have.
        self._names: dict[str, Names] = {}

    def filled(self, *columns: str) -> bool:
        present = [column for column in columns if column in self.header.ours]
        return any(column in record.cells for column in present for record in self.records)

    def text(self, record: Record, column: str) -> str:
        """A cell as a name."""
        if column not in self._names:
            rows = [{"job": r.cells[column]} for r in self.records if column in r.cells]
            self._names[column] = Names(rows, self.header.sheet.delimiter is not None)
        return self._names[column].name("job", record.cells.get(column))

    def texts(self, column: str) -> list[str]:
        return [self.text(record, column) for record in self.records]

    def hand_back(self, column: str) -> None:
        if column in self.header.ours:
            self.header = self.header.without(column)
        for record in self.records:
            record.cells.pop(column, None)

    def reread(self, column: str, meaning: str) -> None:
        self.hand_back(meaning)
        self.header = self.header.renamed(column, meaning)
        self._names.pop(meaning, None)
        for record in self.records:
            if column in record.cells:
                record.cells[meaning] = record.cells.pop(column)

    def drop(self, records: Iterable[Record], what: str) -> None:
        if gone := set(records):
            self.records = [record for record in self.records if record not in gone]
            self.lost = self.lost or f"its {what}"

    def refuse(self, faults: Sequence[tuple[Record, str | None, str]]) -> None:
        """If there are any. Each has its column and cause."""

        def located(record: Record, column: str | None, cause: str) -> tuple[str, str, str]:
            title = self.header.title(column) if column in self.header.ours else column
            row = f"row {record.number}"
            return ", ".join(filter(None, (self.label, row, title))), cause, row

        if faults:
            raise InputError("\n".join(grouped([located(*fault) for fault in faults])))

    def ask(self, title: str, doubt: str, *options: str) -> InputError:
        return InputError(f'{self.label}: column "{title}" {doubt}. Give {", or ".join(options)}.')
