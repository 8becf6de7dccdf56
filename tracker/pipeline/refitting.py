"""Refitting stored projects. One that is refused is recorded as such, and holds up no other."""

import logging
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field

from more_itertools import sliced

from tracker.config.rules import StatedRules
from tracker.errors import StoreError, TrackerError
from tracker.pipeline.in_force import announce, awaits_upgrade, is_behind, record_refusal
from tracker.pipeline.lookup import require_project
from tracker.pipeline.update import Outcome, updating
from tracker.store.database import Database
from tracker.store.queries.projects import project_names
from tracker.store.queries.rules import stored_rules

log = logging.getLogger(__name__)

# Projects refitted in one transaction: enough to fit in bulk, few enough not to hold others up.
_PROJECTS_AT_ONCE = 100


@dataclass
class Refits:
    outcomes: dict[str, Outcome] = field(default_factory=dict)
    errors: dict[str, TrackerError] = field(default_factory=dict)


def refit(
    database: Database, stated: StatedRules, project: str | None = None, *, everything: bool = False
) -> Refits:
    with database.read() as connection:
        if project is not None:
            require_project(connection, project)
        names = [project] if project else project_names(connection)
    return _refit_each(database, stated, names, everything=everything)


def catch_up(database: Database, stated: StatedRules, names: Collection[str]) -> Refits:
    """Refit those of the projects whose results are behind the rules in force, or an upgrade."""
    with database.read() as connection:
        rows = stored_rules(connection, names)
    behind = sorted(
        name
        for name, row in rows.items()
        if is_behind(row, stated.get(name)) or awaits_upgrade(row)
    )
    return _refit_each(database, stated, behind, everything=False)


def _refit_each(
    database: Database, stated: StatedRules, names: Sequence[str], *, everything: bool
) -> Refits:
    refits = Refits()

    def attempt(some: Sequence[str]) -> None:
        try:
            with updating(database, stated, some, "refit", everything=everything) as update:
                pass
            refits.outcomes |= {name: update.outcomes[name] for name in some}
        except StoreError:
            raise
        except Exception as error:
            if len(some) > 1:  # halving finds the faulty ones, and still fits the rest in bulk
                attempt(some[: len(some) // 2])
                attempt(some[len(some) // 2 :])
                return
            refits.errors[some[0]] = refusal = explained(error, some[0])
            with database.write() as connection:
                record_refusal(connection, stated, some[0], str(refusal))

    if names:
        with database.write() as connection:
            announce(connection, stated, names)
    for some in sliced(names, _PROJECTS_AT_ONCE):
        attempt(some)
    return refits


def explained(error: Exception, name: str) -> TrackerError:
    """The error as a user should read it. One that is our own fault is logged in full."""
    if isinstance(error, TrackerError):
        return error
    log.error("The run of %r met a fault in reliability-tracker itself", name, exc_info=error)
    return TrackerError(f"an internal fault ({type(error).__name__}). The log has the details.")
