"""The release gate: the stored verdict, under the targets that the config states now."""

from dataclasses import dataclass, field, replace
from datetime import UTC

from sqlalchemy import select

from tracker.config.rules import StatedRules
from tracker.gate.verdict import Code
from tracker.pipeline.in_force import behind_rules
from tracker.pipeline.lookup import place_of, require_project
from tracker.reports.cards import figures, readiness
from tracker.reports.cards.escapes import escapes
from tracker.reports.cards.notices import sync_alert
from tracker.reports.contents import read_bugs
from tracker.reports.tables import TextTable
from tracker.reports.tables.bugs import blockers
from tracker.store.database import Database, open_database
from tracker.store.queries.listing import view_rows
from tracker.store.queries.projects import read_project
from tracker.store.records import ReportedRelease
from tracker.store.tables.projects import Project, Release

_BLOCKERS_LISTED = 10


@dataclass(frozen=True, slots=True)
class GateResult:
    """`past` says what has become of a release that is no longer in test.

    `dates` say when it will be ready, and `tables` have the criteria and the bugs that block.
    """

    release: str | None
    ready: bool
    reason: str
    notes: list[str] = field(default_factory=list)
    past: str | None = None
    dates: list[str] = field(default_factory=list)
    tables: list[TextTable] = field(default_factory=list)


def check_release(db: str, stated: StatedRules, project: str, release: str | None) -> GateResult:
    with open_database(db) as database:
        with database.read() as connection:
            behind = stated.get(project) and behind_rules(connection, stated, project)
        # Only then does the gate need the right to write.
        if behind or _awaits_recount(database, project):
            from tracker.pipeline.refitting import refit

            with open_database(db, write=True) as writable:
                if error := refit(writable, stated, project).errors.get(project):
                    raise error
        with database.read() as connection:
            require_project(connection, project)
            doubts = connection.scalar(select(Project.source_doubts).filter_by(name=project)) or []
            # The database's clock says what is stale, as it does for whoever reads the view.
            stale = view_rows(
                connection, "v_releases", ["release"], {"project": project, "stale": True}
            )
            lapsed = {row["release"] for row in stale}
            stored = read_project(connection, project)
            releases = [replace(one, stale=one.name in lapsed) for one in stored.releases]
            failing = [*sync_alert(stored)]
            if not releases and release is None:
                reason = "There is too little data: no release has counts yet."
                return GateResult(None, False, reason, failing)
            judged = releases[place_of(release, releases, project)]
            blocking = blockers(stored, judged, read_bugs(connection, judged), _BLOCKERS_LISTED)
    notes = failing + _notes(judged)
    others = [one.name for one in releases if one.phase == "testing" and one is not judged]
    if others and release is None:
        notes.append(f"Also in test: {', '.join(others)}. Name one with --release.")
    verdict = judged.verdict
    notes += [doubt for doubt in doubts if doubt not in verdict["verdict_reason"]]
    dates = (readiness.ready_date(stored, judged), readiness.plan(stored, judged))
    return GateResult(
        judged.name,
        verdict["verdict"] == "ready",
        verdict["verdict_reason"],
        notes,
        _past(judged),
        dates=[str(figure) for figure in dates if figure and not judged.state.is_past_testing],
        tables=[*filter(None, (readiness.criteria(stored, judged), blocking))],
    )


def _awaits_recount(database: Database, project: str) -> bool:
    """Counted under schema 0003, the release under test may be missing, and another would pass."""
    unknown = select(Release.id).filter_by(fed_by="bugs", start_basis=None).join(Project)
    with database.read() as connection:
        query = unknown.where(Project.name == project, Release.fingerprint.is_not(None))
        return connection.scalar(query.limit(1)) is not None


def _past(release: ReportedRelease) -> str | None:
    state = release.state
    if not state.is_past_testing:
        return None
    if state.shipped_on is None:
        return "has shipped" if state.phase == "shipped" else "is superseded"
    superseded = ", and is superseded" if state.phase == "superseded" else ""
    return f"has shipped, on {state.shipped_on}{superseded}"


def _notes(release: ReportedRelease) -> list[str]:
    state = release.state
    if release.behind:
        return []
    if release.stale:
        return [f"Nothing is known after {state.known_until.astimezone(UTC):%Y-%m-%d %H:%M} UTC."]
    ahead = () if state.is_history else (figures.to_come(state), figures.intensity(state))
    notes = [str(figure) for figure in (figures.found(state), *ahead, *escapes(state))]
    if state.verdict_code == Code.NO_TARGET:
        notes.append("Set one in the config, or with `tracker projects edit --target-intensity`.")
    return notes
