"""A report as one HTML page that loads nothing else. The dashboard adds links to the same pages."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

from jinja2 import BaseLoader, ChoiceLoader, Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from tracker.reports.cards.card import cards_of, coming_card, summarize_report
from tracker.reports.cards.escapes import efficiency
from tracker.reports.cards.summary import as_of_label
from tracker.reports.charts import Chart, life_cycle
from tracker.reports.charts.release import charts_of
from tracker.reports.contents import SPARKLINE_WEEKS, Portfolio, Report
from tracker.reports.formats.outline import NOTHING_CURRENT
from tracker.reports.links import NO_LINKS, Links, address_of
from tracker.reports.tables import TextTable, bugs, evidence, overview
from tracker.reports.tables.comparison import comparison
from tracker.reports.tables.estimates import side_by_side
from tracker.reports.text import printable
from tracker.store.reported import Detail, ReportedRelease

_EFFICIENCIES_SHOWN = 12
_GROUPS = {
    "Need attention": ("alert", "watch"),
    "In progress": ("neutral",),
    "Ready": ("good",),
    "Nothing in test": ("past",),
}


@dataclass(frozen=True, slots=True)
class _ReleaseSection:
    """One release in full."""

    charts: list[Chart]
    spike: TextTable | None
    by_field: list[TextTable]
    comparison: TextTable
    estimates: TextTable | None
    evidence: list[TextTable]


def environment(*loaders: BaseLoader) -> Environment:
    """The report's templates, and any others that extend them."""
    templates = Environment(
        loader=ChoiceLoader([*loaders, PackageLoader("tracker.reports")]),
        autoescape=True,
        finalize=_printable,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.globals.update(svg=_svg, address_of=address_of)
    return templates


_own_environment = cache(environment)


def portfolio_page(portfolio: Portfolio, links: Links = NO_LINKS) -> str:
    summaries = overview.by_attention(portfolio.projects)
    groups = {
        title: [summary for summary in summaries if summary.tone in tones]
        for title, tones in _GROUPS.items()
    }
    return _render(
        "portfolio.html",
        links=links,
        as_of=as_of_label(portfolio.projects),
        historic=any(project.historic for project in portfolio.projects),
        summaries=summaries,
        groups=groups,
        failures=portfolio.failures,
        sparkline_weeks=SPARKLINE_WEEKS,
        sparkline_height=overview.LEAST_SPARKLINE_HEIGHT,
        remarks=overview.remarks,
    )


def project_page(report: Report, links: Links = NO_LINKS) -> str:
    project, others = report.project, overview.uncarded(report)
    sections = {detail.release.name: _section(report, detail, links) for detail in report.details}
    asked = report.meeting if report.meeting_only else report.release
    in_brief = [one for one in report.carded if one.name not in sections]
    return _render(
        "project.html",
        links=links,
        historic=project.historic,
        in_full=report.in_full,
        summary=summarize_report(report),
        nothing_current=NOTHING_CURRENT,
        release=asked and asked.name,
        coming=coming_card(report),
        cards=cards_of(report, links),
        sections=sections,
        escape_charts=[*filter(None, (life_cycle.escapes(report, one) for one in in_brief[:1]))],
        efficiencies=[(one, efficiency(one.state)) for one in _with_efficiency(report)],
        history=overview.history(project, others, links) if others else None,
        left_out=evidence.left_out(project),
        track_record=evidence.track_record(report.scores),
    )


def _section(report: Report, detail: Detail, links: Links) -> _ReleaseSection:
    project, release = report.project, detail.release
    by_field = (bugs.by_field(report, release, kind, links) for kind in ("component", "severity"))
    return _ReleaseSection(
        charts=charts_of(report, detail),
        spike=bugs.of_spike(report, release, links),
        by_field=[*filter(None, by_field)],
        comparison=comparison(project, detail, links, narrow=False),
        estimates=None if release.state.is_history else side_by_side(project, release),
        evidence=evidence.of_release(detail),
    )


def _with_efficiency(report: Report) -> Sequence[ReportedRelease]:
    known = [one for one in report.project.releases if one.state.removal_efficiency is not None]
    return known[-_EFFICIENCIES_SHOWN:] if len(known) > 1 else []


def _render(template: str, **context: Any) -> str:
    return _own_environment().get_template(template).render(context)


def _printable(value: Any) -> Any:
    is_odd = isinstance(value, str) and not isinstance(value, Markup) and not value.isprintable()
    return printable(value) if is_odd else value


def _svg(chart: Chart, key: str) -> Markup:
    from tracker.reports.charts.drawing import VIEW_BOX, svg_content  # matplotlib is slow to load

    element = Markup('<svg class="plot" viewBox="{}" role="img" aria-label="{}">{}</svg>')
    return element.format(VIEW_BOX, printable(chart.description), Markup(svg_content(chart, key)))
