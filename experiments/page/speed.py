"""How long a planner waits for the page, over the time that importing JAX takes."""

import functools
import shutil
import tempfile
import time
from pathlib import Path

import numpy as np
from playwright.sync_api import sync_playwright

import jaxrelease as jr

from .. import common, problems
from ..timing import importing_jax, written
from .driving import Planner, Server

_TARGET = 1.5
_SCREENS = "Open", "Orders", "Schedule", "This week", "What if", "Download"
_PAINTED = "() => new Promise((go) => requestAnimationFrame(() => requestAnimationFrame(go)))"
#: Scrolls far on each frame, and gives the times between frames.
_SCROLL = """async () => {
  const box = document.querySelector(".gantt") ?? document.scrollingElement, gaps = [];
  for (let frame = 0, last = await new Promise(requestAnimationFrame); frame < 120; frame++) {
    box.scrollBy(frame % 40 < 20 ? 60 : -40, 100);
    const now = await new Promise(requestAnimationFrame);
    gaps.push(now - last);
    last = now;
  }
  return gaps;
}"""


def _shown_after(planner, move):
    begun = time.perf_counter()
    move()
    planner.page.evaluate(_PAINTED)
    return time.perf_counter() - begun


def _row(measure, seconds, jax, frames=None):
    ratio, scrolling = (
        seconds / jax,
        f"{np.median(frames):.0f}; {max(frames):.0f}" if frames else "",
    )
    return [
        measure,
        f"{seconds:.2f} ÷ {jax:.2f} s",
        f"{ratio:.2f}",
        "yes" if ratio <= _TARGET else "no",
        scrolling,
    ]


def _edits(planner, folder, rounds):
    """Each is undone before the next."""
    page, jobs = planner.page, jr.example("shop").names[2::5][:rounds]
    with Server(folder / "shop") as server:
        page.goto(server.address)
        planner.replan(lambda: planner.press("shop"))
        times = {"dragging a job": [], "another duration": []}
        for job in jobs:
            planner.go("Schedule")
            planner.find(job)
            moves = [
                functools.partial(planner.drag, job, 40),
                functools.partial(planner.press, "Try it"),
            ]
            for own, move in zip(times.values(), moves, strict=True):
                own.append(
                    (
                        _shown_after(planner, functools.partial(planner.replan, move)),
                        importing_jax(),
                    )
                )
                planner.replan(lambda: planner.press("Undo"))
                planner.go("What if")
                planner.fill(job=job, duration="5 days")
    for edit, pairs in times.items():
        pairs.sort(key=lambda pair: pair[0] / pair[1])
        yield _row(f"`shop`, {edit}: the median of {len(pairs)}", *pairs[len(pairs) // 2])
        yield _row("… the slowest", *pairs[-1])


def _screens(planner, folder, size):
    page, problem = planner.page, problems.plant(size)
    with Server(folder / "plant", written(problem, folder)) as server:
        page.goto(server.address)
        planner.wait_for_a_plan()
        planner.what_if("A job takes another time", job="J1", duration="9")
        planner.go("This week")
        page.get_by_label("How far ahead").select_option("Three months")
        jax = np.median([importing_jax() for _ in range(3)])
        for screen in _SCREENS:
            seconds = _shown_after(planner, functools.partial(planner.go, screen))
            yield _row(f"{size:,} jobs: {screen}", seconds, jax, page.evaluate(_SCROLL))
        planner.go("Schedule")
        seconds = _shown_after(planner, lambda: (page.reload(), page.wait_for_selector(".job")))
        yield _row(f"{size:,} jobs: loading the whole page again", seconds, jax)


def run(given):
    with tempfile.TemporaryDirectory() as scratch, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        planner = Planner(browser.new_page(viewport={"width": 1366, "height": 720}))
        rows = [*_edits(planner, Path(scratch), 1 if given.quick else 9)]
        rows += _screens(planner, Path(scratch), 60 if given.quick else 10_000)
    heads = ["Measure", "Measured", "Ratio", f"Within {_TARGET}", "Frames, ms: median; longest"]
    return (
        "Each time runs from the planner's move until the result is painted, in Chromium with no "
        "GPU, and is divided by that of `import jax`. The frames are 120, while scrolling 100 "
        "pixels in each; a screen shows a new one every 17 ms. This week shows three months.",
        common.table(heads, rows),
    )
