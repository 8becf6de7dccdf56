"""Importing one file: weekly counts, or an export of bugs."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from datetime import timedelta
from pathlib import Path

from tracker import clock
from tracker.config.rules import StatedRules
from tracker.errors import InputError
from tracker.names import check_name
from tracker.pipeline.configuration import checked_rules
from tracker.pipeline.counting.bug_list import BugList
from tracker.pipeline.counting.bug_table import as_time
from tracker.pipeline.in_force import RulesError, record_refusal, rule_in_force, zone_in_force
from tracker.pipeline.ingest.merging import CountsMerge
from tracker.pipeline.project import FILE_SOURCE, fields_read, reading
from tracker.pipeline.update import Outcome, Update, updating
from tracker.sources.exports.review import ZONE_SLACK
from tracker.sources.records import MADE_UP_ID, BugExport, CountsFile, ReleaseCounts, VersionList
from tracker.sources.table.options import ReadOptions
from tracker.store.database import Database
from tracker.store.queries.rules import stored_rules
from tracker.store.queries.runs import failing_projects

_LONG_GAP = timedelta(weeks=2)


@dataclass(frozen=True, slots=True)
class Destination:
    """Where a file's rows go. What neither this nor the file names takes the file's name."""

    file: Path
    project: str | None = None
    release: str | None = None

    def __post_init__(self) -> None:
        for what, name in (("project", self.project), ("release", self.release)):
            if name is not None and not name.strip():
                raise InputError(f"--{what} is empty. Give a name, or leave the option out.")
            check_name(name or self.file.stem, what)

    @property
    def project_name(self) -> str:
        return self.project or self.file.stem


@dataclass(frozen=True, slots=True)
class CountsImported:
    releases: dict[str, list[str]]
    weeks_added: int
    weeks_corrected: int
    outcomes: dict[str, Outcome]
    warnings: list[str]
    # The projects that were left out, since their rules cannot be applied.
    errors: dict[str, RulesError]


def by_project(content: CountsFile, destination: Destination) -> dict[str, list[ReleaseCounts]]:
    releases = _chosen(content.releases, "project", destination.project, destination.file)
    releases = _chosen(releases, "release", destination.release, destination.file)
    projects = defaultdict(list)
    for given in releases:
        name = destination.release or given.release or destination.file.stem
        project = destination.project or given.project or destination.file.stem
        projects[project].append(given if name == given.release else replace(given, release=name))
    return projects


def _chosen(
    releases: list[ReleaseCounts], what: str, wanted: str | None, file: Path
) -> list[ReleaseCounts]:
    """An option names the file's only project or release, or picks one of several."""
    names = list(dict.fromkeys(getattr(given, what) for given in releases))
    if wanted is None or len(names) == 1:
        return releases
    if wanted not in names:
        raise InputError(
            f"{file} has several {what}s, such as {names[0]!r}, and none is {wanted!r}. "
            f"Name one of them with --{what}, or leave the option out to import them all."
        )
    return [given for given in releases if getattr(given, what) == wanted]


def import_counts(
    database: Database,
    stated: StatedRules,
    content: CountsFile,
    destination: Destination,
    *,
    missing_weeks_are_zero: bool = False,
) -> CountsImported:
    projects = by_project(content, destination)
    errors: dict[str, RulesError] = {}
    while True:
        merge = CountsMerge(str(destination.file), clock.now(), missing_weeks_are_zero)
        try:
            with _importing(database, stated, list(projects)) as update:
                for name, releases in projects.items():
                    merge.into(update.projects[name], releases)
            break
        except RulesError as error:
            if error.project not in projects or (len(projects) == 1 and not errors):
                raise
            errors[error.project] = error
            del projects[error.project]
    names = {name: [str(one.release) for one in releases] for name, releases in projects.items()}
    return CountsImported(
        names, merge.added, merge.corrected, update.outcomes, content.warnings, errors
    )


@contextmanager
def _importing(
    database: Database, stated: StatedRules, names: list[str], kind: str = "import"
) -> Iterator[Update]:
    try:
        with updating(database, stated, names, kind) as update:
            yield update
    except RulesError as error:
        with database.write() as connection:
            record_refusal(connection, stated, error.project, str(error))
        raise


def import_export(
    database: Database,
    stated: StatedRules,
    export: BugExport,
    destination: Destination,
    *,
    overwrite: bool = False,
) -> Outcome:
    name = destination.project_name
    with _importing(database, stated, [name]) as update:
        take_export(update, export, destination, overwrite=overwrite)
        row, bugs = update.projects[name].row, update.bugs(name).stored
        is_old = (bugs.created_at > as_time(export.known_until + ZONE_SLACK)).any()
        if is_old and failing_projects(update.connection, [row.id]):
            update.kind = "edit"  # It cannot have what the failed sync has missed.
    return update.outcomes[name]


def take_export(
    update: Update, export: BugExport, destination: Destination, *, overwrite: bool
) -> BugExport:
    """Gives what was taken of it."""
    name = destination.project_name
    if destination.release:
        export = of_release(export, destination.release, destination.file)
    if update.projects[name].row.source not in (None, FILE_SOURCE):
        raise InputError(
            f"project {name!r} is synced from its tracker, and an export would count its bugs "
            "twice. Import the file under another name with --project."
        )
    add_exports(update, name, [export], overwrite=overwrite)
    return export


def import_versions(
    database: Database, stated: StatedRules, given: VersionList, destination: Destination
) -> Outcome:
    name = destination.project_name
    with _importing(database, stated, [name], "edit") as update:
        take_versions(update, given, destination)
    return update.outcomes[name]


def take_versions(update: Update, given: VersionList, destination: Destination) -> None:
    if destination.release:
        raise InputError(f"{destination.file} is a list of versions. Leave --release out.")
    if destination.project is None:
        raise InputError(
            f"{destination.file} is a list of versions. Name their project with --project."
        )
    project = update.projects[destination.project]
    project.import_versions(given.versions, given.dates, str(destination.file))


def of_release(export: BugExport, release: str, file: Path) -> BugExport:
    """As with counts, --release names an export's only version, or picks one of several."""
    versions = sorted({version for bug in export.bugs for version in bug.versions})
    if len(versions) <= 1:
        # Two releases' lists without ids may have rows that are alike.
        bugs = export.bugs
        if not versions and bugs[0].id.startswith(MADE_UP_ID):
            bugs = [
                replace(b, id=b.id.replace(MADE_UP_ID, f"{MADE_UP_ID}{release}:")) for b in bugs
            ]
        return replace(export, bugs=[replace(bug, versions=(release,)) for bug in bugs])
    if release not in versions:
        raise InputError(
            f"{file} has several versions, such as {versions[0]!r}, and none is {release!r}. "
            "Leave --release out; group_pattern in the config joins versions into releases."
        )
    return replace(export, bugs=[bug for bug in export.bugs if release in bug.versions])


def add_exports(
    update: Update, name: str, exports: list[BugExport], *, overwrite: bool = False
) -> None:
    row, bugs = update.projects[name].row, update.bugs(name)
    row.source, row.source_doubts, row.files_digest = FILE_SOURCE, None, None
    row.source_doubt_kinds = None
    row.fields_read = fields_read(titles=update.projects[name].rules.titles)
    row.source_warnings = [warning for export in exports for warning in export.warnings]
    for export in sorted(exports, key=lambda export: export.known_until):
        row.source_warnings = [
            *row.source_warnings,
            *_gap_before(export, bugs),
            *_edited_rows(export, bugs),
        ]
        update.outcomes[name].bugs_kept += bugs.add_export(export, overwrite=overwrite)
    # A slip in one date must not turn the time until then into weeks without failures.
    newest = max([*bugs.exported_until.values(), *(export.known_until for export in exports)])
    row.synced_until = min(newest, clock.now())


def _edited_rows(export: BugExport, bugs: BugList) -> list[str]:
    """Without an id, a row that was edited cannot be told from a new one."""
    if not export.bugs[0].id.startswith(MADE_UP_ID):
        return []
    ids, days = {bug.id for bug in export.bugs}, [bug.created_at for bug in export.bugs]
    first, last = min(days), max(days)
    versions = {(), *(bug.versions for bug in export.bugs)}
    absent = (bugs.bugs[key] for key in bugs.live() - ids if key.startswith(MADE_UP_ID))
    if rows := sum(first <= bug.created_at <= last and bug.versions in versions for bug in absent):
        return [
            f"Stored rows without ids, {rows:,} of them, lie within this file's days and are not "
            "in it. If they were edited or deleted, they still count: remove the project with "
            "`tracker projects remove` and import again, or give the rows ids."
        ]
    return []


def _gap_before(export: BugExport, bugs: BugList) -> list[str]:
    known = max(bugs.exported_until.values(), default=None)
    first = min((bug.created_at for bug in export.bugs), default=None)
    if not (known and first and first - known > _LONG_GAP):
        return []
    return [
        f"One export stops on {known:%Y-%m-%d} and the next begins on {first:%Y-%m-%d}. If bugs "
        "were created in between, import them too: those weeks now count as free of failures."
    ]


def options_of_project(
    db: str, stated: StatedRules, destination: Destination, options: ReadOptions, zone: str | None
) -> ReadOptions:
    """The options with what the project's rules add: titles, and its zone unless one is named."""
    name, stored = destination.project_name, None
    # A database that is missing or old holds no rules yet; one that is unusable is refused later.
    with suppress(InputError), reading(db) as session:
        stored = stored_rules(session.connection(), [name]).get(name)
    named = zone and checked_rules({"timezone": zone}, "the options").zone
    return replace(
        options,
        timezone=named or zone_in_force(stored, stated.get(name)),
        titles=rule_in_force(stored, stated.get(name), "titles"),
    )
