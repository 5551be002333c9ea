"""How many of a lot's pieces enter each step, and how many come out good.

Losses are expected values, so they are multiplied through all the steps and rounded only then.
Rounding at each step would start five pieces for one, on a routing of four steps of 99%.
"""

import math
from collections.abc import Sequence

from .records import Flow, Step, rounded_down, rounded_up, without_dust


def good_share(steps: Sequence[Step]) -> float:
    return math.prod(step.good_share for step in steps)


def _shares(steps: Sequence[Step], started: float) -> list[float]:
    """Of the pieces that reach each step. Those that it has done can no longer be lost there."""
    shares, left = [], started
    for step in steps:
        to_do = max(left - step.rejected - step.done, 0)
        kept = max(left - step.rejected - to_do * (1 - step.good_share), 0)
        shares.append(kept / left if left else 0)
        left = kept
    return shares


def _upstream(steps: Sequence[Step]) -> list[set[int]]:
    found: list[set[int]] = []
    for step in steps:
        found.append(set(step.before).union(*(found[at] for at in step.before)))
    return found


def flow(steps: Sequence[Step], started: float, is_whole: bool) -> Flow:
    """Steps that run side by side work on the same pieces, and each loses its own share of them.

    Pieces that a step has already rejected do not count as entering it, since they need no more.
    """
    if all(step.good_share == 1 and not step.rejected for step in steps):
        return Flow(started, [started] * len(steps), started)
    shares = _shares(steps, started)
    reaching = (started * math.prod(shares[at] for at in own) for own in _upstream(steps))
    entering = [
        without_dust(min(rounded_up(max(count - step.rejected, 0), is_whole), started))
        for count, step in zip(reaching, steps, strict=True)
    ]
    return Flow(
        started, entering, without_dust(rounded_down(started * math.prod(shares), is_whole))
    )
