"""Whether there is enough sound data for a verdict. No failures may only mean no testing."""

from collections.abc import Iterator

import numpy as np
from scipy import special

from tracker.gate.criteria.definition import Criterion, Finding
from tracker.gate.criteria.targets import goes_by_own_weeks
from tracker.gate.facts import Facts
from tracker.gate.verdict import Code, Kind, Row
from tracker.growth.series import Floats, Ints
from tracker.phrases import counted


def _amounts(facts: Facts) -> tuple[int, int, str]:
    """The complete weeks and the failures: the release's own, or else the product's bugs."""
    series, product = facts.series, facts.product
    if goes_by_own_weeks(facts.rules):
        return (series.complete_weeks, series.found, "failure") if series else (0, 0, "failure")
    return (product.weeks, product.bugs, "bug") if product else (0, 0, "bug")


def _enough(facts: Facts, value: int, least: int) -> Finding:
    rules, (weeks, found, noun) = facts.rules, _amounts(facts)
    too_little = (
        f"There is too little data: {counted(weeks, 'complete week')} and {counted(found, noun)}, "
        f"where a verdict needs {rules.min_weeks} and {rules.min_failures}."
    )
    return Finding(value >= least, value, least, "" if value >= least else too_little)


def _weeks(facts: Facts) -> Iterator[Finding]:
    yield _enough(facts, _amounts(facts)[0], facts.rules.min_weeks)


def _failures(facts: Facts) -> Iterator[Finding]:
    finding = _enough(facts, _amounts(facts)[1], facts.rules.min_failures)
    yield finding if goes_by_own_weeks(facts.rules) else finding._replace(label="Bugs reported")


def _lacking(row: Row) -> float:
    return (row.limit or 0) - (row.value or 0)


def _weeks_pass(facts: Facts, row: Row, weeks: Ints) -> Floats:
    return np.asarray(weeks >= _lacking(row), dtype=float)


def _failures_come(facts: Facts, row: Row, weeks: Ints) -> Floats | None:
    if not facts.series:
        return None
    expected = np.append(0, facts.series.outlook.weekly.cumsum())
    return np.asarray(special.pdtrc(_lacking(row) - 1, expected))


def _dates(facts: Facts) -> Iterator[Finding]:
    series = facts.series
    if hidden := facts.hidden:
        yield Finding(
            False,
            says=f"Its start, {hidden.start}, lies in the future, which leaves "
            f"{counted(hidden.bugs, 'bug')} against it uncounted. Correct that start.",
        )
    elif series and series.misdated:
        yield Finding(False, says="It has failures in the future, so its dates are wrong.")
    elif series and series.tentative and goes_by_own_weeks(facts.rules):
        yield Finding(
            False,
            says="It has never had 5 bugs within 28 days, so nothing shows that testing has "
            "begun. If it has, give the release a start.",
        )


def _ending(facts: Facts) -> Iterator[Finding]:
    """The figures of a release that has ended stand still, which only shipping makes right."""
    if not (series := facts.series) or not series.finished:
        return
    late = series.after_end
    left_out = f"{counted(late, 'bug')} came after its end, and went uncounted. " * bool(late)
    if facts.has_shipped is False or (facts.has_shipped is None and late):
        yield Finding(
            False,
            late,
            says=f"Its counts have ended, but it has not shipped. {left_out}Give the day on which "
            "it shipped, or move its end or the next release's start.",
        )
    elif late:
        yield Finding(True, late, remark=left_out.strip())


def _rules(facts: Facts) -> Iterator[Finding]:
    if facts.idle_rules:
        yield Finding(False, len(facts.idle_rules), 0, " ".join(facts.idle_rules))


def _regression(facts: Facts) -> Iterator[Finding]:
    if not (facts.series and goes_by_own_weeks(facts.rules)):
        return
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
ENDING = Criterion("ending", "Bugs after its end", Kind.GUARD, _LITTLE, _ending)
RULES = Criterion("rules", "Rules that match nothing", Kind.GUARD, _LITTLE, _rules)
REGRESSION = Criterion(
    "regression",
    "Failures in the latest week",
    Kind.TREND,
    Code.POSSIBLE_REGRESSION,
    _regression,
    _passes_by_itself,
)
