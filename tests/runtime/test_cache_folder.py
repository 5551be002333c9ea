import os
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

from jaxrelease.runtime import cache_folder


@pytest.mark.skipif(sys.platform == "win32", reason="no modes")
def test_the_folder_is_private_or_not_used(folder):
    assert folder.stat().st_mode & 0o777 == 0o700
    assert cache_folder.save("entry", b"code")
    folder.chmod(0o777)
    assert cache_folder.load("entry") is None and not cache_folder.save("entry", b"other")


def test_runs_at_once_see_whole_entries_only(folder):
    versions = [bytes([number]) * 200_000 for number in range(4)]

    def save_and_load(data):
        return cache_folder.save("entry", data) and cache_folder.load("entry")

    with ThreadPoolExecutor(4) as threads:
        assert set(threads.map(save_and_load, versions * 20)) <= set(versions)
    assert len(list(folder.iterdir())) == 1


def test_the_entry_used_longest_ago_makes_room(folder, monkeypatch):
    monkeypatch.setattr(cache_folder, "LIMIT", 2500)
    for age, name in enumerate("ab"):
        cache_folder.save(name, bytes(1000))
        os.utime(folder / f"{name}.code", (age, age))
    cache_folder.load("a")
    cache_folder.save("c", bytes(1000))
    assert sorted(path.stem for path in folder.iterdir()) == ["a", "c"]


@pytest.mark.parametrize(("word", "wanted"), [("0", False), ("No", False), ("1", True)])
def test_a_switch_is_not_the_name_of_a_folder(tmp_path, monkeypatch, word, wanted):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv(cache_folder.VARIABLE, word)
    assert cache_folder.wanted() == bool(cache_folder.folder()) == wanted
    assert not list(tmp_path.iterdir())
