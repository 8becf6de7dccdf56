"""A release's latest week: the forecast beside the two classic estimates and their answers."""

from collections.abc import Iterator
from typing import Any

from tracker.phrases import Spelling, counted, day, level, percent, whole
from tracker.reports.cards import figures
from tracker.reports.tables import TextColumn, TextTable, bounds_of, numeric
from tracker.reports.wording import (
    ABSENCES,
    METHOD_NAMES,
    UNBOUNDED_MODELS,
    date_after,
    one_decimal,
    prior_source,
    rate,
    week_of,
)
from tracker.store.records import State, Week
from tracker.store.reported import ReportedProject, ReportedRelease

BAND_NAMES = {
    "platform": "platform software",
    "application": "applications",
    "user-written": "user-written software",
}


def side_by_side(project: ReportedProject, release: ReportedRelease) -> TextTable:
    state = release.state
    notes = [
        f"In brackets: the forecast's 90% range, and the classic estimates' {level(state.level)} "
        "intervals (Wald's for a; the others allow for bursts). Plan by the forecast: the classic "
        "intervals assume that the curve is right, and on real releases they often miss.",
        f"The forecast counts the next {counted(state.horizon_weeks, 'week')}; the classic "
        "estimates count all time.",
        *(line for method in METHOD_NAMES if (line := _absence(project, release, method))),
        *_reconciliation(release),
    ]
    if source := prior_source(project, release.latest):
        notes.append(f"The prior comes from {source}.")
    return TextTable(
        title="The forecast beside the classic estimates",
        columns=(TextColumn(""), *numeric("Forecast", *METHOD_NAMES.values())),
        rows=[row for row in _rows(project, release) if any(row[1:])],
        notes=notes,
    )


def classic_lines(project: ReportedProject, release: ReportedRelease) -> list[str]:
    """Each classic estimate of the latest week in a sentence, and then their widened intervals."""
    lines = [
        _absence(project, release, method) or _classic_line(project, release, method)
        for method in METHOD_NAMES
    ]
    widened = "; ".join(
        f"{name} {bounds}"
        for method, name in METHOD_NAMES.items()
        if (bounds := _widened(release.latest, method))
    )
    if widened:
        lines.append(f"{level(release.state.level)} intervals, widened for bursts: {widened}.")
    return lines + _reconciliation(release)


def _reconciliation(release: ReportedRelease) -> list[str]:
    """What a reader would otherwise take for a mistake."""
    state, lines = release.state, []
    lower = [getattr(release.latest, f"{method}_a_wide_lower") for method in METHOD_NAMES]
    if state.model not in UNBOUNDED_MODELS and any(
        x is not None and x < state.found for x in lower
    ):
        lines.append(f"Whatever a Wald interval says, a is at least the {state.found:,} found.")
    left = [answer.residual for answer in release.answers.values() if answer.residual is not None]
    if left and state.to_come_lower > max(left) + 1:
        lines.append(
            "The forecast expects far more than the classic estimates leave. They take the fall so "
            "far to go on to the end, as in a closed test phase; the forecast allows for the long "
            "tail of releases in use, until this project's own history shows otherwise."
        )
    return lines


def _classic_line(project: ReportedProject, release: ReportedRelease, method: str) -> str:
    source = f" (b from {prior_source(project, release.latest)})" if method == "prior" else ""
    total = one_decimal(getattr(release.latest, f"{method}_a"))
    bounded = release.state.model not in UNBOUNDED_MODELS
    parts = [f"{total} faults in all" if bounded else f"a = {total}"]
    if answer := release.answers.get(method):
        if answer.residual is not None:
            parts.append(f"{one_decimal(answer.residual)} left")
        if answer.intensity is not None:
            parts.append(f"{rate(answer.intensity)} a {_unit(project)}")
        if answer.target_week is not None:
            parts.append(f"target in week {week_of(answer.target_week):,}")
    return f"{METHOD_NAMES[method]}{source}: {', '.join(parts)}."


def _absence(project: ReportedProject, release: ReportedRelease, method: str) -> str | None:
    week = release.latest
    if getattr(week, f"{method}_a") is not None:
        return None
    if method == "mle":
        return f"MLE: none, because {ABSENCES[week.mle_status].reason}."
    if prior_source(project, week) is None:
        return "Prior-informed: none, because no earlier release lends it a b."
    if week.cumulative == 0:
        return "Prior-informed: none before the first failure."
    return "Prior-informed: none, because the prior's curve cannot explain these weeks."


def _widened(week: Week, method: str) -> str:
    return bounds_of(week, f"{method}_a_wide", one_decimal)


def _unit(project: ReportedProject) -> str:
    return "unit of effort" if project.rules.get("fit_against") == "effort" else "week"


def _ranged(record: Any, name: str, spell: Spelling) -> str:
    """A record's value of that name, with its bounds in brackets."""
    value = getattr(record, name, None)
    if value is None:
        return ""
    bounds = bounds_of(record, name, spell)
    return spell(value) if bounds in ("", spell(value)) else f"{spell(value)} ({bounds})"


def _rows(project: ReportedProject, release: ReportedRelease) -> Iterator[tuple[str, ...]]:
    state, week, unit = release.state, release.latest, _unit(project)
    answers = [release.answers.get(method) for method in METHOD_NAMES]

    def classic(name: str, spell: Spelling) -> list[str]:
        return [_ranged(answer, name, spell) for answer in answers]

    bounded = state.model not in UNBOUNDED_MODELS
    totals = (_ranged(week, f"{method}_a", one_decimal) or "none" for method in METHOD_NAMES)
    yield "Faults in all (a)" if bounded else "Scale (a)", "", *totals
    yield "Its interval, widened for bursts", "", *(_widened(week, each) for each in METHOD_NAMES)
    left = classic("residual", one_decimal) if bounded else ["no end in this model"] * 2
    yield "Still to come", _ranged(state, "to_come", whole), *left
    if unit == "week":
        yield "Failures a week now", _ranged(state, "intensity", rate), *classic("intensity", rate)
    else:
        yield "Failures a week now", _ranged(state, "intensity", rate), "", ""
        yield f"Failures a {unit} now", "", *classic("intensity", rate)
    factor = "reliability_factor"
    yield (
        "Share found (reliability factor)",
        _ranged(state, factor, percent),
        *classic(factor, percent),
    )
    yield "Its band, after Nagar and Thankachan", "", *(_band(answer) for answer in answers)
    units = "Weeks" if unit == "week" else "Effort"
    yield f"{units} to the next failure, on average", "", *classic("mttf", rate)
    mission = counted(project.rules["mission_weeks"], "week")
    yield f"Chance of no failure in {mission}", "", *classic("reliability", percent)
    yield from _date_rows(project, state, answers)


def _band(answer: Any) -> str:
    if answer is None or answer.reliability_factor is None:
        return ""
    return BAND_NAMES.get(answer.reliability_band, "below all three")


def _date_rows(
    project: ReportedProject, state: State, answers: list[Any]
) -> Iterator[tuple[str, ...]]:
    def when(weeks: float) -> str:
        date = date_after(state, weeks)
        return day(date) if date else f"week {week_of(weeks):,}"

    def dates(name: str) -> list[str]:
        return [_ranged(answer, name, when).replace("or more", "or later") for answer in answers]

    if state.target_intensity is not None:
        target = figures.target(state, bool(state.fresh_until and state.fresh_until < project.at))
        yield target.label, target.with_bounds, *dates("target_week")
    if reliability := project.rules.get("target_reliability"):
        yield f"Reliability of {level(reliability)} reached", "", *dates("reliable_week")
    yield "Cheapest time to release", "", *dates("cheapest_week")
