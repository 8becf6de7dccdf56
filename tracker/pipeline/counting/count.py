"""From bugs to weekly counts. Each bug is counted in one release, or left out with a reason."""

from collections import defaultdict
from dataclasses import replace
from datetime import date, datetime, timedelta
from functools import cache
from operator import attrgetter

import numpy as np

from tracker.config.rules import Rules
from tracker.gate.facts import Why
from tracker.growth.series import Floats, Ints
from tracker.names import ONLY_RELEASE
from tracker.pipeline.counting.backlog import Affected, Backlogs, ByAffected, Order
from tracker.pipeline.counting.bug_table import (
    NO_ROWS,
    BugTable,
    Times,
    Traits,
    as_time,
    joined,
    local_days,
    objects,
)
from tracker.pipeline.counting.dates import NO_DATES, release_dates
from tracker.pipeline.counting.names import ReleaseNames, is_lower, version_order
from tracker.pipeline.counting.severity import Scale
from tracker.pipeline.counting.starts import Start, StartBasis, derived_start, first_cluster
from tracker.pipeline.counting.tally import CountedRelease, KnownBugs, Tally
from tracker.pipeline.counting.triage import NO_BUGS, Reason, Triage
from tracker.pipeline.counting.uncounted import Arrivals
from tracker.pipeline.counting.weeks import midnight, weeks_and_last_length, whole_hours
from tracker.sources.table.limits import MAX_WEEKS


def count_bugs(knowledge: KnownBugs, rules: Rules) -> Tally:
    return _Count(knowledge, rules).run()


class _Count:
    def __init__(self, knowledge: KnownBugs, rules: Rules) -> None:
        self.knowledge, self.rules, self.zone = knowledge, rules, rules.zone
        self.triage = Triage(rules)
        given = knowledge.bugs
        given = given if isinstance(given, BugTable) else BugTable.of(given.values())
        self.bugs = bugs = replace(given, traits=[*map(self.triage.with_state, given.traits)])
        self.days = local_days(bugs.created_at, self.zone)
        reported = {one for bug in bugs.traits_of(bugs.rows) for one in self.triage.versions(bug)}
        self.names = ReleaseNames(rules, knowledge.versions, knowledge.starts, reported=reported)
        versions = reported | {one.name for one in knowledge.versions}
        scale = Scale(
            [*filter(self.triage.is_bug, bugs.traits_of(bugs.rows))],
            rules.severe,
            is_redmine=knowledge.tracker == "redmine",
        )
        self.tally = Tally(
            self.names, self.triage, scale, bugs, given, self.days, versions=versions
        )
        # An export that knows of no versions, in a project that does not either, is one release.
        self.tally.is_one_release = bool(knowledge.exported_until) and not (
            self.tally.versions
            or rules.release_by == "date"
            or rules.version_pattern
            or any(release.name != ONLY_RELEASE for release in rules.releases)
        )
        self.dates = release_dates(knowledge.versions, self.names, rules)
        self.ignored = {release.name for release in rules.releases if release.ignore}
        self.ends = {release.name: release.end for release in rules.releases if release.end}
        self.starts = {
            release.name: Start(release.start, StartBasis.RULES)
            for release in rules.releases
            if release.start and self._is_plausible(release.start)
        }
        self.members: dict[str, Ints] = defaultdict(lambda: NO_ROWS)
        self._affected = self.tally.releases_named = cache(self._releases_named)

    def run(self) -> Tally:
        unversioned = self._assign_by_version()
        self._derive_starts()
        self._start_those_under_test()
        order = self._order()
        if self.rules.release_by == "date":
            self._assign_by_date(unversioned, order)
        else:
            self.tally.leave_out(unversioned, Reason.NO_RELEASE)
            order = self._without_unused(order)
        for name in order:
            # An ignored release still bounds the date windows, or its bugs would go to another.
            if name in self.ignored:
                self.tally.leave_out(self.members[name], Reason.NO_RELEASE)
            else:
                self._count(name)
        self._look_for_unseen()
        backlogs = self.tally.unclosed = self._backlogs()
        self.tally.backlogs = {name: backlogs.of(name) for name in self.tally.releases}
        self.tally.renewed_at = self._renewals()
        self._look_for_influxes()
        return self.tally

    def _is_plausible(self, start: date) -> bool:
        return (self.knowledge.until.date() - start).days < 7 * (MAX_WEEKS - 1)

    def _day(self, time: datetime) -> date:
        return time.astimezone(self.zone).date()

    def _order(self) -> list[str]:
        return sorted(self.starts, key=lambda name: (self.starts[name].day, version_order(name)))

    def _releases_named(self, bug: Traits) -> frozenset[str]:
        if self.tally.is_one_release:
            return frozenset([ONLY_RELEASE])
        return frozenset(filter(None, map(self.names.release_of, self.triage.versions(bug))))

    def _join(self, name: str, rows: Ints) -> None:
        self.members[name] = joined([self.members[name], rows])

    def _assign_by_version(self) -> Ints:
        """Gives back the failures that name no version."""
        judged = self.bugs.grouped(self.bugs.rows, self.triage.objection)
        for objection in filter(None, judged):
            self.tally.leave_out(judged[objection], objection)
        by_names = self.bugs.grouped(judged.get(None, NO_ROWS), self._affected)
        unversioned = by_names.pop(frozenset(), NO_ROWS)
        for named, rows in by_names.items():
            if wanted := named - self.ignored:
                self._join(self._earliest(wanted), rows)
            else:
                self.tally.leave_out(rows, Reason.NO_RELEASE)
        return unversioned

    def _earliest(self, names: frozenset[str]) -> str:
        by_number = sorted(names, key=version_order)
        if len(names) == 1:
            return by_number[0]
        days = [
            self.starts[name].day if name in self.starts else self.dates.get(name, NO_DATES).shipped
            for name in by_number
        ]
        return by_number[days.index(min(filter(None, days)))] if all(days) else by_number[0]

    def _derive_starts(self) -> None:
        oldest = self.knowledge.until - timedelta(weeks=MAX_WEEKS - 2)
        before = {self.names.release_of(name): one for name, one in self.knowledge.starts.items()}
        for name in (self.members.keys() | self.dates.keys()) - self.starts.keys():
            rows = self.members[name][self.bugs.created_at[self.members[name]] > as_time(oldest)]
            cluster = first_cluster(self.bugs.created_at[rows])
            dates = self.dates.get(name, NO_DATES)
            dated = min(filter(None, (dates.begun, dates.shipped)), default=None)
            counted_in = objects(map(self.knowledge.counted.get, self.bugs.id[rows]))
            counted = [
                Start(
                    self.days[rows[counted_in == was]].min().item(),
                    self.knowledge.starts[was].basis,
                )
                for was in set(counted_in)
                if was and self.names.release_of(was) == name
            ]
            # A version that is taken back has no date left, and still has its weeks.
            if not dated and name in self.dates and name in before:
                dated = before[name].day if before[name].basis is StartBasis.VERSION else None
            if start := derived_start(cluster and self._day(cluster), dated, counted):
                self.starts[name] = start

    def _start_those_under_test(self) -> None:
        """The next release exists from its first bug, or the gate would judge its predecessor."""
        firm = [
            name for name in self._order() if self.starts[name].basis is not StartBasis.FIRST_BUG
        ]
        used = [name for name in firm if len(self.members[name])] or firm
        latest = next((name for name in reversed(used) if name not in self.ignored), None)
        since = self.starts[latest].day if latest else date.min
        for name in sorted(self.members.keys() - self.starts.keys(), key=version_order):
            rows = self.members.pop(name)
            days = np.unique(self.days[rows]).tolist()
            first = min(
                (day for day in days if day >= since and self._is_plausible(day)), default=None
            )
            if first and self._comes_next(name, latest):
                self.starts[name], self.members[name] = Start(first, StartBasis.FIRST_BUG), rows
            elif len(rows):
                self.tally.unstarted.append(name)
                self.tally.leave_out(rows, Reason.BEFORE_START)

    def _comes_next(self, name: str, latest: str | None) -> bool:
        dates = self.dates.get(name, NO_DATES)
        if dates.released or (latest and is_lower(name, latest)):
            return False
        return bool(dates.planned or version_order(name)[1] or latest is None)

    def _assign_by_date(self, unversioned: Ints, order: list[str]) -> None:
        # A stray bug against the next version does not make all the others its own.
        order = [name for name in order if self.starts[name].basis is not StartBasis.FIRST_BUG]
        days = [self.starts[name].day for name in order]
        by_version = {name: len(self.members[name]) for name in order}
        places = np.array(days, "M8[D]").searchsorted(self.days[unversioned], side="right")
        for place, name in enumerate(order, 1):
            self._join(name, unversioned[places == place])
        too_soon = Reason.BEFORE_START if order else Reason.NO_RELEASE
        self.tally.leave_out(unversioned[places == 0], too_soon)
        # Once the next release takes a release's bugs, its silence would pass for growth.
        for name, next_start in zip(order, days[1:], strict=False):
            if 2 * by_version[name] <= len(self.members[name]):
                last_day = next_start - timedelta(days=1)
                self.ends[name] = min(last_day, self.ends.get(name, last_day))

    def _without_unused(self, order: list[str]) -> list[str]:
        """Drop the tracker's old versions that no bug names: nobody was reporting against them."""
        listed = {release.name for release in self.rules.releases}
        used = [place for place, name in enumerate(order) if len(self.members[name])]
        return [
            name
            for place, name in enumerate(order)
            if place in used or name in listed or (used and place > used[-1])
        ]

    def _known_until(self, rows: Ints) -> datetime:
        exported = self.knowledge.exported_until
        if self.rules.release_by == "date" or not exported:
            return self.knowledge.until
        # A bug of several releases is also in an export of only one of the others.
        own = self.bugs.where(rows, lambda bug: len(self._affected(bug)) == 1)
        ids = self.bugs.id[own if len(own) else rows]
        return max(map(exported.__getitem__, ids), default=self.knowledge.until)

    def _count(self, name: str) -> None:
        (start, basis), end, rows = self.starts[name], self.ends.get(name), self.members[name]
        until = self._known_until(rows)
        days = _days_since(start, self.days[rows])
        early, late = days < 0, self.bugs.created_at[rows] > as_time(until)
        if end:
            late |= days > (end - start).days
        self.tally.leave_out(rows[early], Reason.BEFORE_START)
        self.tally.leave_out(rows[late & ~early], Reason.AFTER_END)
        if end:
            self.tally.after_end[name] = int((days > (end - start).days).sum())
        if len(rows) and start > self._day(until):
            self.tally.hidden[name] = len(rows)
        rows, days = rows[~(early | late)], days[~(early | late)]
        # Whole hours, so that a repeated sync changes nothing; but each bug needs its day.
        hours = max(whole_hours(start, until, self.zone), 24 * int(days.max(initial=-1)) + 1)
        if end:
            hours = min(hours, 24 * ((end - start).days + 1))
        if hours > 0:
            weeks, length = weeks_and_last_length(hours)
            self.tally.releases[name] = CountedRelease(
                start=start,
                basis=basis,
                end=end,
                failures=np.bincount(days // 7, minlength=weeks),
                closed=self._closures(rows, start, hours),
                rows=rows,
                days=days,
                last_week_length=length,
                known_until=midnight(start, self.zone) + timedelta(hours=hours),
            )

    def _closures(self, rows: Ints, start: date, hours: int) -> Floats:
        states = self.bugs.grouped(rows, attrgetter("is_open"))
        shut = states.get(False, NO_ROWS)
        undated = np.isnat(self.bugs.resolved_at[shut])
        resolved = local_days(self.bugs.resolved_at[shut[~undated]], self.zone)
        days = _days_since(start, np.maximum(resolved, self.days[shut[~undated]]))
        weeks = weeks_and_last_length(hours)[0]
        closed = np.bincount(days[24 * days < hours] // 7, minlength=weeks).astype(np.float64)
        if len(unknown := joined([states.get(None, NO_ROWS), shut[undated]])):
            closed[_days_since(start, self.days[unknown]).min() // 7 :] = np.nan
        return closed

    def _look_for_influxes(self) -> None:
        fates = [(None, self.tally.counted_rows), *self.tally.reasons.items()]
        wanted = {fate: self.bugs.where(rows, self._is_wanted) for fate, rows in fates}
        arrivals = self.tally.arrivals = Arrivals(self.bugs, wanted)
        for name, release in self.tally.releases.items():
            if len(release.days):
                # By then it had had three in four of its bugs.
                busy = timedelta(int(np.quantile(release.days, 0.75)) + 1)
                busy_until = midnight(release.start, self.zone) + busy
                self.tally.influxes[name] = arrivals.influx(busy_until, release.known_until)

    def _is_wanted(self, bug: Traits) -> bool:
        return not (self.ignored and (named := self._affected(bug)) and named <= self.ignored)

    def _look_for_unseen(self) -> None:
        bugs, triage = self.bugs, self.triage

        def would_be_real(bug: Traits) -> bool:
            return triage.objection(bug._replace(deleted=False, is_open=True)) not in NO_BUGS

        def unknown_state(bug: Traits) -> str | None:
            # A tracker says itself which of its states are closed.
            text = None if self.knowledge.tracker or bug.deleted else triage.unknown_state(bug)
            return text if text and would_be_real(bug) else None

        vanished = bugs.mask(lambda bug: bug.deleted and bug.is_open and would_be_real(bug))
        self.tally.unseen = {
            Why.VANISHED: np.flatnonzero(vanished),
            Why.UNKNOWN_STATE: np.flatnonzero(bugs.mask(unknown_state)),
            Why.UNKNOWN_TYPE: np.flatnonzero(bugs.mask(triage.unknown_type)),
        }

    def _renewals(self) -> Times:
        def is_pressing(bug: Traits) -> bool:
            is_real = bool(bug.is_open) and self.triage.objection(bug) not in NO_BUGS
            return is_real and self.tally.scale.is_severe(bug)

        sort, stored = self.knowledge.before
        pressing = np.array([*map(is_pressing, self.bugs.traits)], bool)
        times = np.full(len(self.bugs), "NaT", "M8[us]")
        is_renewed = pressing[self.bugs.sort[: len(sort)]] & ~pressing[sort]
        times[: len(sort)] = np.where(is_renewed, as_time(self.knowledge.until), stored)
        return times

    def _backlogs(self) -> Backlogs:
        tally, bugs = self.tally, self.bugs
        order = tally.order = self._order_of_backlogs()
        names = [*tally.releases]
        counted_in = np.full(len(bugs), -1)
        for place, release in enumerate(tally.releases.values()):
            counted_in[release.rows] = place

        def by_affected(rows: Ints) -> ByAffected:
            groups = bugs.grouped(rows, self._affected)
            unnamed = groups.pop(frozenset(), NO_ROWS)
            found = {Affected(named): alike for named, alike in groups.items()}
            for place in np.unique(counted_in[unnamed]).tolist():
                dated = Affected(frozenset([names[place]] if place >= 0 else []), by_date=True)
                found[dated] = unnamed[counted_in[unnamed] == place]
            return found

        return Backlogs(
            bugs,
            tally.real,
            by_affected(bugs.where(tally.real, lambda bug: bug.is_open is not False)),
            {why: by_affected(rows) for why, rows in tally.unseen.items()},
            order,
            tally.scale,
            list(self.rules.max_open or ()),
        )

    def _order_of_backlogs(self) -> Order:
        dates, releases = self.dates, self.tally.releases
        out = {name for name, one in dates.items() if one.released}
        planned = {name for name, one in dates.items() if one.planned} - out
        highest = max(out, key=version_order, default=None)
        coming = {name for name in {*releases, *dates} if highest and is_lower(highest, name)}
        firm = {name for name, one in releases.items() if one.basis is not StartBasis.FIRST_BUG}
        places = {name: place for place, name in enumerate(releases)}
        return Order(places, planned | coming, out | planned | firm)


def _days_since(start: date, days: Times) -> Ints:
    return (days - np.datetime64(start)).astype(np.int64)
