"""The tables of counts and results, whose columns are the fields of `tracker.store.records`.

The rows of a versioned table are never overwritten, so that what was reported stays on record. A
row holds from the project's revision `added_in` until just before `replaced_in`.
"""

from collections.abc import Mapping
from datetime import date
from types import NoneType, UnionType
from typing import Any, get_args, get_type_hints

from sqlalchemy import (
    JSON,
    Boolean,
    CheckConstraint,
    Column,
    Date,
    ForeignKey,
    Index,
    Integer,
    PrimaryKeyConstraint,
    Table,
    text,
)

from tracker.store import meetings, records
from tracker.store.tables.base import Base

_TYPES = {int: Integer, bool: Boolean, date: Date, list[Any]: JSON, **Base.type_annotation_map}
_COUNTED = ("failures", "cumulative", "effort", "closed", "still_open")


def _column(name: str, annotation: Any) -> Column[Any]:
    kinds = get_args(annotation) if isinstance(annotation, UnionType) else (annotation,)
    return Column(name, _TYPES[kinds[0]], nullable=NoneType in kinds)


def _fields(record: type, *without: str) -> dict[str, Any]:
    return {name: kind for name, kind in get_type_hints(record).items() if name not in without}


def owner_of(table: Table) -> Column[Any]:
    """The column that ties a table's rows to a release, or to a project."""
    return next(iter(table.primary_key))


def _owner(name: str) -> Column[Any]:
    return Column(f"{name}_id", Integer, ForeignKey(f"{name}s.id", ondelete="CASCADE"))


def _versioned(
    name: str, fields: Mapping[str, Any], *key: str, owner: str = "release", **checks: str
) -> Table:
    """A table with one current row for each `owner` and `key`."""
    current = text("replaced_in IS NULL")
    return Table(
        name,
        Base.metadata,
        _owner(owner),
        *map(_column, fields, fields.values()),
        Column("added_in", Integer),
        Column("replaced_in", Integer),
        PrimaryKeyConstraint(f"{owner}_id", *key, "added_in"),
        CheckConstraint("replaced_in > added_in", name="revisions"),
        *(CheckConstraint(condition, name=title) for title, condition in checks.items()),
        # Naming PostgreSQL here would load its dialect. migrations/env.py gives it the condition.
        Index(f"uq_{name}_current", f"{owner}_id", *key, unique=True, sqlite_where=current),
    )


def _of_today(name: str, fields: Mapping[str, Any], *key: str) -> Table:
    """A project's table that keeps no history, since no report reads an earlier state of it."""
    columns = map(_column, fields, fields.values())
    return Table(
        name, Base.metadata, _owner("project"), *columns, PrimaryKeyConstraint("project_id", *key)
    )


WEEKLY_COUNTS = _versioned(
    "weekly_counts",
    {name: _fields(records.Week)[name] for name in ("week", *_COUNTED)},
    "week",
    week="week >= 1",
    failures="failures >= 0 AND cumulative >= failures",
    effort="effort >= 0",
)
ESTIMATES = _versioned(
    "estimates",
    _fields(records.Week, *_COUNTED),
    "week",
    mle_exists="(mle_status = 'ok') = (mle_a IS NOT NULL)",
)
STATES = _versioned(
    "release_states", _fields(records.State), weeks="weeks >= 1", dates="end_date >= start_date"
)
OUTLOOKS = _versioned("outlooks", _fields(records.StoredOutlook), "weeks_ahead")
# The one table that cannot be rebuilt. Its weeks count from `start_date`: if the release's start
# moves, they are no longer comparable. `method_version` is NULL in the rows of schema 0003.
FORECASTS = _versioned(
    "forecasts",
    _fields(records.PastForecast, "recorded_at", "actual")
    | {"start_date": date | None, "method_version": int | None},
    "origin_week",
    "span_weeks",
)
ANSWERS = _versioned(
    "answers",
    _fields(records.StoredAnswer) | {"curve": list[Any]},
    "method",
    method="method IN ('mle', 'prior')",
)
RANKINGS = _versioned("rankings", _fields(records.StoredRanking), "model")
CHECKS = _versioned("checks", _fields(records.StoredCheck), "name")
BUG_GROUPS = _versioned("bug_groups", _fields(records.BugGroup), "kind", "place")
OPEN_BUGS = _versioned("open_bugs", _fields(records.OpenBug), "grade", "created_at", "id")
MEETINGS = _versioned("meetings", _fields(meetings.Meeting), "release", owner="project")
PRODUCT_WEEKS = _of_today("product_weeks", _fields(meetings.ProductWeek), "week_start")
LISTED_BUGS = _of_today(
    "listed_bugs", {"release": str, "bug_id": str, "standing": str}, "release", "bug_id"
)
