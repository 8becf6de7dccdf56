"""Finding a project or a release by its name. The gate needs this, and none of the mathematics."""

from collections.abc import Sequence
from typing import Any

from sqlalchemy import Connection, select

from tracker.errors import InputError, NotStoredError
from tracker.store.queries.runs import project_ids
from tracker.store.records import place_named
from tracker.store.tables.projects import Project


def require_project(connection: Connection, name: str) -> int:
    if found := project_ids(connection, [name]):
        return found[name]
    raise unknown("project", name, connection.scalars(select(Project.name)).all())


def unknown(kind: str, name: str, known: Sequence[str]) -> InputError:
    return NotStoredError.among(f"there is no {kind} {name!r}", name, known)


def place_of(release: str | None, releases: Sequence[Any], project: str) -> int:
    """Where the named release stands among those with counts. None says that there is none."""
    if release is None:
        raise InputError(
            f"project {project!r} has no release with counts yet. Import or sync some. "
            "`tracker report` needs none for the release meeting."
        )
    if (place := place_named(release, releases)) is None:
        raise unknown("release", release, [one.name for one in releases])
    return place
