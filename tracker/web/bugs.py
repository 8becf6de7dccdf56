"""The list of the bugs behind one of a release's numbers."""

import math
from collections.abc import Mapping
from typing import Annotated, NamedTuple

from fastapi import APIRouter, HTTPException, Query, Response
from pydantic import BaseModel, Field, StringConstraints
from sqlalchemy import Connection

from tracker.phrases import day
from tracker.reports.contents import release_named
from tracker.reports.hotspots import bugs_in
from tracker.reports.tables.bugs import NO_NAME, backlog_title, bug_list
from tracker.reports.wording import date_after
from tracker.store.queries import breakdown
from tracker.store.queries.details import read_failures
from tracker.store.queries.projects import read_project
from tracker.store.records import BACKLOG, BUG_FIELDS, BugGroup, ListedBug
from tracker.store.reported import ReportedRelease
from tracker.web import site
from tracker.web.lookup import Name, Snapshot

BUGS_A_PAGE = 50
_GROUPS_OFFERED = 12

router = APIRouter(include_in_schema=False)

# Empty stands for the bugs that have none.
_Value = Annotated[str, StringConstraints(pattern=r"^[^\x00]*$")]


class BugQuery(BaseModel):
    project: Name
    release: Name
    week: int | None = Field(None, ge=1)
    severity: _Value | None = None
    component: _Value | None = None
    open: Name | None = None
    page: int = Field(1, ge=1, le=1_000_000)

    @property
    def having(self) -> dict[str, str | None]:
        given = {kind: getattr(self, kind) for kind in BUG_FIELDS}
        return {kind: name or None for kind, name in given.items() if name is not None}


class _Selection(NamedTuple):
    """Of its `total`, only the `listed` ones can be paged through."""

    title: str
    total: int
    listed: int
    bugs: list[ListedBug]


@router.get("/bugs")
def show_bugs(connection: Snapshot, query: Annotated[BugQuery, Query()]) -> Response:
    project = read_project(connection, query.project)
    release = release_named(project, query.release)
    if release.fed_by != "bugs":
        raise HTTPException(404, "this release is fed by weekly counts, which name no bugs.")
    if len(query.having) > 1 or (query.open and (query.having or query.week)):
        raise HTTPException(422, "give open alone, or a week with a severity or a component.")
    groups = breakdown.read_groups(connection, [release.id], None)[release.id]
    selection = (_open if query.open else _counted)(connection, release, groups, query)
    pages = max(1, math.ceil(selection.listed / BUGS_A_PAGE))
    if query.page > pages:
        raise HTTPException(404, f"these bugs end on page {pages}.")
    return site.page(
        "bugs.html",
        project=project.name,
        release=release.name,
        query=query,
        filters=query.model_dump(exclude={"page"}, exclude_none=True),
        selection=selection,
        listing=bug_list(project, "", selection.bugs, with_state=not query.open),
        choices={} if query.open else _choices(groups, query.week),
        no_name=NO_NAME,
        pages=pages,
    )


def _open(
    connection: Connection, release: ReportedRelease, groups: tuple[BugGroup, ...], query: BugQuery
) -> _Selection:
    total, grade = _group(groups, BACKLOG, query.open).bugs, str(query.open)
    offset = (query.page - 1) * BUGS_A_PAGE
    bugs = breakdown.read_open_bugs(connection, release.id, grade, None, BUGS_A_PAGE, offset)
    return _Selection(backlog_title(grade), total, min(total, breakdown.MOST_OPEN_BUGS), bugs)


def _counted(
    connection: Connection, release: ReportedRelease, groups: tuple[BugGroup, ...], query: BugQuery
) -> _Selection:
    state, week = release.state, query.week
    title, total, first_day = "Bugs", state.found, None
    if week:
        if week > state.weeks:
            raise HTTPException(404, f"this release ends with week {state.weeks}.")
        first_day = date_after(state, week - 1)
        title += f" of week {week}{f', from {day(first_day)}' if first_day else ''}"
        total = read_failures(connection, [release], None)[release.id][week - 1]
    for kind, name in query.having.items():
        group = _group(groups, kind, name)
        title += f"{',' if week else ''} with {f'the {kind} {name}' if name else f'no {kind}'}"
        total = bugs_in(group, [week]) if week else group.bugs
    offset = (query.page - 1) * BUGS_A_PAGE
    bugs = breakdown.read_counted_bugs(
        connection, release.id, first_day, query.having, BUGS_A_PAGE, offset
    )
    return _Selection(title, total, total, bugs)


def _group(groups: tuple[BugGroup, ...], kind: str, name: str | None) -> BugGroup:
    for group in groups:
        if (group.kind, group.name) == (kind, name):
            return group
    what = "open bugs" if kind == BACKLOG else kind
    raise HTTPException(404, f"this release has no list of {what} named {name or NO_NAME!r}.")


def _choices(groups: tuple[BugGroup, ...], week: int | None) -> Mapping[str, list[tuple[int, str]]]:
    """The largest components and severities, with their bugs in the week or in all."""
    choices = {}
    for kind in reversed(BUG_FIELDS):
        counts = (
            (bugs_in(group, [week]) if week else group.bugs, group.name or "")
            for group in groups
            if group.kind == kind
        )
        choices[kind] = sorted((pair for pair in counts if pair[0]), reverse=True)[:_GROUPS_OFFERED]
    return choices
