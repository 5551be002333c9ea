"""Every option, declared once, in the groups that commands share."""

import dataclasses
import enum
import functools
import inspect
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import typer

from ..model.errors import InputError

Text = str | None
_GAPS, _AGAIN = "What the table lacks", "Planning again"
_TIME, _SHOP, _TABLE, _HOSTS = "Time", "The shop", "Reading the table", "Several hosts"


def option(panel: str | None, metavar: str | None, help: str, *names: str, **rest: Any) -> Any:
    rest.setdefault("show_default", False)
    return typer.Option(*names, help=help, metavar=metavar, rich_help_panel=panel, **rest)


def grouped(command: Callable[..., None]) -> Callable[..., None]:
    """Show Typer the fields of a command's dataclass parameters as options of its own."""
    parameters = inspect.signature(command).parameters
    groups: dict[str, Any] = {
        name: parameter.annotation
        for name, parameter in parameters.items()
        if dataclasses.is_dataclass(parameter.annotation)
    }
    flat = [
        field.replace(kind=field.KEYWORD_ONLY)
        for name, own in parameters.items()
        for field in (
            inspect.signature(groups[name]).parameters.values() if name in groups else [own]
        )
    ]

    @functools.wraps(command)
    def run(**given: Any) -> None:
        for name, group in groups.items():
            given[name] = group(**{f.name: given.pop(f.name) for f in dataclasses.fields(group)})
        command(**given)

    vars(run)["__signature__"] = inspect.Signature(flat)
    run.__annotations__ = {field.name: field.annotation for field in flat}
    return run


AsJson = Annotated[bool, option(None, None, "Print JSON, not the summary.", "--json")]
Output = Annotated[Path | None, option(None, "FILE", "Write a .csv or .xlsx.", "--output", "-o")]


@dataclass(frozen=True)
class Results:
    output: Output = None
    report: Annotated[Path | None, option(None, "FILE", "Write an HTML report.")] = None
    as_json: AsJson = False
    verbose: Annotated[
        bool, option(None, None, "Print all the notes, not only what needs action.", "--verbose")
    ] = False


@dataclass(frozen=True)
class Scoring:
    seed: Annotated[int, option(None, "N", "Seed of the random numbers.", min=0)] = 0
    paths: Annotated[int | None, option(None, "N", "Simulated futures to score on.", min=2)] = None


class Optimizer(enum.StrEnum):
    adam = "adam"
    robbins_monro = "robbins-monro"


@dataclass(frozen=True)
class Planning:
    service_level: Annotated[
        Text, option(None, "P", "Chance that each job must finish in time, such as 90%.")
    ] = None
    product_service_level: Annotated[Text, option(None, "P", "The same, for products.")] = None
    resequence: Annotated[
        bool, option(None, None, "Allow changes to given sequences.", "--resequence")
    ] = False
    fresh: Annotated[
        bool, option(_AGAIN, None, "Disregard the table's releases, unless firm.", "--fresh")
    ] = False
    freeze: Annotated[
        Text, option(_AGAIN, "DURATION", "Keep what is due for release within this time of now.")
    ] = None
    round_to: Annotated[
        Text, option(None, "DURATION", 'Release on a grid, such as 1h or "1 day".')
    ] = None
    time_limit: Annotated[
        float | None,
        option(
            None, "SECONDS", "Aim to be done by then. A longer limit buys a longer search.", min=0
        ),
    ] = None
    advise: Annotated[
        bool, option(None, None, "Name the changes that would help most. Takes longer.", "--advise")
    ] = False
    optimizer: Annotated[
        Optimizer, option(None, "NAME", "adam (the default) or robbins-monro.")
    ] = Optimizer.adam

    def arguments(self) -> dict[str, Any]:
        """Those of `optimize`."""
        return vars(self) | {
            "optimizer": self.optimizer.value,
            "service_level": _share("--service-level", self.service_level),
            "product_service_level": _share("--product-service-level", self.product_service_level),
        }


@dataclass(frozen=True)
class Reading:
    now: Annotated[Text, option(_TIME, "WHEN", "The present: a date, a number, today or now.")] = (
        None
    )
    unit: Annotated[
        Text, option(_TIME, "NAME", "Of bare numbers and cost rates. Default: days.")
    ] = None
    workweek: Annotated[Text, option(_TIME, "DAYS", "Working days, such as mon-fri.")] = None
    hours: Annotated[Text, option(_TIME, "SHIFT", "Working hours, such as 08:00-16:00.")] = None
    holidays: Annotated[
        Text, option(_TIME, "FILE", "A file of dates, or a country such as US.")
    ] = None
    resources: Annotated[Path | None, option(_SHOP, "FILE", "A table of resource and count.")] = (
        None
    )
    changeovers: Annotated[
        Path | None, option(_SHOP, "FILE", "A table of resource, from, to and time.")
    ] = None
    ignore_capacity: Annotated[
        bool | None,
        option(
            _SHOP, None, "Take every resource as unlimited.", "--ignore-capacity/--heed-capacity"
        ),
    ] = None
    floor: Annotated[
        Text, option(_SHOP, "NAME", "dispatch: a free machine never waits. Default: sequence.")
    ] = None
    arrivals: Annotated[
        Text, option(_SHOP, "RATE", 'Leave room for orders to come, such as "2 a week".')
    ] = None
    notice: Annotated[
        Text, option(_SHOP, "DURATION", "From such an order's coming to its due date.")
    ] = None
    due: Annotated[Text, option(_GAPS, "WHEN", "The due date of whatever has none.")] = None
    spread: Annotated[
        Text, option(_GAPS, "P", "Of single estimates: typical, 25%, or --spread=-10%,+40%.")
    ] = None
    history: Annotated[
        list[str] | None,
        option(_GAPS, "FILE", "Finished jobs to learn real durations from. May be repeated."),
    ] = None
    previous: Annotated[
        Path | None, option(_AGAIN, "PLAN", "Last week's plan, for a table exported afresh.")
    ] = None
    carrying_rate: Annotated[
        Text, option(_GAPS, "P", "What holding stock costs a year, of its value. Default: 25%.")
    ] = None
    on_time: Annotated[
        Text, option(_GAPS, "P", "The chance that quotes and assumed costs aim at. Default: 90%.")
    ] = None
    columns: Annotated[
        list[str] | None, option(_TABLE, "OURS=YOURS", 'Such as job="Work Order".', "--column")
    ] = None
    sheet: Annotated[Text, option(_TABLE, "NAME", "The sheet to read.")] = None
    project: Annotated[
        list[str] | None, option(_TABLE, "NAME", "A project of a P6 file. May be repeated.")
    ] = None
    date_order: Annotated[Text, option(_TABLE, "dmy|mdy", "How to read 03/04/2027.")] = None
    decimal: Annotated[Text, option(_TABLE, "point|comma", "How to read 1,234.")] = None
    encoding: Annotated[Text, option(_TABLE, "NAME", "Of a text file, such as cp1250.")] = None

    def arguments(self) -> dict[str, Any]:
        """Those of `read`."""
        for pair in self.columns or ():
            if "=" not in pair:
                raise InputError(f'--column: write it like job="Work Order", not "{pair}".')
        history = "none" if self.history == ["none"] else self.history or None
        columns = dict(pair.split("=", 1) for pair in self.columns or ())
        return vars(self) | {"columns": columns, "history": history}


@dataclass(frozen=True)
class Hosts:
    distributed: Annotated[bool, option(_HOSTS, None, "Share the work.", "--distributed")] = False
    coordinator: Annotated[
        Text, option(_HOSTS, "HOST:PORT", "Of process 0.", envvar="JAX_COORDINATOR_ADDRESS")
    ] = None
    num_processes: Annotated[
        int | None, option(_HOSTS, "N", "In all.", envvar="JAX_NUM_PROCESSES")
    ] = None
    process_id: Annotated[int | None, option(_HOSTS, "N", "From 0.", envvar="JAX_PROCESS_ID")] = (
        None
    )
    peer_timeout: Annotated[
        int, option(_HOSTS, "SECONDS", "Wait this long for a peer.", min=1, show_default=True)
    ] = 30


def _share(flag: str, text: str | None) -> float | None:
    from ..model.checking.validation import number_fault
    from ..tables.cells.numbers import Numbers
    from ..tables.cells.values import CellError

    try:
        share = None if text is None else Numbers([text], ",", None).share(text.strip())
    except CellError as error:
        raise InputError(f"{flag}: {error}") from None
    if share is not None and (cause := number_fault("service_level", share)):
        raise InputError(f"{flag}: {cause}")
    return share
