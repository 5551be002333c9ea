"""Pools of which one unit is listed by itself, as "Oven#2", to give it a calendar of its own.

All lanes of a resource keep one calendar. So each unit of such a pool becomes a resource, and a job
that needs the pool has them as alternatives.
"""

import dataclasses
import re
from collections.abc import Container, Iterator, Mapping, Sequence

from .needs import Need, Share
from .resource import Resource

MOST_APART = 200


def unit_of_pool(name: str, pools: Container[str], used: Container[str]) -> tuple[str, int] | None:
    """A name that jobs themselves use is a resource like any other."""
    found = re.fullmatch(r"(.+)#([1-9]\d{0,8})", name, re.ASCII)
    return (found[1], int(found[2])) if found and found[1] in pools and name not in used else None


class UnitsApart:
    def __init__(self, listed: Mapping[str, Resource], used: Container[str]) -> None:
        found = filter(None, (unit_of_pool(name, listed, used) for name in listed))
        self._units = {
            pool: [f"{pool}#{at + 1}" for at in range(min(listed[pool].count, MOST_APART + 1))]
            for pool, number in found
            if pool in used and number <= listed[pool].count
        }
        #: The resources, with units in place of their pools.
        self.listed = {name: own for name, own in listed.items() if name not in self._units} | {
            name: dataclasses.replace(listed[pool], name=name, count=1)
            for pool, names in self._units.items()
            for name in names
        }
        self.pools = self._units.keys()

    def needs(self, needs: Sequence[Need]) -> Iterator[Need]:
        for need in needs:
            if not (pooled := [choice for choice in need if choice.name in self._units]):
                yield need
                continue
            name, wanted = pooled[0].name, max(-(-choice.percent // 100) for choice in pooled)
            if any(len(self._units[choice.name]) > MOST_APART for choice in pooled):
                raise ValueError(f"only in a pool of up to {MOST_APART} can one unit be closed.")
            if wanted > 1 and (len(need) > 1 or wanted > len(self._units[name])):
                raise ValueError(
                    f'"{name}" has {len(self._units[name])} units, on different calendars. A job '
                    "can need up to so many, and more than one only without an alternative."
                )
            choices = [
                choice._replace(name=unit, percent=min(choice.percent, 100))
                if choice.name in self._units
                else choice
                for choice in need
                for unit in self._units.get(choice.name, [choice.name])
            ]
            yield from (tuple(choices) for _ in range(wanted))

    def shares(self, shares: Iterator[Share]) -> Iterator[Share]:
        for share in shares:
            if share.name not in self._units:
                yield share
            elif share.unit > len(self._units[share.name]):
                raise ValueError(f'there is no "{share.text()}".')
            elif share.unit:
                yield share._replace(name=f"{share.name}#{share.unit}", unit=1)
