"""`tracker check`."""

from typing import Annotated, Literal

import typer

from tracker.cli.options import DEFAULT_DB, ConfigPath, Db, project_argument
from tracker.cli.output.printing import print_json, say, show

NOT_READY = 3


def check(
    project: Annotated[str, project_argument("The project.")],
    release: Annotated[
        str | None, typer.Option(help="By default, the one that is about to ship.")
    ] = None,
    format: Annotated[
        Literal["table", "md", "json"],
        typer.Option(help="md suits a job summary or a pull request."),
    ] = "table",
    sync: Annotated[
        bool, typer.Option("--sync", help="Read the source first, and exit 3 if that fails.")
    ] = False,
    db: Db = DEFAULT_DB,
    config: ConfigPath = None,
) -> None:
    """Hold a release against the project's criteria: exit 0 if ready, 3 if not.

    It never replaces the stored rules. A config that differs from them is applied in memory.

    Example: tracker check shop --release 2.0
    """
    from tracker.pipeline.checking import check_release, sync_first
    from tracker.pipeline.configuration import load_config
    from tracker.reports.formats.markdown import as_markdown
    from tracker.reports.formats.outline import Heading, Lines
    from tracker.reports.formats.terminal import as_text

    settings = load_config(config)
    error = sync_first(db, settings, project) if sync else None
    verdict = check_release(db, settings.stated_rules().get(project), project, release, error)
    if format == "json":
        print_json(verdict.as_json())
    elif format == "md":
        opening = Heading(2, verdict.answer), Lines([verdict.reason, *verdict.notes])
        typer.echo(as_markdown([*opening, *verdict.tables]).encode(), nl=False)
    else:
        # Each sentence keeps to one line, which a log's search can find.
        say(f"{verdict.answer}. {verdict.reason}", *verdict.notes)
        if verdict.tables:
            show(f"\n{as_text(verdict.tables)}")
    if not verdict.is_ready:
        raise typer.Exit(NOT_READY)
