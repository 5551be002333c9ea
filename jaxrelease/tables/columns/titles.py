"""What each column of a table of jobs means, and what people and their tools call it."""

import functools
from collections.abc import Sequence

from ...model.durations.kinds import DURATION_COLUMNS, KINDS
from ..cells.names import key
from ..cells.units import unit_named
from ..systems.fields import Model
from .matching import BRACKET, KNOWN, LITERAL, Claim, Lexicon, Vocabulary, ranked

MEANINGS = {
    "job": "A unique name.",
    "parent": "The job this one goes into. Blank: it is a product, or others come after it.",
    "transfer_time": "From its finish until its parent can start. Negative: they overlap.",
    "after": "Jobs that come first, separated by semicolons: Cut, or links like Cut SS+2 days.",
    "resource": "The one machine or crew it needs. Blank: no capacity limit.",
    "resources": "For more: Crane; Rigger (both), Saw 1|Saw 2 (either), Old=6|New, Fitter[2].",
    "assigned": "The units it is given, such as Saw 2; Fitter#1. Blank: they are chosen.",
    "sequence": "Its place on those units. Blank: one is chosen, and the others keep their order.",
    "family": "Its kind. It picks the changeover, and jobs of one family may share a load.",
    "takes_up": "How much of an oven it fills, in the unit of `holds`. Blank: its quantity.",
    "load": "Jobs with the same name here go into an oven together. Blank: the plan chooses.",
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
    "transfer_quantity": "Pieces move on in batches of so many, so the next step overlaps this.",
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
    *("status", "order_status", "link_type", "lag"),
)
#: Format 1 did not know these, so a column of such a name may be the user's own.
LATER = (
    *("transfer_time", "resources", "assigned", "family"),
    *("setup_time", "run_time", "quantity", "remaining", "calendar", "firm"),
    *("quantity_done", "batch_size", "lag_calendar", "transfer_quantity", "takes_up", "load"),
)
CALENDARS = ("calendar", "lag_calendar")
LENGTHS = (*DURATION_COLUMNS[:-1], "transfer_time", "setup_time", "run_time", "remaining")
#: In place of a due date.
QUOTE = "quote"
RATES = ("holding_cost", "tardiness_cost")
PIECES = ("setup_time", "run_time", "quantity")
#: Nor did format 2 know these.
SINCE_3 = ("quantity_done", "batch_size")
#: Nor did format 3 know these.
SINCE_4 = ("transfer_quantity", "takes_up", "load")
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
    "transfer_quantity": "transfer qty, transfer batch, transfer batch size, send ahead quantity, "
    "send ahead qty, overlap quantity, overlap qty, minimum transfer quantity",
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
    "status": "operation status, op status, step status; state",
    "link_type": "rel type, relation type, relationship type, dependency type, predecessor type, "
    "pred type",
    "lag": "lag time, lag duration",
}
OWN = {key(column): column for column in MEANINGS}
ALIASES = {key(a): column for column, names in _OTHER_NAMES.items() for a in names.split(",")}
_TITLES = {key(c): Claim(KNOWN, c) for c in STRUCTURE}
_TITLES |= {name: Claim(KNOWN, column) for name, column in ALIASES.items()}
_TITLES |= dict(ranked(_EXPORTED, ";")) | {name: Claim(LITERAL, c) for name, c in OWN.items()}
_TITLES["days"] = _TITLES["days"]._replace(unit="day")
EXPORTED = Lexicon(
    {name: [claim] for name, claim in _TITLES.items()},
    timed=(*LENGTHS, *RATES, "due", "earliest", "lag"),
    qualified=(*RATES, "after", "quantity", *SINCE_3),
)
#: The kinds of a system's tables that are lists of work, and of those the ones with its steps.
STEPS = ("routings", "work order steps", "bookings")
WORK = ("jobs", "bom", "work orders", *STEPS)
#: With no order to give a quantity, a bill's times are those of its jobs.
_AS_A_JOBS = {"version": "order", "bill_time": "mean", "cycle_time": "mean"}
_AS_A_JOBS |= {"resource_type": "resource"}


def plain_claim(title: str) -> Claim | None:
    """What a title means in any table."""
    bracket = BRACKET.fullmatch(title)
    unit = bracket and bracket[2].isalpha() and unit_named(bracket[2])
    for strength, names in ((LITERAL, OWN), (KNOWN, ALIASES)):
        if column := names.get(key(title)):
            return Claim(strength, column)
        if bracket and unit and (column := names.get(key(bracket[1]))) in LENGTHS:
            return Claim(strength, str(column), unit)
    return Claim(KNOWN - 1, "resource") if key(title) == "workstation" else None


@functools.lru_cache(20_000)
def exported_claims(title: str, part: Model | None = None) -> Sequence[Claim]:
    """What a title means in the tables of other tools. A step's own ID names nothing."""
    claims = EXPORTED.claims(title) if part is None or part.kind in STEPS else ()
    return [claim for claim in claims if not (part and claim.column == "id")]


def flattened(claim: Claim, model: Model) -> Claim | None:
    """A system's claim, for a reader of one row for each step. A step's outranks its order's."""
    kind, column = (claim.part or model).kind, claim.column
    if (claim.part and kind not in STEPS) or (column == "version" and kind == "work orders"):
        return None
    if column == "run_time" and kind == "routings":
        column = "mean"
    elif column == "status" and kind == "work orders":
        column = "order_status"
    weaker = (claim.part is None) + (claim.column in ("resource_type", "order_status")) / 2
    return Claim(claim.strength - weaker, _AS_A_JOBS.get(column, column), claim.unit, claim.field)


def _as_a_jobs(claim: Claim, model: Model) -> Claim | None:
    own = flattened(claim, model)
    if own and own.column == "item" and model.kind == "routings":  # It names the bill.
        return own._replace(column="order")
    return own if own and own.column in (*MEANINGS, *STRUCTURE) else None


#: For a table that can be read as it stands, and for another tool's.
OUR_TITLES = Vocabulary(lambda title, _: list(filter(None, [plain_claim(title)])))
OTHERS_TITLES = Vocabulary(exported_claims, WORK, _as_a_jobs)
