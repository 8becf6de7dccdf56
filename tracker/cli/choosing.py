"""Which of the config's projects a command works on."""

from collections.abc import Callable

from tracker.config.file import Config, ProjectSettings
from tracker.errors import InputError, NotStoredError

_START = "Name the config with --config, or write one with `tracker init URL`."


def projects_to_sync(config: Config, name: str | None) -> list[str]:
    remedy = "Add a [projects.NAME.source] table, or store files with `tracker import`."
    return _choose(config, name, lambda project: project.source, "a source", remedy)


def projects_to_report(config: Config, name: str | None) -> list[str]:
    remedy = 'Add a [projects.NAME.report] table with folder = "reports", mail or webhook.'
    return _choose(
        config, name, lambda project: project.report.channels, "a report to send", remedy
    )


def _choose(
    config: Config,
    name: str | None,
    has: Callable[[ProjectSettings], object],
    what: str,
    remedy: str,
) -> list[str]:
    if not config.projects:
        raise InputError(f"no project is configured. {_START}")
    if name is not None and name not in config.projects:
        problem = f"the config has no project named {name!r}"
        raise NotStoredError.among(problem, name, list(config.projects))
    candidates = config.projects if name is None else [name]
    if chosen := [each for each in candidates if has(config.projects[each])]:
        return chosen
    whose = "no project in the config has" if name is None else f"project {name!r} does not have"
    raise InputError(f"{whose} {what}. {remedy}")
