"""The command line: arguments in, calls out. JAX is imported only once there is work for it."""

import contextlib
import enum
import json
import os
import sys
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any

import typer

import jaxrelease as jr

from . import examples
from .atomic import check_writable
from .model.errors import InputError, PlanningWarning
from .simulation import cluster, supervisor

app = typer.Typer(
    help="Tell a make-to-order factory when to release each job.\n\n"
    "To begin: jaxrelease plan --example song2001",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _option(panel: str | None, metavar: str | None, help: str, *names: str, **rest: Any) -> Any:
    rest.setdefault("show_default", False)
    return typer.Option(*names, help=help, metavar=metavar, rich_help_panel=panel, **rest)


class Optimizer(enum.StrEnum):
    adam = "adam"
    robbins_monro = "robbins-monro"


_TIME, _TABLE, _HOSTS = "Time", "Reading the table", "Several hosts"
Text = str | None
Output = Annotated[Path | None, _option(None, "FILE", "Write a .csv or .xlsx.", "--output", "-o")]
Report = Annotated[Path | None, _option(None, "FILE", "Write an HTML report.")]
Json = Annotated[bool, _option(None, None, "Print JSON instead of the summary.", "--json")]
Seed = Annotated[int, _option(None, "N", "Seed of the random numbers.", min=0)]
Paths = Annotated[int | None, _option(None, "N", "Simulated futures to score on.", min=2)]
Now = Annotated[Text, _option(_TIME, "WHEN", "The present: a date, a number, today or now.")]
Unit = Annotated[Text, _option(_TIME, "NAME", "Of bare numbers and cost rates. Default: days.")]
Workweek = Annotated[Text, _option(_TIME, "DAYS", "Working days, such as mon-fri.")]
Hours = Annotated[Text, _option(_TIME, "SHIFT", "Working hours, such as 08:00-16:00.")]
Holidays = Annotated[Text, _option(_TIME, "FILE", "A file of dates, or a country such as US.")]
Column = Annotated[list[str] | None, _option(_TABLE, "OURS=YOURS", 'Such as job="Work Order".')]
Sheet = Annotated[Text, _option(_TABLE, "NAME", "The sheet to read.")]
DateOrder = Annotated[Text, _option(_TABLE, "dmy|mdy", "How to read 03/04/2027.")]
Decimal = Annotated[Text, _option(_TABLE, "point|comma", "How to read 1,234.")]
Encoding = Annotated[Text, _option(_TABLE, "NAME", "Of a text file, such as cp1250.")]
Distributed = Annotated[bool, _option(_HOSTS, None, "Share the work.", "--distributed")]
Coordinator = Annotated[
    Text, _option(_HOSTS, "HOST:PORT", "Of process 0.", envvar="JAX_COORDINATOR_ADDRESS")
]
Processes = Annotated[int | None, _option(_HOSTS, "N", "In all.", envvar="JAX_NUM_PROCESSES")]
ProcessId = Annotated[int | None, _option(_HOSTS, "N", "From 0.", envvar="JAX_PROCESS_ID")]
PeerTimeout = Annotated[
    int, _option(_HOSTS, "SECONDS", "Wait this long for a peer.", min=1, show_default=True)
]
_READING = (
    "now",
    "unit",
    "workweek",
    "hours",
    "holidays",
    "sheet",
    "date_order",
    "decimal",
    "encoding",
)


def _version(asked: bool) -> None:
    if asked:
        print(f"jaxrelease {jr.__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool,
        _option(None, None, "Print the version.", "--version", callback=_version, is_eager=True),
    ] = False,
) -> None:
    pass


@app.command()
def plan(
    table: Annotated[
        Path | None, typer.Argument(metavar="JOBS", help="A CSV or a workbook.", show_default=False)
    ] = None,
    example: Annotated[Text, _option(None, "NAME", "Plan a shipped example instead.")] = None,
    output: Output = None,
    report: Report = None,
    as_json: Json = False,
    service_level: Annotated[
        Text, _option(None, "P", "Chance that each job must finish in time, such as 90%.")
    ] = None,
    product_service_level: Annotated[Text, _option(None, "P", "The same, for products.")] = None,
    resequence: Annotated[
        bool, _option(None, None, "Allow changes to given sequences.", "--resequence")
    ] = False,
    time_limit: Annotated[
        float | None, _option(None, "SECONDS", "Cut the sequence search short.", min=0)
    ] = None,
    optimizer: Annotated[
        Optimizer, _option(None, "NAME", "adam (the default) or robbins-monro.")
    ] = Optimizer.adam,
    seed: Seed = 0,
    paths: Paths = None,
    now: Now = None,
    unit: Unit = None,
    workweek: Workweek = None,
    hours: Hours = None,
    holidays: Holidays = None,
    column: Column = None,
    sheet: Sheet = None,
    date_order: DateOrder = None,
    decimal: Decimal = None,
    encoding: Encoding = None,
    distributed: Distributed = False,
    coordinator: Coordinator = None,
    num_processes: Processes = None,
    process_id: ProcessId = None,
    peer_timeout: PeerTimeout = 30,
) -> None:
    """Choose a release time for every job."""
    given = dict(locals())
    with _plain_messages():
        if (table is None) == (example is None):
            raise InputError("give either a table of jobs or --example NAME.")
        _run(
            "optimize",
            given,
            optimizer=optimizer.value,
            service_level=_share("--service-level", service_level),
            product_service_level=_share("--product-service-level", product_service_level),
            resequence=resequence,
            time_limit=time_limit,
        )


@app.command()
def evaluate(
    table: Annotated[Path, typer.Argument(metavar="PLAN", help="A table with a release column.")],
    output: Output = None,
    report: Report = None,
    as_json: Json = False,
    seed: Seed = 0,
    paths: Paths = None,
    now: Now = None,
    unit: Unit = None,
    workweek: Workweek = None,
    hours: Hours = None,
    holidays: Holidays = None,
    column: Column = None,
    sheet: Sheet = None,
    date_order: DateOrder = None,
    decimal: Decimal = None,
    encoding: Encoding = None,
    distributed: Distributed = False,
    coordinator: Coordinator = None,
    num_processes: Processes = None,
    process_id: ProcessId = None,
    peer_timeout: PeerTimeout = 30,
) -> None:
    """Score a plan as it is written."""
    given = dict(locals())
    with _plain_messages():
        _run("evaluate", given)


@app.command()
def example(
    name: Annotated[
        Text, typer.Argument(help="Leave out to list them.", show_default=False)
    ] = None,
    output: Output = None,
) -> None:
    """List the examples, or write one as a template."""
    with _plain_messages():
        if name is None and output is None:
            print(*(f"{key:<10}{about}" for key, about in examples.ABOUT.items()), sep="\n")
            print("\nFor a template: jaxrelease example shop -o jobs.xlsx")
        elif output is None:
            from .tables.writing import table_of, to_csv

            print(to_csv(table_of(jr.example(str(name)))).replace("\r\n", "\n"), end="")
        elif output.exists():
            raise InputError(f"{output} exists, and may hold your own jobs. Choose another name.")
        else:
            jr.write(jr.example(name or "shop"), output)
            print(f"Wrote {output}. {examples.ABOUT[name or 'shop']}")


def _run(work: str, given: dict[str, Any], **options: Any) -> None:
    """Read, check the outputs, call the function named `work`, and write."""
    peers = None
    if given["distributed"]:
        place = ("coordinator", "num_processes", "process_id", "peer_timeout")
        peers = cluster.Cluster(*(given[name] for name in place))
        if not supervisor.in_child():
            raise typer.Exit(supervisor.supervise(sys.argv[1:], peers.process_id, peers.timeout))
    cluster.use_all_cores()
    leads = peers is None or peers.process_id == 0
    if not leads:
        warnings.simplefilter("ignore", PlanningWarning)
    reading: Any = {name: given[name] for name in _READING} | {"columns": _columns(given["column"])}
    table, output, report = given["table"], given["output"], given["report"]
    problem = jr.read(table, **reading) if table else jr.example(given["example"], **reading)

    from .report import facts, terminal
    from .tables.writing import check_output

    if leads and output:
        check_output(output, problem)
    if leads and report:
        if report.suffix.casefold() not in (".html", ".htm"):
            raise InputError(f"{report}: the name must end in .html.")
        check_writable(report)
    options |= {"seed": given["seed"], "paths": given["paths"]}
    if peers:
        peers.join(repr((problem.jobs, problem.now, options)))
    with terminal.progress_bar(leads) as progress:
        result = getattr(jr, work)(problem, progress=progress, **options)
    if peers:
        peers.leave()
    if not leads:
        return
    if output:
        jr.write(result, output)
    if report:
        jr.write_report(result, report)
    if given["as_json"]:
        print(json.dumps(facts.as_json(result), indent=2))
    else:
        terminal.print_summary(result, [str(path) for path in (output, report) if path])


def _share(flag: str, text: str | None) -> float | None:
    from .model.validation import number_fault
    from .tables.numbers import Numbers
    from .tables.sheet import CellError

    try:
        share = None if text is None else Numbers([text], ",", None).share(text.strip())
    except CellError as error:
        raise InputError(f"{flag}: {error}") from None
    if share is not None and (cause := number_fault("service_level", share)):
        raise InputError(f"{flag}: {cause}")
    return share


def _columns(pairs: list[str] | None) -> dict[str, str]:
    for pair in pairs or ():
        if "=" not in pair:
            raise InputError(f'--column: write it like job="Work Order", not "{pair}".')
    return dict(pair.split("=", 1) for pair in pairs or ())


def _say(kind: str, message: object) -> None:
    from .report.terminal import printable

    for line in printable(str(message)).splitlines():
        print(f"{kind}: {line}", file=sys.stderr)


@contextlib.contextmanager
def _plain_messages() -> Iterator[None]:
    """Warnings and errors as single lines, and exit codes in place of tracebacks."""
    with warnings.catch_warnings():
        warnings.simplefilter("always", PlanningWarning)
        warnings.showwarning = lambda message, *_, **__: _say("warning", message)  # type: ignore[assignment]
        try:
            yield
        except InputError as error:
            _say("error", error)
            raise typer.Exit(2) from None
        except KeyboardInterrupt:
            _say("stopped", "no file was left half written.")
            sys.stderr.flush()
            os._exit(130)  # Compiled code may still be running, and must not be waited for.


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        stream.reconfigure(errors="replace")  # type: ignore[union-attr]
    app(prog_name="jaxrelease")
