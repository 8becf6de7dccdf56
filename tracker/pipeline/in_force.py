"""The rules in force: a project's table, over those edited by command, over `[defaults]`.

Rules that the results do not follow yet are on record as `awaited`. That withholds "ready" from
every reader, also from one that has no config.
"""

from collections.abc import Collection
from datetime import UTC, datetime
from typing import Any
from zoneinfo import ZoneInfo

from sqlalchemy import Connection

from tracker import clock
from tracker.config.mistakes import validated
from tracker.config.rules import UNUSED_TABLE, Rules, Stated, StatedRules
from tracker.errors import InputError
from tracker.pipeline.configuration import CATALOGUE
from tracker.pipeline.counting.dates import refuse_future
from tracker.store.queries.rules import StoredRules, change_project, stored_rules
from tracker.store.queries.runs import add_failed_refit, lock_projects, project_ids, storable
from tracker.store.reported import awaiting_refit
from tracker.store.tables.projects import Project

PRIOR_KEYS = frozenset({"prior", "prior_project", "prior_b", "prior_c", "no_prior"})

Stored = Project | StoredRules


class RulesError(InputError):
    """One project's rules cannot be applied."""

    def __init__(self, project: str, message: str) -> None:
        super().__init__(message)
        self.project = project


def configured(row: Stored, stated: Stated | None) -> dict[str, Any]:
    """The config's part of the rules: as stated, unless newer ones are on record."""
    if stated and not is_overtaken(row, stated):
        return asked_for(row, stated)
    return row.configured if row.awaited is None else row.awaited


def asked_for(row: Stored, stated: Stated) -> dict[str, Any]:
    """A project without a table keeps the rules of its last one, and follows `[defaults]`."""
    if stated.has_table:
        return stated.rules
    last = configured(row, None)
    kept = _own(last) if stated.has_defaults else {k: last[k] for k in last if k != UNUSED_TABLE}
    return kept | stated.rules


def _own(config: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in config.items() if key not in ("defaults", UNUSED_TABLE)}


def is_overtaken(row: Stored, stated: Stated) -> bool:
    if row.configured_at is None or stated.current_at is None:
        return False
    # Files go by the system's clock. A time that lies ahead was read off a wrong one.
    return stated.current_at < row.configured_at <= datetime.now(UTC)


def is_overruled(row: Stored, stated: Stated) -> bool:
    return configured(row, stated) != asked_for(row, stated)


def is_behind(row: Stored, stated: Stated | None) -> bool:
    differs = row.awaited is not None or configured(row, stated) != row.configured
    return row.revision > 0 and differs


def rule_in_force(row: Stored | None, stated: Stated | None, key: str) -> Any:
    """One rule. It stands even where others clash, so that the report of that goes out on time."""
    config = configured(row, stated) if row else stated.rules if stated else {}
    return _merged(config, row.edited if row else {}).get(key, Rules.model_fields[key].default)


def zone_in_force(row: Stored | None, stated: Stated | None) -> ZoneInfo:
    return ZoneInfo(rule_in_force(row, stated, "timezone"))


def awaits_upgrade(row: Stored) -> bool:
    """Whether an earlier release of reliability-tracker stored its results, under another gate."""
    return row.revision > 0 and row.meeting_fingerprint is None


def merged_rules(row: Stored, config: dict[str, Any], *, check: bool = False) -> Rules:
    """With `check`, they are also held against the models and the calendar."""
    origin = f"project {row.name!r}"
    try:
        rules = validated(Rules, _merged(config, row.edited), origin, CATALOGUE if check else None)
        for release in rules.releases if check else ():
            today = clock.now().astimezone(rules.zone).date()
            refuse_future(release.name, release.shipped, today, origin)
    except InputError as error:
        raise RulesError(row.name, str(error)) from None
    return rules


def _merged(config: dict[str, Any], edited: dict[str, Any]) -> dict[str, Any]:
    rules: dict[str, Any] = {}
    releases: dict[str, dict[str, Any]] = {}
    for layer in (config.get("defaults", {}), edited, _own(config)):
        rules |= layer
        for release in layer.get("releases", []):
            releases[release["name"]] = overlay(releases.get(release["name"], {}), release)
    return rules | {"releases": list(releases.values())}


def overlay(release: dict[str, Any], changes: dict[str, Any]) -> dict[str, Any]:
    """A release's rules with changes on top. The keys of its prior only change together."""
    replaced = PRIOR_KEYS if PRIOR_KEYS & changes.keys() else frozenset()
    return {key: value for key, value in release.items() if key not in replaced} | changes


def behind_rules(
    connection: Connection, stated: StatedRules, project: str | None = None
) -> dict[str, str]:
    """Of one project or all, those whose results are behind, and what a reader is told of it."""
    rows = stored_rules(connection, None if project is None else [storable(project)])
    return {
        name: awaiting_refit(_foreseen_error(rows[name], stated.get(name)))
        for name in sorted(rows)
        if is_behind(rows[name], stated.get(name))
    }


def _foreseen_error(row: StoredRules, stated: Stated | None) -> str | None:
    if not brings_news(row, stated) and row.refit_error:
        return row.refit_error
    try:
        merged_rules(row, configured(row, stated), check=True)
    except RulesError as error:
        return str(error)
    return None


def brings_news(row: Stored, stated: Stated | None) -> bool:
    return configured(row, stated) != configured(row, None)


def announce(connection: Connection, stated: StatedRules, names: Collection[str]) -> None:
    """Put the stated rules on record ahead of the refit, which takes a while and may fail."""
    lock_projects(connection, project_ids(connection, list(names)).values())
    for name, row in stored_rules(connection, names).items():
        if row.revision and brings_news(row, stated.get(name)):
            change_project(
                connection,
                row.id,
                awaited=configured(row, stated[name]),
                configured_at=stated[name].written_at,
                refit_error=None,
                refused_at=None,
            )


def record_refusal(connection: Connection, stated: StatedRules, name: str, error: str) -> None:
    """The same refusal is recorded once, so that it raises one alert."""
    announce(connection, stated, [name])
    row, error = stored_rules(connection, [name]).get(name), storable(error)
    if row and row.revision and row.refit_error != error:
        at = add_failed_refit(connection, row.id, error)
        awaited = configured(row, None)
        change_project(connection, row.id, awaited=awaited, refit_error=error, refused_at=at)
