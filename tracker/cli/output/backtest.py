"""What `tracker backtest` prints: the scores, or each forecast."""

import csv
import sys
from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

from tracker.cli.output.printing import print_json, print_rows, say
from tracker.phrases import counted
from tracker.pipeline.analysis.backtest import Replay, Trial
from tracker.pipeline.analysis.backtest_gate import GateScore, GateTrial, gate_scores
from tracker.pipeline.analysis.backtest_meetings import MeetingScore, PastMeeting, meeting_scores
from tracker.pipeline.analysis.backtest_scores import Score, scores
from tracker.reports.text import csv_cell


def show_backtest(forecasts: Sequence[Trial], replay: Replay, output: str, *, rows: bool) -> None:
    scored = [] if rows else scores(forecasts, replay.level)
    if rows or output != "table":
        _print_records(forecasts if rows else scored, output)
    else:
        _print_scores(scored, replay)
        say("To score the gate, add --gate, or --target with the failures a week.")


def show_gate(trials: Sequence[GateTrial], output: str, *, rows: bool) -> None:
    scored = list(gate_scores(trials))
    if rows or output != "table":
        _print_records(trials if rows else scored, output)
        return
    header = [
        "Project",
        "Releases",
        "Opened",
        "Wrong",
        "Weeks late",
        "Ready date",
        "Field",
        "Ship days",
    ]
    print_rows(header, *map(_gate_cells, scored))
    say(
        "",
        "Opened: the releases that the gate, on the target intensity alone, ever called ready.",
        "Wrong: the 13 weeks after that first verdict broke the target.",
        "Weeks late: otherwise, how much sooner it could have opened, on average.",
        "Ready date, Field: how often the 90% range held, of the day on which it opened, and of",
        "the first 13 field weeks' failures as forecast on the ship day.",
        "Ship days: on how many of the real ones the gate, by all the "
        "project's criteria, was open.",
    )


def show_meetings(meetings: Sequence[PastMeeting], lead: int, output: str, *, rows: bool) -> None:
    scored = list(meeting_scores(meetings))
    if rows or output != "table":
        _print_records(meetings if rows else scored, output)
        return
    say(
        f"Forecasts of the weeks after shipping, made {counted(lead, 'week')} "
        "before each ship day.",
        "",
    )
    header = ["Project", "Meetings", "Error", "As usual", "Coverage", "Score", "AUC"]
    print_rows([*header, "Usual", "Raised", "High"], *map(_meeting_cells, scored))
    say(
        "",
        "Error: how far the median was off, in ln(1 + bugs). As usual: that of "
        "expecting the usual.",
        "Coverage: the outcomes inside the 90% range. Score: its width, plus a "
        "penalty for each miss.",
        "AUC: how well the chance told worse windows from the others; 0.5 is a "
        "guess, 1 is perfect.",
        "Usual, Raised, High: how many of the meetings with that word turned out worse than usual.",
    )


def _meeting_cells(score: MeetingScore) -> list[object]:
    called = (
        (score.usual_worse, score.usual),
        (score.raised_worse, score.raised),
        (score.high_worse, score.high),
    )
    return [
        "all" if score.project is None else score.project,
        score.meetings,
        f"{score.error:.2f}",
        f"{score.error_of_usual:.2f}",
        f"{score.coverage:.0%}",
        f"{score.interval_score:.2f}",
        None if score.auc is None else f"{score.auc:.2f}",
        *(f"{worse} of {every}" if every else None for worse, every in called),
    ]


def _gate_cells(score: GateScore) -> list[object]:
    def share(part: int, whole: int) -> str | None:
        return f"{part / whole:.0%} of {whole}" if whole else None

    return [
        "all" if score.project is None else score.project,
        score.releases,
        score.opened,
        share(score.wrong, score.judged),
        None if score.weeks_late is None else f"{score.weeks_late:.1f}",
        share(score.ready_dates_held, score.ready_dates),
        share(score.field_forecasts_held, score.field_forecasts),
        f"open on {score.open_on_ship_days} of {score.ship_days}" if score.ship_days else None,
    ]


def _print_records(records: Sequence[NamedTuple], output: str) -> None:
    if output == "json":
        print_json([record._asdict() for record in records])
    elif output == "csv":
        writer = csv.writer(sys.stdout, lineterminator="\n")
        writer.writerow(records[0]._fields)
        writer.writerows(map(csv_cell, record) for record in records)
    else:
        cells = (
            [round(one, 3) if isinstance(one, float) else one for one in row] for row in records
        )
        print_rows([name.capitalize().replace("_", " ") for name in records[0]._fields], *cells)


def _print_scores(scores: Sequence[Score], replay: Replay) -> None:
    say(f"Forecasts of the failures through week {replay.through_week}, or a release's last week.")
    for heading, group in groupby(scores, key=lambda score: _scope(score)[0]):
        say("")
        header = [heading, "Method", "Forecasts", "Error", "Coverage", "Interval score"]
        print_rows(header, *map(_cells, group))
    say("")
    say("Error: how far the median was off, in ln(1 + count); 0.69 is a factor of 2.")
    say(f"Coverage: the outcomes inside the interval. It should be near {100 * replay.level:g}%.")
    say("Interval score: the interval's width, plus a penalty for each miss. Lower is better.")


def _scope(score: Score) -> tuple[str, str]:
    if score.project is not None:
        return "Project", score.project
    return ("Origin", f"week {score.origin}") if score.origin else ("Overall", "all")


def _cells(score: Score) -> list[object]:
    figures = f"{score.error:.2f}", f"{score.coverage:.0%}", f"{score.interval_score:.2f}"
    return [_scope(score)[1], score.method, score.forecasts, *figures]
