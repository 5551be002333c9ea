"""The schedule as a Gantt chart."""

import datetime
import math
from typing import Any

import numpy as np
import plotly.graph_objects as go

from ..planning.plan import Plan
from . import facts, style
from .style import literal

Row = tuple[str, list[int]]

#: Rows on one page of the chart, and their height in pixels.
_PAGES = {"resource": (25, 32), "product": (50, 20)}
_CRITICAL = 0.5


def _by_resource(plan: Plan) -> list[Row]:
    problem = plan.problem
    # Shorter names first puts R2 before R10.
    rows = sorted(
        problem._resources.items(),
        key=lambda row: (row[0].rstrip("0123456789"), len(row[0]), row[0]),
    )
    loose = [(f"({job.name})", [i]) for i, job in enumerate(problem.jobs) if job.resource is None]
    return rows + loose


def _by_product(plan: Plan) -> list[Row]:
    """Each product, the riskiest first, above its components, the last to finish first."""
    parts: list[list[int]] = [[] for _ in plan.problem.jobs]
    for job in np.argsort(np.asarray(plan.expected_finish), kind="stable").tolist():
        if plan._graph.parent[job] >= 0:
            parts[plan._graph.parent[job]].append(job)
    rows, stack = [], facts.products_by_risk(plan)[::-1]
    while stack:
        job = stack.pop()
        rows.append((plan.problem.names[job], [job]))
        stack += parts[job]
    return rows


def plot_schedule(plan: Plan, by: str = "resource") -> go.Figure:
    """Releases, expected runs and finish ranges: a row per "resource", or by "product" per job.

    A long chart has pages, chosen from a drop-down list.
    """
    if by not in _PAGES:
        raise ValueError(f'by must be "resource" or "product", not {by!r}')
    rows = _by_resource(plan) if by == "resource" else _by_product(plan)
    graph, (most, pixels) = plan._graph, _PAGES[by]
    row_of = np.empty(len(graph), int)
    for number, (_, jobs) in enumerate(rows):
        row_of[jobs] = number
    first = np.minimum(np.asarray(plan.release), np.asarray(plan.expected_start))
    last = np.maximum(np.asarray(plan.finish_p90), np.asarray(plan.expected_finish))
    last = np.where(graph.is_product, np.maximum(last, graph.due), last)
    first = np.where(graph.is_product, np.minimum(first, graph.due), first)
    if plan.problem.now is not None:
        first, last = np.minimum(first, plan.problem.now), np.maximum(last, plan.problem.now)

    size = math.ceil(len(rows) / math.ceil(len(rows) / most))
    buttons: list[dict[str, Any]] = []
    for top in range(0, len(rows), size):
        shown = (row_of >= top) & (row_of < top + size)
        low, high = first[shown].min(), last[shown].max()
        margin = 0.02 * (high - low) or 1
        ranges = {
            "xaxis.range": style.times(plan, [low - margin, high + margin]),
            "yaxis.range": [top + size - 0.4, top - 0.6],
        }
        ends = [rows[top], rows[min(top + size, len(rows)) - 1]]
        names = [
            name if by == "resource" else plan.problem.names[graph.product[jobs[0]]]
            for name, jobs in ends
        ]
        label = " to ".join(dict.fromkeys(literal(name, 24) for name in names))
        buttons.append(
            {"label": f"{len(buttons) + 1}: {label}", "method": "relayout", "args": [ranges]}
        )

    figure = go.Figure(
        [
            *_closed(plan, first.min(), last.max(), len(rows) + size),
            *_runs(plan, row_of, labelled=by == "resource" and len(graph) <= 500),
            *_marks(plan, row_of, by == "resource", len(rows) + size),
        ]
    )
    axis = style.row_axis([name for name, _ in rows]) | {"showgrid": True, "gridcolor": "#F0F2F5"}
    if by == "product":
        for number in row_of[graph.is_product]:
            axis["ticktext"][number] = f"<b>{axis['ticktext'][number]}</b>"
    style.styled(
        figure,
        130 + pixels * size,
        xaxis=style.time_axis(plan),
        yaxis=axis | {"tickfont": {"size": 12}},
        barmode="overlay",
        uniformtext={"minsize": 10, "mode": "hide"},
        updatemenus=style.menu(buttons),
    )
    return figure.update_layout(buttons[0]["args"][0])


def _runs(plan: Plan, row_of: np.ndarray, labelled: bool) -> list[go.Bar]:
    names, critical = plan.problem.names, np.asarray(plan.criticality) >= _CRITICAL
    done = np.array([job.actual_finish is not None for job in plan.problem.jobs])
    start, finish = np.asarray(plan.expected_start), np.asarray(plan.expected_finish)
    bars = []
    for name, chosen, colour, edge, pattern in (
        ("Expected run", ~critical & ~done, "#A9D3EE", style.BLUE, ""),
        ("Usually critical", critical & ~done, "#F8CFA8", style.RED, "/"),
        ("Finished", done, "#FFFFFF", "#7B8794", "."),
    ):
        if not (jobs := np.flatnonzero(chosen).tolist()):
            continue
        lengths = (finish - start)[jobs].round(plan._places + 1).tolist()
        if plan.problem._clock is not None:
            spans = (plan.date(finish[i], end=True) - plan.date(start[i]) for i in jobs)
            lengths = [max(0, span.total_seconds() * 1000) for span in spans]
        hatch = {"shape": pattern, "fillmode": "overlay", "fgcolor": edge, "fgopacity": 0.3}
        bars.append(
            go.Bar(
                name=name,
                base=style.times(plan, start[jobs]),
                x=lengths,
                y=row_of[jobs].tolist(),
                orientation="h",
                width=0.5 if labelled else 0.56,
                marker={"color": colour, "line": {"color": edge, "width": 1}, "pattern": hatch},
                text=[literal(names[i]) for i in jobs] if labelled else None,
                textposition="inside",
                insidetextanchor="middle",
                textangle=0,
                textfont={"color": style.INK, "size": 10},
                customdata=[
                    [
                        literal(names[i]),
                        plan._when(plan.release[names[i]]),
                        plan._when(finish[i], True),
                    ]
                    for i in jobs
                ],
                hovertemplate="%{customdata[0]}<br>release %{customdata[1]}"
                "<br>expected finish %{customdata[2]}<extra></extra>",
            )
        )
    return bars


def _marks(plan: Plan, row_of: np.ndarray, crowded: bool, rows: int) -> list[go.Scatter]:
    graph = plan._graph
    waiting, products = np.flatnonzero(~graph.started), np.flatnonzero(graph.is_product)
    low, high = np.asarray(plan.finish_p10), np.asarray(plan.finish_p90)
    unsure = np.flatnonzero(high > low)
    ends = zip(
        style.times(plan, low[unsure], True), style.times(plan, high[unsure], True), strict=True
    )
    # Where jobs share a row, the marks go above and below the bars so as not to hide them.
    shift = 0.36 * crowded
    marks = [
        go.Scatter(
            name="Finish range (10–90%)",
            x=[x for pair in ends for x in (*pair, None)],
            y=[y for row in row_of[unsure].tolist() for y in (row + shift, row + shift, None)],
            mode="lines",
            line={"color": style.INK, "width": 2},
            hoverinfo="skip",
        )
    ]
    for name, jobs, times, offset, marker in (
        (
            "Release",
            waiting,
            np.asarray(plan.release),
            shift,
            ("triangle-down" if crowded else "triangle-right", 7),
        ),
        ("Due", products, graph.due, 0, ("diamond", 10)),
    ):
        marks.append(
            go.Scatter(
                name=name,
                x=style.times(plan, times[jobs], end=name == "Due"),
                y=(row_of[jobs] - offset).round(2).tolist(),
                text=[literal(plan.problem.names[job]) for job in jobs],
                mode="markers",
                marker={
                    "symbol": marker[0],
                    "size": marker[1],
                    "color": style.RED if name == "Due" else style.BLUE,
                },
                hovertemplate=f"%{{text}}<br>{name.lower()} %{{x}}<extra></extra>",
            )
        )
    if plan.problem.now is not None:
        line = {"color": style.GREEN, "dash": "dash", "width": 2}
        now = style.times(plan, [plan.problem.now] * 2)
        marks.append(
            go.Scatter(name="Now", x=now, y=[-1, rows], mode="lines", line=line, hoverinfo="skip")
        )
    return marks


def _closed(plan: Plan, first: float, last: float, rows: int) -> list[go.Scatter]:
    periods = plan.problem._clock.closed(first, last) if plan.problem._clock else []
    name = "Not working"
    if len(periods) > 45:  # So many nights would be mere stripes.
        periods = [(a, b) for a, b in periods if b - a >= datetime.timedelta(1)]
        name = "Days off"
    corners: list[Any] = [x for a, b in periods for x in (a, a, b, b, None)]
    heights = [-1, rows, rows, -1, None] * len(periods)
    shade = {"fill": "toself", "fillcolor": "rgba(123,135,148,0.16)", "mode": "none", "zorder": -1}
    return [go.Scatter(name=name, x=corners, y=heights, hoverinfo="skip", **shade)] * bool(periods)
