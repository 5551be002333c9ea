"""Arrays of records, whose fields have the same names in Python and in compiled loops."""

from typing import Any

import numpy as np


def record(floats: str = "", integers: str = "", flags: str = "") -> np.dtype:
    """From the names of each kind of field, separated by spaces."""
    kinds = ((floats, "f8"), (integers, "i4"), (flags, "?"))
    return np.dtype([(name, kind) for names, kind in kinds for name in names.split()], align=True)


def blanks(count: int, kind: np.dtype) -> Any:
    return np.zeros(count, kind).view(np.recarray)
