"""What a report holds: which releases get a card, which are shown in full, and their bugs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime

from sqlalchemy import Connection

from tracker.errors import NotStoredError
from tracker.names import HIGHEST
from tracker.reports.hotspots import flagged_weeks
from tracker.reports.wording import date_after
from tracker.store.meetings import Decision, ReportedMeeting, Titles
from tracker.store.queries import breakdown
from tracker.store.queries.bugs import read_titles
from tracker.store.queries.decisions import read_decisions
from tracker.store.queries.details import (
    read_details,
    read_failures,
    read_ready_dates,
    read_scores,
)
from tracker.store.queries.projects import read_portfolio, read_project
from tracker.store.records import (
    BACKLOG,
    BugGroup,
    ForecastRecord,
    ListedBug,
    PastReadyDate,
    State,
)
from tracker.store.reported import Detail, ReportedProject, ReportedRelease

SPARKLINE_WEEKS = 13
_MOST_CARDS = 4
_EARLIER_COMPARED = 10
_BUGS_LISTED = 15


@dataclass(frozen=True, slots=True)
class ReleaseBugs:
    """`gravest` has the oldest open bugs over each limit or else of the highest severities.

    `of_spike` has the first bugs of the latest flagged week.
    """

    groups: Sequence[BugGroup] = ()
    gravest: Mapping[str, Sequence[ListedBug]] = field(default_factory=dict)
    of_spike: Sequence[ListedBug] = ()

    def of_kind(self, kind: str) -> list[BugGroup]:
        return [group for group in self.groups if group.kind == kind]

    def open_under(self, grade: str) -> int:
        return sum(group.bugs for group in self.of_kind(BACKLOG) if group.name == grade)


@dataclass(frozen=True, slots=True)
class Report:
    """`release` is the one that was asked for, if any. The mappings go by a release's name.

    `carded` and `details` begin with the release that leads.
    `failures` has their weekly counts, and those of the releases just before them.
    """

    project: ReportedProject
    release: ReportedRelease | None
    everything: bool
    carded: tuple[ReportedRelease, ...]
    details: tuple[Detail, ...]
    failures: Mapping[str, tuple[int, ...]]
    bugs: Mapping[str, ReleaseBugs]
    ready_dates: Mapping[str, tuple[PastReadyDate, ...]]
    scores: tuple[ForecastRecord, ...]
    # The meeting on the release that was asked for, or else on the one that is judged by default.
    meeting: ReportedMeeting | None = None
    titles: Titles = field(default_factory=dict)
    decisions: Sequence[Decision] = ()
    # The release that was asked for has no counts, so its meeting is all that there is to show.
    meeting_only: bool = False

    @property
    def in_full(self) -> bool:
        return self.everything or self.release is not None


@dataclass(frozen=True, slots=True)
class Portfolio:
    """`failures` has, by project, the last weeks of its leading release."""

    projects: Sequence[ReportedProject]
    failures: Mapping[str, tuple[int, ...]]


def read_report(
    connection: Connection,
    project: str,
    release: str | None = None,
    as_of: datetime | None = None,
    *,
    everything: bool = False,
) -> Report:
    stored = read_project(connection, project, as_of)
    asked = None if release is None else stored.named(release)
    meeting = stored.meeting_on(asked.name) if asked else stored.default
    named = asked if isinstance(asked, ReportedRelease) else None
    carded = [named] if named else [] if asked else _by_interest(stored)
    if not (asked or everything):
        carded = [one for one in carded if _has_card(stored, one)][:_MOST_CARDS]
    detailed = carded if named or everything else carded[:1]
    compared = {one.id: one for each in carded for one in (each, *predecessors(stored, each))}
    failures = read_failures(connection, list(compared.values()), as_of)
    return Report(
        project=stored,
        release=named,
        everything=everything and not asked,
        carded=tuple(carded),
        details=tuple(read_details(connection, detailed, as_of)),
        failures={one.name: failures[one.id] for one in compared.values()},
        bugs={one.name: read_bugs(connection, one, failures[one.id], as_of) for one in carded},
        ready_dates={
            one.name: read_ready_dates(connection, one, as_of)
            for one in detailed
            if one.state.is_gated
        },
        scores=read_scores(connection, stored),
        meeting=meeting,
        # Titles are kept only as they are today, and an earlier report must not change.
        titles={} if as_of or not meeting else titles_of(connection, stored, meeting),
        decisions=read_decisions(connection, stored.id, meeting.name, as_of) if meeting else (),
        meeting_only=bool(asked and not named),
    )


def titles_of(connection: Connection, project: ReportedProject, meeting: ReportedMeeting) -> Titles:
    if not project.rules.get("titles"):
        return {}
    return read_titles(connection, project.id, [bug.id for bug in meeting.details.bugs])


def read_overview(connection: Connection, as_of: datetime | None = None) -> Portfolio:
    projects = read_portfolio(connection, as_of)
    leading = {project.name: one for project in projects if (one := project.leading)}
    failures = read_failures(connection, list(leading.values()), as_of, last=SPARKLINE_WEEKS)
    return Portfolio(projects, {name: failures[one.id] for name, one in leading.items()})


def read_bugs(
    connection: Connection,
    release: ReportedRelease,
    failures: Sequence[int] = (),
    as_of: datetime | None = None,
) -> ReleaseBugs:
    """Without its weekly `failures`, no spike is looked for."""
    if release.fed_by != "bugs":
        return ReleaseBugs()
    state, of_spike = release.state, []
    # A week's bugs are kept only as they are today, and an earlier report must not change.
    if failures and not as_of and (flagged := flagged_weeks(state, failures)):
        first_day = date_after(state, flagged[-1] - 1)
        of_spike = breakdown.read_counted_bugs(connection, release.id, first_day, {}, _BUGS_LISTED)
    gravest = {
        grade: breakdown.read_open_bugs(connection, release.id, grade, as_of, _BUGS_LISTED)
        for grade in exceeded_limits(state) or [HIGHEST]
    }
    groups = breakdown.read_groups(connection, [release.id], as_of)[release.id]
    return ReleaseBugs(groups, {grade: bugs for grade, bugs in gravest.items() if bugs}, of_spike)


def exceeded_limits(state: State) -> list[str]:
    """The keys of `max_open` that the backlog exceeds, the strictest first."""
    over = [one for one in state.criteria if one.grade and one.value and not one.met]
    return [one.grade for one in sorted(over, key=lambda one: one.limit or 0) if one.grade]


def release_named(project: ReportedProject, name: str) -> ReportedRelease:
    """The release of that name, for what needs its counts."""
    if isinstance(release := project.named(name), ReportedRelease):
        return release
    raise NotStoredError(f"release {name!r} of project {project.name!r} has no counts of its own.")


def predecessors(project: ReportedProject, release: ReportedRelease) -> Sequence[ReportedRelease]:
    """The releases that this one is set against, the nearest first."""
    earlier = [each for each in project.releases if each.state.position < release.state.position]
    return earlier[::-1][:_EARLIER_COMPARED]


def _by_interest(project: ReportedProject) -> list[ReportedRelease]:
    """The leading release, the others in test, and then the rest, each the newest first."""
    leading = project.leading
    return sorted(
        project.releases,
        key=lambda one: (one is not leading, one.phase != "testing", -one.state.position),
    )


def _has_card(project: ReportedProject, release: ReportedRelease) -> bool:
    if release is project.leading:
        return not release.state.is_history
    return release.phase in ("testing", "shipped")
