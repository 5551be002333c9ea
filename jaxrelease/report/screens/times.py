"""Times as the page takes them: minutes since 1970 on the shop's clock, or plain numbers."""

import datetime

from ...model.planned.outcome import Outcome

_EPOCH, _MINUTE = datetime.datetime(1970, 1, 1), datetime.timedelta(minutes=1)


def of_cell(cell: datetime.datetime | float) -> float:
    return (cell - _EPOCH) // _MINUTE if isinstance(cell, datetime.datetime) else cell


def of_time(plan: Outcome, time: float, end: bool = False) -> float:
    return of_cell(plan.date(time, end=end) if plan.problem.source.clock else float(time))
