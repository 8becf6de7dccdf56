"""One run of one project: read its source to the end, then store, recount and refit."""

from dataclasses import dataclass, replace
from typing import Literal

from tracker.config.file import ProjectSettings
from tracker.config.rules import StatedRules
from tracker.errors import LockFileError, SourceError
from tracker.pipeline.in_force import announce, rule_in_force, zone_in_force
from tracker.pipeline.ingest.file_source import read_files
from tracker.pipeline.ingest.sync import SourceReading, SyncOptions, read_tracker
from tracker.pipeline.refitting import catch_up, explained
from tracker.pipeline.update import Outcome, updating
from tracker.store.database import Database
from tracker.store.queries import runs
from tracker.store.queries.rules import stored_rules
from tracker.store.tables.projects import Run


@dataclass(frozen=True, slots=True)
class Ingested:
    """`busy`: another worker holds the project. `done`: another has ingested it already."""

    status: Literal["success", "failed", "busy", "done"]
    error: str | None = None
    records_read: int = 0
    outcome: Outcome | None = None


def ingest_project(
    database: Database, name: str, settings: ProjectSettings, options: SyncOptions | None = None
) -> Ingested:
    """A fault of the project's own is recorded and given back; only the database's is raised."""
    options = options or SyncOptions()
    try:
        ingested = _lock_and_run(database, name, settings, options)
    except LockFileError as error:
        with database.write() as connection:
            run_id = runs.add_run(connection, runs.ensure_project(connection, name))
            runs.fail_run(connection, run_id, str(error))
        ingested = Ingested("failed", str(error))
    if ingested.status == "failed":  # a changed rule needs no new data
        catch_up(database, _stated(name, settings, options), [name])
    return ingested


def _stated(name: str, settings: ProjectSettings, options: SyncOptions) -> StatedRules:
    return {} if options.keep_rules else {name: settings.stated()}


def _lock_and_run(
    database: Database, name: str, settings: ProjectSettings, options: SyncOptions
) -> Ingested:
    with database.lock(f"ingest {name}", wait=options.wait) as held:
        if not held:
            return Ingested("busy")
        with database.write() as connection:
            project_id = runs.ensure_project(connection, name)
            since = options.unless_done_since
            if since and runs.ingested_since(connection, project_id, since):
                return Ingested("done")
            announce(connection, _stated(name, settings, options), [name])
            run_id = runs.start_run(connection, project_id)
        try:
            return _run(database, name, settings, options, run_id)
        except BaseException as error:
            message = _describe(error, name)
            with database.write() as connection:
                runs.fail_run(connection, run_id, message)
            if not isinstance(error, Exception):
                raise
            return Ingested("failed", message)


def read_source(
    database: Database | None,
    name: str,
    settings: ProjectSettings,
    options: SyncOptions,
    *,
    afresh: bool = False,
) -> SourceReading:
    """Read the whole answer before anything is stored: a sync that fails changes no count.

    `afresh` takes no notice of the bugs that are stored.
    """
    assert settings.source
    stored, stated = None, _stated(name, settings, options).get(name)
    if database:
        with database.read() as connection:
            stored = stored_rules(connection, [name]).get(name)
    options = replace(options, titles=rule_in_force(stored, stated, "titles"))
    if settings.source.kind != "file":
        return read_tracker(None if afresh else database, name, settings, settings.source, options)
    zone = zone_in_force(stored, stated)
    return read_files(None if afresh else database, name, settings, settings.source, zone, options)


def _run(
    database: Database, name: str, settings: ProjectSettings, options: SyncOptions, run_id: int
) -> Ingested:
    reading = read_source(database, name, settings, options)
    with updating(database, _stated(name, settings, options), [name], "ingest") as update:
        run = update.runs[name] = update.session.get_one(Run, run_id, with_for_update=True)
        # A database restart frees our lock, and the next worker then declares this run dead.
        if run.status != "running":
            raise SourceError("another worker has taken the project over.")
        run.records_read = reading.records
        reading.store(update, name)
        if options.accept_loss:
            update.bugs(name).accept_losses()
    return Ingested("success", records_read=reading.records, outcome=update.outcomes[name])


def _describe(error: BaseException, name: str) -> str:
    if not isinstance(error, Exception):
        return runs.INTERRUPTED
    return str(error if isinstance(error, OSError) else explained(error, name))
