"""The one way in which projects change: open them, alter them, then recount, refit and record.

All of it is one transaction, so that no reader sees new counts beside old estimates.
"""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

from sqlalchemy import select
from sqlalchemy.orm import Session

from tracker import clock
from tracker.config.rules import StatedRules
from tracker.errors import InputError
from tracker.pipeline.counting.bug_list import BugList
from tracker.pipeline.counting.dates import NO_DATES
from tracker.pipeline.counting.warnings import at_most_a_few, count_warnings
from tracker.pipeline.in_force import record_refusal
from tracker.pipeline.project import (
    FIX_VERSIONS,
    TITLES,
    OpenProject,
    load_projects,
    with_prior_sources,
)
from tracker.pipeline.refit.findings import from_rows
from tracker.pipeline.refit.plan import Fingerprints, Plan, plan_refit
from tracker.pipeline.refit.run import carrying_out
from tracker.pipeline.releases import ProjectHistory
from tracker.store.archiving import archive_history
from tracker.store.bulk import batches
from tracker.store.database import Database
from tracker.store.notices import kinds_of
from tracker.store.queries.counts import write_counts
from tracker.store.queries.runs import ensure_projects, failing_projects, lock_projects
from tracker.store.tables.projects import Project, Release, Revision, Run
from tracker.store.tables.results import BUG_GROUPS, OPEN_BUGS
from tracker.store.versioning import replace_rows


@dataclass
class Outcome:
    """What an update did to one project. `changed` is False when it stored nothing new."""

    changed: bool = False
    refitted: int = 0
    bugs_changed: int = 0
    # Records of an export that differ from those of a later one, which stay.
    bugs_kept: int = 0
    counted: int = 0
    left_out: dict[str, int] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)


class Update:
    """The named projects, and those that take a prior from them, locked for this transaction."""

    def __init__(
        self, session: Session, stated: StatedRules, names: Sequence[str], kind: str
    ) -> None:
        self.session, self.connection = session, session.connection()
        self.named, self.kind, self.started_at = set(names), kind, clock.now()
        named = ensure_projects(self.connection, names).values()
        ids = {*named, *_dependents(session, names)}
        lock_projects(self.connection, {*ids, *_prior_sources(session, sorted(ids))})
        # While we waited for the locks, another project may have come to depend on ours.
        self.projects = load_projects(session, {*ids, *_dependents(session, names)}, lock=True)
        self.outcomes = {name: Outcome() for name in self.projects}
        # By project: a run that was recorded before this transaction began.
        self.runs: dict[str, Run] = {}
        self._bugs: dict[str, BugList] = {}
        failing = failing_projects(self.connection, list(named)) if kind == "import" else ()
        for name in names:
            row = self.projects[name].row
            # The end of a refusal or an outage is on record even where no result changes.
            self.outcomes[name].changed = row.awaited is not None or row.id in failing
            self.projects[name].adopt(stated.get(name))
            if kind == "import" and name in stated and not stated[name].has_source:
                row.syncs_given_up = True

    def bugs(self, name: str) -> BugList:
        if name not in self._bugs:
            self._bugs[name] = BugList(self.connection, self.projects[name].row.id)
        return self._bugs[name]

    def finish(self, everything: bool) -> None:
        for project in list(self.projects.values()):
            try:
                project.check_rules()
                self._check_dates(project)
                self.recount(project)
            except InputError as error:
                if project.name in self.named:
                    raise
                self._set_aside(project, error)
        self._save_releases(list(self.projects.values()))
        histories = with_prior_sources(self.session, self.projects, lock=True)
        plans = [_plan(project, histories, everything) for project in self.projects.values()]
        revisions = self._next_revisions(plans)
        numbers = {name: one.number for name, one in revisions.items()}
        with carrying_out(self.connection, plans, numbers):
            self._save_counts()
            for name in revisions:
                self._save_breakdowns(self.projects[name])
        for plan in plans:
            _mark_fitted(self.projects[plan.project.name], plan)
        self._record(revisions)
        for one in revisions.values():
            archive_history(self.connection, one.project_id, one.number, one.recorded_at)

    def recount(self, project: OpenProject) -> None:
        """Count a project's bugs, and let go of them: a portfolio's would not fit in memory."""
        outcome = self.outcomes[project.name]
        outcome.warnings += [*(project.row.source_doubts or ()), *project.row.source_warnings]
        if project.row.synced_until is None:
            return
        bugs = self.bugs(project.name)
        del self._bugs[project.name]
        if not project.rules.titles and TITLES in (project.row.fields_read or ()):
            # They are dropped below, so asking for them again must read every bug again.
            project.row.fields_read, project.row.files_digest = [FIX_VERSIONS], None
        knowledge, tally = project.recount(bugs)
        self._save_releases([project])
        ids = {name: row.id for name, row in project.releases.items()}
        outcome.bugs_changed = bugs.save(self.connection, tally, ids)
        outcome.counted = len(tally.counted_rows)
        outcome.left_out = {reason.value: len(rows) for reason, rows in tally.reasons.items()}
        outcome.warnings += count_warnings(knowledge, tally, project.rules)

    def _set_aside(self, project: OpenProject, error: InputError) -> None:
        """A project that only takes a prior from ours must not hold ours up."""
        for row in project.releases.values():
            if row in self.session:
                self.session.expire(row)
        del self.projects[project.name], self.outcomes[project.name]
        record_refusal(self.connection, {}, project.name, str(error))

    def _check_dates(self, project: OpenProject) -> None:
        """What people have entered must be possible. A tracker's dates only give warnings."""
        origin = f"project {project.name!r}"
        entered = project.dates(project.imported_versions())
        for release in project.rules.releases:
            shipped = entered.get(release.name, NO_DATES).shipped
            if shipped and release.end and shipped > release.end:
                raise InputError(
                    f"{origin}: release {release.name!r} has shipped on {shipped}, after its end, "
                    f"{release.end}. Correct one of the two."
                )
        self.outcomes[project.name].warnings += at_most_a_few(project.versions()[1])

    def _save_releases(self, projects: Sequence[OpenProject]) -> None:
        for project in projects:
            sources = {release.name: release.prior_project for release in project.rules.releases}
            for name, row in project.releases.items():
                row.prior_project = sources.get(name)
            self.session.add_all(project.releases.values())
        self.session.flush()

    def _next_revisions(self, plans: Sequence[Plan]) -> dict[str, Revision]:
        """A new revision for each project of which anything is reported otherwise now."""
        previous = _latest_revisions(self.session, [one.row.id for one in self.projects.values()])
        revisions = {}
        for plan in plans:
            project, outcome = self.projects[plan.project.name], self.outcomes[plan.project.name]
            outcome.refitted = len(plan.tasks)
            outcome.warnings += plan.warnings
            notes = {
                "rules": project.rules.model_dump(mode="json"),
                "warnings": outcome.warnings,
                "left_out": outcome.left_out,
            }
            work = plan.has_work or plan.withdrawn or project.unsaved or outcome.bugs_changed
            if outcome.changed or work or notes != previous.get(project.row.id):
                outcome.changed = True
                project.row.revision += 1
                revisions[project.name] = Revision(
                    project_id=project.row.id,
                    number=project.row.revision,
                    warning_kinds=kinds_of(outcome.warnings) or None,
                    **notes,
                )
        return revisions

    def _save_counts(self) -> None:
        counts, revisions = {}, {}
        for project in self.projects.values():
            for name, row in project.releases.items():
                if name in project.unsaved:
                    counts[row.id], revisions[row.id] = project.counts[name], project.row.revision
        write_counts(self.connection, counts, revisions)

    def _save_breakdowns(self, project: OpenProject) -> None:
        if project.breakdowns is None:
            return
        ids = {name: row.id for name, row in project.releases.items()}
        revisions = dict.fromkeys(ids.values(), project.row.revision)
        for table, part in ((BUG_GROUPS, "groups"), (OPEN_BUGS, "open_bugs")):
            rows = [
                {"release_id": ids[name], **row._asdict()}
                for name, breakdown in project.breakdowns.items()
                for row in getattr(breakdown, part)
            ]
            replace_rows(self.connection, table, revisions, from_rows(rows))

    def _record(self, revisions: dict[str, Revision]) -> None:
        now = clock.now()
        for name in revisions.keys() - self.runs.keys():
            self.runs[name] = Run(
                project_id=self.projects[name].row.id,
                kind=self.kind if name in self.named else "refit",
                started_at=self.started_at,
            )
        for name, run in sorted(self.runs.items()):
            run.status, run.finished_at = "success", now
            run.releases_refitted = self.outcomes[name].refitted
            self.session.add(run)
        self.session.flush()
        for name, revision in revisions.items():
            revision.run_id, revision.recorded_at = self.runs[name].id, now
        self.session.add_all(revisions.values())
        self.session.flush()


@contextmanager
def updating(
    database: Database,
    stated: StatedRules,
    names: Sequence[str],
    kind: str,
    *,
    everything: bool = False,
) -> Iterator[Update]:
    """Change the named projects within the block. Missing ones are created."""
    with (
        database.write() as connection,
        Session(connection, autoflush=False, expire_on_commit=False) as session,
    ):
        update = Update(session, stated, names, kind)
        yield update
        update.finish(everything)


def _dependents(session: Session, names: Sequence[str]) -> Iterator[int]:
    for batch in batches(names):
        yield from session.scalars(
            select(Release.project_id).where(Release.prior_project.in_(batch)).distinct()
        )


def _prior_sources(session: Session, ids: Sequence[int]) -> Iterator[int]:
    query = select(Project.id).join(Release, Release.prior_project == Project.name).distinct()
    for batch in batches(ids):
        yield from session.scalars(query.where(Release.project_id.in_(batch)))


def _latest_revisions(session: Session, ids: Sequence[int]) -> dict[int, dict[str, Any]]:
    query = select(Project.id, Revision.rules, Revision.warnings, Revision.left_out).join(
        Revision, (Revision.project_id == Project.id) & (Revision.number == Project.revision)
    )
    return {
        project_id: {"rules": rules, "warnings": warnings, "left_out": left_out}
        for batch in batches(ids)
        for project_id, rules, warnings, left_out in session.execute(
            query.where(Project.id.in_(batch))
        )
    }


def _plan(project: OpenProject, histories: Mapping[str, ProjectHistory], everything: bool) -> Plan:
    history = histories[project.name]
    if project.agenda is None:
        history = project.convene(history)
    assert project.agenda
    stored = Fingerprints(project.row.id, project.fingerprints(), project.row.meeting_fingerprint)
    return plan_refit(history, project.agenda, histories, stored, everything=everything)


def _mark_fitted(project: OpenProject, plan: Plan) -> None:
    project.row.meeting_fingerprint = plan.meeting_fingerprint or project.row.meeting_fingerprint
    for task in plan.tasks:
        project.releases[task.subject.release.name].fingerprint = task.fingerprint
    for row in project.releases.values():
        if row.id in plan.withdrawn:
            row.fingerprint = None
