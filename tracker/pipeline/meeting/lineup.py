"""A project's releases, with counts or without, and the one that is judged where none is named."""

import re
from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import replace
from datetime import date, timedelta
from functools import cached_property

import numpy as np

from tracker.gate.judging import has_criteria
from tracker.names import NEXT, ONLY_RELEASE
from tracker.pipeline.counting.dates import NO_DATES, ReleaseDates
from tracker.pipeline.counting.names import (
    is_far_ahead,
    is_lower,
    is_older_line,
    may_be_build_of,
    version_order,
    word,
)
from tracker.pipeline.counting.phases import Phase
from tracker.pipeline.lookup import place_of
from tracker.pipeline.meeting.numbering import Digits, Numbering, may_mean, number_of
from tracker.pipeline.releases import ProjectHistory, ReleaseHistory

# Milestones and versions that park bugs, and are no release.
_PARKING = re.compile(
    "(product)?backlog.*|future.*|someday.*|icebox|later|unscheduled|unplanned|tbd|wishlist"
)
# A version with fewer bugs, of which none came in so many weeks, may be a stray.
_FEW, _LONG_PAST_WEEKS = 10, 8


class Lineup:
    """`wanted` are the releases that open bugs are planned for.

    `hidden` are those whose bugs go uncounted, since their start lies in the future.
    """

    def __init__(
        self, project: ProjectHistory, wanted: Collection[str] = (), hidden: Collection[str] = ()
    ) -> None:
        self._project, self._hidden = project, hidden
        self.counted = {release.name: release for release in project.releases}
        ignored = {release.name for release in project.rules.releases if release.ignore}
        self._dates = {name: one for name, one in project.dates.items() if name not in ignored}
        self.shipped = {name: one.shipped for name, one in self._dates.items() if one.released}
        started = (one.name for one in project.rules.releases if one.start and not one.ignore)
        listed = sorted({*self._dates, *started, *hidden} - {*self.counted}, key=version_order)
        # A fix version alone makes a release where its number shows that it is still to come, or
        # where the project has no other names.
        is_bare = not listed and self.counted.keys() <= {ONLY_RELEASE}
        sample = sorted(wanted, key=version_order) if is_bare else [*listed, *self.counted]
        self.numbering = numbering = Numbering(self.shipped, sample)
        coming = {
            name
            for name in wanted
            if (numbering.highest or is_bare) and numbering.is_of_family(name)
            if name not in ignored
            if not numbering.is_below_shipped(name) and not self._is_variant(name, listed)
        }
        # A milestone that was closed over open bugs, and has not shipped, is still to come.
        self._dates |= {name: replace(self.dates(name), closed=False) for name in coming}
        unlisted = sorted(coming - {*listed, *self.counted}, key=version_order)
        # Only bugs speak of these.
        self.unlisted = frozenset(unlisted)
        countless = (name for name in (*listed, *unlisted) if not _PARKING.fullmatch(word(name)))
        self.names = [*self.counted, *countless]
        self.known = frozenset(self.names)

    def _is_variant(self, name: str, listed: Sequence[str]) -> bool:
        """Whether a name that only bugs use may be another release's, misspelt or as a build."""
        others = [*listed, *self.counted]
        if name in others:
            return False
        return is_far_ahead(name, others) or any(may_mean(name, one) for one in others)

    def meant_by(self, fix_version: str) -> set[str]:
        """That name, and the releases for which it may stand, as "2.0 GA" does for 2.0."""
        number = number_of(fix_version)
        if not number or fix_version in self.shipped or self.plan(fix_version):
            return {fix_version}
        alike = self._by_line.get(number.digits[:2], ())
        return {fix_version, *(one for one in alike if may_mean(fix_version, one))}

    @cached_property
    def _by_line(self) -> dict[Digits, list[str]]:
        lines = defaultdict(list)
        for name in self.names:
            if number := number_of(name):
                lines[number.digits[:2]].append(name)
        return lines

    def dates(self, name: str) -> ReleaseDates:
        return self._dates.get(name, NO_DATES)

    def has_shipped(self, name: str) -> bool | None:
        """None where the project's dates cannot tell."""
        if name in self.shipped:
            return True
        release = self.counted.get(name)
        return False if not release or release.stage is Phase.TESTING else None

    def plan(self, name: str) -> date | None:
        """The day for which an unshipped release is planned, while anyone still means it."""
        dates = self.dates(name)
        return None if dates.released or dates.closed else dates.planned

    @cached_property
    def unshipped(self) -> list[str]:
        """The releases that are known to be still to ship."""
        return [name for name in self.names if self._is_coming(name)]

    def _is_coming(self, name: str) -> bool:
        if name in self.shipped:
            return False
        if self.plan(name) or name in self._hidden:
            return True
        if release := self.counted.get(name):
            return release.phase is Phase.TESTING
        # Without ship dates, the versions below one that has counts are taken to be out.
        undated = (one.name for one in self.counted.values() if one.stage is None)
        is_past = self.numbering.is_below_shipped(name) or any(
            is_lower(name, one) for one in undated
        )
        return not (is_past or self.dates(name).closed)

    @cached_property
    def default(self) -> str | None:
        """The release to judge where none is named; None if that needs counts, and none has."""
        rules = self._project.rules
        if has_criteria(rules) and not rules.judges_product:
            return self._chosen([*self.counted, *self._hidden]) or self.latest_counted
        return self.coming or NEXT

    @cached_property
    def coming(self) -> str | None:
        """The release that is about to ship, if it has a name yet."""
        named = [name for name in self.names if name != ONLY_RELEASE]
        return self._chosen(named) or self._chosen(self.names)

    @property
    def latest_counted(self) -> str | None:
        """The one that is meant where counts are needed: the one about to ship, else the latest."""
        real = [name for name in self.counted if not self._is_stray(name)] or [*self.counted]
        out = [name for name in real if name in self.shipped]
        newest = (name for name in reversed(real) if not any(is_older_line(name, o) for o in out))
        return self._chosen([*self.counted]) or next(newest, real[-1] if real else None)

    def _chosen(self, names: Sequence[str]) -> str | None:
        candidates = [name for name in names if self._may_be_next(name)]
        under_way = (name for name in candidates if self.plan(name) or name in self.counted)
        if self.numbering.highest and any(map(self.numbering.is_of_family, under_way)):
            # Beside a numbered release, a milestone such as "Sprint 42" is none.
            candidates = [
                one for one in candidates if one in self.counted or self.numbering.rank(one)
            ]
        planned = [name for name in candidates if self.plan(name)]
        in_test = [name for name in candidates if name in self.counted or name in self._hidden]
        minors = [name for name in (*planned, *in_test) if not self.numbering.is_patch(name)]

        def has_its_turn(name: str) -> bool:
            # Without ship dates, a patch shows that its own x.y is out.
            ahead = (one for one in minors if self.has_shipped(one) is False or is_lower(name, one))
            return not (self.numbering.is_patch(name) and any(ahead))

        if planned := [*filter(has_its_turn, planned)]:
            return min(planned, key=lambda name: (self.plan(name), version_order(name)))
        waiting = [one for one in candidates if self.has_shipped(one) is False]
        if in_test := [
            one for one in in_test if has_its_turn(one) and not self._is_early(one, waiting)
        ]:
            newest = [name for name in in_test if name not in self._hidden]
            is_known = newest and self.has_shipped(newest[-1]) is False
            return newest[-1] if is_known else in_test[-1]
        named = (
            one
            for one in candidates
            if self.numbering.is_minor(one) or self.numbering.is_patch(one)
        )
        return min(named, key=version_order, default=None)

    def _is_early(self, name: str, unshipped: Sequence[str]) -> bool:
        """Whether it has only a few bugs, while a lower major or minor release is still to ship."""
        if name not in self.counted or self.counted[name].calendar.found >= _FEW:
            return False
        return any(self.numbering.is_minor(one) and is_lower(one, name) for one in unshipped)

    def _may_be_next(self, name: str) -> bool:
        release, plan = self.counted.get(name), self.plan(name)
        if name in self.shipped or self.numbering.is_below_shipped(name):
            return False
        if plan and not self.numbering.rank(name) and not release:
            # A plan without a number was given up if a later day has seen a release ship.
            last = self.numbering.last_before(name, date.max)
            return not last or last.day <= plan
        if release:
            is_open = release.phase in (Phase.TESTING, None)
            return (is_open or bool(plan)) and not self._is_stray(name)
        return self._is_coming(name)

    @cached_property
    def _firm(self) -> list[str]:
        """The releases with too many bugs to be strays."""
        return [one.name for one in self.counted.values() if one.calendar.found >= _FEW]

    def _is_stray(self, name: str) -> bool:
        release = self.counted[name]
        if release.calendar.found >= _FEW or self.plan(name) or name in self.shipped:
            return False
        if is_far_ahead(name, [*self._firm, *self.shipped]):
            return True
        if any(may_be_build_of(name, one) for one in self._firm if one not in self.shipped):
            return True
        if release.fed_by != "bugs" or release.weeks.failures[-_LONG_PAST_WEEKS:].any():
            return False
        rivals = (one for one in self.counted.values() if one.phase is Phase.TESTING)
        return release.tentative or any(_last_bug(one) > _last_bug(release) for one in rivals)

    def comes_later(self, other: str, name: str, today: date) -> bool:
        """Whether `other` is known to ship after `name`: by their plans, or else numbers."""
        if other == name or _PARKING.fullmatch(word(other)) or self.dates(other).closed:
            return False
        ours, theirs = self.plan(name), self.plan(other)
        numbering, rank = self.numbering, self.numbering.rank(name)
        # Of an overdue release, only the number still tells what comes after it.
        if ours and theirs and ours != theirs and not (rank and ours < today):
            return theirs > ours
        if other not in self.known and is_far_ahead(other, [name]):
            return False
        if rank and numbering.is_of_family(other):
            return (numbering.rank(other) or ()) > rank
        return _without_digits(other) == _without_digits(name) and is_lower(name, other)


def _last_bug(release: ReleaseHistory) -> date:
    weeks = np.flatnonzero(release.weeks.failures)
    return (
        release.start + timedelta(weeks=int(weeks[-1]))
        if release.start and len(weeks)
        else date.min
    )


def _without_digits(name: str) -> str:
    return re.sub(r"\d+", "", word(name))


def counted_place(project: ProjectHistory, release: str | None) -> int:
    """The place of the named release, or of the one with counts that is meant without a name."""
    return place_of(release or Lineup(project).latest_counted, project.releases, project.name)
