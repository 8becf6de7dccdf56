"""The rules on record for each project, and whether its results follow them."""

from collections.abc import Collection
from datetime import datetime
from typing import Any, NamedTuple

from sqlalchemy import Connection, select, update

from tracker.store.bulk import batches
from tracker.store.tables.projects import Project


class StoredRules(NamedTuple):
    """These columns of `Project`."""

    id: int
    name: str
    revision: int
    configured: dict[str, Any]
    edited: dict[str, Any]
    awaited: dict[str, Any] | None
    configured_at: datetime | None
    refit_error: str | None
    refused_at: datetime | None
    meeting_fingerprint: str | None


RULE_COLUMNS = [getattr(Project, name) for name in StoredRules._fields]


def stored_rules(
    connection: Connection, names: Collection[str] | None = None
) -> dict[str, StoredRules]:
    queries = [select(*RULE_COLUMNS)]
    if names is not None:
        queries = [queries[0].where(Project.name.in_(batch)) for batch in batches(list(names))]
    return {row.name: StoredRules(*row) for query in queries for row in connection.execute(query)}


def change_project(connection: Connection, project_id: int, **values: object) -> None:
    connection.execute(update(Project).filter_by(id=project_id).values(values))
