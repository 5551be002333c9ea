"""The look that all charts share."""

import datetime
import html
from typing import Any

import numpy as np
import plotly.graph_objects as go

from ...model.planned.outcome import Outcome
from ..formatting import places, units

#: Colours that people with colour blindness can tell apart (Okabe and Ito).
BLUE, ORANGE, GREEN, RED, PINK, SKY = (
    "#0072B2",
    "#E69F00",
    "#009E73",
    "#D55E00",
    "#CC79A7",
    "#56B4E9",
)
INK, GREY = "#1F2933", "#52606D"
#: Light enough for dark text. Paul Tol's "light" scheme, which is also safe for colour blindness.
PRODUCTS = ("#77AADD", "#EEDD88", "#44BB99", "#FFAABB", "#99DDFF", "#EE8866", "#BBCC33", "#DDDDDD")
#: The same hues, dark enough for a line on white.
PRODUCT_LINES = (BLUE, "#A68A00", GREEN, PINK, "#2A9FD6", RED, "#6B7A00", GREY)


def by_product(plan: Outcome, colours: tuple[str, ...]) -> np.ndarray:
    """The colour of each job's product."""
    graph = plan.detail.graph
    numbers = np.searchsorted(np.flatnonzero(graph.is_product), graph.waits.product)
    return np.array(colours)[numbers % len(colours)]


def literal(text: str, most: int | None = None) -> str:
    """Users' text for Plotly, which would take tags in it as markup. Long text loses its middle."""
    if most is not None and len(text) > most:
        text = f"{text[: most // 2]}…{text[-(most // 2 - 1) :]}"
    return html.escape(text, quote=False)


def times(plan: Outcome, values: Any, end: bool = False) -> list[Any]:
    """Coordinates on a time axis."""
    if plan.problem.source.clock is None:
        return [round(float(value), places(plan) + 1) for value in values]
    return [f"{plan.date(value, end=end):%Y-%m-%d %H:%M}" for value in values]


def time_range(plan: Outcome, first: float, last: float, margin: float) -> list[Any]:
    """With dates the margin is on the clock, or a few minutes of it could bring in a weekend."""
    if plan.problem.source.clock is None:
        return times(plan, [first - margin, last + margin])
    dates = sorted([plan.date(first), plan.date(last, end=True)])
    room = max(0.02 * (dates[1] - dates[0]), datetime.timedelta(minutes=10))
    return [f"{date:%Y-%m-%d %H:%M}" for date in (dates[0] - room, dates[1] + room)]


def time_axis(plan: Outcome) -> dict[str, Any]:
    if plan.problem.source.clock is None:
        return {"title": f"Time ({units(plan)})", "type": "linear"}
    return {"type": "date"}


def styled(figure: go.Figure, height: int, **layout: Any) -> go.Figure:
    figure.update_layout(
        template="none",
        height=height,
        font={"family": "system-ui, sans-serif", "size": 13, "color": INK},
        margin={"l": 10, "r": 20, "t": 40, "b": 45},
        legend={"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom", "traceorder": "normal"},
        hoverlabel={"align": "left"},
    )
    axis = {"automargin": True, "gridcolor": "#E4E7EB", "zeroline": False, "title_standoff": 8}
    return figure.update_xaxes(**axis).update_yaxes(**axis).update_layout(**layout)


def row_axis(labels: list[str]) -> dict[str, Any]:
    """Rows from the top down. They are numbered, so that names like 007 are never taken as data."""
    return {
        "tickvals": list(range(len(labels))),
        "ticktext": [literal(label, 32) for label in labels],
        "range": [len(labels) - 0.4, -0.6],
        "showgrid": False,
        "ticklabelstandoff": 6,
    }


def menu(buttons: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """A drop-down list for turning a chart's pages, if it has several."""
    place = {"x": 1, "xanchor": "right", "y": 1, "yanchor": "bottom"}
    return [{"buttons": buttons, **place}] if len(buttons) > 1 else []
