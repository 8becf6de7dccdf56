"""Writing versioned tables: only rows that differ are added, and the old ones stay on record."""

import math
from collections.abc import Mapping, Sequence
from itertools import chain, compress
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import (
    Connection,
    Table,
    bindparam,
    delete,
    exists,
    select,
    update,
)

from tracker.store.bulk import Row, batches, insert_columns, insert_rows
from tracker.store.tables.results import (
    ANSWERS,
    FORECASTS,
    OUTLOOKS,
    RANKINGS,
    STATES,
    owner_of,
)

Columns = Mapping[str, Sequence[Any] | NDArray[Any]]

# Processors differ in the last digits. That must not make each worker rewrite the other's rows.
_SAME_NUMBER = 1e-11


def replace_rows(
    connection: Connection,
    table: Table,
    revisions: Mapping[int, int],
    columns: Columns,
    *,
    keep_others: bool = False,
) -> None:
    """Make `columns` the current rows of some releases, or of some projects.

    `revisions` maps each of their ids to the revision that its project is writing.
    Their current rows that `columns` lacks are closed, unless `keep_others` is set.
    NaN and infinity are stored as NULL.
    """
    key = [column.name for column in table.primary_key if column.name != "added_in"]
    names = [*key, *(name for name in columns if name not in key)]
    values = [_plain(columns.get(name, ())) for name in names]
    added_in = [revisions[release] for release in values[0]]
    current = _current_rows(connection, table, names, list(revisions), len(key))
    if not current:
        if added_in:
            new = dict(zip(names, values, strict=True))
            insert_columns(connection, table, new | {"added_in": added_in})
        return
    changed, outdated = [], []
    for row in zip(*values, added_in, strict=True):
        stored = current.pop(row[: len(key)], None)
        if stored is None or not _same(stored, row[:-1]):
            changed.append(row)
            outdated += [stored] if stored else []
    outdated += () if keep_others else current.values()
    _close(connection, table, key, outdated, revisions)
    insert_rows(connection, table, [*names, "added_in"], changed)


def overwrite_rows(connection: Connection, table: Table, rows: Mapping[int, Sequence[Row]]) -> None:
    """Make these the rows of each project, in a table without history. Equal rows stay."""
    key, new = [*table.primary_key], {(project, *row) for project in rows for row in rows[project]}
    stored = {
        tuple(row)
        for batch in batches(list(rows))
        for row in connection.execute(select(table).where(owner_of(table).in_(batch)))
    }
    if outdated := stored - new:
        statement = delete(table).where(*(one == bindparam(f"_{one.name}") for one in key))
        names = [f"_{one.name}" for one in key]
        connection.execute(statement, [dict(zip(names, row, strict=False)) for row in outdated])
    insert_rows(
        connection,
        table,
        table.columns.keys(),
        sorted(new - stored, key=lambda row: row[: len(key)]),
    )


def record_forecasts(
    connection: Connection, revisions: Mapping[int, int], columns: Columns, method_version: int
) -> None:
    """Add to the record. Changed data may revise the newest forecast, but a new method may not."""
    if not columns:
        return
    names = ("release_id", "origin_week", "span_weeks", "start_date")
    by_other_methods = select(*(FORECASTS.c[name] for name in names)).where(
        FORECASTS.c.replaced_in.is_(None),
        FORECASTS.c.method_version.is_distinct_from(method_version),
    )
    standing = {
        tuple(row)
        for batch in batches(list(revisions))
        for row in connection.execute(by_other_methods.where(FORECASTS.c.release_id.in_(batch)))
    }
    is_free = [key not in standing for key in zip(*(columns[name] for name in names), strict=True)]
    new = {name: list(compress(values, is_free)) for name, values in columns.items()}
    new["method_version"] = [method_version] * sum(is_free)
    replace_rows(connection, FORECASTS, revisions, new, keep_others=True)


def forget_dormant_detail(connection: Connection, releases: Sequence[int], revision: int) -> None:
    """Drop the answers, outlooks and rankings that `revision` replaced, of inactive releases.

    An old release's running week moves them every night, and no report had them as its headline.
    """
    for table in (ANSWERS, OUTLOOKS, RANKINGS):
        was_active = exists().where(
            STATES.c.release_id == table.c.release_id,
            STATES.c.active,
            STATES.c.added_in < table.c.replaced_in,
            STATES.c.replaced_in.is_(None) | (STATES.c.replaced_in > table.c.added_in),
        )
        for batch in batches(releases):
            connection.execute(
                delete(table).where(
                    table.c.release_id.in_(batch), table.c.replaced_in == revision, ~was_active
                )
            )


def _plain(values: Sequence[Any] | NDArray[Any]) -> Sequence[Any]:
    if not isinstance(values, np.ndarray):
        return values
    if values.dtype.kind == "f" and not (finite := np.isfinite(values)).all():
        values = np.where(finite, values, np.array(None))
    return cast(list[Any], values.tolist())


def _current_rows(
    connection: Connection, table: Table, names: list[str], releases: list[int], key_length: int
) -> dict[Row, Row]:
    query = select(*(table.c[name] for name in names)).where(table.c.replaced_in.is_(None))
    rows = chain.from_iterable(
        connection.execute(query.where(owner_of(table).in_(batch))).all()
        for batch in batches(releases)
    )
    return {row[:key_length]: tuple(row) for row in rows}


def _same(stored: Row, new: Row) -> bool:
    return stored == new or all(
        math.isclose(old, value, rel_tol=_SAME_NUMBER)
        if isinstance(old, float) and isinstance(value, float)
        else old == value
        for old, value in zip(stored, new, strict=True)
    )


def _close(
    connection: Connection,
    table: Table,
    key: list[str],
    rows: list[Row],
    revisions: Mapping[int, int],
) -> None:
    if not rows:
        return
    statement = (
        update(table)
        .where(
            table.c.replaced_in.is_(None), *(table.c[name] == bindparam(f"_{name}") for name in key)
        )
        .values(replaced_in=bindparam("revision"))
    )
    connection.execute(
        statement,
        [
            {
                "revision": revisions[row[0]],
                **{f"_{name}": row[place] for place, name in enumerate(key)},
            }
            for row in rows
        ],
    )
