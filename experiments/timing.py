"""Measuring time and memory."""

import os
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple
from unittest import mock

import jax

import jaxrelease as jr


class Run(NamedTuple):
    output: str
    seconds: float
    memory: float  #: The peak, in MB.


def seconds(function):
    begun = time.perf_counter()
    jax.block_until_ready(function())
    return time.perf_counter() - begun


def fastest(function, repeats):
    """The best of several runs, after one to warm up. A slow function gets a single run."""
    first = seconds(function)
    return min(seconds(function) for _ in range(repeats if first < 1.5 else 1))


def process(*line):
    environment = {key: value for key, value in os.environ.items() if key != "JAX_NUM_CPU_DEVICES"}
    # A child's peak starts at its parent's size, so a small go-between starts it and reports.
    between = (
        "import resource, subprocess, sys, time; begun = time.perf_counter(); "
        "subprocess.run(sys.argv[1:], check=True); "
        "print(time.perf_counter() - begun, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    line = [sys.executable, "-c", between, *map(str, line)]
    done = subprocess.run(line, env=environment, stdout=subprocess.PIPE, text=True, check=True)
    output, _, last = done.stdout.rstrip().rpartition("\n")
    taken, peak = map(float, last.split())
    return Run(output, taken, peak / (1e6 if sys.platform == "darwin" else 1e3))


def importing_jax():
    return process(sys.executable, "-c", "import jax").seconds


def command(*arguments):
    return process(sys.executable, "-m", "jaxrelease", *arguments)


def own_cache(folder):
    """Have commands keep their compiled code in this folder, and not in the user's."""
    return mock.patch.dict(os.environ, XDG_CACHE_HOME=str(folder), NUMBA_CACHE_DIR=str(folder))


def written(problem, folder):
    jr.write(problem, path := Path(folder) / f"{len(problem)}.csv")
    return path
