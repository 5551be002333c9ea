"""Everything that can be wrong with a list of jobs: fields first, then relations."""

import dataclasses
import datetime
import itertools
import math
import numbers
import operator
import re
import unicodedata
from collections.abc import Container, Hashable, Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from ..durations.kinds import DURATION_COLUMNS, duration_faults
from ..errors import Fault, listing, suggestion
from ..job import FIRST, TIMES, Job, group_correlations
from ..link_text import find_link
from ..resources.ovens import find_ovens, loads_needed, stated_loads
from ..resources.resource import Resource
from ..resources.shop import Shop
from ..resources.shop_builder import Staffing
from ..resources.slowdowns import with_slowdowns
from .order_faults import order_faults

_NAMES = ("parent", "resource", "risk_group", "resources", "assigned", "family", "load")
_TEXT = (*_NAMES, "distribution")
_NOT_NEGATIVE = (*DURATION_COLUMNS, "holding_cost", "tardiness_cost", "remaining", "takes_up")
_SHARES = ("service_level", "correlation")
_names_of = operator.attrgetter(*_NAMES)
_LARGEST = 1e15
#: A job takes at most so many loads.
_MOST_LOADS = 10_000
#: Suggestions cost a pass over the table each, so only so many are looked for.
_MOST_SEARCHES = 20


class Checked(NamedTuple):
    faults: list[Fault]
    shop: Shop | None = None
    warnings: Sequence[str] = ()


class Known(NamedTuple):
    """What a table tells of its shop, beyond the jobs and the resources."""

    unlimited: bool = False
    calendars: Mapping[str, Hashable] = {}  #: Of the jobs that keep one of their own.
    learnt: Container[str] = ()  #: The resources whose failures a history holds.


def check(
    jobs: Sequence[Job], resources: Sequence[Resource], now: float | None, known: Known
) -> Checked:
    if not jobs:
        return Checked(
            [Fault(None, None, "there are no jobs. Give one row per job, below a header.")]
        )
    if now is not None and (cause := number_fault("now", now)):
        return Checked([Fault(None, "now", cause)])
    if faults := list(_resource_faults(resources)):
        return Checked(faults)
    faults = [Fault(i, *fault) for i, job in enumerate(jobs) for fault in _field_faults(job, now)]
    if any(not isinstance(name, str | None) for job in jobs for name in _names_in(job)):
        return Checked(faults)
    index: dict[str, int] = {}
    for i, job in enumerate(jobs):
        if index.setdefault(job.name, i) != i and job.name:
            faults.append(Fault(i, "job", f'the name "{job.name}" is used more than once.'))
    sound = _without_faulty_fields(jobs, faults)
    staffing = Staffing(sound, resources, known.unlimited)
    shop, more = _with_ovens(with_slowdowns(staffing.shop(), sound, known.learnt), sound, known)
    faults = [*_delivery_faults(jobs, index), *faults, *more, *_reference_faults(jobs, index)]
    faults += [*_correlation_faults(jobs), *staffing.faults, *order_faults(sound, index, shop)]
    faults.sort(key=lambda fault: (fault.column == "cycle", fault.job or 0))
    return Checked(
        faults,
        shop,
        [
            *_look_alikes(jobs, shop),
            *_idle_cells(jobs),
            *_odd_loads(jobs, shop),
            *staffing.warnings(),
        ],
    )


def _with_ovens(shop: Shop, jobs: Sequence[Job], known: Known) -> tuple[Shop, list[Fault]]:
    if (ovens := find_ovens(jobs, shop.resources, shop.needs, known.calendars)) is None:
        return shop, []
    loads, faults = stated_loads(jobs, ovens, shop.pinned, shop.mean)
    for at, needs in enumerate(shop.needs):
        for oven in (shop.resources[option.resource] for need in needs for option in need):
            if (count := loads_needed(ovens.takes_up[at], oven)) > _MOST_LOADS:
                cause = (
                    f'this would be {count:,} loads of "{oven.name}", which holds {oven.holds:g}.'
                )
                faults.append(Fault(at, "takes_up", f"{cause} Give both in the same unit."))
    return dataclasses.replace(shop, ovens=ovens).in_loads(loads), faults


def _without_faulty_fields(jobs: Sequence[Job], faults: list[Fault]) -> list[Job]:
    """Stand-ins for the jobs, so that their relations can be checked in the same pass."""
    sound = list(jobs)
    for i, column, _ in faults:
        if i is not None and column in ("distribution", *DURATION_COLUMNS):
            blank: Any = dict.fromkeys(("distribution", *DURATION_COLUMNS))
            sound[i] = dataclasses.replace(sound[i], **(blank | {"mean": 1.0}))
        elif i is not None and column in ("sequence", "takes_up", "actual_start"):
            sound[i] = dataclasses.replace(sound[i], resource=None, resources=None, assigned=None)
            sound[i] = dataclasses.replace(sound[i], takes_up=None)
    return sound


def _resource_faults(resources: Sequence[Resource]) -> Iterator[Fault]:
    seen = set()
    for resource in resources:
        if not isinstance(resource.name, str) or not resource.name.strip():
            yield Fault(None, "resources", "every resource needs a name, as text.")
            continue
        place, count = f'resource "{resource.name}"', resource.count
        if resource.name in seen:
            yield Fault(None, place, "it is listed more than once.")
        seen.add(resource.name)
        if not isinstance(count, numbers.Integral) or count < 1:
            yield Fault(None, place, f"count must be a whole number from 1, not {count!r}.")
        yield from (Fault(None, place, cause) for cause in amount_faults(resource))
        for pair, time in resource.changeovers.items():
            if not (
                isinstance(pair, tuple)
                and len(pair) == 2
                and isinstance(pair[0], str | None)
                and isinstance(pair[1], str)
            ):
                yield Fault(None, place, f"a changeover is between two families, not {pair!r}.")
            elif cause := number_fault("mean", time):
                yield Fault(None, place, f"changeover {pair!r}: {cause}")


def amount_faults(resource: Resource) -> Iterator[str]:
    """Of what it holds, and of its failures."""
    amounts = {"holds": resource.holds, "mtbf": resource.mtbf, "mttr": resource.mttr}
    for name, amount in amounts.items():
        if amount is not None and (cause := number_fault("mean", amount)):
            yield f"{name}: {cause}"
            return
    if resource.holds is not None and resource.holds < 1 / _LARGEST:
        yield "holds is 0, so nothing fits in a load. For one job at a time, leave it blank."
    if (resource.mtbf is None) != (resource.mttr is None):
        yield "give both mtbf and mttr, or neither."
    elif resource.mtbf is not None and resource.mtbf <= (resource.mttr or 0) / 1000:
        yield "with this mtbf it would hardly ever run. If it never fails, leave both blank."


def _delivery_faults(jobs: Sequence[Job], index: dict[str, int]) -> Iterator[Fault]:
    links = (find_link(text, index.__contains__) for job in jobs for text in job.after)
    followed, has_dates = (
        {link.name for link in links if link},
        any(j.due is not None for j in jobs),
    )
    for i, job in enumerate(jobs):
        is_end = job.name not in followed and (job.actual_finish is None or not has_dates)
        if job.parent is None and (is_end or job.due is not None):
            for column, words in (("due", "a due date"), ("tardiness_cost", "a tardiness cost")):
                if getattr(job, column) is None:
                    yield Fault(i, column, f"a job with no parent is a product, and needs {words}.")
        elif job.due is None and job.tardiness_cost is not None:
            yield Fault(i, "tardiness_cost", "a tardiness cost needs a due date.")
        elif job.due is not None and job.tardiness_cost is None:
            yield Fault(i, "tardiness_cost", "a due date along the way needs a tardiness cost.")


def _idle_cells(jobs: Sequence[Job]) -> Iterator[str]:
    if names := [job.name for job in jobs if job.parent is None and job.transfer_time]:
        yield f"transfer_time is not used where there is no parent: {listing(names)}."
    if names := [job.name for job in jobs if job.firm and job.release is None and not job.started]:
        yield f"firm is not used where there is no release: {listing(names)}."


def _odd_loads(jobs: Sequence[Job], shop: Shop) -> Iterator[str]:
    for load in (own for own in shop.loads if not jobs[own[0]].started):
        firm = [jobs[job] for job in load if jobs[job].firm and jobs[job].release is not None]
        if len({job.release for job in firm}) > 1:
            yield (
                f"{listing([job.name for job in firm], 3)} are firm at different times, but share "
                f'the load "{firm[0].load}". All get the last of those releases.'
            )
    if names := [own.name for own in shop.resources if own.mtbf and own.mtbf < (own.mttr or 0)]:
        yield f"{listing(names)} would be down for longer than it runs. Are mtbf and mttr swapped?"


def number_fault(column: str, value: Any) -> str | None:
    if isinstance(value, datetime.date):
        return "times are plain numbers here. Use jaxrelease.read for a table with dates."
    is_number = type(value) is float or isinstance(value, numbers.Real)
    if not is_number or type(value) is bool:
        return f"{value!r} is not a number."
    if abs(value) > _LARGEST or math.isnan(value):
        return f"{value} is not a finite number (the limit is {_LARGEST:g})."
    if column in _NOT_NEGATIVE and value < 0:
        return f"{value:g} is negative."
    if column in _SHARES and not 0 <= value <= 1:
        hint = f" For {value:g}%, write {value / 100:g}." if 1 < value <= 100 else ""
        return f"{value:g} is not between 0 and 1.{hint}"
    return None


def _suspects(values: Iterable[Any]) -> list[Any]:
    """A quick sieve, as a learnt duration has many values."""
    return [own for own in values if type(own) is not float or not 0 <= own <= _LARGEST]


def _names_in(job: Job) -> tuple[Any, ...]:
    return job.name, *job.after, *_names_of(job)


def _field_faults(job: Job, now: float | None) -> Iterator[tuple[str, str]]:
    if not isinstance(job.name, str) or not job.name.strip():
        yield "job", "every job needs a name, as text."
    texts = [(c, getattr(job, c)) for c in _TEXT] + [("after", name) for name in job.after]
    for column, text in texts:
        if not isinstance(text, str | None):
            yield column, f"{text!r} is not text."
    bad = set()
    for column in (*_NOT_NEGATIVE, *_SHARES, *TIMES, "sequence", "transfer_time"):
        if (value := getattr(job, column)) is not None:
            for number in _suspects(value) if column in ("values", "weights") else (value,):
                if cause := number_fault(column, number):
                    bad.add(column)
                    yield column, cause
                    break
    if bad.isdisjoint(DURATION_COLUMNS) and isinstance(job.distribution, str | None):
        yield from duration_faults(job)
    if job.sequence is not None and job.resource is None and job.resources is None:
        yield "sequence", "a sequence needs a resource."
    if job.takes_up == 0:
        yield "takes_up", "a job cannot take up nothing. Give an amount above 0, or leave it blank."
    if job.correlation is not None and job.risk_group is None:
        yield "correlation", "a correlation needs a risk_group."
    if job.firm not in (None, True, False, FIRST):
        yield "firm", f"give True, False or {FIRST!r}, not {job.firm!r}."
    if job.started and bad.isdisjoint(TIMES):
        yield from _progress_faults(job, now)


def _progress_faults(job: Job, now: float | None) -> Iterator[tuple[str, str]]:
    start, finish = job.actual_start, job.actual_finish
    column, last = ("actual_start", start) if finish is None else ("actual_finish", finish)
    if start is not None and finish is not None and finish < start:
        yield column, "the job finishes before its actual_start."
    elif now is None:
        yield column, "work has begun, so say what time it is with --now (now= in Python)."
    elif last is not None and last > now:
        yield column, "this lies in the future. Correct it, or give a later --now."


def _reference_faults(jobs: Sequence[Job], index: dict[str, int]) -> Iterator[Fault]:
    count = itertools.count()
    for i, job in enumerate(jobs):
        missing = (
            [("parent", job.parent)] if job.parent not in index and job.parent is not None else []
        )
        for text in job.after:
            if (link := find_link(text, index.__contains__)) is None:
                missing.append(("after", text))
                continue
            try:
                link.time(1.0)
            except ValueError:
                yield Fault(i, "after", f'the lag in "{text[:80]}" is not a duration.')
        for column, name in missing:
            others = (other for other in index if other and other != job.name)
            hint = suggestion(name, others) if next(count) < _MOST_SEARCHES else ""
            if column == "after" and "," in name:
                hint = ' Separate names with ";".'
            elif column == "after" and re.search(r"[+-] ?\d|(FS|SS|FF|SF) ?\d", name):
                hint += ' A link with a lag is written like "Cut FS+2".'
            yield Fault(i, column, f'there is no job "{name}".{hint}')


def _look_alikes(jobs: Sequence[Job], shop: Shop) -> list[str]:
    """Warnings of names like "Lathe" and "lathe", which would quietly double a resource."""
    warnings = []
    resources, groups = [r.name for r in shop.resources], [job.risk_group for job in jobs]
    families = [job.family for job in jobs if shop.ovens and job.takes_up is not None]
    for column, names in (("resource", resources), ("risk_group", groups), ("family", families)):
        first: dict[str, str] = {}
        for name in filter(None, dict.fromkeys(names)):
            plain = "".join(unicodedata.normalize("NFKC", name).casefold().split()).rstrip(".")
            if (other := first.setdefault(plain, name)) != name:
                warnings.append(f'{column}: "{other}" and "{name}" are taken to be different.')
    if len(warnings) > 4:
        warnings[3:] = [f"{len(warnings) - 3:,} more pairs of names differ as little."]
    return warnings


def _correlation_faults(jobs: Sequence[Job]) -> Iterator[Fault]:
    agreed = {g for g, v in group_correlations(jobs).items() if v.count(v[0]) == len(v)}
    for i, job in enumerate(jobs):
        if job.risk_group is not None and job.correlation is None and job.risk_group not in agreed:
            cause = f'risk group "{job.risk_group}" has no single correlation: give one here.'
            yield Fault(i, "correlation", cause)
