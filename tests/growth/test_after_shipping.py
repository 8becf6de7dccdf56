import math

import numpy as np
import pytest
from scipy import stats

from tracker.growth.after_shipping import forecast_window, is_worse


def by_a_plain_loop(daily, lead_days, weeks):
    """The docstring's formula, as the distribution of ln(1 + bugs)."""

    def expected(today):
        weights = [0.5 ** ((today - 1 - day) // 7 / 8) for day in range(today)]
        known = ~np.isnan(daily[:today])
        return 7 * weeks * np.average(daily[:today][known], weights=np.array(weights)[known])

    excesses = []
    for today in range(len(daily), 0, -7):
        window = daily[today + max(lead_days - 21, 0) :][: 7 * weeks]
        if np.isfinite(daily[:today]).sum() >= 91 and len(window) == 7 * weeks:
            mean, outcome = expected(today), 7 * weeks * np.nanmean(window)
            excesses.append(math.log((1 + outcome) / (1 + mean)) ** 2 - mean / (1 + mean) ** 2)
    windows, mean = len(excesses) / weeks, expected(len(daily))
    variance = (windows * max(np.mean(excesses), 0) + 1.2) / (windows + 10)
    return stats.t(5, math.log1p(mean), 0.85 * math.sqrt(mean / (1 + mean) ** 2 + variance))


def drifting(random, days, level=2.0):
    """Poisson days, whose log rate forgets its past in about half a year."""
    log_rate = np.zeros(days // 7 + 1)
    for week in range(1, len(log_rate)):
        log_rate[week] = 0.96 * log_rate[week - 1] + random.normal(0, 0.12)
    return random.poisson(level * np.exp(log_rate).repeat(7)[:days]).astype(float)


@pytest.mark.parametrize(("lead_days", "weeks", "level"), [(0, 4, 0.1), (21, 13, 2), (100, 7, 30)])
def test_the_forecast_matches_a_plain_loop_and_scipys_t(lead_days, weeks, level):
    daily = drifting(np.random.default_rng(1), 703, level)
    daily[[40, 300, 301, 690]] = np.nan
    reference = by_a_plain_loop(daily, lead_days, weeks)
    usual = 6.5 * weeks * level
    first_worse = next(bugs for bugs in range(10_000) if is_worse(bugs, usual))

    forecast = forecast_window(daily, lead_days, weeks, usual)

    assert forecast[:3] == tuple(np.expm1(reference.ppf([0.05, 0.5, 0.95])).clip(0).round())
    assert forecast.p_worse == pytest.approx(reference.sf(math.log1p(first_worse - 0.5)))


def test_the_range_and_the_chance_hold_on_simulated_products():
    random, held, chances, worse = np.random.default_rng(2), [], [], []
    for _ in range(500):
        daily = drifting(random, 1000 + 21 + 56)
        forecast, bugs = forecast_window(daily[:1000], 21, 8, 112), daily[-56:].sum()
        held.append(forecast.lower <= bugs <= forecast.upper)
        chances.append(forecast.p_worse)
        worse.append(is_worse(bugs, 112))
    assert 0.87 <= np.mean(held) <= 0.95
    assert np.mean(chances) == pytest.approx(np.mean(worse), abs=0.05)


def test_worse_is_strictly_above_the_line():
    assert [is_worse(bugs, 9) for bugs in (14, 15)] == [False, True]
    assert [is_worse(bugs, 0) for bugs in (0, 1)] == [False, True]


def test_no_usual_count_gives_a_range_but_no_chance():
    forecast = forecast_window(np.full(400, 2.0), 21, 4, None)
    assert forecast.lower < forecast.median == 56 < forecast.upper
    assert forecast.p_worse is None


def test_it_takes_26_weeks_of_known_days():
    daily = np.ones(182)
    assert forecast_window(daily, 400, 13, 5) is not None
    daily[50] = np.nan
    for too_little in (daily, np.ones(181), np.full(400, np.nan), np.array([])):
        assert forecast_window(too_little, 0, 4, 5) is None


def test_unknown_days_are_not_quiet_days():
    daily = np.full(3000, 3.0)
    daily[100:2000] = daily[-40:-10] = np.nan
    assert forecast_window(daily, 21, 4, None).median == 84


def test_unknown_days_at_the_end_count_as_lead():
    daily = drifting(np.random.default_rng(3), 900)
    stale = np.append(daily, np.full(200, np.nan))
    assert forecast_window(stale, 10, 6, 80) == forecast_window(daily, 210, 6, 80)


def test_a_distant_window_of_a_growing_product_has_a_wider_range():
    daily = np.exp(np.arange(1500) / 400)
    near, far = (forecast_window(daily, lead, 8, None) for lead in (21, 365))
    assert far.lower < near.lower < near.upper < far.upper


def test_a_product_that_has_long_been_silent_may_still_have_a_bug():
    forecast = forecast_window(np.append(1.0, np.zeros(2000)), 21, 13, 0)
    assert forecast[:2] == (0, 0)
    assert 0 < forecast.p_worse < 0.25


@pytest.mark.parametrize(("lead_days", "weeks"), [(-1, 4), (0, 0)])
def test_a_window_in_the_past_or_of_no_length_is_refused(lead_days, weeks):
    with pytest.raises(ValueError, match="window"):
        forecast_window(np.ones(400), lead_days, weeks, None)
