"""A project's warnings, sorted by what they mean for a decision."""

from collections.abc import Sequence
from datetime import date

from tracker.gate.verdict import Kind
from tracker.phrases import counted
from tracker.reports.cards.meeting import has_news
from tracker.reports.wording import local, moment
from tracker.store.meetings import ReportedMeeting
from tracker.store.notices import Notice, Topic
from tracker.store.records import ForecastRecord
from tracker.store.reported import Judged, ReportedProject, ReportedRelease

NO_WEEKS = "No release has any weeks of data yet."
_ENOUGH_FORECASTS = 10
_POOR_COVERAGE = 0.7


def alerts(project: ReportedProject, releases: Sequence[Judged]) -> tuple[str, ...]:
    """What undermines every figure."""
    behind = (project.behind,) if project.behind else ()
    return behind + _stale_alert(project, releases) + sync_alert(project)


def bearing(project: ReportedProject, judged: Judged) -> list[Notice]:
    """The stored warnings that can change a decision about a release."""
    return [one for one in dict.fromkeys(project.warnings) if _bears_on(one, project, judged)]


def _bears_on(warning: Notice, project: ReportedProject, judged: Judged) -> bool:
    if warning.topic is Topic.RELEASE:
        return judged.name == warning.subject
    if warning.topic not in (Topic.BULK_DAY, Topic.COUNTS):
        return warning.topic is not Topic.HOUSEKEEPING
    if not isinstance(judged, ReportedRelease):
        return False
    if warning.topic is Topic.BULK_DAY:
        return (judged.state.start_date or date.min) <= date.fromisoformat(str(warning.subject))
    # The meeting counts every bug, and says itself how many no release does.
    meeting = project.meeting_on(judged.name)
    has_meeting = meeting is not None and judged.state.is_gated and has_news(meeting)
    return not has_meeting or any(one.kind is Kind.TARGET for one in judged.criteria)


def poor_record(scores: Sequence[ForecastRecord]) -> tuple[str, ...]:
    due, held = sum(score.due for score in scores), sum(score.within_90 for score in scores)
    if due < _ENOUGH_FORECASTS or held >= _POOR_COVERAGE * due:
        return ()
    return (
        f"This project's 90% ranges held for only {held:,} of {due:,} earlier forecasts, "
        "so take the ranges here as too narrow.",
    )


def _stale_alert(project: ReportedProject, releases: Sequence[Judged]) -> tuple[str, ...]:
    stale = [release for release in releases if release.lapses.stale]
    if not stale:
        return ()
    rows = (one.row if isinstance(one, ReportedMeeting) else one.state for one in stale)
    end = max(row.known_until for row in rows if row.known_until)
    age = counted((project.at - end).days, "day")
    whose = "" if len(stale) == len(releases) else f" of {counted(len(stale), 'release')}"
    return (
        f"The data{whose} is stale: nothing is known after {moment(local(project, end))}, "
        f"{age} before this report. Sync or import newer data before you decide anything.",
    )


def sync_alert(project: ReportedProject) -> tuple[str, ...]:
    _, failures, error, success = project.health
    if not failures:
        return ()
    attempts = "The last sync failed" if failures == 1 else f"The last {failures:,} syncs failed"
    known = f"the last good one was on {moment(local(project, success))}" if success else ""
    return (f"{attempts}; {known or 'none has ever worked'}. The error: {error or 'unknown'}",)
