"""When a release will be ready, how that stands against its plan, and the gate's criteria."""

import shlex

from tracker.gate.verdict import Code, Kind, Row
from tracker.phrases import counted, day, level, percent
from tracker.reports.cards.figures import Figure, forecast_time
from tracker.reports.links import NO_LINKS, Linked, Links
from tracker.reports.tables import TextColumn, TextTable, numeric
from tracker.reports.wording import local
from tracker.store.meetings import Meeting, ReportedMeeting
from tracker.store.records import State
from tracker.store.reported import ReportedProject, ReportedRelease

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
        return Figure(_LABEL, "unknown", command=command_to_set_a_target(project))
    if state.criteria_rows is None:
        return Figure(_LABEL, "unknown", note="an older version stored these results")
    if awaits_forecast(state) and not release.lapses.objection:
        return Figure(_LABEL, *forecast_time(state, "ready"))
    return Figure(_LABEL, "waits on open bugs" if code == Code.OPEN_BUGS else "cannot tell")


def days_to_plan(project: ReportedProject, state: State | Meeting) -> int | None:
    if state.planned_for is None:
        return None
    return (state.planned_for - local(project, project.at).date()).days


def plan(project: ReportedProject, release: ReportedRelease) -> Figure | None:
    state, days = release.state, days_to_plan(project, release.state)
    if state.planned_for is None or days is None:
        return None
    notes = [when_due(days)]
    if days >= 0 and awaits_forecast(state) and not release.lapses.objection:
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
    project: ReportedProject, release: ReportedRelease | ReportedMeeting, links: Links = NO_LINKS
) -> TextTable:
    """One row for each condition of the gate. The release is ready if all are met."""
    judged = release.criteria

    def row(one: Row) -> tuple[str, str, str, str]:
        value = "" if one.kind is Kind.GUARD else "unknown"
        if one.value is not None:
            value = one.unit.spelt(one.value) + "*" * (one.kind is Kind.TARGET)
        if one.grade and one.value and isinstance(release, ReportedRelease):
            value = Linked(value, links.bugs(project.name, release.name, open=one.grade))
        bound = "as forecast" if one.kind is Kind.TREND else ""
        if one.limit is not None:
            limit = one.unit.spelt(one.limit, is_limit=True)
            bound = f"at {'least' if one.at_least else 'most'} {limit}"
        return one.label, value, bound, "yes" if one.met else "NO"

    bounded = any(one.kind is Kind.TARGET and one.value is not None for one in judged)
    confidence = level(project.rules.get("confidence", 0.9))
    return TextTable(
        "",
        (TextColumn("Criterion"), *numeric("Value", "Limit"), TextColumn("Met")),
        [*map(row, judged)],
        [f"* The forecast's bound: we are {confidence} sure that it is no worse."] * bounded,
        [place for place, one in enumerate(judged) if not one.met],
    )


def _about(days: int) -> str:
    return counted(days, "day") if days < 14 else f"about {counted(round(days / 7), 'week')}"


def command_to_set_a_target(project: ReportedProject) -> str:
    """One that asks only for a figure that the project has."""
    row = project.default and project.default.row
    words = ["--target-reliability-factor", "0.9"]
    if row and row.must_fix is not None:
        words = ["--max-must-fix", "0"]
    elif row and row.risk:
        words = ["--max-risk", "raised"]
    words = [*words, "--", project.name] if project.name[0] == "-" else [project.name, *words]
    return f"tracker projects edit {shlex.join(words)}"
