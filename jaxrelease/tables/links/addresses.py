"""Which kind of link a source is, and what it may be called without giving a secret away."""

import os
import re
from typing import Any

from ...model.errors import without_secrets
from ...runtime import file_access

KINDS = "odoo+https://HOST/DATABASE, a database's address, or a SQLite file"
_URL = re.compile(r"[A-Za-z][\w+.-]+://")
_SQLITE_MARK, _SQLITE_ENDINGS = b"SQLite format 3\0", (".db", ".sqlite", ".sqlite3")


def is_url(source: Any) -> bool:
    return isinstance(source, str) and bool(_URL.match(source))


def is_odoo(source: Any) -> bool:
    return is_url(source) and source.casefold().startswith("odoo")


def is_sqlite_file(source: Any) -> bool:
    """By its first bytes; or by its name, while there is nothing in it."""
    if not isinstance(source, str | os.PathLike):
        return False
    if not (os.path.isfile(source) and os.path.getsize(source)):
        return os.fspath(source).casefold().endswith(_SQLITE_ENDINGS) and not os.path.isdir(source)
    try:
        with open(source, "rb") as file:
            return file.read(len(_SQLITE_MARK)) == _SQLITE_MARK
    except OSError:
        return False


def is_link(source: Any) -> bool:
    """Nothing is one while tables are read on behalf of a web page."""
    return file_access.is_free() and (is_url(source) or is_sqlite_file(source))


def label_of(source: Any) -> str:
    text = os.fspath(source)
    return without_secrets(text).partition("?")[0] if is_url(text) else text
