"""The MLE against the prior-informed estimate, week by week, after Xie, Hong and Wohlin."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence

from tracker.phrases import Spelling, level, week_runs
from tracker.reports.hotspots import flagged_weeks
from tracker.reports.links import NO_LINKS, Linked, Links
from tracker.reports.tables import TextTable, bounds_of, cell, numeric
from tracker.reports.wording import (
    ABSENCES,
    UNBOUNDED_MODELS,
    one_decimal,
    prior_source,
    significant,
)
from tracker.store.records import State, Week
from tracker.store.reported import Detail, ReportedProject

Cells = tuple[str, Callable[[Week], str]]


def comparison(
    project: ReportedProject,
    detail: Detail,
    links: Links = NO_LINKS,
    *,
    narrow: bool,
    last: int | None = None,
) -> TextTable:
    """A `narrow` table fits a terminal: it has no widened intervals, and none for b or c."""
    release, state = detail.release, detail.release.state
    weeks = detail.weeks[-last:] if last else detail.weeks

    def new(week: Week) -> str:
        has_bugs = week.failures and release.fed_by == "bugs"
        address = links.bugs(project.name, release.name, week=week.week) if has_bugs else None
        return Linked(str(week.failures), address)

    counts: list[Cells] = [
        ("Week", lambda week: f"{'*' if _running(state, week) else ''}{week.week}"),
        ("New", new),
        ("Total", lambda week: str(week.cumulative)),
    ]
    estimates = (_narrow if narrow else _wide)(f"{level(state.level)} interval")
    columns = [(header, [spell(week) for week in weeks]) for header, spell in counts + estimates]
    filled = [(header, cells) for header, cells in columns if any(cells)]
    part = f", the last {len(weeks)} weeks" if len(weeks) < len(detail.weeks) else ""
    flagged = flagged_weeks(state, [week.failures for week in detail.weeks])
    return TextTable(
        title=f"MLE against the prior-informed estimate{part}",
        columns=numeric(*(header for header, _ in filled)),
        rows=list(zip(*(cells for _, cells in filled), strict=True)),
        notes=list(_notes(project, state, weeks, narrow)),
        flagged=[place for place, week in enumerate(weeks) if week.week in flagged],
    )


def _narrow(interval: str) -> list[Cells]:
    return [
        ("MLE a", _mle_a),
        (interval, _mle_interval),
        ("MLE b", _value("mle_b", significant)),
        ("Prior a", _value("prior_a", one_decimal)),
        (interval, _bounds("prior_a", one_decimal)),
        ("Prior b", _value("prior_b", significant)),
    ]


def _wide(interval: str) -> list[Cells]:
    """The two estimates come first, so that a phone shows both without scrolling."""
    return [
        ("MLE a", _mle_a),
        ("Prior a", _value("prior_a", one_decimal)),
        (f"MLE a, {interval}", _mle_interval),
        ("MLE a, widened", _bounds("mle_a_wide", one_decimal)),
        (f"Prior a, {interval}", _bounds("prior_a", one_decimal)),
        ("Prior a, widened", _bounds("prior_a_wide", one_decimal)),
        ("MLE b", _value("mle_b", significant)),
        (f"MLE b, {interval}", _bounds("mle_b", significant)),
        ("Prior b", _value("prior_b", significant)),
        ("MLE c", _value("mle_c", significant)),
        ("Prior c", _value("prior_c", significant)),
    ]


def _running(state: State, week: Week) -> bool:
    return state.provisional and week.week == state.weeks


def _value(name: str, spell: Spelling) -> Callable[[Week], str]:
    return lambda week: cell(getattr(week, name), spell)


def _bounds(name: str, spell: Spelling) -> Callable[[Week], str]:
    return lambda week: bounds_of(week, name, spell)


def _mle_a(week: Week) -> str:
    return cell(week.mle_a, one_decimal) or "none"


def _mle_interval(week: Week) -> str:
    if week.mle_a is None:
        return ABSENCES[week.mle_status].brief
    return bounds_of(week, "mle_a", one_decimal)


def _notes(
    project: ReportedProject, state: State, weeks: Sequence[Week], narrow: bool
) -> Iterator[str]:
    meaning = "a is the number of faults in all, and b sets the pace at which they are found"
    if state.model in UNBOUNDED_MODELS:
        meaning = "its failures never end, so a is a scale and not a number of faults"
    against = ", fitted against effort" if project.rules.get("fit_against") == "effort" else ""
    yield f"Model {state.model}{against}: {meaning}."
    yield _prior_note(project, weeks)
    whole_series = [week.week for week in weeks if week.prior_phase == "whole"]
    if unlike := [week for week in whole_series if state.phase_of(week) == "test"]:
        yield f"In {week_runs(unlike)} no earlier test phase had an MLE: a whole series stands in."
    if state.test_weeks and state.test_weeks < state.weeks:
        yield f"From week {state.test_weeks + 1} on, the release is in the field."
    for status, numbers in _grouped(weeks, lambda week: week.mle_status).items():
        if status != "ok":
            yield f"No MLE in {week_runs(numbers)}: {ABSENCES[status].reason}."
    if not narrow and any(week.dispersion is not None for week in weeks):
        yield "The plain intervals are Wald's. The widened ones allow for bursts of failures."
    if _running(state, weeks[-1]):
        yield "* This week is still running, so its figures are provisional."


def _prior_note(project: ReportedProject, weeks: Sequence[Week]) -> str:
    sources = _grouped(weeks, lambda week: prior_source(project, week))
    if not sources:
        return "No prior-informed estimate: it needs an earlier release with an MLE, or a given b."
    origins = (
        source if len(numbers) == len(weeks) else f"{source} in {week_runs(numbers)}"
        for source, numbers in sources.items()
    )
    return f"The prior-informed estimate (Prior a) takes its b from {'; from '.join(origins)}."


def _grouped(weeks: Sequence[Week], key: Callable[[Week], str | None]) -> dict[str, list[int]]:
    groups = defaultdict(list)
    for week in weeks:
        if name := key(week):
            groups[name].append(week.week)
    return groups
