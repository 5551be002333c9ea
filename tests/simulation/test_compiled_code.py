"""Compiled code that is shared between like tables, and kept between runs."""

import os

import jax
import numpy as np
import pytest

from jaxrelease.runtime import cache_folder
from jaxrelease.simulation import compiled_code, devices
from jaxrelease.simulation.sizes import bucket


def run_anew(traces):
    """What a new process would do: it shares nothing with the last but the folder."""

    def twice(x, team):
        traces.append(x)
        return 2 * x

    team = devices.Team.of(1)
    result = compiled_code.Stored(twice, ("team",))(team.replicate(np.float32([1, 2])), team=team)
    assert result.tolist() == [2, 4]


def test_a_later_run_does_not_even_trace_and_no_setting_changes(folder):
    settings, traces = dict(jax.config.values), []
    run_anew(traces)
    run_anew(traces)
    assert len(traces) == 1
    assert {key: jax.config.values[key] for key in settings} == settings


@pytest.mark.parametrize("damage", ["emptied", "cut", "flipped", "not code"])
def test_a_damaged_entry_is_replaced(folder, damage):
    run_anew(traces := [])
    (path,) = folder.iterdir()
    data = path.read_bytes()
    spoilt = {"cut": data[:-9], "flipped": data[:99] + bytes([data[99] ^ 1]) + data[100:]}
    path.write_bytes(spoilt.get(damage, b""))
    if damage == "not code":
        cache_folder.save(path.stem, b"whole, but no program")
    run_anew(traces)
    run_anew(traces)
    assert len(traces) == 2


@pytest.mark.parametrize(
    "change", [(jax, "__version__", "99"), (compiled_code, "_processor", lambda: "another")]
)
def test_an_upgrade_or_another_processor_compiles_anew(folder, monkeypatch, change):
    run_anew(traces := [])
    monkeypatch.setattr(*change)
    monkeypatch.setattr(compiled_code, "surroundings", compiled_code.surroundings.__wrapped__)
    run_anew(traces)
    assert len(traces) == len(list(folder.iterdir())) == 2


@pytest.mark.parametrize("setting", [None, "off"])
def test_the_library_keeps_nothing_unasked(tmp_path, monkeypatch, setting):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    monkeypatch.setenv(cache_folder.VARIABLE, setting or "")
    run_anew([])
    assert not list(tmp_path.iterdir())


def test_a_home_that_cannot_be_written_to(table, monkeypatch):
    monkeypatch.setenv(cache_folder.VARIABLE, str(table("a file, where a folder should be")))
    run_anew(traces := [])
    run_anew(traces)
    assert len(traces) == 2


def test_buckets_are_few_and_waste_little():
    sizes = {count: bucket(count) for count in [*range(3000), *range(3000, 200_000, 37)]}
    assert all(size > count for count, size in sizes.items())
    assert all(size < 1.1 * count for count, size in sizes.items() if count > 1000)
    assert len({sizes[count] for count in range(1001)}) <= 7


def test_nothing_is_kept_once_the_source_has_changed_under_the_process(folder, monkeypatch):
    monkeypatch.setattr(compiled_code, "traced_source", lambda: "another version")
    run_anew([])
    assert not list(folder.iterdir())


@pytest.mark.slow
def test_code_that_comes_out_of_jaxs_own_cache_spoils_no_later_run(python, tmp_path):
    """The tests share JAX's cache. Our own folder is emptied once that has the code."""
    line = "-m", "jaxrelease", "plan", "--example", "song2001", "--paths", 200
    env = os.environ | {cache_folder.VARIABLE: str(tmp_path / "ours")}
    assert python(*line, env=env).returncode == 0
    for path in tmp_path.glob("ours/*.code"):
        path.unlink()
    assert [python(*line, env=env).returncode for _ in "12"] == [0, 0]
