"""A release's series as the rules make it: its dates, its length and its place in the order."""

import hashlib
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, datetime, timedelta
from functools import cached_property
from zoneinfo import ZoneInfo

import numpy as np

from tracker.config.rules import ReleaseRules, Rules
from tracker.errors import InputError
from tracker.gate.facts import Backlog, Facts, Influx
from tracker.growth.series import Counts, Ints
from tracker.pipeline.counting.dates import NO_DATES, ReleaseDates
from tracker.pipeline.counting.phases import Phase, Succession, phases
from tracker.pipeline.counting.starts import StartBasis
from tracker.pipeline.counting.weeks import (
    HOURS_A_WEEK,
    midnight,
    weeks_and_last_length,
    whole_hours,
)
from tracker.store.queries.counts import Weeks
from tracker.store.tables.projects import Release

STALE_DAYS_TRACKER = 3
STALE_DAYS_FILES = 14


@dataclass(frozen=True)
class ReleaseHistory:
    """A release with at least one week. Only the last week can be shorter than seven days."""

    id: int
    rules: ReleaseRules
    start: date | None
    end: date | None
    weeks: Weeks
    last_week_length: float
    known_until: datetime
    finished: bool
    # Its file has failures in weeks that had not begun, so its dates cannot be right.
    misdated: bool
    # It has zeros beyond `weeks` that were typed before their week had begun.
    typed_ahead: bool
    # Its start is only its first bug, so nothing shows that testing has begun.
    tentative: bool
    aliases: list[str]
    dates: ReleaseDates = NO_DATES
    # Its phase, had it not ended.
    stage: Phase | None = None
    succession: Succession = field(default_factory=Succession)
    # Where it has just been counted from bugs: their days, the open ones, and what did not count.
    bug_days: Ints | None = None
    backlog: Backlog | None = None
    influx: Influx | None = None
    after_end: int = 0
    fed_by: str = "counts"

    @property
    def name(self) -> str:
        return self.rules.name

    @property
    def phase(self) -> Phase | None:
        # One that has slipped past its end is still to be decided.
        plan = None if self.dates.released else self.dates.planned
        has_slipped = self.stage is Phase.TESTING and plan and self.end and plan > self.end
        return Phase.ENDED if self.finished and not has_slipped else self.stage

    @property
    def test_weeks(self) -> int | None:
        """The weeks before the one that holds the ship day; None where that is not known."""
        if self.stage is Phase.TESTING:
            return len(self.weeks)
        if self.start and self.dates.shipped:
            return min(max((self.dates.shipped - self.start).days // 7, 0), len(self.weeks))
        return None

    @property
    def provisional(self) -> bool:
        return self.last_week_length < 1 and not self.finished

    @property
    def failures(self) -> Ints:
        """The counts of the weeks that ran their seven days."""
        return self.weeks.failures[: len(self.weeks) - (self.last_week_length < 1)]

    @cached_property
    def calendar(self) -> Counts:
        ends = np.arange(1.0, len(self.weeks) + 1)
        ends[-1] += self.last_week_length - 1
        return Counts(ends, self.weeks.failures)

    def series(self, rules: Rules) -> Counts:
        """The counts on the time axis that the classic estimates use."""
        if rules.fit_against == "calendar":
            return self.calendar
        if len(unknown := np.flatnonzero(np.isnan(self.weeks.effort))):
            raise InputError(
                f"release {self.name!r} has no effort for week {unknown[0] + 1}. Import an effort "
                'for every week, or set fit_against = "calendar".'
            )
        return Counts(self.weeks.effort.cumsum(), self.weeks.failures)

    def date_after(self, weeks: float | None) -> date | None:
        if self.start is None or weeks is None:
            return None
        return self.start + timedelta(days=math.floor(7 * weeks + 0.5))

    @cached_property
    def digest(self) -> bytes:
        """Changes whenever anything does that another release's results may depend on."""
        facts = (
            self.name,
            self.start,
            self.last_week_length,
            self.finished,
            self.misdated,
            self.test_weeks,
            self.dates.shipped,
            self.succession,
            self.rules.silence_is_real,
        )
        arrays = self.weeks.failures.tobytes() + np.nan_to_num(self.weeks.effort, nan=-1).tobytes()
        return hashlib.blake2b(repr(facts).encode() + arrays).digest()


@dataclass(frozen=True, slots=True)
class ProjectHistory:
    """All that a project's results follow from. `synced` says that a tracker feeds it."""

    name: str
    rules: Rules
    releases: list[ReleaseHistory]
    synced: bool
    source_doubts: Sequence[str]
    # Of every release that has any, with counts or without.
    dates: Mapping[str, ReleaseDates] = field(default_factory=dict)
    # What the gate knows of each release apart from its series, once the meeting is prepared.
    facts: Mapping[str, Facts] = field(default_factory=dict)

    @property
    def shelf_life(self) -> timedelta:
        """The age at which its data is stale."""
        usual = STALE_DAYS_TRACKER if self.synced else STALE_DAYS_FILES
        return timedelta(days=self.rules.stale_after_days or usual)


def histories(
    releases: Iterable[tuple[Release, Weeks]],
    rules: Rules,
    dates: Mapping[str, ReleaseDates],
    today: date,
) -> list[ReleaseHistory]:
    """The releases that have results, in order.

    Dated releases go by their start. An undated one keeps the place in which it appeared.
    """
    stated = {release.name: release for release in rules.releases}
    found = [
        history
        for row, weeks in sorted(releases, key=lambda pair: pair[0].appearance)
        if not (own := stated.get(row.name) or ReleaseRules(name=row.name)).ignore
        and (history := _history(row, weeks, own, rules.zone))
    ]
    dated = iter(sorted((one for one in found if one.start), key=lambda one: str(one.start)))
    ordered = [next(dated) if one.start else one for one in found]
    wanted = {
        name: one for name, one in dates.items() if not (name in stated and stated[name].ignore)
    }
    stages = phases([(one.name, one.start) for one in ordered], wanted, today)
    return [
        replace(one, dates=dates.get(one.name, NO_DATES), stage=stage, succession=succession)
        for one, (stage, succession) in zip(ordered, stages, strict=True)
    ]


def known_hours(row: Release, weeks: Weeks, start: date | None, zone: ZoneInfo) -> int:
    """How much of the stored weeks is data. Zeros that were typed ahead of their time are not."""
    hours = round((len(weeks) - row.weeks_typed_ahead - 1 + row.last_week_length) * HOURS_A_WEEK)
    if start is None or row.fed_by == "bugs":
        return hours
    passed = max(min(hours, whole_hours(start, row.known_until, zone)), 0)
    return hours if weeks.failures[math.ceil(passed / HOURS_A_WEEK) :].any() else passed


def _history(
    row: Release, weeks: Weeks, own: ReleaseRules, zone: ZoneInfo
) -> ReleaseHistory | None:
    start, end = own.start or row.data_start, row.data_end or own.end
    if not len(weeks) or not (hours := known_hours(row, weeks, start, zone)):
        return None
    if end and not (start and start <= end):
        raise InputError(
            f"release {row.name!r} ends on {end}, but its start is {start or 'not known'}. "
            "Give it a start on or before its end."
        )
    known_until, finished, misdated = row.known_until, False, False
    if start and end:
        hours = min(hours, ((end - start).days // 7 + 1) * HOURS_A_WEEK)
    if start:
        misdated = row.fed_by == "counts" and hours > whole_hours(start, known_until, zone)
        known_until = min(known_until, midnight(start, zone) + timedelta(hours=hours))
        finished = end is not None and known_until >= midnight(end + timedelta(1), zone)
    count, length = weeks_and_last_length(hours)
    return ReleaseHistory(
        id=row.id,
        rules=own,
        start=start,
        end=end,
        weeks=weeks.first(count),
        last_week_length=length,
        known_until=known_until,
        finished=finished,
        misdated=misdated,
        typed_ahead=len(weeks) > count and not finished,
        tentative=row.start_basis == StartBasis.FIRST_BUG,
        aliases=row.aliases or [],
        fed_by=row.fed_by,
    )
