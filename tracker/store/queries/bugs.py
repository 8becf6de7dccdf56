"""Reading and writing the stored bugs, as plain rows: a project may have a million."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, cast

from sqlalchemy import (
    JSON,
    BigInteger,
    Column,
    ColumnElement,
    Connection,
    Date,
    Row,
    Table,
    Text,
    delete,
    extract,
    func,
    select,
)

from tracker.store.bulk import batches, insert_columns
from tracker.store.meetings import Titles
from tracker.store.tables.base import UtcTime
from tracker.store.tables.projects import StoredBug

_TABLE = cast(Table, StoredBug.__table__)
_ROWS_AT_ONCE = 2000


def read_bugs(connection: Connection, project_id: int, names: Sequence[str]) -> Iterable[Row[Any]]:
    query = select(*(_TABLE.c[name] for name in names))
    return connection.execute(query.filter_by(project_id=project_id))


def read_bug_columns(
    connection: Connection, project_id: int, names: Sequence[str], newest: int | None = None
) -> Iterator[dict[str, Sequence[Any]]]:
    """Some rows at a time, unconverted: lists as JSON, and times as ISO text or microseconds.

    `newest` takes only so many live records, with pull requests last.
    """
    query = select(*(_raw(connection, _TABLE.c[name]) for name in names))
    query = query.where(_TABLE.c.project_id == project_id)
    if newest is not None:
        is_pull_request = func.coalesce(_TABLE.c.type, "") == "pull request"
        order = (is_pull_request, _TABLE.c.created_at.desc(), _TABLE.c.id)
        query = query.where(~_TABLE.c.deleted).order_by(*order).limit(newest)
    with connection.execute(query) as result:
        while rows := result.cursor.fetchmany(_ROWS_AT_ONCE):
            yield dict(zip(names, zip(*rows, strict=True), strict=True))


def _raw(connection: Connection, column: Column[Any]) -> ColumnElement[Any]:
    if isinstance(column.type, JSON):
        return column.cast(Text)
    if isinstance(column.type, Date | UtcTime) and connection.dialect.name == "postgresql":
        return (extract("epoch", column) * 1_000_000).cast(BigInteger)
    return column


def count_live_bugs(connection: Connection, project_id: int) -> int:
    query = select(func.count()).where(_TABLE.c.project_id == project_id, ~_TABLE.c.deleted)
    return connection.execute(query).scalar_one()


def write_bugs(
    connection: Connection,
    project_id: int,
    columns: Mapping[str, Sequence[Any]],
    replacing: list[str],
) -> None:
    for batch in batches(replacing):
        connection.execute(
            delete(_TABLE).where(_TABLE.c.project_id == project_id, _TABLE.c.id.in_(batch))
        )
    insert_columns(connection, _TABLE, {"project_id": [project_id] * len(columns["id"]), **columns})


def read_titles(connection: Connection, project_id: int, ids: Sequence[str]) -> Titles:
    query = select(_TABLE.c.id, _TABLE.c.title, _TABLE.c.assignee).filter_by(project_id=project_id)
    rows = connection.execute(query.where(_TABLE.c.id.in_(ids))) if ids else ()
    return {key: (title, assignee) for key, title, assignee in rows}
