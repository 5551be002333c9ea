"""Charts of what a history taught, and of how well that would have held."""

import plotly.graph_objects as go

from ...model.history.learning import REPORTED, Backtest, Learnt
from ..lessons import lessons
from . import style

_TICKS = (0.01, 0.03, 0.1, 0.2, 0.5, 0.75, 1, 1.5, 2, 3, 5, 10, 30, 100)


def plot_lessons(learnt: Learnt) -> go.Figure:
    found, figure = lessons(learnt), go.Figure()
    figure.add_scatter(
        x=[one.typical for one in found],
        y=list(range(len(found))),
        error_x={
            "array": [one.high - one.typical for one in found],
            "arrayminus": [one.typical - one.low for one in found],
            "color": style.SKY,
            "thickness": 6,
            "width": 0,
        },
        mode="markers",
        marker={"color": style.INK, "size": 9},
        hovertext=[style.literal(one.sentence()) for one in found],
        hoverinfo="text",
    )
    figure.add_vline(1, line={"color": style.GREY, "dash": "dot"})
    return style.styled(
        figure,
        max(220, 110 + 28 * len(found)),
        xaxis={"type": "log", "title": "Actual over estimate", "tickvals": _TICKS},
        yaxis=style.row_axis(["All jobs", *(one.jobs for one in found[1:])]),
    )


def plot_backtest(test: Backtest) -> go.Figure:
    figure, axis = go.Figure(), {"range": [0, 102], "ticksuffix": "%"}
    figure.add_scatter(
        x=[0, 100],
        y=[0, 100],
        mode="lines",
        line={"color": style.GREY, "dash": "dot"},
        name="As promised",
        hoverinfo="skip",
    )
    figure.add_scatter(
        x=REPORTED,
        y=[100 * share for share in test.held],
        mode="markers",
        marker={"color": style.BLUE, "size": 10},
        name=f"On {test.jobs:,} jobs",
        hovertemplate="The %{x} figure held for %{y:.0f}%<extra></extra>",
    )
    return style.styled(
        figure, 320, xaxis={"title": "Promised", **axis}, yaxis={"title": "Held", **axis}
    )
