"""The schedule as a Gantt chart."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import plotly.graph_objects as go

from ...model.planned.outcome import Outcome
from ...model.resources.needs import Share
from .. import facts, loads
from ..formatting import places, when
from . import closed_time, style
from .style import literal

Row = tuple[str, Sequence[tuple[int, Share]]]
Trace = dict[str, Any]

#: Rows on one page of the chart, and their height in pixels.
_PAGES = {"resource": (25, 32), "product": (50, 20)}
_CRITICAL = 0.5
#: What differs between a trace's pages. Drawing one page at a time keeps large plans quick.
_PAGED = ("x", "y", "base", "text", "customdata", "name", "width", "marker")
_WHOLE = Share("")


def _by_resource(plan: Outcome) -> list[Row]:
    graph = plan.detail.graph
    loose = [job for job, seats in enumerate(graph.allocation.seats) if not seats]
    own = [(f"({graph.names[job]})", [(job, _WHOLE)]) for job in loose]
    return [*loads.units(plan).items(), *own]


def _by_product(plan: Outcome) -> list[Row]:
    """Each product, the riskiest first, above its components, the last to finish first."""
    graph = plan.detail.graph
    parts: list[list[int]] = [[] for _ in graph.names]
    owner = dict(
        zip(graph.waits.arcs.tail[::-1].tolist(), graph.waits.arcs.head[::-1].tolist(), strict=True)
    )
    for job in np.argsort(plan.detail.schedule.finish, kind="stable").tolist():
        if job in owner:
            parts[owner[job]].append(job)
    rows: list[Row] = []
    ranked = [*facts.products_by_risk(plan), *sorted(plan.problem.source.refills)]
    stack = [job for job in ranked[::-1] if graph.is_product[job]]
    while stack:
        job = stack.pop()
        rows.append((graph.names[job], [(job, _WHOLE)]))
        stack += parts[job]
    return rows


class _Look:
    """What all pages share: the colour of each job's product, and the changeovers."""

    def __init__(self, plan: Outcome) -> None:
        graph = plan.detail.graph
        self.products = np.flatnonzero(graph.is_product)
        self.colours = style.by_product(plan, style.PRODUCTS)
        self.changeovers = loads.changeovers(graph)


def plot_schedule(plan: Outcome, by: str = "resource") -> go.Figure:
    """Releases, runs and finish ranges: a row per "resource" unit, or by "product" per job.

    A long chart has pages, chosen from a drop-down list.
    """
    if by not in _PAGES:
        raise ValueError(f'by must be "resource" or "product", not {by!r}')
    rows = _by_resource(plan) if by == "resource" else _by_product(plan)
    most, pixels = _PAGES[by]
    size = math.ceil(len(rows) / math.ceil(len(rows) / most))
    look = _Look(plan)
    pages = [_Page(plan, rows[top : top + size], by, look) for top in range(0, len(rows), size)]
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
        130 + 30 * (by == "resource") + pixels * size,
        xaxis=style.time_axis(plan),
        yaxis={"gridcolor": "#F0F2F5", "tickfont": {"size": 12}, "ticklabelstandoff": 6},
        barmode="overlay",
        uniformtext={"minsize": 10, "mode": "hide"},
        updatemenus=style.menu(buttons),
    ).update_layout(pages[0].axes(size))


class _Page:
    def __init__(self, plan: Outcome, rows: list[Row], by: str, look: _Look) -> None:
        self.plan, self.rows, self.shared = plan, rows, by == "resource"
        self.look = look
        self.jobs = np.array([job for _, jobs in rows for job, _ in jobs])
        # Jobs that share a unit share its row's height.
        low, high = np.array([share[2:] for _, jobs in rows for _, share in jobs]).T / 100
        self.offset, self.height = 0.26 * (low + high - 1), 0.52 * (high - low)
        self.row = np.repeat(np.arange(len(rows)), [len(jobs) for _, jobs in rows])
        self.names = np.array([literal(plan.problem.names[job]) for job in self.jobs], object)
        self.has_due = self.of(plan.detail.graph.has_due)
        self.product = self.of(plan.detail.graph.waits.product)
        shown = [self.of(c) for c in (plan.release, plan.detail.schedule.finish, plan.finish_p90)]
        shown += [self.of(plan.detail.graph.due)[self.has_due]]
        times = np.concatenate([*shown, [] if plan.problem.now is None else [plan.problem.now]])
        margin = 0.02 * np.ptp(times) or 1
        self.span = times.min() - margin, times.max() + margin
        self.range = style.time_range(plan, times.min(), times.max(), margin)

    def of(self, column: Any) -> np.ndarray:
        return np.asarray(column)[self.jobs]

    def label(self) -> str:
        ends = [
            self.rows[i][0] if self.shared else self.plan.problem.names[self.product[i]]
            for i in (0, -1)
        ]
        return " to ".join(dict.fromkeys(literal(name, 24) for name in ends))

    def axes(self, size: int) -> dict[str, Any]:
        rows = style.row_axis([name for name, _ in self.rows])
        for row in () if self.shared else self.row[self.has_due]:
            rows["ticktext"][row] = f"<b>{rows['ticktext'][row]}</b>"
        return {
            "xaxis.range": self.range,
            "yaxis.range": [size - 0.4, -0.6],
            "yaxis.tickvals": rows["tickvals"],
            "yaxis.ticktext": rows["ticktext"],
        }

    def traces(self) -> list[Trace]:
        plan, graph = self.plan, self.plan.detail.graph
        critical = self.of(plan.criticality) >= _CRITICAL
        done = self.of(graph.finished)
        # Where jobs share a row, the marks go above and below the bars so as not to hide them.
        shift = 0.36 * self.shared
        arrow = {"symbol": "triangle-down" if self.shared else "triangle-right", "size": 7}
        now = [] if plan.problem.now is None else style.times(plan, [plan.problem.now] * 2)
        dashes = {"color": style.GREEN, "dash": "dash", "width": 2}
        return [
            self._closed(),
            self._runs("Planned run", ~critical & ~done, "#A9D3EE", style.BLUE, ""),
            self._runs("Usually critical", critical & ~done, "#F8CFA8", style.RED, "/"),
            self._runs("Finished", done, "#FFFFFF", "#7B8794", "."),
            self._changeovers(),
            self._ranges(shift),
            self._marks("Release", ~self.of(graph.started), plan.release, shift, arrow, style.BLUE),
            self._marks(
                "Due", self.has_due, graph.due, 0, {"symbol": "diamond", "size": 10}, style.RED
            ),
            {"name": "Now", "x": now, "y": [-1, 99], "mode": "lines", "line": dashes},
            *self._key(),
        ]

    def _bars(self, name: str, chosen: np.ndarray, start: np.ndarray, finish: np.ndarray) -> Trace:
        plan = self.plan
        lengths = (finish - start).round(places(plan) + 1).tolist()
        if plan.problem.source.clock is not None:
            spans = (
                plan.date(b, end=True) - plan.date(a) for a, b in zip(start, finish, strict=True)
            )
            lengths = [max(0, span.total_seconds() * 1000) for span in spans]
        return {
            "type": "bar",
            "name": name,
            "base": style.times(plan, start),
            "x": lengths,
            "y": (self.row + self.offset)[chosen].round(3).tolist(),
            "orientation": "h",
            "width": self.height[chosen].round(3).tolist(),
        }

    def _runs(self, name: str, chosen: np.ndarray, colour: str, edge: str, pattern: str) -> Trace:
        plan, names = self.plan, self.names[chosen].tolist()
        columns = plan.release, plan.detail.schedule.start, plan.detail.schedule.finish
        release, start, finish = (self.of(column)[chosen] for column in columns)
        products = [literal(plan.problem.names[job]) for job in self.product[chosen]]
        fill = self.of(self.look.colours)[chosen].tolist() if self.shared else colour
        edge = style.GREY if self.shared else edge
        hatch = {"shape": pattern, "fillmode": "overlay", "fgcolor": edge, "fgopacity": 0.3}
        details = zip(names, products, release, finish, strict=True)
        return self._bars(name, chosen, start, finish) | {
            "marker": {"color": fill, "line": {"color": edge, "width": 1}, "pattern": hatch},
            "showlegend": not self.shared,
            "text": names if self.shared and len(self.jobs) <= 300 else None,
            "textposition": "inside",
            "insidetextanchor": "middle",
            "textangle": 0,
            "textfont": {"color": style.INK, "size": 10},
            "customdata": [
                [j, p, when(plan, a), when(plan, b, end=True)] for j, p, a, b in details
            ],
            "hovertemplate": "%{customdata[0]}<br>for %{customdata[1]}<br>release %{customdata[2]}"
            "<br>planned finish %{customdata[3]}<extra></extra>",
        }

    def _changeovers(self) -> Trace:
        keys = (
            (self.rows[row][0], job) for row, job in zip(self.row, self.jobs.tolist(), strict=True)
        )
        times = np.array([self.look.changeovers.get(key, 0.0) * self.shared for key in keys])
        start = self.of(self.plan.detail.schedule.start)[times > 0]
        graph, jobs = self.plan.detail.graph, self.jobs[times > 0]
        begun = graph.public_time(graph.own_time(start, jobs) - times[times > 0], False, jobs)
        return self._bars("Changeover", times > 0, begun, start) | {
            "marker": {"color": style.GREY},
            "customdata": self.names[times > 0].tolist(),
            "hovertemplate": "Changeover for %{customdata}<extra></extra>",
        }

    def _key(self) -> list[Trace]:
        """Legend entries for the bars, whose own would show the first bar's colour."""
        look, names = self.look, self.plan.problem.names
        few = look.products[: len(look.products) * (len(look.products) <= len(style.PRODUCTS))]
        entries = [(literal(names[job], 24), look.colours[job], "") for job in few]
        entries += [("Usually critical", "#FFFFFF", "/")]
        entries += [("Finished", "#FFFFFF", ".")] * bool(self.plan.detail.graph.finished.any())
        edge = {"color": style.GREY, "width": 1}
        return [
            {"type": "bar", "name": name, "x": [None], "y": [None], "orientation": "h"}
            | {
                "marker": {
                    "color": fill,
                    "line": edge,
                    "pattern": {"shape": shape, "fgcolor": style.GREY, "fillmode": "overlay"},
                }
            }
            for name, fill, shape in entries
            if self.shared
        ]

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
        bands = closed_time.bands(self.plan, self.rows if self.shared else None, self.span)
        corners = [
            (f"{a:%Y-%m-%d %H:%M}", f"{b:%Y-%m-%d %H:%M}", *rows) for a, b, *rows in bands.periods
        ]
        return {
            "name": bands.name,
            "x": [x for a, b, *_ in corners for x in (a, a, b, b, None)],
            "y": [y for *_, top, bottom in corners for y in (top, bottom, bottom, top, None)],
            "fill": "toself",
            "fillcolor": "rgba(123,135,148,0.16)",
            "mode": "none",
            "zorder": -1,
            "hoverinfo": "skip",
        }
