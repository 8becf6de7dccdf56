"""The looks and the marks that several charts share."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from tracker.phrases import day
from tracker.reports.charts import Layer, Style, Values
from tracker.store.records import State

# Okabe and Ito's palette, which colour-blind readers can tell apart.
BLUE, VERMILION, GREEN, ORANGE, PURPLE = "#0072b2", "#d55e00", "#009e73", "#e69f00", "#cc79a7"
INK, GREY = "#1b2430", "#8a94a0"

FOUND = Style(INK, width=2.2)
PLAN = Style(PURPLE, (3, 1.5), width=1.8)
LEAST_WEEKS = 6
_NEAREST = (Style(BLUE, (5, 2)), Style(ORANGE, (1.2, 1.2), 2), Style(GREEN, (5, 1.5, 1, 1.5)))
_OLDER = Style(GREY, width=0.9, opacity=0.7)


def column(rows: Iterable[Any], name: str) -> Values:
    return tuple(getattr(row, name) for row in rows)


def highest(*columns: Values) -> float:
    return max((value for each in columns for value in each if value), default=0)


def earlier_looks(names: Sequence[str]) -> list[tuple[str, Style]]:
    """A label and a style for each earlier release, the nearest first."""
    older = len(names) - len(_NEAREST)
    looks = list(zip(names, _NEAREST, strict=False))
    return looks + [("" if place else f"{older} older", _OLDER) for place in range(older)]


def milestones(state: State, x_max: float, shift: float = 0) -> Iterator[Layer]:
    """The plan and the ship day. A chart that centres each week on its number has a `shift`."""
    for word, on, style in (
        ("Plan", state.planned_for, PLAN),
        ("Shipped", state.shipped_on, Style(INK, width=1.2)),
    ):
        if on and state.start_date:
            x = (on - state.start_date).days / 7 + shift
            if 0 <= x <= x_max:
                yield Layer("rule", f"{word}: {day(on)}", style, (x,))


def weeks_shown(state: State) -> float:
    """Room for the weeks so far and, unless it is far off, for the plan."""
    usual = max(state.weeks + 1.5, 1.03 * state.weeks, LEAST_WEEKS)
    if state.is_gated and state.start_date and state.planned_for:
        planned = (state.planned_for - state.start_date).days / 7 + 1.5
        return planned if usual < planned <= 2 * usual else usual
    return usual
