"""Telling what a file is, and what to export in place of one that we do not read."""

import codecs
import os
import re

from ...model.errors import InputError

_FROM_PROJECT = "In MS Project, export it with Save As, XML format."
_FROM_P6 = "In P6, export it as Primavera PM (XER)."
_AS_TABLE = "Export the table from the program that made it, as CSV or xlsx."
_AS_XML = "Export it from there as MS Project XML."
_OLE, _ZIP = b"\xd0\xcf\x11\xe0", b"PK\x03\x04"
#: By how it begins, and by its name: what it is, and what to do.
_BY_START = {
    "%PDF": ("a PDF", _AS_TABLE),
    "MPX,": ("an MPX file", _FROM_PROJECT),
    "MPX;": ("an MPX file", _FROM_PROJECT),
    "{\\rtf": ("a text document", _AS_TABLE),
    "SQLite format": ("a database", _AS_TABLE),
}
_BY_NAME = {
    ".mpp": ("an MS Project .mpp file", _FROM_PROJECT),
    ".mpt": ("an MS Project template", _FROM_PROJECT),
    ".pdf": _BY_START["%PDF"],
    ".pod": ("a ProjectLibre file", _AS_XML),
    ".pp": ("a Powerproject file", _AS_XML),
    ".oplx": ("an OmniPlan file", _AS_XML),
    ".numbers": ("a Numbers spreadsheet", "Export it from there as Excel or CSV."),
    ".json": ("JSON", _AS_TABLE),
    **dict.fromkeys((".doc", ".docx", ".odt", ".pptx"), ("a document", _AS_TABLE)),
    **dict.fromkeys((".png", ".jpg", ".jpeg"), ("a picture", _AS_TABLE)),
}
_GANTT = "a GanttProject file", "In GanttProject, export it as CSV or as MS Project XML."
#: Its older files do not bear its name, but have these attributes.
_GANTT_SIGNS = re.compile(r"(?i:gantt)|\s(webLink|view-date|meeting)=|<task\s[^<>]*\sduration=")
_BY_ROOT = {
    "project": _GANTT,
    "APIBusinessObjects": ("P6 XML", _FROM_P6),
    "Workbook": ("an Excel 2003 XML spreadsheet", "Export it from Excel as xlsx."),
    "html": ("a web page", _AS_TABLE),
    "table": ("a web page", _AS_TABLE),
}
_ROOT = re.compile(r"<(?:[\w.-]+:)?([A-Za-z][\w.-]*)[\s>/]")


def _head(data: bytes) -> str:
    """The first characters, near enough in any encoding."""
    text = data[:8000].replace(b"\0", b"").decode("latin-1")
    return text.lstrip("\xef\xbb\xbf\xff\xfe \t\r\n")


def declared_encoding(data: bytes) -> str | None:
    """That of XML, unless it is Unicode: programs save that in other forms than they declare."""
    found = re.match(rb"""<\?xml[^>]{0,60}encoding=["'](?!utf)([\w-]{1,30})""", data, re.IGNORECASE)
    try:
        return codecs.lookup(found[1].decode()).name if found else None
    except LookupError:
        return None


def _unread(data: bytes, head: str, root: str | None, suffix: str) -> tuple[str, str] | None:
    if root is not None:
        if root == "project" and "mrproject" in head:
            return "a Planner file", _AS_XML
        if root == "project" and suffix != ".gan" and not _GANTT_SIGNS.search(head):
            root = ""
        return _BY_ROOT.get(root, ("XML, but not MS Project's", _AS_TABLE))
    if data.startswith(_OLE) and b"MSProject" in data and b"W\0o\0r\0k\0b\0o\0o\0k" not in data:
        return _BY_NAME[".mpp"]
    known = next((what for start, what in _BY_START.items() if head.startswith(start)), None)
    is_table = not data.startswith((_OLE, _ZIP)) and re.match(r"[^\n{\[]*[,;\t][^\n]*\n", head)
    return known or (None if is_table and b"\0\0" not in data[:8000] else _BY_NAME.get(suffix))


def project_kind(data: bytes, label: str) -> str | None:
    """ "xer" or "xml" for a project file, and None for a table. Any other raises `InputError`."""
    head, root = _head(data), None
    if head.startswith(("ERMHDR", "%T\t")):
        return "xer"
    if re.match(r"<(\?xml|!|(\w+:)?(project|html|table)[\s>])", head, re.IGNORECASE):
        found = _ROOT.search(head)
        root = found[1] if found else "Project"  # Parsing will say what is wrong with it.
    if root == "Project":
        return "xml"
    if unread := _unread(data, head, root, os.path.splitext(label)[1].casefold()):
        raise InputError(
            f"{label}: this is {unread[0]}, which jaxrelease does not read. {unread[1]}"
        )
    return None
