"""One line for each release of a project, or for each project of the portfolio."""

from collections.abc import Iterable, Iterator, Sequence

from tracker.phrases import day, whole
from tracker.reports.cards.escapes import efficiency
from tracker.reports.cards.status import NO_DATA, status_of
from tracker.reports.cards.summary import ProjectSummary, summarize
from tracker.reports.contents import SPARKLINE_WEEKS, Portfolio, Report
from tracker.reports.links import NO_LINKS, Linked, Links
from tracker.reports.tables import TextColumn, TextTable, cell, numeric, without_blank_columns
from tracker.reports.text import BLOCKS
from tracker.store.reported import ReportedProject, ReportedRelease

# In failures. A lone one must not look like a spike.
LEAST_SPARKLINE_HEIGHT = 5


def uncarded(report: Report) -> list[ReportedRelease]:
    """The releases that get one line, the newest first."""
    if report.release or report.meeting_only:
        return []
    carded = () if report.everything else [one.id for one in report.carded]
    return [one for one in reversed(report.project.releases) if one.id not in carded]


def history(
    project: ReportedProject, releases: Sequence[ReportedRelease], links: Links = NO_LINKS
) -> TextTable:
    def row(release: ReportedRelease) -> tuple[str, ...]:
        state = release.state
        is_current = state.active and not state.is_history
        return (
            Linked(release.name, links.release(project.name, release.name)),
            status_of(project, release).label if is_current else (state.phase or "").capitalize(),
            day(state.start_date) if state.start_date else "",
            day(state.shipped_on) if state.shipped_on else "",
            whole(state.weeks),
            whole(state.found),
            cell(state.found_in_field if state.shipped_on else None, whole),
            efficiency(state),
        )

    numbers = numeric("Start", "Shipped", "Weeks", "Found", "Escaped", "Removal efficiency")
    columns = (TextColumn("Release"), TextColumn("Status"), *numbers)
    title = "All releases" if len(releases) == len(project.releases) else "Other releases"
    return without_blank_columns(TextTable(title, columns, [*map(row, releases)]))


def by_attention(projects: Iterable[ReportedProject]) -> list[ProjectSummary]:
    def need(summary: ProjectSummary) -> tuple[object, ...]:
        plan = summary.lead and summary.lead.plan and summary.lead.release.state.planned_for
        plan = summary.coming.meeting.row.planned_for if summary.coming else plan
        return summary.status.order, not plan, str(plan), summary.name.casefold()

    return sorted(map(summarize, projects), key=need)


def remarks(summary: ProjectSummary) -> Iterator[str]:
    """Why a project needs attention, where its row does not tell."""
    yield from summary.alerts
    if summary.coming:
        yield from filter(None, [summary.coming.status.urgency])
    elif lead := summary.lead:
        if lead.status.urgency:
            yield lead.status.urgency
        if lead.tone == "alert" and lead.answer and not summary.alerts:
            yield lead.reason
    for other in summary.others:
        yield f"Release {other.name}: {other.label}. {other.status.urgency}".strip()
    yield from summary.warnings


def sparkline(failures: Sequence[int]) -> str:
    top = max(0, *failures, LEAST_SPARKLINE_HEIGHT)
    return "".join(BLOCKS[-(-count * (len(BLOCKS) - 1) // top)] for count in failures)


def portfolio(stored: Portfolio, summaries: Sequence[ProjectSummary]) -> TextTable:
    def row(summary: ProjectSummary) -> tuple[str, ...]:
        if (coming := summary.coming) and summary.status is not NO_DATA:
            standings = coming.meeting.details.comparison
            open_bugs = cell(standings[0].open, whole) if standings else ""
            weeks = sparkline(stored.failures.get(summary.name, ()))
            return summary.name, coming.name, coming.label, "", coming.plan, open_bugs, weeks
        if not (lead := summary.lead):
            return summary.name, "", summary.status.label, "", "", "", ""
        state, ready = lead.release.state, lead.ready.value if lead.ready else ""
        return (
            summary.name,
            lead.name,
            "; ".join(dict.fromkeys([*[summary.status.label] * summary.sync_failed, lead.label])),
            "out of sight" if " within " in ready else ready,
            lead.plan.value if lead.plan else "",
            cell(None if state.is_history else state.open_bugs, whole),
            sparkline(stored.failures[summary.name]),
        )

    words = map(TextColumn, ("Project", "Release", "Verdict", "Ready date", "Plan"))
    columns = (*words, *numeric("Open"), TextColumn(f"Last {SPARKLINE_WEEKS} weeks"))
    note = "The worst come first. For one project in full, run tracker report PROJECT."
    return without_blank_columns(TextTable("", columns, [*map(row, summaries)], [note]))
