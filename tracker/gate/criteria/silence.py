"""The evidence that a release is quiet for other reasons than quality."""

from collections.abc import Iterator

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import special

from tracker.gate.criteria.definition import Criterion, Finding
from tracker.gate.criteria.targets import has_target, pauses_decide
from tracker.gate.facts import Facts, Series
from tracker.gate.verdict import Code, Kind
from tracker.phrases import counted, week_runs

_SPAN = 4
# A stop is abrupt if even a third of what the trend promised would hardly ever give so few.
_LENIENCE = 3
_HARDLY_EVER = 0.001
# After so long, with a later release at work, a stop was the team moving on.
_HISTORY_WEEKS = 52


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
    if pauses_decide(facts):
        weeks = week_runs((np.flatnonzero(series.paused) + 1).tolist())
        yield f"Little or no effort is recorded for {weeks}, and the others miss the target."
        return
    if not series.finished:
        yield from facts.source_doubts
    if influx := facts.influx:
        yield (
            f"In the last {counted(influx.weeks, 'week')}, {influx.records:,} records "
            f"{influx.kind} came and do not count, against {influx.counted:,} that do. They used "
            "to be far rarer. If they are its bugs, correct the rules for counting."
        )
    if has_target(facts.rules) and (stop := _abrupt_stop(series)):
        yield stop


def _abrupt_stop(series: Series) -> str | None:
    """All that came after some week, against what the weeks up to it promised for the next four."""
    numbers = np.flatnonzero(~series.paused) + 1
    failures = series.failures[~series.paused]
    complete = int((numbers <= series.complete_weeks).sum())
    if complete <= _SPAN:
        return None
    before = sliding_window_view(failures[: complete - 1], _SPAN)
    older, newer = before[:, :2].mean(axis=1), before[:, 2:].mean(axis=1)
    level = np.minimum(np.median(before, axis=1), newer)
    decay = np.sqrt(newer / np.maximum(older, newer).clip(1))
    ends = np.arange(_SPAN, complete)
    ahead = np.arange(1, _SPAN + 1)
    promised = level * (decay[:, None] ** ahead * (ends[:, None] + ahead <= complete)).sum(axis=1)
    since = failures.sum() - failures.cumsum()[ends - 1]
    chance = special.pdtr(since, promised / _LENIENCE)
    if series.shipped_after is not None:
        # Testing does stop when a release ships.
        chance[abs(numbers[ends - 1] - series.shipped_after) <= 1] = 1
    if not series.is_latest:
        chance[numbers[ends - 1] < len(series.failures) - _HISTORY_WEEKS] = 1
    if chance[stop := chance.argmin()] >= _HARDLY_EVER:
        return None
    return (
        f"Up to week {numbers[ends[stop] - 1]} it had about {level[stop]:.0f} failures a week, and "
        f"since then {since[stop]:,} in all. Faults do not run out so abruptly."
    )


SILENCE = Criterion(
    "silence",
    "Doubts about its silence",
    Kind.GUARD,
    Code.DOUBTFUL_SILENCE,
    _silence,
    last_resort=True,
)
