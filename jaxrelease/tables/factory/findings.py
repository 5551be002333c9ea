"""What reading a factory's tables comes across, and how that is told."""

import re
from collections import Counter

from ...model.errors import InputError, Remarks, grouped
from ...model.remark import assumed

#: So many odd rows of one kind are named.
_NAMED = 3


class Findings:
    def __init__(self, said: Remarks) -> None:
        self.said, self.faults = said, list[tuple[str, str, str]]()
        self.left_out, self.chosen = Counter[str](), Counter[str]()
        self.unmodelled = Counter[str]()
        self.unread = ""  #: Words on the tables that are passed over.
        self.oddities: dict[str, dict[str, None]] = {}  #: Their words, by what is done of them.

    def fault(self, place: str, cause: str) -> None:
        self.faults.append((place, cause, "".join(re.findall(r"row \d+", place)[-1:])))

    def odd(self, place: str, cause: str, outcome: str) -> None:
        """A row that need not stop the factory. Those of one `outcome` share a warning."""
        self.oddities.setdefault(outcome, {})[f"{place}: {cause}"] = None

    def refuse(self) -> None:
        """If there are any faults."""
        if self.faults:
            raise InputError("\n".join(grouped(list(dict.fromkeys(self.faults)))))

    def on_odd_rows(self) -> list[str]:
        return [
            " ".join(list(rows)[:_NAMED])
            + f" There are {len(rows) - _NAMED:,} more like it." * (len(rows) > _NAMED)
            + f" {outcome}"
            for outcome, rows in self.oddities.items()
        ]

    def tell(self) -> None:
        self.said.warnings.extend(self.on_odd_rows())
        if counts := _counted(self.left_out):
            self.said.notes.append(f"Left out: {counts}.")
        if counts := _counted(self.chosen):
            self.said.notes.append(assumed(f"{counts}."))
        if counts := _counted(self.unmodelled):
            self.said.warnings.append(
                f"These are not modelled, so the plan ignores them: {counts}."
            )


def _counted(counts: Counter[str]) -> str:
    return "; ".join(f"{what}: {count:,}" for what, count in counts.items() if count)
