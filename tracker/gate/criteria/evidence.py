"""Whether there is enough sound data for a verdict. No failures may only mean no testing."""

from collections.abc import Iterator

import numpy as np
from scipy import special

from tracker.gate.criteria.definition import Criterion, Finding
from tracker.gate.facts import Facts
from tracker.gate.verdict import Code, Kind, Row
from tracker.growth.series import Floats, Ints
from tracker.phrases import counted


def _too_little(facts: Facts) -> str:
    rules, series = facts.rules, facts.series
    return (
        f"There is too little data: {counted(series.complete_weeks, 'complete week')} and "
        f"{counted(series.found, 'failure')}, where a verdict needs {rules.min_weeks} and "
        f"{rules.min_failures}."
    )


def _enough(facts: Facts, value: int, least: int) -> Finding:
    return Finding(value >= least, value, least, "" if value >= least else _too_little(facts))


def _weeks(facts: Facts) -> Iterator[Finding]:
    yield _enough(facts, facts.series.complete_weeks, facts.rules.min_weeks)


def _failures(facts: Facts) -> Iterator[Finding]:
    yield _enough(facts, facts.series.found, facts.rules.min_failures)


def _lacking(row: Row) -> float:
    return (row.limit or 0) - (row.value or 0)


def _weeks_pass(facts: Facts, row: Row, weeks: Ints) -> Floats:
    return np.asarray(weeks >= _lacking(row), dtype=float)


def _failures_come(facts: Facts, row: Row, weeks: Ints) -> Floats:
    expected = np.append(0, facts.series.outlook.weekly.cumsum())
    return np.asarray(special.pdtrc(_lacking(row) - 1, expected))


def _dates(facts: Facts) -> Iterator[Finding]:
    if facts.series.misdated:
        yield Finding(False, says="It has failures in the future, so its dates are wrong.")
    elif facts.series.tentative:
        yield Finding(
            False,
            says="It has never had 5 bugs within 28 days, so nothing shows that testing has "
            "begun. If it has, give the release a start.",
        )


def _regression(facts: Facts) -> Iterator[Finding]:
    if surge := facts.series.outlook.surge:
        yield Finding(
            False,
            surge.failures,
            surge.bound,
            f"Week {surge.week} had {counted(surge.failures, 'failure')}, where more than "
            f"{surge.bound} was not expected. That may be a regression.",
        )
    else:
        yield Finding(True, int(facts.series.failures[-1]))


def _passes_by_itself(facts: Facts, row: Row, weeks: Ints) -> Floats:
    return np.ones(len(weeks))


_LITTLE = Code.TOO_LITTLE_DATA
MIN_WEEKS = Criterion(
    "min_weeks", "Complete weeks", Kind.RULE, _LITTLE, _weeks, _weeks_pass, at_least=True
)
MIN_FAILURES = Criterion(
    "min_failures", "Failures found", Kind.RULE, _LITTLE, _failures, _failures_come, at_least=True
)
DATES = Criterion("dates", "Dates that hold up", Kind.GUARD, _LITTLE, _dates)
REGRESSION = Criterion(
    "regression",
    "Failures in the latest week",
    Kind.TREND,
    Code.POSSIBLE_REGRESSION,
    _regression,
    _passes_by_itself,
)
