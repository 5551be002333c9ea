"""Finding which rows stand under which: by level, by code, by indentation or by parent."""

import itertools
import math
import re
import unicodedata
from collections import Counter

from ...model.errors import listing
from ...model.remark import placed
from ..cells.names import key
from ..cells.values import as_text
from .draft import Draft, Record

#: For each row that stands under another, that one.
Holders = dict[Record, Record]


def _texts(draft: Draft) -> list[str]:
    return [unicodedata.normalize("NFKC", text) for text in draft.texts("outline")]


def _by_level(records: list[Record], levels: list[int]) -> Holders:
    holders, above = {}, list[tuple[int, Record]]()
    for level, record in zip(levels, records, strict=True):
        while above and above[-1][0] >= level:
            above.pop()
        if above:
            holders[record] = above[-1][1]
        above.append((level, record))
    return holders


def _by_code(draft: Draft) -> Holders:
    """1.2 stands under 1, or under 1.0. Where many rows share codes, those are mere labels."""
    texts = [re.sub(r"(\.0+)+$|\.$", "", text.replace(",", ".")) for text in _texts(draft)]
    codes = [tuple(re.split(r"[.\-/]", text)[:50]) if text else () for text in texts]
    counts, holders = Counter(filter(None, codes)), {}
    if 2 * sum(count - 1 for count in counts.values()) > len(codes) / 2:
        return {}
    # A spreadsheet turns 1.10 into 1.1, so the nearest row above comes first.
    anywhere = {
        code: row for code, row in zip(codes, draft.records, strict=True) if counts[code] == 1
    }
    last: dict[tuple[str, ...], Record] = {}
    for code, record in zip(codes, draft.records, strict=True):
        for outer in (code[:length] for length in range(len(code) - 1, 0, -1)):
            if holder := anywhere.get(outer) or last.get(outer):
                holders[record] = holder
                break
        last[code] = record
    odd = [
        str(record.number)
        for code, record in zip(codes, draft.records, strict=True)
        if not all(map(str.isalnum, code or ("",))) or (code[1:] and code[:-1] not in counts)
    ]
    only_leaves = len(odd) == len(codes) and all("".join(code).isalnum() for code in codes)
    if odd and (holders or not only_leaves):
        draft.said.warnings.append(
            placed(
                f"{draft.label}, row {listing(odd)}",
                "the code is unclear, or no row has the one above it. Check that no summary is "
                "taken for work.",
                column=draft.header.title("outline"),
            )
        )
    return holders


def _by_indent(draft: Draft) -> Holders:
    """Only where it is regular: stray spaces are no outline."""
    if (at := draft.header.ours.get("job")) is None:
        return {}
    names = [as_text(record.line[at]) for record in draft.records]
    indents = [len(name) - len(name.lstrip(" \u00a0")) for name in names]
    step = math.gcd(*(indent - indents[0] for indent in indents))
    rises = [b - a for a, b in itertools.pairwise(indents) if b > a]
    regular = step > 1 and set(rises) == {step} and min(indents) == indents[0]
    return (
        _by_level(draft.records, indents)
        if regular and indents.count(indents[0]) + 1 < len(names)
        else {}
    )


def _by_parent(draft: Draft) -> Holders:
    """Task lists call a summary the parent. Having no duration tells it from an assembly."""
    rows = {record.name: record for record in draft.records}
    holders = {r: rows[r.cells["parent"]] for r in draft.records if r.cells.get("parent") in rows}
    if any(holder.has_duration or "tardiness_cost" in holder.cells for holder in holders.values()):
        return {}
    nested = set(holders.values())
    return {} if all(holder in holders for holder in nested) else holders


def find_holders(draft: Draft) -> Holders:
    if not draft.filled("outline"):
        if "outline" in draft.header.named:
            return {}
        return _by_parent(draft) if draft.filled("parent") else _by_indent(draft)
    texts, title = _texts(draft), key(draft.header.title("outline"))
    whole = [re.fullmatch(r"\.*(\d{1,4})(?:[.,]0)?", text, re.ASCII) for text in texts]
    repeats = len(set(texts)) < len(texts) and "wbs" not in title and "number" not in title
    if "level" in title or (all(whole) and repeats):
        cause = "this is not a level such as 1, 2 or 3."
        rows = zip(draft.records, whole, strict=True)
        draft.refuse([(record, "outline", cause) for record, level in rows if not level])
        return _by_level(draft.records, [int(level[1]) for level in whole if level])
    return _by_code(draft)
