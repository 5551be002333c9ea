"""Charts of delivery, risk, cost and convergence. Each returns a Plotly figure."""

from typing import Any

import numpy as np
import plotly.graph_objects as go
from plotly.subplots import make_subplots

from ...model.planned.outcome import Outcome
from .. import facts
from ..formatting import amount, places, units
from ..loads import loads, used_by
from . import style
from .style import literal, row_axis, styled

_DASHES = ("solid", "dash", "dot", "dashdot", "longdash")
MOST_CURVES = 500
_RANKED = 15


def plot_delivery(plan: Outcome) -> go.Figure:
    """Each product's chance of being finished by any date, the riskiest five first."""
    graph, names = plan.detail.graph, plan.problem.names
    ranked = facts.products_by_risk(plan)[:MOST_CURVES]
    curve_of = dict(zip(np.flatnonzero(graph.has_due), plan.detail.curves, strict=True))
    colours = style.by_product(plan, style.PRODUCT_LINES)
    traces, page_of, labels = [], [], []
    for first in range(0, len(ranked), len(_DASHES)):
        page = ranked[first : first + len(_DASHES)]
        for job, colour, dash in zip(page, colours[page].tolist(), _DASHES, strict=False):
            curve = {"x": style.times(plan, curve_of[job], end=True), "y0": 0.01, "dy": 0.01}
            curve |= {"name": literal(names[job], 32), "meta": literal(names[job]), "mode": "lines"}
            hover = "%{meta}<br>%{y:.0%} by %{x}<extra></extra>"
            traces.append(
                {**curve, "line": {"color": colour, "dash": dash}, "hovertemplate": hover}
            )
        traces.append(
            {
                "x": style.times(plan, graph.due[page], end=True),
                "y": [plan.achieved_service_level[names[job]] for job in page],
                "text": [literal(names[job]) for job in page],
                "name": "Due date",
                "mode": "markers",
                "marker": {"symbol": "diamond", "size": 11, "color": style.INK},
                "hovertemplate": "%{text}<br>due %{x}<br>%{y:.0%} on time<extra></extra>",
            }
        )
        page_of += [first] * (len(page) + 1)
        labels.append((first, ", ".join(literal(names[job], 16) for job in page)))
    buttons = [
        {"label": label, "method": "restyle", "args": [{"visible": [p == first for p in page_of]}]}
        for first, label in labels
    ]
    figure = go.Figure(
        [go.Scatter(t, visible=p == 0) for t, p in zip(traces, page_of, strict=True)]
    )
    chance = {"title": "Chance of being finished", "tickformat": ".0%", "range": [-0.04, 1.04]}
    axis, shown = style.time_axis(plan), np.r_[plan.detail.curves.ravel(), graph.due[ranked]]
    if np.ptp(shown) < 1e-9:  # A certain finish on its due date: nothing to scale the axis by.
        axis["range"] = style.time_range(plan, shown[0], shown[0], 1)
    return styled(figure, 360, xaxis=axis, yaxis=chance, updatemenus=style.menu(buttons))


def _bars(labels: list[str], values: Any, texts: list[str], colour: str) -> go.Bar:
    return go.Bar(
        x=list(values),
        y=list(range(len(labels))),
        orientation="h",
        marker_color=colour,
        text=texts,
        textposition="outside",
        cliponaxis=False,
        customdata=[literal(label) for label in labels],
        hovertemplate="%{customdata}: %{text}<extra></extra>",
        showlegend=False,
    )


def _room(values: Any) -> list[float]:
    """An axis range with space for the labels beyond the bars."""
    low, high = min(0, *values, 0), max(0, *values, 0)
    margin = 0.2 * (high - low) or 1
    return [low - margin * (low < 0), high + margin]


def _height(rows: int) -> int:
    return 100 + 24 * rows


def plot_risk(plan: Outcome) -> go.Figure:
    """The components most often on their product's critical chain, with their safety times."""
    graph = plan.detail.graph
    names = [graph.names[job] for job in np.flatnonzero(~graph.is_product & ~graph.finished)]
    names = names or list(graph.names)
    names = sorted(names, key=lambda name: -plan.criticality[name])[:_RANKED]
    chance = [plan.criticality[name] for name in names]
    safety = [plan.safety_time[name] for name in names]
    figure = make_subplots(cols=2, shared_yaxes=True, horizontal_spacing=0.06)
    figure.add_trace(_bars(names, chance, [facts.percent(c) for c in chance], style.RED), 1, 1)
    texts = [f"{round(time, places(plan)) + 0:,.{places(plan)}f}" for time in safety]
    figure.add_trace(_bars(names, safety, texts, style.BLUE), 1, 2)
    return styled(
        figure,
        _height(len(names)),
        yaxis=row_axis(names),
        yaxis2={"showgrid": False},
        xaxis={"title": "Criticality", "tickformat": ".0%", "range": [0, 1.15], "dtick": 0.25},
        xaxis2={"title": f"Safety time ({units(plan)})", "range": _room(safety)},
        margin_t=10,
    )


def plot_savings(plan: Outcome, by: str = "job") -> go.Figure:
    """What one unit less of mean duration would save, by "job" or on all of a "resource"."""
    if by not in ("job", "resource"):
        raise ValueError(f'by must be "job" or "resource", not {by!r}')
    totals: dict[str, float] = {}
    graph = plan.detail.graph
    for job in np.flatnonzero(~graph.finished).tolist():
        for key in [graph.names[job]] if by == "job" else used_by(graph, job):
            totals[key] = totals.get(key, 0) + plan.saving_per_unit[graph.names[job]]
    names = sorted(totals, key=lambda name: -totals[name])[:_RANKED]
    values = [round(totals[name], 9) for name in names]
    bars = _bars(names, values, [amount(value, 3) for value in values], style.GREEN)
    what = "the job" if by == "job" else "each of its jobs"
    saved = "Assumed saving" if plan.problem.source.assumed_costs else "Saved"
    axis = {"title": f"{saved} per {units(plan)[:-1]} off {what}", "range": _room(values)}
    return styled(
        go.Figure(bars), _height(len(names)), xaxis=axis, yaxis=row_axis(names), margin_t=10
    )


def plot_load(plan: Outcome) -> go.Figure:
    """The busiest resources' share of time spent on jobs and on changeovers."""
    busiest = loads(plan)[:_RANKED]
    names = [load.resource + f" ({load.count} units)" * (load.count > 1) for load in busiest]
    totals = [load.share for load in busiest]
    changing = [load.changeovers / (load.available or 1) for load in busiest]
    figure = go.Figure(_bars(names, totals, [f"{total:.0%}" for total in totals], style.SKY))
    if any(changing):
        bars = _bars(
            names, changing, [f"{share:.0%} changeovers" for share in changing], style.GREY
        )
        figure.add_trace(
            bars.update(textposition="none", name="Of which changeovers", showlegend=True)
        )
    axis = {"title": "Load", "tickformat": ".0%", "range": [0, 1.1 * max([1, *totals])]}
    return styled(figure, _height(len(names)), barmode="overlay", xaxis=axis, yaxis=row_axis(names))


def plot_cost(plan: Outcome) -> go.Figure:
    """Holding, earliness and tardiness beside the baselines, with two standard errors."""
    labels, costs = ["This plan"], [plan.cost]
    for name, other in plan.comparisons.items():
        labels.append(facts.RIVALS[name] + (f", k={other.k:g}" if other.k else ""))
        costs.append(other.cost)
    rows, figure = list(range(len(costs))), go.Figure()
    looks = (
        ("holding", style.SKY, ""),
        ("earliness", style.ORANGE, "."),
        ("tardiness", style.RED, "/"),
    )
    for part, colour, pattern in looks:
        figure.add_bar(
            x=[getattr(cost, part) for cost in costs],
            y=rows,
            name=part.title(),
            orientation="h",
            marker={"color": colour, "pattern": {"shape": pattern, "fillmode": "overlay"}},
            hovertemplate="%{x:,.4r}",
        )
    ends = [cost.total + 2 * cost.standard_error for cost in costs]
    figure.add_scatter(
        x=[cost.total for cost in costs],
        y=rows,
        error_x={"array": [2 * cost.standard_error for cost in costs], "width": 6},
        mode="markers",
        marker={"color": style.INK, "size": 5},
        name="Total, ± 2 standard errors",
        hovertemplate="%{x:,.5r}<extra></extra>",
    )
    totals = [f"  {amount(cost.total)}" for cost in costs]
    text = {"mode": "text", "textposition": "middle right", "hoverinfo": "skip"}
    figure.add_scatter(x=ends, y=rows, text=totals, showlegend=False, **text)
    axis = {"title": facts.cost_name(plan), "range": _room(ends)}
    return styled(figure, 100 + 46 * len(rows), barmode="stack", xaxis=axis, yaxis=row_axis(labels))


def plot_convergence(plan: Outcome) -> go.Figure:
    """The cost on the optimiser's own check paths, step by step. Empty if it did not run."""
    steps, costs = [point.steps for point in plan.history], [point.cost for point in plan.history]
    figure = go.Figure(go.Scatter(x=steps, y=costs, mode="lines+markers", line_color=style.BLUE))
    figure.update_traces(marker_size=5, hovertemplate="%{y:,.5r} after %{x} steps<extra></extra>")
    wide = bool(costs) and 0 < 5 * min(costs) < max(costs)
    axis = {
        "title": f"{facts.cost_name(plan)} on the check paths",
        "type": "log" if wide else "linear",
    }
    return styled(
        figure,
        280,
        xaxis_title="Steps",
        yaxis=axis | {"dtick": "D2" if wide else None},
        margin_t=10,
    )
