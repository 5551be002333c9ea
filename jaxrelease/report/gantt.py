"""The schedule as a Gantt chart."""

import datetime
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import plotly.graph_objects as go

from ..model.outcome import Outcome
from . import facts, style
from .formatting import places, when
from .style import literal

Row = tuple[str, Sequence[int]]
Trace = dict[str, Any]

#: Rows on one page of the chart, and their height in pixels.
_PAGES = {"resource": (25, 32), "product": (50, 20)}
_CRITICAL = 0.5
#: What differs between a trace's pages. Drawing one page at a time keeps large plans quick.
_PAGED = ("x", "y", "base", "text", "customdata", "name")


def _by_resource(plan: Outcome) -> list[Row]:
    def natural(row: Row) -> tuple[str, int, str]:  # R2 before R10
        return row[0].rstrip("0123456789"), len(row[0]), row[0]

    jobs = enumerate(plan.problem.jobs)
    loose = [(f"({job.name})", [i]) for i, job in jobs if job.resource is None]
    return sorted(plan.problem.graph.resources.items(), key=natural) + loose


def _by_product(plan: Outcome) -> list[Row]:
    """Each product, the riskiest first, above its components, the last to finish first."""
    parts: list[list[int]] = [[] for _ in plan.problem.jobs]
    for job in np.argsort(np.asarray(plan.expected_finish), kind="stable").tolist():
        if plan.detail.graph.parent[job] >= 0:
            parts[plan.detail.graph.parent[job]].append(job)
    rows: list[Row] = []
    stack = facts.products_by_risk(plan)[::-1]
    while stack:
        job = stack.pop()
        rows.append((plan.problem.names[job], [job]))
        stack += parts[job]
    return rows


def plot_schedule(plan: Outcome, by: str = "resource") -> go.Figure:
    """Releases, expected runs and finish ranges: a row per "resource", or by "product" per job.

    A long chart has pages, chosen from a drop-down list.
    """
    if by not in _PAGES:
        raise ValueError(f'by must be "resource" or "product", not {by!r}')
    rows = _by_resource(plan) if by == "resource" else _by_product(plan)
    most, pixels = _PAGES[by]
    size = math.ceil(len(rows) / math.ceil(len(rows) / most))
    pages = [_Page(plan, rows[top : top + size], by) for top in range(0, len(rows), size)]
    traces = [page.traces() for page in pages]
    used = [at for at in range(len(traces[0])) if any(page[at]["x"] for page in traces)]
    buttons = [
        {
            "label": f"{number}: {page.label()}",
            "method": "update",
            "args": [{key: [drawn[at].get(key) for at in used] for key in _PAGED}, page.axes(size)],
        }
        for number, (page, drawn) in enumerate(zip(pages, traces, strict=True), 1)
    ]
    return style.styled(
        go.Figure([traces[0][at] for at in used]),
        130 + pixels * size,
        xaxis=style.time_axis(plan),
        yaxis={"gridcolor": "#F0F2F5", "tickfont": {"size": 12}, "ticklabelstandoff": 6},
        barmode="overlay",
        uniformtext={"minsize": 10, "mode": "hide"},
        updatemenus=style.menu(buttons),
    ).update_layout(pages[0].axes(size))


class _Page:
    def __init__(self, plan: Outcome, rows: list[Row], by: str) -> None:
        self.plan, self.rows, self.shared = plan, rows, by == "resource"
        self.jobs = np.array([job for _, jobs in rows for job in jobs])
        self.row = np.repeat(np.arange(len(rows)), [len(jobs) for _, jobs in rows])
        self.names = np.array([literal(plan.problem.names[job]) for job in self.jobs], object)
        self.is_product = self.of(plan.detail.graph.is_product)
        shown = [self.of(c) for c in (plan.release, plan.expected_finish, plan.finish_p90)]
        shown += [self.of(plan.detail.graph.due)[self.is_product]]
        times = np.concatenate([*shown, [] if plan.problem.now is None else [plan.problem.now]])
        margin = 0.02 * np.ptp(times) or 1
        self.span = times.min() - margin, times.max() + margin

    def of(self, column: Any) -> np.ndarray:
        return np.asarray(column)[self.jobs]

    def label(self) -> str:
        products = self.of(self.plan.detail.graph.product)
        ends = [
            self.rows[i][0] if self.shared else self.plan.problem.names[products[i]]
            for i in (0, -1)
        ]
        return " to ".join(dict.fromkeys(literal(name, 24) for name in ends))

    def axes(self, size: int) -> dict[str, Any]:
        rows = style.row_axis([name for name, _ in self.rows])
        for row in () if self.shared else self.row[self.is_product]:
            rows["ticktext"][row] = f"<b>{rows['ticktext'][row]}</b>"
        return {
            "xaxis.range": style.times(self.plan, self.span),
            "yaxis.range": [size - 0.4, -0.6],
            "yaxis.tickvals": rows["tickvals"],
            "yaxis.ticktext": rows["ticktext"],
        }

    def traces(self) -> list[Trace]:
        plan, graph = self.plan, self.plan.detail.graph
        critical = self.of(plan.criticality) >= _CRITICAL
        done = np.array([plan.problem.jobs[job].actual_finish is not None for job in self.jobs])
        # Where jobs share a row, the marks go above and below the bars so as not to hide them.
        shift = 0.36 * self.shared
        arrow = {"symbol": "triangle-down" if self.shared else "triangle-right", "size": 7}
        now = [] if plan.problem.now is None else style.times(plan, [plan.problem.now] * 2)
        dashes = {"color": style.GREEN, "dash": "dash", "width": 2}
        return [
            self._closed(),
            self._runs("Expected run", ~critical & ~done, "#A9D3EE", style.BLUE, ""),
            self._runs("Usually critical", critical & ~done, "#F8CFA8", style.RED, "/"),
            self._runs("Finished", done, "#FFFFFF", "#7B8794", "."),
            self._ranges(shift),
            self._marks("Release", ~self.of(graph.started), plan.release, shift, arrow, style.BLUE),
            self._marks(
                "Due", self.is_product, graph.due, 0, {"symbol": "diamond", "size": 10}, style.RED
            ),
            {"name": "Now", "x": now, "y": [-1, 99], "mode": "lines", "line": dashes},
        ]

    def _runs(self, name: str, chosen: np.ndarray, colour: str, edge: str, pattern: str) -> Trace:
        plan, names = self.plan, self.names[chosen].tolist()
        columns = plan.release, plan.expected_start, plan.expected_finish
        release, start, finish = (self.of(column)[chosen] for column in columns)
        lengths = (finish - start).round(places(plan) + 1).tolist()
        if plan.problem.source.clock is not None:
            spans = (
                plan.date(b, end=True) - plan.date(a) for a, b in zip(start, finish, strict=True)
            )
            lengths = [max(0, span.total_seconds() * 1000) for span in spans]
        hatch = {"shape": pattern, "fillmode": "overlay", "fgcolor": edge, "fgopacity": 0.3}
        details = zip(names, release, finish, strict=True)
        return {
            "type": "bar",
            "name": name,
            "base": style.times(plan, start),
            "x": lengths,
            "y": self.row[chosen].tolist(),
            "orientation": "h",
            "width": 0.52,
            "marker": {"color": colour, "line": {"color": edge, "width": 1}, "pattern": hatch},
            "text": names if self.shared and len(self.jobs) <= 300 else None,
            "textposition": "inside",
            "insidetextanchor": "middle",
            "textangle": 0,
            "textfont": {"color": style.INK, "size": 10},
            "customdata": [[job, when(plan, a), when(plan, b, end=True)] for job, a, b in details],
            "hovertemplate": "%{customdata[0]}<br>release %{customdata[1]}"
            "<br>expected finish %{customdata[2]}<extra></extra>",
        }

    def _ranges(self, shift: float) -> Trace:
        low, high = self.of(self.plan.finish_p10), self.of(self.plan.finish_p90)
        ends = (style.times(self.plan, times[high > low], end=True) for times in (low, high))
        return {
            "name": "Finish range (10–90%)",
            "x": [x for pair in zip(*ends, strict=True) for x in (*pair, None)],
            "y": [
                y
                for row in (self.row[high > low] + shift).round(2).tolist()
                for y in (row, row, None)
            ],
            "mode": "lines",
            "line": {"color": style.INK, "width": 2},
            "hoverinfo": "skip",
        }

    def _marks(
        self, name: str, chosen: np.ndarray, times: Any, lift: float, marker: Trace, colour: str
    ) -> Trace:
        return {
            "name": name,
            "x": style.times(self.plan, self.of(times)[chosen], end=name == "Due"),
            "y": (self.row[chosen] - lift).round(2).tolist(),
            "text": self.names[chosen].tolist(),
            "mode": "markers",
            "marker": marker | {"color": colour},
            "hovertemplate": f"%{{text}}<br>{name.lower()} %{{x}}<extra></extra>",
        }

    def _closed(self) -> Trace:
        clock = self.plan.problem.source.clock
        name, periods = "Not working", clock.closed(*self.span) if clock else []
        if len(periods) > 45:  # So many nights would be mere stripes.
            name = "Days off"
            periods = [(a, b) for a, b in periods if b - a >= datetime.timedelta(1)]
        corners = ([f"{edge:%Y-%m-%d %H:%M}" for edge in period] for period in periods)
        return {
            "name": name,
            "x": [x for a, b in corners for x in (a, a, b, b, None)],
            "y": [-1, 99, 99, -1, None] * len(periods),
            "fill": "toself",
            "fillcolor": "rgba(123,135,148,0.16)",
            "mode": "none",
            "zorder": -1,
            "hoverinfo": "skip",
        }
