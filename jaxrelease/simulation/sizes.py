"""The sizes of arrays: rounded up so that like problems share compiled code, and by backend."""

import math
import os
from typing import Any, NamedTuple

import jax
import numpy as np

#: None is near a round number of jobs, so that a job more or fewer seldom crosses one.
_SMALL, _GROWTH = (28, 70, 140, 280, 440, 700, 1100), 1.09


def bucket(count: int) -> int:
    """A size above `count`: the last entry is always spare."""
    if count < _SMALL[-1]:
        return next(size for size in _SMALL if size > count)
    return (
        math.ceil(
            _SMALL[-1] * _GROWTH ** (1 + math.floor(math.log((count + 0.5) / _SMALL[-1], _GROWTH)))
        )
        + 1
    )


def padded(array: Any, size: int, fill: Any = 0) -> np.ndarray:
    array = np.asarray(array)
    if len(array) == size:
        return array
    return np.concatenate(
        [array, np.full((size - len(array), *array.shape[1:]), fill, array.dtype)]
    )


class Layout(NamedTuple):
    """How much work a backend wants at once. Amounts are in jobs times paths."""

    blocks: bool  #: Whether a step takes a block of independent slots, and not just one.
    step: int
    step_paths: tuple[int, int]  #: The fewest and the most, on all devices together.
    pool: int
    batch: int  #: For scoring.
    draw: int  #: The part of a large batch that is drawn at once.


#: A core wants its buffers in its cache. An accelerator wants enough to fill it, and its figures
#: are reasoned from that alone: they have never been timed.
_CPU = Layout(False, 2**18, (256, 2048), 2**23, 2**18, 2**15)
_ACCELERATOR = Layout(True, 2**23, (512, 8192), 2**27, 2**23, 2**27)


def layout() -> Layout:
    """JAXRELEASE_LAYOUT, "cpu" or "accelerator", overrides the backend's own."""
    name = os.environ.get("JAXRELEASE_LAYOUT") or jax.default_backend()
    return _CPU if name == "cpu" else _ACCELERATOR


def power_of_two(most: float) -> int:
    return 1 << max(0, int(most).bit_length() - 1)
