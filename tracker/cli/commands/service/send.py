"""`tracker send`: deliver the report now."""

from typing import Annotated

import typer

from tracker.cli.options import DEFAULT_DB, ConfigPath, Db, project_argument
from tracker.cli.output.printing import exit_if_refused, say, say_done


def send(
    project: Annotated[
        str | None, project_argument("The project; by default all that have a report to send.")
    ] = None,
    db: Db = DEFAULT_DB,
    config: ConfigPath = None,
) -> None:
    """Send the report now, to the folder, mail addresses and webhook in the config.

    The scheduled reports go out all the same. Exits with 1 if a channel failed.

    Example: tracker send shop
    """
    from tracker.cli.choosing import projects_to_report
    from tracker.errors import NotStoredError
    from tracker.pipeline.configuration import load_config
    from tracker.pipeline.refitting import catch_up
    from tracker.service.delivery import Sender
    from tracker.store.database import open_database

    settings = load_config(config)
    names = projects_to_report(settings, project)
    stated, code = settings.stated_rules(), 0
    with open_database(db, write=True, create=False) as database:
        refits = catch_up(database, stated, names)
        for name in names:
            try:
                attempts = list(Sender(database, name, settings.projects[name]).send_now())
            except NotStoredError:
                remedy = "Run `tracker ingest` or `tracker import FILE` first."
                say(f"error: {name}: nothing is stored yet. {remedy}", err=True)
                attempts, code = [], 1
            for attempt in attempts:
                if attempt.sent:
                    say_done(f"{name}: sent to {attempt.destination}")
                if attempt.error:
                    say(f"error: {name}: {attempt.error}", err=True)
                    code = 1
    exit_if_refused(refits.errors)
    raise typer.Exit(code)
