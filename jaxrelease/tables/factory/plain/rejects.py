"""The pieces that a work order has lost so far, in the order's own unit."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from ...systems.fields import State
from ..entries import Entry
from ..records import DUST
from .routings import in_step_order


class Rejects(NamedTuple):
    """A system takes the losses that it has `booked` off the order itself, and we do so first."""

    booked: float
    on_the_head: float  #: Those beyond, which no step accounts for.
    at: Mapping[Entry, float]  #: Those beyond, by step.
    through: Mapping[Entry, float]  #: All of them, at each step and those before it.

    @property
    def total(self) -> float:
        return self.on_the_head + sum(self.at.values())


def _after(entry: Entry, before: float) -> float:
    """ERPNext's loss at a step is all that did not come out of it, so it repeats earlier losses."""
    lost = entry.amount("lost_so_far") or 0
    return (lost if lost >= before else before + lost) + (entry.amount("quantity_rejected") or 0)


def rejects_of(head: Entry, steps: Sequence[Entry]) -> Rejects:
    """A figure on a head that is no step is for the whole order, so it includes its steps'."""
    booked, total = head.amount("lost") or 0, 0.0
    at, through = dict[Entry, float](), dict[Entry, float]()
    for entry in in_step_order(steps):
        before, total = total, _after(entry, total)
        at[entry], through[entry] = max(total, booked) - max(before, booked), total
    whole = 0 if head in at else head.amount("quantity_rejected") or 0
    return Rejects(booked, max(whole - max(total, booked), 0), at, through)


def warn_of_short_steps(head: Entry, steps: Sequence[Entry], rejects: Rejects) -> None:
    """A finished step with fewer pieces than it got has lost some, or was not booked in full."""
    for entry in steps:
        if "actual_finish" in entry.cells or entry.state() is State.DONE:
            lost = max(rejects.through[entry], rejects.booked) + rejects.on_the_head
            done, due = entry.amount("quantity_done"), (head.amount("quantity") or 0) - lost
            if done and done < due * (1 - DUST):
                cause = f"this step is finished with {done:g} of {due:g} pieces."
                outcome = "All are taken to go on. If some were lost, give quantity_rejected."
                entry.odd("quantity_done", cause, outcome)
