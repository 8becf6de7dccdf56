"""A report as a list of plain blocks, which the terminal and Markdown each lay out."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import takewhile
from typing import NamedTuple

from tracker.gate.verdict import Kind
from tracker.phrases import counted
from tracker.reports.cards.card import Card, ComingCard, cards_of, coming_card, summarize_report
from tracker.reports.cards.figures import found
from tracker.reports.cards.meeting import Briefing
from tracker.reports.cards.summary import ProjectSummary, as_of_label
from tracker.reports.contents import Portfolio, Report
from tracker.reports.tables import TextTable, bugs, evidence, overview
from tracker.reports.tables.comparison import comparison
from tracker.reports.tables.estimates import classic_lines, side_by_side
from tracker.store.records import BUG_FIELDS
from tracker.store.reported import Detail

NOTHING_CURRENT = "No release is in test or in the field."


class Heading(NamedTuple):
    level: int
    text: str


class Lines(NamedTuple):
    lines: Sequence[str]


class Command(NamedTuple):
    purpose: str
    command: str


Block = Heading | Lines | Command | TextTable


class Room(NamedTuple):
    """The rows that a brief report may give to each list, and to the weekly table's notes."""

    weeks: int
    bugs: int
    releases: int
    cards: int
    spike: bool
    notes: int
    # A card with both the meeting's figures and those of its own weeks keeps only those that gate.
    terse: bool = False


def portfolio_outline(portfolio: Portfolio) -> Iterator[Block]:
    projects = portfolio.projects
    summaries = overview.by_attention(projects)
    needy = [each for each in summaries if each.status.needs_attention]
    yield Heading(1, f"{counted(len(projects), 'project')}, as of {as_of_label(projects)}")
    yield overview.portfolio(portfolio, summaries)
    remarks = (
        f"{each.name}: {' '.join(overview.remarks(each)) or each.headline}" for each in needy
    )
    verb = "needs" if len(needy) == 1 else "need"
    yield Lines([f"{len(needy):,} {verb} attention{':' if needy else '.'}", *remarks])


def project_outline(report: Report, *, narrow: bool) -> Iterator[Block]:
    """Every card, and every table of the releases that are shown in full."""
    project, summary = report.project, summarize_report(report)
    details = {detail.release.name: detail for detail in report.details}
    cards = cards_of(report, most_bugs=15)
    coming = coming_card(report, most_bugs=15)
    yield from _opening(summary, coming, cards)
    for card in cards:
        yield from _card(card, summary if card is cards[0] and not coming else None)
        if detail := details.get(card.summary.name):
            yield from _detail(report, detail, narrow)
    if report.project.releases and not report.meeting_only:
        yield Heading(2, "The whole project")
        if (others := overview.uncarded(report)) and len(project.releases) > 1:
            yield overview.history(project, others)
        yield evidence.left_out(project)
        if report.scores:
            yield evidence.track_record(report.scores)
        yield from _lines(f"Note: {note}" for note in summary.notes)


def brief_outline(report: Report, room: Room) -> Iterator[Block]:
    """What the release meeting needs, and the latest weeks of the release that leads."""
    project, summary = report.project, summarize_report(report)
    cards = cards_of(report, most_bugs=room.bugs)[: room.cards]
    coming = coming_card(report, most_bugs=room.bugs)
    leads = [] if coming else cards[:1]
    yield from _opening(summary, coming, leads)
    for card in leads:
        yield from _card(card, summary, terse=room.terse)
        if card.spike_bugs and room.spike:
            yield card.spike_bugs
    for detail in report.details:
        table = comparison(project, detail, narrow=True, last=room.weeks)
        notes = [note for note in table.notes if note not in table.footnotes]
        notes = [*classic_lines(project, detail.release), *notes][: room.notes]
        title = f"Release {detail.release.name}. {table.title}" if coming else table.title
        yield replace(table, title=title, notes=[*table.footnotes, *notes])
    yield from _lines(_in_brief(card) for card in cards[len(leads) :])
    carded = [card.summary.name for card in cards]
    others = [one for one in reversed(project.releases) if one.name not in carded]
    if not report.meeting_only and (listed := others[: room.releases]):
        yield overview.history(project, listed)
    if project.releases and not report.meeting_only:
        omitted = [(len(others) - len(listed), "more release"), (len(summary.notes), "data note")]
        what = ", ".join(counted(*each) for each in omitted if each[0])
        rest = f"{what} and every table" if what else "every table"
        yield Lines([f"Add --all for {rest}, or --release NAME for one release."])


def card_lines(card: Card) -> list[str]:
    """Can it ship, when, and what changed."""
    summary = card.summary
    dates = [str(figure) for figure in (summary.ready, summary.plan) if figure]
    change = [f"What changed: {summary.change}"] if summary.change else []
    if not card.briefing:
        return [summary.verdict, *dates, *change, *card.others]
    # The headline has the plan, and without a target there is no date to set against it.
    dates = dates if card.criteria else []
    return [card.briefing.headline, summary.verdict, *dates, *change, *card.others]


def finding_lines(card: Card, project: ProjectSummary | None) -> list[str]:
    warnings = (*card.summary.caveats, *(project.warnings if project else ()))
    return [*filter(None, (card.spike, card.unsettled)), *_warnings(warnings)]


def coming_lines(card: ComingCard) -> list[str]:
    return [card.briefing.headline, card.summary.verdict]


def _opening(
    summary: ProjectSummary, coming: ComingCard | None, cards: Sequence[Card]
) -> Iterator[Block]:
    yield Heading(1, f"{summary.name}, as of {summary.as_of}")
    if coming:
        yield Heading(2, f"Release {coming.summary.name}: {coming.summary.label}")
        yield Lines([*coming_lines(coming), *_warnings(summary.alerts), *coming.others])
        yield from _parts(coming.briefing)
        yield from filter(None, [coming.criteria])
        if coming.summary.command:
            yield Command("To set a target", coming.summary.command)
        yield from _lines(_warnings(summary.warnings))
    elif not cards:
        state = [NOTHING_CURRENT] if summary.lead else []
        yield Lines([*state, *_warnings(summary.alerts + summary.warnings)])


def _parts(briefing: Briefing | None) -> Iterator[Block]:
    for part in briefing.parts if briefing else ():
        yield part if isinstance(part, TextTable) else Lines(part)


def _card(card: Card, project: ProjectSummary | None, *, terse: bool = False) -> Iterator[Block]:
    """The project's warnings follow the leading card's verdict, so that they never hide it."""
    summary, briefing = card.summary, card.briefing
    lines = card_lines(card)
    said = 2 if briefing else 1
    yield Heading(2, f"Release {summary.name}: {summary.label}")
    yield Lines([*lines[:said], *_warnings(project.alerts if project else ()), *lines[said:]])
    by_forecast = any(one.kind is Kind.TARGET for one in summary.release.criteria)
    yield from (
        _lines(briefing.on_record) if briefing and terse and by_forecast else _parts(briefing)
    )
    if summary.ready and summary.ready.command:
        yield Command("To set a target", summary.ready.command)
    yield from filter(None, (card.criteria, card.blockers))
    if by_forecast or not (briefing and terse):
        yield Lines([*finding_lines(card, project), f"{summary.period}.", *map(str, card.figures)])
    else:
        yield from _lines(_warnings(project.warnings if project else ()))


def _in_brief(card: Card) -> str:
    summary = card.summary
    # A shipped release's escapes come before its other figures.
    escapes = [*takewhile(lambda figure: figure != found(summary.release.state), card.figures)]
    facts = [summary.ready, summary.plan] if summary.answer else escapes or card.figures[:1]
    told = [f"{figure.label}: {figure.with_bounds}." for figure in facts if figure]
    if escapes and not summary.answer:
        told[0] = f"{escapes[0]}."  # its note has the number that the forecast is of
    past = "" if summary.answer else summary.reason
    parts = (f"Release {summary.name}: {summary.label}.", past, *told, card.spike)
    return " ".join(filter(None, parts))


def _detail(report: Report, detail: Detail, narrow: bool) -> Iterator[Block]:
    project, release = report.project, detail.release
    by_field = (bugs.by_field(report, release, kind) for kind in BUG_FIELDS)
    yield from filter(None, (bugs.of_spike(report, release), *by_field))
    yield comparison(project, detail, narrow=narrow)
    if not release.state.is_history:
        yield Lines(classic_lines(project, release))
        yield side_by_side(project, release)
    yield from evidence.of_release(detail)


def _lines(lines: Iterable[str]) -> Iterator[Lines]:
    if some := list(lines):
        yield Lines(some)


def _warnings(warnings: Sequence[str]) -> list[str]:
    return [f"Warning: {warning}" for warning in warnings]
