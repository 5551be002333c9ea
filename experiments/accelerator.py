"""The layout for accelerators, on whatever JAX's default device is. For a GPU's owner to run."""

import functools
import os
from unittest import mock

import jax
import numpy as np

import jaxrelease as jr

from . import common, problems, yardsticks
from .kernels import check_agreement, inputs, value_and_gradient
from .timing import fastest, seconds


def _kernel(problem, paths):
    """Nanoseconds per job and path: ours, and Numba's on one core of the host."""
    s, x = inputs(problem, paths)
    ours = functools.partial(value_and_gradient(problem), s, x)
    theirs = functools.partial(yardsticks.numba_sweep(problem.graph), np.array(s), np.array(x))
    check_agreement([theirs, ours])
    return [fastest(run, 5) / x.size * 1e9 for run in (ours, theirs)]


def _row(jobs, paths):
    problem, plans = problems.plant(jobs), []
    times = [seconds(lambda: plans.append(jr.optimize(problem))) for _ in "12"]
    cost = f"{plans[0].cost.total:,.2f} ± {plans[0].cost.standard_error:.2f}"
    return [f"{jobs:,}", *(f"{t:.3g}" for t in (*_kernel(problem, paths), *times)), cost]


def run(given):
    sizes, paths = ([12], 256) if given.quick else ([12, 1000, 10_000], 8192)
    with mock.patch.dict(os.environ, JAXRELEASE_LAYOUT="accelerator"):
        rows = [_row(jobs, paths) for jobs in sizes]
    heads = ["Jobs", "Kernel, ns", "Numba, ns", "First `optimize`, s", "Second, s", "Cost"]
    return (
        f"On {jax.device_count()} × {jax.devices()[0].device_kind}, for generated plants. The "
        f"kernel's value and gradient are per job and path, on {paths:,} paths, and are checked "
        "against Numba's on one core of the host.",
        common.table(heads, rows),
    )
