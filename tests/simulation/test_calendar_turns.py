import jax
import numpy as np
import pytest

import jaxrelease as jr
from jaxrelease.model.calendars.conversion import CLOCK, SHOP
from jaxrelease.simulation.kernel.calendar_turns import build_turns, look_up


@pytest.fixture(scope="module")
def calendars():
    return jr.example("fabrication").graph.calendars


def turned(calendars, source, target, blur, times):
    turns = build_turns(calendars, np.array([[source], [target], [0]]), 1.0, float, blur)
    with jax.enable_x64():
        turns = jax.tree.map(jax.numpy.asarray, turns)
        return np.array(look_up(turns, turns.row[None], turns.shift[None], times[None]))[:, 0]


def test_without_blur_a_turn_is_the_conversion_even_beyond_the_grid(calendars):
    tables, (first, last) = calendars.tables, calendars.span
    times = np.random.default_rng(0).uniform(2 * first - last, 2 * last - first, 2000)
    for source, target in (CLOCK, SHOP), (SHOP, CLOCK), (SHOP, 2), (2, len(tables.count) - 1):
        expected = tables.convert(source, target, times, False)
        np.testing.assert_allclose(turned(calendars, source, target, 0, times)[0], expected)


def test_a_blur_of_days_gives_the_conversion_under_a_triangular_window(calendars):
    day, blur = calendars.day, 2 * calendars.day
    times, shifts = np.linspace(10 * day, 17 * day, 200), np.linspace(-blur, blur, 801)
    sharp = calendars.tables.convert(CLOCK, SHOP, times[:, None] + shifts, False)
    expected = np.average(sharp, 1, blur - np.abs(shifts))
    # A chord over half a day is off by at most h² f''/8, and the window keeps f'' below 1/blur.
    most = (day / 2) ** 2 / 8 / blur
    np.testing.assert_allclose(turned(calendars, CLOCK, SHOP, blur, times)[0], expected, atol=most)
