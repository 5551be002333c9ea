import collections
import importlib
import queue
import sys
from unittest import mock

import numba
import numpy as np
import pytest
from numba.core import event

from jaxrelease.runtime import compiling, numba_loops, second_process
from jaxrelease.runtime.numba_loops import compiled


def test_compiling_needs_no_cache():
    # Like a read-only install with no home, code with no file leaves Numba nowhere to write.
    exec("def twice(x): return 2 * x", names := {})
    with pytest.raises(RuntimeError, match="cannot cache"):
        numba.njit(cache=True)(names["twice"])
    assert compiled(names["twice"])(2) == 4


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_damage_to_numbas_files_is_survived(table, tmp_path, monkeypatch, suffix):
    source = (
        "from jaxrelease.runtime.numba_loops import compiled\n@compiled\ndef f(x): return 2 * x"
    )
    table(source, f"loop_{suffix}.py")
    monkeypatch.syspath_prepend(tmp_path)
    assert (module := importlib.import_module(f"loop_{suffix}")).f(2) == 4
    (path,) = tmp_path.rglob(f"*.{suffix}")
    path.write_bytes(path.read_bytes()[:40])
    assert importlib.reload(module).f(3) == 6


def test_a_kept_loop_can_call_the_maths_library(table, python):
    header = "import math\nfrom jaxrelease.runtime.numba_loops import compiled\n"
    loop = table(header + "@compiled\ndef f(x): return math.erf(x)\nprint(f(9.0))", "loop.py")
    assert [python(loop).stdout for _ in range(2)] == ["1.0\n"] * 2


def test_a_piece_is_compiled_only_for_states_that_have_its_field():
    State = collections.namedtuple("State", "extra")

    @numba_loops.piece_with("extra", lambda state: -1.0)
    def first(state):
        return state.extra[0]

    run = numba.njit(lambda state: first(state))
    with mock.patch.object(compiling, "begin", wraps=compiling.begin) as announced:
        assert (run(State(None)), run(State(np.ones(1)))) == (-1, 1)
    assert announced.called


@pytest.fixture
def loop(table, tmp_path, monkeypatch, request):
    """A module with a loop that has never been compiled, on a machine with two cores."""
    header = "from jaxrelease.runtime.numba_loops import compiled\n"
    table(header + "@compiled\ndef f(x): return 2 * x", f"{request.node.name}.py")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(numba_loops, "cores", lambda: 2)
    monkeypatch.setattr(compiling, "is_rehearsal", lambda: True)
    return importlib.import_module(request.node.name)


def test_a_rehearsal_compiles_each_signature_once_and_in_a_second_process(loop):
    with (
        mock.patch.object(second_process, "call", wraps=second_process.call) as sent,
        event.install_recorder("numba:run_pass") as passes,
    ):
        assert (loop.f(2), loop.f(0.25), loop.f(3)) == (4, 0.5, 6)
        assert importlib.reload(loop).f(4) == 8
    assert (sent.call_count, passes.buffer) == (2, [])
    assert not compiling.is_under_way()


def test_a_loop_is_compiled_here_if_no_second_process_starts(loop, monkeypatch, tmp_path):
    monkeypatch.setattr(sys, "executable", str(tmp_path / "missing"))
    assert loop.f(2) == 4


def test_only_calls_made_ahead_are_rehearsals():
    seen = queue.Queue()
    compiling.ahead(lambda: 1 / 0, lambda: seen.put(compiling.is_rehearsal()))
    assert seen.get(timeout=60)
    assert not compiling.is_rehearsal()
