"""The HTML report: one file that needs no network."""

import os
from importlib import resources
from pathlib import Path
from typing import Any

import jinja2
import numpy as np
import plotly.offline

from ..model.planned.outcome import Outcome
from ..model.remark import RemarkKind, only
from ..runtime.atomic_writes import check_writable, replace
from . import answers, facts, purchases, remarks, savings
from .charts import figures, history
from .charts.gantt import plot_schedule
from .formatting import amount, places, quantity, units, when


def write_report(plan: Outcome, path: str | os.PathLike[str]) -> None:
    """Write a self-contained page on delivery, the schedule, risk, cost and assumptions."""
    check_writable(path)
    save_report(plan, path)


def save_report(plan: Outcome, path: str | os.PathLike[str]) -> Path:
    """`write_report` to a path that has been checked. Returns where the file went."""
    return replace(path, lambda scratch: scratch.write_text(_render(plan), "utf-8", "replace"))


def _render(plan: Outcome) -> str:
    charts = {
        "delivery": figures.plot_delivery(plan),
        "by-product": plot_schedule(plan, "product"),
        "risk": figures.plot_risk(plan),
        "savings-job": figures.plot_savings(plan, "job"),
        "cost": figures.plot_cost(plan),
    }
    if plan.problem.graph.shop.resources:
        charts["by-resource"] = plot_schedule(plan, "resource")
        charts["load"] = figures.plot_load(plan)
        charts["savings-resource"] = figures.plot_savings(plan, "resource")
    if plan.history:
        charts["convergence"] = figures.plot_convergence(plan)
    if learnt := plan.problem.source.learnt:
        charts["lessons"] = history.plot_lessons(learnt)
        charts |= {"backtest": history.plot_backtest(learnt.backtest)} if learnt.backtest else {}
    files = resources.files(__package__) / "assets"
    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined)
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "default": _plain}
    products, bought = facts.products_by_risk(plan), purchases.purchases(plan)
    return environment.from_string((files / "page.html").read_text("utf-8")).render(
        plan=plan,
        facts=facts,
        when=when,
        units=units,
        open_purchases=list(purchases.on_open_purchases(plan, bought)),
        dated=plan.problem.source.clock is not None,
        assumed=plan.problem.source.assumed_costs,
        assumptions=only(plan.notes, RemarkKind.ASSUMED),
        quotes=answers.on_quotes(plan),
        starting_now=answers.if_all_starts_now(plan),
        lateness=list(answers.on_lateness(plan, figures.MOST_CURVES)),
        remedies=answers.on_remedies(plan),
        savings=savings.sentences(plan),
        saving=savings.over_practice(plan),
        counted=savings.orders_counted(plan),
        advice=[
            *savings.on_leaving_room(plan),
            *savings.on_keeping_the_sequence(plan),
            *remarks.on_new_jobs(plan),
        ],
        last_promise=np.asarray(plan.finish_p80)[products].max(),
        products=len(products),
        on_time=np.asarray(plan.achieved_service_level)[products].mean(),
        most_curves=figures.MOST_CURVES,
        figures={name: figure.to_plotly_json() for name, figure in charts.items()},
        tables={"products": _products(plan, products), "jobs": _jobs(plan)}
        | ({"purchases": _purchases(plan, bought)} if bought else {}),
        plotly=plotly.offline.get_plotlyjs(),
        style=(files / "page.css").read_text("utf-8"),
        script=(files / "page.js").read_text("utf-8"),
    )


def _plain(value: Any) -> Any:
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else str(value)


def _column(head: str, kind: str, cells: Any, places: int = 0) -> dict[str, Any]:
    if kind not in ("text", "date"):
        cells = np.round(np.asarray(cells), places + 7 * (kind == "share")).tolist()
    return {"head": head, "kind": kind, "cells": cells, "places": places}


def _times(plan: Outcome, head: str, values: Any, end: bool = True) -> dict[str, Any]:
    if plan.problem.source.clock is None:
        return _column(head, "number", values, places(plan))
    return _column(
        head, "date", [when(plan, time, end)[4:] for time in np.asarray(values).tolist()]
    )


def _products(plan: Outcome, products: list[int]) -> dict[str, Any]:
    columns = [
        _column("Product", "text", [plan.problem.names[job] for job in products]),
        _times(plan, "Due", plan.detail.graph.due[products]),
        _column("On time", "share", np.asarray(plan.achieved_service_level)[products]),
    ]
    for chance, head in (50, "Likely by"), (80, "Fairly safe"), (95, "Safe to promise"):
        promises = np.asarray(getattr(plan, f"finish_p{chance}"))[products]
        columns.append(_times(plan, head, promises))
    return {"columns": columns, "sort": 2, "page": 10}


def _jobs(plan: Outcome) -> dict[str, Any]:
    problem = plan.problem
    saved = np.asarray(plan.saving_per_unit)
    saving = "Assumed saving" if problem.source.assumed_costs else "Saving"
    decimals = len(amount(np.abs(saved).max()).partition(".")[2])
    columns = [
        _column("Job", "text", problem.names),
        _times(plan, "Release", plan.release, end=False),
        _column("Product", "text", [problem.names[job] for job in plan.detail.graph.waits.product]),
        _times(plan, "Expected finish", plan.expected_finish),
        _column("In time", "share", plan.achieved_service_level),
        _column("Critical", "share", plan.criticality),
        _column("Safety time", "number", plan.safety_time, places(plan)),
        _column(f"{saving} per {units(plan)[:-1]}", "number", saved, decimals),
    ]
    if problem.graph.shop.resources:
        columns.insert(
            2, _column("Resource", "text", [plan.assigned.get(name, "") for name in problem.names])
        )
    return {"columns": columns, "sort": 1, "page": 20}


def _purchases(plan: Outcome, bought: list[purchases.Purchase]) -> dict[str, Any]:
    columns = [
        _column("Item", "text", [own.lot.called for own in bought]),
        _column("Quantity", "text", [quantity(own.lot.quantity) for own in bought]),
        _column("Supplier", "text", [own.lot.supplier or "" for own in bought]),
        _column("What to do", "text", [_to_do(plan, own) for own in bought]),
        _times(plan, "Expected", [own.arrives for own in bought]),
        _times(plan, "Wanted", [own.wanted for own in bought]),
        _column("For", "text", [", ".join(own.lot.orders) for own in bought]),
    ]
    return {"columns": [own for own in columns if any(own["cells"])], "sort": None, "page": 20}


def _to_do(plan: Outcome, own: purchases.Purchase) -> str:
    if own.release is None:
        return f"{own.lot.reference}: {own.action}"
    return f"Order on {facts.day(plan, own.release, end=False)}"
