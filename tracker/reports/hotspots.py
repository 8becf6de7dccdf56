"""Where to look: the weeks that spiked, and the components that are not settling.

These only point at bugs. No verdict rests on them.
"""

import math
from collections.abc import Iterable, Sequence
from statistics import median
from typing import NamedTuple

from tracker.gate.verdict import Kind
from tracker.store.records import BugGroup, State

RECENT_WEEKS = 4
_FEWEST = 5
_NEIGHBOURS = 3


def flagged_weeks(state: State, failures: Sequence[int]) -> list[int]:
    """The weeks far above those around them, and the one that the gate takes for a regression."""
    flagged = {week for week in range(2, len(failures) + 1) if _is_spike(failures, week - 1)}
    if state.possible_regression:
        surge = next((one.value for one in state.criteria if one.kind is Kind.TREND), None)
        latest = range(state.weeks, max(state.complete_weeks, 1) - 1, -1)
        flagged.add(max(latest, key=lambda week: (failures[week - 1] == surge, failures[week - 1])))
    return sorted(flagged)


def _is_spike(failures: Sequence[int], place: int) -> bool:
    """Twice the usual count on either side, and four standard deviations above it."""
    before = failures[max(0, place - _NEIGHBOURS) : place]
    after = failures[place + 1 : place + 1 + _NEIGHBOURS]
    usual = max(median(before), median(after or [0]))
    return failures[place] >= max(_FEWEST, 2 * usual, usual + 4 * math.sqrt(usual + 1))


class Trend(NamedTuple):
    """A group's bugs in the last `RECENT_WEEKS` complete weeks, and in as many before."""

    recent: int
    before: int
    unsettled: bool


def trend(state: State, group: BugGroup) -> Trend:
    """A group is not settling if it has had five bugs of late, and no fewer than before.

    That takes eight weeks to tell, since any group rises at first.
    """
    turn = state.complete_weeks - RECENT_WEEKS
    recent = bugs_in(group, range(turn + 1, state.complete_weeks + 1))
    before = bugs_in(group, range(turn + 1 - RECENT_WEEKS, turn + 1))
    return Trend(recent, before, turn >= RECENT_WEEKS and recent >= max(_FEWEST, before))


def bugs_in(group: BugGroup, weeks: Iterable[int]) -> int:
    weekly = dict(group.weekly)
    return sum(weekly.get(week, 0) for week in weeks)
