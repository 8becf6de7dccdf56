"""`tracker db`: upkeep of the database."""

from pathlib import Path
from typing import Annotated

import typer

from tracker.cli.options import DEFAULT_DB, ConfigPath, Db
from tracker.cli.output.printing import note, say_done, warn
from tracker.errors import InputError
from tracker.phrases import counted

app = typer.Typer(help="Upgrade, back up, copy or share the database.", no_args_is_help=True)


@app.command()
def upgrade(db: Db = DEFAULT_DB, config: ConfigPath = None) -> None:
    """Create the database, or bring its schema up to this version.

    Example: tracker db upgrade
    """
    from tracker.pipeline.in_force import awaits_upgrade
    from tracker.store.database import open_database
    from tracker.store.migrate import newest_revision
    from tracker.store.queries.rules import stored_rules

    with open_database(db, write=True, announce=note) as database:
        say_done(f"{database.name} is at schema revision {newest_revision()}.")
        with database.read() as connection:
            if any(map(awaits_upgrade, stored_rules(connection).values())):
                say_done("Run `tracker refit` to bring its results up to this version too.")


@app.command()
def backup(
    file: Annotated[
        Path | None, typer.Argument(help="A new file; by default, one named after the time.")
    ] = None,
    db: Db = DEFAULT_DB,
    config: ConfigPath = None,
) -> None:
    """Write a consistent copy to a SQLite file, also while the service runs.

    Example: tracker db backup backups/monday.db
    """
    from tracker import clock
    from tracker.store import transfer
    from tracker.store.database import open_database

    file = file or Path(f"tracker-{clock.now():%Y%m%d-%H%M%S}.db")
    with open_database(db, allow_older=True) as database:
        transfer.backup(database, file)
    say_done(f"The backup is in {file}.")


@app.command()
def copy(
    target: Annotated[str, typer.Argument(help="An empty database: a URL or a SQLite path.")],
    db: Db = DEFAULT_DB,
    config: ConfigPath = None,
) -> None:
    """Copy everything into another database: to move to PostgreSQL, or to restore a backup.

    Example: tracker db copy postgresql://tracker@db.example.com/tracker
    """
    from tracker.store.database import open_database
    from tracker.store.transfer import copy_rows

    with (
        open_database(db) as source,
        open_database(target, write=True, announce=note) as destination,
    ):
        say_done(f"Copied {counted(copy_rows(source, destination), 'row')} to {destination.name}.")


@app.command()
def grant(
    role: Annotated[str, typer.Argument(help="A PostgreSQL role that exists.")],
    db: Db = DEFAULT_DB,
    config: ConfigPath = None,
) -> None:
    """Let a role read the views and nothing else, also after upgrades.

    Example: tracker db grant analyst
    """
    from tracker.store.database import open_database
    from tracker.store.grants import grant_views, tables_open_to

    if not db.startswith("postgres") or "://" not in db:
        raise InputError("SQLite has no roles. Share a copy from `tracker db backup` instead.")
    with open_database(db, write=True) as database, database.write() as connection:
        views, tables = grant_views(connection, role), tables_open_to(connection, role)
    say_done(f"{role} can read {counted(len(views), 'view')} in {database.name}.")
    if tables:
        warn([f"{role} also has rights on the tables {', '.join(tables)}. REVOKE ends those."])
