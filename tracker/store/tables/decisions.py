"""The tables of what people have decided. No source can give these rows back.

They go by a release's name, so that they outlast whatever becomes of the release.
"""

from datetime import date, datetime

from sqlalchemy import CheckConstraint, Index
from sqlalchemy.orm import Mapped

from tracker.store.tables.base import Base, Id, ProjectId


class OnRelease(Base):
    __abstract__ = True

    id: Mapped[Id]
    project_id: Mapped[ProjectId]
    # The release that it now belongs to, and the name that leads there. They differ once merged.
    release: Mapped[str]
    named: Mapped[str]
    # For one that was made on `next`: the last ship day of a major or minor release then.
    next_after: Mapped[date | None]
    why: Mapped[str]


class StoredWaiver(OnRelease):
    __tablename__ = "waivers"
    __table_args__ = (Index(None, "project_id"),)

    bug_id: Mapped[str]
    waived_by: Mapped[str]
    waived_at: Mapped[datetime]
    until: Mapped[date | None]
    # The midnight that ends `until`, in the project's zone.
    expires_at: Mapped[datetime | None]
    withdrawn_by: Mapped[str | None]
    withdrawn_at: Mapped[datetime | None]
    withdrawn_why: Mapped[str | None]


class StoredDecision(OnRelease):
    """The columns from `verdict_code` on are those of the meeting, as they then stood."""

    __tablename__ = "decisions"
    __table_args__ = (
        CheckConstraint("decision IN ('ship', 'hold')", name="decision"),
        Index(None, "project_id"),
    )

    decision: Mapped[str]
    decided_by: Mapped[str]
    decided_at: Mapped[datetime]
    verdict_code: Mapped[str]
    verdict_reason: Mapped[str]
    planned_for: Mapped[date | None]
    must_fix: Mapped[int | None]
    inherited: Mapped[int | None]
    waived: Mapped[int | None]
    risk: Mapped[str | None]
    p_worse: Mapped[float | None]
    after_weeks: Mapped[int | None]
    after_usual: Mapped[float | None]
    after_forecast: Mapped[int | None]
    after_forecast_lower: Mapped[int | None]
    after_forecast_upper: Mapped[int | None]
