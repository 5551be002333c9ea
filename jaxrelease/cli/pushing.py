"""Showing what a push would change, and then doing it."""

import itertools
from collections.abc import Mapping, Sequence
from typing import Any

from ..model.errors import InputError, listing, printable
from ..model.schema import SCHEMA
from ..tables.links.changes import REFUSED, Change
from ..tables.links.linking import prepare_push


def _show(changes: Sequence[Change]) -> None:
    kinds = list(dict.fromkeys(change.kind for change in changes))
    ordered = sorted(changes, key=lambda change: kinds.index(change.kind))
    for kind, own in itertools.groupby(ordered, lambda change: change.kind):
        print(f"{kind}:", *(printable(f"  {c.what}: {c.how}") for c in own), "", sep="\n")


def push(plan: Mapping[str, Any], target: str, is_real: bool, as_json: bool) -> dict[str, Any]:
    """Prints as it goes, unless JSON is wanted. Returns that."""
    found = prepare_push(plan, target)
    if not as_json:
        _show([*found.changes, *found.skipped])
        print(found.counts(), flush=True)
    failed = found.apply() if is_real else []
    done = len(found.changes) - len(failed) if is_real else 0
    if not as_json:
        _show(failed)
        if is_real and found.changes:
            print(f"Made {done:,} change{'s' * (done != 1)} in {found.target}.")
        elif found.changes:
            print("Nothing has been changed. To do it, add --yes.")
    if refused := [f"{own.what} ({own.how})" for own in failed if own.kind == REFUSED]:
        raise InputError(f"{found.target}: it refused these changes: {listing(refused, 3)}.")
    return {
        "schema": SCHEMA,
        "made": done,
        "changes": [own._asdict() for own in found.changes],
        "skipped": [own._asdict() for own in (*found.skipped, *failed)],
        "unchanged": found.unchanged,
    }
