"""When a release will be ready, how that stands against its plan, and the gate's criteria."""

import shlex
from collections.abc import Iterator
from datetime import timedelta

from tracker.gate.verdict import Code, Kind, Row
from tracker.phrases import counted, day, level, percent, whole
from tracker.reports.cards.figures import Figure, forecast_time
from tracker.reports.links import NO_LINKS, Linked, Links
from tracker.reports.tables import TextColumn, TextTable, numeric
from tracker.reports.wording import local
from tracker.store.records import ReportedProject, ReportedRelease, State

_LABEL = "Ready date"


def awaits_forecast(state: State) -> bool:
    """It is not ready, and the forecast says when it will be, if only that this is far off."""
    unmet = [one for one in state.criteria if not one.met]
    if state.ready_week_lower is not None:
        return bool(unmet)
    # Without a date, a backlog may be stuck or its source may not tell when bugs are closed.
    unknown = (one.value is None or one.kind in (Kind.LIMIT, Kind.GUARD) for one in unmet)
    return bool(unmet) and not any(unknown)


def ready_date(project: ReportedProject, release: ReportedRelease) -> Figure:
    state, code = release.state, release.verdict["verdict_code"]
    if code == Code.TARGETS_MET:
        return Figure(_LABEL, "now")
    if code in (Code.STALE, Code.AWAITING_REFIT):
        return Figure(_LABEL, "unknown")
    if code == Code.NO_TARGET:
        return Figure(_LABEL, "unknown", command=_command_to_set_a_target(project))
    if state.criteria_rows is None:
        return Figure(_LABEL, "unknown", note="an older version stored these results")
    if awaits_forecast(state):
        return Figure(_LABEL, *forecast_time(state, "ready"))
    return Figure(_LABEL, "waits on open bugs" if code == Code.OPEN_BUGS else "cannot tell")


def days_to_plan(project: ReportedProject, state: State) -> int | None:
    if state.planned_for is None:
        return None
    return (state.planned_for - local(project, project.at).date()).days


def plan(project: ReportedProject, release: ReportedRelease) -> Figure | None:
    state, days = release.state, days_to_plan(project, release.state)
    if state.planned_for is None or days is None:
        return None
    notes = [when_due(days)]
    if days >= 0 and awaits_forecast(state) and not (release.stale or release.behind):
        if state.ready_date and (late := (state.ready_date - state.planned_for).days):
            notes.append(f"ready {_about(abs(late))} {'later' if late > 0 else 'sooner'}")
        if state.ready_by_plan is not None:
            notes.append(f"{percent(state.ready_by_plan)} chance by then")
    return Figure("Plan", day(state.planned_for), note="; ".join(notes))


def when_due(days: int) -> str:
    if days == 0:
        return "today"
    return f"in {counted(days, 'day')}" if days > 0 else f"{counted(-days, 'day')} ago"


def criteria(
    project: ReportedProject, release: ReportedRelease, links: Links = NO_LINKS
) -> TextTable:
    """One row for each condition of the gate. The release is ready if all are met."""
    state = release.state

    def row(one: Row) -> tuple[str, str, str, bool]:
        value = _amount(one, one.value) or ("unknown" if one.kind is not Kind.GUARD else "")
        if one.grade and one.value:
            value = Linked(value, links.bugs(project.name, release.name, open=one.grade))
        elif one.kind is Kind.TARGET and one.value is not None:
            value = f"{value}*"
        limit = _amount(one, one.limit)
        usual = "as forecast" if one.kind is Kind.TREND else ""
        bound = f"at {'least' if one.at_least else 'most'} {limit}" if limit else usual
        return one.label, value, bound, one.met

    rows = [*map(row, state.criteria), *_judged_on_reading(project, release)]
    bounded = any(one.kind is Kind.TARGET for one in state.criteria)
    note = f"* The forecast's bound: we are {level(state.confidence)} sure that it is no worse."
    return TextTable(
        "",
        (TextColumn("Criterion"), *numeric("Value", "Limit"), TextColumn("Met")),
        [(*cells, "yes" if met else "NO") for *cells, met in rows],
        [note] * bounded,
        [place for place, (*_, met) in enumerate(rows) if not met],
    )


def _judged_on_reading(
    project: ReportedProject, release: ReportedRelease
) -> Iterator[tuple[str, str, str, bool]]:
    state, a_day = release.state, timedelta(days=1)
    if state.verdict_code == Code.NO_TARGET and not state.criteria:
        yield "Targets and limits set", "0", "at least 1", False
    elif state.criteria_rows is None:
        yield "The criteria of an older version", "", "", state.verdict_code == Code.TARGETS_MET
    if state.fresh_until:
        age = max(0.0, (project.at - state.known_until) / a_day)
        limit = (state.fresh_until - state.known_until) / a_day
        shown = whole(int(age)) if abs(age - limit) > 1 else f"{age:,.1f}"
        yield "Age of the data, in days", shown, f"at most {limit:,g}", not release.stale
    if release.behind:
        yield "Results follow the rules in force", "", "", False


def _amount(criterion: Row, number: float | None) -> str:
    return "" if number is None else criterion.unit.spelt(number)


def _about(days: int) -> str:
    return counted(days, "day") if days < 14 else f"about {counted(round(days / 7), 'week')}"


def _command_to_set_a_target(project: ReportedProject) -> str:
    words = ["--target-intensity", "1"]
    words = [*words, "--", project.name] if project.name[0] == "-" else [project.name, *words]
    return f"tracker projects edit {shlex.join(words)}"
