"""Finding a table's header, and which of its titles is which of our columns."""

import difflib
import functools
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from ...model.durations.kinds import DURATION_COLUMNS
from ...model.errors import InputError, listing, suggestion
from ...model.planned.outcome import RESULTS
from ...model.remark import Remark, RemarkKind, placed
from ..cells.names import key
from ..cells.values import Cell, trimmed
from ..formats.sheet import Sheet
from ..systems.fields import Field, Model
from . import stored_settings
from .matching import LITERAL, NAMED, Claim, Match, match, named_unit, titles_in
from .titles import ALIASES, LATER, OTHERS_TITLES, OUR_TITLES, OWN, STRUCTURE, plain_claim

_ROWS_ABOVE_HEADER = 100
_RESULTS = {key(column) for column in RESULTS}
_NAMEABLE = OWN | {key(column): column for column in STRUCTURE}
#: Of several titles for one of these, the first is taken without a question.
_MAY_REPEAT = ("name", "outline", "status", "order_status", "link_type", "lag")
_NAMING, _LASTING = {"job", "id", "name", "order"}, {*DURATION_COLUMNS, "setup_time", "run_time"}


def names_a_table(column: str) -> bool:
    """As "orders.due" does. In "holding.cost" the point only stands for a space."""
    return "." in column and key(column) not in _NAMEABLE


class Header(NamedTuple):
    sheet: Sheet
    row: int
    titles: list[str]  #: As written.
    ours: dict[str, int]  #: Where each of our columns is.
    units: dict[str, str]  #: From titles like "Duration (h)".
    theirs: dict[int, str]  #: The user's own columns, and their titles in the output.
    was_plan: bool  #: Whether it has our results.
    named: frozenset[str]  #: The columns that the user pointed out.
    foreign: bool  #: Whether it is read as another tool's table.
    model: Model | None = None  #: That of the system which wrote it, if that is known,
    fields: Mapping[str, Field] = {}  #: and its field for each of our columns.

    def title(self, column: str) -> str:
        return self.titles[self.ours[column]]

    def without(self, column: str) -> "Header":
        """With a column handed back to the user, under a title that will stay theirs."""
        at, ours = self.ours[column], {c: at for c, at in self.ours.items() if c != column}
        return self._replace(ours=ours, theirs=self.theirs | {at: _kept_as(self.titles[at], ours)})

    def renamed(self, column: str, new: str) -> "Header":
        header = self.without(new) if new in self.ours else self
        return header._replace(
            ours={new if c == column else c: at for c, at in header.ours.items()}
        )


class Place(NamedTuple):
    """Where a header is."""

    sheet: Sheet
    row: int
    titles: list[str]
    label: str

    @property
    def is_ours(self) -> bool:
        """Whether we wrote this table."""
        keys = [key(title) for title in self.titles]
        results = "release" in keys and sum(name in _RESULTS for name in keys) > 1
        stored = stored_settings.find_columns(self.titles, self.sheet.rows[self.row + 1 :])
        return "job" in keys and bool(results or stored)

    def doubt(self, what: str) -> Remark:
        return placed(self.label, what, kind=RemarkKind.HEADER)


class HeaderFinder:
    """`renamed` maps our column names to the user's titles, to "#3" for a place, or to "none"."""

    def __init__(self, renamed: Mapping[str, str]) -> None:
        self._renamed = {}
        for column, title in renamed.items():
            if key(column) not in _NAMEABLE:
                hint = suggestion(column, _NAMEABLE.values())
                raise InputError(f'--column: we have no "{column}".{hint}')
            self._renamed[_NAMEABLE[key(column)]] = titles_in([title])[0].casefold()
        self.is_told = bool(self._renamed)
        self.names_structure = not self._renamed.keys().isdisjoint(STRUCTURE)

    def _found(self, row: Sequence[Cell]) -> tuple[set[str], set[str]]:
        """The columns that a row's cells would name in any table, and in another tool's."""
        titles = [title for title in titles_in(row) if 0 < len(title) < 200]
        folded = {title.casefold() for title in titles}
        named = {column for column, title in self._renamed.items() if title in folded}
        plain = named | {claim.column for claim in map(plain_claim, titles) if claim}
        return plain, plain | {own.column for own in match(titles, OTHERS_TITLES).best().values()}

    def _best_row(self, rows: Sequence[Sequence[Cell]]) -> tuple[set[str], set[str], int]:
        found = [self._found(row) for row in rows[:_ROWS_ABOVE_HEADER]] or [(set(), set())]

        def worth(row: int) -> tuple[int, int]:
            plain, wide = found[row]
            return len(plain) * (len(plain) > 3 and "job" in plain), len(wide)

        row = max(range(len(found)), key=worth)
        return *found[row], row

    def merit(self, rows: Sequence[Sequence[Cell]]) -> int:
        return len(self._best_row(rows)[1])

    def _sheet(self, sheets: list[Sheet], wanted: str | None, label: str) -> Sheet:
        names = [sheet.name for sheet in sheets if sheet.name]
        if wanted is not None:
            for sheet in sheets:
                if (sheet.name or "").casefold() == wanted.casefold():
                    return sheet
            raise InputError(
                f'{label}: there is no sheet "{wanted}". It has: {listing(names, 10)}.'
            )
        if len(sheets) == 1:
            return sheets[0]
        found = [(sheet, *self._best_row(sheet.rows)[:2]) for sheet in sheets]
        tables = [s for s, has, _ in found if "job" in has and has & {*DURATION_COLUMNS}]
        tables = tables or [s for s, _, has in found if has & _NAMING and has & _LASTING]
        tables = [sheet for sheet in tables if not sheet.hidden] or tables
        if len(tables) > 1:
            names = [f'"{sheet.name}"' for sheet in tables]
            raise InputError(
                f"{label}: sheets {listing(names)} all hold jobs. Pick one with --sheet."
            )
        fallback = max(found, key=lambda each: len(each[2]), default=(Sheet(None, []),))[0]
        return tables[0] if tables else fallback

    def locate(self, sheets: list[Sheet], wanted: str | None, label: str) -> Place:
        sheet = self._sheet(sheets, wanted, label)
        filled = (r for r, row in enumerate(sheet.rows) if any(trimmed(c) is not None for c in row))
        if (first := next(filled, None)) is None:
            raise InputError(f"{label}: the table is empty. `jaxrelease example` gives templates.")
        row = max(first, self._best_row(sheet.rows)[2])
        return Place(sheet, row, titles_in(sheet.rows[row]), f"{label}, row {row + 1}")

    def _match(self, place: Place, foreign: bool) -> Match:
        untold = found = match(place.titles, OTHERS_TITLES if foreign else OUR_TITLES)

        def told(column: str, at: int) -> Claim:
            title = place.titles[at]
            unit = named_unit(title) if foreign or title.endswith((")", "]")) else None
            own = next((claim for claim in untold.claims[at] if claim.field), Claim(0, column))
            return Claim(NAMED, column, unit or own.unit, own.field)

        if place.is_ours and found.places("workstation"):  # We write our own names.
            at = found.places("workstation")
            found = found._replace(
                claims=[() if n in at else c for n, c in enumerate(found.claims)]
            )
        for column, title in self._renamed.items():
            if not found.places(title) and title != "none":
                cause = f'no column is headed "{title}".{suggestion(title, place.titles)}'
                raise InputError(f"{place.label}: --column {column}: {cause}")
            found = found.told(column, title, functools.partial(told, column))
        return found

    def read(self, place: Place, foreign: bool, warnings: list[str]) -> Header:
        matched, titles = self._match(place, foreign), place.titles
        claims = [own[0] if own else None for own in matched.claims]
        rivals: dict[str, list[tuple[float, int]]] = {}
        for at, claim in enumerate(claims):
            if claim:
                rivals.setdefault(claim.column, []).append((-claim.strength, at))
        ours = {}
        for column, found in rivals.items():
            (strength, at), *others = sorted(found)
            if not others or others[0][0] != strength or column in _MAY_REPEAT:
                ours[column] = at
            elif column in LATER and not foreign:
                warnings.append(
                    place.doubt(f'several columns are headed "{column}", so none is used.')
                )
            else:
                raise InputError(f"{place.label}: {_choose(column, titles, at, others[0][1])}")
        if (
            foreign
            and "id" not in {*ours, *self._renamed}
            and len(rivals.get("job", ())) > 1
            and "name" in key(titles[ours["job"]])
        ):
            ours["id"] = sorted(rivals["job"])[1][1]  # "Activity" beside "Activity name".
        if ours.keys().isdisjoint(_NAMING):
            raise InputError(
                f"{place.label}: there is no job column among "
                f"{listing([title for title in titles if title], 12)}. "
                'Head one "job", or name it with --column job="…".'
            )
        units = {c: claim.unit for c, at in ours.items() if (claim := claims[at]) and claim.unit}
        was_plan = "release" in ours and sum(key(title) in _RESULTS for title in titles) > 1
        theirs = _own_columns(place, {**dict.fromkeys(self._renamed), **ours}, was_plan, warnings)
        fields = {c: own.field for c, at in ours.items() if (own := claims[at]) and own.field}
        return Header(
            *(place.sheet, place.row, titles, ours, units, theirs, was_plan),
            named=frozenset(self._renamed),
            foreign=foreign,
            model=matched.export and matched.export.model,
            fields=fields,
        )


def _choose(column: str, titles: Sequence[str], first: int, second: int) -> str:
    """Advice on two columns that mean the same."""
    if titles[first].casefold() == titles[second].casefold():
        return (
            f'columns {first + 1} and {second + 1} are both headed "{titles[first]}". Rename one, '
            f'or give --column {column}="#{first + 1}" or --column {column}="#{second + 1}".'
        )
    return (
        f'"{titles[first]}" and "{titles[second]}" both mean {column}. Rename one, or give '
        f'--column {column}="{titles[first]}" or --column {column}="{titles[second]}".'
    )


def _kept_as(title: str, ours: Mapping[str, Any]) -> str:
    """A title for the output, marked if it would be read back as one of ours."""
    claim, name = plain_claim(title), key(title)
    if claim is None or claim.column in LATER or name == "workstation":
        return f"{title} (yours)" if name in _RESULTS else title
    outranked = claim.column == "job" or ours.get(claim.column) is not None
    return title if outranked and claim.strength < LITERAL else f"{title} (yours)"


def _own_columns(
    place: Place, ours: Mapping[str, int | None], was_plan: bool, warnings: list[str]
) -> dict[int, str]:
    """Unknown columns are kept. An earlier plan's results are not: they are worked out anew."""
    taken = {*ours, *LATER, *["job"] * bool(ours.keys() & _NAMING)}
    unused = {name: column for name, column in (OWN | ALIASES).items() if column not in taken}
    theirs = {}
    for at, title in enumerate(place.titles):
        if at in ours.values() or (was_plan and key(title) in _RESULTS):
            continue
        theirs[at] = _kept_as(title, ours)
        if theirs[at] != title:
            if key(title) in _RESULTS or key(title) in OWN:
                warnings.append(place.doubt(f'your column "{title}" is kept as "{theirs[at]}".'))
        elif title.endswith("(yours)") or key(title) in OWN:
            continue
        elif column := _near(key(title), unused):
            warnings.append(
                place.doubt(
                    f'column "{title}" is kept but not used. '
                    f'If it means {column}, rename it or give --column {column}="{title}".'
                )
            )
    return theirs


def _near(name: str, unused: dict[str, str]) -> str | None:
    close = difflib.get_close_matches(name, unused, 1, 0.8)
    close += [k for k in unused if len(k) > 3 and name.startswith(k) and k in OWN]
    close += [k for k in unused if len(k) > 2 and sorted(k) == sorted(name)]
    return unused[close[0]] if close else None
