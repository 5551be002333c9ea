"""Which service level each job must have."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ...model.checking.validation import number_fault
from ...model.errors import InputError
from ...model.problem import Problem


def levels_asked(problem: Problem, every: float | None, products: float | None) -> dict[str, float]:
    """The levels given as options or, with neither given, those that the table carries."""
    given: dict[str, Any] = {"service_level": every, "product_service_level": products}
    if every is None and products is None:
        given = {name: problem.source.settings.get(name) for name in given}
        given = {name: level and float(level) for name, level in given.items()}
    asked = {name: level for name, level in given.items() if level is not None}
    for name, level in asked.items():
        if cause := number_fault("service_level", level):
            raise InputError(f"{name}: {cause}")
    return {name: float(level) for name, level in asked.items()}


def required_levels(problem: Problem, asked: Mapping[str, float]) -> np.ndarray:
    """Each job's level, or 0: its own if it has one, else that for products, else that for all."""
    every, products = asked.get("service_level"), asked.get("product_service_level")
    graph = problem.graph
    levels = np.where(graph.is_product & (products is not None), products or 0.0, every or 0.0)
    for i, job in enumerate(problem.jobs):
        if job.service_level is not None:
            levels[i] = job.service_level
    # Once an assembly has started, whether its components were in time is history.
    return np.where(graph.overdue, 0.0, levels)
