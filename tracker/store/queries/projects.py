"""Reading where projects stand, now or at an earlier time. Call it within `Database.read()`."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from datetime import datetime, timedelta
from functools import lru_cache
from typing import Any

from sqlalchemy import ColumnElement, Connection, func, select, true
from sqlalchemy.orm import aliased

from tracker import clock
from tracker.errors import NotStoredError
from tracker.gate.lapses import Lapses, Lapsing
from tracker.store import records, reported
from tracker.store.meetings import ReportedMeeting
from tracker.store.notices import stored_notices
from tracker.store.queries.archives import (
    archived_states,
    held_meetings,
    held_records,
    held_weeks,
    rules_at,
)
from tracker.store.queries.runs import latest_sync_failed
from tracker.store.queries.snapshot import (
    Query,
    by_release,
    columns,
    held,
    revision_at,
    revision_of_release,
    rows_of,
)
from tracker.store.tables.projects import Project, Release, Revision, Run
from tracker.store.tables.results import (
    ANSWERS,
    CHECKS,
    STATES,
)

# A running week, and two complete ones to compare.
_RECENT_WEEKS = 3


def project_names(connection: Connection, as_of: datetime | None = None) -> list[str]:
    return sorted(connection.scalars(select(Project.name).where(_existed(as_of))))


def release_called(connection: Connection, project: str | None, name: str) -> str | None:
    """The release to which one of its versions leads, or the name that it used to have."""
    query = select(Release.name, Release.aliases).join(Project).order_by(Release.id)
    rows = connection.execute(query.where(Project.name == project) if project else query)
    return next((release for release, aliases in rows if name in (aliases or ())), None)


def withhold_verdicts(connection: Connection, behind: Mapping[str, str]) -> None:
    """For this reading, take these projects to be behind rules that are not on record."""
    connection.execution_options(behind=behind)


def read_project(
    connection: Connection, name: str, as_of: datetime | None = None
) -> reported.ReportedProject:
    """One project, with the latest results of all its releases."""
    # PostgreSQL refuses to compare with NUL, and neither driver can encode a lone surrogate.
    storable = not any(letter == "\0" or "\ud800" <= letter <= "\udfff" for letter in name)
    found = storable and _read(connection, Project.name == name, as_of, headline_only=False)
    if not found:
        when = f" as of {as_of:%Y-%m-%d}" if as_of else ""
        problem = f"there is no project named {name!r}{when}"
        if as_of and name in project_names(connection):
            raise NotStoredError(f"{problem}: it had no run by then. Give a later date.")
        raise NotStoredError.among(problem, name, project_names(connection, as_of))
    return found[0]


def read_projects(
    connection: Connection, names: Sequence[str], as_of: datetime | None = None
) -> list[reported.ReportedProject]:
    """As `read_project`, for some of `project_names` at once."""
    return _read(connection, Project.name.in_(names), as_of, headline_only=False)


def read_portfolio(
    connection: Connection, as_of: datetime | None = None
) -> list[reported.ReportedProject]:
    """Every project, by name, with its active and shipped releases and its last one."""
    return _read(connection, true(), as_of, headline_only=True)


def _read(
    connection: Connection, chosen: ColumnElement[bool], as_of: datetime | None, headline_only: bool
) -> list[reported.ReportedProject]:
    at = as_of or clock.now()
    revision = revision_of_release(as_of)
    query = _states(revision).join(Project, Project.id == Release.project_id).where(chosen)
    if headline_only:
        query = _active_or_last(query, revision)
    rows = connection.execute(_projects(as_of).where(chosen)).all()
    withheld = connection.get_execution_options().get("behind", {})
    behind = {row.id: reported.awaiting_refit(row.refit_error) for row in rows if row.awaits_refit}
    behind |= {row.id: withheld[row.name] for row in rows if row.name in withheld}
    failed = set() if as_of else {row.id for row in rows if row.sync_failed}

    def lapses(project: int, stored: Lapsing) -> Lapses:
        return Lapses.at(at, stored, behind.get(project), sync_failed=project in failed)

    releases = _releases(connection, connection.execute(query).all(), as_of, at, lapses)
    meetings = held_meetings(
        connection, [row.id for row in rows], as_of, current_only=headline_only
    )
    return [
        reported.ReportedProject(
            id=row.id,
            name=row.name,
            at=at,
            as_of=as_of,
            rules=row.rules or {},
            warnings=tuple(stored_notices(row.warnings, row.warning_kinds)),
            left_out=row.left_out or {},
            health=records.Health(*row[-len(records.Health._fields) :]),
            releases=tuple(releases[row.id]),
            behind=behind.get(row.id),
            meetings=tuple(
                ReportedMeeting(one, Lapses() if one.shipped_on else lapses(row.id, one))
                for one in meetings[row.id]
            ),
        )
        for row in sorted(rows, key=lambda row: row.name)
    ]


def _existed(as_of: datetime | None) -> ColumnElement[bool]:
    if as_of is None:
        return true()
    runs = select(Run.id).where(Run.project_id == Project.id, Run.started_at <= as_of)
    return runs.exists()


def _projects(as_of: datetime | None) -> Query:
    number = revision_at(Project.id, as_of) if as_of else Project.revision
    error = _refusal_at(as_of) if as_of else Project.refit_error
    return (
        select(
            Project.id,
            Project.name,
            rules_at(Project.id, Revision.number).label("rules") if as_of else Revision.rules,
            Revision.warnings,
            Revision.warning_kinds,
            Revision.left_out,
            latest_sync_failed().label("sync_failed"),
            (error if as_of else Project.awaited).is_not(None).label("awaits_refit"),
            error.label("refit_error"),
            *_health(as_of),
        )
        .outerjoin(Revision, (Revision.project_id == Project.id) & (Revision.number == number))
        .where(_existed(as_of))
    )


def _refusal_at(time: datetime) -> Any:
    """A refusal stands until the next revision."""
    refusals = select(Run.error).filter_by(project_id=Project.id, kind="refit", status="failed")
    standing = refusals.where(Run.finished_at > Revision.recorded_at, Run.finished_at <= time)
    return standing.order_by(Run.id.desc()).limit(1).correlate_except(Run).scalar_subquery()


def _health(as_of: datetime | None) -> tuple[Any, ...]:
    success, failure = aliased(Run), aliased(Run)

    def runs(run: type[Run], status: str, column: Any) -> Query:
        finished = run.finished_at <= as_of if as_of else true()
        return (
            select(column)
            .where(run.project_id == Project.id, run.status == status, finished)
            .correlate_except(run)
        )

    def last_success(column: Any, *kinds: str) -> Any:
        reads = runs(success, "success", column).where(success.kind.in_(kinds))
        return reads.order_by(success.id.desc()).limit(1).scalar_subquery()

    since = (
        (failure.kind == "ingest")
        & (failure.id > func.coalesce(last_success(success.id, "ingest"), 0))
        & Project.syncs_given_up.is_(None)
    )
    errors = runs(failure, "failed", failure.error).where(since)
    return (
        last_success(success.finished_at, "ingest", "import"),
        runs(failure, "failed", func.count(failure.id)).where(since).scalar_subquery(),
        errors.order_by(failure.id.desc()).limit(1).scalar_subquery(),
        last_success(success.finished_at, "ingest"),
    )


def _states(revision: Any | None) -> Query:
    identity = (Release.project_id, Release.id, Release.name, Release.fed_by, Release.aliases)
    return (
        select(*identity, *columns(records.State, STATES))
        .join_from(Release, STATES, held(STATES, revision))
        .order_by(STATES.c.position)
    )


def _active_or_last(states: Query, revision: Any | None) -> Query:
    last = (
        select(Release.project_id, func.max(STATES.c.position).label("position"))
        .join_from(Release, STATES, held(STATES, revision))
        .group_by(Release.project_id)
        .subquery()
    )
    return states.join(last, last.c.project_id == Release.project_id).where(
        STATES.c.active | (STATES.c.phase == "shipped") | (STATES.c.position == last.c.position)
    )


def _releases(
    connection: Connection,
    rows: Sequence[Any],
    as_of: datetime | None,
    at: datetime,
    lapses: Callable[[int, Lapsing], Lapses],
) -> defaultdict[int, list[reported.ReportedRelease]]:
    """The releases of each project, in order."""
    ids = [row.id for row in rows]
    recent = held_weeks(connection, ids, as_of, last=_RECENT_WEEKS)
    answers = held_records(connection, records.StoredAnswer, ANSWERS, ids, as_of)
    checks = held_records(connection, records.StoredCheck, CHECKS, ids, as_of)
    archived = archived_states(connection, ids, as_of)
    earlier = _earlier_states(connection, ids, revision_of_release(as_of), at)
    releases = defaultdict(list)
    for project, key, name, fed_by, aliases, *values in rows:
        state = archived.get(key) or records.State(*values)
        releases[project].append(
            reported.ReportedRelease(
                id=key,
                name=name,
                fed_by=fed_by,
                aliases=aliases or (),
                state=state,
                lapses=lapses(project, state),
                earlier=earlier.get(key),
                recent=recent[key],
                answers={answer.method: answer for answer in sorted(answers[key])},
                checks=tuple(sorted(checks[key])),
            )
        )
    return releases


def _earlier_states(
    connection: Connection, releases: list[int], revision: Any | None, at: datetime
) -> dict[int, records.State]:
    def first_found(query: Query, ids: list[int]) -> dict[int, records.State]:
        found = by_release(connection, records.State, query, ids)
        return {release: states[0] for release, states in found.items() if states}

    then = at - timedelta(weeks=1)
    states = first_found(rows_of(records.State, STATES, revision_of_release(then)), releases)
    states |= archived_states(connection, releases, then)
    lacking = [release for release in releases if release not in states]
    return states | first_found(_with_fewer_weeks(revision), lacking)


@lru_cache(maxsize=1)  # building its aliases takes longer than running it
def _with_fewer_weeks(revision: Any | None) -> Query:
    """Each release's last state whose data ended at least a week sooner."""
    old, candidate = STATES.alias(), STATES.alias()
    last = select(func.max(candidate.c.added_in)).where(
        candidate.c.release_id == STATES.c.release_id,
        candidate.c.added_in < STATES.c.added_in,
        candidate.c.weeks + candidate.c.last_week_length + 1
        <= STATES.c.weeks + STATES.c.last_week_length,
    )
    chosen = old.c.added_in == last.correlate_except(candidate).scalar_subquery()
    return (
        select(Release.id, *columns(records.State, old))
        .join_from(Release, STATES, held(STATES, revision))
        .join(old, (old.c.release_id == Release.id) & chosen)
    )
