"""A plan as it shows itself at a prompt or in a notebook."""

import html

from ..model.planned.outcome import Outcome
from .facts import cost_name
from .formatting import when
from .savings import against_practice


def summary(plan: Outcome) -> str:
    """A few lines on cost, convergence and service."""
    cost = plan.cost
    state = {True: ", converged", False: ", NOT converged", None: ""}[plan.converged]
    lines = [
        f"Plan for {len(plan.problem):,} jobs{state}",
        f"{cost_name(plan)} {cost.total:,.6g} ± {cost.standard_error:.2g} on {plan.paths:,} paths: "
        f"holding {cost.holding:,.4g}, earliness {cost.earliness:,.4g}, "
        f"tardiness {cost.tardiness:,.4g}",
    ]
    lines.append(against_practice(plan))
    if plan.shortfalls:
        lines.append(f"Service levels not met: {len(plan.shortfalls):,}")
    return "\n".join(lines)


def as_html(plan: Outcome) -> str:
    first = sorted(plan.release, key=plan.release.__getitem__)[:20]
    rows = "".join(
        f"<tr><td>{html.escape(name)}</td><td>{when(plan, plan.release[name])}</td>"
        f"<td>{when(plan, plan.expected_finish[name], end=True)}</td>"
        f"<td>{plan.achieved_service_level[name]:.0%}</td>"
        f"<td>{plan.criticality[name]:.0%}</td></tr>"
        for name in first
    )
    heads = ("Job", "Release", "Expected finish", "Service level", "Criticality")
    rest = len(plan.release) - len(first)
    return (
        f"<p>{html.escape(summary(plan)).replace(chr(10), '<br>')}</p><table><tr>"
        + "".join(f"<th>{head}</th>" for head in heads)
        + f"</tr>{rows}</table>"
        + (f"<p>… and {rest:,} later releases</p>" if rest else "")
    )
