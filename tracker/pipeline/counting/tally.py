"""What is known of a project's bugs, and what counting them finds."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from functools import cached_property
from typing import NamedTuple

import numpy as np

from tracker.gate.facts import Backlog, Influx, Why
from tracker.growth.series import Floats, Ints
from tracker.pipeline.counting.backlog import Backlogs, Order
from tracker.pipeline.counting.bug_table import (
    NO_ROWS,
    BugTable,
    Mask,
    Times,
    Traits,
    joined,
)
from tracker.pipeline.counting.names import ReleaseNames
from tracker.pipeline.counting.severity import Scale
from tracker.pipeline.counting.starts import Start, StartBasis
from tracker.pipeline.counting.triage import NO_BUGS, Reason, Triage
from tracker.pipeline.counting.uncounted import Arrivals
from tracker.sources.records import Bug, Version


class Before(NamedTuple):
    """The stored bugs, which are a table's first rows: their traits' places, and their renewals."""

    sort: Ints = NO_ROWS
    renewed_at: Times = np.empty(0, "M8[us]")


@dataclass(frozen=True, slots=True)
class KnownBugs:
    """All that is known of a project's bugs, and how they were last counted."""

    bugs: Mapping[str, Bug]
    until: datetime
    versions: Sequence[Version] = ()
    # By bug id. An export says nothing of the releases whose bugs it leaves out.
    exported_until: Mapping[str, datetime] = field(default_factory=dict)
    starts: Mapping[str, Start] = field(default_factory=dict)
    counted: Mapping[str, str] = field(default_factory=dict)
    before: Before = field(default_factory=Before)
    # The kind of tracker that they were synced from; None for exports.
    tracker: str | None = None


@dataclass(frozen=True, slots=True)
class CountedRelease:
    """`rows` are its bugs, and `days` their days, from 0.

    `closed` is NaN from the first bug of unknown fate on.
    """

    start: date
    basis: StartBasis
    end: date | None
    failures: Ints
    closed: Floats
    rows: Ints
    days: Ints
    last_week_length: float
    known_until: datetime


@dataclass
class Tally:
    """`releases` are in order. They and `reasons` share out the rows of `bugs` between them.

    `bugs` are open or closed as the rules have it, and `as_reported` as their source has.
    """

    names: ReleaseNames
    triage: Triage
    scale: Scale
    bugs: BugTable
    as_reported: BugTable
    # The day of each bug's creation, in the project's zone.
    days: Times
    releases: dict[str, CountedRelease] = field(default_factory=dict)
    reasons: dict[Reason, Ints] = field(default_factory=dict)
    unstarted: list[str] = field(default_factory=list)
    # Every name that a bug or the source has for a version.
    versions: Collection[str] = ()
    is_one_release: bool = False
    backlogs: dict[str, Backlog | None] = field(default_factory=dict)
    unclosed: Backlogs = field(init=False)
    order: Order = field(init=False)
    # The records that are no open bugs in `bugs`, and yet may be.
    unseen: dict[Why, Ints] = field(default_factory=dict)
    # When each bug was last seen to be reopened, or raised to severe.
    renewed_at: Times = field(init=False)
    # By release, its bugs that came after its end, and those of one that has not started yet.
    after_end: dict[str, int] = field(default_factory=dict)
    hidden: dict[str, int] = field(default_factory=dict)
    arrivals: Arrivals = field(init=False)
    releases_named: Callable[[Traits], frozenset[str]] = field(init=False)
    influxes: dict[str, Influx | None] = field(default_factory=dict)

    @cached_property
    def counted_rows(self) -> Ints:
        return joined(release.rows for release in self.releases.values())

    @cached_property
    def counted(self) -> dict[str, str]:
        """By a bug's id, its release."""
        return {key: name for name, one in self.releases.items() for key in self.bugs.id[one.rows]}

    @cached_property
    def left_out(self) -> dict[str, Reason]:
        return {key: reason for reason, rows in self.reasons.items() for key in self.bugs.id[rows]}

    @cached_property
    def real(self) -> Ints:
        """The rows that are bugs, counted or not. A severity that is not counted is still one."""
        uncounted = (rows for why, rows in self.reasons.items() if why not in NO_BUGS)
        return joined([self.counted_rows, *uncounted])

    @cached_property
    def is_severe(self) -> Mask:
        return self.bugs.mask(self.scale.is_severe)

    def unknown_words(self, why: Why, rows: Ints) -> list[str]:
        """The statuses, severities or types for which these bugs are in doubt."""
        word_of = {
            Why.UNKNOWN_STATE: self.triage.unknown_state,
            Why.UNKNOWN_SEVERITY: self.scale.unknown_word,
            Why.UNKNOWN_TYPE: self.triage.unknown_type,
        }.get(why)
        return sorted({*filter(None, map(word_of, self.bugs.traits_of(rows)))}) if word_of else []

    def leave_out(self, rows: Ints, reason: Reason) -> None:
        if len(rows):
            self.reasons[reason] = joined([self.reasons.get(reason, NO_ROWS), rows])
