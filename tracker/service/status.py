"""How each project's syncs and deliveries stand, for the operator."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

from sqlalchemy import Connection

from tracker.config.file import Config
from tracker.pipeline.in_force import behind_rules
from tracker.service.health import SyncHealth, read_health
from tracker.store.queries import deliveries
from tracker.store.queries.deliveries import Pending
from tracker.store.queries.listing import view_rows
from tracker.store.queries.projects import read_portfolio, read_project, withhold_verdicts
from tracker.store.reported import ReportedProject

# A busy worker can take a while to reach a project.
_OVERDUE_AFTER = timedelta(hours=1)


@dataclass(frozen=True)
class FailingDelivery:
    kind: str
    channel: str
    due_at: datetime
    attempts: int
    error: str


@dataclass(frozen=True)
class ProjectStatus:
    """`last_error` is the newest failed run's, even where a success has followed it."""

    project: str
    state: str
    last_success_at: datetime | None
    hours_since_success: float | None
    stale: bool
    failures_in_a_row: int
    last_error: str | None
    next_run_at: datetime | None
    next_report_at: datetime | None
    failing_deliveries: list[FailingDelivery]
    source_doubts: list[str]
    awaiting_refit: str | None
    config_error: str | None
    left_config: bool


def read_statuses(connection: Connection, name: str | None, config: Config) -> list[ProjectStatus]:
    withhold_verdicts(connection, behind_rules(connection, config.stated_rules(), name))
    projects = read_portfolio(connection) if name is None else [read_project(connection, name)]
    healths, pending = read_health(connection, name), deliveries.pending(connection, name)
    columns = ("project", "last_error", "config_error")
    rows = view_rows(connection, "v_projects", columns, {"project": name})
    errors = {row["project"]: row for row in rows}
    return [
        _status(each, healths[each.name], pending.get(each.name, []), errors[each.name], config)
        for each in projects
    ]


def _has_left(config: Config, health: SyncHealth, pending: list[Pending]) -> bool:
    """Whether it used to be synced or reported on, and the config no longer asks for that."""
    settings = config.projects.get(health.name)
    if config.origin.path is None or (settings and settings.source):
        return False
    was_synced = (health.synced_at or health.failures) and not health.given_up
    return bool(was_synced or (pending and not settings))


def _status(
    project: ReportedProject,
    health: SyncHealth,
    pending: list[Pending],
    errors: Mapping[Any, Any],
    config: Config,
) -> ProjectStatus:
    success, failures, sync_error, _ = project.health
    has_left = _has_left(config, health, pending)
    reports = [
        each.slot.due_at for each in pending if each.slot.kind == "report" and not each.error
    ]
    next_report = min(reports, default=None)
    failing = [
        FailingDelivery(*each.slot, each.attempts, each.error) for each in pending if each.error
    ]
    stale = any(one.lapses.stale for one in (*project.headline_releases, project.coming) if one)
    planned = filter(None, (health.next_run_at, next_report))
    troubles = {
        "failing": failures,
        "awaiting refit": project.behind,
        "broken config": errors["config_error"],
        "running": health.running,
        "not in config": has_left,
        "overdue": any(time < project.at - _OVERDUE_AFTER for time in planned),
        "stale": stale,
        "doubtful": health.doubts,
        "undelivered": failing,
        "no data": success is None,
    }
    return ProjectStatus(
        project=project.name,
        state=next((state for state, holds in troubles.items() if holds), "ok"),
        last_success_at=success,
        hours_since_success=(project.at - success) / timedelta(hours=1) if success else None,
        stale=stale,
        failures_in_a_row=failures,
        last_error=sync_error or errors["last_error"],
        next_run_at=health.next_run_at,
        next_report_at=next_report,
        failing_deliveries=failing,
        source_doubts=health.doubts or [],
        awaiting_refit=project.behind,
        config_error=errors["config_error"],
        left_config=has_left,
    )
