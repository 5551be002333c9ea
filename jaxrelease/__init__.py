"""When to release each job in a make-to-order factory with uncertain durations.

The names here are the whole public interface. They load on first use, so that importing the
package does not import JAX.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .examples import example
    from .model.errors import InputError, PlanningWarning
    from .model.job import Job
    from .model.planned.outcome import Checkpoint, Comparison, Cost, Shortfall
    from .model.problem import Problem
    from .model.resources.resource import Resource
    from .planning.api import evaluate, meet_service_levels, optimize
    from .planning.baselines import backward_schedule, twkcp
    from .planning.plan import Plan
    from .planning.timing.descent.robbins_monro import robbins_monro
    from .report.charts.figures import (
        plot_convergence,
        plot_cost,
        plot_delivery,
        plot_risk,
        plot_savings,
    )
    from .report.charts.gantt import plot_schedule
    from .report.html_report import write_report
    from .simulation.definition import sample_cost
    from .simulation.expected_cost import expected_cost
    from .simulation.perturbation import perturbation_gradient
    from .simulation.sampling.drawing import sample_durations
    from .tables.reading import read
    from .tables.writing import to_records, write

__version__ = "0.1.0"

_HOMES = {
    "examples": "example",
    "model.errors": "InputError PlanningWarning",
    "model.job": "Job",
    "model.planned.outcome": "Checkpoint Comparison Cost Shortfall",
    "model.problem": "Problem",
    "model.resources.resource": "Resource",
    "planning.api": "evaluate meet_service_levels optimize",
    "planning.baselines": "backward_schedule twkcp",
    "planning.plan": "Plan",
    "planning.timing.descent.robbins_monro": "robbins_monro",
    "report.charts.figures": "plot_convergence plot_cost plot_delivery plot_risk plot_savings",
    "report.charts.gantt": "plot_schedule",
    "report.html_report": "write_report",
    "simulation.definition": "sample_cost",
    "simulation.expected_cost": "expected_cost",
    "simulation.perturbation": "perturbation_gradient",
    "simulation.sampling.drawing": "sample_durations",
    "tables.reading": "read",
    "tables.writing": "to_records write",
}
_HOME_OF = {name: home for home, names in _HOMES.items() for name in names.split()}
__all__ = sorted(_HOME_OF)


def __getattr__(name: str) -> Any:
    if name not in _HOME_OF:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    value = globals()[name] = getattr(importlib.import_module(f".{_HOME_OF[name]}", __name__), name)
    return value


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
