"""`tracker backtest`: replay history, and score each method against what happened."""

import re
from pathlib import Path
from typing import Annotated, Literal

import typer

from tracker.cli.behind import require_named, warn_if_behind
from tracker.cli.file_options import (
    Columns,
    DateOrder,
    Encoding,
    MissingWeeksAreZero,
    Sheet,
    read_options,
)
from tracker.cli.numbers import positive, probability
from tracker.cli.options import DEFAULT_DB, FORMAT, ConfigPath, Db
from tracker.errors import InputError

_LAST_WEEK = 100_000
_LEAD_WEEKS = 3


def backtest(
    file: Annotated[
        Path | None, typer.Argument(help="Weekly counts; by default the stored projects.")
    ] = None,
    project: Annotated[str | None, typer.Option(help="Only this project.")] = None,
    origins: Annotated[
        str, typer.Option(help="The weeks at whose end the forecasts are made.")
    ] = "4,8,13,26",
    through_week: Annotated[
        int, typer.Option(min=2, max=_LAST_WEEK, help="The last week that is forecast.")
    ] = 52,
    level: Annotated[
        float, typer.Option(callback=probability, help="The level of the intervals.")
    ] = 0.9,
    gate: Annotated[
        bool, typer.Option("--gate", help="Score the gate, its ready date and the field forecast.")
    ] = False,
    target: Annotated[
        float | None,
        typer.Option(
            callback=positive, help="Score the gate at so many failures a week, not the project's."
        ),
    ] = None,
    meetings: Annotated[
        bool,
        typer.Option(
            "--meetings", help="Score the risk that past release meetings would have had."
        ),
    ] = False,
    lead_weeks: Annotated[
        int | None,
        typer.Option(
            min=0, max=104, help="With --meetings: the weeks before each ship day; by default 3."
        ),
    ] = None,
    rows: Annotated[bool, typer.Option("--rows", help="Give each forecast, not scores.")] = False,
    output: Annotated[Literal["table", "csv", "json"], FORMAT] = "table",
    missing_weeks_are_zero: MissingWeeksAreZero = False,
    columns: Columns = None,
    date_order: DateOrder = None,
    encoding: Encoding = None,
    sheet: Sheet = None,
    db: Db = DEFAULT_DB,
    config: ConfigPath = None,
) -> None:
    """Replay history, and score each method against what happened.

    Every release but a project's first is forecast from each origin, with what was known then.

    Example: tracker backtest counts.csv --origins 4,8,13 --through-week 26
    """
    from tracker.cli.output.backtest import show_backtest, show_gate, show_meetings
    from tracker.pipeline.analysis import backtest as pipeline
    from tracker.pipeline.analysis.backtest_gate import backtest_gate
    from tracker.pipeline.analysis.backtest_meetings import backtest_meetings
    from tracker.pipeline.analysis.unstored import file_projects

    replay = pipeline.Replay(_origins(origins, through_week), through_week, level)
    if meetings and (gate or target):
        raise InputError("--meetings scores the risk, and --gate or --target the gate. Give one.")
    if lead_weeks is not None and not meetings:
        raise InputError("--lead-weeks belongs to --meetings. Add that, or leave it out.")
    if file is None:
        warn_if_behind(db, config, project)
        projects = pipeline.convened_from_store(db, project)
    else:
        require_named(config)
        options = read_options(columns, date_order, encoding, sheet)
        read = file_projects(file, options, missing_weeks_are_zero=missing_weeks_are_zero)
        projects = pipeline.convened(read, project)
    if meetings:
        lead = _LEAD_WEEKS if lead_weeks is None else lead_weeks
        show_meetings(backtest_meetings(projects, lead), lead, output, rows=rows)
    elif gate or target:
        show_gate(backtest_gate(projects, replay, target), output, rows=rows)
    else:
        histories = (
            pipeline.from_projects(read, project) if file else pipeline.from_store(db, project)
        )
        show_backtest(pipeline.backtest(histories, replay), replay, output, rows=rows)


def _origins(text: str, through_week: int) -> list[int]:
    parts = text.replace(",", " ").split()
    if not parts or not all(re.fullmatch("0*[1-9][0-9]{0,5}", part) for part in parts):
        raise InputError(f"--origins is {text!r}. Give whole weeks from 1 on, such as 4,8,13,26.")
    weeks = [int(part) for part in parts]
    if min(weeks) >= through_week:
        raise InputError(
            f"no origin lies before --through-week {through_week}. Give earlier --origins."
        )
    return weeks
