"""What only the command line can name: a source to read again and write to, and the kept plans.

No request reaches `Link` with anything but a plan, so none can make the server connect elsewhere.
"""

import json
import secrets
import threading
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..model.errors import InputError
from ..tables.links.addresses import is_link, is_odoo, label_of
from ..track_record import review, wording
from ..track_record.kept_plans import KeptPlans
from . import opening
from .opening import Opening
from .storage.workspace import FIGURES, Workspace

if TYPE_CHECKING:
    from ..tables.links.changes import Push


class Link:
    """`arguments` are those of `read`."""

    def __init__(
        self, source: Any = None, arguments: Mapping[str, Any] = {}, keep: Path | None = None
    ) -> None:
        self._source, self._arguments, self.kept = source, arguments, keep and KeptPlans(keep)
        self.is_live, self._one_at_a_time = bool(source) and is_link(source), threading.Lock()
        self._shown: tuple[str, str, Push] | None = None  #: A token, a step and its changes.
        self._sent: dict[Any, Any] = {}

    @property
    def title(self) -> str:
        if self.is_live:
            return label_of(self._source)
        return Path(self._source).resolve().name if self._source else ""

    def about(self) -> dict[str, Any]:
        target = "Odoo" if is_odoo(self._source) else "the database"
        return {"source": self.title, "target": target * self.is_live, "keeps": bool(self.kept)}

    def first(self) -> Opening:
        """Read afresh, with the latest kept plan to go on from."""
        if not self._source:
            raise InputError("there is nothing to refresh. Start with: jaxrelease serve SOURCE")
        latest = self.kept and self.kept.latest()
        given = {**self._arguments, "previous": self._arguments.get("previous") or latest}
        with self._one_at_a_time:
            return opening.of_arguments(self._source, given)._replace(title=self.title)

    def refreshed(self, work: Workspace | None) -> Opening:
        """It goes on from the work that is open, if that is of this source."""
        new = self.first()
        return opening.as_newer_export(new, work) if work and work.title == self.title else new

    def _figures(self, work: Workspace, step: str) -> dict[str, Any]:
        if not self.is_live:
            raise InputError("there is nowhere to send it. Start with: jaxrelease serve SOURCE")
        if not (work.steps and work.steps[-1].id == step and work.of_step(step, FIGURES).exists()):
            raise InputError("the plan has changed meanwhile. Look at it, and try again.")
        if work.title != self.title:
            raise InputError(f"this plan is not of {self.title}. Press Refresh first.")
        if not work.steps[-1].is_kept:
            raise InputError("keep or undo the changes that you are trying first.")
        return json.loads(work.of_step(step, FIGURES).read_bytes())

    def changes(self, work: Workspace, step: str) -> dict[str, Any]:
        from ..tables.links.linking import prepare_push

        with self._one_at_a_time:
            found = prepare_push(self._figures(work, step), self._source, self._sent)
            self._shown = (token := secrets.token_hex(8)), step, found
        lists = {"changes": found.changes, "skipped": found.skipped}
        return {"token": token, "counts": found.counts(), **lists}

    def send(self, work: Workspace, token: str) -> dict[str, Any]:
        """Only the changes that were last shown, and only once."""
        with self._one_at_a_time:
            if not (self._shown and self._shown[0] == token):
                raise InputError("look at the changes again before you send them.")
            (_, step, push), self._shown = self._shown, None
            self._figures(work, step)
            failed = push.apply()
        return {"made": len(push.changes) - len(failed), "skipped": failed}

    def review(self) -> dict[str, Any]:
        if not self.kept:
            raise InputError("no plans are kept. Start with: jaxrelease serve --keep FOLDER")
        return wording.in_words(review.review(self.kept))
