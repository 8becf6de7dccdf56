"""Reading a bug tracker: from when, how far the answer can be trusted, and what has vanished."""

import json
from collections.abc import Callable, Collection
from dataclasses import dataclass
from datetime import datetime, timedelta
from threading import Event
from typing import Protocol

from more_itertools import sliced
from sqlalchemy import select
from sqlalchemy.orm import Session

from tracker import clock
from tracker.config.file import ProjectSettings
from tracker.config.source import SourceSettings
from tracker.errors import SourceError
from tracker.pipeline.counting.bug_list import BugList
from tracker.pipeline.counting.dates import stored_form, stored_versions
from tracker.pipeline.ingest import doubts
from tracker.pipeline.ingest.renames import RECENT, is_behind
from tracker.pipeline.project import FILE_SOURCE, fields_read
from tracker.pipeline.update import Update
from tracker.sources.records import Bug, Remarks, Source, Version
from tracker.sources.trackers import open_source
from tracker.store.database import Database
from tracker.store.notices import kinds_of
from tracker.store.tables.projects import Project

# A tracker's clock has whole seconds and a little drift. Beyond this, the earlier clock is right.
_CLOCK_SLACK = timedelta(minutes=1)
_LOOK_UP_STEP = 200
_PROGRESS_STEP = 100


@dataclass(frozen=True, slots=True)
class SyncOptions:
    full: bool = False
    accept_loss: bool = False
    # The config only says where to read. Its rules are not stored.
    keep_rules: bool = False
    # Wait for another worker's sync of the project to end.
    wait: bool = False
    # Read titles and assignees too. The rules in force decide this.
    titles: bool = False
    unless_done_since: datetime | None = None
    stop: Event | None = None
    # Called now and then with the number of records read so far.
    progress: Callable[[int], None] | None = None


class SourceReading(Protocol):
    """All that one reading of a source gave."""

    @property
    def records(self) -> int: ...

    def store(self, update: Update, name: str) -> None: ...


@dataclass(frozen=True, slots=True)
class TrackerReading:
    source: str
    until: datetime
    full: bool
    bugs: dict[str, Bug]
    gone: set[str]
    versions: list[Version]
    remarks: Remarks
    titles: bool

    @property
    def records(self) -> int:
        return len(self.bugs)

    def store(self, update: Update, name: str) -> None:
        known, project = update.bugs(name), update.projects[name]
        row, before = project.row, known.stored
        known.add_synced(self.bugs.values())
        known.mark_deleted(key for key in self.gone if key in known.bugs)
        bugs = known.table()
        until = doubts.open_until(self.remarks, bugs, self.until)
        if row.source != self.source:
            row.source_doubts = None
        row.source_doubts = [
            *doubts.of_closing(self.remarks, row, until),
            *doubts.of_disabled_types(self.remarks, bugs, project.rules),
            *doubts.of_emptied_releases(before, bugs, row, project.rules),
            *sorted(self.remarks.doubts),
        ]
        row.source_doubt_kinds = kinds_of(row.source_doubts) or None
        if self.full:
            row.fields_read = fields_read(titles=self.titles)
        row.source, row.synced_until, row.files_digest = self.source, until, None
        row.source_warnings = sorted(self.remarks.warnings)
        row.source_versions = stored_form(self.versions)
        if self.remarks.doubts:
            row.last_full_sync_at = None  # What this sync has missed, only a full pass can make up.
        elif self.full:
            row.last_full_sync_at = self.until


def identity_of(source: SourceSettings) -> str:
    """What a project's `source` column holds once it has been read from there."""
    if source.kind == "file":
        return FILE_SOURCE
    return json.dumps(
        [source.kind, source.address, source.project, source.version_field, source.severity_field]
    )


def read_tracker(
    database: Database | None,
    name: str,
    settings: ProjectSettings,
    source: SourceSettings,
    options: SyncOptions,
) -> TrackerReading:
    identity, stored = identity_of(source), stored_project(database, name)
    # The ids and versions of another source mean nothing to this one.
    same = stored if stored and stored.source == identity else None
    earlier = stored_versions(same.source_versions) if same else []
    started = clock.now()
    has_fields = same and {*fields_read(titles=options.titles)} <= {*(same.fields_read or ())}
    with open_source(source, stop=options.stop, titles=options.titles) as tracker:
        # Our own clock may have jumped. Time that has not passed for the tracker was not read.
        theirs = tracker.check_access()
        until = theirs if theirs and started > theirs + _CLOCK_SLACK else started
        since = None if options.full or not has_fields else _resume_from(same, until, settings)
        versions = tracker.versions()
        if tracker.remarks.versions_cut:
            versions = [*_beyond_the_cap(earlier, versions), *versions]
        bugs = _read_bugs(tracker, since, options)
        gone: set[str] = set()
        if database and stored:
            if since:
                vanished = {one.name for one in earlier} - {one.name for one in versions}
                # Only a version that has vanished must be looked for among all the bugs.
                recent = _known(database, stored, None if vanished else RECENT + len(bugs))
                unread = [recent.bugs[key] for key in sorted(recent.live() - bugs.keys())]
                if is_behind(tracker, unread, vanished):
                    since, bugs = None, _read_bugs(tracker, None, options)
            binned = {key for key, bug in bugs.items() if bug.deleted}
            if binned or not since:
                known = _known(database, stored)
                gone = set() if since else known.live() - bugs.keys()
                max_loss = 1.0 if options.accept_loss else settings.max_loss
                if same:
                    bugs.update(_look_up(tracker, known, gone, max_loss))
                gone -= bugs.keys()
                refuse_mass_loss(known, gone | binned, max_loss)
    return TrackerReading(
        identity, until, since is None, bugs, gone, versions, tracker.remarks, options.titles
    )


def _beyond_the_cap(earlier: list[Version], listed: list[Version]) -> list[Version]:
    """The known releases that are too old to be listed. A missing recent one was withdrawn."""
    times = sorted(str(one.shipped) for one in listed if one.shipped)
    middle = times[len(times) // 2] if times else ""
    names = {one.name for one in listed if not one.milestone}
    return [
        one
        for one in earlier
        if one.name not in names and one.shipped and str(one.shipped) <= middle
    ]


def _look_up(tracker: Source, known: BugList, ids: set[str], max_loss: float) -> dict[str, Bug]:
    """Those that a list has left out but are still there. It stops once too many are not."""
    found: dict[str, Bug] = {}
    asked: set[str] = set()
    for batch in sliced(sorted(ids), _LOOK_UP_STEP):
        refuse_mass_loss(known, asked - found.keys(), max_loss, "at least ")
        found.update((bug.id, bug) for bug in tracker.recheck([known.bugs[key] for key in batch]))
        asked.update(batch)
    return found


def refuse_mass_loss(known: BugList, gone: set[str], max_loss: float, about: str = "") -> None:
    """A token that has lost its access looks just like a project that has lost its bugs."""
    groups: dict[str, Collection[str]] = {
        "counted bugs": known.stored_as_counted(),
        "known records": known.live(),
    }
    for what, ids in groups.items():
        lost = len(gone.intersection(ids))
        if lost > max_loss * len(ids) and (lost > doubts.ORDINARY_LOSS or lost == len(ids)):
            raise SourceError(
                f"this sync would drop {about}{lost:,} of the {len(ids):,} {what}, so nothing was "
                "changed. Check that the source still shows them all. If they are really gone, "
                "run `tracker ingest --full --accept-loss` for this project."
            )


def stored_project(database: Database | None, name: str) -> Project | None:
    if database is None:
        return None
    with database.read() as connection, Session(connection) as session:
        return session.scalar(select(Project).filter_by(name=name))


def _known(database: Database, project: Project, newest: int | None = None) -> BugList:
    with database.read() as connection:
        return BugList(connection, project.id, newest)


def _resume_from(
    stored: Project | None, until: datetime, settings: ProjectSettings
) -> datetime | None:
    """Where an incremental sync starts; None when a full pass is due."""
    if not (stored and stored.synced_until) or full_pass_is_due(stored, until, settings):
        return None
    return stored.synced_until - timedelta(hours=settings.overlap_hours) - _CLOCK_SLACK


def full_pass_is_due(stored: Project, now: datetime, settings: ProjectSettings) -> bool:
    watermark, last_full = stored.synced_until, stored.last_full_sync_at
    if not (watermark and last_full) or watermark > now + _CLOCK_SLACK:
        return True
    return now - last_full >= timedelta(days=settings.full_sync_days)


def _read_bugs(tracker: Source, since: datetime | None, options: SyncOptions) -> dict[str, Bug]:
    bugs = {}
    for count, bug in enumerate(tracker.bugs(since), 1):
        bugs[bug.id] = bug
        if options.progress and count % _PROGRESS_STEP == 0:
            options.progress(count)
    return bugs
