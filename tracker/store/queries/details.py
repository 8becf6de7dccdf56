"""Reading the weekly tables and past forecasts of releases that `read_project` has given."""

import math
from collections.abc import Sequence
from datetime import datetime
from typing import Any

from sqlalchemy import Connection, Table, case, func, select

from tracker.store import records, reported
from tracker.store.queries.archives import held_records, held_weeks
from tracker.store.queries.snapshot import (
    Query,
    by_release,
    columns,
    held,
    revision_of_release,
)
from tracker.store.tables.projects import Release, Revision
from tracker.store.tables.results import (
    ANSWERS,
    FORECASTS,
    OUTLOOKS,
    RANKINGS,
    STATES,
    WEEKLY_COUNTS,
)


def read_details(
    connection: Connection, releases: Sequence[reported.ReportedRelease], as_of: datetime | None
) -> list[reported.Detail]:
    ids = [release.id for release in releases]

    def in_order(record: Any, table: Table, key: Any = None) -> dict[int, tuple[Any, ...]]:
        rows = held_records(connection, record, table, ids, as_of)
        return {release: tuple(sorted(rows[release], key=key)) for release in ids}

    forecasts = _forecasts(revision_of_release(as_of))
    forecasts = forecasts.order_by(FORECASTS.c.origin_week, FORECASTS.c.span_weeks)
    found: list[dict[int, Any]] = [
        held_weeks(connection, ids, as_of),
        in_order(records.Curve, ANSWERS),
        in_order(records.StoredOutlook, OUTLOOKS),
        in_order(records.StoredRanking, RANKINGS, lambda fit: (fit.rank or math.inf, fit.model)),
        by_release(connection, records.PastForecast, forecasts, ids),
    ]
    return [reported.Detail(release, *(part[release.id] for part in found)) for release in releases]


def read_failures(
    connection: Connection,
    releases: Sequence[reported.ReportedRelease],
    as_of: datetime | None,
    *,
    last: int | None = None,
) -> dict[int, tuple[int, ...]]:
    """By a release's id, its failures in each week, or in its `last` few."""
    revision = revision_of_release(as_of)
    counts = held(WEEKLY_COUNTS, revision) & (WEEKLY_COUNTS.c.week <= STATES.c.weeks)
    if last:
        counts &= WEEKLY_COUNTS.c.week > STATES.c.weeks - last
    query = (
        select(Release.id, WEEKLY_COUNTS.c.failures)
        .join_from(Release, STATES, held(STATES, revision))
        .join(WEEKLY_COUNTS, counts)
        .order_by(Release.id, WEEKLY_COUNTS.c.week)
    )
    return by_release(connection, int, query, [release.id for release in releases])


def read_ready_dates(
    connection: Connection, release: reported.ReportedRelease, as_of: datetime | None
) -> tuple[records.PastReadyDate, ...]:
    """The last that was reported in each of its weeks, since its start last moved."""
    elapsed = STATES.c.weeks - 1 + STATES.c.last_week_length
    query = (
        select(STATES.c.weeks, *columns(records.PastReadyDate, STATES, elapsed=elapsed))
        .join_from(Release, STATES, STATES.c.release_id == Release.id)
        .where(
            Release.id == release.id,
            STATES.c.start_date == release.state.start_date,
            STATES.c.weeks <= release.state.weeks,
        )
        .order_by(STATES.c.added_in)
    )
    if as_of:
        query = query.where(STATES.c.added_in <= revision_of_release(as_of))
    by_week = {weeks: records.PastReadyDate(*row) for weeks, *row in connection.execute(query)}
    return tuple(sorted(by_week.values()))


def read_scores(
    connection: Connection, project: reported.ReportedProject
) -> tuple[records.ForecastRecord, ...]:
    """How the forecasts of all the project's releases fared, by their span."""
    forecasts = _forecasts(revision_of_release(project.as_of))
    past = forecasts.where(Release.project_id == project.id).subquery().c
    query = select(
        past.span_weeks,
        func.count(),
        func.count(case((past.actual.between(past.lower_50, past.upper_50), 1))),
        func.count(case((past.actual.between(past.lower, past.upper), 1))),
    )
    query = query.where(past.actual.is_not(None)).group_by(past.span_weeks)
    return tuple(sorted(records.ForecastRecord(*row) for row in connection.execute(query)))


def _forecasts(revision: Any | None) -> Query:
    """The rows of `v_forecasts`, at any revision."""
    origin, later = WEEKLY_COUNTS.alias(), WEEKLY_COUNTS.alias()
    running = STATES.c.provisional | (STATES.c.last_week_length < 1)
    complete_weeks = STATES.c.weeks - case((running, 1), else_=0)
    last_week = FORECASTS.c.origin_week + FORECASTS.c.span_weeks
    actual = (later.c.cumulative - origin.c.cumulative).label("actual")
    made = (Revision.project_id == Release.project_id) & (Revision.number == FORECASTS.c.added_in)
    fields = columns(
        records.PastForecast, FORECASTS, recorded_at=Revision.recorded_at, actual=actual
    )
    return (
        select(Release.id, *fields)
        .join_from(Release, STATES, held(STATES, revision))
        .join(FORECASTS, held(FORECASTS, revision) & (FORECASTS.c.origin_week <= complete_weeks))
        .join(Revision, made)
        .join(origin, held(origin, revision) & (origin.c.week == FORECASTS.c.origin_week))
        .outerjoin(
            later,
            held(later, revision) & (later.c.week == last_week) & (last_week <= complete_weeks),
        )
        .where(FORECASTS.c.start_date.is_(None) | (FORECASTS.c.start_date == STATES.c.start_date))
    )
