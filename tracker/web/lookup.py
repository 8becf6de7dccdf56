"""What the routes share: a snapshot of the database, and the names that a request gives."""

from collections.abc import AsyncIterator, Iterator
from typing import Annotated

from fastapi import Depends, HTTPException, Request
from pydantic import StringConstraints
from sqlalchemy import Connection

from tracker.store.queries.listing import count_rows
from tracker.store.queries.projects import release_called


async def _turn(request: Request) -> AsyncIterator[None]:
    async with request.app.state.readers:
        yield


def _snapshot(request: Request, turn: Annotated[None, Depends(_turn)]) -> Iterator[Connection]:
    with request.app.state.database.read() as connection:
        yield connection


Snapshot = Annotated[Connection, Depends(_snapshot)]

# Names travel in the query string: in a path, browsers and proxies would resolve "/" and "..".
# PostgreSQL cannot compare text that holds a NUL.
Name = Annotated[str, StringConstraints(pattern=r"^[^\x00]+$")]


def require_known(connection: Connection, project: str | None) -> None:
    """A mistyped name must not look like a project with no failures."""
    if project is not None and not count_rows(connection, "v_projects", {"project": project}):
        raise HTTPException(404, f"there is no project named {project!r}.")


def known_release(connection: Connection, view: str, project: str | None, release: str) -> str:
    """The name itself where it has rows, as in a record of the past; or else where it leads."""
    names = {"project": project, "release": release}
    if any(count_rows(connection, one, names) for one in ("v_releases", "v_readiness", view)):
        return release
    if folded := release_called(connection, project, release):
        return folded
    raise HTTPException(404, f"there are no results for a release named {release!r}.")
