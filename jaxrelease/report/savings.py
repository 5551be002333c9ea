"""The plan against its rivals, a sentence each."""

import dataclasses
import math
from collections.abc import Iterator

from ..model.errors import listing
from ..model.planned.outcome import Comparison, Outcome
from .advice import DISPATCH_RULE
from .facts import count, moved_most, with_error
from .formatting import amount, span, units

#: A difference of less than this share is not worth a planner's while.
_SLIGHT = 0.01


def _difference(other: Comparison, of: float) -> str:
    share = abs(other.saving) / of if of else None
    percent = "" if share is None else f" ({share:.{int(share < 0.02)}%})"
    return f"{with_error(abs(other.saving), other.standard_error)}{percent}"


def _extra(freer: Comparison, stricter: Comparison | None) -> str | None:
    """What one rival costs beyond another that is freer; by default, what the plan does.

    None if that is nothing, or both slight and within its error.
    """
    is_between = stricter and stricter.saving < 0  # A later step can also better the plan.
    saving, error = (
        (stricter.saving, stricter.standard_error) if stricter and is_between else (0, 0)
    )
    gap = Comparison(freer.cost, freer.saving - saving, math.hypot(freer.standard_error, error))
    is_told = -gap.saving > min(2 * gap.standard_error, _SLIGHT * freer.cost.total)
    return _difference(gap, freer.cost.total) if is_told else None


def on_all_orders(plan: Outcome) -> Comparison:
    """Against usual practice; with orders to come, on those too."""
    usual = plan.comparisons["usual_practice"]
    if not (room := plan.detail.room):
        return usual
    cost = dataclasses.replace(usual.cost, total=room.usual)
    return Comparison(cost, *room.saving, usual.k, usual.w)


def over_practice(plan: Outcome) -> Comparison | None:
    """None if the saving is within twice its error."""
    usual = on_all_orders(plan)
    return usual if abs(usual.saving) > 2 * usual.standard_error else None


def orders_counted(plan: Outcome) -> str:
    """Whose holding and lateness a saving is of."""
    if not (plan.detail.room and (horizon := plan.detail.scenario.horizon)):
        return "these orders alone"
    return f"these orders and those that come within {span(plan, float(f'{horizon:.2g}'))}"


def against_practice(plan: Outcome) -> str:
    usual, orders = plan.comparisons["usual_practice"], orders_counted(plan)
    pad = (usual.w or 0) * plan.detail.graph.shop.mean.mean()
    lead = f"{usual.k:g} × duration" + f" + {amount(pad, 2)} {units(plan)}" * bool(pad)
    change = "about the same as"
    if found := over_practice(plan):
        way = "less" if found.saving > 0 else "more"
        change = f"{_difference(found, found.cost.total)} {way} than"
    rival = f"with usual practice: MRP lead times of {lead}"
    return f"For {orders}, holding and lateness cost {change} {rival}."


def _matters(plan: Outcome, rival: Comparison) -> bool:
    return abs(rival.saving) > max(_SLIGHT * plan.cost.total, 2 * rival.standard_error)


def on_keeping_the_sequence(plan: Outcome) -> Iterator[str]:
    if plan.problem.scenario.dispatches:
        yield f"The floor's rule: {DISPATCH_RULE[0].lower()}{DISPATCH_RULE[1:]}"
        return
    loose, queues = plan.comparisons["dispatched"], plan.detail.graph.queues
    if not any(len(queue) > 1 for queue in queues.values()):
        return
    change, rule = _difference(loose, plan.cost.total), "taking whatever is ready"
    if not _matters(plan, loose):
        yield f"Keeping the sequence matters little: {rule} costs about the same."
    elif loose.saving < 0:
        yield f"Do not hold to the sequence: {rule} is cheaper by {change}. See --floor dispatch."
    else:
        where = listing([name for name, _ in plan.detail.strict[:3]])
        yield (
            f"Keep the sequence{f', above all on {where}' if where else ''}: {rule} adds {change}."
        )


def on_leaving_room(plan: Outcome) -> Iterator[str]:
    if (room := plan.detail.room) and room.cost and plan.detail.graph.shop.resources:
        cost = (
            with_error(*room.cost) if room.cost.mean > 2 * room.cost.standard_error else "nothing"
        )
        yield f"If no other order came, leaving room for them would have cost these orders {cost}."


def on_choices(plan: Outcome) -> Iterator[str]:
    """What the levels, the grid and staying steady cost."""
    rivals = plan.comparisons
    fine, fresh = rivals.get("unrounded"), rivals.get("fresh")
    free = rivals.get("no_service_levels")
    if free and (plan.detail.quoted or plan.problem.source.has_found_due):
        if extra := _extra(free, fine or fresh):
            yield f"Meeting the dates with their chances costs {extra}. Usual practice need not."
    elif free:
        extra = _extra(free, fine or fresh) or "nothing"
        yield f"The service levels cost {extra} over the unconstrained plan."
    if fine:
        extra = _extra(fine, fresh) or "nothing"
        yield f"The grid of {plan.detail.settings['round_to']} costs {extra}."
    if fresh:
        moves = count(len(moved_most(plan)), "release")
        extra = _extra(fresh, None) or "nothing"
        if plan.problem.scenario.dispatches:  # Its search began at the last plan.
            yield (
                f"Moved {moves}. Staying steady costs {extra} over the best plan found near the "
                "last one; --fresh starts anew, and may save more."
            )
        else:
            yield f"Moved {moves}. Staying steady costs {extra}; --fresh starts anew."


def on_fixed_buffers(plan: Outcome) -> Iterator[str]:
    rivals = plan.comparisons
    costs = [amount(rivals[key].cost.total) for key in ("twkcp", "backward")]
    line = f"Held to one sequence, fixed buffers cost {costs[0]} (TWKCP) or {costs[1]} (backward)"
    start = rivals.get("starting_sequence")
    if start and start.saving > 2 * start.standard_error:
        line += f"; sequencing saves {amount(start.saving)} on these orders"
    yield f"{line}."
    free, usual = rivals.get("no_service_levels"), rivals["usual_practice"]
    if free and free.saving < usual.saving < 0:
        ignored = "the levels" + " and the grid" * ("unrounded" in rivals)
        yield f"The baselines are cheaper only because they ignore {ignored}."


def sentences(plan: Outcome) -> list[str]:
    source = plan.problem.source
    more = () if source.assumed_costs or source.scenario.dispatches else on_fixed_buffers(plan)
    rules = *on_leaving_room(plan), *on_keeping_the_sequence(plan)
    return [against_practice(plan), *rules, *on_choices(plan), *more]
