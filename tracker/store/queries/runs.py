"""The record of runs, and the projects that they belong to."""

from collections.abc import Iterable, Sequence
from datetime import datetime
from importlib import import_module

from sqlalchemy import ColumnElement, Connection, func, insert, select, update

from tracker import clock
from tracker.store.bulk import batches
from tracker.store.tables.projects import Project, Run

INTERRUPTED = "the run was interrupted."
_MAX_ERROR_LENGTH = 2000


def project_ids(connection: Connection, names: Sequence[str]) -> dict[str, int]:
    """The ids of those of the projects that exist."""
    query = select(Project.name, Project.id)
    return {
        name: project_id
        for batch in batches(names)
        for name, project_id in connection.execute(query.where(Project.name.in_(batch)))
    }


def ensure_projects(connection: Connection, names: Sequence[str]) -> dict[str, int]:
    """The projects' ids. New ones are created, also when two processes do so at once."""
    known = project_ids(connection, names)
    if missing := sorted(set(names) - known.keys()):
        upsert = import_module(f"sqlalchemy.dialects.{connection.dialect.name}").insert
        blank = upsert(Project).values(
            revision=0, configured={}, edited={}, source_versions={}, source_warnings=[]
        )
        connection.execute(
            blank.on_conflict_do_nothing(),
            [{"name": name} for name in missing],
        )
        known |= project_ids(connection, missing)
    return known


def ensure_project(connection: Connection, name: str) -> int:
    return ensure_projects(connection, [name])[name]


def lock_projects(connection: Connection, ids: Iterable[int]) -> None:
    """Hold projects until the transaction ends. The one order keeps writers from a deadlock."""
    query = select(Project.id).order_by(Project.id).with_for_update(key_share=True)
    for batch in batches(sorted(ids)):
        connection.execute(query.where(Project.id.in_(batch))).all()


def start_run(connection: Connection, project_id: int) -> int:
    """Record an ingest as running. The caller holds the project's lock, so any other is dead."""
    connection.execute(
        update(Run)
        .where(Run.project_id == project_id, Run.status == "running")
        .values(status="failed", finished_at=clock.now(), error=INTERRUPTED)
    )
    return add_run(connection, project_id)


def add_run(connection: Connection, project_id: int) -> int:
    """Record an ingest as running, and leave any other alone."""
    connection.execute(
        update(Project).filter_by(id=project_id, syncs_given_up=True).values(syncs_given_up=None)
    )
    new = insert(Run).values(
        project_id=project_id, kind="ingest", started_at=clock.now(), status="running"
    )
    return connection.execute(new.returning(Run.id)).scalar_one()


def storable(error: str) -> str:
    return error.replace("\0", "").encode(errors="replace").decode()[:_MAX_ERROR_LENGTH]


def add_failed_refit(connection: Connection, project_id: int, error: str) -> datetime:
    now = clock.now()
    run = insert(Run).values(project_id=project_id, kind="refit", status="failed", error=error)
    connection.execute(run.values(started_at=now, finished_at=now))
    return now


def fail_run(connection: Connection, run_id: int, error: str) -> None:
    connection.execute(
        update(Run)
        .where(Run.id == run_id, Run.status == "running")
        .values(status="failed", finished_at=clock.now(), error=storable(error))
    )


def latest_sync_failed() -> ColumnElement[bool]:
    """For a query of projects: a sync has failed since the last good sync or import."""

    def last(status: str, *kinds: str) -> ColumnElement[int]:
        runs = select(func.max(Run.id)).where(Run.project_id == Project.id, Run.status == status)
        return func.coalesce(
            runs.where(Run.kind.in_(kinds)).correlate(Project).scalar_subquery(), 0
        )

    return last("failed", "ingest") > last("success", "ingest", "import")


def failing_projects(connection: Connection, ids: Sequence[int]) -> set[int]:
    query = select(Project.id).where(latest_sync_failed())
    return {
        one
        for batch in batches(ids)
        for one in connection.scalars(query.where(Project.id.in_(batch)))
    }


def ingested_since(connection: Connection, project_id: int, since: datetime) -> bool:
    """Whether the newest ingest succeeded, and started between `since` and now."""
    newest = connection.execute(
        select(Run.status, Run.started_at)
        .where(Run.project_id == project_id, Run.kind == "ingest")
        .order_by(Run.id.desc())
        .limit(1)
    ).first()
    return bool(newest and newest.status == "success" and since <= newest.started_at <= clock.now())
