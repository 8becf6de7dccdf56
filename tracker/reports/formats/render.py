"""A report in any format: the one entry point for the command, the dashboard and delivery."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from itertools import islice

from more_itertools import sliced
from sqlalchemy import Connection

from tracker.errors import InputError, NotStoredError
from tracker.reports.contents import read_overview, read_report
from tracker.reports.files import safe_name
from tracker.reports.formats import exports
from tracker.reports.formats.markdown import as_markdown
from tracker.reports.formats.outline import portfolio_outline, project_outline
from tracker.reports.formats.screen import one_screen
from tracker.reports.formats.terminal import as_text
from tracker.store.queries.breakdown import read_backlogs, read_groups
from tracker.store.queries.details import read_details
from tracker.store.queries.projects import project_names, read_project, read_projects
from tracker.store.reported import Detail, ReportedRelease

FORMATS = {
    "table": "text/plain; charset=utf-8",
    "md": "text/markdown; charset=utf-8",
    "csv": "text/csv; charset=utf-8",
    "json": "application/json",
    "html": "text/html; charset=utf-8",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}
_PROJECTS_AT_ONCE = 20
_LAYOUTS = {"table": as_text, "md": as_markdown}
_EXPORTS = {"csv": exports.as_csv, "json": exports.as_json, "xlsx": exports.as_workbook}


@dataclass(frozen=True, slots=True)
class Document:
    content: bytes
    media_type: str
    file_name: str


def render(
    connection: Connection,
    format: str,
    project: str | None = None,
    release: str | None = None,
    *,
    as_of: datetime | None = None,
    everything: bool = False,
) -> Document:
    """The report of one release, one project or, with several stored and none named, of all.

    `everything` shows each of a project's releases in full, as the exports always do.
    """
    if format not in FORMATS:
        raise InputError(f"there is no format {format!r}. Choose from {', '.join(FORMATS)}.")
    names = _stored_projects(connection, release, as_of) if project is None else [project]
    if len(names) > 1 and everything and format not in _EXPORTS:
        raise NotStoredError.among("name the project that --all is to show", "", names)
    if len(names) > 1:
        subject, content = ["portfolio"], _portfolio(connection, format, names, as_of)
    else:
        subject = [names[0], release] if release else names
        content = _project(connection, format, names[0], release, as_of, everything)
    suffix = "txt" if format == "table" else format
    return Document(content, FORMATS[format], f"{'-'.join(map(safe_name, subject))}.{suffix}")


def _stored_projects(
    connection: Connection, release: str | None, as_of: datetime | None
) -> list[str]:
    names = project_names(connection, as_of)
    if not names and as_of:
        raise NotStoredError(f"nothing had been stored by {as_of:%Y-%m-%d}. Give a later date.")
    if not names:
        raise NotStoredError.among("no project is stored yet", "", names)
    if release is not None and len(names) > 1:
        raise NotStoredError.among("name the project that the release belongs to", "", names)
    return names


def _with_bugs(
    connection: Connection, releases: Sequence[ReportedRelease], as_of: datetime | None
) -> list[Detail]:
    ids = [release.id for release in releases]
    groups, backlogs = read_groups(connection, ids, as_of), read_backlogs(connection, ids, as_of)
    return [
        replace(detail, groups=groups[key], backlog=backlogs[key])
        for key, detail in zip(ids, read_details(connection, releases, as_of), strict=True)
    ]


def _results_of_one(
    connection: Connection, name: str, release: str | None, as_of: datetime | None
) -> exports.Results:
    project = read_project(connection, name, as_of)
    releases: Sequence[ReportedRelease] = project.releases
    if release is not None:
        named = project.named(release)
        releases = [named] if isinstance(named, ReportedRelease) else []
        project = replace(project, meetings=(*filter(None, [project.meeting_on(named.name)]),))
    return [(project, _with_bugs(connection, releases, as_of))]


def _results_of_all(
    connection: Connection, names: list[str], as_of: datetime | None
) -> exports.Results:
    for some in sliced(names, _PROJECTS_AT_ONCE):
        projects = read_projects(connection, some, as_of)
        releases = [release for project in projects for release in project.releases]
        details = iter(_with_bugs(connection, releases, as_of))
        for project in projects:
            yield project, list(islice(details, len(project.releases)))


def _portfolio(
    connection: Connection, format: str, names: list[str], as_of: datetime | None
) -> bytes:
    if format in _EXPORTS:
        return _EXPORTS[format](_results_of_all(connection, names, as_of))
    portfolio = read_overview(connection, as_of)
    if format == "html":
        from tracker.reports.formats.pages import portfolio_page  # only pages need Jinja

        return portfolio_page(portfolio).encode()
    return _LAYOUTS[format](portfolio_outline(portfolio)).encode()


def _project(
    connection: Connection,
    format: str,
    name: str,
    release: str | None,
    as_of: datetime | None,
    everything: bool,
) -> bytes:
    if format in _EXPORTS:
        return _EXPORTS[format](_results_of_one(connection, name, release, as_of))
    report = read_report(connection, name, release, as_of, everything=everything)
    if format == "html":
        from tracker.reports.formats.pages import project_page

        return project_page(report).encode()
    if format == "table" and not report.in_full:
        return one_screen(report).encode()
    return _LAYOUTS[format](project_outline(report, narrow=format == "table")).encode()
