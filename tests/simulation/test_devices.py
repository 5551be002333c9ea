"""Several devices in one process, and two processes on the loopback address."""

import contextlib
import json
import os
import socket
import subprocess
import sys
import time

import pytest

SHARDED = """
import json, jax, numpy as np, jaxrelease as jr
from jax.sharding import Mesh, NamedSharding, PartitionSpec
settings = dict(jax.config.values)
problem = jr.example("song2001")
s, x = jr.twkcp(problem), jr.sample_durations(problem, jax.random.key(0), 768)
step = jax.jit(jax.value_and_grad(lambda s, x: jr.expected_cost(problem, s, x)))
for mesh in Mesh(np.array(jax.devices()), ("p",)), jax.make_mesh((3,), ("p",)):
    spread = jax.device_put(x, NamedSharding(mesh, PartitionSpec(None, "p")))
    np.testing.assert_allclose(step(s, spread)[1], step(s, x)[1], atol=1e-5)
    text = step.lower(s, spread).compile().as_text()
    assert "all-reduce" in text and "all-gather" not in text
plan = jr.optimize(problem)
assert {key: jax.config.values[key] for key in settings} == settings
print(json.dumps({"devices": jax.device_count(), **vars(plan.cost)}))
"""


MESHES = """
import jax, numpy as np, jaxrelease as jr
from jax.sharding import AxisType, NamedSharding, PartitionSpec as P
from jaxrelease.simulation.sequence.fresh_paths import FreshPaths
from jaxrelease.planning.timing.descent.sampled_cost import SampledCost
problem = jr.example("song2001")
s, x = jr.twkcp(problem), np.asarray(jr.sample_durations(problem, jax.random.key(0), 512))
f = lambda s, x: jr.expected_cost(problem, s, x)
want = jax.grad(f)(s, x)
for kind in AxisType.Auto, AxisType.Explicit:
    mesh = jax.make_mesh((2, 2), ("a", "b"), (kind, kind))
    specs = P(), P(None, "b")
    places = tuple(NamedSharding(mesh, spec) for spec in specs)
    mean = lambda s, x: jax.lax.pmean(f(s, x), "b")
    own = jax.shard_map(mean, mesh=mesh, in_specs=specs, out_specs=P())
    for got in (
        jax.jit(jax.grad(f), in_shardings=places)(s, x),
        jax.jit(jax.grad(f))(s, jax.device_put(x, places[1])),
        jax.jit(jax.grad(own))(s, jax.device_put(x, places[1])),
    ):
        np.testing.assert_allclose(got, want, atol=1e-5)
with jax.set_mesh(mesh):
    assert abs(jr.optimize(problem, paths=20_000).cost.total - 25.5) < 0.4
large = jr.Problem(jr.Job(str(i), mean=1, sd=1, due=0, tardiness_cost=1) for i in range(4000))
assert SampledCost(large.graph, 0).paths_per_step == 256
assert FreshPaths(large.graph, 0).batch == 512
"""


@pytest.mark.slow
def test_a_callers_meshes_and_many_devices(python):
    result = python("-c", MESHES, env=os.environ | {"JAX_NUM_CPU_DEVICES": "8"})
    assert result.returncode == 0, result.stderr


def assert_alike(cost, plan):
    assert cost["total"] == pytest.approx(plan.cost.total, abs=5 * cost["standard_error"])
    assert cost["standard_error"] == pytest.approx(plan.cost.standard_error, rel=0.05)


@pytest.mark.slow
def test_three_devices_match_one_and_no_setting_changes(python, song_plan):
    result = python("-c", SHARDED, env=os.environ | {"JAX_NUM_CPU_DEVICES": "3"})
    assert result.returncode == 0, result.stderr
    cost = json.loads(result.stdout)
    assert cost["devices"] == 3
    assert_alike(cost, song_plan)


@contextlib.contextmanager
def two_processes(folder, *arguments, seeds=(0, 0)):
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{probe.getsockname()[1]}"
    environment = {k: v for k, v in os.environ.items() if not k.lower().endswith("_proxy")}
    environment |= {"JAX_NUM_CPU_DEVICES": "1", "JAX_COORDINATOR_ADDRESS": address}
    line = [sys.executable, "-m", "jaxrelease", "plan", "--example", "song2001", "--distributed"]
    line += ["--num-processes", "2", *arguments]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with contextlib.ExitStack() as stack:
        processes = []
        for i, seed in enumerate(seeds):
            own = ["--process-id", str(i), "-o", f"plan{i}.csv", "--seed", str(seed)]
            processes.append(subprocess.Popen(line + own, cwd=folder, env=environment, **pipes))
            stack.enter_context(processes[-1])
            stack.callback(processes[-1].kill)
        yield processes


@pytest.mark.slow
def test_two_processes_match_one_and_only_the_first_writes(tmp_path, song_plan):
    with two_processes(tmp_path, "--json") as processes:
        (first, errors), second = (process.communicate(timeout=200) for process in processes)
    assert [process.returncode for process in processes] == [0, 0], errors
    assert second == ("", "")
    assert [file.name for file in tmp_path.iterdir()] == ["plan0.csv"]
    assert_alike(json.loads(first)["cost"], song_plan)


@pytest.mark.slow
def test_processes_with_different_work_are_refused(tmp_path):
    with two_processes(tmp_path, seeds=(0, 1)) as processes:
        assert "different tables or options" in processes[0].communicate(timeout=200)[1]
    assert processes[0].returncode == 2


@pytest.mark.parametrize("lost", [0, 1])
@pytest.mark.slow
def test_a_lost_peer_is_a_clear_error(tmp_path, lost):
    with two_processes(tmp_path, "--paths", "2000000000", "--peer-timeout", "10") as processes:
        time.sleep(8)
        processes[lost].kill()
        errors = processes[1 - lost].communicate(timeout=60)[1]
    assert processes[1 - lost].returncode == 1
    assert "a peer was lost" in errors
    assert "Traceback" not in errors
    assert not list(tmp_path.iterdir())
