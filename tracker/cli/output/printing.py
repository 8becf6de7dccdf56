"""Plain output for the terminal. Users' text is shown as typed, and can do nothing."""

import json
import sys
from collections.abc import Container, Iterable, Mapping, Sequence
from datetime import datetime
from typing import TYPE_CHECKING

import typer
from rich.cells import cell_len

from tracker.cli.logs import is_quiet
from tracker.errors import TrackerError
from tracker.phrases import counted
from tracker.reports.text import BLOCKS, one_line

if TYPE_CHECKING:
    from tracker.pipeline.update import Outcome


def say(*lines: str, err: bool = False) -> None:
    typer.echo("\n".join(map(one_line, lines)), err=err)


def say_done(line: str) -> None:
    """What a command has done, as against a result that was asked for. --quiet drops it."""
    if not is_quiet():
        say(line)


def show(text: str) -> None:
    """Print a laid-out report, as well as the terminal's encoding can."""
    encoding = sys.stdout.encoding
    if BLOCKS.encode(encoding, "ignore").decode(encoding) != BLOCKS:
        text = text.translate(str.maketrans(BLOCKS, "_.,:-=+#"))
    typer.echo(text.encode(encoding, "backslashreplace"), nl=False)


def note(line: str) -> None:
    if not is_quiet():
        say(line, err=True)


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        say(f"warning: {warning}", err=True)


def say_refitted(outcomes: Mapping[str, "Outcome"]) -> None:
    for name, outcome in outcomes.items():
        warn(f"{name}: {warning}" for warning in outcome.warnings)
    if any(outcome.changed for outcome in outcomes.values()):
        say_done(f"Refitted {counted(sum(one.refitted for one in outcomes.values()), 'release')}.")
    else:
        say_done("Nothing changed.")


def exit_if_refused(errors: Mapping[str, TrackerError]) -> None:
    """Name each project that failed, once the others have been served."""
    for name, error in errors.items():
        say(f"error: {error}" if repr(name) in str(error) else f"error: {name}: {error}", err=True)
    if errors:
        raise typer.Exit(max(error.exit_code for error in errors.values()))


def print_json(value: object) -> None:
    typer.echo(json.dumps(value, indent=2, allow_nan=False, default=datetime.isoformat))


def print_rows(*rows: Sequence[object], flush_right: Container[int] = ()) -> None:
    """A table whose lines can be searched and cut. Wide scripts keep their columns."""
    table = [["-" if cell is None else one_line(str(cell)) for cell in row] for row in rows]
    widths = [max(map(cell_len, column)) for column in zip(*table, strict=True)]
    for row in table:
        for place, cell in enumerate(row):
            gap = " " * (widths[place] - cell_len(cell))
            row[place] = gap + cell if place in flush_right else cell + gap
    typer.echo("\n".join("  ".join(row).rstrip() for row in table))
