"""The process that the command runs in."""

import socket

import jax
import numba
import pytest

import jaxrelease as jr
from jaxrelease.cli.cluster import Cluster
from jaxrelease.cli.options import Hosts
from jaxrelease.planning.compiling import compiled
from jaxrelease.simulation import cores

INTERRUPTED = """
import gc, signal
from jaxrelease import atomic
from jaxrelease.cli import process
signal.signal(signal.SIGINT, signal.default_int_handler)
process.prepare()
gc.disable()
gc.callbacks.append(lambda *_: signal.raise_signal(signal.SIGINT))
atomic.replace("plan.csv", lambda scratch: gc.collect())
"""


def test_ctrl_c_inside_a_garbage_collection_callback(python, tmp_path):
    assert python("-c", INTERRUPTED).returncode == 130
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("groups", "files", "quotas"),
    [
        ("0::/a/b", {"a/cpu.max": "150000 100000", "a/b/cpu.max": "max 100000"}, [1.5]),
        (
            "2:cpu,cpuacct:/gone",
            {"cpu,cpuacct/cpu.cfs_quota_us": "300", "cpu,cpuacct/cpu.cfs_period_us": "100"},
            [3],
        ),
        ("1:cpu:/", {"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100"}, []),
    ],
)
def test_a_containers_quota(tmp_path, groups, files, quotas):
    files = {f"sys/fs/cgroup/{name}": text for name, text in files.items()}
    for name, text in (files | {"proc/self/cgroup": groups}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text + "\n")
    assert list(cores.quotas(tmp_path)) == quotas


def test_compiling_needs_no_cache():
    # Like a read-only install with no home, code with no file leaves Numba nowhere to write.
    exec("def twice(x): return 2 * x", names := {})
    with pytest.raises(RuntimeError, match="cannot cache"):
        numba.njit(cache=True)(names["twice"])
    assert compiled(names["twice"])(2) == 4


def test_a_busy_port_and_the_bind_address(monkeypatch):
    def initialize(*_, coordinator_bind_address, **rest):
        raise LookupError(coordinator_bind_address)

    monkeypatch.setattr(jax.distributed, "initialize", initialize)
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        cluster = Cluster(Hosts(True, f"127.0.0.1:{port}", 2, 0))
        with pytest.raises(jr.InputError, match=f"port {port} is busy"):
            cluster.join("")
        monkeypatch.setenv("JAX_COORDINATOR_BIND_ADDRESS", f"127.0.0.2:{port}")
        with pytest.raises(LookupError, match=r"127\.0\.0\.2"):
            cluster.join("")


def test_the_cost_loads_no_spreadsheet_chart_or_search_code(python):
    code = (
        "import sys, numpy as np, jaxrelease as jr;"
        "p = jr.Problem([jr.Job('a', mean=1, due=1, tardiness_cost=1)]);"
        "jr.expected_cost(p, np.ones(1), np.ones((1, 2)));"
        "print(*sys.modules)"
    )
    loaded = set(python("-c", code).stdout.split())
    assert "jaxrelease.simulation.kernel" in loaded
    unwanted = {"numba", "plotly", "jaxrelease.tables", "jaxrelease.report", "jaxrelease.planning"}
    assert not loaded & unwanted
