"""From a number to its bugs: those that block, those of a week, and their counts by field."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from tracker.names import ANY, HIGHEST
from tracker.phrases import counted, day, whole
from tracker.reports.contents import ReleaseBugs, Report
from tracker.reports.hotspots import RECENT_WEEKS, flagged_weeks, trend
from tracker.reports.links import NO_LINKS, Linked, Links, web_address
from tracker.reports.tables import TextColumn, TextTable, cell, numeric, without_blank_columns
from tracker.reports.wording import local
from tracker.store.records import ListedBug
from tracker.store.reported import ReportedProject, ReportedRelease

NO_NAME = "(none)"
_STATES = {True: "open", False: "closed", None: ""}


def bug_list(
    project: ReportedProject, title: str, bugs: Sequence[ListedBug], *, with_state: bool = True
) -> TextTable:
    rows = [
        (
            Linked(bug.key, web_address(bug.url)),
            bug.severity or "",
            bug.component or "",
            day(local(project, bug.created_at)),
            _STATES[bug.is_open] if with_state else "",
        )
        for bug in bugs
    ]
    columns = [*map(TextColumn, ("Bug", "Severity", "Component", "Reported", "State"))]
    return without_blank_columns(TextTable(title, columns, rows))


def backlog_title(grade: str) -> str:
    titles = {ANY: "Open bugs", HIGHEST: "Open bugs of the highest severities"}
    return titles.get(grade) or f"Open bugs: {grade}"


def blockers(
    project: ReportedProject,
    release: ReportedRelease,
    bugs: ReleaseBugs,
    most: int,
    links: Links = NO_LINKS,
) -> TextTable | None:
    """The open bugs over the strictest limit come first, and within a limit the oldest."""
    if not bugs.gravest:
        return None
    listed = list(dict.fromkeys(bug for some in bugs.gravest.values() for bug in some))[:most]
    title = backlog_title(HIGHEST) if HIGHEST in bugs.gravest else "Open bugs that block"
    notes = []
    for grade, oldest in bugs.gravest.items():
        shown, total = sum(bug in listed for bug in oldest), bugs.open_under(grade)
        if shown < total:
            which = {ANY: "bug", HIGHEST: "such bug"}.get(grade, f"{grade} bug")
            address = links.bugs(project.name, release.name, open=grade)
            notes.append(Linked(f"Open in all: {counted(total, which)}.", address))
    table = bug_list(project, f"{title}, oldest first", listed, with_state=False)
    return replace(table, notes=notes)


def of_spike(
    report: Report, release: ReportedRelease, links: Links = NO_LINKS, most: int | None = None
) -> TextTable | None:
    if not (listed := report.bugs[release.name].of_spike[:most]):
        return None
    failures = report.failures[release.name]
    week = flagged_weeks(release.state, failures)[-1]
    table = bug_list(report.project, f"The bugs behind the spike in week {week}", listed)
    if len(listed) >= failures[week - 1]:
        return table
    address = links.bugs(report.project.name, release.name, week=week)
    return replace(table, notes=[Linked(f"There are {failures[week - 1]:,} in all.", address)])


def by_field(
    report: Report, release: ReportedRelease, kind: str, links: Links = NO_LINKS, most: int = 12
) -> TextTable | None:
    """The release's own bugs by `severity` or `component`: the unsettled first, then the most."""
    state, groups = release.state, report.bugs[release.name].of_kind(kind)
    if not groups:
        return None
    trends = {group.place: trend(state, group) for group in groups}
    watched = kind == "component" and not state.is_history
    unsettled = {place for place, each in trends.items() if watched and each.unsettled}
    groups.sort(key=lambda group: (group.place not in unsettled, -group.bugs))
    listed = groups if report.in_full else groups[:most]
    rows = []
    for group in listed:
        having: Mapping[str, str] = {kind: group.name or ""}
        name = Linked(
            group.name or NO_NAME, links.bugs(report.project.name, release.name, **having)
        )
        recent, before = ("", "") if state.is_history else map(whole, trends[group.place][:2])
        flag = "not settling" if group.place in unsettled else ""
        rows.append((name, flag, whole(group.bugs), cell(group.still_open, whole), recent, before))
    headers = numeric("Found", "Open", f"Last {RECENT_WEEKS} weeks", f"{RECENT_WEEKS} before")
    notes = [f"There are {len(groups):,} in all."] * (len(listed) < len(groups))
    if (surplus := sum(group.bugs for group in groups) - state.found) > 0:
        notes.append("A bug counts under each of its components.")
    elif surplus < 0:
        notes.append("The rarest are left out.")
    table = TextTable(
        f"Its bugs by {kind}",
        (TextColumn(kind.capitalize()), TextColumn("Trend"), *headers),
        rows,
        notes,
        range(min(len(unsettled), len(rows))),
    )
    return without_blank_columns(table)
