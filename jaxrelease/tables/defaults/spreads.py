"""Durations that are stated twice over, or as a single figure."""

import math
import re
from collections.abc import Sequence

from ...model.errors import InputError, Remarks
from ...model.estimates import estimate
from ...model.job import Job
from ...model.remark import assumed
from ..columns.stored_settings import Options
from ..rows.job_rows import Row
from .filled import Filled

_SHARE = r"([+\-−±]?)\s*(\d{1,6}(?:\.\d*)?|\.\d+)(e-\d\d?)?\s*(%?)"
#: What fits the 32 projects of Batselier and Vanhoucke (2015): an sd, and an order's correlation.
TYPICAL, _TYPICAL_SD, TYPICAL_CORRELATION = "typical", 0.5, 0.5
_UNTESTED = ". So the chances are assumed too: --history would test them."


def fill_spreads(rows: Sequence[Row], options: Options, learns: bool, said: Remarks) -> Filled:
    """Give single estimates the `--spread`, or say that they are taken as certain.

    With `learns`, a history will have the last word.
    """
    filled = Filled(rows := prefer_three_points(rows, said), {})
    single = {at for at, row in enumerate(rows) if _is_single_estimate(row.job)}
    if "spread" not in options.chosen:
        stated = (
            job.sd or (job.max, job.values, job.distribution) != (None,) * 3 for job in filled.jobs
        )
        if single and not learns and not any(stated):
            said.notes.append(
                "Durations are single estimates, so they are taken as certain. To allow for "
                "overruns, give --history FILE, --spread typical, or columns min, mode and max."
            )
        return filled
    is_typical = str(options.chosen["spread"]).strip().casefold() == TYPICAL
    shares = (_TYPICAL_SD,) if is_typical else parse_spread(options.chosen["spread"])
    text = ",".join(f"{100 * share:{'+' * (len(shares) > 1)}.10g}%" for share in shares)
    if single and any(shares):
        rows = [_with_spread(row, shares) if at in single else row for at, row in enumerate(rows)]
        by = f"by about {text}" if len(shares) == 1 else f"from {text.replace(',', ' to ')}"
        said.notes.append(
            assumed(
                f"single estimates vary {by} ({len(single):,} job{'s' * (len(single) != 1)})"
                + ", and an order's jobs tend to overrun together" * (is_typical and not learns)
                + (", until the history says otherwise." if learns else _UNTESTED)
            )
        )
    elif "spread" in options.given and not single:
        said.warnings.append("--spread is not used: no job has a single estimate.")
    typical = single if is_typical else ()
    return Filled(rows, {"spread": TYPICAL if is_typical else text}, typical=typical)


def prefer_three_points(rows: Sequence[Row], said: Remarks) -> list[Row]:
    """Project tools keep a duration beside them, and write 0 for points that were never given."""
    count, rows = 0, list(rows)
    for at, row in enumerate(rows):
        if None in ((job := row.job).mean, job.min, job.mode, job.max):
            continue
        if job.max == job.mode == job.min == 0:
            rows[at] = row.assuming(min=None, mode=None, max=None)
        elif job.sd is None and job.distribution in (None, "pert", "triangular"):
            count, rows[at] = count + 1, row.assuming(mean=None)
    if count:
        said.notes.append(
            f"Three-point estimates are used in place of the duration beside them ({count:,} rows)."
        )
    return rows


def parse_spread(spread: object) -> tuple[float, ...]:
    """The sd as a share of the mean; or the shortest and longest, as changes from the estimate."""
    text = ",".join(map(str, spread)) if isinstance(spread, tuple | list) else str(spread)
    found = [re.fullmatch(_SHARE, part.strip(), re.ASCII) for part in text.split(",")]
    shares = [
        float(f[2] + (f[3] or "")) / (100 if f[4] else 1) * (-1 if f[1] in ("-", "−") else 1)
        for f in found
        if f
    ]
    if len(found) == len(shares) == 1 and 0 <= shares[0] <= (20 if "%" in text else 1):
        return tuple(shares)
    if len(found) == len(shares) == 2 and -1 <= shares[0] <= 0 <= shares[1] <= 100:
        return tuple(shares)
    raise InputError(f'--spread: write it like 25%, typical or --spread=-10%,+40%, not "{text}".')


def _is_single_estimate(job: Job) -> bool:
    """Whether it is still to finish, and its duration is one figure and not said to be fixed."""
    stated = (job.sd, job.distribution, job.values, job.actual_finish, job.min, job.mode, job.max)
    return all(field is None for field in stated) and 0 < estimate(job) < math.inf


def _with_spread(row: Row, shares: Sequence[float]) -> Row:
    mean, left = estimate(row.job), row.job.remaining
    if len(shares) == 1:
        return row.assuming(mean=mean, sd=mean * shares[0])
    low, high = (mean * (1 + share) for share in shares)
    left = left and left * (1 + sum(shares) / 6)
    return row.assuming(mean=None, min=low, mode=mean, max=high, remaining=left)
