"""Whether the floor followed a plan's lists, to judge by the next plan."""

import math
from collections.abc import Iterator, Mapping
from typing import Any, Literal

Job = Mapping[str, Any]
Verdict = Literal["followed", "early", "out_of_turn"]


def _started(plan: Mapping[str, Any], then: Mapping[str, Any]) -> dict[str, Any]:
    """By job, a time by which it had started.

    A job that is gone was done, unless it was only a lot that netting has since dropped.
    """
    later = {job["previous_job"] or job["job"]: job for job in then["jobs"]}
    found = {}
    for job in plan["jobs"]:
        if job["state"] in ("ready", "coming") and job["assigned"]:
            if (own := later.get(job["job"])) is None and job["lot"] != "make":
                found[job["job"]] = then["now"]
            elif own and own["state"] in ("running", "finished"):
                found[job["job"]] = (
                    then["now"] if own["actual_start"] is None else own["actual_start"]
                )
    return found


def _place(job: Job) -> float:
    return math.inf if job["sequence"] is None else job["sequence"]


def verdicts(plan: Mapping[str, Any], then: Mapping[str, Any]) -> Iterator[Verdict]:
    """One for each job that started in between.

    It was out of turn if it left a job waiting that was ahead of it, and ready all along.
    """
    started, first_waiting = _started(plan, then), dict[str, float]()
    still_there = {job["previous_job"] or job["job"] for job in then["jobs"]} - started.keys()
    for job in plan["jobs"]:
        if job["state"] == "ready" and job["job"] in still_there and (unit := job["assigned"]):
            first_waiting[unit] = min(first_waiting.get(unit, math.inf), _place(job))
    for job in (job for job in plan["jobs"] if job["job"] in started):
        if job["state"] != "ready" and started[job["job"]] < job["release"]:
            yield "early"
        else:
            is_behind = first_waiting.get(job["assigned"], math.inf) < _place(job)
            yield "out_of_turn" if is_behind else "followed"
