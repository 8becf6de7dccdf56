"""`tracker projects`: list, edit and remove."""

import sys
from typing import Annotated, Any

import typer

from tracker.cli.behind import warn_if_behind
from tracker.cli.options import DEFAULT_DB, ConfigPath, Db, database_in_force, project_argument
from tracker.cli.output.printing import print_rows, say_done, say_refitted
from tracker.errors import InputError

app = typer.Typer(help="List, edit and remove projects.")

Name = Annotated[str, project_argument("The project.")]
Yes = Annotated[bool, typer.Option("--yes", help="Do not ask first.")]


@app.callback(invoke_without_command=True)
def _list_by_default(
    context: typer.Context, db: Db = DEFAULT_DB, config: ConfigPath = None
) -> None:
    if context.invoked_subcommand is None:
        list_projects(database_in_force(context, db), config)


@app.command("list")
def list_projects(db: Db = DEFAULT_DB, config: ConfigPath = None) -> None:
    """List the stored projects, with the main rules in force.

    Example: tracker projects list
    """
    from tracker.pipeline.listing import stored_projects

    warn_if_behind(db, config, None)
    print_rows(
        ["project", "releases", "model", "level", "target intensity", "time zone"],
        *(
            [name, releases, rules.model, rules.level, rules.target_intensity, rules.timezone]
            for name, releases, rules in stored_projects(db)
        ),
    )


@app.command()
def edit(
    project: Name,
    model: Annotated[str | None, typer.Option(help="The growth model.")] = None,
    level: Annotated[float | None, typer.Option(help="The level of the Wald intervals.")] = None,
    timezone: Annotated[str | None, typer.Option(help="Where days and weeks begin.")] = None,
    target_intensity: Annotated[
        float | None, typer.Option(help="The failures a week at which you ship.")
    ] = None,
    target_residual: Annotated[
        float | None, typer.Option(help="The failures still to come at which you ship.")
    ] = None,
    target_reliability_factor: Annotated[
        float | None, typer.Option(help="The share of all failures that must have been found.")
    ] = None,
    max_must_fix: Annotated[
        int | None, typer.Option(help="The most must-fix bugs with which you ship.")
    ] = None,
    max_risk: Annotated[
        str | None,
        typer.Option(help="The highest risk with which you ship: usual, raised or high."),
    ] = None,
    max_escapes: Annotated[
        int | None, typer.Option(help="The most failures that may escape in 13 weeks.")
    ] = None,
    severe: Annotated[
        list[str] | None,
        typer.Option(metavar="WORD", help="A severe severity or label; repeat it."),
    ] = None,
    confidence: Annotated[float | None, typer.Option(help="How sure the gate must be.")] = None,
    reset: Annotated[
        list[str] | None, typer.Option(metavar="KEY", help="Put a config key back to its default.")
    ] = None,
    db: Db = DEFAULT_DB,
    config: ConfigPath = None,
) -> None:
    """Change a project's rules without a config file, and refit.

    Example: tracker projects edit shop --max-must-fix 0
    """
    from tracker.config.rules import Rules
    from tracker.pipeline.configuration import load_config
    from tracker.pipeline.editing import edit_project
    from tracker.store.database import open_database

    given = {
        "model": model,
        "level": level,
        "timezone": timezone,
        "target_intensity": target_intensity,
        "target_residual": target_residual,
        "target_reliability_factor": target_reliability_factor,
        "max_must_fix": max_must_fix,
        "max_risk": max_risk,
        "max_escapes": max_escapes,
        "severe": severe or None,
        "confidence": confidence,
    }
    changes = with_resets(given, reset, [key for key in Rules.model_fields if key != "releases"])
    if not changes:
        raise InputError("nothing to change. See `tracker projects edit --help`.")
    stated = load_config(config).stated_rules()
    with open_database(db, write=True, create=False) as database:
        say_refitted({project: edit_project(database, stated, project, changes)})


@app.command()
def remove(project: Name, yes: Yes = False, db: Db = DEFAULT_DB, config: ConfigPath = None) -> None:
    """Delete a project, with its counts, bugs and history.

    One with waivers or decisions is only deleted with --yes.

    Example: tracker projects remove shop --yes
    """
    from tracker.pipeline.editing import remove_project
    from tracker.store.database import open_database

    with open_database(db, write=True, create=False) as database:
        confirm(f"Delete project {project!r} and its history?", yes)
        remove_project(database, project, with_decisions=yes)
    say_done(f"Removed project {project}.")


def with_resets(given: dict[str, Any], resets: list[str] | None, keys: list[str]) -> dict[str, Any]:
    """The options that were given, and None for each key that goes back to its default."""
    changes = dict.fromkeys(key.replace("-", "_") for key in resets or [])
    if unknown := sorted(changes.keys() - set(keys)):
        raise InputError(f"--reset does not know {unknown[0]!r}. It takes {', '.join(keys)}.")
    return changes | {key: value for key, value in given.items() if value is not None}


def confirm(question: str, yes: bool) -> None:
    """Ask a person at a terminal. A script has said what it wants."""
    if not yes and sys.stdin.isatty():
        typer.confirm(question, abort=True, err=True)
