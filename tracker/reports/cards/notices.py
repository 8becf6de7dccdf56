"""A project's warnings, sorted by what they mean for a decision."""

import re
from collections.abc import Sequence
from datetime import date

from tracker.phrases import counted
from tracker.reports.wording import local, moment
from tracker.store.records import ForecastRecord, ReportedProject, ReportedRelease

NO_WEEKS = "No release has any weeks of data yet."
_ENOUGH_FORECASTS = 10
_POOR_COVERAGE = 0.7
# Stored warnings are sentences. One that none of these patterns knows is taken to matter.
_HOUSEKEEPING = re.compile(
    "Patch releases with few bugs|These were resolved before they were created|"
    "These versions have no start date"
)
_OF_A_DAY = re.compile(r"[\d,]+ bugs were created on (\d{4}-\d\d-\d\d), as by a migration")
_OF_A_RELEASE = re.compile(
    r"The oldest record is of \S+, long after release (.+) started\. If|"
    r"Release '(.+?)' (?:has|shipped)"
)


def alerts(project: ReportedProject, releases: Sequence[ReportedRelease]) -> tuple[str, ...]:
    """What undermines every figure."""
    behind = (project.behind,) if project.behind else ()
    return behind + _stale_alert(project, releases) + sync_alert(project)


def bears_on(warning: str, releases: Sequence[ReportedRelease]) -> bool:
    """Whether a stored warning can change a decision about one of these releases."""
    if migration := _OF_A_DAY.match(warning):
        day = date.fromisoformat(migration[1])
        return any((one.state.start_date or date.min) <= day for one in releases)
    if named := _OF_A_RELEASE.match(warning):
        return any(one.name in named.groups() for one in releases)
    return not _HOUSEKEEPING.match(warning)


def poor_record(scores: Sequence[ForecastRecord]) -> tuple[str, ...]:
    due, held = sum(score.due for score in scores), sum(score.within_90 for score in scores)
    if due < _ENOUGH_FORECASTS or held >= _POOR_COVERAGE * due:
        return ()
    return (
        f"This project's 90% ranges held for only {held:,} of {due:,} earlier forecasts, "
        "so take the ranges here as too narrow.",
    )


def _stale_alert(project: ReportedProject, releases: Sequence[ReportedRelease]) -> tuple[str, ...]:
    stale = [release for release in releases if release.stale]
    if not stale:
        return ()
    end = max(release.state.known_until for release in stale)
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
