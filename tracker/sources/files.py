"""Reads the files to import: counts, bug exports and versions, told apart by content."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from tracker.errors import InputError
from tracker.sources.counts.weekly import read_weekly
from tracker.sources.exports import github_cli
from tracker.sources.exports.formats import BUG_LIST, tracker_format
from tracker.sources.exports.tabular import read_export
from tracker.sources.kinds import Kind, kind_of, taken_for
from tracker.sources.opening import UserFile
from tracker.sources.records import BugExport, CountsFile, VersionList
from tracker.sources.table.headers import SERIES_COLUMNS, match_columns, option
from tracker.sources.table.options import DEFAULT_OPTIONS, ReadOptions
from tracker.sources.table.table import Table
from tracker.sources.unread import warn_of_unread
from tracker.sources.versions import read_versions

__all__ = [
    "FileContent",
    "Layout",
    "ReadOptions",
    "examine_file",
    "read_bugs",
    "read_file",
    "read_saved_json",
]

FileContent = CountsFile | BugExport | VersionList
_HEADERS = "'release, week, failures', 'id, created, version' or 'version, shipped'"


@dataclass(frozen=True, slots=True)
class Layout:
    """What a file was taken for, and which of its columns for each of ours."""

    kind: str
    columns: dict[str, list[str]]
    unused: list[str] = field(default_factory=list)

    @classmethod
    def of(cls, kind: str, table: Table) -> "Layout":
        headers = [cell.strip() for cell in table.header.cells]
        columns = {
            ours: list(dict.fromkeys(headers[p] for p in found))
            for ours, found in table.taken.items()
        }
        used = {header for found in columns.values() for header in found}
        return cls(kind, columns, [h for h in dict.fromkeys(headers) if h and h not in used])


def read_file(path: Path, options: ReadOptions = DEFAULT_OPTIONS) -> FileContent:
    """Read the whole file, or raise `InputError` with the place, the cause and the remedy."""
    return examine_file(path, options)[0]


def examine_file(path: Path, options: ReadOptions = DEFAULT_OPTIONS) -> tuple[FileContent, Layout]:
    """As `read_file`, with how it was read."""
    file = UserFile.open(path, options)
    content, layout = read_saved_json(file) or _read_table(file)
    content.warnings.extend(file.encoding_warnings(_texts(content)))
    return content, layout


def read_saved_json(file: UserFile) -> tuple[BugExport, Layout] | None:
    """None unless the file is the JSON of a tracker that we know."""
    if file.json is None:
        return None
    from tracker.sources.exports.replies import read_reply, reply_format  # All the connectors.

    if form := reply_format(file.json):
        kind, columns = f"{Kind.BUGS} from {form.title}", {**form.columns, **file.options.columns}
        with taken_for(kind):
            export = read_reply(file.name, file.json, form, file.options)
    elif github_cli.wrote(file.json.items):
        kind, columns = f"{Kind.BUGS} from gh", github_cli.COLUMNS
        with taken_for(kind):
            export = github_cli.read_github_cli(file.name, file.json.items, file.options)
    else:
        return None
    return export, Layout(kind, {ours: [theirs] for ours, theirs in columns.items()})


def read_bugs(file: UserFile, table: Table) -> tuple[BugExport, Layout]:
    form = tracker_format(table) or BUG_LIST
    kind = f"{Kind.BUGS} from {form.title}" if form.title else Kind.BUGS.value
    with taken_for(kind):
        return read_export(table, form, file.options, len(file.data)), Layout.of(kind, table)


def _read_table(file: UserFile) -> tuple[FileContent, Layout]:
    table, given = file.table(_HEADERS), file.options.columns
    kind = kind_of(table, given)
    if kind is Kind.BUGS:
        return read_bugs(file, table)
    content: FileContent
    with taken_for(kind):
        if kind is Kind.SERIES:
            raise _has_no_weeks(table, file.options)
        if kind is Kind.VERSIONS:
            content = read_versions(table, file.options)
        else:
            content = read_weekly(table, file.options)
            warn_of_unread(table, given, of_bugs=False)
    return content, Layout.of(kind.value, table)


def _has_no_weeks(table: Table, options: ReadOptions) -> InputError:
    found = match_columns(table, {**SERIES_COLUMNS, "failures": ()}, options.columns)
    clock = [table.header.cells[p].strip() for ours in ("t", "time") for p in found.get(ours, ())]
    return table.lacks(
        "week",
        f"`tracker fit` takes it as it is. If it does count weeks, give "
        f"{option('week', next(iter(clock), 'HEADER'))}.",
    )


def _texts(content: FileContent) -> Iterator[str | None]:
    if isinstance(content, CountsFile):
        for release in content.releases:
            yield from (release.project, release.release)
    elif isinstance(content, VersionList):
        yield from (version.name for version in content.versions)
    else:
        for bug in content.bugs:
            yield from (bug.id, *bug.versions, bug.type, *bug.labels)
            yield from (bug.severity, bug.status, bug.resolution, bug.component)
            yield from (*bug.fix_versions, bug.title, bug.assignee)
