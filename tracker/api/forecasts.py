"""Forecasting a release from its earlier ones, and replaying how well that would have gone."""

from collections.abc import Sequence
from dataclasses import InitVar, dataclass
from datetime import date
from typing import TYPE_CHECKING, Any

import pandas as pd

from tracker.api import arguments
from tracker.api.arguments import number, whole
from tracker.api.releases import Releases, projects_of
from tracker.errors import InputError
from tracker.growth.forecast.outlook import PredictionInterval
from tracker.pipeline.analysis import backtest as replaying
from tracker.pipeline.analysis.backtest_gate import backtest_gate, gate_scores
from tracker.pipeline.analysis.backtest_scores import scores
from tracker.pipeline.analysis.forecast import (
    ReleaseForecast,
    Shipping,
    chosen_history,
    forecast_release,
    warnings_of,
)
from tracker.pipeline.analysis.plots.notebook import html_table

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True)
class ForecastResult:
    """The further failures of the next `weeks`, and more, named as in `tracker forecast`'s JSON."""

    release: str
    weeks: int
    level: float
    median: int
    lower: int
    upper: int
    found: int
    earlier_releases: int
    intensity: PredictionInterval
    ready_week: float | None
    ready_week_lower: float | None
    ready_week_upper: float | None
    ready_date: date | None
    ready_date_lower: date | None
    ready_date_upper: date | None
    ship: Shipping | None
    two_weeks_later: Shipping | None
    warnings: tuple[str, ...]
    _whole: InitVar[ReleaseForecast | None] = None

    def __post_init__(self, _whole: ReleaseForecast | None) -> None:
        object.__setattr__(self, "_whole", _whole)

    def by_week(self) -> pd.DataFrame:
        """The further failures through each coming week."""
        weeks = pd.RangeIndex(1, self.weeks + 1, name="weeks_ahead")
        return pd.DataFrame(vars(self)["_whole"].cumulative, index=weeks)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the cumulative failures, and the forecast with its interval."""
        from tracker.pipeline.analysis.plots.forecast import draw_forecast

        return draw_forecast(ax, vars(self)["_whole"])

    def _repr_html_(self) -> str:
        rate, level = self.intensity, f"{100 * self.level:g}%"
        rows: list[list[object]] = [
            [
                f"Failures in the next {self.weeks} weeks",
                self.median,
                self.lower,
                self.upper,
                level,
            ],
            [
                "Failures a week now",
                *(f"{x:.3g}" for x in (rate.median, rate.lower, rate.upper)),
                "90%",
            ],
        ]
        if self.ready_week is not None:
            ready = self.ready_week, self.ready_week_lower, self.ready_week_upper
            rows.append(["Ready in week", *("" if x is None else f"{x:.0f}" for x in ready), "90%"])
        caption = " ".join(
            [f"Release {self.release}: {self.found:,} failures so far.", *self.warnings]
        )
        return html_table(caption, ["", "Median", "Lower", "Upper", "Level"], rows)


def forecast(
    releases: Releases,
    *,
    weeks: int = 52,
    level: float = 0.9,
    release: str | None = None,
    project: str | None = None,
    target: float | None = None,
    ship: date | str | None = None,
) -> ForecastResult:
    """Forecast the last of `releases`, given as for `compare`, or the one named.

    `target`, in failures a week, gives the ready date. `ship` asks what shipping on that day
    would mean, and needs dated releases.
    """
    weeks, level = whole(weeks, "weeks", 1, 520), number(level, "level", 0.01, 0.999)
    target = None if target is None else number(target, "target")
    day, projects = _day(ship), projects_of(releases)
    with arguments.in_python_terms():
        history = chosen_history(projects, _name(project), "releases")
        if release is None and history.releases:
            release = history.releases[-1].name
        found = forecast_release(
            history, _name(release), weeks=weeks, level=level, target=target, ship=day
        )
    ready: dict[str, Any] = {}
    for end, week in zip(("", "_lower", "_upper"), found.ready, strict=False):
        ready |= {f"ready_week{end}": week, f"ready_date{end}": found.release.date_after(week)}
    on_the_day, later = found.shipping or (None, None)
    return ForecastResult(
        release=found.release.name,
        weeks=weeks,
        level=level,
        **found.total._asdict(),
        found=found.release.calendar.found,
        earlier_releases=found.earlier_releases,
        intensity=found.intensity,
        **ready,
        ship=on_the_day,
        two_weeks_later=later,
        warnings=tuple(warnings_of(found)),
        _whole=found,
    )


def _name(value: object) -> str | None:
    return None if value is None else str(value)


def _day(ship: object) -> date | None:
    try:
        # A time of day, as in a pandas Timestamp, is dropped.
        return None if ship is None else date.fromisoformat(str(ship).partition(" ")[0])
    except ValueError:
        raise InputError(f"ship must be a date, such as '2025-06-30', not {ship!r}.") from None


def backtest(
    releases: Releases,
    *,
    origins: Sequence[int] = (4, 8, 13, 26),
    through_week: int = 52,
    level: float = 0.9,
    project: str | None = None,
    target: float | None = None,
    rows: bool = False,
) -> pd.DataFrame:
    """Score each method's forecasts of every release but a project's first, or list the `rows`.

    They are made at the end of each week in `origins`. With `target`, in failures a week, the
    gate is scored instead. The columns are those of `tracker backtest --format csv`.
    """
    through_week = whole(through_week, "through_week", 2, 100_000)
    starts = [
        whole(one, "each of origins", 1, 100_000)
        for one in arguments.numbers(origins, "origins").tolist()
    ]
    if min(starts) >= through_week:
        raise InputError(f"no week of origins lies before through_week, {through_week}.")
    replay = replaying.Replay(starts, through_week, number(level, "level", 1e-9, 1 - 1e-9))
    target, projects = None if target is None else number(target, "target"), projects_of(releases)
    with arguments.in_python_terms():
        if target is not None:
            verdicts = backtest_gate(replaying.convened(projects, _name(project)), replay, target)
            return pd.DataFrame(verdicts if rows else list(gate_scores(verdicts)))
        trials = replaying.backtest(replaying.from_projects(projects, _name(project)), replay)
    if rows:
        return pd.DataFrame(trials)
    return pd.DataFrame(scores(trials, replay.level)).astype({"origin": "Int64"})
