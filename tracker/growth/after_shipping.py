"""The product's new bugs in the weeks after a ship day, forecast from its recent weeks.

    ln(1 + bugs) = ln(1 + m) + 0.85 sqrt(m / (1 + m)^2 + v) T
    v = (n e + 10 * 0.12) / (n + 10)

m is the window's length times the mean of the past weeks, weighted with a half-life of eight
weeks. T is Student's t with 5 degrees of freedom. The first term under the root is the variance of
a Poisson count on this scale. e is the mean squared error, beyond Poisson's, that the same rule
made on this product's earlier windows of the same length, and n is the number of those that fit
side by side. The constants allow for a window three weeks ahead. For one that is further off, the
earlier windows are moved ahead by the difference, so that the range widens if the product drifts.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from tracker.growth.series import Floats

MIN_WEEKS = 26  # of known days: about three half-lives, and a few windows to learn errors from
WORSE_BY = 1.5  # the ratio to the usual count above which a window is called worse

_HALF_LIFE_WEEKS = 8  # follows a change within a quarter, and evens out single weeks
_WEIGHTS = 0.5 ** (np.arange(20 * _HALF_LIFE_WEEKS) / _HALF_LIFE_WEEKS)  # down to a millionth
_FIRST_TRIAL_WEEK = 13  # a mean of fewer weeks errs more than the one that we use
_MOSTLY_KNOWN = 0.5  # an earlier window with more known days than this is scaled up to its length
_TYPICAL_VARIANCE = 0.12  # of the errors on public projects, beyond Poisson's
_TYPICAL_WEIGHT = 10  # the earlier windows that this typical variance counts for
_TYPICAL_LEAD_DAYS = 21  # the lead at which that variance and the scale were measured
_DEGREES_OF_FREEDOM = 5  # surges are more frequent than a normal distribution allows
_SCALE = 0.85  # a little above the 0.77 that would give this t a variance of 1
_QUANTILES = special.stdtrit(_DEGREES_OF_FREEDOM, np.array([0.05, 0.5, 0.95]))


class WindowForecast(NamedTuple):
    """The bugs in a window, with a 90% range. `p_worse` is None where there is no usual count."""

    lower: int
    median: int
    upper: int
    p_worse: float | None


def is_worse(bugs: float, usual: float) -> bool:
    """Whether (bugs + 1) > 1.5 (usual + 1). The ones keep a single bug from counting as a surge."""
    return bool(bugs + 1 > WORSE_BY * (usual + 1))


def forecast_window(
    daily: Floats, lead_days: int, weeks: int, usual: float | None
) -> WindowForecast | None:
    """Forecast the bugs in a window of `weeks` that begins `lead_days` from today.

    `daily` has the new bugs of each day through yesterday, and NaN for a day that is unknown.
    Return None with fewer than 26 weeks of known days.
    """
    if lead_days < 0 or weeks < 1:
        raise ValueError("The window must begin today or later, and last at least a week.")
    known_days = np.flatnonzero(~np.isnan(daily))
    if len(known_days) < 7 * MIN_WEEKS:
        return None
    # Unknown days at the end put the window that much further from what we know.
    lead_days += len(daily) - 1 - int(known_days[-1])
    daily = daily[known_days[0] : known_days[-1] + 1]

    bugs = np.concatenate([[0.0], np.nan_to_num(daily).cumsum()])
    known = np.concatenate([[0.0], (~np.isnan(daily)).cumsum()])
    week_ends = np.arange(len(daily), 0, -7)[::-1]
    expected = 7 * weeks * _weighted(bugs[week_ends]) / _weighted(known[week_ends]).clip(1e-12)

    starts = week_ends + max(lead_days - _TYPICAL_LEAD_DAYS, 0)
    trials = (known[week_ends] >= 7 * _FIRST_TRIAL_WEEK) & (starts + 7 * weeks <= len(daily))
    starts, ends = starts[trials], starts[trials] + 7 * weeks
    share_known = (known[ends] - known[starts]) / (7 * weeks)
    usable = share_known > _MOSTLY_KNOWN
    outcomes = (bugs[ends] - bugs[starts])[usable] / share_known[usable]
    variance = _error_variance(expected[trials][usable], outcomes, weeks)

    centre = np.log1p(expected[-1])
    scale = _SCALE * np.sqrt(_poisson_variance(expected)[-1] + variance)
    lower, median, upper = np.expm1(centre + scale * _QUANTILES).clip(0).round()
    p_worse = None
    if usual is not None:
        # Counts are whole: the line lies halfway between the last that is not worse and the next.
        line = np.log(np.floor(WORSE_BY * (usual + 1)) + 0.5)
        p_worse = float(special.stdtr(_DEGREES_OF_FREEDOM, (centre - line) / scale))
    return WindowForecast(int(lower), int(median), int(upper), p_worse)


def _weighted(running_total: Floats) -> Floats:
    """Return for each week the weighted sum of that week and those before it."""
    return np.convolve(np.diff(running_total, prepend=0.0), _WEIGHTS)[: len(running_total)]


def _poisson_variance(mean: Floats) -> Floats:
    """Return the variance of ln(1 + count), by the delta method."""
    return mean / (1 + mean) ** 2


def _error_variance(expected: Floats, outcomes: Floats, weeks: int) -> float:
    """Return v, from forecasts that were made a week apart and what came of them."""
    squares = (np.log1p(outcomes) - np.log1p(expected)) ** 2
    excess = max(float((squares - _poisson_variance(expected)).sum()), 0.0)
    # The windows overlap, so it takes `weeks` of them to make one that is new.
    return (excess / weeks + _TYPICAL_WEIGHT * _TYPICAL_VARIANCE) / (
        len(outcomes) / weeks + _TYPICAL_WEIGHT
    )
