"""`tracker check`: the stored verdict, or the one that a different config gives in memory.

Checking never replaces the stored rules, since a CI job on an old branch may have older ones.
"""

import json
from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime
from typing import Any

from sqlalchemy import Connection, select

from tracker.config.file import Config
from tracker.config.rules import UNUSED_TABLE, Stated
from tracker.errors import InputError
from tracker.gate.lapses import Lapses
from tracker.pipeline import in_force
from tracker.pipeline.lookup import require_project
from tracker.reports.cards.check import Check, checked
from tracker.reports.contents import ReleaseBugs, read_bugs, titles_of
from tracker.reports.wording import local
from tracker.store.database import open_database
from tracker.store.queries.decisions import read_decisions
from tracker.store.queries.listing import database_time
from tracker.store.queries.projects import read_project
from tracker.store.queries.rules import StoredRules, stored_rules
from tracker.store.queries.runs import storable
from tracker.store.reported import Judged, ReportedProject, ReportedRelease
from tracker.store.tables.projects import Project


def sync_first(db: str, config: Config, project: str) -> str | None:
    """Read the project's source, and refit under its stored rules. Gives any error."""
    from tracker.pipeline.ingest.run import ingest_project
    from tracker.pipeline.ingest.sync import SyncOptions, identity_of

    settings = config.projects.get(project)
    if not (settings and settings.source):
        raise InputError(
            f"--sync needs a source, and the config has none for {project!r}. Add a "
            "[projects.NAME.source] table, or leave --sync out."
        )
    with open_database(db, write=True) as database:
        with database.read() as connection:
            query = select(Project.revision, Project.source).filter_by(name=project)
            revision, source = connection.execute(query).first() or (0, None)
        if source not in (None, identity_of(settings.source)):
            return (
                "this config names another source than the one that the stored bugs came from. "
                "To change over to it, run `tracker ingest`."
            )
        options = SyncOptions(keep_rules=revision > 0, wait=True)
        return ingest_project(database, project, settings, options).error


def check_release(
    db: str, stated: Stated | None, project: str, release: str | None, sync_error: str | None = None
) -> Check:
    with open_database(db) as database:
        with database.read() as connection:
            require_project(connection, project)
            rules = stored_rules(connection, [storable(project)])[project]
        if in_force.awaits_upgrade(rules):  # Only then does the gate need the right to write.
            _finish_upgrade(db, project)
        with database.read() as connection:
            # A first sync that has failed leaves no release that a name could lead to.
            check = _check(connection, stated, project, release if rules.revision else None)
    return check.after_failed_sync(sync_error) if sync_error else check


def _finish_upgrade(db: str, project: str) -> None:
    from tracker.pipeline.refitting import refit

    with open_database(db, write=True) as database:
        if error := refit(database, {}, project).errors.get(project):
            raise error


def _check(connection: Connection, stated: Stated | None, name: str, release: str | None) -> Check:
    project, rules = read_project(connection, name), stored_rules(connection, [name])[name]
    differences = [*_differences(rules, stated)] if stated and rules.revision else []
    bugs: dict[str, ReleaseBugs] | None = None
    if differences or _has_expired_waiver(project):
        from tracker.pipeline.in_memory import judged_in_memory

        project, bugs = judged_in_memory(connection, project, stated if differences else None)
    project = _as_the_views_have_it(project, database_time(connection))
    judged = _subject(project, release)
    meeting = judged and project.meeting_on(judged.name)
    own = ReleaseBugs()
    if isinstance(judged, ReportedRelease):
        own = read_bugs(connection, judged) if bugs is None else bugs.get(judged.name, own)
    return checked(
        project,
        judged,
        own,
        titles=titles_of(connection, project, meeting) if meeting else {},
        decisions=read_decisions(connection, project.id, judged.name) if judged else (),
        differences=differences,
        by_default=release is None,
    )


def _subject(project: ReportedProject, release: str | None) -> Judged | None:
    if release is not None:
        return project.named(release)
    return project.named(project.default.name) if project.default else None


def _differences(row: StoredRules, stated: Stated) -> Iterator[str]:
    """Each rule in which a config departs from those of the stored results."""
    given = in_force.asked_for(row, stated)
    if given == row.configured:
        return
    ours, theirs = _flat(row, given), _flat(row, row.configured)
    for key in {**ours, **theirs}:
        if ours.get(key) != theirs.get(key):
            yield f"{key} is {_spelt(ours.get(key))} here, and {_spelt(theirs.get(key))} there"


def _flat(row: StoredRules, config: dict[str, Any]) -> dict[str, Any]:
    rules = in_force.merged_rules(row, config).model_dump(mode="json")
    for release in rules.pop("releases"):
        name = release.pop("name")
        rules |= {f"{key} of {name}": value for key, value in release.items() if value}
    return rules | {"the table that differs in case": config.get(UNUSED_TABLE)}


def _spelt(value: Any) -> str:
    return "not set" if value is None else json.dumps(value, ensure_ascii=False)


def _has_expired_waiver(project: ReportedProject) -> bool:
    today = local(project, project.at).date()
    current = (one for one in project.meetings if one.row.waived and not one.row.shipped_on)
    return any((waiver.until or today) < today for one in current for waiver in one.details.waivers)


def _as_the_views_have_it(project: ReportedProject, now: datetime) -> ReportedProject:
    """The database's clock says what is stale, as it does for whoever reads the views."""

    def lapses(old: Lapses, fresh_until: datetime | None) -> Lapses:
        return old._replace(stale=fresh_until is not None and fresh_until < now)

    return replace(
        project,
        releases=tuple(
            replace(one, lapses=lapses(one.lapses, one.state.fresh_until))
            for one in project.releases
        ),
        meetings=tuple(
            replace(one, lapses=lapses(one.lapses, one.row.fresh_until)) for one in project.meetings
        ),
    )
