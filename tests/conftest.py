import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import factories
import hypothesis
import pytest
from playwright.sync_api import sync_playwright

import jaxrelease as jr
from jaxrelease.planning.sequencing import search
from jaxrelease.runtime import cache_folder

hypothesis.settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
hypothesis.settings.load_profile("seeded")
search.BUDGET /= 50  # Ample for problems of the size that tests have.
#: Another name for our own server, as a hostile site would have one.
LOCAL_NAME = "--host-resolver-rules=MAP shop.test 127.0.0.1"


def pytest_configure(config):
    """Let the workers, and the commands that tests start, share one run's compiled code."""
    if "JAX_COMPILATION_CACHE_DIR" not in os.environ:
        config.add_cleanup((folder := tempfile.TemporaryDirectory()).cleanup)
        os.environ["JAX_COMPILATION_CACHE_DIR"] = folder.name
        os.environ["JAX_PERSISTENT_CACHE_MIN_COMPILE_TIME_SECS"] = "0.2"
        os.environ["XDG_CACHE_HOME"] = folder.name


@pytest.fixture(scope="session")
def song():
    return jr.example("song2001")


@pytest.fixture(scope="session")
def song_plan(song):
    return jr.optimize(song)


@pytest.fixture
def table(tmp_path):
    """Save text or bytes as a file."""

    def save(content, name="jobs.csv"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return save


@pytest.fixture
def python(tmp_path):
    """Run a fresh interpreter in a scratch folder."""

    def run(*arguments, **options):
        line = [sys.executable, *map(str, arguments)]
        return subprocess.run(
            line, cwd=tmp_path, capture_output=True, text=True, timeout=240, **options
        )

    return run


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv(cache_folder.VARIABLE, str(tmp_path))
    return cache_folder.folder()


@pytest.fixture
def factory(tmp_path):
    """Read a maker of tables, with some of its tables replaced, or with None taken away."""

    def read(tables=None, **options):
        folder = Path(tempfile.mkdtemp(dir=tmp_path))
        factories.write(folder, factories.TABLES | (tables or {}))
        return jr.read(folder, **({"now": 0} | options))

    return read


@pytest.fixture
def page():
    """In a browser of a laptop's size."""
    if not (path := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("Chromium is not installed")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=path, args=[LOCAL_NAME, "--no-proxy-server"]
        )
        yield browser.new_page(viewport={"width": 1366, "height": 720})
