"""The evidence that a release is quiet for other reasons than quality."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import special

from tracker.gate.criteria.definition import Criterion, Finding
from tracker.gate.criteria.targets import has_target, pauses_decide
from tracker.gate.facts import Facts, Series
from tracker.gate.verdict import Code, Kind
from tracker.growth.series import Floats, Ints
from tracker.phrases import counted, week_runs

_SPAN = 4
# A stop is abrupt if even a third of what the trend promised would hardly ever give so few.
_LENIENCE = 3
_HARDLY_EVER = 0.001
# After so long, with a later release at work, a stop was the team moving on.
_HISTORY_WEEKS = 52
# A burst has at least so many failures in a week. It may halve each week, but no faster.
_BURST, _STEEPEST = 10, 0.5
_MOST = 0.6
# A quiet spell proves something once it has lasted so many times as long as the last lull.
_SHORTEST_LULL, _PATIENCE = 2, 2


def _silence(facts: Facts) -> Iterator[Finding]:
    evidence = list(_doubts(facts))
    reason = (
        f"Its figures would pass, but the silence may not be real. {' '.join(evidence)} "
        "If it is real, set silence_is_real for this release."
    )
    yield Finding(not evidence, len(evidence), 0, reason if evidence else "")


def _doubts(facts: Facts) -> Iterator[str]:
    """Each piece of evidence, as a sentence. Limits on open bugs promise nothing of the rate."""
    series = facts.series
    if facts.silence_is_real:
        return
    if series and pauses_decide(facts):
        weeks = week_runs((np.flatnonzero(series.paused) + 1).tolist())
        yield f"Little or no effort is recorded for {weeks}, and the others miss the target."
        return
    if not (series and series.finished):
        yield from facts.source_doubts
    if influx := facts.influx:
        yield (
            f"In the last {counted(influx.weeks, 'week')}, {influx.records:,} records "
            f"{influx.kind} came and do not count, against {influx.counted:,} that do. They used "
            "to be far rarer. If they are its bugs, correct the rules for counting."
        )
    if series and (has_target(facts.rules) or facts.rules.max_escapes is not None):
        allowed = facts.rules.target_intensity or series.outlook.intensity_bound
        yield from filter(None, [_own_stop(series) or _lull(series, allowed)])
    if facts.product:
        recent = np.array(facts.product.recent, np.int64)
        if stop := _abrupt_stop(recent, len(recent), np.zeros(len(recent), bool)):
            yield (
                f"The product had about {stop.rate:.0f} bugs a week, and then {stop.since:,} in "
                f"the last {counted(len(recent) - stop.week, 'week')}. Reports do not "
                "stop so abruptly."
            )


class _Stop(NamedTuple):
    """Up to a week there were `rate` failures a week, and `since` then so many in all."""

    week: int
    rate: float
    since: int


def _own_stop(series: Series) -> str | None:
    numbers = np.flatnonzero(~series.paused) + 1
    natural = np.zeros(len(numbers), bool)
    if series.shipped_after is not None:
        natural |= abs(numbers - series.shipped_after) <= 1  # Testing does stop at shipping.
    if not series.is_latest:
        natural |= numbers < len(series.failures) - _HISTORY_WEEKS
    complete = int((numbers <= series.complete_weeks).sum())
    if not (stop := _abrupt_stop(series.failures[~series.paused], complete, natural)):
        return None
    return (
        f"Up to week {numbers[stop.week - 1]} it had about {stop.rate:.0f} failures a week, and "
        f"since then {stop.since:,} in all. Faults do not run out so abruptly."
    )


def _abrupt_stop(failures: Ints, complete: int, natural: np.ndarray) -> _Stop | None:
    """The week after which far less came than the weeks up to it promised for the next four.

    A stop after a week that is `natural` does not count.
    """
    if complete < 2:
        return None
    ends, ahead = np.arange(1, complete), np.arange(1, _SPAN + 1)
    watched = ends[:, None] + ahead <= complete
    levels, decays = np.stack([_trend(failures), _burst(failures)], 1)[..., : complete - 1]
    promises = levels * (decays[..., None] ** ahead * watched).sum(axis=2)
    since = failures.sum() - failures.cumsum()[ends - 1]
    chance = np.where(natural[ends - 1], 1, special.pdtr(since, promises.max(axis=0) / _LENIENCE))
    if chance[stop := int(chance.argmin())] >= _HARDLY_EVER:
        return None
    return _Stop(stop + 1, levels[promises[:, stop].argmax(), stop], int(since[stop]))


def _trend(failures: Ints) -> Floats:
    """For each week, the level and the weekly decay of the four weeks up to it."""
    before = sliding_window_view(np.pad(failures, (_SPAN - 1, 0)), _SPAN)
    older, newer = before[:, :2].mean(axis=1), before[:, 2:].mean(axis=1)
    level = np.minimum(np.median(before, axis=1), newer) * (np.arange(len(failures)) >= _SPAN - 1)
    return np.stack([level, np.sqrt(newer / np.maximum(older, newer).clip(1))])


def _burst(failures: Ints) -> Floats:
    """As `_trend`, where the last two weeks hold most of all that was found."""
    padded = np.pad(failures, 2)
    previous, following = padded[1:-3], padded[3:-1] + padded[4:]
    is_burst = (failures + previous >= _MOST * failures.cumsum()) & (failures >= _BURST)
    # After one odd week, such as an import, reports have merely gone on as before.
    is_burst &= ~((previous > 0) & (previous < _BURST) & (following > 0))
    decay = np.where(previous >= _BURST, failures / previous.clip(1), 0).clip(_STEEPEST, 1)
    return np.stack([failures * is_burst, decay])


def _lull(series: Series, allowed: float) -> str | None:
    """Where it has been as quiet before, between bursts whose mean rate is over the one allowed."""
    failures = series.failures[: series.complete_weeks]
    busy = np.flatnonzero(
        (failures >= _BURST) & (special.pdtrc(failures - 1, allowed) < _HARDLY_EVER)
    )
    gaps = np.diff(busy) - 1
    if not len(lulls := np.flatnonzero(gaps >= _SHORTEST_LULL)):
        return None
    lull, first, last = int(gaps[lulls[-1]]), busy[lulls[-1] + 1], busy[-1]
    quiet = len(failures) - 1 - last
    rate = failures[first:].sum() / (last - first + 1 + max(lull, quiet))
    if last - first >= lull or quiet > _PATIENCE * lull or rate <= allowed:
        return None
    return (
        f"Its failures come in bursts. After {counted(lull, 'quiet week')}, week {first + 1} had "
        f"{failures[first]:,}, and it has now been quiet for {quiet:,}. Over such a cycle that is "
        f"{rate:.1f} a week. Run another round of tests."
    )


SILENCE = Criterion(
    "silence",
    "Doubts about its silence",
    Kind.GUARD,
    Code.DOUBTFUL_SILENCE,
    _silence,
    last_resort=True,
)
