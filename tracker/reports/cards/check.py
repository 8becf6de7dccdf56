"""What `tracker check` says of a release, in words and for programs."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import UTC, date
from typing import Any

from tracker.gate.lapses import SYNC_FAILED, Lapses
from tracker.gate.verdict import Code, Row
from tracker.reports.cards import figures, readiness
from tracker.reports.cards import meeting as briefing
from tracker.reports.cards.escapes import escapes
from tracker.reports.cards.notices import bearing, sync_alert
from tracker.reports.contents import ReleaseBugs, exceeded_limits
from tracker.reports.tables import TextTable
from tracker.reports.tables.bugs import blockers
from tracker.reports.tables.meeting import must_fix_list
from tracker.store.meetings import Decision, ReportedMeeting, Titles
from tracker.store.records import State
from tracker.store.reported import Judged, ReportedProject, ReportedRelease

_BUGS_LISTED = 10
_FIGURES = (
    *("planned_for", "shipped_on", "must_fix", "inherited", "deferred", "waived", "risk"),
    *("p_worse", "after_weeks", "after_usual"),
    *("after_forecast", "after_forecast_lower", "after_forecast_upper"),
)


@dataclass(frozen=True, slots=True)
class Check:
    """A verdict as `check` gives it. `subject` is how a sentence about the release begins."""

    project: str
    release: str | None
    subject: str
    code: Code
    reason: str
    criteria: Sequence[Row] = ()
    notes: Sequence[str] = ()
    tables: Sequence[TextTable] = ()
    figures: Mapping[str, Any] = field(default_factory=dict)
    of_ship_day: bool = False
    differences: Sequence[str] = ()

    @property
    def is_ready(self) -> bool:
        return self.code is Code.TARGETS_MET

    @property
    def answer(self) -> str:
        return f"{self.subject} {'was' if self.of_ship_day else 'is'} {self.code.answer}"

    def after_failed_sync(self, error: str) -> "Check":
        """The check after a `--sync` that failed, which leaves not even an ended release ready."""
        [failure] = Lapses(sync_failed=True).rows
        return replace(
            self,
            code=Code.STALE,
            reason=SYNC_FAILED,
            criteria=self.criteria if failure in self.criteria else [*self.criteria, failure],
            notes=self.notes
            if any(error in note for note in self.notes)
            else [f"The sync failed: {error}", *self.notes],
        )

    def as_json(self) -> dict[str, Any]:
        """Named as in `v_readiness` and `v_criteria`."""
        values = {name: self.figures.get(name) for name in _FIGURES}
        return {
            "project": self.project,
            "release": self.release,
            "ready": self.is_ready,
            "verdict": self.code.answer,
            "verdict_code": self.code,
            "verdict_reason": self.reason,
            **{
                key: one.isoformat() if isinstance(one, date) else one
                for key, one in values.items()
            },
            "criteria": [
                {
                    "criterion": one.key,
                    "label": one.label,
                    "value": one.value,
                    "bound": one.limit,
                    "met": one.met,
                }
                for one in self.criteria
            ],
            "notes": [*self.notes],
            "differs_from_stored_rules": [*self.differences],
        }


def checked(
    project: ReportedProject,
    judged: Judged | None,
    bugs: ReleaseBugs,
    *,
    titles: Titles,
    decisions: Sequence[Decision],
    differences: Sequence[str],
    by_default: bool,
) -> Check:
    notes = [*_of_rules(differences), *sync_alert(project)]
    if judged is None:
        code = Code.STALE if project.health.failures_in_a_row else Code.TOO_LITTLE_DATA
        reason = "There is too little data: no release has counts yet."
        notes += briefing.other_releases(project, "")
        return Check(
            project.name, None, project.name, code, reason, notes=notes, differences=differences
        )
    meeting, verdict = project.meeting_on(judged.name), judged.verdict
    code, reason = Code(verdict["verdict_code"]), verdict["verdict_reason"]
    if isinstance(judged, ReportedRelease) and meeting and meeting.row.shipped_on:
        meeting = None  # It is judged by today's data, and those are its ship day's figures.
    told = meeting if meeting and (briefing.has_news(meeting) or meeting is judged) else None
    if told and code is Code.NO_TARGET:
        reason = f"{reason} {briefing.in_brief(told.row)}"
    notes = [*_dates(project, judged, told), *notes]
    if told:
        notes += [*briefing.must_fix_lines(told), *briefing.waiver_lines(told)]
    if told and project.rules.get("max_risk"):
        notes += briefing.bulk_lines(told)
    notes += [*briefing.decision_lines(project, decisions), *_figures(judged)]
    if code is Code.NO_TARGET:
        notes.append(
            f"Set one in the config, or with `{readiness.command_to_set_a_target(project)}`."
        )
    if by_default:
        notes += briefing.other_releases(project, judged.name)
    notes += [f"Warning: {one}" for one in bearing(project, judged) if one not in reason]
    must_fix = must_fix_list(project, told, titles, _BUGS_LISTED) if told else None
    blocking = None
    has_list = must_fix or briefing.goes_by_must_fix(project, told)
    if isinstance(judged, ReportedRelease) and (exceeded_limits(judged.state) or not has_list):
        blocking = blockers(project, judged, bugs, _BUGS_LISTED)
    return Check(
        project.name,
        judged.name,
        f"{project.name} {judged.name}{_past(judged)}",
        code,
        reason,
        judged.criteria,
        notes,
        [*filter(None, (readiness.criteria(project, judged), blocking, must_fix))],
        meeting.row._asdict() if meeting else _without_meeting(judged),
        isinstance(judged, ReportedMeeting) and bool(judged.row.shipped_on),
        differences,
    )


def _without_meeting(judged: Judged) -> dict[str, Any]:
    """Those of the meeting's figures that a release has which is no longer to ship."""
    stored = judged.row if isinstance(judged, ReportedMeeting) else judged.state
    must_fix = next((one.value for one in judged.criteria if one.key == "max_must_fix"), None)
    return {
        "planned_for": stored.planned_for,
        "shipped_on": stored.shipped_on,
        "must_fix": None if must_fix is None else int(must_fix),
    }


def _of_rules(differences: Sequence[str]) -> Iterator[str]:
    if differences:
        yield (
            "This verdict follows the given config, which differs from the stored rules: "
            f"{'; '.join(differences)}. Nothing was stored. To store them, run `tracker refit`."
        )


def _dates(project: ReportedProject, judged: Judged, told: ReportedMeeting | None) -> Iterator[str]:
    if told and project.rules.get("max_must_fix") is not None:
        yield f"Risk: {told.row.risk or 'unknown'}."  # The criteria give the must-fix bugs.
    elif told and told.row.verdict_code != Code.NO_TARGET:
        yield briefing.in_brief(told.row)
    if isinstance(judged, ReportedMeeting):
        yield briefing.when(project, judged.row)
    elif not judged.state.is_past_testing:
        dates = (readiness.ready_date(project, judged), readiness.plan(project, judged))
        yield from (str(figure) for figure in dates if figure)


def _past(judged: Judged) -> str:
    """What has become of a release that is no longer in test, as the rest of a sentence's start."""
    if isinstance(judged, ReportedMeeting):
        return " has shipped. On its ship day it" if judged.row.shipped_on else ""
    state = judged.state
    if not state.is_past_testing:
        return ""
    if state.shipped_on is None:
        fate = "has shipped" if state.phase == "shipped" else "is superseded"
    else:
        fate = f"has shipped, on {state.shipped_on}" + ", and is superseded" * (
            state.phase == "superseded"
        )
    return f" {fate}. By today's data and targets it"


def _figures(judged: Judged) -> list[str]:
    stored = judged.row if isinstance(judged, ReportedMeeting) else judged.state
    if judged.lapses.stale and stored.known_until:
        return [f"Nothing is known after {stored.known_until.astimezone(UTC):%Y-%m-%d %H:%M} UTC."]
    if judged.lapses.behind or not isinstance(stored, State):
        return []
    ahead = () if stored.is_history else (figures.to_come(stored), figures.intensity(stored))
    return [str(figure) for figure in (figures.found(stored), *ahead, *escapes(stored))]
