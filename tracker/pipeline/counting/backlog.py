"""The open bugs that each release carries: the project's, less those of later releases alone."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from difflib import get_close_matches
from heapq import nsmallest
from typing import NamedTuple

import numpy as np

from tracker.gate.criteria.open_bugs import FLOW_WEEKS
from tracker.gate.facts import Backlog, Bugs, Flow
from tracker.growth.series import Ints
from tracker.names import ANY
from tracker.pipeline.counting.bug_table import BugTable, as_datetime, joined
from tracker.pipeline.counting.names import is_lower, word
from tracker.pipeline.counting.triage import grades
from tracker.store.records import HIGHEST

# The trackers' stock names. `high` is the highest only where none of the others is in use.
_HIGHEST = frozenset(
    {"blocker", "showstopper", "critical", "1critical", "highest", "immediate", "urgent"}
    | {"p0", "s1", "sev1"}
)
_NAMED = 5
_WEEK = np.timedelta64(7, "D")
# Most bugs are closed at once or linger. The first say nothing of how fast a backlog shrinks.
_AT_ONCE = np.timedelta64(3, "D")


@dataclass(frozen=True, slots=True)
class OpenBugs:
    """`oldest` has the creation time and the key of the first few."""

    count: int
    oldest: list[tuple[datetime, str]]

    @classmethod
    def of(cls, bugs: BugTable, rows: Ints) -> "OpenBugs":
        oldest = bugs.oldest(rows, _NAMED, then_by=bugs.key)
        return cls(
            len(rows), [(as_datetime(bugs.created_at[row]), bugs.key[row]) for row in oldest]
        )

    @classmethod
    def joined(cls, parts: Sequence["OpenBugs"]) -> "OpenBugs":
        oldest = nsmallest(_NAMED, (bug for part in parts for bug in part.oldest))
        return cls(sum(part.count for part in parts), oldest)

    def named(self) -> Bugs:
        return Bugs(self.count, [key for _, key in self.oldest])


class _Group(NamedTuple):
    """The unclosed bugs that affect the same releases, summed up once for all backlogs."""

    count_is_known: bool
    all_have_severity: bool
    every: OpenBugs
    limited: dict[str, OpenBugs]
    gravest: OpenBugs


class Backlogs:
    """Takes the `real` bugs, and the `unclosed` of them by the releases that they affect.

    One that names none affects all.
    """

    def __init__(
        self,
        bugs: BugTable,
        real: Ints,
        unclosed: Mapping[frozenset[str], Ints],
        limits: Iterable[str],
    ) -> None:
        self._bugs, self._unclosed, self._limits = bugs, unclosed, list(limits)
        traits = bugs.traits_of(real)
        self.grades_in_use = {grade for bug in traits for grade in grades(bug)}
        severities = {word(bug.severity) for bug in traits}
        self._flows = self._recent_flows(real)
        # Numbered severities are all alike, and yet no misspellings of each other.
        self._misspelt = {
            key
            for key in self._limits
            if word(key) not in self.grades_in_use
            and word(key).isalpha()
            and get_close_matches(word(key), severities, cutoff=0.8)
        }

    def of_each(self, order: Sequence[str]) -> dict[str, Backlog | None]:
        """None where a source cannot tell whether one of the bugs is open."""
        groups = {affected: self._group(rows) for affected, rows in self._unclosed.items()}
        return {
            name: self._backlog([groups[affected] for affected in self._carried(name, order)])
            for name in order
        }

    def members(self, name: str, order: Sequence[str]) -> dict[str, Ints]:
        """One release's backlog: whole, under each limit, and of the highest severities."""
        rows = joined(self._unclosed[affected] for affected in self._carried(name, order))
        wanted = {key: {word(key)} for key in self._limits} | {HIGHEST: self._highest}
        return {key: self._graded(rows, words) for key, words in wanted.items()} | {ANY: rows}

    def _recent_flows(self, real: Ints) -> dict[str, Flow]:
        created, resolved = self._bugs.created_at, self._bugs.resolved_at
        is_open = np.zeros(len(created), bool)
        is_open[self._bugs.where(real, lambda bug: bug.is_open)] = True
        dated = real[is_open[real] | ~np.isnat(resolved[real])]
        if is_open[dated].all() and len(dated) < max(len(real), 1):
            return {}
        # Up to the latest event, so that a night without news changes nothing.
        end = np.fmax(created, resolved)[dated].max()
        begin = max(end - FLOW_WEEKS * _WEEK, created[dated].min())
        until = np.where(is_open, end, resolved)
        recent = dated[until[dated] >= begin]

        def flow(rows: Ints) -> Flow:
            slow = rows[is_open[rows] | (until[rows] - created[rows] > _AT_ONCE)]
            return Flow(
                weeks=max(float((end - begin) / _WEEK), 1),
                arrived=int((created[rows] >= begin).sum()),
                lingered=int((created[slow] >= begin).sum()),
                closed=int((~is_open[slow]).sum()),
                bug_weeks=float(((until[slow] - np.maximum(created[slow], begin)) / _WEEK).sum()),
            )

        limited = {key: flow(self._graded(recent, {word(key)})) for key in self._limits}
        return limited | {ANY: flow(recent)}

    def _graded(self, rows: Ints, words: set[str]) -> Ints:
        return self._bugs.where(rows, lambda bug: words & grades(bug))

    @property
    def _highest(self) -> set[str]:
        return self.grades_in_use & _HIGHEST or {"high"}

    def _carried(self, name: str, order: Sequence[str]) -> list[frozenset[str]]:
        places = {one: place for place, one in enumerate(order)}

        def is_later(other: str) -> bool:
            # A patch of an older line starts later, but its bugs are in this release too.
            if other in places:
                return places[other] > places[name] and not is_lower(other, name)
            return is_lower(name, other)

        return [each for each in self._unclosed if not (each and all(map(is_later, each)))]

    def _group(self, rows: Ints) -> _Group:
        bugs, traits = self._bugs, self._bugs.traits_of(rows)
        return _Group(
            all(bug.is_open for bug in traits),
            all(bug.severity for bug in traits),
            OpenBugs.of(bugs, rows),
            {key: OpenBugs.of(bugs, self._graded(rows, {word(key)})) for key in self._limits},
            OpenBugs.of(bugs, self._graded(rows, self._highest)),
        )

    def _backlog(self, groups: list[_Group]) -> Backlog | None:
        if not all(group.count_is_known for group in groups):
            return None
        every = OpenBugs.joined([group.every for group in groups])
        # A limit of 0 blockers says nothing where bugs have no severity, and none ever was one.
        in_use = any(word(key) in self.grades_in_use for key in self._limits)
        can_tell = in_use or all(group.all_have_severity for group in groups)

        def under(key: str) -> Bugs | None:
            if key == ANY:
                return every.named()
            if key in self._misspelt or not can_tell:
                return None
            return OpenBugs.joined([group.limited[key] for group in groups]).named()

        gravest = OpenBugs.joined([group.gravest for group in groups])
        limited = {key: under(key) for key in self._limits}
        return Backlog(every.count, limited, gravest.named(), self._flows)
