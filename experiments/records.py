"""The sequence search against published records, with CP-SAT on the same time.

The folder holds records.csv, with the columns `table` and `record`. Each TABLE.csv may have a
TABLE.resources.csv and a TABLE.changeovers.csv beside it.
"""

import argparse
import csv
import json
import tempfile
from pathlib import Path

import numpy as np

import jaxrelease as jr
from jaxrelease.runtime.cores import cores

from . import common, cpsat
from .timing import command

SOURCES = """The instances and records are from repository copies of published tables: Lawrence's
job shops with weighted tardiness, and Brandimarte's flexible shops (ScheduleOpt/benchmarks, with
values from sbudelman/tfm-repo); OR-Library's single machines, Biskup and Feldmann's common due
dates, and Cicirello's changeovers with Tanaka and Araki's optima
(cicirello/scheduling-benchmarks);
Pessoa et al.'s parallel machines (DanielKowalczyk1984/PM); and PSPLIB's crews
(ScheduleOpt/optalcp-benchmarks, with optima from PyJobShop/Experiments). They are not part of
this project. The larger `early` records are not proved, and so can be beaten."""


def run(folder, name, plans):
    """Our cost, the seconds that the whole command took, and CP-SAT's cost in as many."""
    extras = {kind: folder / f"{name}.{kind}.csv" for kind in ("resources", "changeovers")}
    extras = {kind: path for kind, path in extras.items() if path.exists()}
    flags = [word for kind, path in extras.items() for word in (f"--{kind}", path)]
    table, plan = folder / f"{name}.csv", plans / f"{name}.csv"
    output, seconds, _ = command("plan", table, "--now", 0, "-o", plan, "--json", *flags)
    rival = cpsat.solve(jr.read(table, now=0, **extras).graph, seconds, cores())
    return json.loads(output)["cost"]["total"], seconds, rival


def _percent(gap):
    return f"{gap:+.2f}%" if np.isfinite(gap) else "none found"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--out", type=Path, default=common.RESULTS)
    parser.add_argument("--plans", type=Path, help="keep the plans in this folder")
    given, rows, kinds = parser.parse_args(), [], {}
    with (given.folder / "records.csv").open() as file, tempfile.TemporaryDirectory() as scratch:
        command("plan", "--example", "song2001", "--resequence")  # Compiles the search, once.
        for row in csv.DictReader(file):
            name, record = row["table"], float(row["record"])
            ours, seconds, rival = run(given.folder, name, given.plans or Path(scratch))
            gaps = [100 * (cost / record - 1) for cost in (ours, rival)]
            kinds.setdefault(name.partition("-")[0], []).append(gaps)
            rows.append(
                [name, f"{record:,.0f}", _percent(gaps[0]), f"{seconds:.0f}", _percent(gaps[1])]
            )
            print(*rows[-1], flush=True)
    summary = [
        [kind, *(_percent(of(own)) for own in np.transpose(gaps) for of in (np.mean, np.max))]
        for kind, gaps in kinds.items()
    ]
    common.save(
        given.out / "records.md",
        "# Against published records",
        f"Written by `python -m experiments.records FOLDER` on {common.machine()}.",
        "Costs above the record, from one run of `jaxrelease plan` with its defaults. CP-SAT has a "
        "plain interval model, the same cores, and the seconds that our whole command took.",
        common.table(
            ["Kind", "Ours, mean", "Ours, worst", "CP-SAT, mean", "CP-SAT, worst"], summary
        ),
        common.table(["Table", "Record", "Ours", "Seconds", "CP-SAT"], rows),
        SOURCES,
    )


if __name__ == "__main__":
    main()
