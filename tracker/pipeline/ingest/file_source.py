"""The `file` source: a path or a glob whose files are read again whenever they change."""

import glob
import hashlib
import os
from dataclasses import dataclass
from pathlib import Path
from zoneinfo import ZoneInfo

from tracker import clock
from tracker.config.file import ProjectSettings
from tracker.config.source import SourceSettings
from tracker.errors import SourceError
from tracker.pipeline.counting.dates import stored_form
from tracker.pipeline.ingest.importing import Destination, add_exports, by_project
from tracker.pipeline.ingest.merging import CountsMerge
from tracker.pipeline.ingest.sync import (
    SourceReading,
    SyncOptions,
    full_pass_is_due,
    refuse_mass_loss,
    stored_project,
)
from tracker.pipeline.update import Update
from tracker.sources.files import ReadOptions, read_file
from tracker.sources.records import BugExport, ReleaseCounts, Version, VersionList
from tracker.store.database import Database
from tracker.store.queries.bugs import count_live_bugs


@dataclass(frozen=True, slots=True)
class FileReading:
    exports: list[BugExport]
    counts: dict[Path, list[ReleaseCounts]]
    versions: list[Version]
    # Those of the files that are no exports.
    warnings: list[str]
    missing_weeks_are_zero: bool
    # None where any loss is accepted.
    max_loss: float | None
    # None where the next run must read the files again, changed or not.
    digest: str | None

    @property
    def records(self) -> int:
        weeks = sum(len(one.weeks) for releases in self.counts.values() for one in releases)
        return weeks + len({bug.id for export in self.exports for bug in export.bugs})

    def store(self, update: Update, name: str) -> None:
        row = update.projects[name].row
        row.source_versions, row.source_warnings = stored_form(self.versions), []
        if self.exports:
            self._store_bugs(update, name)
        if self.counts:
            self._store_counts(update, name)
        row.source_warnings = [*row.source_warnings, *self.warnings]
        row.files_digest = self.digest

    def _store_bugs(self, update: Update, name: str) -> None:
        """Together the files are the whole list, so a bug that none of them has is gone."""
        bugs = update.bugs(name)
        gone = bugs.live() - {bug.id for export in self.exports for bug in export.bugs}
        if self.max_loss is not None:
            refuse_mass_loss(bugs, gone, self.max_loss)
        bugs.mark_deleted(gone)
        bugs.exported_until.clear()
        add_exports(update, name, self.exports)
        update.projects[name].row.last_full_sync_at = clock.now()

    def _store_counts(self, update: Update, name: str) -> None:
        """Later files correct earlier ones, and only their net effect is news."""
        project = update.projects[name]
        before = {
            key: (project.counts[key], row.known_until, row.weeks_typed_ahead)
            for key, row in project.releases.items()
        }
        for path, releases in self.counts.items():
            merge = CountsMerge(str(path), clock.now(), self.missing_weeks_are_zero)
            merge.into(project, releases)
        for key, (weeks, known_until, typed_ahead) in before.items():
            if weeks.same_as(project.counts[key]):
                row = project.releases[key]
                row.known_until, row.weeks_typed_ahead = known_until, typed_ahead
                project.unsaved.discard(key)


@dataclass(frozen=True, slots=True)
class UnchangedFiles:
    """Their bugs are stored already. They are still counted again, by the rules in force."""

    records: int

    def store(self, update: Update, name: str) -> None:
        pass


def read_files(
    database: Database | None,
    name: str,
    settings: ProjectSettings,
    source: SourceSettings,
    zone: ZoneInfo,
    options: SyncOptions,
) -> SourceReading:
    how = ReadOptions(
        timezone=ZoneInfo(source.timezone) if source.timezone else zone,
        date_order=source.date_order,
        encoding=source.encoding,
        columns=source.columns,
        titles=options.titles,
    )
    paths = _matching(source.path, settings.origin.path)
    digest, stored = _digest(paths, how), stored_project(database, name)
    if database and stored and digest and not options.full:
        is_due = full_pass_is_due(stored, clock.now(), settings)
        if digest == stored.files_digest and not is_due:
            with database.read() as connection:
                return UnchangedFiles(count_live_bugs(connection, stored.id))

    exports, counts = [], {}
    versions: list[Version] = []
    warnings: list[str] = []
    for path in paths:
        content = read_file(path, how)
        if isinstance(content, BugExport):
            exports.append(content)
            continue
        warnings += content.warnings
        if isinstance(content, VersionList):
            versions += content.versions
        else:
            counts[path] = by_project(content, Destination(path, name))[name]
    max_loss = None if options.accept_loss else settings.max_loss
    # What weekly counts mean depends on the day, and on what has been imported or edited since.
    settled = exports and not counts and not any(export.is_ahead for export in exports)
    if not (settled and digest == _digest(paths, how)):
        digest = None
    zeros = source.missing_weeks_are_zero
    return FileReading(exports, counts, versions, warnings, zeros, max_loss, digest)


def _digest(paths: list[Path], how: ReadOptions) -> str | None:
    digest = hashlib.sha256(repr((paths, how)).encode())
    try:
        for path in paths:
            with path.open("rb") as file:
                digest.update(hashlib.file_digest(file, "sha256").digest())
    except OSError:
        return None  # Reading it will say what is wrong.
    return digest.hexdigest()


def _matching(pattern: str, config: Path | None) -> list[Path]:
    if Path(pattern).is_file():
        return [Path(pattern)]
    # The folder that a path was anchored in is no part of the pattern.
    anchors = (config and config.resolve().parent, Path(os.path.expanduser("~")))  # noqa: PTH111 (never raises)
    root = next((folder for folder in Path(pattern).parents if folder in anchors), Path())
    own = Path(pattern).relative_to(root) if root.parts else pattern
    names = glob.glob(str(own), root_dir=root, recursive=True)  # noqa: PTH207 (it may be absolute)
    found = [root / name for name in sorted(names)]
    # Excel keeps a lock file beside each workbook that is open.
    if files := [path for path in found if path.is_file() and not path.name.startswith("~$")]:
        return files
    raise SourceError(f"no file matches {pattern}. Check the source's path.")
