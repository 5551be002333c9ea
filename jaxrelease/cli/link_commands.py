"""The commands around a nightly plan: pull, push and review."""

import json
import warnings
from pathlib import Path
from typing import Annotated, Any

import typer

import jaxrelease as jr

from ..model.errors import InputError, PlanningWarning, warn
from ..tables.links.addresses import KINDS
from . import process
from .messages import plain_messages
from .options import AsJson, Text, option


def pull(
    source: Annotated[str, typer.Argument(metavar="SOURCE", help=f"{KINDS}.")],
    folder: Annotated[Path, option(None, "FOLDER", "Where to write them.", "--output", "-o")],
) -> None:
    """Write the tables of Odoo or a database as CSV files, which plan as their source does."""
    from ..tables.factory.finding import files_in
    from ..tables.stages import gathering

    with plain_messages():
        pulled = gathering.pull(source)
        warn(pulled.warnings)
        pulled.write(folder, [path.name for path in files_in(folder)] if folder.is_dir() else [])
        rows = sum(len(table.rows) for table in pulled.tables.values())
        print(f"Wrote {len(pulled.tables)} tables, with {rows:,} rows, to {folder}.")


def _figures(path: Path) -> dict[str, Any]:
    """A workbook lacks the schedule, so the plan is scored once more."""
    from ..track_record.kept_plans import KeptPlans

    if (file := KeptPlans(path).latest() if path.is_dir() else path) is None:
        raise InputError(f"{path}: no plans are kept here. Plan with --keep first.")
    process.use_all_cores()
    with warnings.catch_warnings(action="ignore", category=PlanningWarning):
        problem = jr.read(file)
        if all(job.release is None for job in problem.jobs):
            raise InputError(f"{file}: this has no releases. Give a plan that we wrote.")
        return jr.evaluate(problem).to_dict()


def push(
    plan: Annotated[Path, typer.Argument(metavar="PLAN", help="A plan, or a folder of kept ones.")],
    target: Annotated[str, typer.Argument(metavar="TARGET", help=f"{KINDS}.")],
    yes: Annotated[bool, option(None, None, "Make the changes.", "--yes")] = False,
    as_json: AsJson = False,
) -> None:
    """List what a plan would change in Odoo or a database. With --yes, change it."""
    from . import pushing

    with plain_messages(as_json):
        done = pushing.push(_figures(plan), target, yes, as_json)
        if as_json:
            print(json.dumps(done, indent=2))


def _deliveries(path: Path, date_order: str | None) -> Any:
    from ..tables.formats.sources import load
    from ..tables.history.deliveries import header_in, read_deliveries

    said: list[str] = []
    label, sheets = load(path, None, lambda rows: header_in(rows) is not None, said)
    warn(said)
    sheet = max(sheets, key=lambda own: header_in(own.rows) is not None)
    return read_deliveries(sheet, label, date_order)


def review(
    folder: Annotated[Path, typer.Argument(metavar="FOLDER", help="Where plans are kept.")],
    deliveries: Annotated[
        Path | None, option(None, "FILE", "A table of order and delivered, if the source has none.")
    ] = None,
    date_order: Annotated[Text, option(None, "dmy|mdy", "How to read 03/04/2027 in it.")] = None,
    as_json: AsJson = False,
) -> None:
    """Show, by month, whether the promises came true and the lists were followed."""
    from ..track_record import review, wording
    from ..track_record.kept_plans import KeptPlans

    with plain_messages(as_json):
        if date_order not in (None, "dmy", "mdy"):
            raise InputError(f'--date-order: use dmy or mdy, not "{date_order}".')
        given = _deliveries(deliveries, date_order) if deliveries else None
        found = review.review(KeptPlans(folder), given)
        print(json.dumps(found, indent=2) if as_json else wording.as_text(found))
