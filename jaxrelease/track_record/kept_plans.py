"""A folder of plans by date. Each is a workbook, with its JSON beside it for reviews."""

import contextlib
import datetime
import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ..model.errors import InputError
from ..model.planned.outcome import Outcome
from ..runtime.atomic_writes import check_writable, replace_or_fail
from ..runtime.locks import held

_NAME = re.compile(r"(\d{4}-\d\d-\d\d)(?:_(\d{1,6}))?", re.ASCII)


def _place(path: Path) -> tuple[str, int]:
    found = _NAME.fullmatch(path.stem)
    return (found[1], int(found[2] or 1)) if found else ("", 0)


def _before_now(plan: Outcome) -> str | float | None:
    """The last working moment up to now. Whatever had been done by now was done by then."""
    if (now := plan.problem.now) is None or (clock := plan.problem.source.clock) is None:
        return now
    closed = clock.closed(now - clock.convert(2, "week"), now + clock.convert(1, "day"))
    moment = plan.date(now, end=True)
    return min([moment, *(start for start, end in closed if start <= moment <= end)]).isoformat()


class KeptPlans:
    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def _files(self, ending: str) -> list[Path]:
        found = self.folder.glob(f"*{ending}") if self.folder.is_dir() else ()
        return sorted((path for path in found if _place(path)[0]), key=_place)

    @contextlib.contextmanager
    def in_turn(self) -> Iterator[None]:
        """A second run waits, and then goes on from the first one's plan."""
        with held(self.folder / ".lock", f"{self.folder}: another run"):
            check_writable(self.folder / "plan.xlsx")
            yield

    def latest(self) -> Path | None:
        return next(reversed(self._files(".xlsx")), None)

    def keep(self, plan: Outcome, figures: dict[str, Any]) -> Path:
        """Under the date of its now. The plans of one day are numbered."""
        from ..tables.writing import save

        is_dated = isinstance(figures["now"], str)
        day = f"{plan.date(plan.problem.now or 0):%F}" if is_dated else str(datetime.date.today())
        taken = [_place(path) for ending in (".xlsx", ".json") for path in self._files(ending)]
        if taken and (last := max(taken)[0]) > day:
            raise InputError(
                f"{self.folder}: it holds a plan of {last}, which is after this one's {day}. "
                "Check --now, or take that plan away."
            )
        count = max((number for own, number in taken if own == day), default=0) + 1
        path = save(plan, self.folder / f"{day}{f'_{count}' * (count > 1)}.xlsx")
        more = {"worked_until": _before_now(plan), "deliveries": plan.problem.source.deliveries}
        replace_or_fail(path.with_suffix(".json"), json.dumps(figures | more).encode())
        return path

    def records(self) -> Iterator[tuple[Path, dict[str, Any]]]:
        """Oldest first."""
        if not (paths := self._files(".json")):
            raise InputError(f"{self.folder}: no plans are kept here. Plan with --keep first.")
        for path in paths:
            try:
                yield path, json.loads(path.read_bytes())
            except (OSError, ValueError):
                raise InputError(f"{path}: this file is damaged. Take it away.") from None
