"""Reading the config file."""

import logging
from collections.abc import Set
from pathlib import Path
from typing import Any, Self

from pydantic import Field

from tracker.config.base import CronLine, Name, Settings
from tracker.config.catalogue import Catalogue
from tracker.config.defaults import with_defaults
from tracker.config.location import ConfigOrigin, anchored, config_path, database_in, read_toml
from tracker.config.mistakes import check_each_key, validated
from tracker.config.report import ReportSettings
from tracker.config.rules import ConfigRules, Rules, Stated, StatedRules
from tracker.config.source import SourceSettings

log = logging.getLogger(__name__)


class _FromFile(Settings):
    _origin: ConfigOrigin = ConfigOrigin()

    @property
    def origin(self) -> ConfigOrigin:
        return self._origin


class ProjectSettings(Rules, _FromFile):
    source: SourceSettings | None = Field(None, description="Where the project's bugs come from.")
    schedule: CronLine = Field("0 3 * * *", description="When `serve` syncs, as a cron line.")
    report: ReportSettings = Field(
        ReportSettings(), description="When the report goes out, and where to."
    )
    overlap_hours: float = Field(
        24, ge=0, le=8760, description="How far before the last sync the next one starts reading."
    )
    full_sync_days: float = Field(
        7, ge=0, le=3650, description="How often every bug is read, to find those that are gone."
    )
    max_loss: float = Field(
        0.1, ge=0, le=1, description="The share of the known bugs that a sync may drop unasked."
    )
    _from_defaults: frozenset[str] = frozenset()

    def stated(self) -> Stated:
        rules = _as_stored(self, self._from_defaults)
        return Stated(rules, bool(self.source), self.origin.written_at, self.origin.current_at)


class ServeSettings(Settings):
    workers: int = Field(4, ge=1, le=64, description="The projects that one process syncs at once.")
    retry_seconds: float = Field(
        60, ge=0.1, le=21600, description="The wait before a first retry; each next one is double."
    )


class Config(_FromFile):
    database: str | None = Field(
        None, description="A SQLite path, or a PostgreSQL URL without a password."
    )
    serve: ServeSettings = Field(ServeSettings(), description="How `serve` and `ingest` work.")
    defaults: dict[str, Any] = Field({}, description="For each project that does not set the key.")
    projects: dict[Name, ProjectSettings] = Field({}, description="One table per project.")
    _default_rules: Rules | None = None

    def stated_rules(self) -> StatedRules:
        listed = {name: project.stated() for name, project in self.projects.items()}
        if not (listed or self._default_rules):
            return {}
        defaults = self._default_rules
        rules = _as_stored(defaults, Rules.model_fields.keys()) if defaults else {}
        times = self.origin.written_at, self.origin.current_at
        return ConfigRules(
            listed, Stated(rules, False, *times, has_table=False, has_defaults=bool(defaults))
        )

    def read_from(self, origin: ConfigOrigin) -> Self:
        self._origin = origin
        for project in self.projects.values():
            project._origin = origin
        return self


def read_config(path: Path | None, catalogue: Catalogue) -> Config:
    if (path := config_path(path)) is None:
        log.debug("there is no config")
        return Config()
    log.debug("reading the config %s", path.absolute())
    origin = ConfigOrigin.of(path)
    return checked_config(read_toml(path), path, catalogue).read_from(origin)


def checked_config(table: dict[str, Any], path: Path, catalogue: Catalogue) -> Config:
    """What the file at `path` means if it holds `table`, which is used up."""
    if database := database_in(table, path):
        table["database"] = database
    _anchor_paths(table, path.resolve().parent)
    defaults, projects = table.get("defaults"), table.setdefault("projects", {})
    if not (isinstance(defaults, dict) and isinstance(projects, dict)):
        return validated(Config, table, str(path), catalogue)

    check_each_key(ProjectSettings, defaults, f"{path}: defaults.", catalogue)
    # These also reach projects that have no table, so they must be sound by themselves.
    rules = {key: value for key, value in defaults.items() if key in Rules.model_fields}
    default_rules = validated(Rules, rules, f"{path}: in [defaults]", catalogue)
    table["projects"] = {
        name: with_defaults(own, defaults, ProjectSettings, catalogue) if type(own) is dict else own
        for name, own in projects.items()
    }
    config = validated(Config, table, str(path), catalogue)
    config._default_rules = default_rules
    for name, project in config.projects.items():
        project._from_defaults = frozenset(rules.keys() - projects[name].keys())
    return config


def _as_stored(rules: Rules, from_defaults: Set[str]) -> dict[str, Any]:
    keys = Rules.model_fields.keys()
    own = rules.model_dump(mode="json", exclude_unset=True, include=keys - from_defaults)
    # One that only repeats our own default changes no result, and so asks for no refit.
    taken = rules.model_dump(mode="json", exclude_defaults=True, include=keys & from_defaults)
    return own | {"defaults": taken} if taken else own


def _anchor_paths(table: dict[str, Any], folder: Path) -> None:
    """Make paths relative to the config file, so that they do not depend on who runs us where."""
    for key, value in table.items():
        if isinstance(value, dict):
            _anchor_paths(value, folder)
        elif key in ("path", "ca_file", "folder") and isinstance(value, str) and value:
            table[key] = anchored(value, folder)
