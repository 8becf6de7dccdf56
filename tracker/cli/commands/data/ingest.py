"""`tracker ingest`: sync once, for cron or CI."""

import logging
from typing import TYPE_CHECKING, Annotated

import typer

from tracker import clock
from tracker.cli.options import DEFAULT_DB, ConfigPath, Db, project_argument
from tracker.cli.output.printing import say, say_done
from tracker.cli.running import stop_on_signal
from tracker.errors import InputError, TrackerError

if TYPE_CHECKING:
    from tracker.config.file import Config
    from tracker.pipeline.ingest.run import Ingested
    from tracker.pipeline.ingest.sync import SyncOptions

log = logging.getLogger(__name__)


def ingest(
    project: Annotated[
        str | None, project_argument("The project; by default all that have a source.")
    ] = None,
    full: Annotated[
        bool, typer.Option("--full", help="Read every bug, to find those that are gone.")
    ] = False,
    accept_loss: Annotated[
        bool,
        typer.Option(
            "--accept-loss", help="Let go of bugs that have left the source: many, or open ones."
        ),
    ] = False,
    dry_run: Annotated[
        bool,
        typer.Option("--dry-run", help="Check the connection and show what would be counted."),
    ] = False,
    due: Annotated[
        bool, typer.Option("--due", help="Sync only the projects that their schedule makes due.")
    ] = False,
    db: Db = DEFAULT_DB,
    config: ConfigPath = None,
) -> None:
    """Sync the configured sources, recount, and refit what changed.

    Exits with 1 if any project failed.

    Example: tracker ingest shop --dry-run
    """
    began = clock.now()  # before the slow imports: workers that start together must agree on it
    from tracker.cli.choosing import projects_to_sync
    from tracker.cli.output.preview import show_previews
    from tracker.pipeline.configuration import load_config
    from tracker.pipeline.ingest.sync import SyncOptions

    settings = load_config(config)
    names = projects_to_sync(settings, project)
    if dry_run and (due or accept_loss):
        raise InputError("--dry-run stores nothing, so it takes neither --due nor --accept-loss.")
    if accept_loss and len(names) > 1:
        raise InputError(
            "name the project whose loss you accept: tracker ingest NAME --accept-loss"
        )
    options = SyncOptions(full=full, accept_loss=accept_loss, unless_done_since=began)
    if dry_run:
        succeeded = show_previews(db, settings, names)
    else:
        succeeded = _sync(db, settings, names, options, only_due=due)
    if succeeded < len(names):
        if len(names) > 1:
            say(f"{len(names) - succeeded} of {len(names)} projects failed.", err=True)
        raise typer.Exit(1)


def _sync(
    db: str, config: "Config", names: list[str], options: "SyncOptions", *, only_due: bool
) -> int:
    """Gives the number of projects that did not fail."""
    from tracker.service.worker import Worker
    from tracker.store.database import open_database

    with open_database(db, write=True, announce=log.info) as database, stop_on_signal() as stop:
        outcomes = Worker(database, config, stop).sync_each(names, options, only_due=only_due)
        successes = [_show(name, outcome) for name, outcome in outcomes]
    if len(successes) < len(names):
        left = len(names) - len(successes)
        raise TrackerError(f"stopped with {left} of {len(names)} projects to go. Run it again.")
    return sum(successes)


def _show(name: str, ingested: "Ingested | TrackerError | None") -> bool:
    from tracker.service.worker import describe

    if isinstance(ingested, TrackerError):
        log.error("%s: %s", name, ingested)
        return False
    if ingested and ingested.status == "failed":
        log.error("%s: %s", name, ingested.error)
        return False
    say_done(f"{name}: {describe(ingested) if ingested else 'not due'}")
    for warning in ingested.outcome.warnings if ingested and ingested.outcome else ():
        log.warning("%s: %s", name, warning)
    return True
