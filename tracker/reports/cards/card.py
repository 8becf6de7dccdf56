"""A release's card: its summary, with the figures and the bugs that its phase calls for."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from tracker.gate.verdict import Code
from tracker.names import ANY
from tracker.phrases import counted, day
from tracker.reports.cards import escapes, figures, notices
from tracker.reports.cards.figures import Figure
from tracker.reports.cards.meeting import Briefing, briefing, has_news, other_releases
from tracker.reports.cards.readiness import criteria
from tracker.reports.cards.summary import (
    MeetingSummary,
    ProjectSummary,
    ReleaseSummary,
    summarize,
    summarize_release,
)
from tracker.reports.contents import Report, exceeded_limits
from tracker.reports.hotspots import RECENT_WEEKS, bugs_in, flagged_weeks, trend
from tracker.reports.links import NO_LINKS, Linked, Links
from tracker.reports.tables import TextTable, bugs
from tracker.reports.wording import date_after
from tracker.store.reported import ReportedRelease

_SPIKE_IS_NEWS_FOR_WEEKS = 6
_COMPONENTS_NAMED = 3


@dataclass(frozen=True, slots=True)
class Card:
    """`spike` and `unsettled` are sentences, or empty. Only the gate's card has `criteria`."""

    summary: ReleaseSummary
    figures: tuple[Figure, ...]
    criteria: TextTable | None = None
    blockers: TextTable | None = None
    spike: str = ""
    spike_bugs: TextTable | None = None
    unsettled: str = ""
    briefing: Briefing | None = None
    # Sentences that name the other current releases.
    others: tuple[str, ...] = ()


@dataclass(frozen=True, slots=True)
class ComingCard:
    """The card of a release that has no counts of its own."""

    summary: MeetingSummary
    briefing: Briefing
    criteria: TextTable | None
    others: tuple[str, ...]


def summarize_report(report: Report) -> ProjectSummary:
    """As `summarize`, with a warning where the project's past forecasts have often missed."""
    summary = summarize(report.project, report.meeting if report.meeting_only else report.release)
    if not summary.lead or summary.lead.release.state.is_history:
        return summary
    return replace(summary, warnings=summary.warnings + notices.poor_record(report.scores))


def coming_card(report: Report, *, most_bugs: int = 5) -> ComingCard | None:
    project, summary = report.project, summarize_report(report).coming
    if not summary:
        return None
    meeting = summary.meeting
    has_target = meeting.row.verdict_code != Code.NO_TARGET
    return ComingCard(
        summary,
        briefing(project, meeting, report.titles, report.decisions, most_bugs),
        criteria(project, meeting) if has_target else None,
        () if report.meeting_only else tuple(other_releases(project, meeting.name)),
    )


def cards_of(report: Report, links: Links = NO_LINKS, *, most_bugs: int = 5) -> list[Card]:
    return [_card(report, release, links, most_bugs) for release in report.carded]


def _card(report: Report, release: ReportedRelease, links: Links, most_bugs: int) -> Card:
    project, state = report.project, release.state
    summary = summarize_release(project, release)
    card = Card(summary, tuple(filter(None, _figures(report, release, links))))
    meeting = report.meeting if report.meeting and report.meeting.name == release.name else None
    if (
        meeting
        and (has_news(meeting) or report.decisions)
        and (state.is_gated or report.release or report.decisions)
    ):
        # One list of bugs is enough, and it is the one that blocks.
        has_other_list = exceeded_limits(state) and project.rules.get("max_must_fix") is None
        listed = 0 if has_other_list else most_bugs
        told = briefing(project, meeting, report.titles, report.decisions, listed)
        card = replace(card, briefing=told)
    if meeting and not report.release:
        card = replace(card, others=tuple(other_releases(project, release.name)))
    if state.is_history:
        return card
    card = replace(card, unsettled=_unsettled(report, release))
    if spike := _spike(report, release, links):
        card = replace(
            card, spike=spike, spike_bugs=bugs.of_spike(report, release, links, most_bugs)
        )
    if not state.is_gated:
        return card
    blockers = bugs.blockers(project, release, report.bugs[release.name], most_bugs, links)
    if card.briefing and card.briefing.has_bug_list and not exceeded_limits(state):
        blockers = None  # The must-fix list says more than the oldest severe bugs would.
    is_idle = card.briefing and release.verdict["verdict_code"] == Code.NO_TARGET
    return replace(
        card, criteria=None if is_idle else criteria(project, release, links), blockers=blockers
    )


def _figures(report: Report, release: ReportedRelease, links: Links) -> Iterator[Figure | None]:
    state = release.state
    if state.is_history:
        yield from escapes.escapes(state)
        return
    backlog = figures.backlog(state)
    if backlog and report.bugs[release.name].open_under(ANY):
        address = links.bugs(report.project.name, release.name, open=ANY)
        backlog = replace(backlog, value=Linked(backlog.value, address))
    if state.is_gated:
        yield from (figures.found(state), figures.to_come(state), figures.intensity(state), backlog)
        yield escapes.expected_escapes(state)
    else:
        yield from escapes.escapes(state)
        yield escapes.at_the_same_age(report, release)
        yield from (figures.found(state), figures.to_come(state), backlog)


def _spike(report: Report, release: ReportedRelease, links: Links) -> str:
    state, failures = release.state, report.failures[release.name]
    week = max(flagged_weeks(state, failures), default=None)
    if week is None or week <= state.weeks - _SPIKE_IS_NEWS_FOR_WEEKS:
        return ""
    first_day = date_after(state, week - 1)
    count = failures[week - 1]
    sentence = f"Week {week}{f', from {day(first_day)},' if first_day else ''} spiked"
    sentence += f" to {counted(count, 'failure')}"
    components = [one for one in report.bugs[release.name].of_kind("component") if one.name]
    if components:
        worst = max(components, key=lambda one: bugs_in(one, [week]))
        if 3 * (most := bugs_in(worst, [week])) > count:
            sentence += f", {'all' if most == count else f'{most:,}'} of them in {worst.name}"
    by_bugs = release.fed_by == "bugs"
    address = links.bugs(report.project.name, release.name, week=week) if by_bugs else None
    return Linked(f"{sentence}.", address)


def _unsettled(report: Report, release: ReportedRelease) -> str:
    groups = report.bugs[release.name].of_kind("component")
    trends = [(trend(release.state, group), group.name) for group in groups if group.name]
    rising = sorted((pair for pair in trends if pair[0].unsettled), reverse=True)
    if not rising:
        return ""
    (first, name), *others = rising[:_COMPONENTS_NAMED]
    parts = [f"{name} ({first.recent:,} bugs in {RECENT_WEEKS} weeks, after {first.before:,})"]
    parts += [f"{name} ({each.recent:,}, after {each.before:,})" for each, name in others]
    more = len(rising) - len(parts)
    return f"Not settling: {', '.join(parts)}{f' and {more:,} more' if more else ''}."
