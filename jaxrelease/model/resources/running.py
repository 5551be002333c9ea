"""Keeping jobs that are running at once on different units of a pool."""

from collections.abc import Sequence

from .option import Seat
from .shop import Lane, Shop


def apart(shop: Shop, seats: Sequence[tuple[Seat, ...]]) -> list[tuple[Seat, ...]]:
    """The seats of running jobs. Where two share a lane, the later takes a free one if it can."""
    given = {(seat.option.resource, lane) for own in seats for seat in own for lane in seat.lanes}
    taken: set[Lane] = set()

    def moved(seat: Seat) -> Seat:
        resource = seat.option.resource
        free = (lane for lane in range(shop.capacity(resource)) if (resource, lane) not in given)
        lanes = sorted(next(free, n) if (resource, n) in taken else n for n in seat.lanes)
        for used in given, taken:
            used.update((resource, lane) for lane in lanes)
        return Seat(seat.option, tuple(lanes))

    return [tuple(map(moved, own)) for own in seats]
