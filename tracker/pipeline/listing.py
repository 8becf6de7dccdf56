"""The stored projects and releases, a line each."""

from collections.abc import Sequence

from sqlalchemy import RowMapping, select, text

from tracker.config.rules import Rules
from tracker.names import NEXT
from tracker.pipeline.in_force import merged_rules
from tracker.pipeline.lookup import require_project
from tracker.pipeline.project import reading
from tracker.store.database import open_database
from tracker.store.queries.listing import view_rows
from tracker.store.tables.projects import Project

_DATED = ("project", "release", "planned_for", "shipped_on")


def stored_projects(db: str) -> list[tuple[str, int, Rules]]:
    """Each project's name, number of releases and rules."""
    with reading(db) as session:
        listed = session.execute(text("SELECT project, releases FROM v_projects"))
        counts = {row.project: row.releases for row in listed}
        rows = sorted(session.scalars(select(Project)), key=lambda row: row.name)
        return [(row.name, counts[row.name], merged_rules(row, row.configured)) for row in rows]


def stored_releases(db: str, project: str | None) -> list[tuple[object, ...]]:
    """Each project's releases with counts, and then those that have only dates."""
    query = """
        SELECT r.project, r.position, r."release", r.start_date, r.end_date, r.weeks, r.found,
            r.fed_by, r.phase, r.planned_for, r.shipped_on,
            c.prior_project, c.prior_release, c.prior_b
        FROM v_releases r JOIN v_comparison c
            ON c.project = r.project AND c."release" = r."release" AND c.week = r.weeks"""
    with reading(db) as session:
        if project is not None:
            require_project(session.connection(), project)
            query += " WHERE r.project = :project"
        rows = session.execute(text(query), {"project": project}).all()
        dated = view_rows(
            session.connection(), "v_readiness", _DATED, {"project": project}, order=["position"]
        )
    listed = sorted((*row[:-3], _prior_in_words(*row[-3:])) for row in rows)
    counted = {(row.project, row.release) for row in rows}
    for name, release, planned, shipped in (row.values() for row in dated):
        if release != NEXT and (name, release) not in counted:
            phase = "shipped" if shipped else None
            listed.append((name, None, release, *[None] * 5, phase, planned, shipped, None))
    return sorted(listed, key=lambda row: str(row[0]))


def _prior_in_words(project: str | None, release: str | None, b: float | None) -> str | None:
    if b is None:
        return None
    return f"b = {b:.6g}" + "".join(f" of {name}" for name in (release, project) if name)


def listed_rows(
    db: str, view: str, project: str | None, columns: Sequence[str], order: str
) -> Sequence[RowMapping]:
    """A view's rows, of one project or of all."""
    with open_database(db) as database, database.read() as connection:
        if project is not None:
            require_project(connection, project)
        return view_rows(connection, view, columns, {"project": project}, order=["project", order])
