"""Units of measure, and how many of an item's own unit another one is."""

import functools
import re
from typing import NamedTuple

from ...cells.names import key
from ..records import Item

_FOOT, _POUND, _GALLON = 0.3048, 0.45359237, 3.785411784
#: For each kind of measure, the size of each unit and its spellings.
_STANDARD: dict[str, dict[float, str]] = {
    "count": {
        1: "each ea pc pcs pce piece unit nos no nr st stk stück u c62 h87",
        2: "pair pr",
        12: "dozen dz doz",
        100: "hundred",
        144: "gross",
        1000: "thousand",
    },
    "length": {
        0.001: "mm millimeter millimetre",
        0.01: "cm centimeter centimetre",
        0.1: "dm",
        1: "m meter metre mtr lm",
        1000: "km kilometer kilometre",
        _FOOT / 12: "in inch inches",
        _FOOT: "ft foot feet",
        _FOOT * 3: "yd yard",
    },
    "area": {
        1e-6: "mm2 sqmm squaremillimeter",
        1e-4: "cm2 sqcm squarecentimeter",
        0.01: "dm2",
        1: "m2 sqm squaremeter squaremetre",
        _FOOT**2 / 144: "in2 sqin squareinch",
        _FOOT**2: "ft2 sqft squarefoot squarefeet",
        _FOOT**2 * 9: "yd2 sqyd squareyard",
    },
    "volume": {
        0.001: "ml milliliter millilitre cm3 cc cubiccentimeter",
        0.01: "cl",
        0.1: "dl",
        1: "l liter litre ltr lt dm3",
        100: "hl",
        1000: "m3 cbm cubicmeter cubicmetre",
        _FOOT**3 / 1.728: "in3 cubicinch",
        _FOOT**3 * 1000: "ft3 cubicfoot cubicfeet",
        _GALLON: "galus gallonliquidus gallonus",
        _GALLON / 4: "qtus",
        _GALLON / 128: "flozus fluidounceus",
    },
    "mass": {
        1e-6: "mg milligram",
        0.001: "g gr gm gram gramme",
        1: "kg kilogram kilogramme kilo",
        1000: "t tonne metricton",
        _POUND / 16: "oz ounce",
        _POUND: "lb pound",
    },
}
#: Things that come whole, though their size is not known.
_WHOLE = "sheet box boxes roll set pack bag can drum bottle bar coil pallet kit carton tube reel"
_PACK = re.compile(r"(?:pack|box|set|bag|carton)of(\d+)")


class Unit(NamedTuple):
    measure: str  #: One that is not standard is a measure of its own.
    size: float


_UNITS = {
    name: Unit(measure, size)
    for measure, sizes in _STANDARD.items()
    for size, names in sizes.items()
    for name in names.split()
} | {name: Unit(name.removesuffix("es"), 1) for name in _WHOLE.split()}
PIECES = "pcs"


@functools.lru_cache(2000)
def unit_called(name: str) -> Unit:
    name = key(name.replace("²", "2").replace("³", "3"))
    if pack := _PACK.fullmatch(name):
        return Unit("count", int(pack[1]))
    singular = name.removesuffix("s") if len(name) > 2 else name
    return _UNITS.get(name) or _UNITS.get(singular) or Unit(singular, 1)


def is_standard(name: str) -> bool:
    return unit_called(name).measure in _STANDARD


def is_pieces(name: str) -> bool:
    return unit_called(name) == _UNITS[PIECES]


def is_whole(name: str) -> bool:
    return is_pieces(name) or unit_called(name).measure in _WHOLE.split()


class Units:
    """A factor for one unit serves for all of its measure: that of m2 for cm2 too."""

    def __init__(self) -> None:
        self._factors: dict[Item | None, dict[Unit, float]] = {}

    def add(self, item: Item | None, unit: str, factor: float) -> None:
        """With no item, it holds for all."""
        self._factors.setdefault(item, {})[unit_called(unit)] = factor

    def has(self, item: Item, unit: str) -> bool:
        return unit_called(unit) in self._factors.get(item, ())

    def factor(self, item: Item, unit: str) -> float | None:
        wanted, own = unit_called(unit), unit_called(item.unit or "")
        if wanted == own:
            return 1
        known = [
            *self._factors.get(item, {}).items(),
            (own, 1),
            *self._factors.get(None, {}).items(),
        ]
        known.sort(key=lambda pair: pair[0] != wanted)
        alike = (wanted.size / unit.size * n for unit, n in known if unit.measure == wanted.measure)
        return next(alike, None)
