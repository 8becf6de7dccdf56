"""What `tracker ingest --dry-run` and `tracker import --dry-run` print."""

import logging
from collections.abc import Mapping
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path

from tracker.cli.output.printing import note, print_rows, say, warn
from tracker.config.file import Config
from tracker.errors import InputError, SourceError
from tracker.names import quoted
from tracker.phrases import counted
from tracker.pipeline.ingest.dry_run import Preview, dry_run
from tracker.service.worker import progress_log
from tracker.sources.files import FileContent, Layout
from tracker.sources.records import BugExport, CountsFile, VersionList
from tracker.store.database import Database, open_database

log = logging.getLogger(__name__)

_LISTED = 20


def show_previews(db: str, config: Config, names: list[str]) -> int:
    """Gives the number of projects whose source could be read."""
    succeeded = 0
    with database_if_any(db) as database:
        for name in names:
            try:
                preview = dry_run(database, name, config.projects[name], progress_log())
            except (SourceError, InputError) as error:
                log.error("%s: %s", name, error)
                continue
            succeeded += 1
            _show(name, preview)
            for warning in preview.warnings:
                log.warning("%s: %s", name, warning)
    log.info("This was a dry run: nothing was stored.")
    return succeeded


def show_layout(file: Path, layout: Layout) -> None:
    say(f"{file} was taken for {layout.kind}.", "")
    print_rows(
        ("Ours", "The file's"), *((ours, _some(theirs)) for ours, theirs in layout.columns.items())
    )
    say(*[f"Not used: {_some(layout.unused)}"] * bool(layout.unused), "")


def show_import(content: FileContent, previews: Mapping[str, Preview]) -> None:
    if not isinstance(content, BugExport):  # An export's warnings are kept with its project.
        warn(content.warnings)
    for name, preview in previews.items():
        if isinstance(content, VersionList):
            dates = ((one.name, one.start, one.planned, one.shipped) for one in content.versions)
            print_rows(("Version", "Start", "Planned", "Shipped"), *dates)
            say("")
        _show(name, preview, "week" if isinstance(content, CountsFile) else "record")
        warn(f"{name}: {warning}" for warning in preview.warnings)
    note("This was a dry run: nothing was stored.")


def _some(headers: list[str]) -> str:
    more = len(headers) - _LISTED
    return ", ".join(map(quoted, headers[:_LISTED])) + (f" and {more:,} more" if more > 0 else "")


def database_if_any(db: str, *, write: bool = False) -> AbstractContextManager[Database | None]:
    """It holds the rules that were edited by command. A dry run must not create or migrate it."""
    try:
        database = open_database(db)
        if write:
            database.close()
            return open_database(db, write=True, create=False)
        return database
    except InputError:
        return nullcontext()


def _show(name: str, preview: Preview, unit: str = "record") -> None:
    in_releases = sum(release.counted for release in preview.releases)
    found = in_releases if preview.counted is None else preview.counted
    left_out = sum(group.count for group in preview.left_out)
    read = counted(preview.records_read, unit)
    say(f"{name}: {read} read; {found:,} would be counted, {left_out:,} left out", "")
    releases = [(r.name, r.start, f"{r.weeks:,}", f"{r.counted:,}") for r in preview.releases]
    groups = [(g.reason, f"{g.count:,}", ", ".join(g.examples)) for g in preview.left_out]
    for header, rows in (
        (("Release", "Start", "Weeks", "Counted"), releases),
        (("Left out", "Records", "Such as"), groups),
    ):
        if rows:
            print_rows(header, *rows)
            say("")
