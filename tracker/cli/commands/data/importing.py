"""`tracker import`."""

from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import Annotated

import typer

from tracker.cli.file_options import (
    Columns,
    DateOrder,
    Encoding,
    MissingWeeksAreZero,
    Sheet,
    read_options,
)
from tracker.cli.options import DEFAULT_DB, ConfigPath, Db
from tracker.cli.output.printing import note
from tracker.errors import InputError


def import_file(
    file: Annotated[
        Path, typer.Argument(help="Weekly counts, a bug tracker's export, or a list of versions.")
    ],
    project: Annotated[
        str | None, typer.Option(help="The project; by default the file's column, or its name.")
    ] = None,
    release: Annotated[
        str | None, typer.Option(help="The release, where the file is of one release.")
    ] = None,
    missing_weeks_are_zero: MissingWeeksAreZero = False,
    column: Columns = None,
    date_order: DateOrder = None,
    timezone: Annotated[
        str | None, typer.Option(help="The zone of the file's times; by default the project's.")
    ] = None,
    exported_at: Annotated[
        str | None,
        typer.Option(metavar="TIME", help="When an export was made, as in 2025-03-31T18:00."),
    ] = None,
    overwrite: Annotated[
        bool, typer.Option("--overwrite", help="Take an export's bugs over a later export's.")
    ] = False,
    dry_run: Annotated[
        bool,
        typer.Option("--dry-run", help="Show how it would be read and counted; store nothing."),
    ] = False,
    encoding: Encoding = None,
    sheet: Sheet = None,
    db: Db = DEFAULT_DB,
    config: ConfigPath = None,
) -> None:
    """Store weekly counts, a bug export or release dates, then refit.

    Example: tracker import counts.csv --project shop
    """
    from tracker.cli.output.importing import say_bugs, say_counts, say_versions
    from tracker.pipeline.configuration import load_config
    from tracker.pipeline.ingest import importing
    from tracker.sources.files import examine_file
    from tracker.sources.records import BugExport, VersionList
    from tracker.store.database import open_database

    stated = load_config(config).stated_rules()
    destination = importing.Destination(file, project, release)
    options = replace(
        read_options(column, date_order, encoding, sheet),
        exported_at=_time(exported_at) if exported_at else None,
    )
    options = importing.options_of_project(db, stated, destination, options, timezone)
    content, layout = examine_file(file, options)
    if dry_run:
        from tracker.cli.output import preview
        from tracker.pipeline.ingest.dry_run import dry_import

        preview.show_layout(file, layout)
        with preview.database_if_any(db, write=True) as stored:
            previews = dry_import(
                stored,
                stated,
                content,
                destination,
                missing_weeks_are_zero=missing_weeks_are_zero,
                overwrite=overwrite,
            )
        preview.show_import(content, previews)
        return
    with open_database(db, write=True, announce=note) as database:
        if isinstance(content, BugExport):
            outcome = importing.import_export(
                database, stated, content, destination, overwrite=overwrite
            )
            say_bugs(len(content.bugs), destination.project_name, outcome)
        elif isinstance(content, VersionList):
            outcome = importing.import_versions(database, stated, content, destination)
            say_versions(content, destination.project_name, outcome)
        else:
            say_counts(
                importing.import_counts(
                    database,
                    stated,
                    content,
                    destination,
                    missing_weeks_are_zero=missing_weeks_are_zero,
                )
            )


def _time(text: str) -> datetime:
    try:
        return datetime.fromisoformat(text)
    except ValueError:
        raise InputError(f"--exported-at {text!r} is no time. Write 2025-03-31T18:00.") from None
