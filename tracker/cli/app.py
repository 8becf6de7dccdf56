"""The `tracker` command: its list of subcommands, and the one place that prints errors."""

import sys
from typing import Annotated

import typer

from tracker.cli.commands.analysis.backtest import backtest
from tracker.cli.commands.analysis.fit import fit
from tracker.cli.commands.analysis.forecast import forecast
from tracker.cli.commands.analysis.predict import predict
from tracker.cli.commands.data import db, projects, releases
from tracker.cli.commands.data.importing import import_file
from tracker.cli.commands.data.ingest import ingest
from tracker.cli.commands.data.init import init
from tracker.cli.commands.data.refit import refit
from tracker.cli.commands.results import decisions
from tracker.cli.commands.results.check import check
from tracker.cli.commands.results.demo import demo
from tracker.cli.commands.results.report import report
from tracker.cli.commands.service.send import send
from tracker.cli.commands.service.serve import serve
from tracker.cli.commands.service.status import status
from tracker.cli.logs import log_fatal, log_to_stderr
from tracker.cli.options import DEFAULT_DB, ConfigPath, Db
from tracker.cli.verbosity import GroupWithVerbosity
from tracker.errors import TrackerError

app = typer.Typer(
    cls=GroupWithVerbosity,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
app.command()(demo)
app.command()(init)
app.command("import")(import_file)
app.command()(ingest)
app.command()(refit)
app.command()(report)
app.command()(check)
app.command()(decisions.waive)
app.command()(decisions.decide)
app.command()(decisions.decisions)
app.command()(serve)
app.command()(status)
app.command()(send)
app.command()(forecast)
app.command()(fit)
app.command()(predict)
app.command()(backtest)
app.add_typer(projects.app, name="projects")
app.add_typer(releases.app, name="releases")
app.add_typer(decisions.waivers, name="waivers")
app.add_typer(db.app, name="db")


def _print_version(context: typer.Context, given: bool) -> None:
    if given and not context.resilient_parsing:
        from importlib.metadata import version

        typer.echo(f"reliability-tracker {version('reliability-tracker')}")
        raise typer.Exit


@app.callback()
def _shared_options(
    db: Db = DEFAULT_DB,
    config: ConfigPath = None,
    version: Annotated[
        bool,
        typer.Option(
            "--version", callback=_print_version, is_eager=True, help="Print the version."
        ),
    ] = False,
) -> None:
    """How many failures are still to come, and when can we ship?"""


def main() -> None:
    with log_to_stderr():
        try:
            app(prog_name="tracker")
        except (TrackerError, OSError) as error:
            log_fatal(error)
            sys.exit(error.exit_code if isinstance(error, TrackerError) else 1)
