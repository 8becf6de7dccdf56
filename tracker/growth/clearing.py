"""When a list of open bugs will first be empty, while new bugs keep joining it.

    p(t) = exp(-r sum_{u=1..t} S(u)) prod_i (1 - S(a_i + t) / S(a_i))
    p(t) = sum_{s=1..t} f(s) q(t - s)

S(a) is the chance that a bug is still open after a days, from a life table of recent closings. The
bugs on the list have the ages a_i, and new ones arrive as a Poisson process of r a day. So p(t) is
the chance that the list is empty at the end of day t, and q is the same for a list that starts
empty. The second line, a renewal equation, gives f(s), the chance that day s is the first such day.
The result is the mean over scenarios in which the team is faster or slower than it has been.

For a limit above zero, p is the chance of at most so many bugs, and q starts from a list of that
length. That is an approximation, since the ages of the bugs then left are not known. It mostly
errs on the late side.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from tracker.growth.series import Floats, Ints

HORIZON_WEEKS = 52
MIN_CLOSED = 5  # with fewer, even the overall pace is not known to within a factor of two

_DAYS = np.arange(7 * HORIZON_WEEKS + 1, dtype=np.float64)
_LEVELS = (0.05, 0.5, 0.95)
_LATELY_DAYS = 91  # arrivals follow the release cycle, so only the last quarter counts
_SOON_WEEKS = 13  # a list that is likely empty within a quarter is never called "not shrinking"
_TABLE_DAYS = 365  # closings come in spurts, so the life table takes a whole year
_TABLE_CLOSINGS = 20  # or goes back until it has this many
# Bands of age that double, since the hazard of closing falls about as 1 / age.
_BAND_STARTS = np.concatenate([[0.0], 2.0 ** np.arange(11)])
_BORROWED_CLOSINGS = 0.5  # Jeffreys' prior, here centred on half the hazard of the band before
_CHANGE_OF_PACE = 0.7  # the standard deviation of the log rates, as in `forecast.backlog`
_SCENARIOS = special.ndtri((np.arange(15) + 0.5) / 15)[:, None]  # equally likely
_TRANSFORM_LENGTH = 1024  # over twice the horizon
_DAMPING = 1e-9 ** (_DAYS / _TRANSFORM_LENGTH)  # so that the transform's wrap-around adds 1e-9


class Clearing(NamedTuple):
    """The days from today at which the chance reaches 5%, 50% and 95%; None beyond 52 weeks.

    `shrinking` is False where such bugs have arrived at least as fast as they were closed in the
    last 13 weeks, and the chance for the next 13 is under a half. `chances` are those that the
    list has been down to the limit by the end of week 0, 1, ..., 52.
    """

    earliest: int | None
    median: int | None
    latest: int | None
    shrinking: bool
    chances: Floats


def clearing(
    open_ages: Floats, lifetimes: Floats, closed_ago: Floats, limit: int = 0
) -> Clearing | None:
    """Forecast the first day on which the list has at most `limit` bugs.

    All times are in days. `open_ages` are those of the bugs on the list. The other two describe
    every bug of that kind, those on the list included: from its creation to its closing or to
    today, and since its closing, which is NaN while it is open. Return None if fewer than five
    have been closed, unless the list is within the limit already.
    """
    if limit < 0:
        raise ValueError("The limit must be zero or more.")
    if len(open_ages) <= limit:
        return _summary(np.ones(len(_DAYS)), outpacing=True)
    closings = closed_ago[~np.isnan(closed_ago)]
    if len(closings) < MIN_CLOSED:
        return None
    lifetimes = lifetimes.clip(0)
    created_ago = lifetimes + np.fmax(closed_ago, 0)

    last = min(_TABLE_CLOSINGS, len(closings)) - 1
    span = max(_TABLE_DAYS, np.partition(closings, last)[last])
    hazards = _hazards(lifetimes, closed_ago, created_ago, span)
    pace = np.exp(_spread((closings <= span).sum()) * _SCENARIOS)

    arrived = (created_ago <= _LATELY_DAYS).sum()
    rate = (arrived + 0.5) / np.clip(created_ago.max(), 1, _LATELY_DAYS)
    # A team that is busy with new bugs is slow with the old, so the two go together.
    arriving = rate * np.exp(-_spread(arrived) * _SCENARIOS)

    by_day = _first_passage(open_ages.clip(0), hazards, pace, arriving, limit)
    return _summary(by_day, outpacing=bool((closings <= _LATELY_DAYS).sum() > arrived))


def _spread(counted: int) -> float:
    """Return the standard deviation of a log rate: its change, and the error of counting it."""
    return float(np.sqrt(_CHANGE_OF_PACE**2 + 1 / (counted + 0.5)))


def _hazards(lifetimes: Floats, closed_ago: Floats, created_ago: Floats, span: float) -> Floats:
    """Return the daily hazard of closing in each band of age, over the last `span` days."""
    seen = np.flatnonzero(~(closed_ago > span))
    lifetimes, closed = lifetimes[seen], ~np.isnan(closed_ago[seen])
    # A bug is at risk on the day of its closing too, so one closed at once has had a day.
    left = np.floor(lifetimes) + closed
    entered = np.floor((created_ago[seen] - span).clip(0, lifetimes))
    at_risk = _days_by_band(left) - _days_by_band(entered)
    closings = np.bincount(_band(left[closed] - 1), minlength=len(_BAND_STARTS))
    shares, guess = [], closings.sum() / (at_risk.sum() + 1)
    for count, days, width in zip(closings, at_risk, _BAND_STARTS.clip(1), strict=True):
        # A band with few bugs leans on the one before, but by no more than one bug's days in it.
        borrowed = min(_BORROWED_CLOSINGS / guess, width)
        shares.append((count + borrowed * guess) / (days + borrowed))
        guess = shares[-1] / 2
    return np.asarray(-np.log1p(-np.array(shares)))


def _band(ages: Floats) -> Ints:
    """Return the band of each age: the binary exponent, as the bands double."""
    return np.frexp(ages)[1].clip(0, len(_BAND_STARTS) - 1).astype(np.int64)


def _days_by_band(ages: Floats) -> Floats:
    """Return the days that bugs spend in each band on their way to these ages."""
    bands = _band(ages)
    count = np.bincount(bands, minlength=len(_BAND_STARTS))
    days = np.bincount(bands, ages, minlength=len(_BAND_STARTS)) - count * _BAND_STARTS
    days[:-1] += (len(ages) - count.cumsum()[:-1]) * np.diff(_BAND_STARTS)
    return np.asarray(days, dtype=float)


def _cumulative(hazards: Floats, ages: Floats) -> Floats:
    """Return -ln S at each age."""
    at_starts = np.concatenate([[0.0], (hazards[:-1] * np.diff(_BAND_STARTS)).cumsum()])
    bands = _band(ages)
    return np.asarray(at_starts[bands] + hazards[bands] * (ages - _BAND_STARTS[bands]))


def _first_passage(
    open_ages: Floats, hazards: Floats, pace: Floats, arriving: Floats, limit: int
) -> Floats:
    """Return for each day the chance that the list has been down to the limit by then."""
    # The bugs of a band all take its mean age, so that a long list costs no more than a short.
    bands = _band(open_ages)
    counts = np.bincount(bands).astype(float)
    ages = (np.bincount(bands, open_ages)[counts > 0] / counts[counts > 0])[:, None]
    counts = counts[counts > 0]
    ahead = _cumulative(hazards, ages + _DAYS) - _cumulative(hazards, ages)
    staying = np.exp(-pace * ahead[:, None, :])  # by band, scenario and day
    survival = np.exp(-pace * _cumulative(hazards, _DAYS))
    new = arriving * (survival.cumsum(axis=1) - 1)

    within = _at_most(limit, counts, staying, new)
    at_limit = counts * limit / counts.sum()
    again = _at_most(limit, at_limit, staying, new) if limit else np.exp(-new)
    # The renewal equation is a convolution, which the Fourier transform turns into a product.
    p, q = (np.fft.rfft(one * _DAMPING, _TRANSFORM_LENGTH) for one in (within, again))
    first = np.fft.irfft(p / q)[:, : len(_DAYS)] / _DAMPING
    by_day = np.maximum(first.cumsum(axis=1), within).clip(0, 1)
    by_day[:, 0] = 0
    return np.asarray(np.maximum.accumulate(by_day, axis=1).mean(axis=0))


def _at_most(limit: int, counts: Floats, staying: Floats, new: Floats) -> Floats:
    """Return the chance that the bugs that stay and a Poisson number of new ones are within it."""
    if limit == 0:
        closed = np.log((1 - staying).clip(1e-300))
        return np.asarray(np.exp(np.tensordot(counts, closed, 1) - new))
    # A shifted binomial with the same first three cumulants stands for the sum.
    powers = staying, staying**2, staying**2 * staying
    ones, squares, cubes = (np.tensordot(counts, power, 1) for power in powers)
    variance = (ones - squares + new).clip(1e-12)
    success = ((squares - cubes) / variance).clip(1e-6, 1 - 1e-6)
    trials = variance / (success * (1 - success))
    room = limit - (ones + new - trials * success)
    chances = special.betainc((trials - room).clip(1e-12), (room + 1).clip(1e-12), 1 - success)
    return np.asarray(np.where(room >= trials, 1.0, np.where(room <= -1, 0.0, chances)))


def _summary(by_day: Floats, outpacing: bool) -> Clearing:
    earliest, median, latest = (
        int(day) if day < len(by_day) else None for day in by_day.searchsorted(_LEVELS)
    )
    chances = by_day[::7].copy()
    chances.flags.writeable = False
    return Clearing(
        earliest, median, latest, outpacing or bool(chances[_SOON_WEEKS] >= 0.5), chances
    )
