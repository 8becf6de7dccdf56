"""Sorting a release's open bugs into must-fix, inherited, deferred and waived ones."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date, timedelta
from functools import cache, cached_property
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from tracker.config.rules import Rules
from tracker.gate.facts import Bugs, Unknown, Unseen, Why
from tracker.growth.clearing import Clearing, clearing
from tracker.growth.series import Ints
from tracker.names import MUST_FIX
from tracker.pipeline.counting.backlog import NAMED
from tracker.pipeline.counting.bug_table import NO_ROWS, Mask, Traits, joined, local_days
from tracker.pipeline.counting.names import extends, is_lower
from tracker.pipeline.counting.severity import severities
from tracker.pipeline.counting.tally import Tally
from tracker.pipeline.meeting.lineup import Lineup
from tracker.pipeline.meeting.numbering import Shipment
from tracker.pipeline.meeting.stream import NEVER, Lives, Stream, ordinals
from tracker.store.meetings import Waiver

_HOW_TO_MARK = (
    "Mark the bugs that must be fixed with a severity, a label such as `priority/high`, or a "
    "milestone or fix version; or set severe to the labels that you use"
)


def planned_releases(tally: Tally, bug: Traits) -> frozenset[str]:
    """The releases in which the team means to fix a bug."""
    return frozenset(filter(None, map(tally.names.release_of, bug.fix_versions)))


def _indexed(sets: Sequence[frozenset[str]], sort: Ints) -> tuple[list[frozenset[str]], Ints]:
    """The distinct ones of the traits' sets, and for each bug the place of its own among them."""
    places = {one: place for place, one in enumerate(dict.fromkeys(sets))}
    return [*places], np.array([places[one] for one in sets], np.int64)[sort]


class Sorted(NamedTuple):
    """The rows of the bugs in each list, newest first. `left_over` are among the `inherited`."""

    must_fix: Ints
    inherited: Ints
    deferred: Ints
    waived: Ints
    left_over: Ints


class MustFixLists:
    """A project's bugs, as each of its releases must see them.

    `plans_unread` says that its tracker's fix versions have not been read yet.
    """

    def __init__(
        self,
        tally: Tally,
        lives: Lives,
        lineup: Lineup,
        waivers: Sequence[Waiver],
        rules: Rules,
        *,
        plans_unread: bool,
    ) -> None:
        self._tally, self._bugs, self._lives = tally, tally.bugs, lives
        self._lineup, self._waivers, self._rules = lineup, waivers, rules
        self._plans_unread, self.shipped = plans_unread, lineup.shipped
        bugs = tally.bugs
        meant = cache(lambda names: frozenset().union(*map(lineup.meant_by, names)))
        plans = [meant(planned_releases(tally, bug)) for bug in bugs.traits]
        self._plans, self._plan = _indexed(plans, bugs.sort)
        self._named, self._affected = _indexed([*map(tally.releases_named, bugs.traits)], bugs.sort)
        self._is_severe = tally.is_severe
        self._opened = ordinals(tally.days)
        self._closed = np.full(len(bugs), NEVER)
        self._closed[lives.rows] = lives.closed
        self._renewed = self._opened.copy()
        renewed = np.flatnonzero(~np.isnat(tally.renewed_at))
        self._renewed[renewed] = ordinals(local_days(tally.renewed_at[renewed], rules.zone))
        self._severe = lives.rows[lives.is_severe]
        self._open = lives.rows[lives.closed == NEVER]

    @cached_property
    def _planned(self) -> dict[str, Ints]:
        """By release, the real bugs that are planned for it."""
        parts = defaultdict(list)
        for plan, rows in self._bugs.grouped(self._lives.rows, attrgetter("fix_versions")).items():
            for name in self._plans[self._plan[rows[0]]] if plan else ():
                parts[name].append(rows)
        return {name: joined(rows) for name, rows in parts.items()}

    @cached_property
    def unknown(self) -> Unknown | None:
        """Why the number of must-fix bugs cannot be given for any release."""
        bugs, scale, severe = self._bugs, self._tally.scale, self._rules.severe or ()
        if self._plans_unread:
            return Unknown(
                "the tracker's fix versions have not been read yet. Run `tracker ingest`"
            )
        if not self._lives.state_is_known.all():
            return Unknown(
                "the source does not tell which bugs are open. Export their status, and add any "
                "word of your own to open_states or closed_states"
            )
        open_bugs = bugs.traits_of(self._open)
        for word in severe:
            # One word that is in use vouches for the other stock words beside it.
            is_vouched = scale.is_known(word) and scale.bears_any(severe)
            if not is_vouched and (doubt := scale.doubt(word, severe, open_bugs)):
                return Unknown(f"severe matches no known word; {doubt}")
        if scale.tells_severe or (self._planned and not scale.severities):
            return None
        if scale.severities:
            return Unknown(f"we cannot tell which are severe, as {scale.offer()}. Set severe")
        return Unknown(f"no bug has a severity or a plan. {_HOW_TO_MARK}")

    def today(self, name: str, today: date) -> Sorted:
        rows = self._candidates(name)
        found = self._sorted(name, rows[self._closed[rows] == NEVER], today, is_past=False)
        doubted = (one.waived for one in self._doubted(name, today, is_past=False).values())
        return found._replace(waived=joined([found.waived, *doubted]))

    def on_ship_day(self, name: str, day: date) -> Sorted | Unknown:
        """By today's severities and plans, since earlier ones are not known."""
        if self.unknown or not self._lives.has_closing_dates:
            return self.unknown or Unknown("the source does not tell when its bugs were closed")
        rows, ordinal = self._candidates(name), day.toordinal()
        was_open = (self._opened[rows] < ordinal) & (self._closed[rows] > ordinal)
        return self._sorted(name, rows[was_open], day, is_past=True)

    def _candidates(self, name: str) -> Ints:
        planned = self._planned.get(name, NO_ROWS)
        return joined([self._severe, planned[~self._is_severe[planned]]])

    def _sorted(self, name: str, rows: Ints, day: date, *, is_past: bool) -> Sorted:
        rows = self._newest_first(rows)
        is_planned, is_deferred = self._by_plan(name, rows, day)
        is_new = self._is_new(name, rows, day, is_past=is_past)
        is_due = is_planned | (is_new & ~is_deferred)
        is_waived = self._among(rows, [one.bug_id for one in self.waivers(name, day)])
        inherited = rows[~is_due & ~is_deferred]
        last = self.new_since(name, day)
        before = last and self._lineup.numbering.last_before(last.name, last.day)
        since = before.day.toordinal() if before else 0
        return Sorted(
            rows[is_due & ~is_waived],
            inherited,
            rows[is_deferred & ~is_planned],
            rows[is_due & is_waived],
            inherited[self._opened[inherited] >= since],
        )

    def _newest_first(self, rows: Ints) -> Ints:
        return rows[np.lexsort((rows, self._bugs.created_at[rows]))[::-1]]

    def _by_plan(self, name: str, rows: Ints, day: date) -> tuple[Mask, Mask]:
        """For each row, whether it is planned for the release, and whether only for later ones."""
        lineup = self._lineup

        def is_deferred(plan: frozenset[str]) -> bool:
            ahead = [one for one in plan if (lineup.shipped.get(one, date.max) or date.min) > day]
            later = {one for one in ahead if lineup.comes_later(one, name, day)}
            return bool(later) and lineup.known.intersection(ahead) <= later

        used, which = np.unique(self._plan[rows], return_inverse=True)
        plans = [self._plans[place] for place in used.tolist()]
        is_planned = np.array([name in plan for plan in plans], bool)
        return is_planned[which], np.array([*map(is_deferred, plans)], bool)[which]

    def new_since(self, name: str, day: date) -> Shipment | None:
        """The release since whose ship day a bug is new to the named one."""
        before = self._lineup.shipped.get(name) or day + timedelta(days=1)
        return self._lineup.numbering.last_before(name, before)

    def _is_new(self, name: str, rows: Ints, day: date, *, is_past: bool = False) -> Mask:
        if not (last := self.new_since(name, day)):
            return np.ones(len(rows), bool)
        renewed = self._renewed[rows]
        if is_past:
            renewed = np.where(renewed < day.toordinal(), renewed, self._opened[rows])
        shipped = self._lineup.shipped
        carried_over = [
            one.bug_id
            for one in self._waivers
            if one.release != name and last.day <= (shipped.get(one.release) or date.min) <= day
        ]
        is_new: Mask = (renewed >= last.day.toordinal()) | self._among(rows, carried_over)
        return is_new | self._came_after(last.name, name, rows)

    def _came_after(self, last: str, name: str, rows: Ints) -> Mask:
        """For each row, whether it affects this release, and names none as low as the last."""

        def is_its_own(named: frozenset[str]) -> bool:
            above = all(is_lower(last, one) and not extends(one, last) for one in named)
            return above and name in named

        used, which = np.unique(self._affected[rows], return_inverse=True)
        return np.array([is_its_own(self._named[one]) for one in used.tolist()], bool)[which]

    def _among(self, rows: Ints, ids: Sequence[str]) -> Mask:
        if not (wanted := set(ids)):
            return np.zeros(len(rows), bool)
        return np.fromiter(map(wanted.__contains__, self._bugs.id[rows]), bool)

    def waivers(self, name: str, day: date) -> list[Waiver]:
        """Those that hold for a release on a day."""
        zone = self._rules.zone
        return [one for one in self._waivers if one.release == name and one.holds_on(day, zone)]

    def named(self, rows: Ints) -> Bugs:
        return Bugs(len(rows), self._bugs.key[rows[:NAMED]].tolist())

    def new_and_open(self, name: str, today: date) -> Ints | None:
        """What stands in for the must-fix list where that is unknown."""
        if not self._lives.state_is_known.all():
            return None
        return self._newest_first(self._open[self._is_new(name, self._open, today)])

    def unseen(self, name: str, day: date, *, is_past: bool = False) -> list[Unseen]:
        """The bugs that would be must-fix if they were what they may be: open, severe, or bugs."""
        found = []
        for why, lists in self._doubted(name, day, is_past=is_past).items():
            words = self._tally.unknown_words(why, lists.must_fix)
            found.append(Unseen(why, {MUST_FIX: self.named(lists.must_fix)}, words))
        return found

    def _doubted(self, name: str, day: date, *, is_past: bool) -> dict[Why, Sorted]:
        doubts = {}
        for why, rows in self._tally.unseen.items():
            is_planned = self._by_plan(name, rows, day)[0]
            doubts[why] = rows[self._is_severe[rows] | self._is_unranked[rows] | is_planned]
        unranked = self._open[self._is_unranked[self._open]]
        doubts[Why.UNKNOWN_SEVERITY] = unranked[~self._by_plan(name, unranked, day)[0]]
        end = day.toordinal() if is_past else NEVER
        return {
            why: self._sorted(name, rows[self._opened[rows] < end], day, is_past=is_past)
            for why, rows in doubts.items()
            if len(rows)
        }

    @cached_property
    def _is_unranked(self) -> Mask:
        return self._bugs.mask(self._tally.scale.unknown_word)

    def shipped_without(self, name: str, today: date) -> Ints:
        """The open bugs that were planned for the release before, and are now on no list."""
        last = self.new_since(name, today)
        rows = self._planned.get(last.name, NO_ROWS) if last else NO_ROWS
        rows = self._newest_first(rows[(self._closed[rows] == NEVER) & ~self._is_severe[rows]])
        is_planned, is_deferred = self._by_plan(name, rows, today)
        return rows[~is_planned & ~is_deferred]

    def without_severity(self, name: str, today: date) -> int:
        """How many new open bugs nobody has given a severity or a plan."""
        rows = self._bugs.where(self._open, lambda bug: not (severities(bug) or bug.fix_versions))
        rows = rows[~self._is_severe[rows]]
        return int(self._is_new(name, rows, today).sum())

    def last_week(self, name: str, listed: Ints, today: date) -> tuple[int, int | None]:
        """How many bugs have joined the must-fix list in seven days, and how many were closed."""
        since, rows = today.toordinal() - 6, self._candidates(name)
        added = int((self._renewed[listed] >= since).sum())
        if not self._lives.has_closing_dates:
            return added, None
        closed = self._closed[rows]
        rows = rows[(closed >= since) & (closed < NEVER) & (self._opened[rows] < since)]
        return added, len(self._sorted(name, rows, today, is_past=False).must_fix)

    def clearing(
        self, name: str, listed: Ints, stream: Stream, today: date, limit: int
    ) -> Clearing | None:
        """When the list will be down to a limit, by how such bugs have come and gone."""
        if not self._lives.has_closing_dates:
            return None
        rows = self._candidates(name)
        if not self._tally.scale.tells_severe:
            rows = np.unique(joined(self._planned.values()))
        bulk_days = np.flatnonzero(stream.is_bulk_closing) + stream.first.toordinal()
        rows, day = rows[~np.isin(self._closed[rows], bulk_days)], today.toordinal()
        until = self._closed[rows].clip(max=day)
        lifetimes = (until - self._opened[rows]).astype(float)
        closed_ago = np.where(self._closed[rows] == NEVER, np.nan, day - until)
        return clearing((day - self._opened[listed]).astype(float), lifetimes, closed_ago, limit)
