"""A project's stored results, put together as they are read at one time."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from itertools import chain
from typing import Any

from tracker.errors import NotStoredError
from tracker.gate.lapses import Lapses
from tracker.gate.verdict import Code, Row
from tracker.names import NEXT
from tracker.store.criteria import older_verdict
from tracker.store.meetings import ReportedMeeting, verdict_columns
from tracker.store.notices import Notice
from tracker.store.records import (
    BugGroup,
    Curve,
    Health,
    OpenBug,
    PastForecast,
    State,
    StoredAnswer,
    StoredCheck,
    StoredOutlook,
    StoredRanking,
    Week,
    place_named,
)


def awaiting_refit(error: str | None) -> str:
    """Why results that are behind the rules in force have no verdict, as `v_releases` words it."""
    if error:
        return f"These results are behind the rules in force, and the refit was refused: {error}"
    return "These results are behind the rules in force. Run `tracker refit`."


@dataclass(frozen=True, slots=True)
class ReportedRelease:
    """A release's latest results. `recent` holds its last few weeks, the latest last.

    `earlier` is its state a week before; failing that, its last state with fewer weeks.
    """

    id: int
    name: str
    fed_by: str
    aliases: Sequence[str]
    state: State
    lapses: Lapses
    earlier: State | None
    recent: tuple[Week, ...]
    answers: Mapping[str, StoredAnswer]
    checks: tuple[StoredCheck, ...]

    @property
    def stale(self) -> bool:
        return self.lapses.stale

    @property
    def behind(self) -> str | None:
        return self.lapses.behind

    @property
    def criteria(self) -> list[Row]:
        """The stored ones, and those that are judged on reading."""
        stored, code = self.state.criteria, Code(self.state.verdict_code)
        return [*(stored or [older_verdict(code)]), *self.lapses.rows]

    @property
    def latest(self) -> Week:
        return self.recent[-1]

    @property
    def phase(self) -> str | None:
        return self.state.phase

    @property
    def verdict(self) -> dict[str, str]:
        return verdict_columns(self.state.verdict_code, self.state.verdict_reason, self.lapses)


# A release as the gate has judged it: with counts of its own, or by its meeting alone.
Judged = ReportedRelease | ReportedMeeting


@dataclass(frozen=True, slots=True)
class ReportedProject:
    """A project as it stood at the time `at`. `as_of` is that time too, unless it is now.

    `behind` says why there is no verdict, where the results do not follow the rules in force.
    """

    id: int
    name: str
    at: datetime
    as_of: datetime | None
    rules: Mapping[str, Any]
    warnings: tuple[Notice, ...]
    left_out: Mapping[str, int]
    health: Health
    releases: tuple[ReportedRelease, ...]
    behind: str | None = None
    # Empty where an earlier release of reliability-tracker stored the results.
    meetings: tuple[ReportedMeeting, ...] = ()

    @property
    def historic(self) -> bool:
        return self.as_of is not None

    @property
    def judged(self) -> ReportedRelease | None:
        """The release that the gate judges where none is named, or else the latest with counts."""
        default = self.default and self.default.name
        in_test = (one for one in reversed(self.releases) if one.phase == "testing")
        named = (one for one in self.releases if one.name == default)
        last = self.default.row.details.get("new_since", [None])[0] if self.default else None
        before = (one for one in self.releases if one.name == last and one.phase == "shipped")
        return next(chain(named, in_test, before, reversed(self.releases)), None)

    @property
    def default(self) -> ReportedMeeting | None:
        """The meeting on the release that the gate judges where none is named."""
        return next((one for one in self.meetings if one.row.is_default), None)

    @property
    def coming(self) -> ReportedMeeting | None:
        """The release that is judged by default, where that has no counts of its own."""
        return self.default if self.default and not self.default.row.has_counts else None

    def named(self, name: str) -> Judged:
        """The release of that name, or the one that the name leads to."""
        every: list[Judged] = [
            *self.releases,
            *(one for one in self.meetings if not one.row.has_counts),
        ]
        if (place := place_named(name, every)) is None:
            problem = f"project {self.name!r} has no results for a release named {name!r}"
            if name == NEXT:
                problem += ", since its coming release has a name"
            raise NotStoredError.among(problem, name, [one.name for one in every])
        return every[place]

    def meeting_on(self, release: str) -> ReportedMeeting | None:
        return next((one for one in self.meetings if one.name == release), None)

    @property
    def leading(self) -> ReportedRelease | None:
        """The judged release; but one in the field comes before a late patch of an older line."""
        judged = self.judged
        in_field = (one for one in reversed(self.releases) if one.phase == "shipped")
        return next(in_field, judged) if judged and judged.state.is_history else judged

    @property
    def headline_releases(self) -> tuple[ReportedRelease, ...]:
        """The active releases, in order, but with the one that the gate judges last."""
        if not (judged := self.judged):
            return ()
        return (*(one for one in self.releases if one.state.active and one is not judged), judged)


@dataclass(frozen=True, slots=True)
class Detail:
    """Everything stored about one release. Only the exports read its `groups` and `backlog`."""

    release: ReportedRelease
    weeks: tuple[Week, ...]
    curves: tuple[Curve, ...]
    outlook: tuple[StoredOutlook, ...]
    ranking: tuple[StoredRanking, ...]
    forecasts: tuple[PastForecast, ...]
    groups: tuple[BugGroup, ...] = ()
    backlog: tuple[OpenBug, ...] = ()
