"""Reading what people have decided."""

from datetime import datetime

from sqlalchemy import Connection, select

from tracker.store.meetings import Decision
from tracker.store.queries.snapshot import columns
from tracker.store.tables.decisions import StoredDecision


def read_decisions(
    connection: Connection, project_id: int, release: str, as_of: datetime | None = None
) -> list[Decision]:
    """Those on one release, the oldest first."""
    query = select(*columns(Decision, StoredDecision.__table__)).order_by(StoredDecision.id)
    query = query.filter_by(project_id=project_id, release=release)
    if as_of:
        query = query.where(StoredDecision.decided_at <= as_of)
    return [Decision(*row) for row in connection.execute(query)]
