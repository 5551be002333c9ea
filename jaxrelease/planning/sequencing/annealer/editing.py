"""The two changes that all moves are made of: sliding a job along the list, and reseating it."""

from ....runtime.numba_loops import piece, piece_with, small_piece
from .state import CARRIED, MARKED, ORDER, PLACE, State, note_job, note_seat

#: In a table of changeovers: before any job, and a family that the table does not name.
NO_JOB, UNNAMED = 0, 1


@small_piece
def changeover(s: State, before: int, seat: int) -> float:
    first, second = s.seats[before], s.seats[seat]
    option = s.options[second.option]
    resource = s.resources[option.resource]
    if resource.kinds == 0:
        return 0.0
    if option.kind == UNNAMED and s.jobs[first.job].family == s.jobs[second.job].family:
        return 0.0
    return s.changeovers[
        resource.table + s.options[first.option].kind * resource.kinds + option.kind
    ]


@piece
def join(s: State, before: int, seat: int) -> None:
    note_seat(s, before)
    note_seat(s, seat)
    s.seats[before].after, s.seats[seat].before = seat, before
    s.seats[seat].lag = changeover(s, before, seat)
    s.status[0].work += 0.6


@piece
def put_after(s: State, seat: int, before: int) -> None:
    """Take a seat out of its ring, and put it into that of `before`."""
    join(s, s.seats[seat].before, s.seats[seat].after)
    join(s, seat, s.seats[before].after)
    join(s, before, seat)


@small_piece
def neighbour(s: State, seat: int, step: int) -> int:
    """The next seat on its resource, later or earlier, or -1."""
    other = s.seats[seat].after if step > 0 else s.seats[seat].before
    return other if other < s.status[0].seats else -1


@small_piece
def place_of(s: State, seat: int) -> int:
    return s.lists[PLACE, s.seats[seat].job]


@small_piece
def _settle(s: State, seat: int, step: int) -> None:
    """Move a seat along its ring until it is in list order again."""
    passed, other = -1, neighbour(s, seat, step)
    while other >= 0 and (place_of(s, seat) - place_of(s, other)) * step > 0:
        passed, other = other, neighbour(s, other, step)
    if passed >= 0:
        put_after(s, seat, passed if step > 0 else s.seats[passed].before)


@small_piece
def _mark_linked(s: State, job: int, target: int, step: int) -> None:
    own, following = s.jobs[job], s.jobs[job + 1]
    for link in range(own.outs, following.outs) if step > 0 else range(own.ins, following.ins):
        at = s.lists[PLACE, s.links[link].other]
        if (target - at) * step >= 0:
            s.stale[MARKED, at] = 1


@piece
def slide(s: State, job: int, target: int) -> None:
    """Move a job just past the place `target`, carrying along the jobs that its links demand."""
    status, lists = s.status[0], s.lists
    origin, target = lists[PLACE, job], min(max(target, status.first), status.jobs - 1)
    if origin == target or origin < status.first:
        return
    step, out, count = (1 if target > origin else -1), origin, 0
    s.stale[MARKED, origin] = 1
    for at in range(origin, target + step, step):
        other = lists[ORDER, at]
        if s.stale[MARKED, at]:
            s.stale[MARKED, at], lists[CARRIED, count] = 0, other
            count += 1
            _mark_linked(s, other, target, step)
        else:
            lists[ORDER, out], lists[PLACE, other] = other, out
            out += step
    for at in range(count):
        lists[ORDER, out + step * at], lists[PLACE, lists[CARRIED, at]] = (
            lists[CARRIED, at],
            out + step * at,
        )
    for at in range(count - 1, -1, -1):
        for seat in range(s.jobs[lists[CARRIED, at]].seats, s.jobs[lists[CARRIED, at] + 1].seats):
            _settle(s, seat, step)
    status.low, status.high = min(status.low, origin, target), max(status.high, origin, target)
    status.work += 2 * count + abs(target - origin) / 5


@piece
def seat_before(s: State, resource: int, place: int) -> int:
    """The last seat on a resource before a place in the list, or the resource's own."""
    for at in range(place - 1, -1, -1):
        job = s.lists[ORDER, at]
        for seat in range(s.jobs[job].seats, s.jobs[job + 1].seats):
            if s.options[s.seats[seat].option].resource == resource:
                s.status[0].work += (place - at) / 3
                return seat
    s.status[0].work += place / 3
    return s.status[0].seats + resource


@small_piece
def measure(s: State, job: int) -> None:
    """Set a job's length from its options. The slowest with a time of its own decides."""
    own, mean = s.jobs[job], 0.0
    for seat in range(own.seats, s.jobs[job + 1].seats):
        mean = max(mean, s.options[s.seats[seat].option].length)
    own.length = mean or own.stated


@piece_with("shifts", lambda s, job, seat, option: 0)
def calendar_of(s: State, job: int, seat: int, option: int) -> int:
    """A job's calendar if one seat had this option, or -1 if it would never work."""
    mask = s.shifts[job].mask
    for own in range(s.jobs[job].seats, s.jobs[job + 1].seats):
        mask |= s.option_masks[option if own == seat else s.seats[own].option]
    for calendar in range(s.status[0].calendars):
        if s.masks[0, calendar] == mask:
            return calendar
    return -1


@piece
def reseat(s: State, seat: int, option: int) -> bool:
    """Give a seat another option, unless its job's other seats rule that out."""
    job, wanted = s.seats[seat].job, s.options[option]
    for other in range(s.jobs[job].seats, s.jobs[job + 1].seats):
        if s.seats[other].option == option or (
            other != seat and s.options[s.seats[other].option].group == wanted.group
        ):
            return False
    if s.status[0].calendars and calendar_of(s, job, seat, option) < 0:
        return False
    before = seat_before(s, wanted.resource, s.lists[PLACE, job])
    note_seat(s, seat)
    note_job(s, job)
    s.seats[seat].option = option
    put_after(s, seat, before)
    measure(s, job)
    status, place = s.status[0], s.lists[PLACE, job]
    status.low, status.high, status.reseated = min(status.low, place), max(status.high, place), True
    return True
