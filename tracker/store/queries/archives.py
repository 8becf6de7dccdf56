"""Reading the results that held at an earlier time and have since been archived."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import datetime
from typing import Any

from sqlalchemy import Connection, Table, Text, cast, select

from tracker.store import records
from tracker.store.bulk import batches
from tracker.store.meetings import Meeting
from tracker.store.packing import unbundle, unpack
from tracker.store.queries.snapshot import (
    by_release,
    columns,
    in_force,
    revision_at,
    revision_of_release,
    rows_of,
    weeks_of,
)
from tracker.store.tables.projects import Archive, Release, Revision
from tracker.store.tables.results import ESTIMATES, MEETINGS, STATES, owner_of


def held_records(
    connection: Connection,
    record: Any,
    table: Table,
    releases: Sequence[int],
    as_of: datetime | None,
) -> dict[int, list[Any]]:
    """Each release's rows of `table` at that time, archived or not, in no order."""
    at_hand = by_release(
        connection, record, rows_of(record, table, revision_of_release(as_of)), releases
    )
    archived = _archived(connection, table, releases, as_of)
    return {
        release: [*at_hand[release], *(_as(record, row) for row in archived[release])]
        for release in releases
    }


def held_weeks(
    connection: Connection,
    releases: Sequence[int],
    as_of: datetime | None,
    *,
    last: int | None = None,
) -> dict[int, tuple[records.Week, ...]]:
    """Each release's weeks at that time, or its `last` few."""
    query = weeks_of(revision_of_release(as_of), last=last)
    found = by_release(connection, records.Week, query, releases)
    for release, rows in _archived(connection, ESTIMATES, releases, as_of).items():
        estimates = {row["week"]: row for row in rows}
        found[release] = tuple(
            _as(records.Week, week._asdict() | estimates.get(week.week, {}))
            for week in found[release]
        )
    return found


def archived_states(
    connection: Connection, releases: Sequence[int], as_of: datetime | None
) -> dict[int, records.State]:
    """They come before the table's own, which are abridged once they are archived."""
    archived = _archived(connection, STATES, releases, as_of)
    return {release: _as(records.State, row) for release, [row] in archived.items()}


def held_meetings(
    connection: Connection,
    projects: Sequence[int],
    as_of: datetime | None,
    *,
    current_only: bool = False,
) -> dict[int, list[Meeting]]:
    """Each project's meetings at that time, in order. `current_only` leaves out past ship days."""
    table = MEETINGS.c
    query = select(table.project_id, *columns(Meeting, MEETINGS)).where(
        in_force(MEETINGS, revision_at(table.project_id, as_of))
        if as_of
        else table.replaced_in.is_(None)
    )
    if current_only:
        query = query.where(table.shipped_on.is_(None) | table.is_default)
    archived = _archived(connection, MEETINGS, projects, as_of)
    found = {project: [_as(Meeting, row) for row in archived[project]] for project in projects}
    for batch in batches(projects):
        for project, *cells in connection.execute(query.where(table.project_id.in_(batch))):
            found[project].append(Meeting(*cells))
    return {project: sorted(rows, key=lambda row: row.position) for project, rows in found.items()}


def rules_at(project_id: Any, revision: Any) -> Any:
    """A subquery. An archived revision is left without rules if it has those of the one before."""
    past = Revision.__table__.alias().c
    return (
        select(past.rules)
        .where(past.project_id == project_id, past.number <= revision)
        .where(cast(past.rules, Text) != "{}")
        .order_by(past.number.desc())
        .limit(1)
        .scalar_subquery()
    )


def _as(record: Any, row: dict[str, Any]) -> Any:
    """A column that is newer than the archive is NULL."""
    return record._make(map(row.get, record._fields))


def _archived(
    connection: Connection, table: Table, owners: Sequence[int], as_of: datetime | None
) -> defaultdict[int, list[dict[str, Any]]]:
    """By the id of a release or, for the meetings, of a project."""
    span = (owner_of(table).name, "added_in", "replaced_in")
    found: defaultdict[int, list[dict[str, Any]]] = defaultdict(list)
    if as_of is None:
        return found
    revision = revision_at(Archive.project_id, as_of)
    query = select(revision, Archive.packed).where(
        Archive.last_revision > revision,
        Archive.first_revision <= revision,
    )
    for batch in batches(owners):
        of_releases, wanted = select(Release.project_id).where(Release.id.in_(batch)), set(batch)
        projects: Any = batch if table is MEETINGS else of_releases
        for number, packed in connection.execute(query.where(Archive.project_id.in_(projects))):
            if not (own := unbundle(packed).get(table.name)):
                continue
            columns = unpack(own)
            spans = zip(*(columns[name] for name in span), strict=True)
            for place, (release, added_in, replaced_in) in enumerate(spans):
                if release in wanted and added_in <= number < replaced_in:
                    found[release].append({name: cells[place] for name, cells in columns.items()})
    return found
