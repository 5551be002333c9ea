"""From an address to a connection."""

import contextlib
import importlib.util
import os
import re
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from ....model.errors import InputError
from ..addresses import is_url, label_of
from . import sqlite
from .connection import Connection

_SQLITE_URL = re.compile(r"sqlite(?:\+pysqlite)?:///([^?]+).*")


def sqlite_path(source: Any) -> Path | None:
    if found := _SQLITE_URL.fullmatch(os.fspath(source)):
        return Path(unquote(found[1]))
    return None if is_url(source) else Path(source)


def connected(source: Any, writes: bool = False) -> contextlib.AbstractContextManager[Connection]:
    label = label_of(source)
    if path := sqlite_path(source):
        return sqlite.connected(path, label, writes)
    if label.casefold().startswith(("http:", "https:")):
        raise InputError(f"{label}: web addresses are not read. Odoo's begins with odoo+https://.")
    if importlib.util.find_spec("sqlalchemy") is None:
        raise InputError(
            f'{label}: this needs SQLAlchemy. In a clone, run: pip install ".[databases]"'
        )
    from . import servers

    return servers.connected(source, label, writes)
