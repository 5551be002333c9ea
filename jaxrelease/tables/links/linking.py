"""Pulling from, and pushing to, whichever kind of link an address names."""

from collections.abc import Callable, Collection, Mapping, MutableMapping, Sequence
from typing import Any

from ...model.errors import InputError
from .addresses import KINDS, is_link, is_odoo, label_of
from .changes import Push
from .pulled import Pulled


def _check(source: Any) -> None:
    if not is_link(source):
        raise InputError(f"{label_of(source)}: give {KINDS}.")


def pull(source: Any, wanted: Callable[[Mapping[str, Sequence[str]]], Collection[str]]) -> Pulled:
    """Of a database, only the tables that are `wanted`, to judge by their titles."""
    _check(source)
    if is_odoo(source):
        from .odoo.pull import fetching as odoo

        return odoo.fetch(source)
    from .databases import fetching

    return fetching.fetch(source, wanted)


def prepare_push(plan: Mapping[str, Any], target: Any, sent: MutableMapping | None = None) -> Push:
    """Of a plan's JSON. `sent` lasts from push to push, so that our own dates are no news."""
    _check(target)
    if is_odoo(target):
        from .odoo.push import pushing

        return pushing.prepare(plan, target, {} if sent is None else sent)
    from .databases import results

    return results.prepare(plan, target)
