"""`tracker waive`, `tracker decide`, and the lists of both."""

from collections.abc import Sequence
from datetime import date
from typing import Annotated

import typer

from tracker.cli.behind import require_named, warn_if_behind
from tracker.cli.commands.data.projects import Name
from tracker.cli.options import DEFAULT_DB, ConfigPath, Db, project_argument
from tracker.cli.output.printing import print_rows, say_done, warn
from tracker.errors import InputError
from tracker.gate.verdict import Code

waivers = typer.Typer(help="List and withdraw waivers.", no_args_is_help=True)

Bug = Annotated[str, typer.Argument(help="The bug's key, such as SHOP-42.")]
ForRelease = Annotated[str, typer.Option(help="The release, or `next` while it has no name.")]
By = Annotated[str, typer.Option(metavar="NAME", help="Who takes the responsibility.")]
Reason = Annotated[str, typer.Option(metavar="TEXT", help="The reason, for the record.")]
AnyProject = Annotated[str | None, project_argument("By default, every project.")]


def waive(
    project: Name,
    bug: Bug,
    release: ForRelease,
    by: By,
    why: Reason,
    until: Annotated[
        str | None, typer.Option(metavar="DATE", help="The last day on which it holds.")
    ] = None,
    db: Db = DEFAULT_DB,
    config: ConfigPath = None,
) -> None:
    """Let one release ship with one must-fix bug.

    Example: tracker waive shop SHOP-42 --release 2.0 --by Ada --why "Only on a retired browser"
    """
    from tracker.pipeline import deciding
    from tracker.store.database import open_database

    require_named(config)
    last_day = None if until is None else _day(until)
    with open_database(db, write=True, create=False) as database:
        waiver, key = deciding.waive(database, project, bug, release, by, why, last_day)
        is_in_use = deciding.is_waived(database, project, key, waiver.release)
    say_done(f"Waived {key} for release {waiver.release}{f', until {until}' if until else ''}.")
    if not is_in_use:
        warn([f"{key} is no must-fix bug of that release, so the waiver changes nothing for now."])
    warn_if_behind(db, config, project)


@waivers.command()
def withdraw(
    project: Name,
    bug: Bug,
    release: ForRelease,
    by: Annotated[str | None, typer.Option(metavar="NAME", help="Who withdraws it.")] = None,
    why: Annotated[str | None, typer.Option(metavar="TEXT", help="The reason.")] = None,
    db: Db = DEFAULT_DB,
    config: ConfigPath = None,
) -> None:
    """End a waiver. It stays on record.

    Example: tracker waivers withdraw shop SHOP-42 --release 2.0 --by Ada
    """
    from tracker.pipeline import deciding
    from tracker.store.database import open_database

    require_named(config)
    with open_database(db, write=True, create=False) as database:
        key, release = deciding.withdraw(database, project, bug, release, by, why)
    say_done(f"Withdrew the waiver of {key} for release {release}.")


def decide(
    project: Name,
    release: Annotated[str, typer.Argument(help="The release, or `next` while it has no name.")],
    by: By,
    why: Reason,
    ship: Annotated[bool, typer.Option("--ship", help="It is to ship.")] = False,
    hold: Annotated[bool, typer.Option("--hold", help="It is to wait.")] = False,
    db: Db = DEFAULT_DB,
    config: ConfigPath = None,
) -> None:
    """Record a decision, with the verdict and the figures as they stand. It changes no verdict.

    Example: tracker decide shop 2.0 --ship --by Ada --why "The fair opens on Monday"
    """
    from tracker.pipeline import deciding
    from tracker.store.database import open_database

    if ship == hold:
        raise InputError("give either --ship or --hold.")
    require_named(config)
    with open_database(db, write=True, create=False) as database:
        record = deciding.decide(database, project, release, "ship" if ship else "hold", by, why)
    code = Code(record.verdict_code)
    against = " That goes against the gate." if ship and code is not Code.TARGETS_MET else ""
    say_done(
        f"Recorded: {record.decision} release {record.release}. "
        f"The verdict was {code.answer} ({code}).{against}"
    )
    warn_if_behind(db, config, project)


@waivers.command("list")
def list_waivers(
    project: AnyProject = None, db: Db = DEFAULT_DB, config: ConfigPath = None
) -> None:
    """List the waivers, also those that have expired or were withdrawn.

    Example: tracker waivers list shop
    """
    require_named(config)
    columns = ("release", "bug", "status", "until", "waived_by", "waived_at", "why")
    _list(db, "v_waivers", project, columns, "waiver_id")


def decisions(project: AnyProject = None, db: Db = DEFAULT_DB, config: ConfigPath = None) -> None:
    """List the decisions, with the figures as they stood and what came of them.

    Example: tracker decisions shop
    """
    require_named(config)
    columns = (
        *("release", "decision", "decided_by", "decided_at", "verdict", "must_fix", "risk"),
        *("shipped_on", "after_usual", "after_forecast", "after_found", "why"),
    )
    _list(db, "v_decisions", project, columns, "decision_id")


def _list(db: str, view: str, project: str | None, columns: Sequence[str], order: str) -> None:
    from tracker.pipeline.listing import listed_rows

    names = ("project", *columns)
    rows = listed_rows(db, view, project, names, order)
    cells = (
        [str(row[name])[:10] if name.endswith("_at") else row[name] for name in names]
        for row in rows
    )
    print_rows([name.replace("_", " ") for name in names], *cells)


def _day(text: str) -> date:
    try:
        day = date.fromisoformat(text)
    except ValueError:
        day = None
    if day is None or day.year > 2200:
        raise InputError(f"--until {text!r} is not a date. Write it as 2025-03-31.")
    return day
