"""Compiled code that is shared between like tables, and kept between runs."""

import importlib
import os
import sys
from concurrent.futures import ThreadPoolExecutor

import jax
import numpy as np
import pytest

from jaxrelease import caches
from jaxrelease.simulation import devices, store
from jaxrelease.simulation.sizes import bucket


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv(caches.VARIABLE, str(tmp_path))
    return caches.folder()


def run_anew(traces):
    """What a new process would do: it shares nothing with the last but the folder."""

    def twice(x, team):
        traces.append(x)
        return 2 * x

    team = devices.Team.of(1)
    result = store.Stored(twice, ("team",))(team.replicate(np.float32([1, 2])), team=team)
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
        caches.save(path.stem, b"whole, but no program")
    run_anew(traces)
    run_anew(traces)
    assert len(traces) == 2


@pytest.mark.parametrize(
    "change", [(jax, "__version__", "99"), (store, "_processor", lambda: "another")]
)
def test_an_upgrade_or_another_processor_compiles_anew(folder, monkeypatch, change):
    run_anew(traces := [])
    monkeypatch.setattr(*change)
    monkeypatch.setattr(store, "surroundings", store.surroundings.__wrapped__)
    run_anew(traces)
    assert len(traces) == len(list(folder.iterdir())) == 2


@pytest.mark.parametrize("setting", [None, "off"])
def test_the_library_keeps_nothing_unasked(tmp_path, monkeypatch, setting):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    monkeypatch.setenv(caches.VARIABLE, setting or "")
    run_anew([])
    assert not list(tmp_path.iterdir())


def test_a_home_that_cannot_be_written_to(table, monkeypatch):
    monkeypatch.setenv(caches.VARIABLE, str(table("a file, where a folder should be")))
    run_anew(traces := [])
    run_anew(traces)
    assert len(traces) == 2


@pytest.mark.skipif(sys.platform == "win32", reason="no modes")
def test_the_folder_is_private_or_not_used(folder):
    assert folder.stat().st_mode & 0o777 == 0o700
    assert caches.save("entry", b"code")
    folder.chmod(0o777)
    assert caches.load("entry") is None and not caches.save("entry", b"other")


def test_runs_at_once_see_whole_entries_only(folder):
    versions = [bytes([number]) * 200_000 for number in range(4)]

    def save_and_load(data):
        return caches.save("entry", data) and caches.load("entry")

    with ThreadPoolExecutor(4) as threads:
        assert set(threads.map(save_and_load, versions * 20)) <= set(versions)
    assert len(list(folder.iterdir())) == 1


def test_the_entry_used_longest_ago_makes_room(folder, monkeypatch):
    monkeypatch.setattr(caches, "LIMIT", 2500)
    for age, name in enumerate("ab"):
        caches.save(name, bytes(1000))
        os.utime(folder / f"{name}.code", (age, age))
    caches.load("a")
    caches.save("c", bytes(1000))
    assert sorted(path.stem for path in folder.iterdir()) == ["a", "c"]


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_damage_to_numbas_files_is_survived(table, tmp_path, monkeypatch, suffix):
    source = "from jaxrelease.planning.compiling import compiled\n@compiled\ndef f(x): return 2 * x"
    table(source, f"loop_{suffix}.py")
    monkeypatch.syspath_prepend(tmp_path)
    assert (module := importlib.import_module(f"loop_{suffix}")).f(2) == 4
    (path,) = tmp_path.rglob(f"*.{suffix}")
    path.write_bytes(path.read_bytes()[:40])
    assert importlib.reload(module).f(3) == 6


def test_buckets_are_few_and_waste_little():
    sizes = {count: bucket(count) for count in [*range(3000), *range(3000, 200_000, 37)]}
    assert all(size > count for count, size in sizes.items())
    assert all(size < 1.1 * count for count, size in sizes.items() if count > 1000)
    assert len({sizes[count] for count in range(1001)}) <= 7
