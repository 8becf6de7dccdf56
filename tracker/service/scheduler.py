"""The unattended service: syncs, reports and alerts, each at its time.

The database is the record of what is due. From it each project gets a timer, and is left alone
until that fires. All are examined again only when the records change, the clock jumps, or the
database comes back after an outage.
"""

import logging
import time
from collections.abc import Collection, Mapping
from datetime import datetime
from threading import Event

from sqlalchemy import Connection

from tracker import clock
from tracker.config.file import Config, ProjectSettings
from tracker.errors import InputError, StoreError, TrackerError
from tracker.phrases import counted
from tracker.pipeline import in_force
from tracker.pipeline.ingest.sync import SyncOptions
from tracker.pipeline.refitting import catch_up
from tracker.service.config_watch import ConfigWatch, store_config_error
from tracker.service.delivery import Sender
from tracker.service.health import SyncHealth, next_sync, read_health, store_next_run
from tracker.service.outbox import Outbox, next_attempt
from tracker.service.pool import WorkerPool
from tracker.service.timers import ChangeDetector, Timers
from tracker.service.worker import Worker, describe
from tracker.store.database import Database
from tracker.store.queries import deliveries, runs
from tracker.store.queries.deliveries import Pending
from tracker.store.queries.rules import stored_rules

log = logging.getLogger(__name__)

_CHECK_SECONDS = 5.0
_MOST_TIME_CHECKING = 0.1
_UNSCHEDULED = ProjectSettings()


def scheduled_projects(projects: Mapping[str, ProjectSettings]) -> dict[str, ProjectSettings]:
    return {name: each for name, each in projects.items() if each.source or each.report.channels}


class Service:
    """From its creation on, no result that is behind the config reads as ready."""

    def __init__(self, database: Database, config: Config, stop: Event) -> None:
        self._database = database
        self._worker = Worker(database, config, stop)
        self._stop = stop
        self._pool = WorkerPool(config.serve.workers, self.visit)
        self._timers = Timers()
        self._changes = ChangeDetector()
        self._retry_at_once: set[str] = set()
        self._database_is_down = False
        self._config_error: str | None
        self._watch = ConfigWatch(config)
        self._take_up(self._watch.first)
        self._record_config()

    def run(self) -> None:
        """Work until `stop` is set."""
        log.info("started, with %s on a schedule", counted(len(self._projects), "project"))
        self._timers.start()
        try:
            self._work()
        finally:
            self._timers.stop()
            self._worker.wind_down(self._pool)
        log.info("stopped")

    def projects_with_work(self, among: Collection[str] | None = None) -> list[str]:
        """Sets a timer for each of the others. Failing ones come last, as they may fail slowly."""
        names = [name for name in self._projects if among is None or name in among]
        only = names[0] if len(names) == 1 else None
        due, now = [], clock.now()
        with self._database.read() as connection:
            healths, pending = read_health(connection, only), deliveries.pending(connection, only)
            for name in names:
                due_at = self._next_visit(connection, healths.get(name), pending.get(name, []), now)
                if due_at <= now:
                    due.append(name)
                else:
                    self._timers.set(name, due_at)
                    log.debug("next due at %s", f"{due_at:%F %T %Z}", extra={"project": name})
        return sorted(due, key=lambda name: name in healths and healths[name].failures > 0)

    def visit(self, name: str) -> None:
        """Do what is due for one project, unless another worker is at it.

        The sync comes first, so that a report after downtime has the newest data.
        """
        with self._worker.turn(name) as held:
            if not held:
                return
            with self._database.write() as connection:
                runs.ensure_project(connection, name)
            health, due = self._plan(name)
            if self._sync_is_due(health, clock.now()):
                outcome = self._worker.sync_once_more(name, health, SyncOptions())
                if outcome.status in ("success", "failed"):
                    log.log(_level(outcome.status == "success"), "%s", describe(outcome))
                health, due = self._plan(name)
            if due and catch_up(self._database, self._stated, [name]).outcomes:
                health, due = self._plan(name)  # that may have ended a refusal
            self._retry_at_once.discard(name)
            self._deliver(name, due)

    def _work(self) -> None:
        next_check = 0.0
        # A visit leaves a project without a timer, and still due if another worker held it.
        visited: set[str] = set()
        resting: dict[str, float] = {}
        while not self._stop.is_set():
            began = time.monotonic()
            if self._config_has_changed():
                next_check = began
            if (fired := self._timers.fired()) or began >= next_check:
                for name in self._check(visited.union(fired)):
                    self._pool.add(name, delay=resting.pop(name, 0) - time.monotonic())
                visited.clear()
                # Examining very many projects takes a while, and must leave time for the work.
                pause = min(_CHECK_SECONDS, self._retry_seconds)
                next_check = began + max(pause, (time.monotonic() - began) / _MOST_TIME_CHECKING)
            for name, outcome in self._pool.step():
                visited.add(name)
                if isinstance(outcome, TrackerError):  # no run records this, so no backoff would
                    log.error("%s", outcome, extra={"project": name})
                    resting[name] = time.monotonic() + self._retry_seconds

    def _check(self, names: Collection[str]) -> list[str]:
        """Which of these projects have work; or which of all, after a change."""
        try:
            if not self._config_is_recorded:
                self._record_config()
            with self._database.read() as connection:
                has_changed = self._changes.has_changed(connection)
            if has_changed:
                self._apply_rules()
                names = self._projects
            due = self.projects_with_work(names) if names else []
        except StoreError as error:
            if not self._database_is_down:
                log.error("%s Waiting for it.", error)
            self._database_is_down = True
            self._changes.reset()
            return []
        if self._database_is_down:
            log.info("the database is back")
        self._database_is_down = False
        return due

    def _next_visit(
        self,
        connection: Connection,
        health: SyncHealth | None,
        pending: list[Pending],
        now: datetime,
    ) -> datetime:
        """When the project next has work. A time up to `now` means that it has some."""
        if (
            health is None
            or self._sync_is_due(health, now)
            or health.next_run_at != self._next_run(health, now)
            or not Outbox(health, self._projects[health.name], pending, now).is_current(connection)
        ):
            return now
        attempts = [self._next_attempt(health.name, delivery, now) for delivery in pending]
        return min(filter(None, [health.next_run_at, *attempts]))

    def _plan(self, name: str) -> tuple[SyncHealth, list[Pending]]:
        """Record the next sync and the deliveries owed. Gives those of them that are due."""
        with self._database.write() as connection:
            health, now = read_health(connection, name)[name], clock.now()
            store_next_run(connection, health.id, self._next_run(health, now))
            pending = deliveries.pending(connection, name).get(name, [])
            Outbox(health, self._settings(name), pending, now).update(connection)
            pending = deliveries.pending(connection, name).get(name, [])
        return health, [each for each in pending if self._next_attempt(name, each, now) <= now]

    def _next_run(self, health: SyncHealth, now: datetime) -> datetime | None:
        settings = self._settings(health.name)
        return next_sync(health, settings, self._retry_seconds, now) if settings.source else None

    def _sync_is_due(self, health: SyncHealth, now: datetime) -> bool:
        next_run = self._next_run(health, now)
        is_first_retry = health.failures > 0 and health.name in self._retry_at_once
        return next_run is not None and (next_run <= now or is_first_retry)

    def _next_attempt(self, name: str, delivery: Pending, now: datetime) -> datetime:
        if delivery.error and name in self._retry_at_once:
            return delivery.slot.due_at
        return next_attempt(delivery, self._retry_seconds, now)

    def _deliver(self, name: str, due: list[Pending]) -> None:
        sender = Sender(self._database, name, self._settings(name))
        for delivery in due:
            if self._stop.is_set():
                return
            attempt = sender.deliver(delivery)
            kind, channel, due_at = delivery.slot
            log.log(
                _level(attempt.error is None),
                "%s %s the %s of %s%s",
                channel,
                "took" if attempt.sent else "did not take",
                kind,
                f"{due_at:%Y-%m-%d %H:%M} UTC",
                f": {attempt.error}" if attempt.error else "",
            )

    def _settings(self, name: str) -> ProjectSettings:
        return self._projects.get(name, _UNSCHEDULED)

    def _config_has_changed(self) -> bool:
        try:
            if (config := self._watch.changed()) is None:
                return False
            self._take_up(config)
            log.info("took up the changed config")
        except InputError as error:
            log.error("keeping the old config: %s", error)
            self._config_error, self._config_is_recorded = str(error), False
        return True

    def _take_up(self, config: Config) -> None:
        self._worker.config, self._stated = config, config.stated_rules()
        self._projects = scheduled_projects(config.projects)
        self._retry_seconds, self._pool.places = config.serve.retry_seconds, config.serve.workers
        self._config_error = None
        self._config_is_recorded = False
        # The projects whose rules we could not apply, and have said so.
        self._passed_over: set[str] = set()

    def _record_config(self) -> None:
        with self._database.write() as connection:
            store_config_error(connection, self._config_error)
        with self._database.write() as connection:
            in_force.announce(connection, self._stated, stored_rules(connection))
            healths, pending = read_health(connection), deliveries.pending(connection)
        # Should another worker's config have such a project, that worker plans it again.
        for name in healths.keys() - self._projects.keys():
            if healths[name].next_run_at or name in pending:
                self._plan(name)
        if not self._config_error:
            # A restart or an edit follows a repair, so what failed before waits for no backoff.
            self._retry_at_once = _failing_projects(healths, pending)
        self._config_is_recorded = True
        self._changes.reset()

    def _apply_rules(self) -> None:
        with self._database.read() as connection:
            rows = stored_rules(connection)
        for name, row in sorted(rows.items()):
            stated = self._stated.get(name)
            if not (stated or in_force.awaits_upgrade(row)):
                continue
            is_known = name in self._passed_over
            if self._stop.is_set():
                return
            is_due = in_force.is_behind(row, stated) or in_force.awaits_upgrade(row)
            if is_due and not (is_known and row.refit_error):
                if error := catch_up(self._database, self._stated, [name]).errors.get(name):
                    log.error("%s", error, extra={"project": name})
                    self._passed_over.add(name)
                else:
                    log.info(
                        "refitted under the changed config"
                        if row.meeting_fingerprint
                        else "refitted after the upgrade",
                        extra={"project": name},
                    )
            elif stated and in_force.is_overruled(row, stated) and not is_known:
                log.warning(
                    "keeping the stored rules, which a newer config has given",
                    extra={"project": name},
                )
                self._passed_over.add(name)


def _failing_projects(
    healths: Mapping[str, SyncHealth], pending: Mapping[str, list[Pending]]
) -> set[str]:
    return {
        name
        for name, health in healths.items()
        if health.failures or any(delivery.error for delivery in pending.get(name, []))
    }


def _level(went_well: bool) -> int:
    return logging.INFO if went_well else logging.ERROR
