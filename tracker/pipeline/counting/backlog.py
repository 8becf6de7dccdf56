"""The open bugs that each release carries: the project's, less those of later releases alone."""

from collections.abc import Collection, Mapping, Sequence
from datetime import datetime
from heapq import nsmallest
from typing import NamedTuple

import numpy as np

from tracker.gate.facts import FLOW_WEEKS, Backlog, Bugs, Flow, Unknown, Unseen, Why
from tracker.growth.series import Ints
from tracker.names import ANY, HIGHEST
from tracker.pipeline.counting.bug_table import BugTable, Mask, Traits, as_datetime, joined
from tracker.pipeline.counting.names import extends, is_far_ahead, is_lower, word
from tracker.pipeline.counting.severity import Scale
from tracker.pipeline.counting.triage import grades

# The trackers' stock names. `high` is the highest only where none of the others is in use.
_HIGHEST = frozenset(
    {"blocker", "showstopper", "critical", "1critical", "highest", "immediate", "urgent"}
    | {"p0", "s1", "sev1", "1blocker", "releaseblocker", "blocking"}
)
NAMED = 5
_WEEK = np.timedelta64(7, "D")
# Most bugs are closed at once or linger. The first say nothing of how fast a backlog shrinks.
_AT_ONCE = np.timedelta64(3, "D")


class Affected(NamedTuple):
    """The releases that some bugs name or, `by_date`, the one that their day gave them."""

    releases: frozenset[str]
    by_date: bool = False


ByAffected = Mapping[Affected, Ints]


class Order(NamedTuple):
    """The releases with counts, in order; those known not to have shipped; and the real ones."""

    places: Mapping[str, int]
    unshipped: Collection[str]
    established: Collection[str]

    def carries(self, name: str, affected: Affected) -> bool:
        """Whether a release has the bugs that affect these. One that names none affects all."""
        if affected.by_date and name in self.unshipped:
            return True
        return not (
            affected.releases and all(self._is_later(one, name) for one in affected.releases)
        )

    def _is_later(self, other: str, name: str) -> bool:
        if other not in self.established and is_far_ahead(other, self.established):
            return False  # It may be this release, mistyped.
        if extends(other, name) and (name in self.unshipped or other not in self.established):
            return False  # It may be a build of this release.
        if other in self.places and name in self.places:
            # A patch of an older line starts later, but its bugs are in this release too.
            return self.places[other] > self.places[name] and not is_lower(other, name)
        return is_lower(name, other)


class _Oldest(NamedTuple):
    """A number of bugs, with the creation time and the key of the first few."""

    total: int
    first: list[tuple[datetime, str]]

    @classmethod
    def of(cls, bugs: BugTable, rows: Ints) -> "_Oldest":
        oldest = bugs.oldest(rows, NAMED, then_by=bugs.key)
        return cls(
            len(rows), [(as_datetime(bugs.created_at[row]), bugs.key[row]) for row in oldest]
        )


class _Group(NamedTuple):
    """Bugs that affect the same releases, summed up once for all backlogs."""

    traits: list[Traits]
    under: dict[str, _Oldest]


class Backlogs:
    """Takes the `real` bugs, the `unclosed` of them, and those that may be open `unseen`."""

    def __init__(
        self,
        bugs: BugTable,
        real: Ints,
        unclosed: ByAffected,
        unseen: Mapping[Why, ByAffected],
        order: Order,
        scale: Scale,
        limits: Sequence[str],
    ) -> None:
        self._bugs, self._unclosed, self._order = bugs, unclosed, order
        self._scale, self._limits = scale, limits
        wanted = {key: {word(key)} for key in limits} | {
            HIGHEST: scale.in_use & _HIGHEST or {"high"}
        }
        self.graded: dict[str, Mask] = {
            key: bugs.mask(lambda bug, words=words: words & grades(bug))  # type: ignore[misc]
            for key, words in wanted.items()
        } | {ANY: np.ones(len(bugs), bool)}
        self._flows = self._recent_flows(real)
        self._open = self._groups(unclosed)
        self._unseen = {why: self._groups(rows) for why, rows in unseen.items()}

    def of(self, name: str) -> Backlog | None:
        """A release's backlog; None where the source cannot tell if one of its bugs is open."""
        groups = self._carried(name, self._open)
        traits = [bug for group in groups for bug in group.traits]
        if not all(bug.is_open for bug in traits):
            return None
        under = self._summed(groups)
        limited = {key: self.doubt(key, traits) or under[key] for key in self._limits}
        return Backlog(under[ANY].total, limited, under[HIGHEST], self._flows)

    def doubt(self, key: str, open_bugs: Sequence[Traits]) -> Unknown | None:
        why = key != ANY and self._scale.doubt(key, self._limits, open_bugs)
        return Unknown(why) if why else None

    def unseen(self, name: str) -> list[Unseen]:
        """The bugs that may belong in a release's backlog, and are not in it."""
        return [
            Unseen(why, self._summed(groups))
            for why, every in self._unseen.items()
            if (groups := self._carried(name, every))
        ]

    def members(self, name: str) -> dict[str, Ints]:
        """One release's backlog: whole, under each limit, and of the highest severities."""
        rows = joined(
            rows for one, rows in self._unclosed.items() if self._order.carries(name, one)
        )
        return {key: rows[mask[rows]] for key, mask in self.graded.items()}

    def _carried(self, name: str, groups: Mapping[Affected, _Group]) -> list[_Group]:
        return [group for one, group in groups.items() if self._order.carries(name, one)]

    def _groups(self, bugs: ByAffected) -> dict[Affected, _Group]:
        return {
            affected: _Group(
                self._bugs.traits_of(rows),
                {
                    key: _Oldest.of(self._bugs, rows[mask[rows]])
                    for key, mask in self.graded.items()
                },
            )
            for affected, rows in bugs.items()
        }

    def _summed(self, groups: Sequence[_Group]) -> dict[str, Bugs]:
        def under(key: str) -> Bugs:
            first = nsmallest(NAMED, (bug for group in groups for bug in group.under[key].first))
            return Bugs(sum(group.under[key].total for group in groups), [key for _, key in first])

        return {key: under(key) for key in self.graded}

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

        return {key: flow(recent[self.graded[key][recent]]) for key in (*self._limits, ANY)}
