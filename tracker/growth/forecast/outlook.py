"""What the forecast says of each release now: failures to come, intensity and time to target."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from tracker.growth.forecast import phases
from tracker.growth.forecast.distribution import LogMean
from tracker.growth.forecast.future import Forecast
from tracker.growth.forecast.gate import GatedRate, Wait
from tracker.growth.forecast.timeline import DatedCounts, Timeline
from tracker.growth.series import Floats, Ints

LEVELS = np.array([0.05, 0.25, 0.5, 0.75, 0.95])
GATE_WEEKS = 52
# Escapes keep coming for years, so releases can only be compared over the same time in the field.
EARLY_FIELD_WEEKS = 13
_SURGE_LEVEL = 0.995
_STRAY_FAILURES = 2  # so many are no regression, however quiet the release has been
_RECORD_WEEKS = (1, 4, 13)
_FAN_STEPS = 6


class Quantiles(NamedTuple):
    q05: int
    q25: int
    q50: int
    q75: int
    q95: int


_ByWeek = dict[int, Quantiles]


class PredictionInterval(NamedTuple):
    """The median and the 5% and 95% quantiles."""

    lower: float
    median: float
    upper: float


class Stand(NamedTuple):
    """Where a forecast is made: in which release, at which week's end or the end of its data.

    `planned` is the number of the day for which it was planned then.
    """

    place: int
    end: float
    planned: int | None = None


class Surge(NamedTuple):
    """A week whose failures passed the bound that was forecast just before it."""

    week: int
    failures: int
    bound: int


@dataclass(frozen=True, slots=True)
class Outlook:
    """A release's forecast from the end of its data. The dictionaries are keyed by weeks ahead.

    The intensity is the rate behind the coming week's count. The bounds are one-sided, and the
    first two look at least 52 weeks ahead; a range is stretched to hold its bound. `fan` and
    `record` are cumulative, and `record` alone starts from the last complete week, so that it can
    be set beside the outcome. `early_field` is as forecast on the ship day, or now for the plan.
    """

    to_come: Quantiles
    intensity: PredictionInterval
    intensity_bound: float
    to_come_bound: int
    fan: dict[int, Quantiles]
    p_target_met: dict[int, float]
    weeks_to_target: Wait | None
    record: dict[int, Quantiles]
    surge: Surge | None
    early_field: Quantiles | None
    early_field_bound: int | None
    # The chance of no failure in a mission, where one was asked about.
    reliability: float | None
    # From now through the horizon. `weekly` is the likely rate if a release in test stays there.
    gated: GatedRate = field(compare=False)
    weekly: Floats = field(compare=False)


def outlooks(
    releases: Sequence[DatedCounts],
    *,
    horizon_weeks: int,
    target_intensity: float | None,
    confidence: float,
    mission_weeks: float | None = None,
    only: Sequence[int] | None = None,
) -> dict[int, Outlook]:
    """Forecast a project's releases, given in order: `only` those places, or all that have data."""
    places = range(len(releases)) if only is None else only
    if not (wanted := [place for place in places if len(releases[place].counts.ends)]):
        return {}
    found = outlooks_at(
        releases,
        [Stand(place, releases[place].counts.end, releases[place].planned) for place in wanted],
        horizon_weeks=horizon_weeks,
        target_intensity=target_intensity,
        confidence=confidence,
        mission_weeks=mission_weeks,
    )
    return dict(zip(wanted, found, strict=True))


def outlooks_at(
    releases: Sequence[DatedCounts],
    stands: Sequence[Stand],
    *,
    horizon_weeks: int,
    target_intensity: float | None,
    confidence: float,
    mission_weeks: float | None = None,
) -> list[Outlook]:
    """One forecast for each stand, from what was known there."""
    timeline, own = Timeline.of(releases), np.array([stand.place for stand in stands])
    end = np.array([stand.end for stand in stands], dtype=float)
    complete, shipped = end.astype(np.int64), timeline.shipped[own]
    days = np.array([stand.planned for stand in stands], dtype=float) - timeline.starts[own]
    plans = np.where(np.isnan(days), np.inf, days / 7)
    has_shipped = shipped <= end

    running = np.flatnonzero((end > complete) & (complete > 0))
    suspects = _busy_weeks(releases, stands)
    escaping = np.flatnonzero(has_shipped & (shipped >= 1))
    ship_weeks = np.floor(shipped[escaping])
    gate_weeks = max(horizon_weeks, GATE_WEEKS)
    now, recorded, before_surge, on_ship_day = _forecasts(
        timeline,
        gate_weeks + 1,
        (own, end, plans),
        (own[running], complete[running], plans[running]),
        # A week is held against a forecast that knew of its ship day, and so expects the step.
        (own[suspects[0]], suspects[1] - 1, np.where(has_shipped, shipped, plans)[suspects[0]]),
        (own[escaping], ship_weeks, ship_weeks),
    )

    fans, records, to_come_bounds = _totals(now, recorded, running, horizon_weeks, confidence)
    weekly = now.intensities()
    coming_week = LogMean(weekly.centre[:, 0], weekly.spread[:, 0]).predictive()
    gated = GatedRate(*(part[:, : horizon_weeks + 1] for part in GatedRate.of(now, weekly)))
    bounds = gated.bound(confidence).tolist()
    intensities = [
        PredictionInterval(lower, median, max(upper, bound))
        for (lower, median, upper), bound in zip(
            coming_week.mean_quantiles(LEVELS[::2]).tolist(), bounds, strict=True
        )
    ]
    chances = None if target_intensity is None else gated.chances_at_most(target_intensity)
    reliabilities = [None] * len(own)
    if mission_weeks is not None:
        mission = gated.now()._replace(centre=gated.now().centre + math.log(mission_weeks))
        reliabilities = mission.predictive().chance_at_most(np.zeros(len(own))).tolist()

    waits = np.rint(plans - end)
    planning = np.flatnonzero(~has_shipped & (plans >= end) & (waits <= gate_weeks - 12))
    levels = np.append(LEVELS, confidence)
    escapes = early_field(now.rows(planning), planning, waits[planning], levels)
    escapes |= early_field(on_ship_day, escaping, np.zeros(len(escaping)), levels)
    surges = _surges(before_surge, suspects)

    return [
        Outlook(
            to_come=fans[row][horizon_weeks],
            intensity=intensities[row],
            intensity_bound=bounds[row],
            to_come_bound=to_come_bounds[row],
            fan=fans[row],
            p_target_met={} if chances is None else _at(chances[row], [0, *fans[row]]),
            weeks_to_target=None if chances is None else Wait.of(chances[row]),
            record=records[row] if complete[row] else {},
            surge=surges.get(row),
            early_field=Quantiles(*escapes[row][:-1]) if row in escapes else None,
            early_field_bound=escapes[row][-1] if row in escapes else None,
            reliability=reliabilities[row],
            gated=GatedRate(gated.centre[row], gated.spread[row]),
            weekly=np.exp(weekly.centre[row, :horizon_weeks]),
        )
        for row in range(len(stands))
    ]


def _forecasts(
    timeline: Timeline, weeks: int, *groups: tuple[Ints, Floats | Ints, Floats]
) -> list[Forecast]:
    """For groups of releases, ages and plans. Working them out together is quicker."""
    ahead = Forecast.of(timeline.at(*map(np.concatenate, zip(*groups, strict=True))), weeks)
    edges = np.cumsum([0, *(len(releases) for releases, _, _ in groups)])
    return [ahead.rows(slice(*pair)) for pair in pairwise(edges)]


def _totals(
    now: Forecast, recorded: Forecast, running: Ints, horizon: int, confidence: float
) -> tuple[list[_ByWeek], list[_ByWeek], list[int]]:
    """Each release's fan, record and bound. Only where a week is running do they start apart."""
    steps = (math.ceil(horizon * step / _FAN_STEPS) for step in range(1, _FAN_STEPS + 1))
    weeks = np.array(sorted({*_RECORD_WEEKS, *steps}))
    in_fan = weeks <= horizon
    in_record = np.searchsorted(weeks, sorted({*_RECORD_WEEKS, horizon}))

    totals = now.between(0, np.append(weeks, max(horizon, GATE_WEEKS))).predictive()
    from_now = totals[:, :-1].quantiles(LEVELS)
    bounds = totals[:, -1].quantiles(np.array([confidence]))[:, 0]
    record = from_now[:, in_record]
    if len(running):
        record[running] = recorded.between(0, weeks[in_record]).predictive().quantiles(LEVELS)
    # A total cannot fall, though a longer span's wider spread can lower its low quantiles.
    fan = np.minimum.accumulate(from_now[:, in_fan][:, ::-1], axis=1)[:, ::-1]
    if horizon >= GATE_WEEKS:
        fan[:, -1, -1] = np.maximum(fan[:, -1, -1], bounds)
    return _by_week(weeks[in_fan], fan), _by_week(weeks[in_record], record), bounds.tolist()


def _by_week(weeks: Ints, quantiles: Ints) -> list[_ByWeek]:
    keys = weeks.tolist()
    return [dict(zip(keys, map(Quantiles._make, row), strict=True)) for row in quantiles.tolist()]


def _at(chances: Floats, weeks: list[int]) -> dict[int, float]:
    return dict(zip(weeks, chances[weeks].tolist(), strict=True))


def early_field(
    ahead: Forecast, keys: Ints, ship_in: Floats, levels: Floats = LEVELS
) -> dict[int, list[int]]:
    """The first 13 field weeks' failures, if each release ships in so many whole weeks.

    Teams differ too much in the step at shipping to state it from anything but their own history.
    """
    supported = (ahead.known.shipped[:, 0] >= ahead.known.age - 1e-6) & phases.shows_the_step(
        ahead.known
    )
    if not supported.any():
        return {}
    after = ship_in.astype(np.int64)[:, None]
    totals = ahead.between(after, after + EARLY_FIELD_WEEKS, ship_in).predictive()[supported, 0]
    quantiles = totals.quantiles(levels).tolist()
    return dict(zip(keys[supported].tolist(), quantiles, strict=True))


def _busy_weeks(releases: Sequence[DatedCounts], stands: Sequence[Stand]) -> Ints:
    """The rows, numbers and failures of the last complete and running weeks that may be surges."""
    weeks = [
        (row, week, failures)
        for row, (place, end, _) in enumerate(stands)
        # Week 1 has no forecast before it.
        for week in range(max(int(end), 2), math.ceil(end) + 1)
        if (failures := releases[place].counts.failures[week - 1]) > _STRAY_FAILURES
    ]
    return np.array(weeks, dtype=np.int64).reshape(-1, 3).T


def surge_bounds(ahead: Forecast) -> Ints:
    """A next week with more failures than this is a possible regression."""
    next_week = ahead.between(0, np.array([1])).predictive()[:, 0]
    return next_week.quantiles(np.array([_SURGE_LEVEL]))[:, 0].clip(_STRAY_FAILURES)


def _surges(before: Forecast, suspects: Ints) -> dict[int, Surge]:
    """The running week is held to a whole week's bound, and is named if both are surges."""
    if not suspects.size:
        return {}
    weeks = np.vstack([suspects, surge_bounds(before)]).T.tolist()
    return {row: Surge(week, found, bound) for row, week, found, bound in weeks if found > bound}
