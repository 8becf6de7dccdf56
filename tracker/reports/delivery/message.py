"""A report or an alert, worded once for all channels."""

import hashlib
import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime
from functools import cache
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined, select_autoescape
from markupsafe import Markup

from tracker.phrases import counted, day, level
from tracker.reports.cards.card import Card, ComingCard, cards_of, coming_card, summarize_report
from tracker.reports.cards.meeting import Briefing
from tracker.reports.cards.status import status_of
from tracker.reports.cards.summary import ProjectSummary
from tracker.reports.contents import Report
from tracker.reports.files import safe_name
from tracker.reports.formats.datasets import readiness_row
from tracker.reports.formats.outline import NOTHING_CURRENT, card_lines, coming_lines, finding_lines
from tracker.reports.links import address_of
from tracker.reports.tables import TextTable, bounds_of, with_columns
from tracker.reports.tables.comparison import comparison
from tracker.reports.text import one_line
from tracker.reports.wording import METHOD_NAMES, moment, one_decimal
from tracker.store.meetings import ReportedMeeting
from tracker.store.reported import ReportedProject, ReportedRelease

_WEEKS_IN_MAIL = 4
_RANGED_FACTS = ("to_come", "intensity", "ship_week", "ship_date", "ready_week", "ready_date")
_LIFE_CYCLE_FACTS = (
    "phase",
    "shipped_on",
    "planned_for",
    "found_in_field",
    "open_bugs",
    "ready_by_plan",
)


@dataclass(frozen=True)
class Occasion:
    """Why a message is sent. `due_at` is in the project's time zone."""

    project: str
    kind: str
    due_at: datetime

    @property
    def key(self) -> str:
        """The same at every attempt, so that a receiver can tell a repeat."""
        identity = json.dumps([self.project, self.kind, self.due_at.astimezone(UTC).isoformat()])
        return hashlib.sha256(identity.encode()).hexdigest()[:32]

    @property
    def file_name(self) -> str:
        ending = "-alert.txt" if self.kind == "alert" else ".html"
        return f"{safe_name(self.project)}-{self.due_at:%Y-%m-%d-%H%M}{ending}"


@dataclass(frozen=True)
class Message:
    occasion: Occasion
    subject: str
    text: str
    html: str
    brief: tuple[str, ...]  # a few short paragraphs, for a chat
    facts: dict[str, Any]  # for programs
    page: bytes | None = None


def report_message(
    occasion: Occasion, report: Report, page: bytes | None, *, is_late: bool
) -> Message:
    project, summary, cards = report.project, summarize_report(report), cards_of(report)
    coming = coming_card(report)
    subject = one_line(f"{project.name}: {summary.headline}, {day(occasion.due_at)}")
    late = f"This report was due on {moment(occasion.due_at)}, and shows how things stood then."
    alerts = (late, *summary.alerts) if is_late else summary.alerts
    paragraphs = [[*map(one_line, lines)] for lines in _paragraphs(summary, coming, cards)]
    values = {
        "title": project.name,
        "alerts": alerts,
        "summary": summary,
        "coming": coming,
        "cards": cards,
        "paragraphs": paragraphs,
        "comparison": _latest_weeks(report),
        "nothing_current": NOTHING_CURRENT,
    }
    return Message(
        occasion,
        subject,
        text=_render("report.txt", values),
        html=_render("report.html", values),
        brief=(subject, *map(one_line, alerts), *map("\n".join, paragraphs)),
        facts={
            "as_of": project.at.astimezone(UTC).isoformat(),
            "alerts": list(alerts),
            "warnings": [*summary.warnings, *summary.notes],
            "releases": [_facts(project, each) for each in project.headline_releases[::-1]],
            "meeting": project.default and _meeting_facts(project.default),
        },
        page=page,
    )


def alert_message(
    occasion: Occasion, failures: int, error: str, last_success: datetime | None
) -> Message:
    subject = one_line(f"{occasion.project}: the sync keeps failing")
    zone = occasion.due_at.tzinfo
    known = last_success and f"Nothing is known after {moment(last_success.astimezone(zone))}."
    paragraphs = (
        f"{counted(failures, 'sync')} in a row failed, the first on {moment(occasion.due_at)}. "
        f"{known or 'None has ever worked.'}",
        one_line(f"The last error: {error}"),
        "The sync is retried, but this alert is not repeated until one has worked. "
        "Run `tracker status` to see how it stands, and `tracker ingest` to try again now.",
    )
    return _alert(occasion, subject, paragraphs, failures, error, last_success)


def refusal_message(
    occasion: Occasion, failures: int, error: str, last_success: datetime | None
) -> Message:
    subject = one_line(f"{occasion.project}: the refit was refused")
    paragraphs = (
        "The results are behind the rules in force, so no release counts as ready.",
        one_line(f"The error: {error}"),
        "Correct the config or the edited rule, and run `tracker refit`.",
    )
    return _alert(occasion, subject, paragraphs, failures, error, last_success)


def _alert(
    occasion: Occasion,
    subject: str,
    paragraphs: tuple[str, ...],
    failures: int,
    error: str,
    last_success: datetime | None,
) -> Message:
    return Message(
        occasion,
        subject,
        text="\n\n".join((subject, *paragraphs)) + "\n",
        html=_render("alert.html", {"title": subject, "paragraphs": paragraphs}),
        brief=(subject, *paragraphs),
        facts={
            "failures_in_a_row": failures,
            "error": error,
            "last_success_at": last_success and last_success.isoformat(),
        },
    )


def _paragraphs(
    summary: ProjectSummary, coming: ComingCard | None, cards: list[Card]
) -> Iterator[list[str]]:
    """For plain text and chats, whose letters differ in width: a table's rows become lines."""
    if coming:
        to_set = coming.summary.command
        yield [
            f"Release {coming.summary.name}: {coming.summary.label}",
            *coming_lines(coming),
            *([f"To set a target: {to_set}"] if to_set else ()),
            *(f"Warning: {warning}" for warning in summary.warnings),
        ]
        yield from _briefing(coming.briefing)
        if coming.criteria:
            yield [*map(_criterion_line, coming.criteria.rows), *coming.criteria.notes]
    elif not cards:
        yield [
            *[NOTHING_CURRENT] * bool(summary.lead),
            *(f"Warning: {w}" for w in summary.warnings),
        ]
    for card in cards:
        release = card.summary
        command = release.ready and release.ready.command
        yield [
            f"Release {release.name}: {release.label}",
            *card_lines(card),
            *([f"To set a target: {command}"] if command else ()),
        ]
        if card.briefing:
            yield from _briefing(card.briefing)
        if card.criteria:
            yield [*map(_criterion_line, card.criteria.rows), *card.criteria.notes]
        if bugs := card.blockers:
            yield [f"{bugs.title}:", *map(_bug_line, bugs.rows), *bugs.notes]
        findings = finding_lines(card, summary if card is cards[0] and not coming else None)
        classic = [_classic_line(release.release)] if release.answer else []
        yield [*findings, f"{release.period}.", *map(str, card.figures), *classic]


def _briefing(briefing: Briefing) -> Iterator[list[str]]:
    for part in briefing.parts:
        if not isinstance(part, TextTable):
            yield [*part]
        elif part.title:
            yield [f"{part.title}:", *map(_bug_line, part.rows)]
        else:
            when, *headers = (column.header for column in part.columns)
            cells = ((label, zip(headers, rest, strict=True)) for label, *rest in part.rows)
            yield [
                f"{when}:",
                *(
                    f"{label}: {'; '.join(f'{h}: {c}' for h, c in pairs if c)}"
                    for label, pairs in cells
                ),
            ]


def _meeting_facts(meeting: ReportedMeeting) -> dict[str, Any]:
    """Named as in `v_readiness`."""
    row = readiness_row(meeting)
    return {key: one.isoformat() if isinstance(one, date) else one for key, one in row.items()}


def _classic_line(release: ReportedRelease) -> str:
    """The last row of the weekly table, for readers who get no page."""
    week, parts = release.latest, []
    for method, name in METHOD_NAMES.items():
        value, bounds = getattr(week, f"{method}_a"), bounds_of(week, f"{method}_a", one_decimal)
        parts.append(f"{name} {'none' if value is None else one_decimal(value)}")
        parts[-1] += bounds and f" ({bounds})"
    return f"Estimates of a, with {level(release.state.level)} Wald intervals: {'; '.join(parts)}"


def _criterion_line(row: Sequence[str]) -> str:
    label, value, limit, met = row
    figures = f": {value} ({limit})" if limit else ""
    return f"{'Met' if met == 'yes' else 'NOT MET'}: {label}{figures}"


def _bug_line(row: Sequence[str]) -> str:
    return f"{row[0]} ({', '.join(filter(None, row[1:]))}) {address_of(row[0]) or ''}".strip()


def _latest_weeks(report: Report) -> TextTable | None:
    """Without the two columns of b, so that it fits a phone."""
    for detail in report.details:
        table = comparison(report.project, detail, narrow=True, last=_WEEKS_IN_MAIL)
        kept = [place for place, one in enumerate(table.columns) if not one.header.endswith(" b")]
        return replace(
            with_columns(table, kept), notes=[table.notes[0], *table.footnotes], flagged=()
        )
    return None


def _facts(project: ReportedProject, release: ReportedRelease) -> dict[str, Any]:
    """Named as in `v_releases`."""
    ranges = (name + end for name in _RANGED_FACTS for end in ("", "_lower", "_upper"))
    facts: dict[str, Any] = {
        "release": release.name,
        **{name: release.verdict[name] for name in ("verdict", "verdict_code")},
        "label": status_of(project, release).label,
    }
    for name in (
        "weeks",
        "found",
        "horizon_weeks",
        "target_intensity",
        *ranges,
        *_LIFE_CYCLE_FACTS,
    ):
        value = getattr(release.state, name)
        facts[name] = value.isoformat() if isinstance(value, date) else value
    return facts


def _render(template: str, values: dict[str, Any]) -> str:
    return _environment().get_template(template).render(values, address_of=address_of)


@cache
def _environment() -> Environment:
    return Environment(
        loader=PackageLoader(__package__),
        autoescape=select_autoescape(),
        undefined=StrictUndefined,
        finalize=lambda value: value if isinstance(value, Markup) else one_line(str(value)),
        trim_blocks=True,
        lstrip_blocks=True,
    )
