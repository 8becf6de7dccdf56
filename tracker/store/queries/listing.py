"""Reading the analyst's views, filtered and a page at a time."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from typing import Any

from sqlalchemy import (
    ColumnElement,
    Connection,
    RowMapping,
    column,
    func,
    select,
    table,
    type_coerce,
)

from tracker.store.tables.base import UtcTime

# Each column must equal its value. None matches every row.
Filters = Mapping[str, str | bool | None]


def view_rows(
    connection: Connection,
    view: str,
    columns: Iterable[str],
    filters: Filters,
    *,
    order: Iterable[str] = (),
    limit: int | None = None,
    offset: int = 0,
) -> Sequence[RowMapping]:
    """A leading minus in `order` sorts downwards. Upwards, NULL is last on both databases."""
    source = table(view, *map(column, columns))
    query = select(source).where(*_conditions(filters)).order_by(*map(_sort_key, order))
    return connection.execute(query.limit(limit).offset(offset)).mappings().all()


def count_rows(connection: Connection, view: str, filters: Filters) -> int:
    query = select(func.count()).select_from(table(view)).where(*_conditions(filters))
    return connection.execute(query).scalar_one()


def counts_by(connection: Connection, view: str, key: str, filters: Filters) -> dict[str, int]:
    group = table(view, column(key)).c[key]
    query = select(group, func.count()).where(*_conditions(filters)).group_by(group)
    return {row[0]: row[1] for row in connection.execute(query)}


def _conditions(filters: Filters) -> list[ColumnElement[bool]]:
    return [column(name) == value for name, value in filters.items() if value is not None]


def _sort_key(name: str) -> ColumnElement[Any]:
    return column(name[1:]).desc() if name.startswith("-") else column(name).nulls_last()


def database_time(connection: Connection) -> datetime:
    """The time by which the views judge what is stale."""
    is_sqlite = connection.dialect.name == "sqlite"
    now = func.strftime("%Y-%m-%d %H:%M:%f000", "now") if is_sqlite else func.now()
    return connection.execute(select(type_coerce(now, UtcTime))).scalar_one()
