"""The commands: arguments in, calls out. JAX is imported only once there is work for it."""

import json
from pathlib import Path
from typing import Annotated

import typer

import jaxrelease as jr

from .. import examples
from ..model.errors import InputError
from ..model.schema import SCHEMA
from ..runtime.atomic_writes import check_writable
from ..tables.links.addresses import KINDS, is_link, is_url
from . import link_commands, process
from .messages import PlainGroup, plain_messages
from .options import (
    AsJson,
    Hosts,
    Output,
    Planning,
    Reading,
    Results,
    Scoring,
    Text,
    grouped,
    option,
)
from .running import Run

_FILES = f"A CSV, a workbook, MS Project XML, P6 XER, a folder of a factory's tables, {KINDS}."
Keep = Annotated[
    Path | None, option(None, "FOLDER", "Keep plans there by date, and go on from the latest.")
]

app = typer.Typer(
    cls=PlainGroup,
    help="Tell a make-to-order factory when to release each job.\n\n"
    "To begin: jaxrelease serve, or jaxrelease plan --example song2001",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _source(text: str) -> str | Path:
    """A path would lose one of an address's slashes."""
    return text if is_url(text) else Path(text)


def _version(asked: bool) -> None:
    if asked:
        print(f"jaxrelease {jr.__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool,
        option(None, None, "Print the version.", "--version", callback=_version, is_eager=True),
    ] = False,
) -> None:
    pass


@app.command()
@grouped
def serve(
    *,
    table: Annotated[
        Text, typer.Argument(metavar="[JOBS]", help=_FILES, show_default=False)
    ] = None,
    port: Annotated[int, option(None, "N", "By default, any that is free.", min=0, max=65535)] = 0,
    no_browser: Annotated[
        bool, option(None, None, "Only print the address.", "--no-browser")
    ] = False,
    keep: Keep = None,
    reading: Reading,
) -> None:
    """Open a page to plan in, in your browser. It runs on this computer alone."""
    from ..app import linked, server

    with plain_messages():
        if table is None and reading != Reading():
            raise InputError("these options are for reading a file. Give the file too.")
        process.use_all_cores()
        link = linked.Link(table and _source(table), reading.arguments(), keep)
        server.serve(link, port, not no_browser, process.prepare)


@app.command()
@grouped
def plan(
    *,
    table: Annotated[Text, typer.Argument(metavar="JOBS", help=_FILES, show_default=False)] = None,
    example: Annotated[Text, option(None, "NAME", "Plan a shipped example instead.")] = None,
    keep: Keep = None,
    push: Annotated[
        bool, option(None, None, "Write the plan back to Odoo or the database.", "--push")
    ] = False,
    results: Results,
    planning: Planning,
    scoring: Scoring,
    reading: Reading,
    hosts: Hosts,
) -> None:
    """Choose a release time for every job."""
    with plain_messages(results.as_json):
        if (table is None) == (example is None):
            raise InputError("give either a table of jobs or --example NAME.")
        if push and not is_link(table):
            raise InputError(f"--push writes back to the source, which must be {KINDS}.")
        options, run = planning.arguments() | vars(scoring), Run(hosts, results)
        with run.keeping(keep) as latest:
            how = reading.arguments()
            how["previous"] = reading.previous or latest
            problem = jr.read(_source(table), **how) if table else jr.example(str(example), **how)
            with run.working(problem, options) as progress:
                optimize = jr.optimize  # Importing it takes its part of the time.
                if limit := planning.time_limit:
                    options["time_limit"] = max(0, limit - process.age() - run.closing(problem))
                result = optimize(problem, progress=progress, **options)
            run.deliver(result, table if push else None)


@app.command()
@grouped
def evaluate(
    table: Annotated[str, typer.Argument(metavar="PLAN", help="A plan, or any file of jobs.")],
    results: Results,
    scoring: Scoring,
    reading: Reading,
    hosts: Hosts,
) -> None:
    """Score a plan as it is written. With no releases, all work starts as soon as it can."""
    with plain_messages(results.as_json):
        run = Run(hosts, results)
        problem = jr.read(_source(table), **reading.arguments())
        with run.working(problem, vars(scoring)) as progress:
            result = jr.evaluate(problem, progress=progress, **vars(scoring))
        run.deliver(result)


@app.command()
@grouped
def check(
    table: Annotated[str, typer.Argument(metavar="JOBS", help=_FILES)],
    reading: Reading,
    as_json: AsJson = False,
) -> None:
    """Show how a file is understood, without planning it."""
    from ..report.checking import summary, tool_dates
    from ..tables.reading import as_in_its_tool

    with plain_messages(as_json):
        problem = jr.read(_source(table), **reading.arguments())
        dates = tool_dates.agreement(as_in_its_tool(problem, table, reading.arguments()))
        if as_json:
            print(json.dumps({"schema": SCHEMA, **summary.as_json(problem, dates)}, indent=2))
        else:
            summary.print_check(problem, dates)


for _command in link_commands.pull, link_commands.push, link_commands.review:
    app.command()(_command)


@app.command()
def example(
    name: Annotated[
        Text, typer.Argument(help="Leave out to list them.", show_default=False)
    ] = None,
    output: Output = None,
) -> None:
    """List the examples, or write one as a template."""
    with plain_messages():
        if name is None and output is None:
            listed = examples.ABOUT | {examples.HISTORY: examples.ABOUT_HISTORY}
            print(*(f"{key:<21}{about}" for key, about in listed.items()), sep="\n")
            print("\nFor a template: jaxrelease example factory -o factory.xlsx")
        elif output is None and name == examples.HISTORY:
            print(examples.history_text(), end="")
        elif output is None:
            from ..tables.formats.text import to_csv
            from ..tables.writing import table_of

            print(to_csv(table_of(jr.example(str(name)))).replace("\r\n", "\n"), end="")
        elif output.exists():
            raise InputError(f"{output} exists, and may hold your own jobs. Choose another name.")
        elif name == examples.HISTORY:
            if output.suffix.casefold() != ".csv":
                raise InputError(f"{output}: the name must end in .csv.")
            check_writable(output)
            output.write_text(examples.history_text(), "utf-8")
            print(f"Wrote {output}. {examples.ABOUT_HISTORY}")
        elif name == "factory":
            examples.write_factory(output)
            flags = " ".join(f"--{flag} {text}" for flag, text in examples.FACTORY_OPTIONS.items())
            print(f"Wrote {output}. {examples.ABOUT[name]}")
            print(f"To plan it: jaxrelease plan {output} {flags}")
        else:
            jr.write(jr.example(name or "shop"), output)
            print(f"Wrote {output}. {examples.ABOUT[name or 'shop']}")
