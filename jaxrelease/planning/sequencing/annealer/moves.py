"""The moves. Each is aimed at a seat, and at another on its resource, in a direction."""

from random import random

from ....runtime.numba_loops import piece, small_piece
from .editing import neighbour, place_of, reseat, slide
from .state import MEMBERS, PLACE, State
from .targets import below, choose

NEAR, FAR, SWAP, BLOCK, PARTS, ROUTE, PRODUCT, TRADE, RESEAT, EXCHANGE = range(10)
KINDS = 10


@small_piece
def further(s: State, seat: int, step: int, hops: int) -> int:
    """The seat so many on along its resource, or the last one there."""
    for _ in range(hops):
        other = neighbour(s, seat, step)
        if other < 0:
            break
        seat = other
        s.status[0].work += 0.2
    return seat


@small_piece
def few() -> int:
    count = 0
    while random() < 0.35:
        count += 1
    return count


@small_piece
def many(s: State) -> int:
    """Up to about the length of a queue, with every scale alike."""
    return int((2.0 + s.status[0].seats / s.status[0].resources) ** random())


@piece
def swap(s: State, first: int, second: int) -> None:
    """Give two jobs each other's place."""
    origin, target = s.lists[PLACE, first], s.lists[PLACE, second]
    slide(s, first, target)
    slide(s, second, origin)


@piece
def move_block(s: State, seat: int, other: int, step: int) -> None:
    """Take a few neighbours on a resource past `other` together, as a family or a group."""
    count = min(int(2 * 9.0 ** random() ** 1.5), s.status[0].jobs)
    for at in range(count):
        s.lists[MEMBERS, at] = s.seats[seat].job
        seat = neighbour(s, seat, -step)
        if seat < 0:
            count = at + 1
            break
    for at in range(count):
        if (place_of(s, other) - s.lists[PLACE, s.lists[MEMBERS, at]]) * step > 0:
            slide(s, s.lists[MEMBERS, at], place_of(s, other))


@piece
def shift(s: State, job: int, distance: int, parts: bool, onward: bool) -> None:
    """Slide a job, and by as far its `parts` at every level or all that it goes into `onward`."""
    lists, count, at = s.lists, 1, 0
    lists[MEMBERS, 0] = job
    while onward and s.jobs[lists[MEMBERS, count - 1]].owner >= 0:
        lists[MEMBERS, count], count = s.jobs[lists[MEMBERS, count - 1]].owner, count + 1
    while parts and at < count:
        for link in range(s.jobs[lists[MEMBERS, at]].ins, s.jobs[lists[MEMBERS, at] + 1].ins):
            if s.links[link].is_part:
                lists[MEMBERS, count], count = s.links[link].other, count + 1
        at += 1
    for at in range(count):
        # Those in front go first, so that none is carried along and then moved again.
        member = lists[MEMBERS, at if (distance > 0) == parts else count - 1 - at]
        slide(s, member, s.lists[PLACE, member] + distance)


@small_piece
def _other_option(s: State, seat: int) -> int:
    """At random, but more often a quick one."""
    own = s.seats[seat]
    count = own.last - own.options
    first, second = own.options + below(count), own.options + below(count)
    first, second = first + (first >= own.option), second + (second >= own.option)
    return (
        first if random() < 0.5 or s.options[first].length <= s.options[second].length else second
    )


@piece
def change_resource(s: State, seat: int, step: int, exchange: bool) -> None:
    """Move to another machine or unit; with `exchange`, have a job there come back in return."""
    if s.seats[seat].options == s.seats[seat].last:
        return
    job, home = s.seats[seat].job, s.options[s.seats[seat].option].resource
    other = neighbour(s, seat, step) if reseat(s, seat, _other_option(s, seat)) else -1
    if other < 0:
        return
    other = further(s, other, step, many(s) if random() < 0.2 else few())
    if exchange:
        for option in range(s.seats[other].options, s.seats[other].last + 1):
            if s.options[option].resource == home and reseat(s, other, option) and random() < 0.7:
                swap(s, job, s.seats[other].job)
    elif random() < 0.5:
        slide(s, job, place_of(s, other))


@piece
def make_move(s: State, kind: int, where: int) -> None:
    seat, other, step = choose(s, where, kind >= RESEAT)
    if kind >= RESEAT:
        change_resource(s, seat, step, kind == EXCHANGE)
    if kind >= RESEAT or other < 0:
        return
    far = kind == FAR or (kind != NEAR and random() < 0.4)
    other = further(s, other, step, many(s) if far else few())
    job, passed = s.seats[seat].job, s.seats[other].job
    distance = s.lists[PLACE, passed] - s.lists[PLACE, job]
    if kind <= FAR:
        slide(s, job, s.lists[PLACE, passed])
    elif kind == SWAP:
        swap(s, job, passed)
    elif kind == BLOCK:
        move_block(s, seat, other, step)
    else:
        shift(
            s,
            s.jobs[job].product if kind >= PRODUCT else job,
            distance,
            kind != ROUTE,
            kind == ROUTE,
        )
    if kind == TRADE and s.jobs[passed].product != s.jobs[job].product:
        shift(s, s.jobs[passed].product, -distance, True, False)
