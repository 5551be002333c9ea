"""Any other database, through SQLAlchemy."""

import contextlib
import importlib.util
import os
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import sqlalchemy as sql

from ....model.errors import InputError, without_secrets
from .connection import PATIENCE, Columns, Unreadable

VARIABLE = "JAXRELEASE_DATABASE_PASSWORD"
_TYPES = {"text": sql.UnicodeText, "number": sql.Double, "time": sql.DateTime}
#: In milliseconds: no query may take, or wait for a lock, longer than this.
_LONGEST = 600_000


def _cause(error: Exception) -> str:
    """The driver's first line, without the statement and its values."""
    lines = str(getattr(error, "orig", None) or error).strip().splitlines()
    return " ".join(lines[0].split()).rstrip(".") if lines else type(error).__name__


class _Connection:
    def __init__(self, own: sql.Connection) -> None:
        self._own, self._inspector = own, sql.inspect(own)

    def names(self) -> list[str]:
        names = [*self._inspector.get_table_names(), *self._inspector.get_view_names()]
        with contextlib.suppress(NotImplementedError):
            names += self._inspector.get_materialized_view_names()
        return names

    def titles(self, table: str) -> list[str]:
        return [column["name"] for column in self._inspector.get_columns(table)]

    def _table(self, name: str) -> sql.TableClause:
        """With no types, so that the driver's own values come through."""
        return sql.table(name, *map(sql.column, self.titles(name)))

    def rows(self, table: str, most: int) -> Iterable[Sequence[Any]]:
        keys = self._inspector.get_pk_constraint(table)["constrained_columns"]
        kinds = {column["name"]: column["type"] for column in self._inspector.get_columns(table)}
        query = sql.select(own := self._table(table)).limit(most)
        if len(keys) == 1 and isinstance(kinds[keys[0]], sql.Integer):
            query = query.order_by(own.c[keys[0]])
        try:
            with self._own.begin_nested():
                return self._own.execute(query).all()
        except (sql.exc.ProgrammingError, sql.exc.DataError) as error:
            raise Unreadable(_cause(error)) from None

    def create(self, table: str, columns: Columns) -> None:
        own: list[Any] = [sql.Column(name, _TYPES[kind]) for name, kind in columns.items()]
        sql.Table(table, sql.MetaData(), *own).create(self._own)
        self._inspector.clear_cache()

    def refill(self, table: str, rows: Sequence[Sequence[Any]]) -> None:
        own, titles = self._table(table), self.titles(table)
        if self._own.dialect.name == "postgresql":  # Or two pushes at once would add their rows up.
            name = self._own.dialect.identifier_preparer.quote(table)
            self._own.exec_driver_sql(f"LOCK TABLE {name} IN EXCLUSIVE MODE")
        self._own.execute(own.delete())
        if rows:
            self._own.execute(own.insert(), [dict(zip(titles, row, strict=True)) for row in rows])


def _url(address: str, label: str) -> sql.URL:
    try:
        url = sql.make_url(address)
    except (sql.exc.ArgumentError, ValueError):
        example = "postgresql://USER@HOST/DATABASE"
        raise InputError(f"{label}: write a database's address like {example}.") from None
    if "@" in (url.host or "") + (url.database or ""):
        raise InputError(f"{label}: a password with an @ in it belongs in {VARIABLE}.")
    if url.drivername in ("postgres", "postgresql"):
        has_older = importlib.util.find_spec("psycopg2") and not importlib.util.find_spec("psycopg")
        url = url.set(drivername="postgresql+psycopg" + "2" * bool(has_older))
    return url if url.password else url.set(password=os.environ.get(VARIABLE))


def _engine(url: sql.URL) -> sql.Engine:
    is_timed = url.get_driver_name() in ("psycopg", "psycopg2", "pymysql", "mysqldb")
    patience = {"connect_timeout": PATIENCE} if "connect_timeout" not in url.query else {}
    return sql.create_engine(url, poolclass=sql.NullPool, connect_args=patience if is_timed else {})


def _begin(own: sql.Connection, writes: bool) -> None:
    """Where it can be had: one view of all the tables, and a promise to change none."""
    if own.dialect.name == "postgresql":
        if not writes:
            own.exec_driver_sql("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY")
        own.exec_driver_sql(f"SET LOCAL statement_timeout = {_LONGEST}")


@contextlib.contextmanager
def connected(address: str, label: str, writes: bool) -> Iterator[_Connection]:
    url = _url(address, label)
    try:
        with _engine(url).connect() as own:
            _begin(own, writes)
            yield _Connection(own)
            own.commit() if writes else own.rollback()
    except sql.exc.NoSuchModuleError:
        raise InputError(f'{label}: "{url.drivername}" is no known kind of database.') from None
    except ImportError as error:
        raise InputError(f'{label}: its driver, "{error.name}", is not installed.') from None
    except (sql.exc.SQLAlchemyError, OSError) as error:
        secrets = [url.password, *url.normalized_query.get("password", ())]
        raise InputError(f"{label}: {without_secrets(_cause(error), secrets)}.") from None
