"""The last stage: the `Problem`, with a record of where it came from and what was assumed."""

import functools
from collections.abc import Iterator

from ...model.errors import Remarks, listing, warn
from ...model.lots import lots_in
from ...model.problem import Problem
from ...model.source import Settings, Source
from ...report import lessons
from ..cells.names import name_key
from ..cells.values import as_text
from ..columns import stored_settings
from ..columns.body import tidied_table
from ..columns.titles import SINCE_3, SINCE_4
from ..defaults.filled import Filled
from ..foreign.detection import describe_columns
from ..rows.faults import checked
from ..rows.job_rows import RowReader
from ..sheets.shop_sheets import COLUMNS
from .opening import Opened
from .parsing import Parsed, Time

_NOT_TWICE = (
    "The history has jobs on {}, and their times include the failures there. So mtbf and mttr add "
    "nothing to the durations that were learnt."
)


def build_problem(
    table: Opened, parsed: Parsed, filled: Filled, time: Time, said: Remarks
) -> Problem:
    kept, keeping = _settings(table, parsed, filled, time), parsed.reader.timekeeping
    lines, cells = [row.line for row in filled.rows], [row.cells for row in filled.rows]
    written, exploded = (
        tidied_table(table.header, table.body.stored_at, lines, cells),
        table.exploded,
    )
    learnt = _with_failures_learnt(parsed, filled)
    source = Source(
        label=table.label,
        rows=[row.number for row in filled.rows],
        table=written,
        clock=None if keeping.dates is None else time.clock,
        timetable=time.timetable,
        unit=keeping.unit or "day",
        duration=time.clock.duration,
        with_overtime=table.with_overtime,
        with_lot_changed=table.with_lot_changed,
        settings=kept,
        carried=frozenset(table.options.stored.keys() - table.options.given.keys()),
        keep=table.keep,
        columns=[(title, own or filled.also_read.get(title, "")) for title, own in table.columns],
        assumed_costs=filled.assumed_costs,
        is_of_a_factory=table.has_lots,
        states_arrivals="arrivals" in table.options.chosen,
        has_found_due=filled.has_found_due,
        scenario=filled.scenario,
        digest=table.options.stored.get("digest", ""),
        learnt=filled.learnt,
        learnt_resources=frozenset(learnt),
        quotes=filled.quotes,
        tool_dates=project.dates if (project := table.header.sheet.project) else None,
        places=exploded.places if exploded else (),
        lots=lots_in(*written) if table.has_lots else (),
        renamed=table.renamed,
        deliveries=table.deliveries,
        trees=exploded.trees if exploded else {},
        notes=(
            *(() if exploded else describe_columns(table.columns)),
            *said.notes,
            *(lessons.in_brief(filled.learnt) if filled.learnt else ()),
            *[_NOT_TWICE.format(listing(learnt))] * bool(learnt),
            *_notes_on_cells(parsed.reader, table.header.foreign),
            *_notes_on_the_shop(table, parsed.reader, filled),
            *stored_settings.notes(table.plan_settings, table.options.given, kept),
        ),
        warnings=(*said.warnings, *(_lost_calendar(table) if keeping.dates else ())),
    )
    warn(source.warnings)
    build = functools.partial(
        Problem,
        filled.jobs,
        now=time.now,
        resources=parsed.shop.resources,
        ignore_capacity=table.ignores_capacity,
        source=source,
    )
    return checked(build, filled.jobs, parsed.faults, source, table.header)


def _with_failures_learnt(parsed: Parsed, filled: Filled) -> list[str]:
    seen = set(map(name_key, filled.learnt.ratios.names[0])) if filled.learnt else ()
    return [own.name for own in parsed.shop.resources if own.mtbf and name_key(own.name) in seen]


def _settings(table: Opened, parsed: Parsed, filled: Filled, time: Time) -> Settings:
    stored = table.plan_settings
    kept = {**parsed.reader.timekeeping.settings, **parsed.shop.settings, **filled.settings}
    kept |= stored_settings.levels(stored, table.label)
    kept |= {name: stored[name] for name in stored.keys() & {"round_to"}}
    chosen = table.options.chosen
    kept |= {name: chosen[name] for name in stored_settings.ORIGIN if name in chosen}
    kept |= {"lots": "yes"} if table.has_lots else {}
    if time.now_cell is not None:
        kept["now"] = as_text(time.now_cell)
    if table.ignores_capacity:
        kept["ignore_capacity"] = "yes"
    is_new = any(column in row for row in table.body.rows for column in SINCE_3 + SINCE_4)
    if not kept and (is_new or (table.keep and table.header.foreign)):
        kept["unit"] = "day"  # Any setting marks the table as ours, and gives its format.
    return kept


def _notes_on_cells(reader: RowReader, foreign: bool) -> Iterator[str]:
    time = reader.timekeeping
    if (
        foreign
        and None in reader.units_met
        and not time.unit
        and (time.dates or reader.units_met - {None, "day"})
    ):
        yield "Durations with no unit are taken as days. If they are not, give --unit."
    if "month" in reader.units_met:
        yield "A month is taken as four working weeks."
    if time.dates and time.dates.zones:
        zones = ", ".join(sorted(zone.upper() for zone in time.dates.zones))
        yield f"Times with a time zone ({zones}) are taken as written, as the shop's own."


def _notes_on_the_shop(table: Opened, reader: RowReader, filled: Filled) -> Iterator[str]:
    linked = any(row.keys() & {"parent", "after"} for row in table.body.rows)
    if table.header.foreign and len(filled.rows) > 2 and not linked:
        advice = ' If a column says which do, give --column after="…".'
        yield "No job waits for another." + advice * (not table.header.sheet.project)
    if filled.assumed_costs and reader.used and not table.pools.rows and not table.ignores_capacity:
        yield (
            "Each resource does one job at a time. If not, give --resources FILE or "
            "--ignore-capacity."
        )
    for kind, own in zip(COLUMNS, (table.pools, table.changeovers), strict=True):
        if own.stored and table.plan_settings:
            yield f"The {kind} are those stored in the plan. To change them, give --{kind}."


def _lost_calendar(table: Opened) -> Iterator[str]:
    told = table.body.stored or table.options.given.keys() & {"workweek", "hours", "holidays"}
    if table.header.was_plan and not told:
        yield (
            f"{table.label} is a plan that does not carry its calendar, so every hour of every "
            "day is taken as working time. Give the --workweek, --hours, --holidays and "
            "--unit it was made with."
        )
