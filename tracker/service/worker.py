"""One process's share of the syncs. Workers divide the projects through the database's locks."""

import logging
import time
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from threading import Event
from typing import Any

from sqlalchemy import select

from tracker import clock
from tracker.config.file import Config
from tracker.errors import LockFileError, StoreError, TrackerError
from tracker.phrases import counted
from tracker.pipeline.ingest.run import Ingested, ingest_project
from tracker.pipeline.ingest.sync import SyncOptions
from tracker.service.health import (
    SyncHealth,
    forget_overtaken_plans,
    if_plausible,
    next_sync,
    read_health,
)
from tracker.service.pool import WorkerPool
from tracker.store.database import Database
from tracker.store.queries import runs
from tracker.store.tables.projects import Project, Run

log = logging.getLogger(__name__)

PROGRESS_SECONDS = 5.0
_LONG_AGO = datetime.fromtimestamp(0, UTC)
_BUSY_RETRY_SECONDS = 1.0
_SECONDS_FOR_SYNCS_TO_STOP = 3.0
# A delivery that is cut off may be repeated, so it is given longer.
_SECONDS_FOR_DELIVERIES_TO_END = 20.0


class Worker:
    def __init__(self, database: Database, config: Config, stop: Event) -> None:
        self.database = database
        self.config = config
        self.stop = stop
        self._syncing: set[str] = set()

    def sync_each(
        self, names: list[str], options: SyncOptions, *, only_due: bool
    ) -> Iterator[tuple[str, Ingested | TrackerError | None]]:
        """Each project's outcome as it ends; None where it was not due.

        A project that another worker holds is come back to, since that worker may die.
        """
        sync = self._sync_if_due if only_due else self.sync
        pool: WorkerPool[Ingested | None] = WorkerPool(
            self.config.serve.workers, lambda n: sync(n, options)
        )
        for name in names:
            pool.add(name)
        refusals = Counter[str]()
        try:
            while pool and not self.stop.is_set():
                for name, outcome in pool.step():
                    if not (isinstance(outcome, Ingested) and outcome.status == "busy"):
                        yield name, outcome
                        continue
                    pool.add(name, delay=_BUSY_RETRY_SECONDS)
                    refusals[name] += 1
                    if refusals[name] == 2:  # a single one is usual among several workers
                        log.info("%s: waiting for the process that is working on it", name)
        finally:
            self.wind_down(pool)
        with self.database.write() as connection:
            forget_overtaken_plans(connection)

    def sync(self, name: str, options: SyncOptions) -> Ingested:
        if (settings := self.config.projects.get(name)) is None:  # it has just left the config
            return Ingested("done")
        options = replace(options, stop=self.stop, progress=progress_log())
        self._syncing.add(name)
        log.debug("syncing")
        try:
            ingested = ingest_project(self.database, name, settings, options)
            if ingested.status == "done" and self._still_lacks_full_pass(name, options):
                options = replace(options, unless_done_since=None)
                ingested = ingest_project(self.database, name, settings, options)
            return ingested
        finally:
            self._syncing.discard(name)

    def sync_once_more(
        self, name: str, health: SyncHealth | None, options: SyncOptions
    ) -> Ingested:
        """Sync, unless another worker has done so since `health` was read."""
        last = if_plausible(health.synced_at, clock.now()) if health else None
        since = last + timedelta(microseconds=1) if last else _LONG_AGO
        return self.sync(name, replace(options, unless_done_since=since))

    @contextmanager
    def turn(self, name: str) -> Iterator[bool]:
        """Hold a project against the other services; gives False if one of them has it.

        Where the lock file is unusable, go on without: a repeated alert is better than none.
        A sync has a lock of its own.
        """
        with ExitStack() as stack:
            try:
                held = stack.enter_context(self.database.lock(f"serve {name}"))
            except LockFileError as error:
                log.warning("%s", error)
                held = True
            yield held

    def wind_down(self, pool: WorkerPool[Any]) -> None:
        """Let the jobs end, and leave no run marked as running for one that does not."""
        self.stop.set()
        pool.drop_queued()
        _wait(pool, _SECONDS_FOR_SYNCS_TO_STOP, lambda: bool(pool))
        if stuck := list(self._syncing):
            self._record_as_stopped(stuck)
        _wait(pool, _SECONDS_FOR_DELIVERIES_TO_END, lambda: len(pool) > len(self._syncing))

    def _sync_if_due(self, name: str, options: SyncOptions) -> Ingested | None:
        with self.database.read() as connection:
            health = read_health(connection, name).get(name)
        now, settings = clock.now(), self.config.projects[name]
        if next_sync(health, settings, self.config.serve.retry_seconds, now) > now:
            return None
        return self.sync_once_more(name, health, options)

    def _still_lacks_full_pass(self, name: str, options: SyncOptions) -> bool:
        """Another worker's incremental sync does not stand in for the full one asked for."""
        if not (options.full and options.unless_done_since):
            return False
        with self.database.read() as connection:
            last = connection.scalar(select(Project.last_full_sync_at).filter_by(name=name))
        return last is None or last < options.unless_done_since

    def _record_as_stopped(self, names: list[str]) -> None:
        running = (
            select(Run.id).join(Project).where(Project.name.in_(names), Run.status == "running")
        )
        try:
            with self.database.write() as connection:
                for run in connection.scalars(running).all():
                    runs.fail_run(connection, run, runs.INTERRUPTED)
        except StoreError as error:
            log.warning("%s", error)  # the next worker to take these projects marks the runs


def _wait(pool: WorkerPool[Any], seconds: float, is_needed: Callable[[], bool]) -> None:
    deadline = time.monotonic() + seconds
    while is_needed() and time.monotonic() < deadline:
        pool.step()


def progress_log() -> Callable[[int], None]:
    last_logged = time.monotonic()

    def progress(records: int) -> None:
        nonlocal last_logged
        if time.monotonic() - last_logged >= PROGRESS_SECONDS:
            last_logged = time.monotonic()
            log.info("%s records read so far", f"{records:,}")

    return progress


def describe(ingested: Ingested) -> str:
    if ingested.outcome is None:
        return ingested.error or "synced by another process"
    outcome = ingested.outcome
    parts = [f"{counted(ingested.records_read, 'record')} read"]
    if outcome.counted or outcome.left_out:
        left_out = sum(outcome.left_out.values())
        parts.append(f"{counted(outcome.counted, 'bug')} counted in all, {left_out:,} left out")
    return "; ".join([*parts, f"{counted(outcome.refitted, 'release')} refitted"])
