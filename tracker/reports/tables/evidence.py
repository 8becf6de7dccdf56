"""The tables that show how far to trust the figures."""

from collections.abc import Sequence

from tracker.phrases import counted, day, percent, span, whole
from tracker.reports.tables import TextColumn, TextTable, cell, numeric
from tracker.reports.wording import ABSENCES, date_after, one_decimal, significant
from tracker.store.records import ForecastRecord, PastForecast
from tracker.store.reported import Detail, ReportedProject

CHECK_TITLES = {
    "trend": "Reliability is growing",
    "chi-square": "The curve fits",
    "dispersion": "Weeks scatter by chance alone",
    "carry-over": "The earlier pace carried over",
    "steady": "The MLE has settled",
    "change-point": "One curve describes the release",
}
_OUTCOMES = {"pass": "holds", "warn": "warning", "too little data": "cannot tell"}
LEFT_OUT_MEANINGS = {
    "deleted": "No longer in the tracker.",
    "not a bug": "Another type of item, such as a feature or a pull request.",
    "duplicate": "Closed as a duplicate of another report.",
    "invalid": "Closed as invalid, as designed, or not reproducible.",
    "below the severity": "Not of a severity that this project counts.",
    "no release": "Names no release that is tracked.",
    "before the start": "Reported before its release started.",
    "after the end": "Reported after its release ended.",
}
_IN_RANGE = "in range"
_FORECASTS_LISTED = 12


def of_release(detail: Detail) -> list[TextTable]:
    ahead = [] if detail.release.state.is_history else [outlook(detail)]
    return [*ahead, ranking(detail), checks(detail), past_forecasts(detail)]


def outlook(detail: Detail) -> TextTable:
    state = detail.release.state
    chances = any(row.p_target_met is not None for row in detail.outlook)

    def until(weeks: int) -> str:
        date = date_after(state, state.elapsed + weeks)
        return day(date) if date else f"week {state.weeks + weeks}"

    title = "The weeks ahead"
    headers = ("Weeks ahead", "By", "Further failures", "50% range", "90% range", "Target met")
    rows = [
        (
            str(row.weeks_ahead),
            until(row.weeks_ahead),
            whole(row.median),
            span(row.lower_50, row.upper_50, whole),
            span(row.lower, row.upper, whole),
            cell(row.p_target_met, percent),
        )
        for row in detail.outlook
        if chances or row.weeks_ahead
    ]
    if not rows:
        return TextTable(
            title, (), (), ["This detail is not kept from past reports of older releases."]
        )
    if not chances:
        return TextTable(title, numeric(*headers[:-1]), [row[:-1] for row in rows])
    note = "Target met is the chance that the intensity has fallen to the target by then."
    return TextTable(title, numeric(*headers), rows, [note])


def ranking(detail: Detail) -> TextTable:
    own = detail.release.state.model
    rows = [
        (
            cell(fit.rank, str),
            f"{fit.model} (in use)" if fit.model == own else fit.model,
            cell(fit.aic, one_decimal),
            cell(fit.bic, one_decimal),
            cell(fit.weight, percent),
            cell(fit.a, one_decimal) or f"none: {ABSENCES[fit.status].brief}",
            cell(fit.b, significant),
            cell(fit.c, significant),
        )
        for fit in detail.ranking
    ]
    columns = (
        *numeric("Rank"),
        TextColumn("Model"),
        *numeric("AIC", "BIC", "Weight", "a", "b", "c"),
    )
    if not rows and detail.release.state.complete_weeks:
        note = "This detail is not kept from past reports of older releases."
    elif all(fit.a is None for fit in detail.ranking):
        rows, note = [], "No model has an estimate from this release's complete weeks yet."
    else:
        note = (
            "A lower AIC is a better fit to the complete weeks, and the weight is each model's "
            "share of the evidence. The best fit to the past need not forecast best."
        )
    return TextTable("Model ranking", columns, rows, [note])


def checks(detail: Detail) -> TextTable:
    found = {check.name: check for check in detail.release.checks}
    rows = [
        (title, _OUTCOMES[check.outcome], f"{check.message}{cell(check.p_value, _p_value)}")
        for name, title in CHECK_TITLES.items()
        if (check := found.get(name))
    ]
    columns = (TextColumn("Assumption"), TextColumn("Outcome"), TextColumn("Finding", prose=True))
    notes = [] if rows else ["The checks begin with the first complete week."]
    warned = [index for index, row in enumerate(rows) if row[1] == _OUTCOMES["warn"]]
    return TextTable("Checks on the assumptions", columns, rows, notes, warned)


def past_forecasts(detail: Detail) -> TextTable:
    due = [forecast for forecast in detail.forecasts if forecast.actual is not None]
    due.sort(
        key=lambda forecast: (-forecast.origin_week - forecast.span_weeks, forecast.span_weeks)
    )
    headers = ("Made after week", "For the next", "Forecast", "90% range", "Actual", "Outcome")
    rows = [
        (
            str(forecast.origin_week),
            counted(forecast.span_weeks, "week"),
            whole(forecast.median),
            span(forecast.lower, forecast.upper, whole),
            cell(forecast.actual, whole),
            _outcome(forecast),
        )
        for forecast in due[:_FORECASTS_LISTED]
    ]
    if due:
        held = sum(_outcome(forecast) == _IN_RANGE for forecast in due)
        listed = f" The latest {len(rows)} are listed." if len(rows) < len(due) else ""
        note = f"The 90% range held for {held:,} of {counted(len(due), 'forecast')}.{listed}"
    else:
        note = (
            "No forecast on record for this release has come due yet. "
            "To replay its history now, run tracker backtest."
        )
    missed = [index for index, row in enumerate(rows) if row[-1] != _IN_RANGE]
    return TextTable("How earlier forecasts fared", numeric(*headers), rows, [note], missed)


def track_record(scores: Sequence[ForecastRecord]) -> TextTable:
    def held(number: int, due: int) -> str:
        return f"{number:,} ({number / due:.0%})"

    rows = [
        (counted(weeks, "week"), whole(due), held(within_50, due), held(within_90, due))
        for weeks, due, within_50, within_90 in scores
    ]
    columns = numeric("For the next", "Forecasts due", "In the 50% range", "In the 90% range")
    note = "A sound 90% range holds about nine times in ten, and more often when counts are small."
    return TextTable("How all this project's forecasts fared", columns, rows, [note])


def left_out(project: ReportedProject) -> TextTable:
    counts = sorted(project.left_out.items(), key=lambda item: (-item[1], item[0]))
    rows = [(reason, whole(count), LEFT_OUT_MEANINGS.get(reason, "")) for reason, count in counts]
    if rows:
        note = "These are of the whole project. The view v_bugs lists each with its reason."
    elif any(release.fed_by == "bugs" for release in project.releases):
        note = "Nothing: every record counts as a failure."
    else:
        note = "Nothing: weekly counts are taken as they were imported."
    columns = (TextColumn("Reason"), *numeric("Records"), TextColumn("Meaning", prose=True))
    return TextTable("What was left out of the counts", columns, rows, [note])


def _outcome(forecast: PastForecast) -> str:
    actual = forecast.actual or 0
    if actual > forecast.upper:
        return "above the range"
    return "below the range" if actual < forecast.lower else _IN_RANGE


def _p_value(value: float) -> str:
    return f" (p = {value:.3f})" if value >= 0.001 else " (p under 0.001)"
