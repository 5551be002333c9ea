"""The settings that a written table carries, in a column of their own.

Every row has them, so they survive sorting, deleting rows and saving in any format:

    jaxrelease 3; workweek=mon-fri; days_off[2]=2031-03-05|2031-04-14; end 1

A long list is dealt out over the rows, as many times over as fits. Its length goes with it, so a
loss is noticed. The last part shows that the cell is whole. Its number means nothing: it is there
because a spreadsheet counts a cell's last number up when the cell is filled down.
"""

import itertools
import math
import re
from collections.abc import Container, Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple
from urllib.parse import quote, unquote

from ...model.errors import InputError
from ...model.remark import Remark, RemarkKind
from ...model.source import Settings
from ..cells.values import Cell, as_text, trimmed

TITLE = "plan_settings"
MEANING = "The calendar and other settings that this plan was made with. Leave blank in new rows."
VERSION = 4
#: What planning settled, which is new in version 4. It can be settled anew, so all of it is dropped
#: if part is lost, or if rows disagree.
SETTLED = ("horizon", "rule", "last_due", "own_orders", "quoted", "digest")
#: Of a table that was read from Odoo, and new in version 4 too: the database, when, and its zone.
ORIGIN = ("source", "read_at", "zone")
#: Up to version 3, a resource had so many cells. Those beyond say what it holds and how it fails.
_OF_A_RESOURCE = 7
#: For each setting that is a list, the option that gives it.
LISTS = {
    "days_off": "holidays",
    "resources": "resources",
    "changeovers": "changeovers",
    "calendars": "",
    "learnt": "history",
    "past_orders": "history",
    "own_orders": "",
    "quoted": "",
}
#: A sample, so what is left of it will do.
_SAMPLES = {"past_orders"}
_CALLED = {"days_off": "days off", "learnt": "figures from the history"}
OPTIONS = (
    "unit",
    "workweek",
    "hours",
    "holidays",
    "now",
    "service_level",
    "product_service_level",
    "ignore_capacity",
    "round_to",
    "spread",
    "on_time",
    "due",
    "due_chance",
    "calendar",
    "floor",
    "arrivals",
    "notice",
    "carrying_rate",
    "lots",
    "horizon",
    "rule",
    "last_due",
    "digest",
    *ORIGIN,
)
_NO_FLAG = ("calendar", "due_chance", "lots", *SETTLED, *ORIGIN)
_MARK = re.compile(r"jaxrelease\s(\d{1,4})(?:;|$)")
_END = re.compile(r"\s*end -?\d+\s*")
_ENTRY = re.compile(r"\s*(\w+)(?:\[(\d{1,9})\])?=(.*)", re.DOTALL)
#: A row takes this many characters of each list if it can, and a cell never more than Excel holds.
_USUAL, _LONGEST = 400, 30_000


class Options(NamedTuple):
    """The options that a plan can store, by name."""

    given: Mapping[str, Any]  #: As arguments or flags.
    stored: Mapping[str, Any]  #: By the file itself: a plan's settings, or a project's.

    @property
    def chosen(self) -> Mapping[str, Any]:
        return {**self.stored, **self.given}


def _quoted(text: str, special: str) -> str:
    special += "\u00a0"
    return re.sub(f"[%{special}\\x00-\\x1f]", lambda found: quote(found[0]), text)


def _dealt(name: str, entries: Sequence[tuple[str, ...]], rows: int) -> Iterator[list[str]]:
    """For each row, its share of a list, in pieces that fit a cell."""
    items = sorted({",".join(_quoted(field, ";|,") for field in entry) for entry in entries})
    sizes = [len(item) + 1 for item in items] or [1]
    each = max(math.ceil(len(items) / rows), min(len(items), _USUAL * len(items) // sum(sizes)))
    most = max(1, _LONGEST // max(sizes))
    for row in range(rows):
        own = [items[(row * each + at) % len(items)] for at in range(each)]
        yield [
            f"{name}[{len(items)}]={'|'.join(own[at : at + most])}" for at in range(0, each, most)
        ]


def to_columns(settings: Settings, rows: int) -> list[list[str | None]]:
    """The settings' cells: nearly always one column."""
    # A plan that needs nothing of version 4 still opens in the releases before it.
    is_new = any(len(row) > _OF_A_RESOURCE for row in settings.get("resources", ()))
    mark = f"jaxrelease {VERSION if is_new or settings.keys() & {*SETTLED, *ORIGIN} else 3}"
    plain = [f"{name}={_quoted(v, ';')}" for name, v in settings.items() if isinstance(v, str)]
    lists = [_dealt(name, v, rows) for name, v in settings.items() if not isinstance(v, str)]
    lines = []
    for _ in range(rows):
        cells = ["; ".join([mark, *plain])]
        for piece in (piece for dealt in lists for piece in next(dealt)):
            if len(cells[-1]) + len(piece) > _LONGEST:
                cells.append(mark)
            cells[-1] += f"; {piece}"
        lines.append([f"{cell}; end 1" for cell in cells])
    width = max(map(len, lines))
    return [[cells[at] if at < len(cells) else None for cells in lines] for at in range(width)]


def _is_title(title: str) -> bool:
    return title.casefold().replace(" ", "_").startswith(TITLE)


def find_columns(titles: Sequence[str], lines: Sequence[Sequence[Cell]]) -> list[int]:
    """Where the settings are. A user's own column of this title holds something else."""
    return [
        at
        for at, title in enumerate(titles)
        if _is_title(title)
        and any(_MARK.match(as_text(trimmed(line[at]))) for line in lines if at < len(line))
    ]


def _is_part(cell: Cell) -> bool:
    entry = _ENTRY.fullmatch(text := as_text(cell))
    return bool(_END.fullmatch(text) or (entry and entry[1] in (*LISTS, *OPTIONS)))


def rejoin(titles: Sequence[str], lines: Mapping[int, list[Cell]], label: str) -> None:
    """Undo a spreadsheet's splitting of the cells at their semicolons, or refuse the result."""
    places = [at for at, title in enumerate(titles) if _is_title(title)]
    for row, line in lines.items() if places else ():
        marks = [at for at, cell in enumerate(line) if isinstance(cell, str) and _MARK.match(cell)]
        for at in marks:
            count = len(list(itertools.takewhile(_is_part, line[at + 1 :])))
            if at not in places or any(titles[at + 1 : at + 1 + count]):
                raise InputError(
                    f"{label}, row {row}: the cells have moved, as a spreadsheet split some at "
                    "their semicolons. Open the plan again with commas as the only separator."
                )
            line[at : at + count + 1] = [";".join(line[at : at + count + 1]), *[None] * count]


def version(cells: Iterable[str]) -> int:
    """Of the table that has these texts as its settings."""
    return max((int(mark[1]) for mark in map(_MARK.match, cells) if mark), default=1)


def _entries(text: str, where: str) -> Iterator[tuple[str, str | None, str]]:
    mark = _MARK.match(text)
    if mark and int(mark[1]) > VERSION:
        raise InputError(f"{where}: this was written by a later jaxrelease. Upgrade to read it.")
    parts = list(filter(str.strip, text[mark.end() if mark else 0 :].split(";")))
    if mark and int(mark[1]) > 2 and not any(map(_END.fullmatch, parts)):
        raise InputError(f"{where}: this cell has lost its end. Copy another row's, or plan anew.")
    for part in itertools.filterfalse(_END.fullmatch, parts):
        entry = _ENTRY.fullmatch(part)
        if not entry or entry[1] not in (LISTS if entry[2] else OPTIONS):
            cause = f'"{part.strip()[:60]}" is not a setting. Clear this cell, or copy another.'
            raise InputError(f"{where}: {cause}")
        yield entry[1], entry[2], entry[3].strip()


def _can_do_without(name: str, given: Container[str]) -> bool:
    return LISTS[name] in given or name in _SAMPLES or name in SETTLED


def from_cells(cells: Mapping[str, int], label: str, given: Container[str]) -> dict[str, Any]:
    """The settings in these texts, each with its row. What is `given` need not be sound here."""
    plain: dict[str, tuple[str, int]] = {}
    lists: dict[str, set[str]] = {}
    counts: dict[str, int] = {}
    unsound: set[str] = set()
    for text, row in cells.items():
        for name, count, value in _entries(text, f"{label}, row {row}, {TITLE}"):
            if count is not None:
                lists.setdefault(name, set()).update(value.split("|"))
                counts[name] = max(counts.get(name, 0), int(count))
                if len(lists[name]) > counts[name] and not _can_do_without(name, given):
                    raise InputError(
                        f"{label}, row {row}, {TITLE}: these {_CALLED.get(name, name)} are not "
                        "those of the rows above. Clear this column in the rows that were filled "
                        "down, or that came from another plan."
                    )
            elif (first := plain.setdefault(name, (value, row)))[0] != value:
                unsound.add(name)
                if name not in given and name not in SETTLED:
                    raise InputError(
                        f'{label}, row {row}, {TITLE}: {name} is "{value}" here, but "{first[0]}" '
                        f"in row {first[1]}. Clear this column in the rows that came from another "
                        "plan."
                    )
    settings: dict[str, Any] = {name: unquote(value) for name, (value, _) in plain.items()}
    for name, items in lists.items():
        if len(items) < counts[name] and not _can_do_without(name, given):
            again = f"Give them again with --{LISTS[name]}" if LISTS[name] else "Put the rows back"
            raise InputError(
                f"{label}, {TITLE}: only {len(items):,} of {counts[name]:,} "
                f"{_CALLED.get(name, name)} are left, since rows were deleted. {again}."
            )
        settings[name] = [tuple(map(unquote, item.split(","))) for item in sorted(items)]
    unsound |= {name for name, items in lists.items() if len(items) != counts[name]}
    return settings if unsound.isdisjoint(SETTLED) else unsettled(settings)


def unsettled(settings: Mapping[str, Any]) -> dict[str, Any]:
    """Without what was settled about the orders to come."""
    return {name: value for name, value in settings.items() if name not in SETTLED}


def levels(stored: Mapping[str, Any], label: str) -> dict[str, str]:
    """The stored service levels, once checked."""
    found = {name: text for name, text in stored.items() if name.endswith("service_level")}
    for name, text in found.items():
        if not re.fullmatch(r"0?\.\d+|[01](\.0*)?|\d(\.\d+)?e-\d+", text, re.ASCII):
            raise InputError(f'{label}, {TITLE}: {name} must be from 0 to 1, not "{text}".')
    return found


#: What a setting is when none is stored.
_IF_BLANK = {"floor": "sequence"}


def notes(stored: Mapping[str, Any], given: Mapping[str, Any], used: Settings) -> Iterator[str]:
    """Which stored settings are in use, and which an option has overridden."""
    plain = {name.replace("_", "-"): name for name in stored if name not in (*LISTS, *_NO_FLAG)}
    if kept := [
        f"--{flag} {stored[name]}".removesuffix(" yes")
        for flag, name in plain.items()
        if name not in given
    ]:
        yield Remark(f"Settings stored in the plan: {', '.join(kept)}.", RemarkKind.STORED_SETTINGS)
    changed = [
        f"--{flag} {used.get(name) or _IF_BLANK.get(name, 'none')} (was {stored[name]})"
        for flag, name in plain.items()
        if name in given and used.get(name) != stored[name]
    ]
    if stored:
        changed += [
            f"--{n} {used[n]}"
            for n in given
            if n in used and n not in stored and n not in ("now", *LISTS, *ORIGIN)
        ]
    changed += [
        f"--{name}"
        for name in LISTS
        if name in given and name in stored and sorted(used.get(name, ())) != sorted(stored[name])
    ]
    if changed:
        yield f"Options override the plan's settings: {', '.join(changed)}."
