import numpy as np
import pytest
from scipy import stats

from benchmarks.accuracy.clearing import Meeting, ship_days
from tracker.growth.clearing import Clearing, clearing

SCENARIOS = stats.norm.ppf((np.arange(15) + 0.5) / 15)
QUICK = stats.expon(scale=10)
LONG_TAILED = stats.lomax(1.5, scale=10)


def history(random, lifetime, rate, days=1500):
    """The `lifetimes` and `closed_ago` of a project that keeps whole days."""
    created_ago = random.integers(1, days + 1, random.poisson(rate * days)).astype(float)
    lives = np.floor(lifetime.rvs(len(created_ago), random_state=random))
    closed_ago = np.where(lives < created_ago, created_ago - lives, np.nan)
    return np.minimum(lives, created_ago), closed_ago


def simulated(random, lifetime, ages, paces, rates, limit):
    """The first day on which each run's list is within the limit, or 365."""
    firsts = []
    for pace, rate in zip(paces, rates, strict=True):
        born = np.append(1 - ages, random.integers(1, 365, random.poisson(rate * 364)))
        luck = random.random(len(born)) ** (1 / pace)
        gone = born + np.floor(lifetime.isf(lifetime.sf((1 - born).clip(0)) * luck))
        opened, closed = (
            np.sort(one).searchsorted(np.arange(365), "right") for one in (born, gone)
        )
        firsts.append(np.append(opened - closed <= limit, True).argmax())
    return np.array(firsts)


@pytest.mark.parametrize(
    ("lifetime", "limit", "tolerance"),
    [(QUICK, 0, 0.05), (LONG_TAILED, 0, 0.05), (QUICK, 2, 0.08), (LONG_TAILED, 4, 0.08)],
)
def test_the_chances_match_a_simulation_from_the_true_lifetimes(lifetime, limit, tolerance):
    random, ages = np.random.default_rng(1), np.array([1.0, 2, 3, 5, 9, 14, 20, 40])
    # Many old closings make the life table exact; the last quarter has just 18 arrivals.
    lifetimes, closed_ago = history(random, lifetime, rate=20)
    recent = np.flatnonzero(lifetimes + np.nan_to_num(closed_ago) <= 91)
    lifetimes, closed_ago = np.delete(lifetimes, recent[18:]), np.delete(closed_ago, recent[18:])
    scenarios = SCENARIOS.repeat(60)
    rates = 18.5 / 91 * np.exp(-np.sqrt(0.7**2 + 1 / 18.5) * scenarios)
    firsts = simulated(random, lifetime, ages, np.exp(0.7 * scenarios), rates, limit)

    forecast = clearing(ages, lifetimes, closed_ago, limit)

    by_week = (firsts[:, None] <= 7 * np.arange(53)).mean(axis=0)
    assert forecast.chances == pytest.approx(by_week, abs=tolerance)
    assert (firsts <= forecast.median).mean() == pytest.approx(0.5, abs=tolerance)


@pytest.mark.parametrize("limit", [0, 3])
def test_with_hardly_any_arrivals_the_bugs_left_are_binomial(limit):
    lifetimes = np.floor(stats.expon(scale=5).ppf((np.arange(5000) + 0.5) / 5000))
    staying = np.exp(-np.exp(0.7 * SCENARIOS)[:, None] * 7 * np.arange(53) / 5)
    forecast = clearing(np.full(10, 2.0), lifetimes, np.full(5000, 100.0), limit)
    reference = stats.binom.cdf(limit, 10, staying).mean(axis=0)
    # Half an arrival a quarter is still assumed, which tells in the later weeks.
    assert forecast.chances[:4] == pytest.approx(reference[:4], abs=0.03)
    assert (forecast.chances <= reference + 0.01).all()


def test_the_range_holds_for_simulated_teams_whose_pace_stays_the_same():
    random, held = np.random.default_rng(2), []
    while len(held) < 150:
        lifetimes, closed_ago = history(random, QUICK, rate=0.15)
        if len(ages := lifetimes[np.isnan(closed_ago)]):
            forecast = clearing(ages, lifetimes, closed_ago)
            [first] = simulated(random, QUICK, ages, [1], [0.15], 0)
            held.append(forecast.earliest <= first <= (forecast.latest or 365))
    assert np.mean(held) >= 0.9


@pytest.mark.parametrize("limit", [0, 1, 5, 200])
def test_chances_never_fall_and_agree_with_the_dates(limit):
    random = np.random.default_rng(limit)
    for rate in (0.02, 0.3, 3, 60):
        lifetimes, closed_ago = history(random, LONG_TAILED, rate)
        forecast = clearing(random.exponential(30, limit + 3), lifetimes, closed_ago, limit)
        chances = forecast.chances
        assert (len(chances), chances[0]) == (53, 0)
        assert (np.diff(chances) >= 0).all() and chances[-1] <= 1
        for day, level in zip(forecast[:3], (0.05, 0.5, 0.95), strict=True):
            assert (chances < level).sum() == (53 if day is None else np.ceil(day / 7))


def test_old_bugs_take_longer_and_a_higher_limit_comes_sooner():
    past = history(np.random.default_rng(3), LONG_TAILED, rate=0.1)
    young, old = (clearing(np.full(4, age), *past).chances for age in (1.0, 200.0))
    assert (young[1:] > old[1:]).all()
    assert (clearing(np.full(4, 200.0), *past, limit=1).chances[2:] > old[2:]).all()


def test_a_list_that_outgrows_its_closings_is_not_shrinking_and_has_no_date():
    lifetimes, closed_ago = history(np.random.default_rng(4), stats.expon(scale=2000), rate=1)
    forecast = clearing(lifetimes[np.isnan(closed_ago)], lifetimes, closed_ago)
    assert forecast[:4] == (None, None, None, False)


def test_a_long_list_that_is_being_worked_off_is_shrinking_even_without_a_date():
    closed_ago = np.append(np.arange(1.0, 301), np.full(1000, np.nan))
    lifetimes = 400 - np.nan_to_num(closed_ago)
    assert clearing(np.full(1000, 400.0), lifetimes, closed_ago)[1:4] == (None, None, True)


def test_one_new_bug_of_a_quick_team_is_not_called_stuck():
    lifetimes, closed_ago = np.append(np.full(30, 2.0), 1), np.append(np.arange(30) * 12.0, np.nan)
    forecast = clearing(np.array([1.0]), lifetimes, closed_ago)
    assert forecast.shrinking and forecast.median <= 4


def test_a_wait_for_triage_does_not_hide_the_closings_after_it():
    lifetimes, closed_ago = np.linspace(8, 15, 30), np.arange(30) * 12.0
    assert 4 <= clearing(np.array([5.0]), lifetimes, closed_ago).median <= 21


def test_a_team_that_has_stopped_closing_gets_no_date_from_its_past():
    lifetimes = np.append(np.full(50, 3.0), np.linspace(10, 700, 20))
    closed_ago = np.append(np.linspace(720, 900, 50), np.full(20, np.nan))
    forecast = clearing(lifetimes[50:53], lifetimes, closed_ago)
    assert (forecast.median, forecast.shrinking) == (None, False)


def test_bugs_closed_on_the_day_they_came_say_little_of_one_that_was_not():
    lifetimes, closed_ago = np.append(np.zeros(40), 60), np.append(np.arange(40) * 9.0, np.nan)
    assert clearing(np.array([60.0]), lifetimes, closed_ago).median is None


def test_too_few_closings_give_no_forecast():
    lifetimes, closed_ago = np.full(6, 3.0), np.array([np.nan, 1, 2, 3, 4, 5])
    assert clearing(lifetimes[:1], lifetimes[:5], closed_ago[:5]) is None
    assert clearing(lifetimes[:1], lifetimes, closed_ago) is not None


def test_a_list_within_its_limit_needs_no_history():
    forecast = clearing(np.ones(2), np.ones(2), np.full(2, np.nan), limit=2)
    assert forecast[:4] == (0, 0, 0, True)
    assert (forecast.chances == 1).all()


def test_a_negative_limit_is_refused():
    with pytest.raises(ValueError, match="limit"):
        clearing(np.ones(2), np.ones(2), np.full(2, np.nan), limit=-1)


@pytest.mark.parametrize(
    ("earliest", "latest", "emptied", "followed", "outcome"),
    [
        (5, 50, 4, 364, "early"),
        (5, 50, 50, 364, "held"),
        (5, 50, 51, 364, "late"),
        (5, 50, None, 60, "late"),
        (5, 50, None, 40, "unknown"),
        (5, None, None, 40, "held"),
        (None, None, None, 40, "unknown"),
        (None, None, None, 364, "held"),
        (None, None, 300, 364, "early"),
    ],
)
def test_the_backtest_scores_a_censored_outcome(earliest, latest, emptied, followed, outcome):
    forecast = Clearing(earliest, None, latest, True, np.zeros(53))
    assert Meeting(forecast, emptied, followed).outcome() == outcome


def test_the_backtest_takes_no_patch_or_late_old_line_for_an_earlier_release(tmp_path):
    days = {"1.0": 1, "1.0.1": 2, "2.0.0": 3, "1.1": 4, "2.1": 5, "2.2": 5}
    rows = [f"{name},2020-01-0{day}" for name, day in days.items()]
    (path := tmp_path / "versions.csv").write_text("\n".join(["version,shipped", *rows]))
    found = list(ship_days(path))
    before = found[0][0] - 1
    assert [(day - before, [one - before for one in earlier]) for day, earlier in found] == [
        (1, []),
        (4, [1]),
        (3, [1]),
        (5, [1, 3]),
    ]
