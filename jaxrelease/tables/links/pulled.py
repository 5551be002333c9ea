"""What a link has fetched, as the text of CSV files.

Reading a link goes through that same text, so a folder that was pulled plans as its source does.
"""

import hashlib
import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from ...model.errors import InputError
from ...model.source import Table
from ...runtime.atomic_writes import replace_or_fail
from ..cells.values import Cell
from ..formats import text
from ..formats.sheet import Sheet

#: The table that says how to read the others, and its titles.
SETTINGS, SETTING_TITLES = "settings", ["jaxrelease_setting", "value"]
DELIVERIES = "deliveries"
#: In a folder, this lists the files that were pulled, each after a digest of so many digits.
_LIST, _DIGITS = ".pulled", 12


def table_of(rows: Sequence[Mapping[str, Cell]], titles: Iterable[str] = ()) -> Table:
    own = list(dict.fromkeys([*titles, *(title for row in rows for title in row)]))
    return Table(own, [[row.get(title) for title in own] for row in rows])


def settings_table(settings: Mapping[str, Any]) -> Table:
    return Table(SETTING_TITLES, [[name, value] for name, value in settings.items()])


def _file_name(name: str) -> str:
    safe = "".join(letter if letter.isalnum() or letter in " .-_()" else "_" for letter in name)
    return f"{safe.strip('. ')[:120] or 'table'}.csv"


def _line(name: str, data: bytes) -> str:
    return f"{hashlib.sha256(data).hexdigest()[:_DIGITS]} {name}"


class Pulled(NamedTuple):
    label: str
    tables: Mapping[str, Table]
    warnings: Sequence[str] = ()

    def files(self) -> dict[str, bytes]:
        files = {_file_name(name): text.to_bytes(table) for name, table in self.tables.items()}
        if len(set(map(str.casefold, files))) < len(self.tables):
            raise InputError(f"{self.label}: two tables have nearly the same name. Rename one.")
        return files

    def sheets(self) -> list[Sheet]:
        return [
            text.split(data.decode("utf-8-sig"), f"{self.label}, {name}", ",")._replace(
                name=name.removesuffix(".csv")
            )
            for name, data in self.files().items()
        ]

    def write(self, folder: Path, others: Sequence[str]) -> None:
        """In place of an earlier pull. `others` are the names of the tables that are there now."""
        files, listed = self.files(), folder / _LIST
        try:
            folder.mkdir(parents=True, exist_ok=True)
            earlier = listed.read_text("utf-8").splitlines() if listed.exists() else []
            ours = [name for name in others if _line(name, (folder / name).read_bytes()) in earlier]
            names = {
                name.casefold() for name in (*files, *(line[_DIGITS + 1 :] for line in earlier))
            }
            if clash := next((n for n in others if n not in ours and n.casefold() in names), None):
                cause = "it is your own, or has been edited. Move it, or choose another folder."
                raise InputError(f"{folder / clash}: this would be lost, and {cause}")
            lines = [_line(name, data) for name, data in files.items()]
            replace_or_fail(listed, "\n".join([*earlier, *lines]).encode())
            for name in set(ours) - files.keys():
                os.unlink(folder / name)
            for name, data in files.items():
                replace_or_fail(folder / name, data)
            replace_or_fail(listed, "\n".join(lines).encode())
        except OSError as error:
            raise InputError(f"{folder}: cannot write here: {error.strerror or error}.") from None
