"""What each column means, and what people and their tools call it."""

import re
import unicodedata
from collections.abc import Collection, Sequence
from typing import NamedTuple

from ...model.durations.kinds import DURATION_COLUMNS, KINDS
from ..cells.units import unit_named

MEANINGS = {
    "job": "A unique name.",
    "parent": "The job this one goes into. Blank: it is a product, or others come after it.",
    "transfer_time": "From its finish until its parent can start. Negative: they overlap.",
    "after": "Jobs that come first, separated by semicolons: Cut, or links like Cut SS+2 days.",
    "resource": "The one machine or crew it needs. Blank: no capacity limit.",
    "resources": "For more: Crane; Rigger (both), Saw 1|Saw 2 (either), Old=6|New, Fitter[2].",
    "assigned": "The units it is given, such as Saw 2; Fitter#1. Blank: they are chosen.",
    "sequence": "Its place on those units. Blank: one is chosen, and the others keep their order.",
    "family": "Its kind, which picks the changeover on the Changeovers sheet.",
    "distribution": f"Optional: {', '.join(KINDS)}.",
    "mean": "The average duration, such as 3, 4h or 2 wks. Alone: a fixed duration.",
    "sd": "The duration's standard deviation. With mean: lognormal.",
    "min": "The shortest duration. With max: uniform. With mode and max: PERT.",
    "mode": "The most likely duration.",
    "max": "The longest duration.",
    "values": "Possible or past durations, separated by spaces.",
    "weights": "How likely each of the values is. Blank: equally likely.",
    "setup_time": "With run_time, in place of mean: the mean is setup_time + quantity × run_time.",
    "run_time": "The time for each piece.",
    "quantity": "The number of pieces. It never multiplies mean.",
    "quantity_done": "The pieces already made. Only the rest are planned.",
    "batch_size": "If pieces are made in batches of so many: run_time is then for each batch.",
    "unit": "The unit of this row's durations: minutes, hours, days or weeks.",
    "holding_cost": "The cost per day (or per --unit) while the finished job waits.",
    "due": "When a product is wanted. A date with no time means the end of that day. "
    "quote: the plan finds the earliest date that can be promised.",
    "tardiness_cost": "The cost per day (or per --unit) of being late. All blank: it is assumed.",
    "service_level": "The required chance of finishing in time, such as 95%.",
    "earliest": "Never release before this: material arrival or order date.",
    "risk_group": "Jobs in one group tend to run long together.",
    "correlation": "How strongly they do, from 0 to 1.",
    "actual_start": "When the job really started. Plan with --now.",
    "actual_finish": "When it really finished. A date with no time means by the end of that day.",
    "remaining": "Of a running job: the mean time still to go at --now, if you know better.",
    "calendar": "In a plan made from a project file: the job's own calendar there.",
    "lag_calendar": "In such a plan: the calendar on which the lags in its after run.",
    "release": "When to release the job. Filled in by planning.",
    "firm": "yes: planning again leaves this release as it is. first: and its place in the queue.",
}
#: Columns that tell how another tool's rows hang together. They become those above.
STRUCTURE = (
    *("id", "name", "successors", "order", "parent_order", "step", "outline", "summary"),
    *("start", "finish", "constraint", "constraint_date"),
)
#: Format 1 did not know these, so a column of such a name may be the user's own.
LATER = (
    *("transfer_time", "resources", "assigned", "family"),
    *("setup_time", "run_time", "quantity", "remaining", "calendar", "firm"),
    *("quantity_done", "batch_size", "lag_calendar"),
)
CALENDARS = ("calendar", "lag_calendar")
LENGTHS = (*DURATION_COLUMNS[:-1], "transfer_time", "setup_time", "run_time", "remaining")
#: In place of a due date.
QUOTE = "quote"
RATES = ("holding_cost", "tardiness_cost")
PIECES = ("setup_time", "run_time", "quantity")
#: Nor did format 2 know these.
SINCE_3 = ("quantity_done", "batch_size")
#: These hold in every table.
_OTHER_NAMES = {
    "job": "task, operation, activity, job name, job id, task name, task id",
    "parent": "goes into, parent job, next assembly",
    "after": "predecessors, predecessor, depends on",
    "resource": "work center, work centre, machine",
    "sequence": "seq",
    "mean": "duration, mean duration, average duration, processing time",
    "sd": "std, stdev, std dev, standard deviation",
    "min": "optimistic, minimum",
    "mode": "most likely",
    "max": "pessimistic, maximum",
    "due": "due date, deadline",
    "tardiness_cost": "late cost, lateness cost",
    "earliest": "earliest start, not before",
    "actual_finish": "actual end",
}
#: These hold in a table that cannot be planned without them. Each group gives way to those before
#: it, and a title that is also above keeps the rank that it has here.
_EXPORTED = {
    "job": "task name, job name, activity name, operation name; task, operation, activity, "
    "operation activity, op",
    "id": "id, task id, job id, activity id, task code; no, nr, number, task no, task number, "
    "activity no, job no, job number, #, code",
    "name": "name, task description, activity description, operation description, "
    "operation short text, operation text, step name; description, short text, title, subject",
    "after": "predecessor details; predecessors, predecessor, depends on; immediate predecessors, "
    "immediate predecessor, predecessor ids, predecessor id, predecessor code, "
    "predecessor tasks, "
    "predecessor activities, preceding activities, preceding activity, preceded by, preds, pred, "
    "dependencies, dependency, prerequisites, prerequisite, blocked by",
    "successors": "successor details; successors, successor",
    "parent": "goes into, parent job, next assembly; parent task, parent id",
    "order": "manufacturing order, production order; work order, work order no, work order id, "
    "work order number, shop order, wo, mo; order, order no, order number, order id; "
    "routing, bom, bom no",
    "parent_order": "parent order, parent work order, superior order, parent mo, parent bom",
    "step": "step, step no, step number, operation no, operation number, op no, "
    "operation sequence, op seq, sequence id; idx",
    "outline": "outline level, outline number, outline, indent level; wbs; wbs code",
    "summary": "summary, is summary",
    "resource": "work center, work centre, machine; workstation, work center name, "
    "work center id, machine id, resource name; workstation type",
    "resources": "resource names; resource ids",
    "mean": "duration, mean duration, average duration, processing time; original duration, "
    "planned duration, estimated duration, expected duration, duration expected, task duration, "
    "operation time, operation duration; at completion duration, lead time, expected time, "
    "estimated time, estimate, time, days",
    "min": "optimistic, minimum, optimistic duration, optimistic time, optimistic estimate, "
    "min duration, minimum duration, best case",
    "mode": "most likely, most likely duration, most likely time, most likely estimate, likely, "
    "likely duration, most probable, realistic",
    "max": "pessimistic, maximum, pessimistic duration, pessimistic time, pessimistic estimate, "
    "max duration, maximum duration, duration max, worst case",
    "setup_time": "setup, set up time",
    "run_time": "run, run time per unit, run time per piece, time per unit, time per piece, "
    "unit time, piece time, duration per, duration per unit, run rate; cycle time",
    "quantity": "operation quantity; order quantity, order qty, qty, qty to manufacture, "
    "quantity to produce, product qty, target quantity; lot size",
    "quantity_done": "quantity completed, completed quantity, qty completed, completed qty, "
    "qty done, done qty, quantity produced, produced quantity, qty produced, produced qty, "
    "confirmed quantity, confirmed qty, confirmed yield, pieces done, pieces made, qty complete",
    "batch_size": "batch quantity, batch qty, pieces per batch, qty per batch",
    "unit": "time unit, duration unit",
    "remaining": "remaining duration",
    "due": "due date, deadline; date deadline, need date, required date, promise date, "
    "must finish by; delivery date, expected delivery date, basic finish date",
    "earliest": "earliest start, not before; earliest begin, start no earlier than",
    "holding_cost": "holding, carrying cost",
    "tardiness_cost": "late cost, lateness cost; late penalty, delay cost",
    "actual_start": "actual start date, actual start time",
    "actual_finish": "actual end; actual finish date, actual end date, actual end time",
    "start": "start",
    "finish": "finish",
    "constraint": "constraint type, primary constraint",
    "constraint_date": "constraint date, primary constraint date",
}
#: Where a table has all of the first titles, the others mean this. They outrank the lists above.
_DIALECTS: Sequence[tuple[str, dict[str, str]]] = (
    # Odoo: a work order is one operation, and durations are in minutes.
    (
        "manufacturingorder expectedduration",
        {"workorder": "job", "expectedduration": "mean minute"},
    ),
    ("productionid durationexpected", {"productionid": "order", "durationexpected": "mean minute"}),
    # frePPLe: `duration` is the fixed part, and a routing owns its steps.
    ("durationper", {"duration": "setup_time", "owner": "order", "priority": "step"}),
    ("durationperunit", {"duration": "setup_time", "owner": "order", "priority": "step"}),
    # Its own workbooks, which have these titles too, count in seconds.
    ("name type item location", {"duration": "mean second"}),
    *(
        (
            f"name type item location {per}",
            {"duration": "setup_time second", per: "run_time second"},
        )
        for per in ("durationper", "durationperunit")
    ),
    ("durationmax", {"durationmin": "min"}),
    ("a m b", {"a": "min", "m": "mode", "b": "max"}),
    ("o m p", {"o": "min", "m": "mode", "p": "max"}),
)
#: Odoo and ERPNext export an order's operations under titles like these, with times in minutes.
_CHILD = re.compile(r"(?:work ?orders|operations)/(.+)|(.+) \(operations\)", re.IGNORECASE)
_OF_CHILD = {"workorder": "job", "sequence": "step"}
_OF_CHILD |= dict.fromkeys(("expectedduration", "duration", "operationtime"), "mean minute")
_OF_PARENT = {"id": "order", "reference": "order"}
_BRACKET = re.compile(r"(.{1,60}?) ?[(\[]([^()\[\]]{1,30})[)\]]")
_SUFFIX = re.compile(r"(.{1,60}?)(?:[ _]in|[ _]per|,)?[ _/]([a-zA-Z]+)")
_PER_PIECE = re.compile(r"(.+?) ?(?:/|per ) ?(?:pc|pcs|piece|unit|part|ea|each)\.?", re.IGNORECASE)
NAMED, LITERAL, KNOWN = 40, 30, 20


def key(title: str) -> str:
    return re.sub(r"[\W_]+", "", title.casefold()) or title


OWN = {key(column): column for column in MEANINGS}
ALIASES = {key(a): column for column, names in _OTHER_NAMES.items() for a in names.split(",")}
_RANKED = {key(c): (KNOWN, c) for c in STRUCTURE} | {k: (KNOWN, c) for k, c in ALIASES.items()}
_RANKED |= {
    key(name.strip()): (KNOWN - rank, column)
    for column, groups in _EXPORTED.items()
    for rank, group in enumerate(groups.split(";"))
    for name in group.split(",")
} | {name: (LITERAL, column) for name, column in OWN.items()}


class Claim(NamedTuple):
    strength: int
    column: str
    unit: str | None = None


def plain_claim(title: str) -> Claim | None:
    """What a title means in any table."""
    bracket = _BRACKET.fullmatch(title)
    unit = bracket and bracket[2].isalpha() and unit_named(bracket[2])
    for strength, names in ((LITERAL, OWN), (KNOWN, ALIASES)):
        if column := names.get(key(title)):
            return Claim(strength, column)
        if bracket and unit and (column := names.get(key(bracket[1]))) in LENGTHS:
            return Claim(strength, str(column), unit)
    return Claim(KNOWN - 1, "resource") if key(title) == "workstation" else None


def with_unit(title: str) -> tuple[str, str | None, bool]:
    """A title's stem, its unit of time, and whether that is for each piece."""
    if bracket := _BRACKET.fullmatch(title):
        each = _PER_PIECE.fullmatch(bracket[2])
        return bracket[1], unit_in(each[1] if each else bracket[2]), bool(each)
    if (suffix := _SUFFIX.fullmatch(title)) and (unit := unit_named(suffix[2])):
        return suffix[1], unit, False
    return title, None, False


def unit_in(text: str) -> str | None:
    """From "min", "in hours", "EUR/day" or "$ per hour"."""
    return unit_named(re.split(r"/|\bper |^in ", text.strip("()[] "))[-1])


def named_unit(title: str) -> str | None:
    """Of a title that the user has pointed out."""
    return with_unit(title)[1] or (unit_named(title) if len(title) > 3 else None)


def exported_claim(title: str) -> Claim | None:
    """What a title means in the tables of other tools."""
    if found := _RANKED.get(key(title)):
        return Claim(*found, "day" if key(title) == "days" else None)
    stem, unit, each = with_unit(title)
    if not (found := _RANKED.get(key(stem))):
        return None
    strength, column = found
    if column in RATES or (unit and column in (*LENGTHS, "due", "earliest")):
        return Claim(strength, "run_time" if each and column == "mean" else column, unit)
    return (
        Claim(strength, column) if column in ("after", "quantity", *SINCE_3) and not unit else None
    )


def _spoken(meaning: str) -> Claim:
    return Claim(KNOWN + 1, *meaning.split())


def exported_claims(titles: Sequence[str]) -> list[Claim | None]:
    """The same for a whole header, whose titles can tell which tool wrote it."""
    titles = [unicodedata.normalize("NFKC", title) for title in titles]
    children = [_CHILD.fullmatch(title) for title in titles]
    keys: Collection[str] = {key(title) for title in titles}
    dialect = dict(_OF_PARENT) if any(children) else {}
    for signs, meanings in _DIALECTS:
        dialect |= meanings if all(sign in keys for sign in signs.split()) else {}
    claims = []
    for title, child in zip(titles, children, strict=True):
        stem, special = (child[1] or child[2], _OF_CHILD) if child else (title, dialect)
        claim = _spoken(special[key(stem)]) if key(stem) in special else exported_claim(stem)
        claims.append(None if child and claim and claim.column == "id" else claim)
    return claims
