"""The targets on a release's failures. Each is held against the forecast's one-sided bound."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from tracker.config.rules import Rules
from tracker.gate.criteria.definition import Criterion, Finding, Frame
from tracker.gate.facts import Facts, Series
from tracker.gate.verdict import Code, Kind, Row, Unit
from tracker.growth.forecast.outlook import GATE_WEEKS, Outlook
from tracker.growth.series import Floats, Ints
from tracker.phrases import counted, level

NO_WEEKS = (
    "This release has too few failures of its own to forecast them. "
    "Report its bugs against its version, or give it a start."
)


class _Reading(NamedTuple):
    """A figure, worded for when it meets its target and for when it does not.

    `excess` is the factor by which the failure rate must still fall.
    """

    met: bool
    value: float
    promise: str
    doubt: str
    excess: float


@dataclass(frozen=True, slots=True)
class _Target:
    """The rule `key`, and how it is read off the failures found and the forecast."""

    key: str
    label: str
    read: Callable[[float, int, Outlook, Rules], _Reading]
    is_least_share: bool = False

    def reading(self, rules: Rules, series: Series, outlook: Outlook | None = None) -> _Reading:
        return self.read(getattr(rules, self.key), series.found, outlook or series.outlook, rules)

    def evaluate(self, facts: Facts) -> Iterator[Finding]:
        if (target := getattr(facts.rules, self.key)) is None:
            return
        if facts.series is None:
            yield Finding(False, None, target, NO_WEEKS, code=Code.TOO_LITTLE_DATA)
            return
        reading = self.reading(facts.rules, facts.series)
        finding = Finding(reading.met, reading.value, target)
        if reading.met:
            yield finding._replace(says=reading.promise, frame=sure(facts.rules))
        elif pauses_decide(facts):
            yield finding._replace(code=Code.DOUBTFUL_SILENCE)
        else:
            yield finding._replace(says=reading.doubt, frame=unsure(facts.rules))

    def chance(self, facts: Facts, row: Row, weeks: Ints) -> Floats:
        assert facts.series
        excess = self.reading(facts.rules, facts.series).excess
        return facts.series.outlook.gated.chances_of_opening(excess, facts.rules.target_intensity)

    def criterion(self) -> Criterion:
        return Criterion(
            self.key,
            self.label,
            Kind.TARGET,
            Code.TARGET_MISSED,
            self.evaluate,
            self.chance,
            at_least=self.is_least_share,
            unit=Unit.SHARE if self.is_least_share else Unit.NUMBER,
        )


def sure(rules: Rules) -> Frame:
    return Frame(f"We are {level(rules.confidence)} sure that ", "; and that ")


def unsure(rules: Rules) -> Frame:
    return Frame(f"We cannot be {level(rules.confidence)} sure of the target: ")


def has_target(rules: Rules) -> bool:
    return any(getattr(rules, target.key) is not None for target in _TARGETS)


def pauses_decide(facts: Facts) -> bool:
    """Whether a target is missed only because weeks without effort earn no credit."""
    rules, series = facts.rules, facts.series
    if not (series and series.unpaused) or series.unpaused.surge:
        return False
    stated = [one for one in _TARGETS if getattr(rules, one.key) is not None]

    def passes(outlook: Outlook) -> bool:
        return all(target.reading(rules, series, outlook).met for target in stated)

    return passes(series.unpaused) and not passes(series.outlook)


def goes_by_own_weeks(rules: Rules) -> bool:
    """Whether the safeguards look at the release's own weeks, and not at the product's."""
    return has_target(rules) or not rules.judges_product


def _intensity(target: float, found: int, outlook: Outlook, rules: Rules) -> _Reading:
    bound = outlook.intensity_bound
    rate = _apart(bound, target)
    return _Reading(
        bound <= target,
        rate,
        f"failures come at {rate:g} a week or fewer (target {target:g})",
        f"failures may still come at {rate:g} a week (target {target:g})",
        bound / target,
    )


def _residual(target: float, found: int, outlook: Outlook, rules: Rules) -> _Reading:
    to_come = outlook.to_come_bound
    span = f"in the next {max(rules.horizon_weeks, GATE_WEEKS)} weeks (target {target:g})"
    return _Reading(
        to_come <= target,
        to_come,
        f"at most {counted(to_come, 'failure')} will come {span}",
        f"{counted(to_come, 'failure')} may still come {span}",
        _excess_over(target, outlook),
    )


def _factor(target: float, found: int, outlook: Outlook, rules: Rules) -> _Reading:
    factor = found / max(found + outlook.to_come_bound, 1)
    rounded = _apart(factor, target)
    return _Reading(
        factor >= target,
        rounded,
        f"the reliability factor is at least {rounded:g} (target {target:g})",
        f"the reliability factor may be only {rounded:g} (target {target:g})",
        _excess_over((found + outlook.to_come.q50) * (1 - target), outlook),
    )


def _reliability(target: float, found: int, outlook: Outlook, rules: Rules) -> _Reading:
    chance = outlook.reliability or 0.0
    mission = f"the chance of {counted(rules.mission_weeks, 'week')} without failure is"
    rounded = _apart(chance, target)
    return _Reading(
        chance >= target,
        rounded,
        f"{mission} {rounded:g} (target {target:g})",
        f"{mission} only {rounded:g} (target {target:g})",
        math.log(max(chance, 1e-300)) / math.log(target),
    )


def _excess_over(allowed: float, outlook: Outlook) -> float:
    # A bound on a count is a whole number, and 0 is reached well before the rate is.
    return outlook.to_come_bound / (math.floor(allowed) + 0.1)


def _apart(value: float, target: float) -> float:
    """The value, with enough digits that it does not read as the target unless it is."""
    rounded = (float(f"{value:.{digits}g}") for digits in range(2, 7))
    same_side = (one for one in rounded if (one - target) * (value - target) > 0)
    return float(f"{next(same_side, value):g}")


_TARGETS = (
    _Target("target_intensity", "Failures a week", _intensity),
    _Target("target_residual", "Failures still to come", _residual),
    _Target("target_reliability_factor", "Share of failures found", _factor, is_least_share=True),
    _Target(
        "min_reliability", "Chance of a mission without failure", _reliability, is_least_share=True
    ),
)
TARGETS = tuple(target.criterion() for target in _TARGETS)
