"""Moving long-replaced results into `archives`, where they take a fraction of the space.

Nothing is lost: `queries/archives.py` reads them again. The states that `v_release_history` shows
also stay in their table, without their long texts.
"""

from collections.abc import Mapping, Sequence
from datetime import datetime, timedelta
from itertools import compress
from operator import itemgetter
from typing import Any, cast

from sqlalchemy import ColumnElement, Connection, Table, delete, func, insert, select, update

from tracker.store.bulk import insert_rows
from tracker.store.packing import bundle, pack, unbundle, unpack
from tracker.store.queries.archives import rules_at
from tracker.store.queries.snapshot import revision_at
from tracker.store.tables.projects import Archive, Release, Revision
from tracker.store.tables.results import (
    ANSWERS,
    BUG_GROUPS,
    CHECKS,
    ESTIMATES,
    MEETINGS,
    OPEN_BUGS,
    OUTLOOKS,
    RANKINGS,
    STATES,
    owner_of,
)

_ARCHIVED = (
    ESTIMATES,
    ANSWERS,
    OUTLOOKS,
    RANKINGS,
    CHECKS,
    STATES,
    BUG_GROUPS,
    OPEN_BUGS,
    MEETINGS,
)
# Today's report compares with the week before, and should not have to unpack that.
_LEFT_AT_HAND = timedelta(weeks=1)
# Fewer would pack badly, and more would be slow to read.
_REVISIONS_AN_ARCHIVE = 7
# A long history from before there were archives is worked off over many runs.
_ARCHIVES_A_RUN = 10
# The kept states of so many revisions lie side by side, or SQLite's pages stay half empty.
_REWRITTEN_TOGETHER = 91

# While these stay the same, an inactive release's new state is no news.
_NEWS = itemgetter(
    *("active", "position", "start_date", "weeks", "provisional", "found", "phase", "open_bugs"),
    *("to_come", "to_come_lower", "to_come_upper", "horizon_weeks", "target_intensity"),
    *("verdict_code", "possible_regression", "shipped_on", "planned_for"),
)

Stored = dict[str, Any]


def archive_history(connection: Connection, project_id: int, newest: int, now: datetime) -> None:
    """The caller holds the project's lock. Its `newest` revision stays whole."""
    if newest <= _REVISIONS_AN_ARCHIVE:
        return
    archived = select(func.max(Archive.last_revision)).filter_by(project_id=project_id)
    done = connection.scalar(archived) or 0
    old = connection.scalar(select(revision_at(project_id, now - _LEFT_AT_HAND))) or 0
    ends = range(done + _REVISIONS_AN_ARCHIVE, min(old + 1, newest), _REVISIONS_AN_ARCHIVE)
    for last in ends[:_ARCHIVES_A_RUN]:
        _archive(connection, project_id, done, last)
        _abridge_revisions(connection, project_id, done, last)
        done = last


def forget_release(connection: Connection, project_id: int, release_id: int) -> None:
    """Take a removed release out of the archives. SQLite may give its id to another."""
    for last in connection.scalars(
        select(Archive.last_revision).filter_by(project_id=project_id)
    ).all():
        key = {"project_id": project_id, "last_revision": last}
        tables = unbundle(connection.execute(select(Archive.packed).filter_by(**key)).scalar_one())
        for table in tables.keys() - {MEETINGS.name}:
            columns = unpack(tables[table])
            others = [release != release_id for release in columns["release_id"]]
            tables[table] = pack({name: [*compress(one, others)] for name, one in columns.items()})
        connection.execute(update(Archive).filter_by(**key).values(packed=bundle(tables)))


def _archive(connection: Connection, project_id: int, done: int, last: int) -> None:
    """Archive what the revisions after `done`, up to `last`, have replaced."""
    releases = select(Release.id).filter_by(project_id=project_id)
    taken = {}
    for table in _ARCHIVED:
        owners: Any = [project_id] if table is MEETINGS else releases
        chosen = owner_of(table).in_(owners) & table.c.replaced_in.between(done + 1, last)
        if rows := _rows(connection, table, chosen):
            taken[table.name] = rows
            connection.execute(delete(table).where(chosen))
    first = min((row["added_in"] for rows in taken.values() for row in rows), default=last)
    packed = {
        table: pack({name: [row[name] for row in rows] for name in rows[0]})
        for table, rows in taken.items()
    }
    connection.execute(
        insert(Archive).values(
            project_id=project_id, first_revision=first, last_revision=last, packed=bundle(packed)
        )
    )
    if states := taken.get(STATES.name):
        _keep_history(connection, project_id, done, states)


def _rows(connection: Connection, table: Table, chosen: ColumnElement[bool]) -> list[Stored]:
    query = select(table).where(chosen).order_by(*table.primary_key)
    return [dict(row) for row in connection.execute(query).mappings()]


def _keep_history(connection: Connection, project_id: int, done: int, states: list[Stored]) -> None:
    """Put back the archived `states` that bring news, with those that they may prolong."""
    releases = select(Release.id).filter_by(project_id=project_id)
    recent = STATES.c.replaced_in.between(done - done % _REWRITTEN_TOGETHER, done)
    chosen = STATES.c.release_id.in_(releases) & recent
    states = sorted(
        states + _rows(connection, STATES, chosen), key=itemgetter("release_id", "added_in")
    )
    connection.execute(delete(STATES).where(chosen))
    times = select(Revision.number, Revision.recorded_at).filter_by(project_id=project_id)
    times = times.where(Revision.number.in_({state["added_in"] for state in states}))
    history = _history(states, dict(connection.execute(times).all()))
    names = STATES.columns.keys()
    insert_rows(connection, STATES, names, map(itemgetter(*names), history))


def _abridge_revisions(connection: Connection, project_id: int, done: int, last: int) -> None:
    """Leave out the rules that are those of the revision before."""
    table = cast(Table, Revision.__table__)
    span = (table.c.project_id == project_id) & table.c.number.between(done + 1, last)
    revisions = connection.execute(select(table).where(span).order_by(table.c.number)).all()
    rules = connection.scalar(select(rules_at(project_id, done)))
    rows: list[Stored] = []
    for revision in revisions:
        rows.append(
            revision._asdict() | {"rules": {} if revision.rules == rules else revision.rules}
        )
        rules = revision.rules
    # Written anew, since SQLite would not reuse the space that an update frees.
    connection.execute(delete(table).where(span))
    connection.execute(insert(table), rows)


def _history(states: Sequence[Stored], times: Mapping[int, datetime]) -> list[Stored]:
    """The states that stay in their table. One that brings no news prolongs the one before."""

    def was_stale(state: Stored) -> bool:
        return bool(state["fresh_until"] and state["fresh_until"] < times[state["added_in"]])

    def prolongs(before: Stored, state: Stored) -> bool:
        return (
            (before["release_id"], before["replaced_in"])
            == (state["release_id"], state["added_in"])
            and not state["active"]
            and _NEWS(before) == _NEWS(state)
            and (before["last_week_length"] < 1) == (state["last_week_length"] < 1)
            and not (was_stale(before) or was_stale(state))
        )

    kept: list[Stored] = []
    for state in states:
        # What schema 0003 stored has no criteria, and stays as its users know it.
        if state["criteria_rows"] is None:
            kept.append(state)
        elif kept and prolongs(kept[-1], state):
            kept[-1]["replaced_in"] = state["replaced_in"]
        else:
            kept.append(state | {"model": "", "verdict_reason": "", "criteria_rows": []})
    return kept
