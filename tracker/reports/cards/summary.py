"""Where a project and its releases stand, from their latest states alone."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC

from tracker.gate.verdict import Code, Kind
from tracker.phrases import counted, day
from tracker.reports.cards import notices, readiness
from tracker.reports.cards.changes import change
from tracker.reports.cards.figures import Figure
from tracker.reports.cards.status import (
    NO_DATA,
    STALE,
    SYNC_FAILED,
    Status,
    Tone,
    status_of,
    status_of_meeting,
)
from tracker.reports.wording import local, moment
from tracker.store.meetings import ReportedMeeting
from tracker.store.reported import Judged, ReportedProject, ReportedRelease


@dataclass(frozen=True, slots=True)
class ReleaseSummary:
    """Only a release that is up for a decision has an `answer`, which `reason` then explains.

    Its figures are `shaky` where the data is stale or too thin, or the rules have changed.
    """

    release: ReportedRelease
    status: Status
    answer: str
    reason: str
    ready: Figure | None
    plan: Figure | None
    period: str
    change: str
    caveats: tuple[str, ...]
    shaky: bool

    @property
    def name(self) -> str:
        return self.release.name

    @property
    def label(self) -> str:
        return self.status.label

    @property
    def tone(self) -> Tone:
        return self.status.tone

    @property
    def verdict(self) -> str:
        return f"Verdict: {self.answer}. {self.reason}" if self.answer else self.reason


@dataclass(frozen=True, slots=True)
class MeetingSummary:
    """A release that has no counts of its own. `command` sets a target, where there is none."""

    meeting: ReportedMeeting
    status: Status
    answer: str
    reason: str
    plan: str
    command: str

    @property
    def name(self) -> str:
        return self.meeting.name

    @property
    def label(self) -> str:
        return self.status.label

    @property
    def verdict(self) -> str:
        then = " on its ship day" if self.meeting.row.shipped_on else ""
        return f"Verdict{then}: {self.answer}. {self.reason}"


@dataclass(frozen=True, slots=True)
class ProjectSummary:
    """`alerts` undermine every figure, `warnings` bear on the decision, and `notes` do neither.

    `lead` is the project's leading release, and `others` those that need attention too.
    """

    name: str
    as_of: str
    status: Status
    headline: str
    alerts: tuple[str, ...]
    warnings: tuple[str, ...]
    notes: tuple[str, ...]
    lead: ReleaseSummary | None
    others: tuple[ReleaseSummary, ...]
    # The release that the report is about, where that has no counts. It comes before `lead`.
    coming: MeetingSummary | None = None

    @property
    def tone(self) -> Tone:
        return self.status.tone

    @property
    def sync_failed(self) -> bool:
        return self.status == SYNC_FAILED


def summarize(project: ReportedProject, release: Judged | None = None) -> ProjectSummary:
    """Of the project's coming and leading releases, or of the one given."""
    subject = release or project.coming
    coming = _summarize_meeting(project, subject) if isinstance(subject, ReportedMeeting) else None
    first = (
        release if isinstance(release, ReportedRelease) else None if release else project.leading
    )
    lead = summarize_release(project, first) if first else None
    rest = () if release else project.headline_releases[::-1]
    current = [one for one in rest if one is not first and not one.state.is_history]
    # The alerts tell of stale data and of a refit, which are mostly the whole project's.
    others = [
        summarize_release(project, one)
        for one in current
        if status_of(project, one).needs_attention and not one.lapses.objection
    ]
    has_weeks = bool(
        coming and (coming.meeting.row.shipped_on or coming.meeting.details.comparison)
    )
    if project.health.failures_in_a_row:
        status, headline = SYNC_FAILED, SYNC_FAILED.label
    elif head := (coming if has_weeks or lead else None) or lead:
        if coming and lead and lead.status.needs_attention and not lead.release.lapses.objection:
            others.insert(0, lead)
        named: list[MeetingSummary | ReleaseSummary] = [
            head,
            *sorted(others, key=lambda each: each.status)[:1],
        ]
        is_stale = any(one.stale for one in (*filter(None, [first]), *current))
        status = min([each.status for each in named] + [STALE] * is_stale)
        headline = "; ".join(f"{each.label} (release {each.name})" for each in named)
    else:
        status, headline = NO_DATA, NO_DATA.label
    chosen = [first] if first else []
    said = " ".join(each.reason for each in (coming, lead) if each)
    stored = [text for text in dict.fromkeys(project.warnings) if text not in said]
    about = coming.meeting if coming else first
    relevant = notices.bearing(project, about) if about and (lead or has_weeks) else stored
    warnings = [text for text in stored if text in relevant]
    return ProjectSummary(
        name=project.name,
        as_of=moment(local(project, project.at)),
        status=status,
        headline=headline,
        alerts=notices.alerts(project, [*([coming.meeting] if coming else ()), *chosen, *current]),
        warnings=(*[notices.NO_WEEKS] * (not (lead or has_weeks)), *warnings),
        notes=tuple(text for text in stored if text not in warnings),
        lead=lead,
        others=tuple(others),
        coming=coming,
    )


def _summarize_meeting(project: ReportedProject, meeting: ReportedMeeting) -> MeetingSummary:
    verdict, plan = meeting.verdict, meeting.row.planned_for
    has_no_target = verdict["verdict_code"] == Code.NO_TARGET and not meeting.row.shipped_on
    return MeetingSummary(
        meeting,
        status_of_meeting(project, meeting),
        verdict["verdict"],
        verdict["verdict_reason"],
        day(plan) if plan else "",
        readiness.command_to_set_a_target(project) if has_no_target else "",
    )


def summarize_release(project: ReportedProject, release: ReportedRelease) -> ReleaseSummary:
    state = release.state
    gated = state.is_gated
    return ReleaseSummary(
        release=release,
        status=status_of(project, release),
        answer=release.verdict["verdict"] if gated else "",
        reason=_reason(release) if gated else _past(project, release),
        ready=readiness.ready_date(project, release) if gated else None,
        plan=readiness.plan(project, release) if gated else None,
        period=_period(project, release),
        change="" if state.is_history else change(release),
        caveats=() if state.is_history else _caveats(release),
        shaky=release.stale
        or bool(release.behind)
        or (gated and state.verdict_code in (Code.TOO_LITTLE_DATA, Code.DOUBTFUL_SILENCE)),
    )


def as_of_label(projects: Sequence[ReportedProject]) -> str:
    """The time that a portfolio describes."""
    return moment(projects[0].at.astimezone(UTC)) if projects else ""


def _reason(release: ReportedRelease) -> str:
    if release.behind:
        return "Until the refit, these figures follow the earlier rules."
    if release.stale:
        return "The data is stale, so these figures describe the day it stops."
    return release.verdict["verdict_reason"]


def _past(project: ReportedProject, release: ReportedRelease) -> str:
    state = release.state
    shipped = f"shipped on {day(state.shipped_on)}" if state.shipped_on else ""
    if state.is_history:
        ended = f"ended on {day(state.end_date)}" if state.end_date else "has ended"
        fate = ended if state.phase == "ended" else "is superseded"
        found = f"{counted(state.found, 'failure')} in {counted(state.weeks, 'week')}"
        return f"It {' and '.join(filter(None, (shipped, fate)))}, with {found}."
    late = (
        (state.shipped_on - state.planned_for).days if state.shipped_on and state.planned_for else 0
    )
    against = f", {counted(abs(late), 'day')} {'after' if late > 0 else 'before'} its plan"
    sentence = f"It {shipped or 'has shipped'}{against if late else ''}."
    if release is not project.judged or project.coming:
        return sentence
    verdict = release.verdict
    gate = verdict["verdict"] + f" ({verdict['verdict_code']})" * (verdict["verdict"] != "ready")
    return f"{sentence} No release is in test. The gate's verdict on today's data: {gate}."


def _period(project: ReportedProject, release: ReportedRelease) -> str:
    state = release.state
    parts = [f"Week {state.weeks}{', provisional' if state.provisional else ''}"]
    if state.phase == "testing":
        parts[0] += ", in test"
    if state.start_date:
        parts.append(f"started {day(state.start_date)}")
    if state.end_date and state.phase != "ended":
        ended = state.end_date < local(project, project.at).date()
        parts.append(f"{'ended' if ended else 'ends'} {day(state.end_date)}")
    if state.start_date and state.fresh_until:
        parts.append(f"data as of {day(local(project, state.known_until))}")
    return "; ".join(parts)


def _caveats(release: ReportedRelease) -> tuple[str, ...]:
    """What qualifies its figures, unless its label or a criterion says so already."""
    state, caveats = release.state, []
    in_criteria = state.is_gated and any(one.kind is Kind.TREND for one in state.criteria)
    if state.possible_regression and (release.stale or release.behind) and not in_criteria:
        caveats.append("The latest failures are far above their forecast: a possible regression.")
    if not state.is_gated:
        return tuple(caveats)
    if state.found == 0:
        caveats.append("No failure is on record. Check that testing has begun and is reported.")
    elif state.verdict_code == Code.TOO_LITTLE_DATA:
        caveats.append("With so little data, the forecast is a rough guess. Go by its ranges.")
    # The other checks concern the classic estimates alone.
    trend = [one for one in release.checks if (one.name, one.outcome) == ("trend", "warn")]
    return (*caveats, *(one.message for one in trend))
