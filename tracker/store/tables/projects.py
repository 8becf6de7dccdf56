"""The tables of input: projects, their runs, their releases and their bugs."""

from datetime import date, datetime
from typing import Any

from sqlalchemy import (
    JSON,
    CheckConstraint,
    ForeignKey,
    Index,
    PrimaryKeyConstraint,
    TextClause,
    UniqueConstraint,
    text,
)
from sqlalchemy.orm import Mapped, mapped_column

from tracker.store.tables.base import Base, Id, ProjectId

# PostgreSQL refuses a long text in an index, so bugs with a longer one are left out of it.
INDEXED_TEXT = 200
_BUG_ORDER = ("counted_on", "created_at", "id")


def is_indexed(name: str) -> TextClause:
    """A query must repeat this to the letter, or SQLite does not use the index."""
    return text(f"coalesce(length({name}), 0) <= {INDEXED_TEXT}")


def _bugs_by(name: str) -> Index:
    columns = ("release_id", name, *_BUG_ORDER)
    return Index(f"ix_bugs_by_{name}", *columns, sqlite_where=is_indexed(name))


class Project(Base):
    __tablename__ = "projects"
    __table_args__ = (CheckConstraint("name <> ''", name="named"),)

    id: Mapped[Id]
    name: Mapped[str] = mapped_column(unique=True)
    revision: Mapped[int]
    # The rules as the config last gave them, and as edited by command. The config wins.
    configured: Mapped[dict[str, Any]]
    edited: Mapped[dict[str, Any]]
    # The config's rules while the results do not follow them yet, which withholds "ready".
    awaited: Mapped[dict[str, Any] | None] = mapped_column(JSON(none_as_null=True))
    # When the file was written that gave the awaited rules, or else the configured ones.
    configured_at: Mapped[datetime | None]
    # Why the refit under the awaited rules was refused, and when.
    refit_error: Mapped[str | None]
    refused_at: Mapped[datetime | None]
    # Why `serve` could not take up the changed config file.
    config_error: Mapped[str | None]
    # Imports have taken over from a source that left the config, so no sync is failing.
    syncs_given_up: Mapped[bool | None]
    # What the last successful sync or import of bugs learned.
    source: Mapped[str | None]
    source_versions: Mapped[dict[str, Any]]
    # As `source_versions`, from imported files. Their dates come before the tracker's.
    imported_versions: Mapped[dict[str, Any] | None]
    source_warnings: Mapped[list[str]]
    # What the tracker says of itself that may keep bugs from us. Any of it withholds "ready".
    source_doubts: Mapped[list[str] | None]
    # The topic and the subject of each of those doubts.
    source_doubt_kinds: Mapped[list[Any] | None] = mapped_column(JSON(none_as_null=True))
    # Those of `fix_versions` and `titles` that were read of every stored bug.
    fields_read: Mapped[list[str] | None] = mapped_column(JSON(none_as_null=True))
    # A digest of all that the meeting's rows depend on; NULL until there are any.
    meeting_fingerprint: Mapped[str | None]
    # Of the files that the stored bugs were read from, while nothing else has changed those bugs.
    files_digest: Mapped[str | None]
    synced_until: Mapped[datetime | None]
    last_full_sync_at: Mapped[datetime | None]
    next_run_at: Mapped[datetime | None]


class Run(Base):
    __tablename__ = "runs"
    __table_args__ = (
        CheckConstraint("status IN ('running', 'success', 'failed')", name="status"),
        CheckConstraint("(status = 'running') = (finished_at IS NULL)", name="finished"),
        Index(None, "project_id", "status", "id"),
    )

    id: Mapped[Id]
    project_id: Mapped[ProjectId]
    kind: Mapped[str]
    started_at: Mapped[datetime]
    finished_at: Mapped[datetime | None]
    status: Mapped[str]
    error: Mapped[str | None]
    records_read: Mapped[int | None]
    releases_refitted: Mapped[int | None]


class Revision(Base):
    """One change to a project's results. Numbers count up from 1 within the project."""

    __tablename__ = "revisions"
    __table_args__ = (PrimaryKeyConstraint("project_id", "number"),)

    project_id: Mapped[ProjectId]
    number: Mapped[int]
    run_id: Mapped[int] = mapped_column(ForeignKey("runs.id", ondelete="CASCADE"), index=True)
    recorded_at: Mapped[datetime]
    # Empty in an archived revision that has those of the one before.
    rules: Mapped[dict[str, Any]]
    warnings: Mapped[list[str]]
    left_out: Mapped[dict[str, Any]]
    # The topic and the subject of each warning; NULL where there is none.
    warning_kinds: Mapped[list[Any] | None] = mapped_column(JSON(none_as_null=True))


class Archive(Base):
    """The packed rows that some revisions up to `last_revision` replaced."""

    __tablename__ = "archives"
    __table_args__ = (PrimaryKeyConstraint("project_id", "last_revision"),)

    project_id: Mapped[ProjectId]
    last_revision: Mapped[int]
    # The revision that added the oldest of them.
    first_revision: Mapped[int]
    packed: Mapped[bytes]


class Release(Base):
    """A release's identity and input. Its dates and order in force are in `ReleaseState`."""

    __tablename__ = "releases"
    __table_args__ = (
        UniqueConstraint("project_id", "name"),
        CheckConstraint("name <> ''", name="named"),
        CheckConstraint("fed_by IN ('counts', 'bugs')", name="fed_by"),
        CheckConstraint("last_week_length > 0 AND last_week_length <= 1", name="last_week"),
    )

    id: Mapped[Id]
    project_id: Mapped[ProjectId]
    name: Mapped[str]
    fed_by: Mapped[str]
    appearance: Mapped[int]
    # The dates that the file, the tracker or the bugs give. The rules can override them.
    data_start: Mapped[date | None]
    data_end: Mapped[date | None]
    # What `data_start` rests on, for a release that is fed by bugs.
    start_basis: Mapped[str | None]
    # The other names that lead to it: its versions, and the releases that it has taken in.
    aliases: Mapped[list[str] | None]
    last_week_length: Mapped[float]
    known_until: Mapped[datetime]
    # The stored weeks after the last one that a file has filled in: zeros that were typed ahead.
    weeks_typed_ahead: Mapped[int]
    # Lets a change in one project find the releases of others that take their prior from it.
    prior_project: Mapped[str | None] = mapped_column(index=True)
    # A digest of all that the stored results depend on; NULL when the release has no results.
    fingerprint: Mapped[str | None]


class StoredBug(Base):
    __tablename__ = "bugs"
    __table_args__ = (
        PrimaryKeyConstraint("project_id", "id"),
        CheckConstraint("(release_id IS NULL) <> (reason IS NULL)", name="accounted_for"),
        Index("ix_bugs_by_day", "release_id", *_BUG_ORDER),
        _bugs_by("severity"),
        _bugs_by("component"),
    )

    project_id: Mapped[ProjectId]
    id: Mapped[str]
    key: Mapped[str]
    created_at: Mapped[datetime]
    updated_at: Mapped[datetime | None]
    versions: Mapped[list[str]]
    type: Mapped[str | None]
    labels: Mapped[list[str]]
    severity: Mapped[str | None]
    status: Mapped[str | None]
    resolution: Mapped[str | None]
    deleted: Mapped[bool]
    is_open: Mapped[bool | None]
    resolved_at: Mapped[datetime | None]
    component: Mapped[str | None]
    url: Mapped[str | None]
    # Where the knowledge of the newest export that held the bug stops; NULL for a synced bug.
    exported_until: Mapped[datetime | None]
    release_id: Mapped[int | None] = mapped_column(ForeignKey("releases.id", ondelete="CASCADE"))
    reason: Mapped[str | None]
    # For a counted bug: the day of its creation in the project's zone.
    counted_on: Mapped[date | None]
    fix_versions: Mapped[list[str] | None]
    categorised: Mapped[bool | None]
    title: Mapped[str | None]
    assignee: Mapped[str | None]
    # When it was last seen to be reopened, or raised to severe.
    renewed_at: Mapped[datetime | None]
