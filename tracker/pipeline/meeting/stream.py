"""The product's bugs day by day, whatever their version: opened, closed and open."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from functools import cached_property
from typing import Any, NamedTuple, Self
from zoneinfo import ZoneInfo

import numpy as np

from tracker.gate.facts import Product
from tracker.growth.series import Floats, Ints
from tracker.pipeline.counting.bug_table import Mask, local_days
from tracker.pipeline.counting.tally import Tally
from tracker.pipeline.releases import ReleaseHistory
from tracker.sources.table.limits import MAX_WEEKS
from tracker.store.meetings import BulkDay, ProductWeek

# A day is a bulk import or a bulk closing from so many bugs, and so many times a usual busy day
# among the last few. Only bugs of some age make a bulk closing: a team may well clear a day's own.
_BULK, _BULK_FACTOR, _BUSY_DAYS, _OLD_DAYS = 50, 20, 60, 28
# With more bugs than this share whose closing has no date, no past day's open bugs are known.
_UNDATED_SHARE = 0.05
_RECENT_WEEKS = 26
NEVER = np.iinfo(np.int64).max


class Lives(NamedTuple):
    """The real bugs: their rows, and the days on which they were opened and closed.

    Days are ordinals. `closed` is `NEVER` for one that is open, or whose state is not known.
    """

    rows: Ints
    opened: Ints
    closed: Ints
    is_severe: Mask
    state_is_known: Mask
    has_closing_dates: bool

    @classmethod
    def of(cls, tally: Tally, zone: ZoneInfo, today: date) -> "Lives":
        bugs, rows = tally.bugs, tally.real
        last = today.toordinal()
        opened = ordinals(tally.days[rows]).clip(last - 7 * MAX_WEEKS, last)
        is_closed = bugs.mask(lambda bug: bug.is_open is False)[rows]
        state_is_known = bugs.mask(lambda bug: bug.is_open is not None)[rows]
        is_dated = is_closed & ~np.isnat(bugs.resolved_at[rows])
        closed = np.where(is_closed, opened, NEVER)
        resolved = ordinals(local_days(bugs.resolved_at[rows[is_dated]], zone))
        closed[is_dated] = resolved.clip(opened[is_dated], last)
        undated = int(is_closed.sum() - is_dated.sum())
        return cls(
            rows,
            opened,
            closed,
            tally.is_severe[rows],
            state_is_known,
            bool(state_is_known.all()) and undated <= _UNDATED_SHARE * len(rows),
        )


def ordinals(days: np.ndarray) -> Ints:
    return days.astype("M8[D]").astype(np.int64) + date(1970, 1, 1).toordinal()


@dataclass(frozen=True)
class Stream:
    """One entry a day, from the first bug through the day on which the data ends.

    `opened` is NaN for a day that no data covers. The arrays that the source cannot give are None.
    Of the days, those before `end` are complete enough to count.
    """

    first: date
    end: date
    opened: Floats
    # Where weekly counts are spread over their days, each week's whole count on its first day.
    opened_whole: Ints
    closed: Ints | None = None
    closed_old: Ints | None = None
    severe_opened: Ints | None = None
    severe_closed: Ints | None = None
    # The bugs that are open today, in all and severe, which needs no closing dates.
    open_now: tuple[int | None, int | None] = (None, None)

    @classmethod
    def of(
        cls,
        until: datetime,
        counts: Sequence[ReleaseHistory],
        lives: Lives | None,
        *,
        has_severities: bool = False,
    ) -> Self | None:
        """The stream of the bugs, and of dated releases fed by `counts`. `until` is local."""
        today = until.date().toordinal()
        starts = [one.start.toordinal() for one in counts if one.start]
        if lives and len(lives.rows):
            starts.append(int(lives.opened.min()))
        if not starts or (first := min(starts)) > today:
            return None
        opened, whole = _spread(counts, first, today + 1 - first)

        def by_day(days: Ints) -> Ints:
            return np.bincount(days[days <= today] - first, minlength=len(opened))

        more = {}
        if lives and len(lives.rows):
            own = by_day(lives.opened)
            opened[starts[-1] - first :] = np.nan_to_num(opened[starts[-1] - first :])
            opened, whole = opened + own, whole + own
            more = _of_bugs(lives, by_day, has_severities) if not counts else {}
        has_begun = until.hour >= 12 or whole[-1] > 0
        return cls(
            date.fromordinal(first), date.fromordinal(today + has_begun), opened, whole, **more
        )

    @cached_property
    def is_bulk_import(self) -> Mask:
        of_bugs = self.opened_whole * (self.opened == self.opened_whole)
        return _is_bulk(of_bugs, of_bugs)

    @cached_property
    def is_bulk_closing(self) -> Mask:
        if self.closed is None or self.closed_old is None:
            return np.zeros(len(self.opened), bool)
        return _is_bulk(self.closed_old, self.closed, _BULK_FACTOR / 2)

    @cached_property
    def trend(self) -> Floats:
        """The new bugs of each day. What a bulk import hides is not known."""
        return np.where(self.is_bulk_import, np.nan, self.opened)

    def bulk_days(self, since: date) -> Iterator[BulkDay]:
        kinds = ((self.is_bulk_import, self.opened_whole), (self.is_bulk_closing, self.closed))
        for closed, (is_bulk, bugs) in enumerate(kinds):
            for place in np.flatnonzero(is_bulk).tolist():
                if bugs is not None and (day := self.first + timedelta(place)) >= since:
                    yield BulkDay(day, int(bugs[place]), bool(closed))

    def place(self, day: date) -> int:
        return (day - self.first).days

    def _span(self, begin: date, end: date) -> slice | None:
        """The days from one up to the other; None unless the data covers them all."""
        days = slice(self.place(begin), self.place(end))
        is_covered = self.first <= begin and end <= self.end
        return days if is_covered and not np.isnan(self.opened[days]).any() else None

    def new_bugs(self, begin: date, end: date, *, severe: bool = False) -> int | None:
        """Those from one day up to the other, without bulk imports."""
        daily = self.severe_opened if severe else self.opened
        if daily is None or not (days := self._span(begin, end)):
            return None
        return round(float(daily[days][~self.is_bulk_import[days]].sum()))

    def closings(self, begin: date, end: date) -> int | None:
        """Those from one day up to the other, without bulk closings."""
        if self.closed is None or not (days := self._span(begin, end)):
            return None
        return int(self.closed[days][~self.is_bulk_closing[days]].sum())

    def open_before(self, day: date, *, severe: bool = False) -> int | None:
        if day >= self.end:
            return self.open_now[severe]
        totals = self._open[severe]
        return None if totals is None or day <= self.first else int(totals[self.place(day) - 1])

    @cached_property
    def _open(self) -> list[Ints | None]:
        pairs = ((self.opened_whole, self.closed), (self.severe_opened, self.severe_closed))
        return [None if new is None or out is None else (new - out).cumsum() for new, out in pairs]

    def product(self, day: date) -> Product:
        """What the gate asks of the product before a day, in weeks counted back from it."""
        days = max(self.place(day), 0)
        # However long a silence has lasted, the weeks before it are among them.
        quiet = days - np.flatnonzero(self.opened_whole[:days]).max(initial=0)
        weeks = min(days // 7, _RECENT_WEEKS + int(quiet) // 7)
        recent = np.nansum(self.trend[days - 7 * weeks : days].reshape(weeks, 7), axis=1)
        return Product(
            int(self.opened_whole[:days].sum()), days // 7, recent.round().astype(int).tolist()
        )

    def weeks(self) -> list[ProductWeek]:
        """The calendar weeks, from Monday. One that no data covers has no row."""
        lead = self.first.weekday()
        edges = np.arange(-lead, len(self.opened), 7).clip(0)
        lasts = np.append(edges[1:], len(self.opened)) - 1

        def summed(daily: Ints | None) -> list[int | None]:
            return [None] * len(edges) if daily is None else np.add.reduceat(daily, edges).tolist()

        def at_ends(severe: bool) -> list[int | None]:
            totals = self._open[severe]
            earlier = [None] * len(edges) if totals is None else totals[lasts].tolist()
            return [*earlier[:-1], self.open_now[severe]]

        starts = [self.first + timedelta(7 * week - lead) for week in range(len(edges))]
        columns = (
            starts,
            summed(self.opened_whole),
            summed(self.closed),
            at_ends(False),
            summed(self.severe_opened),
            at_ends(True),
            [week == len(edges) - 1 for week in range(len(edges))],
            summed(self.opened_whole * self.is_bulk_import),
            summed(None if self.closed is None else self.closed * self.is_bulk_closing),
        )
        is_covered = np.add.reduceat(~np.isnan(self.opened), edges).tolist()
        rows = map(ProductWeek._make, zip(*columns, strict=True))
        return [row for row, covered in zip(rows, is_covered, strict=True) if covered]


def _spread(counts: Sequence[ReleaseHistory], first: int, days: int) -> tuple[Floats, Ints]:
    even, whole, is_covered = np.zeros(days), np.zeros(days, np.int64), np.zeros(days, bool)
    for release in counts:
        if release.start and (begin := release.start.toordinal() - first) < days:
            failures = release.weeks.failures[: -((begin - days) // 7)]
            length = min(7 * len(failures), days - begin)
            own = slice(begin, begin + length)
            lengths = np.bincount(np.arange(length) // 7)
            even[own] += np.repeat(failures / lengths, lengths)
            whole[own][::7] += failures
            is_covered[own] = True
    return np.where(is_covered, even, np.nan), whole


def _of_bugs(lives: Lives, by_day: Callable[[Ints], Ints], has_severities: bool) -> dict[str, Any]:
    is_open, severe = lives.closed == NEVER, lives.is_severe
    found: dict[str, Any] = {}
    if lives.state_is_known.all():
        found["open_now"] = (
            int(is_open.sum()),
            int(is_open[severe].sum()) if has_severities else None,
        )
    if has_severities:
        found["severe_opened"] = by_day(lives.opened[severe])
    if lives.has_closing_dates:
        found["closed"] = by_day(lives.closed)
        found["closed_old"] = by_day(lives.closed[lives.closed - lives.opened > _OLD_DAYS])
        found["severe_closed"] = by_day(lives.closed[severe])
    return found


def _is_bulk(bugs: Ints, usual: Ints, factor: float = _BULK_FACTOR) -> Mask:
    """For each day, whether its `bugs` are far more than the `usual` ones of a busy day."""
    is_bulk, busy = np.zeros(len(bugs), bool), np.flatnonzero(usual)
    for day in np.flatnonzero(bugs >= _BULK):
        place = int(busy.searchsorted(day))
        # The very first days have only those after them to go by.
        around = busy[max(place - _BUSY_DAYS, 0) : place] if place else busy[1:_BUSY_DAYS]
        is_bulk[day] = bugs[day] >= factor * (np.median(usual[around]) if len(around) else 1)
    return is_bulk
