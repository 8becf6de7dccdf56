"""A release's headline figures, in words."""

from dataclasses import dataclass
from datetime import date

from tracker.gate.verdict import Code
from tracker.phrases import counted, day, span, whole
from tracker.reports.wording import rate, week_of
from tracker.store.records import State

_ROUNDING = 1e-9


@dataclass(frozen=True, slots=True)
class Figure:
    """`bounds` are the ends of its 90% range. `command` is what would supply a missing value."""

    label: str
    value: str
    bounds: str = ""
    note: str = ""
    command: str = ""

    @property
    def detail(self) -> str:
        return "; ".join(filter(None, (self.note, self.bounds and f"90% range: {self.bounds}")))

    @property
    def with_bounds(self) -> str:
        return f"{self.value} ({self.bounds})" if self.bounds else self.value

    def __str__(self) -> str:
        return f"{self.label}: {self.value}" + (self.detail and f" ({self.detail})")


def found(state: State) -> Figure:
    return Figure("Failures found", whole(state.found), note=f"in {duration(state.elapsed)}")


def to_come(state: State) -> Figure:
    bounds = span(state.to_come_lower, state.to_come_upper, whole)
    horizon = f"within {counted(state.horizon_weeks, 'week')}"
    return Figure("Still to come", whole(state.to_come), bounds, horizon)


def intensity(state: State) -> Figure:
    bounds = span(state.intensity_lower, state.intensity_upper, rate)
    return Figure("Current intensity", f"{rate(state.intensity)} a week", bounds)


def backlog(state: State) -> Figure | None:
    if state.open_bugs is None:
        return None
    return Figure("Open bugs", whole(state.open_bugs), note="inherited ones included")


def target(state: State, stale: bool) -> Figure:
    """When the intensity falls to its target, which is sooner than the gate can be sure of it."""
    label = f"Target of {state.target_intensity:,g} a week reached"
    met = is_now(state, state.ship_week)
    if met and state.verdict_code == Code.TOO_LITTLE_DATA:
        return Figure(label, "too early to tell")
    if state.verdict_code == Code.DOUBTFUL_SILENCE:
        return Figure(label, "cannot tell")
    if is_now(state, state.ship_week_upper):
        return Figure(label, "already")
    value, bounds = forecast_time(state, "ship", stale)
    return Figure(label, "probably already" if met else value, bounds)


def forecast_time(state: State, name: str, stale: bool = False) -> tuple[str, str]:
    """The state's `<name>_date`, or without dates its `<name>_week`, and that time's range."""

    def when(end: str) -> str:
        week, on = getattr(state, f"{name}_week{end}"), getattr(state, f"{name}_date{end}")
        if week is None:
            return ""
        return "now" if is_now(state, week) and not stale else date_or_week(week, on)

    horizon = counted(state.horizon_weeks, "week")
    if not when("_lower"):
        return f"not within {horizon}", ""
    bounds = f"{when('_lower')} to {when('_upper') or f'over {horizon} away'}"
    return when("") or f"unlikely within {horizon}", bounds


def is_now(state: State, week: float | None) -> bool:
    return week is not None and week <= state.elapsed + _ROUNDING


def date_or_week(week: float, on: date | None) -> str:
    return day(on) if on else f"week {week_of(week)}"


def duration(weeks: float) -> str:
    complete = int(weeks + _ROUNDING)
    if weeks - complete < _ROUNDING:
        return counted(complete, "week")
    days = counted(min(6, max(1, round(7 * (weeks - complete)))), "day")
    return f"{counted(complete, 'week')} and {days}" if complete else days
