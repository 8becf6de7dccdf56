"""The criteria of the release meeting: must-fix bugs, the risk, and the failures that escape."""

from collections.abc import Iterator

import numpy as np

from tracker.gate.criteria.definition import Criterion, Finding
from tracker.gate.criteria.open_bugs import IN_THE_WAY
from tracker.gate.criteria.targets import NO_WEEKS, sure, unsure
from tracker.gate.facts import Facts, MustFix, Unknown
from tracker.gate.verdict import Code, Kind, Risk, Row, Unit
from tracker.growth.forecast.outlook import EARLY_FIELD_WEEKS
from tracker.growth.series import Floats, Ints
from tracker.phrases import counted, percent

_NO_ESCAPES = (
    "The failures that would escape cannot be forecast. That takes a plan in the coming months, "
    "and an earlier release that was counted both in test and in the field."
)


def _without_figure(limit: float, says: str) -> Finding:
    return Finding(False, None, limit, says, code=Code.TOO_LITTLE_DATA)


def _must_fix(facts: Facts) -> Iterator[Finding]:
    if (limit := facts.rules.max_must_fix) is None:
        return
    if isinstance(facts.must_fix, Unknown):
        yield _without_figure(limit, f"The must-fix bugs are unknown: {facts.must_fix.why}.")
        return
    bugs = facts.must_fix.bugs
    shown = f"{counted(bugs.total, 'must-fix bug')} (limit {limit:,})"
    if bugs.total <= limit:
        yield Finding(True, bugs.total, limit, f"It has {shown}.")
    else:
        yield Finding(False, bugs.total, limit, f"{shown}, namely {bugs}", IN_THE_WAY)


def _list_clears(facts: Facts, row: Row, weeks: Ints) -> Floats | None:
    if not isinstance(facts.must_fix, MustFix) or (chances := facts.must_fix.chances) is None:
        return None
    return np.interp(weeks, np.arange(len(chances)), chances)


def _risk(facts: Facts) -> Iterator[Finding]:
    if facts.rules.max_risk is None:
        return
    allowed, chance = Risk(facts.rules.max_risk), facts.p_worse
    if isinstance(chance, Unknown):
        yield _without_figure(allowed.ceiling, f"The risk is unknown: {chance.why}.")
        return
    says = (
        f"The risk is {Risk.of(chance)} (limit {allowed}): the chance of far more bugs than usual "
        f"after shipping is {percent(chance)}."
    )
    yield Finding(Risk.of(chance).ceiling <= allowed.ceiling, chance, allowed.ceiling, says)


def _escapes(facts: Facts) -> Iterator[Finding]:
    if (limit := facts.rules.max_escapes) is None:
        return
    if facts.series is None or facts.series.tentative:
        yield _without_figure(limit, NO_WEEKS)
        return
    if (bound := facts.series.outlook.early_field_bound) is None:
        yield _without_figure(limit, _NO_ESCAPES)
        return
    failures = counted(bound, "failure")
    span = f"in its first {EARLY_FIELD_WEEKS} weeks (limit {limit:,})"
    if bound <= limit:
        yield Finding(
            True, bound, limit, f"at most {failures} will escape {span}", sure(facts.rules)
        )
    else:
        yield Finding(False, bound, limit, f"{failures} may escape {span}", unsure(facts.rules))


MAX_MUST_FIX = Criterion(
    "max_must_fix", "Must-fix bugs", Kind.LIMIT, Code.OPEN_BUGS, _must_fix, _list_clears
)
MAX_RISK = Criterion("max_risk", "Risk", Kind.LIMIT, Code.TARGET_MISSED, _risk, unit=Unit.RISK)
MAX_ESCAPES = Criterion(
    "max_escapes", "Failures that may escape", Kind.LIMIT, Code.TARGET_MISSED, _escapes
)
