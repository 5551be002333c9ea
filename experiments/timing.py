"""Measuring time and memory."""

import os
import subprocess
import sys
import time

import jax


def seconds(function):
    begun = time.perf_counter()
    jax.block_until_ready(function())
    return time.perf_counter() - begun


def fastest(function, repeats):
    """The best of several runs, after one to warm up. A slow function gets a single run."""
    first = seconds(function)
    return min(seconds(function) for _ in range(repeats if first < 1.5 else 1))


def command(*arguments):
    """Run `jaxrelease` cold. Returns its output, its seconds, and its peak memory in MB."""
    environment = {key: value for key, value in os.environ.items() if key != "JAX_NUM_CPU_DEVICES"}
    # A child's peak starts at its parent's size, so a small go-between starts it and reports.
    between = (
        "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True); "
        "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    line = [sys.executable, "-c", between, sys.executable, "-m", "jaxrelease", *map(str, arguments)]
    begun = time.perf_counter()
    output = subprocess.run(
        line, env=environment, stdout=subprocess.PIPE, text=True, check=True
    ).stdout
    output, _, peak = output.rstrip().rpartition("\n")
    return (
        output,
        time.perf_counter() - begun,
        int(peak) / (1e6 if sys.platform == "darwin" else 1e3),
    )
