"""Numbers, dates and statuses as a report spells them."""

import math
from datetime import date, datetime, timedelta
from typing import NamedTuple
from zoneinfo import ZoneInfo

from tracker.phrases import day, whole
from tracker.store.records import State, Week
from tracker.store.reported import ReportedProject

# The views give no date beyond this either.
LAST_DATED_WEEK = 52_000

METHOD_NAMES = {"mle": "MLE", "prior": "Prior-informed"}
# Their failures never end, so their a is no number of faults.
UNBOUNDED_MODELS = ("log-power", "musa-okumoto", "duane", "truncated-goel-okumoto")


class Absence(NamedTuple):
    """Why a fit has no estimate: in a few words for a table's cell, and in full."""

    brief: str
    reason: str


ABSENCES = {
    "no-failures": Absence("no failures yet", "no failure had been seen"),
    "too-early": Absence("too early", "there were fewer weeks than the model has parameters"),
    "all-at-once": Absence("all at once", "all failures came at once, which traces no curve"),
    "no-growth": Absence(
        "not slowing", "failures were not slowing down enough for the model to see an end"
    ),
    "unbounded-limit": Absence(
        "no end in sight", "the fit kept improving as the number of faults grew without end"
    ),
    "exponential-limit": Absence(
        "as goel-okumoto", "the fit kept improving as the model turned into goel-okumoto"
    ),
    "runaway": Absence("too extreme", "the best fit had a parameter too extreme to mean anything"),
    "failure-at-zero": Absence("failure at time 0", "the model cannot explain a failure at time 0"),
}


def one_decimal(value: float) -> str:
    return f"{value:.1f}" if value == 0 or 0.05 <= abs(value) < 1e6 else f"{value:.3g}"


def significant(value: float) -> str:
    return f"{value:#.4g}".rstrip(".") if value else "0"


def rate(value: float) -> str:
    """Two digits, which is all that a forecast of a rate can bear."""
    if value >= 9.95:
        return whole(value) if value < 1e9 else f"{value:.2g}"
    return f"{value:#.2g}" if value >= 0.001 else "under 0.001"


def week_of(weeks: float) -> int:
    """The number of the week in which a time, counted from the release's start, falls."""
    return max(1, math.ceil(weeks - 1e-9))


def date_after(state: State, weeks: float | None) -> date | None:
    if state.start_date is None or weeks is None or not 0 <= weeks <= LAST_DATED_WEEK:
        return None
    return state.start_date + timedelta(days=int(7 * weeks + 0.5))


def local(project: ReportedProject, time: datetime) -> datetime:
    return time.astimezone(ZoneInfo(project.rules.get("timezone", "UTC")))


def moment(time: datetime) -> str:
    return f"{day(time)}, {time:%H:%M %Z}"


def prior_source(project: ReportedProject, week: Week) -> str | None:
    """Where a week's prior came from, or None if it had none."""
    if week.prior_release is None:
        return None if week.prior_b is None else "the project's settings"
    elsewhere = week.prior_project not in (None, project.name)
    release = f"release {week.prior_release}{f' of {week.prior_project}' if elsewhere else ''}"
    return f"the test phase of {release}" if week.prior_phase == "test" else release
