"""Stored results as frozen records, from which `tables/results.py` makes their tables.

A field means what the views' column of its name means.
"""

from collections.abc import Sequence
from datetime import date, datetime
from typing import Any, NamedTuple

from tracker.gate.verdict import Row
from tracker.store.criteria import stored_row

Number = float | None

# The kinds of `BugGroup`: two fields of a bug, and the open bugs under a key of `max_open`.
BUG_FIELDS = ("severity", "component")
BACKLOG = "backlog"


def place_named(name: str, releases: Sequence[Any]) -> int | None:
    """The release of that `name`, or else the one that has it among its `aliases`."""
    exact = (place for place, one in enumerate(releases) if one.name == name)
    folded = (place for place, one in enumerate(releases) if name in (one.aliases or ()))
    return next(exact, next(folded, None))


class State(NamedTuple):
    """Where a release stands: its series, the forecast's headline figures, and the verdict."""

    position: int
    start_date: date | None
    end_date: date | None
    active: bool
    weeks: int
    last_week_length: float
    provisional: bool
    known_until: datetime
    # The verdict lapses at this time unless new data comes; None once the series is complete.
    fresh_until: datetime | None
    found: int
    model: str
    level: float
    confidence: float
    target_intensity: Number
    horizon_weeks: int
    to_come: int
    to_come_lower: int
    to_come_upper: int
    to_come_lower_50: int
    to_come_upper_50: int
    intensity: float
    intensity_lower: float
    intensity_upper: float
    reliability_factor: Number
    reliability_factor_lower: Number
    reliability_factor_upper: Number
    ship_week: Number
    ship_week_lower: Number
    ship_week_upper: Number
    ship_date: date | None
    ship_date_lower: date | None
    ship_date_upper: date | None
    possible_regression: bool
    verdict_code: str
    verdict_reason: str
    phase: str | None
    shipped_on: date | None
    planned_for: date | None
    test_weeks: int | None
    found_in_test: int | None
    found_in_field: int | None
    found_in_early_field: int | None
    removal_efficiency: Number
    escapes_provisional: bool | None
    open_bugs: int | None
    ready_week: Number
    ready_week_lower: Number
    ready_week_upper: Number
    ready_date: date | None
    ready_date_lower: date | None
    ready_date_upper: date | None
    ready_by_plan: Number
    early_field_forecast: int | None
    early_field_forecast_lower: int | None
    early_field_forecast_upper: int | None
    # Plain rows, since this is stored every night. None in the results of schema 0003.
    criteria_rows: list[Any] | None
    # When a waiver expires that the verdict rests on.
    lapses_at: datetime | None

    @property
    def criteria(self) -> list[Row]:
        return [*map(stored_row, self.criteria_rows or ())]

    @property
    def elapsed(self) -> float:
        """The weeks from the release's start to the end of its data."""
        return self.weeks - 1 + self.last_week_length

    @property
    def complete_weeks(self) -> int:
        return self.weeks - (self.provisional or self.last_week_length < 1)

    @property
    def is_past_testing(self) -> bool:
        return self.shipped_on is not None or self.phase in ("shipped", "superseded")

    @property
    def is_history(self) -> bool:
        return self.phase in ("superseded", "ended")

    @property
    def is_gated(self) -> bool:
        """Whether to ship it is still to be decided."""
        return not (self.is_past_testing or self.is_history)

    def phase_of(self, week: int) -> str | None:
        if self.test_weeks is None:
            return None
        return "test" if week <= self.test_weeks else "field"


class Week(NamedTuple):
    """A week's count, and both classic estimates from the weeks up to it."""

    week: int
    failures: int
    cumulative: int
    effort: Number
    closed: int | None
    still_open: int | None
    mle_status: str
    mle_a: Number
    mle_a_lower: Number
    mle_a_upper: Number
    mle_b: Number
    mle_b_lower: Number
    mle_b_upper: Number
    prior_release: str | None
    prior_b: Number
    prior_a: Number
    prior_a_lower: Number
    prior_a_upper: Number
    mle_c: Number
    mle_c_lower: Number
    mle_c_upper: Number
    prior_c: Number
    prior_project: str | None
    dispersion: Number
    mle_a_wide_lower: Number
    mle_a_wide_upper: Number
    prior_a_wide_lower: Number
    prior_a_wide_upper: Number
    prior_phase: str | None


class StoredAnswer(NamedTuple):
    """What follows from one classic estimate of the latest week."""

    method: str
    residual: Number
    residual_lower: Number
    residual_upper: Number
    intensity: Number
    intensity_lower: Number
    intensity_upper: Number
    mttf: Number
    mttf_lower: Number
    mttf_upper: Number
    reliability: Number
    reliability_lower: Number
    reliability_upper: Number
    reliability_factor: Number
    reliability_factor_lower: Number
    reliability_factor_upper: Number
    reliability_band: str | None
    target_week: Number
    target_week_lower: Number
    target_week_upper: Number
    reliable_week: Number
    reliable_week_lower: Number
    reliable_week_upper: Number
    cheapest_week: Number
    cheapest_week_lower: Number
    cheapest_week_upper: Number


class Curve(NamedTuple):
    """A classic estimate's expected cumulative failures, as pairs of week and value."""

    method: str
    curve: Sequence[Sequence[float]] | None


class StoredCheck(NamedTuple):
    name: str
    outcome: str
    statistic: Number
    p_value: Number
    message: str


class StoredOutlook(NamedTuple):
    """The forecast of the further failures within `weeks_ahead` of the data's end."""

    weeks_ahead: int
    lower: int
    lower_50: int
    median: int
    upper_50: int
    upper: int
    p_target_met: Number


class StoredRanking(NamedTuple):
    rank: int | None
    model: str
    status: str
    log_likelihood: Number
    aic: Number
    bic: Number
    weight: Number
    a: Number
    b: Number
    c: Number


class PastForecast(NamedTuple):
    """A forecast on record. `actual` is None until all its weeks are complete."""

    origin_week: int
    span_weeks: int
    recorded_at: datetime
    lower: int
    lower_50: int
    median: int
    upper_50: int
    upper: int
    actual: int | None


class PastReadyDate(NamedTuple):
    """The ready week as it was last reported with `elapsed` weeks of data."""

    elapsed: float
    ready_week: Number
    ready_week_lower: Number
    ready_week_upper: Number


class BugGroup(NamedTuple):
    """A release's bugs of one severity or component, or one part of its backlog.

    `weekly` has a pair of week and count for each week with a bug. `name` is None for the bugs
    without one, and `still_open` where the source cannot tell.
    """

    kind: str
    place: int
    name: str | None
    bugs: int
    still_open: int | None
    weekly: list[Any]


class OpenBug(NamedTuple):
    """One of the oldest bugs in the part of a backlog that is named `grade`."""

    grade: str
    id: str
    key: str
    created_at: datetime
    severity: str | None
    component: str | None
    url: str | None


class ListedBug(NamedTuple):
    key: str
    created_at: datetime
    severity: str | None
    component: str | None
    url: str | None
    is_open: bool | None


class ForecastRecord(NamedTuple):
    """How many of a project's forecasts over one span have come due, and how many held."""

    span_weeks: int
    due: int
    within_50: int
    within_90: int


class Health(NamedTuple):
    """`last_success_at` is that of a sync or an import. The others concern syncs alone."""

    last_success_at: datetime | None
    failures_in_a_row: int
    last_error: str | None
    last_sync_at: datetime | None = None
