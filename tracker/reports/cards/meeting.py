"""The release meeting's first screen, in words: the headline, the must-fix list and the risk."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date

from tracker.gate.verdict import Code, Risk
from tracker.names import NEXT
from tracker.phrases import counted, day, listed, percent, whole
from tracker.reports.cards.readiness import days_to_plan, when_due
from tracker.reports.tables import TextTable
from tracker.reports.tables.meeting import comparison, must_fix_list
from tracker.reports.wording import local
from tracker.store.meetings import RECENT_WEEKS, Decision, Meeting, ReportedMeeting, Titles
from tracker.store.reported import ReportedProject

_BULK_DAYS_NAMED = 2

# A table, or some lines.
Part = TextTable | Sequence[str]


@dataclass(frozen=True, slots=True)
class Briefing:
    """What the meeting on one release is shown. `on_record` has its waivers and decisions."""

    headline: str
    parts: Sequence[Part]
    on_record: Sequence[str]
    has_bug_list: bool


def has_news(meeting: ReportedMeeting) -> bool:
    """Whether it has anything to add to the card of a release that has counts."""
    row = meeting.row
    return row.must_fix is not None or row.risk is not None or "new_open" in row.details


def briefing(
    project: ReportedProject,
    meeting: ReportedMeeting,
    titles: Titles,
    decisions: Sequence[Decision] = (),
    most_bugs: int = 5,
) -> Briefing:
    bugs = must_fix_list(project, meeting, titles, most_bugs)
    on_record = [*waiver_lines(meeting), *decision_lines(project, decisions)]
    findings = [*must_fix_lines(meeting), *_findings(meeting), *on_record]
    parts = [comparison(meeting), [*_risk(project, meeting)], bugs, findings]
    has_list = bugs is not None or goes_by_must_fix(project, meeting)
    return Briefing(headline(project, meeting), [*filter(None, parts)], on_record, has_list)


def goes_by_must_fix(project: ReportedProject, meeting: ReportedMeeting | None) -> bool:
    """Whether its must-fix list is the one that blocks, even where that is empty."""
    is_known = meeting is not None and meeting.row.must_fix is not None
    return is_known and project.rules.get("max_must_fix") is not None


def headline(project: ReportedProject, meeting: ReportedMeeting) -> str:
    row, code = meeting.row, Code(meeting.verdict["verdict_code"])
    answer = "NO TARGET SET" if code is Code.NO_TARGET else code.answer.upper()
    bugs = _must_fix(row)
    # The must-fix bugs must not read as the reason where something else is.
    if code is Code.TARGETS_MET and row.must_fix != 0 and project.rules.get("max_must_fix") is None:
        answer = f"{answer}, with no limit on must-fix bugs. It has {bugs}"
    elif code in (Code.NO_TARGET, Code.TARGETS_MET) or (
        code is Code.OPEN_BUGS and _blocks(project, row)
    ):
        answer = f"{answer}: {bugs}"
    else:
        why = f"other {code}" if code is Code.OPEN_BUGS else code
        answer = f"{answer} ({why}). {bugs[0].upper()}{bugs[1:]}"
    then = "On that day, " if row.shipped_on else ""
    return f"{when(project, row)} {then}{answer}. RISK: {row.risk or 'unknown'}."


def _blocks(project: ReportedProject, row: Meeting) -> bool:
    limit = project.rules.get("max_must_fix")
    return limit is not None and (row.must_fix or 0) > limit


def in_brief(row: Meeting) -> str:
    """The must-fix bugs and the risk, as a sentence."""
    return (
        f"It {'had' if row.shipped_on else 'has'} {_must_fix(row)}; risk: {row.risk or 'unknown'}."
    )


def _must_fix(row: Meeting) -> str:
    if row.must_fix is None:
        return "an unknown number of must-fix bugs"
    return counted(row.must_fix, "must-fix bug") + (
        f" ({row.waived:,} waived)" if row.waived else ""
    )


def when(project: ReportedProject, row: Meeting) -> str:
    if row.shipped_on:
        return f"{row.release} shipped on {day(row.shipped_on)}."
    if row.planned_for and (days := days_to_plan(project, row)) is not None:
        tense = "was" if days < 0 else "is"
        return f"{row.release} {tense} planned for {day(row.planned_for)}, {when_due(days)}."
    if row.release == NEXT:
        return "The next release has no name and no date yet."
    return f"{row.release} has no planned date."


def _risk(project: ReportedProject, meeting: ReportedMeeting) -> Iterator[str]:
    row, details = meeting.row, meeting.details
    if row.p_worse is None or row.after_usual is None:
        if not row.shipped_on:
            yield f"There is too little history for a risk: {details.why_no_risk}."
        return
    weeks = counted(row.after_weeks or 0, "week")
    yield (
        f"Risk: the chance of over 1.5 times the usual {whole(row.after_usual)} "
        f"bugs in the {weeks} "
        f"after shipping {'was' if row.shipped_on else 'is'} {percent(row.p_worse)}. It counts "
        "reports, so more users raise it too."
    )
    if row.after_found is not None:
        outcome = "worse than usual" if row.was_worse else "no worse than usual"
        yield f"Those weeks brought {counted(row.after_found, 'bug')}, which is {outcome}."
    yield from _record(project, meeting)


def _record(project: ReportedProject, meeting: ReportedMeeting) -> Iterator[str]:
    """How the risk fared on the ship days of releases like this one."""
    scored = (one for one in project.meetings if one.row.risk and one.row.was_worse is not None)
    past = [one.row for one in scored if one.details.is_patch == meeting.details.is_patch]
    parts = []
    for risk in reversed(Risk):
        if called := [row.was_worse for row in past if row.risk == risk]:
            parts.append(f"{sum(map(bool, called)):,} of {len(called):,} called {risk}")
    if parts:
        yield f"Our record here: the weeks after shipping were worse for {', '.join(parts)}."


def must_fix_lines(meeting: ReportedMeeting) -> Iterator[str]:
    row, details = meeting.row, meeting.details
    if row.must_fix is None:
        if details.why_no_must_fix and row.verdict_code == Code.NO_TARGET:
            yield f"The must-fix bugs are unknown: {details.why_no_must_fix}."
        return
    if row.must_fix and not row.shipped_on:
        yield _clearing(row)
    left_over = ""
    if details.left_over and details.new_since:
        left_over = f" ({details.left_over:,} left over from {details.new_since[0]})"
    yield (
        f"Not blocking: {row.inherited:,} inherited{left_over}, {row.deferred:,} deferred, "
        f"{row.waived:,} waived."
    )
    if not row.shipped_on:
        yield _definition(meeting)
    yield from details.notes


def _definition(meeting: ReportedMeeting) -> str:
    details = meeting.details
    planned = "" if meeting.name == NEXT else f"planned for {meeting.name}"
    new = f" and new since {details.new_since[0]}" if details.new_since else ""
    if details.severe:
        severe = f"severe ({', '.join(details.severe)}){new}"
        text = f"Must-fix means open and {', or '.join(filter(None, (planned, severe)))}."
    else:
        text = f"Must-fix means open and {planned or 'planned for it'}. No bug is severe yet."
    if details.without_severity:
        text += f" New open bugs with neither a severity nor a plan: {details.without_severity:,}."
    return text


def _clearing(row: Meeting) -> str:
    if row.shrinking is None:
        return "There are too few closing dates to say when the list will be empty."
    if not row.shrinking:
        return "The list is not shrinking: such bugs come at least as fast as they are closed."
    earliest = row.empty_by_lower and day(row.empty_by_lower)
    if row.empty_by is None:
        at_best = f"; at best by {earliest}" if earliest else ""
        return f"The list is shrinking, but is unlikely to be empty within a year{at_best}."
    latest = day(row.empty_by_upper) if row.empty_by_upper else "over a year away"
    late = ", after the plan" if row.empty_by > (row.planned_for or date.max) else ""
    return f"Likely empty by {day(row.empty_by)}{late} (90% range: {earliest} to {latest})."


def _findings(meeting: ReportedMeeting) -> Iterator[str]:
    details, weeks = meeting.details, counted(RECENT_WEEKS, "week")
    if meeting.row.shipped_on:
        return
    if details.added is not None:
        closed = "" if details.cleared is None else f", {details.cleared:,} closed"
        yield f"Must-fix bugs in the last week: {details.added:,} new{closed}."
    if trouble := details.trouble:
        yield (
            f"Trouble: {trouble.component}, {counted(trouble.recent, 'bug')} in the last {weeks}, "
            f"up from {trouble.before:,}."
        )
    if details.recent and details.recent[0] == details.recent[2] > 0:
        yield (
            f"None of the last {weeks}' {details.recent[0]:,} bugs names a version, "
            "so no release counts them."
        )
    elif details.recent and details.recent[1]:
        every, uncounted, unnamed = details.recent
        why = "which name" if unnamed == uncounted else f"of which {unnamed:,} name"
        yield (
            f"Counted above, but for no release: {uncounted:,} of the last {weeks}' {every:,} bugs"
            f"{f', {why} no version' if unnamed else ''}."
        )
    yield from bulk_lines(meeting)


def bulk_lines(meeting: ReportedMeeting) -> Iterator[str]:
    for bulk in sorted(meeting.details.bulk_days)[-_BULK_DAYS_NAMED:]:
        what = "were closed" if bulk.closed else "were created"
        yield (
            f"{bulk.bugs:,} bugs {what} on {day(bulk.day)}. That is taken as bulk "
            "work, and no trend."
        )


def waiver_lines(meeting: ReportedMeeting) -> Iterator[str]:
    for one in meeting.details.waivers:
        until = f" until {day(one.until)}" if one.until else ""
        yield f"Waived: {one.key} by {one.by}{until}: {one.why}"


def decision_lines(project: ReportedProject, decisions: Sequence[Decision]) -> Iterator[str]:
    for one in decisions:
        yield (
            f"Decided on {day(local(project, one.decided_at))} by {one.decided_by}: "
            f"{one.decision}, "
            f"with the verdict {Code(one.verdict_code).answer}. Reason: {one.why}"
        )


def other_releases(project: ReportedProject, judged: str) -> Iterator[str]:
    """The other current releases, of which the verdict says nothing."""
    in_test = [
        one.name
        for one in reversed(project.releases)
        if one.name != judged and (one.phase == "testing" or (not one.phase and one.state.active))
    ]
    if in_test:
        yield f"Also in test: {listed(in_test)}. Name one with --release."
    rows = (one.row for one in project.meetings if one.name != judged)
    coming = [
        row.release + (f" (planned for {day(row.planned_for)})" if row.planned_for else "")
        for row in rows
        if not (row.shipped_on or row.has_counts)
    ]
    if coming:
        yield f"Also unshipped: {listed(coming)}. Name one with --release."
