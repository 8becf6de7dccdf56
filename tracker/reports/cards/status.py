"""A release's label, and how much it needs attention."""

from datetime import date
from typing import Literal, NamedTuple

from tracker.gate.lapses import Lapses
from tracker.gate.verdict import Code
from tracker.reports.cards.changes import slip
from tracker.reports.cards.readiness import awaits_forecast, days_to_plan, when_due
from tracker.store.meetings import ReportedMeeting
from tracker.store.reported import ReportedProject, ReportedRelease

Tone = Literal["alert", "watch", "good", "neutral", "past"]

# A smaller move is within the week-to-week noise of a forecast in whole weeks.
_NOTABLE_SLIP_WEEKS = 3
_NEAR_DAYS = 14


class Status(NamedTuple):
    """Statuses sort by their need for attention. `urgency` says how the plan adds to that."""

    order: int
    label: str
    tone: Tone
    urgency: str = ""

    @property
    def needs_attention(self) -> bool:
        return self.tone in ("alert", "watch")


SYNC_FAILED = Status(0, "Sync failed", "alert")
STALE = Status(1, "Stale data", "alert")
NO_DATA = Status(8, "No data yet", "watch")
_BEHIND = Status(0, "Awaiting refit", "alert")
_REGRESSION = Status(2, "Possible regression", "alert")
_PAST_PLAN, _NEAR_PLAN, _BEHIND_PLAN = 3, 4, 5
_OUT_OF_SIGHT = Status(6, "No date in sight", "watch")
_SLIPPING = Status(7, "Ready date slipping", "watch")
_VERDICTS = {
    Code.POSSIBLE_REGRESSION: _REGRESSION,
    Code.DOUBTFUL_SILENCE: Status(2, "Doubtful silence", "alert"),
    Code.OPEN_BUGS: Status(9, "Blocked by open bugs", "neutral"),
    Code.TARGET_MISSED: Status(10, "Not ready yet", "neutral"),
    Code.TOO_LITTLE_DATA: Status(11, "Too little data", "neutral"),
    Code.NO_TARGET: Status(12, "No target set", "neutral"),
    Code.TARGETS_MET: Status(13, "Ready", "good"),
}
_SHIPPED = Status(14, "Shipped", "past")
_HISTORY = {"superseded": Status(15, "Superseded", "past"), "ended": Status(16, "Ended", "past")}


def status_of(project: ReportedProject, release: ReportedRelease) -> Status:
    state, status = release.state, _on_its_own(release)
    is_unlikely = awaits_forecast(state) and _is_unlikely(state.ready_by_plan)
    return (
        _with_plan(status, days_to_plan(project, state), is_unlikely) if state.is_gated else status
    )


def status_of_meeting(project: ReportedProject, meeting: ReportedMeeting) -> Status:
    """That of a release without counts of its own."""
    if meeting.row.shipped_on:
        return _SHIPPED
    status = _lapsed(meeting.lapses) or _VERDICTS[Code(meeting.verdict["verdict_code"])]
    row = meeting.row
    is_late = bool(
        row.planned_for and row.must_fix and (row.empty_by or date.max) > row.planned_for
    )
    is_unlikely = is_late and row.shrinking is not None and row.verdict_code == Code.OPEN_BUGS
    return _with_plan(status, days_to_plan(project, row), is_unlikely)


def _with_plan(status: Status, days: int | None, is_unlikely: bool) -> Status:
    if days is None or status.tone == "good":
        return status
    if days <= _NEAR_DAYS:
        order = _PAST_PLAN if days < 0 else _NEAR_PLAN
        urgency = f"Not ready, and {'was ' * (days < 0)}planned {_planned(days)}."
    elif is_unlikely:
        order, urgency = _BEHIND_PLAN, "Unlikely to be ready by its plan."
    else:
        return status
    tone: Tone = "alert" if status.tone == "alert" else "watch"
    return Status(min(order, status.order), status.label, tone, urgency)


def _lapsed(lapses: Lapses) -> Status | None:
    if lapses.behind:
        return _BEHIND
    if lapses.stale:
        return STALE
    return SYNC_FAILED if lapses.sync_failed else None


def _on_its_own(release: ReportedRelease) -> Status:
    state = release.state
    if state.phase in _HISTORY:
        return _HISTORY[state.phase]
    if lapsed := _lapsed(release.lapses):
        return lapsed
    if state.possible_regression:
        return _REGRESSION
    if state.is_past_testing:
        return _SHIPPED
    label = _VERDICTS[Code(release.verdict["verdict_code"])]
    if state.verdict_code in (Code.TARGET_MISSED, Code.OPEN_BUGS) and awaits_forecast(state):
        if state.ready_week is None:
            return _OUT_OF_SIGHT
        if slip(release) >= _NOTABLE_SLIP_WEEKS:
            return _SLIPPING
    return label


def _planned(days: int) -> str:
    return "for today" if days == 0 else f"to ship {when_due(days)}"


def _is_unlikely(chance: float | None) -> bool:
    return chance is not None and chance < 0.5
