"""Records that keep arriving and do not count, as after a team has renamed its bug label."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from copy import copy
from datetime import datetime, timedelta
from functools import partial

import numpy as np

from tracker.gate.facts import Influx
from tracker.growth.series import Ints
from tracker.names import quoted
from tracker.pipeline.counting.bug_table import (
    BugTable,
    Times,
    Traits,
    as_datetime,
    as_times,
    joined,
)
from tracker.pipeline.counting.names import word
from tracker.pipeline.counting.triage import NO_BUGS, Reason, grades
from tracker.sources.records import PULL_REQUEST
from tracker.sources.vocabulary import is_other_work, stock_type

_WINDOWS = [timedelta(weeks=weeks) for weeks in (4, 13, 39)]
_BASELINE = timedelta(weeks=26)
_ENOUGH = 5
_RISE = 3
_RARE = 0.1


class Arrivals:
    """When a project's records came: the counted ones, and each kind of the others."""

    def __init__(self, bugs: BugTable, rows: Mapping[Reason | None, Ints]) -> None:
        """`rows` are by the reason for which they are left out; None for the counted ones."""
        kinds, self._no_bugs = defaultdict(list), set[str]()
        for reason in filter(None, rows):
            for names, alike in bugs.grouped(rows[reason], partial(_kinds_of, reason)).items():
                for kind in names:
                    kinds[kind].append(alike)
                self._no_bugs.update(names if reason in NO_BUGS else ())
        real = joined(some for reason, some in rows.items() if reason not in NO_BUGS)
        self._real = np.sort(bugs.created_at[real])
        self._counted = np.sort(bugs.created_at[rows[None]])
        self._kinds = {
            kind: np.sort(bugs.created_at[joined(parts)])
            for kind, parts in kinds.items()
            if sum(map(len, parts)) >= _ENOUGH
        }
        times = bugs.created_at[joined(rows.values())]
        self._oldest = as_datetime(times.min()) if len(times) else None

    def of_product(self, until: datetime) -> Influx | None:
        """As `influx`, but against all real bugs, and against any recent time."""
        product = copy(self)
        product._counted = self._real
        product._kinds = {kind: self._kinds[kind] for kind in self._no_bugs & self._kinds.keys()}
        turns = (until - window for window in _WINDOWS)
        found = (product.influx(turn, until) for turn in turns if turn > (self._oldest or until))
        return next(filter(None, found), None)

    def influx(self, busy_until: datetime, until: datetime) -> Influx | None:
        """The kind that outnumbers the counted bugs, and was far rarer while a release was busy."""
        since = min(max(busy_until - _BASELINE, self._oldest or until), busy_until - timedelta(7))
        counted_then = _between(self._counted, since, busy_until)
        for window in _WINDOWS:
            first = max(until - window, busy_until)
            counted = _between(self._counted, first, until)
            share = (until - first) / (busy_until - since)
            found = []
            for kind, times in self._kinds.items():
                now, then = _between(times, first, until), _between(times, since, busy_until)
                # A kind that was always common grows with the project, so it must do more.
                margin = 1 if then <= _RARE * counted_then else _RISE
                if now >= _ENOUGH and now > margin * counted and now > _RISE * share * (then + 1):
                    weeks = math.ceil((until - first) / timedelta(weeks=1))
                    found.append(Influx(now, kind, weeks, counted))
            if found:
                return max(found)
        return None


def _between(times: Times, after: datetime, until: datetime) -> int:
    first, last = times.searchsorted(as_times((after, until)), side="right")
    return int(last - first)


def _kinds_of(reason: Reason, bug: Traits) -> tuple[str, ...]:
    return tuple(_kinds(bug, reason))


def _kinds(bug: Traits, reason: Reason) -> Iterator[str]:
    """What may have kept the record from counting, in words that follow "records"."""
    if reason is Reason.NOT_A_BUG:
        other_work = any(map(is_other_work, (bug.type, *grades(bug))))
        if other_work or stock_type(bug.type) == PULL_REQUEST:
            return
        yield from (f"with the label {quoted(label)}" for label in bug.labels)
        if bug.type and word(bug.type) != "issue":
            yield f"of the type {quoted(bug.type)}"
        elif not bug.labels:
            yield "with no label"
    elif reason in (Reason.NO_RELEASE, Reason.BEFORE_START):
        yield from (f"against the version {quoted(version)}" for version in bug.versions)
        if not bug.versions:
            yield "with no version that places them"
    elif reason is Reason.BELOW_SEVERITY:
        yield (
            f"of the severity {quoted(bug.severity)}"
            if bug.severity
            else "with no severity that counts"
        )
    elif reason is Reason.INVALID:
        yield "marked as invalid"
