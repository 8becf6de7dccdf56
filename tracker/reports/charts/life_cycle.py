"""The charts of a release's way to shipping and beyond: its ready date, backlog and escapes."""

import math
from collections.abc import Iterator

from tracker.phrases import counted, day, whole
from tracker.reports.cards.escapes import Curve, earlier_curves, field_curve
from tracker.reports.charts import Chart, Layer, Style, Values
from tracker.reports.charts.styles import (
    BLUE,
    FOUND,
    GREEN,
    GREY,
    PLAN,
    column,
    earlier_looks,
    highest,
    milestones,
    weeks_shown,
)
from tracker.reports.contents import Report
from tracker.reports.wording import date_after, week_of
from tracker.store.records import State
from tracker.store.reported import Detail, ReportedRelease

_EARLY_FIELD_WEEKS = 13
_TICKS = 6


def ready_dates(report: Report, release: ReportedRelease) -> Chart | None:
    """Needs two weeks on record."""
    state, past = release.state, report.ready_dates.get(release.name, ())
    known = [one.ready_week for one in past if one.ready_week is not None]
    if len(past) < 2 or not known:
        return None
    x = tuple(one.elapsed for one in past)
    ends = (math.ceil(x[0]) - 1, math.floor(x[-1]) + 1)
    plan = _planned_week(state)
    bottom = min(ends[0], plan or math.inf)
    top = max(bottom + 1.5 * (max(known) - bottom), (plan or 0) + 1, ends[1] + 3)
    upper: Values = tuple(
        one.ready_week_lower and (one.ready_week_upper or 2 * top) for one in past
    )
    layers = [
        Layer(
            "band",
            "90% range",
            Style(BLUE, opacity=0.14),
            x,
            column(past, "ready_week_lower"),
            upper,
        ),
        Layer("line", "The day itself", Style(GREY, (1, 1.5)), ends, ends),
    ]
    if plan is not None and state.planned_for:
        layers.append(Layer("line", f"Plan: {day(state.planned_for)}", PLAN, ends, (plan, plan)))
    layers.append(Layer("steps", "Ready date", Style(BLUE, width=2), x, column(past, "ready_week")))
    first, last = (_when(state, one.ready_week) for one in (past[0], past[-1]))
    moved = f"In week {week_of(x[0])} the ready date was {first}, and now it is {last}."
    return Chart(
        title="How the ready date has moved",
        description=moved,
        y_label="" if state.start_date else "Ready in week",
        x_label="As reported in week",
        x_min=ends[0],
        x_max=ends[1],
        y_min=bottom,
        y_max=top,
        y_ticks=tuple(_date_ticks(state, bottom, top)),
        layers=tuple(layers),
        caption=f"{moved} A rising line is a slip.",
    )


def backlog(detail: Detail) -> Chart | None:
    state, weeks = detail.release.state, detail.weeks
    if any(week.closed is None for week in weeks):
        return None
    x, x_max = tuple(week.week for week in weeks), weeks_shown(state)
    arrived, closed, left = (column(weeks, name) for name in ("failures", "closed", "still_open"))
    own = weeks[-1].still_open or 0
    caption = f"{whole(own)} of its own bugs {'is' if own == 1 else 'are'} open."
    if (others := (state.open_bugs or 0) - own) > 0 and not state.is_history:
        caption += f" Its backlog has {whole(others)} more, inherited or not counted."
    return Chart(
        title="Arrivals against closures",
        description=f"Bugs reported and closed by week, and those still open. {caption}",
        y_label="Bugs",
        x_max=x_max,
        y_max=highest(arrived, closed, left),
        layers=(
            Layer("half bars", "Closed", Style(GREEN), tuple(week + 0.2 for week in x), closed),
            Layer("half bars", "Arrived", Style(GREY), tuple(week - 0.2 for week in x), arrived),
            *milestones(state, x_max, shift=0.5),
            Layer("line", "Still open", FOUND, x, left),
        ),
        caption=caption,
    )


def escapes(report: Report, release: ReportedRelease) -> Chart | None:
    if not (own := field_curve(release, report.failures[release.name])):
        return None
    state, earlier = release.state, earlier_curves(report, release)
    x_max = max(_EARLY_FIELD_WEEKS + 1.0, 1.05 * own[-1][0])
    looks = earlier_looks([one.name for one, _ in earlier])
    layers = [_line(*look, curve) for look, (_, curve) in zip(looks, earlier, strict=True)][::-1]
    if state.early_field_forecast is not None:
        bounds = (state.early_field_forecast_lower,), (state.early_field_forecast_upper,)
        label = "Forecast on the ship day, 90% range"
        layers.append(
            Layer("whisker", label, Style(PLAN.colour, width=2), (_EARLY_FIELD_WEEKS,), *bounds)
        )
    layers.append(_line(release.name, FOUND, own))
    shown = (y for _, curve in earlier for x, y in curve if x <= x_max)
    return Chart(
        title="Escaped defects since shipping",
        description=(
            f"Cumulative escaped defects of {release.name}, {whole(own[-1][1])} so far, and of "
            f"{counted(len(earlier), 'earlier one')}."
        ),
        y_label="Escaped defects",
        x_label="Weeks in the field",
        x_max=x_max,
        y_max=highest((own[-1][1], state.early_field_forecast_upper, *shown)),
        layers=tuple(layers),
    )


def _line(label: str, style: Style, curve: Curve) -> Layer:
    return Layer("line", label, style, tuple(x for x, _ in curve), tuple(y for _, y in curve))


def _planned_week(state: State) -> float | None:
    if state.planned_for is None or state.start_date is None:
        return None
    return (state.planned_for - state.start_date).days / 7


def _when(state: State, week: float | None) -> str:
    if week is None:
        return "out of sight"
    on = date_after(state, week)
    return day(on) if on else f"week {week_of(week)}"


def _date_ticks(state: State, bottom: float, top: float) -> Iterator[tuple[float, str]]:
    step = math.ceil((top - bottom) / _TICKS)
    for week in range(math.ceil(bottom), math.floor(top) + 1, step):
        if on := date_after(state, week):
            yield week, day(on).rpartition(" ")[0]
