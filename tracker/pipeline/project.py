"""A project as a use case holds it in memory: its rules, its releases and their counts."""

import json
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from datetime import date, datetime
from functools import cached_property
from itertools import product
from operator import attrgetter
from typing import TYPE_CHECKING, Any

from sqlalchemy import select
from sqlalchemy.orm import Session

from tracker import clock
from tracker.config.rules import UNUSED_TABLE, Rules, Stated
from tracker.errors import InputError
from tracker.pipeline import in_force
from tracker.pipeline.counting.breakdown import Breakdown, breakdowns
from tracker.pipeline.counting.bug_list import BugList
from tracker.pipeline.counting.count import count_bugs
from tracker.pipeline.counting.dates import (
    ReleaseDates,
    overruled,
    plausible,
    refuse_future,
    release_dates,
    stored_form,
    stored_versions,
)
from tracker.pipeline.counting.names import ReleaseNames
from tracker.pipeline.counting.phases import Phase
from tracker.pipeline.counting.starts import Start, StartBasis
from tracker.pipeline.counting.tally import KnownBugs, Tally
from tracker.pipeline.lookup import require_project
from tracker.pipeline.releases import ProjectHistory, histories
from tracker.sources.records import Version
from tracker.store.bulk import batches
from tracker.store.database import open_database
from tracker.store.queries.archives import held_meetings
from tracker.store.queries.counts import Weeks, read_counts
from tracker.store.queries.runs import lock_projects, project_ids
from tracker.store.tables.decisions import OnRelease, StoredDecision, StoredWaiver
from tracker.store.tables.projects import Project, Release

if TYPE_CHECKING:
    from tracker.pipeline.meeting.agenda import Agenda

FILE_SOURCE = "file"
# What `Project.fields_read` may hold.
FIX_VERSIONS, TITLES = "fix_versions", "titles"


def fields_read(*, titles: bool) -> list[str]:
    return [FIX_VERSIONS, TITLES] if titles else [FIX_VERSIONS]


@dataclass
class OpenProject:
    row: Project
    releases: dict[str, Release] = field(default_factory=dict)
    counts: dict[str, Weeks] = field(default_factory=dict)
    # The releases whose counts are not stored yet.
    unsaved: set[str] = field(default_factory=set)
    # By release, once its bugs have been counted.
    breakdowns: dict[str, Breakdown] | None = None
    # Its waivers and decisions, and for their sake the releases and plans of the last run.
    records: list[OnRelease] = field(default_factory=list)
    last_plans: dict[str, date | None] = field(default_factory=dict)
    # Once `convene` has been called.
    agenda: "Agenda | None" = None
    # What counting its bugs has just found, beyond the weekly counts.
    _census: dict[str, dict[str, Any]] = field(default_factory=dict)

    @property
    def name(self) -> str:
        return self.row.name

    @cached_property
    def rules(self) -> Rules:
        return in_force.merged_rules(self.row, self.row.configured)

    def set_rules(self, *, configured: dict[str, Any], edited: dict[str, Any]) -> None:
        self.row.configured, self.row.edited = configured, edited
        self.check_rules()

    def check_rules(self) -> None:
        self.rules = in_force.merged_rules(self.row, self.row.configured, check=True)

    def adopt(self, stated: Stated | None) -> None:
        """Take the rules in force. They are checked later, as an edit may yet end a clash."""
        row = self.row
        if stated and in_force.brings_news(row, stated):
            rules, row.configured_at = in_force.configured(row, stated), stated.written_at
        else:
            rules = in_force.configured(row, None)
        row.configured, row.awaited, row.refit_error, row.refused_at = rules, None, None, None

    @property
    def today(self) -> date:
        return clock.now().astimezone(self.rules.zone).date()

    def history(self) -> ProjectHistory:
        pairs = ((row, self.counts[name]) for name, row in self.releases.items())
        dates = self.dates(self.versions()[0])
        found = histories(pairs, self.rules, dates, self.today)
        releases = [
            replace(one, **self._census[one.name]) if one.name in self._census else one
            for one in found
        ]
        return ProjectHistory(
            self.name,
            self.rules,
            releases,
            self.tracker is not None,
            self.row.source_doubts or (),
            dates,
            self.agenda.facts if self.agenda else {},
        )

    @property
    def tracker(self) -> str | None:
        """The kind of tracker that its bugs are synced from."""
        source = self.row.source
        return None if source is None or source == FILE_SOURCE else str(json.loads(source)[0])

    def convene(self, history: ProjectHistory, tally: Tally | None = None) -> ProjectHistory:
        """Prepare the release meeting. Gives the history with the facts that the gate needs."""
        # Reading a project's rules should not have to load SciPy.
        from tracker.pipeline.meeting.agenda import Inputs, prepare

        inputs = Inputs(
            self.today,
            tally,
            self.row.synced_until,
            self.records,
            self.last_plans,
            plans_unread=FIX_VERSIONS not in (self.row.fields_read or ()),
            unused_table=self.row.configured.get(UNUSED_TABLE),
        )
        self.agenda = prepare(history, inputs)
        return replace(history, facts=self.agenda.facts)

    def recount(self, bugs: BugList) -> tuple[KnownBugs, Tally]:
        """Count its bugs by its rules, in memory."""
        knowledge = self.known_bugs(bugs)
        self.take_tally(tally := count_bugs(knowledge, self.rules))
        return knowledge, tally

    def versions(self) -> tuple[list[Version], list[str]]:
        """The tracker's versions and the imported ones, and what is impossible about them."""
        known = overruled(stored_versions(self.row.source_versions or {}), self.imported_versions())
        zone, today = self.rules.zone, self.today
        checked = [plausible(version, zone, today) for version in known]
        return [version for version, _ in checked], [one for _, doubts in checked for one in doubts]

    def imported_versions(self) -> list[Version]:
        return stored_versions(self.row.imported_versions or {})

    def import_versions(self, given: Sequence[Version], keys: Collection[str], file: str) -> None:
        """Take the dates that `keys` name, an empty one too: that takes a release back."""
        versions = {version.name: version for version in self.imported_versions()}
        for version in given:
            refuse_future(version.name, version.shipped, self.today, file)
            dates = {key: getattr(version, key) for key in keys}
            versions[version.name] = replace(versions.get(version.name, version), **dates)
            row = self.releases.get(version.name)
            if row and row.fed_by == "counts":
                row.data_start = row.data_start or version.start
        if given:
            self.row.imported_versions = stored_form(versions.values())

    def dates(self, versions: Sequence[Version]) -> dict[str, ReleaseDates]:
        if not (versions or self.rules.releases):
            return {}
        stored = [name for name in self.releases if len(self.counts[name])]
        whole = [name for name, row in self.releases.items() if row.fed_by == "counts"]
        return release_dates(
            versions, ReleaseNames(self.rules, versions, stored, whole), self.rules
        )

    def starts(self) -> dict[str, Start]:
        """How the releases that are fed by bugs began when they were last counted."""
        return {
            # Schema 0003 kept no basis. That of a version is the one that drops no bug.
            name: Start(row.data_start, StartBasis(row.start_basis or StartBasis.VERSION))
            for name, row in self.releases.items()
            if row.fed_by == "bugs" and row.data_start and len(self.counts[name])
        }

    def known_bugs(self, bugs: BugList) -> KnownBugs:
        """All that counting its bugs goes by. It must have had a sync or an import of bugs."""
        until, starts = self.row.synced_until, self.starts()
        assert until
        counted = bugs.stored_releases({self.releases[name].id: name for name in starts})
        return KnownBugs(
            bugs.table_to_keep(titles=self.rules.titles),
            until,
            self.versions()[0],
            bugs.exported_until,
            starts,
            counted,
            bugs.before,
            self.tracker,
        )

    def fingerprints(self) -> dict[int, str]:
        return {row.id: row.fingerprint for row in self.releases.values() if row.fingerprint}

    def release(self, name: str, fed_by: str, known_until: datetime) -> Release:
        """The named release; a new one, last in order, if there is none."""
        if name not in self.releases:
            self.releases[name] = Release(
                project_id=self.row.id,
                name=name,
                fed_by=fed_by,
                appearance=len(self.releases),
                last_week_length=1.0,
                weeks_typed_ahead=0,
                known_until=known_until,
            )
            self.counts[name] = Weeks.of()
        row = self.releases[name]
        if row.fed_by != fed_by:
            self._change_feed(row, fed_by)
        return row

    def _change_feed(self, row: Release, fed_by: str) -> None:
        ignored = any(one.name == row.name and one.ignore for one in self.rules.releases)
        if len(self.counts[row.name]) or ignored:
            raise InputError(
                f"release {row.name!r} of {self.name!r} is fed by "
                f"{'weekly counts' if row.fed_by == 'counts' else 'bugs'}, and bugs and weekly "
                "counts cannot be mixed in one release. Use another project or release name."
            )
        row.fed_by, row.data_start, row.data_end, row.start_basis = fed_by, None, None, None
        row.last_week_length, row.weeks_typed_ahead = 1.0, 0

    def set_counts(self, name: str, weeks: Weeks) -> None:
        if not weeks.same_as(self.counts[name]):
            self.counts[name] = weeks
            self.unsaved.add(name)

    def take_tally(self, tally: Tally) -> None:
        """Make the bug-fed releases those of the tally, and prepare the meeting from it."""
        aliases = defaultdict(list)
        for version in sorted({*tally.versions, *self.releases} - tally.releases.keys()):
            aliases[tally.names.release_of(version)].append(version)
        for name, counted in tally.releases.items():
            row = self.release(name, "bugs", counted.known_until)
            row.data_start, row.data_end = counted.start, counted.end
            row.known_until, row.last_week_length = counted.known_until, counted.last_week_length
            row.start_basis, row.aliases = counted.basis.value, aliases[name]
            self.set_counts(name, Weeks.of(counted.failures, counted.closed))
            self._census[name] = {
                "bug_days": counted.days,
                "backlog": tally.backlogs[name],
                "influx": tally.influxes.get(name),
                "after_end": tally.after_end.get(name, 0),
            }
        # A release that has lost its bugs keeps its row, and with it what was reported of it.
        for name, row in self.releases.items():
            if row.fed_by == "bugs" and name not in tally.releases:
                self.set_counts(name, Weeks.of())
                row.aliases = []
        by_counts = [row for row in self.releases.values() if row.fed_by == "counts"]
        by_counts.sort(key=attrgetter("appearance"))
        self.reorder([*(row.name for row in by_counts), *tally.releases])
        history = self.convene(self.history(), tally)
        current = [one for one in history.releases if one.phase in (Phase.TESTING, Phase.SHIPPED)]
        names = {one.name for one in current + history.releases[-1:]}
        judged = (
            {one.release for one in self.agenda.meetings if one.is_default} if self.agenda else ()
        )
        self.breakdowns = breakdowns(tally, names.union(judged))

    def reorder(self, names: Iterable[str]) -> None:
        """Put these releases first, in this order; the others follow as they were."""
        rest = sorted(self.releases, key=lambda name: self.releases[name].appearance)
        for place, name in enumerate(dict.fromkeys([*names, *rest])):
            self.releases[name].appearance = place


def load_projects(
    session: Session, ids: Iterable[int], *, lock: bool = False
) -> dict[str, OpenProject]:
    rows: list[Project] = []
    releases: list[Release] = []
    for batch in batches(sorted(ids)):
        if lock:
            lock_projects(session.connection(), batch)
        rows += session.scalars(select(Project).where(Project.id.in_(batch)).order_by(Project.id))
        releases += session.scalars(select(Release).where(Release.project_id.in_(batch)))
    counts = read_counts(session.connection(), [release.id for release in releases])
    by_project = defaultdict(list)
    for release in releases:
        by_project[release.project_id].append(release)
    records = _records(session, [row.id for row in rows])
    meetings = held_meetings(session.connection(), list(records), None)
    return {
        row.name: OpenProject(
            row,
            {release.name: release for release in by_project[row.id]},
            {release.name: counts[release.id] for release in by_project[row.id]},
            records=records.get(row.id, []),
            last_plans={one.release: one.planned_for for one in meetings.get(row.id, ())},
        )
        for row in rows
    }


def _records(session: Session, ids: Sequence[int]) -> dict[int, list[OnRelease]]:
    found: dict[int, list[OnRelease]] = {}
    for kind, batch in product((StoredWaiver, StoredDecision), batches(ids)):
        for one in session.scalars(
            select(kind).where(kind.project_id.in_(batch)).order_by(kind.id)
        ):
            found.setdefault(one.project_id, []).append(one)
    return found


def recounted(session: Session, name: str, stated: Stated | None = None) -> OpenProject:
    """A stored project with its bugs counted again and its meeting prepared, in memory alone.

    It follows the rules that are `stated`, or else those of its stored results.
    """
    project = load_projects(session, [require_project(session.connection(), name)])[name]
    session.expunge_all()
    if stated:
        project.set_rules(
            configured=in_force.asked_for(project.row, stated), edited=project.row.edited
        )
    if project.row.synced_until:
        project.recount(BugList(session.connection(), project.row.id))
    else:
        project.convene(project.history())
    return project


def with_prior_sources(
    session: Session, projects: Mapping[str, OpenProject], *, lock: bool = False
) -> dict[str, ProjectHistory]:
    """The histories of these projects, and of the others that they take a prior from."""
    named = {one.prior_project for project in projects.values() for one in project.rules.releases}
    others = project_ids(session.connection(), [name for name in named - projects.keys() if name])
    everyone = {**load_projects(session, others.values(), lock=lock), **projects}
    return {name: project.history() for name, project in everyone.items()}


@contextmanager
def reading(db: str) -> Iterator[Session]:
    with (
        open_database(db) as database,
        database.read() as connection,
        Session(connection) as session,
    ):
        yield session
