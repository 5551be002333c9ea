"""Speed and memory of the whole command, the page, the kernel, sampling and the sequence search."""

import json
import tempfile
from pathlib import Path

import jax

from jaxrelease.runtime.cores import cores

from . import accelerator, common, kernels, mornings, problems, waiting
from .page import speed
from .timing import command, written


def sequencing(given):
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        # The first search on a machine compiles the annealer, and keeps it on disk.
        command("plan", written(problems.plant(6), folder), "--resequence")
        for size in [12] if given.quick else [30, 220, 1000]:
            table = written(problems.plant(size), folder)
            output, time, _ = command("plan", table, "--resequence", "--json")
            result = json.loads(output)
            rivals = [result["comparisons"][k] for k in ("usual_practice", "starting_sequence")]
            costs = [
                f"{c['total']:,.2f} ± {c['standard_error']:.2f}"
                for c in (r["cost"] for r in (*rivals, result))
            ]
            rows.append([f"{size:,}", f"{time:.0f}", *costs])
    return (
        "`plan --resequence` on generated plants, which come in latest-start order. Both sequences "
        "have optimised releases, and are scored on common unseen paths.",
        common.table(["Jobs", "Seconds", "Usual practice", "Given sequence", "Searched"], rows),
    )


PARTS = {
    "command": ("What a user waits for", waiting.targets),
    "morning": ("Each morning", mornings.run),
    "shops": ("Small shops", waiting.small_shops),
    "promises": ("Quotes and causes", waiting.promises),
    "page": ("The planner's page", speed.run),
    "kernel": ("The kernel", kernels.kernel),
    "sampling": ("Sampling", kernels.sampling),
    "sequencing": ("The sequence search", sequencing),
    "accelerator": ("The layout for accelerators", accelerator.run),
}
OPTIONS = {
    "parts": {"nargs": "+", "choices": list(PARTS), "help": "by default, all but accelerator"},
    "plant": {"type": Path, "help": "a table to resequence in place of a generated one"},
    "workshop": {"type": Path, "help": "a folder with week-0, week-1 and bookings.csv"},
    "project": {"type": Path, "help": "a large project file, to plan with a spread"},
    "best": {"type": float, "help": "the best known cost of that table"},
}


def main():
    given = common.arguments(__doc__, **OPTIONS)
    jax.config.update("jax_num_cpu_devices", cores())
    for part in given.parts or list(PARTS)[: None if given.quick else -1]:
        title, run = PARTS[part]
        how = f"Written by `python -m experiments.benchmark --parts {part}` on {common.machine()}."
        common.save(given.out / f"benchmark-{part}.md", f"# {title}", how, *run(given))


if __name__ == "__main__":
    main()
