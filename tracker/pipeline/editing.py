"""Changing stored projects and releases by command."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from sqlalchemy import delete

from tracker.config.mistakes import validated
from tracker.config.rules import ReleaseRules, StatedRules
from tracker.errors import InputError
from tracker.names import NEXT
from tracker.pipeline.configuration import checked_rules
from tracker.pipeline.counting.dates import DATES
from tracker.pipeline.in_force import overlay
from tracker.pipeline.lookup import require_project, unknown
from tracker.pipeline.meeting.lineup import Lineup
from tracker.pipeline.project import OpenProject, with_prior_sources
from tracker.pipeline.update import Outcome, Update, updating
from tracker.sources.records import Version
from tracker.store.archiving import forget_release
from tracker.store.database import Database
from tracker.store.records import place_named
from tracker.store.tables.projects import Project, Release, Revision


@contextmanager
def _editing(database: Database, stated: StatedRules, name: str) -> Iterator[Update]:
    with database.read() as connection:
        require_project(connection, name)
    with updating(database, stated, [name], "edit") as update:
        yield update


def edit_project(
    database: Database, stated: StatedRules, name: str, changes: Mapping[str, Any]
) -> Outcome:
    """A change of None puts a rule back to its default."""
    given = {key: value for key, value in changes.items() if value is not None}
    entered = checked_rules(given, "the options").model_dump(mode="json", exclude_unset=True)
    with _editing(database, stated, name) as update:
        project = update.projects[name]
        _refuse_if_configured(stated, name, changes.keys() & project.row.configured.keys())
        project.set_rules(
            configured=_without(project.row.configured, changes),
            edited=_without(project.row.edited, changes) | entered,
        )
    return update.outcomes[name]


def edit_release(
    database: Database,
    stated: StatedRules,
    name: str,
    release: str,
    changes: Mapping[str, Any],
    position: int | None = None,
) -> Outcome:
    """A change of None puts a rule back to its default. `position` counts from 1."""
    with _editing(database, stated, name) as update:
        project = update.projects[name]
        rows = list(project.releases.values())
        if (place := place_named(release, rows)) is not None:
            release = rows[place].name
        if release == NEXT and release not in project.releases:
            raise InputError(
                "`next` stands for whichever release comes next, so it takes no "
                "settings. Give that "
                f"release its name, as in `tracker releases edit {name} 2.1 --planned DATE`."
            )
        # A release can have a plan before it has any data, and in a project of bugs any date.
        dates = DATES if project.row.source else ["planned"]
        if not (any(map(changes.get, dates)) or release in Lineup(project.history()).known):
            _require_release(project, release)
        _change_release(project, stated, release, changes)
        if changes.get("prior"):
            _require_prior(update, project, release, changes)
        if position is not None:
            _move(project, release, position)
    return update.outcomes[name]


def remove_release(database: Database, stated: StatedRules, name: str, release: str) -> Outcome:
    """Delete a release fed by counts. One fed by bugs would come back, so it is ignored instead."""
    with _editing(database, stated, name) as update:
        project = update.projects[name]
        row = _require_release(project, release)
        if row.fed_by == "bugs":
            _change_release(project, stated, release, {"ignore": True})
        else:
            update.session.execute(delete(Release).filter_by(id=row.id))
            forget_release(update.connection, row.project_id, row.id)
            del project.releases[release], project.counts[release]
            project.reorder([])
            project.import_versions([Version(release)], DATES, name)
            edited = _with_release(project.row.edited, release, {})
            project.set_rules(configured=project.row.configured, edited=edited)
            update.outcomes[name].changed = True
    return update.outcomes[name]


def remove_project(database: Database, name: str, *, with_decisions: bool = False) -> None:
    """Delete a project with all its history, and refit those that took a prior from it."""
    with _editing(database, {}, name) as update:
        project = update.projects.pop(name)
        if project.records and not with_decisions:
            raise InputError(
                f"project {name!r} has {len(project.records):,} waivers and decisions, "
                "which no source "
                "can give back. Keep them with `tracker db backup`, and add --yes to delete them."
            )
        project_id = project.row.id
        update.session.execute(delete(Revision).filter_by(project_id=project_id))
        update.session.execute(delete(Project).filter_by(id=project_id))


def _without(values: Mapping[str, Any], keys: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in values.items() if key not in keys}


def _refuse_if_configured(stated: StatedRules, name: str, keys: set[str]) -> None:
    if keys and name in stated:
        raise InputError(
            f"the config sets {', '.join(sorted(keys))} for {name!r}. Change it there."
        )


def _require_release(project: OpenProject, release: str) -> Release:
    if release not in project.releases:
        raise unknown("release", release, list(project.releases))
    return project.releases[release]


def _entry(rules: Mapping[str, Any], release: str) -> dict[str, Any]:
    return next((one for one in rules.get("releases", []) if one["name"] == release), {})


def _with_release(rules: dict[str, Any], release: str, entry: dict[str, Any]) -> dict[str, Any]:
    others = [one for one in rules.get("releases", []) if one["name"] != release]
    return rules | {"releases": [*others, entry] if entry.keys() - {"name"} else others}


def _change_release(
    project: OpenProject, stated: StatedRules, release: str, changes: Mapping[str, Any]
) -> None:
    configured = project.row.configured
    pinned = _entry(configured, release)
    freed = _without(overlay(pinned, dict(changes)), changes)
    if freed != pinned:
        _refuse_if_configured(stated, project.name, pinned.keys() - freed.keys())
        configured = _with_release(configured, release, freed)
    entry = overlay(_entry(project.row.edited, release), {**changes, "name": release})
    given = {key: value for key, value in entry.items() if value is not None}
    entered = validated(ReleaseRules, given, "the options").model_dump(
        mode="json", exclude_unset=True
    )
    project.set_rules(
        configured=configured, edited=_with_release(project.row.edited, release, entered)
    )


def _require_prior(
    update: Update, project: OpenProject, release: str, changes: Mapping[str, Any]
) -> None:
    source = changes.get("prior_project") or project.name
    require_project(update.connection, source)
    names = [
        one.name for one in with_prior_sources(update.session, update.projects)[source].releases
    ]
    if source == project.name and release in names:
        names = names[: names.index(release)]
    if changes["prior"] not in names:
        raise unknown("earlier release", changes["prior"], names)


def _move(project: OpenProject, release: str, position: int) -> None:
    order = [one.name for one in project.history().releases if one.name != release]
    if not 1 <= position <= len(order) + 1:
        raise InputError(f"--order must be from 1 to {len(order) + 1}.")
    order.insert(position - 1, release)
    project.reorder(order)
    if project.releases[release].fed_by == "bugs" or order != [
        one.name for one in project.history().releases
    ]:
        raise InputError(
            f"releases with dates go by their start, so {release!r} cannot be number {position}. "
            "Change its --start instead."
        )
