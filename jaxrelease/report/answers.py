"""In a planner's words: what can be promised, why a product is late, and what would help."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from ..model.answers import AND, OVERTIME_HOURS, Cause, Quoted, Remedy, Risk
from ..model.errors import listing
from ..model.planned.outcome import Outcome
from . import facts
from .formatting import ends_at_the_close, quantity, span, when, working_span

#: A product is at risk from this chance of being late on.
_AT_RISK = 0.05
#: A cause is named if it has this share of the lateness, and is called most from the second.
_WORTH_NAMING, _MOST = 0.15, 0.5
#: Jobs with no links are worth a word once they add up to so many times the plan's length.
_CROWDED = 3
#: A date that is sooner by this share of the wait for it is hardly sooner.
_LITTLE = 0.03


def harms(plan: Outcome, risks: Sequence[Risk]) -> str:
    def harm(risk: Risk) -> str:
        if risk.was - risk.on_time >= 0.01:
            return f"{risk.job} (on time {facts.percent(risk.was)} → {facts.percent(risk.on_time)})"
        return f"{risk.job} ({span(plan, risk.delay)} later)"

    return listing([harm(risk) for risk in risks], 4)


def _quote(plan: Outcome, quoted: Quoted) -> str:
    job = plan.detail.graph.index[quoted.job]
    due, soonest = (
        when(plan, time, ends_at_the_close(plan, job, time), up=True)
        for time in (quoted.due, quoted.soonest)
    )
    chance = f", with a chance of {100 * quoted.chance:g}%" * bool(plan.detail.graph.sd.any())
    text = f"{quoted.job} can be promised for {due}{chance}."
    if quoted.harms:
        text += f" No order that we found spares {harms(plan, quoted.harms)}."
    if quoted.is_hasty:
        return (
            f"{text} It goes behind all other work: there was no time to look for a better place."
        )
    graph = plan.detail.graph
    gain = graph.shop_time(quoted.due) - graph.shop_time(quoted.soonest)
    is_slight = gain <= _LITTLE * (graph.shop_time(quoted.due) - graph.shop_time(graph.now))
    if soonest == due or (is_slight and not quoted.would_harm):
        return f"{text} Putting it ahead of everything would gain little or nothing."
    harmed = harms(plan, quoted.would_harm) or "other orders a little"
    return f"{text} Ahead of everything it could be {soonest}, but that would harm {harmed}."


def on_quotes(plan: Outcome) -> list[str]:
    return [_quote(plan, quoted) for quoted in plan.detail.quoted]


def _on_a_job(plan: Outcome, product: str, cause: Cause) -> str:
    job = plan.problem.jobs[plan.detail.graph.index[cause.job or cause.name]]
    name = "it" if job.name == product else job.name
    if cause.kind == "release":
        return f"{name} is held by its firm release" if job.firm else f"{name} is released late"
    if cause.kind == "supply" and job.earliest is not None and job.name == cause.name:
        return f"{name} may not start any sooner"
    if cause.kind == "supply":
        return f"it waits for {cause.name} to arrive"
    return f"{'its own work' if job.name == product else job.name} takes too long"


def _cause(plan: Outcome, product: str, cause: Cause) -> str:
    if cause.kind == "queue":
        behind = f", behind {cause.behind}" if cause.behind else " to be set up"
        return f"it waits for {cause.name}{behind}"
    if cause.kind == "arrivals":
        return f"it waits behind {cause.name}, above all on {cause.resource}"
    if cause.kind == "failures":
        return f"{cause.name} breaks down"
    if cause.kind == "closed":
        return f"it waits while {cause.name} is closed"
    return _on_a_job(plan, product, cause)


def _how_often(chance: float) -> str:
    if chance >= 0.95:
        return "late" if chance == 1 else "almost always late"
    times, whole = (round(10 * chance), 10) if chance >= 0.095 else (1, round(1 / chance))
    return f"late {times} time{'s' * (times > 1)} in {whole}"


def _main_causes(plan: Outcome, name: str, causes: Sequence[Cause]) -> str:
    """Two purchases of one item are one cause."""
    shares, whole = defaultdict[str, float](float), sum(cause.time for cause in causes)
    for cause in causes:
        shares[_cause(plan, name, cause)] += cause.time / whole
    first, *rest = sorted(shares, key=lambda words: -shares[words])
    if shares[first] >= _MOST:
        return f"{'mostly ' * bool(rest)}{first}"
    named = [first, *(words for words in rest[:1] if shares[words] >= _WORTH_NAMING)]
    parts = [f"{words} ({facts.percent(shares[words])})" for words in named]
    if len(parts) == 1:
        return f"of several causes, the largest is that {parts[0]}"
    return f"partly {', and partly '.join(parts)}"


def why(plan: Outcome, job: int) -> str:
    """Such as "mostly it waits for Lathe, behind Big". Blank if it is hardly ever late."""
    if (late := plan.detail.lateness.get(job)) is None:
        return ""
    name, (first, *rest) = plan.problem.names[job], late.causes
    if first.kind != "overdue":
        return _main_causes(plan, name, late.causes)
    text = "it is already overdue" + f" by {span(plan, first.time)}" * (first.time > 0)
    if not rest or late.time - first.time < _WORTH_NAMING * late.time:
        return text
    return f"{text}, and from here on {_main_causes(plan, name, rest)}"


def _in_part(plan: Outcome, job: int) -> str:
    if (own := plan.detail.in_part.get(job)) is None:
        return ""
    whole = f"{quantity(own.ordered)} {own.uom or 'pieces'}"
    return f" {quantity(own.on_time)} of its {whole} could go on time."


def how_late(plan: Outcome, job: int) -> str:
    """Such as "late 6 times in 10, by about 2 days: mostly it waits…". Blank if not at risk."""
    chance = 1 - plan.achieved_service_level[plan.problem.names[job]]
    if chance < _AT_RISK or job not in plan.detail.lateness:
        return ""
    by = "about " * (chance < 1) + working_span(plan, plan.detail.lateness[job].time)
    return f"{_how_often(chance)}, by {by}: {why(plan, job)}.{_in_part(plan, job)}"


def on_lateness(plan: Outcome, most: int) -> Iterator[str]:
    for job in facts.products_by_risk(plan)[:most]:
        if words := how_late(plan, job):
            yield f"{plan.problem.names[job]} is {words}"


def overtime(resources: Sequence[str]) -> str:
    return f"{OVERTIME_HOURS} hours' overtime a day on {listing(resources, 6)}"


def _remedy(plan: Outcome, remedy: Remedy) -> str:
    graph = plan.detail.graph
    is_made = remedy.name in graph.index and graph.shop.needs[graph.index[remedy.name]]
    change = {
        "sooner": f"{remedy.name} {span(plan, remedy.amount)} {'faster' if is_made else 'sooner'}",
        "unit": f"One more {remedy.name}",
        "overtime": overtime(remedy.name.split(AND)),
        "overlap": f"Moving the lot of {remedy.name} on in batches of {quantity(remedy.amount)}",
        "split": f"Splitting the lot of {remedy.name} in two",
        "due": f"{remedy.name} due {span(plan, remedy.amount)} later",
    }[remedy.kind]
    text = f"{change} would save {facts.with_error(remedy.gain, remedy.standard_error)}"
    if remedy.on_time - remedy.was < 0.01:
        return f"{text}."
    was, now = facts.percent(remedy.was), facts.percent(remedy.on_time)
    return f"{text}, and take {remedy.job} from {was} to {now} on time."


def on_remedies(plan: Outcome) -> list[str]:
    if (remedies := plan.detail.remedies) is None:
        return []
    return [_remedy(plan, own) for own in remedies] or [
        "No single change that we tried would help."
    ]


def last_at_once(plan: Outcome) -> int | None:
    """The product that would be finished last."""
    found = {
        job: own.by
        for job, own in plan.detail.at_once.items()
        if not plan.detail.graph.finished[job]
    }
    return max(
        found, key=lambda job: (found[job][::-1], plan.detail.graph.is_product[job]), default=None
    )


def _on_waiting(plan: Outcome) -> Iterator[str]:
    graph = plan.detail.graph
    jobs = ~graph.started & (graph.longest > 0)
    soonest = graph.cost_time(graph.soonest(graph.mean), False)
    later = (graph.shop_time(np.asarray(plan.release)) - soonest)[jobs]
    if count := int((later > 0.5 * graph.mean[jobs].mean()).sum()) if jobs.any() else 0:
        yield (
            f"{count:,} of the {facts.count(len(later), 'job')} still to start can safely start "
            f"later, by up to {span(plan, later.max())}. The plan has the dates."
        )


def _on_unlinked_work(plan: Outcome) -> Iterator[str]:
    graph = plan.detail.graph
    jobs = ~graph.finished & (graph.mean > 0)
    if any(jobs[arc.tail] and jobs[arc.head] for arcs in graph.before for arc in arcs):
        return
    if jobs.any() and (work := graph.mean[jobs].sum()) > _CROWDED * graph.mean[jobs].max():
        yield (
            "No job waits for another or for a resource, so all run side by side and end together. "
            f"One after another they would take {span(plan, work)}. If they cannot all be done at "
            "once, add a column that says who does each, or what comes first."
        )


def on_starting_now(plan: Outcome) -> Iterator[str]:
    """For a file with no costs of its own, beside the dates if all work starts now."""
    if (job := last_at_once(plan)) is None:
        return
    graph, name, spare = plan.detail.graph, plan.problem.names[job], plan.detail.at_once[job].spare
    due, little = (
        facts.day(plan, graph.due[job]),
        0.02 * (graph.shop_time(graph.due[job]) - graph.shop_time(graph.now)),
    )
    is_ours = plan.problem.source.has_found_due and plan.problem.jobs[job].service_level
    if spare > abs(little) and not is_ours:  # Our own date spares only its sampling error.
        yield f"{name} is due {due}, so all work could start {span(plan, spare)} later than now."
    elif spare < -abs(little):
        yield f"{name} is due {due}. To be safe it needs {span(plan, -spare)} more than there are."
    else:
        yield f"To meet {due}, the longest chain of work must start now."
    yield from _on_waiting(plan)
    yield from _on_unlinked_work(plan)


def if_all_starts_now(plan: Outcome) -> list[str]:
    """The dates in a sentence, for where there is no table of them."""
    if (job := last_at_once(plan)) is None:
        return []
    half, most, nearly = facts.days_done(plan, job, plan.detail.at_once[job].by)
    dates = f"{half} one time in two, by {most} four times in five, and by {nearly} 19 times in 20"
    dates = half if half == nearly else dates
    text = f"If all work starts now, {plan.problem.names[job]} is done by {dates}."
    return [text, *on_starting_now(plan)]
