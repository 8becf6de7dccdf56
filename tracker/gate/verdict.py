"""A verdict and the rows that it follows from. Readers need this, and none of the mathematics."""

from collections.abc import Iterable, Sequence
from enum import StrEnum
from typing import NamedTuple

from tracker.phrases import level, whole


class Code(StrEnum):
    """Why a release is or is not ready. Of several that apply, the first here is given."""

    AWAITING_REFIT = "awaiting refit"
    STALE = "stale"
    NO_TARGET = "no target"
    OPEN_BUGS = "open bugs"
    TOO_LITTLE_DATA = "too little data"
    POSSIBLE_REGRESSION = "possible regression"
    TARGET_MISSED = "target missed"
    DOUBTFUL_SILENCE = "doubtful silence"
    TARGETS_MET = "targets met"

    @property
    def answer(self) -> str:
        return "ready" if self is Code.TARGETS_MET else "not ready"


class Kind(StrEnum):
    """What a criterion holds against what."""

    # The forecast's bound, against a target of the team's.
    TARGET = "target"
    # Open bugs, or what is expected after shipping, against a limit of the team's.
    LIMIT = "limit"
    # Any other figure, against one of the project's rules.
    RULE = "rule"
    # The latest week, against its forecast.
    TREND = "trend"
    # A doubt that only a person can clear.
    GUARD = "guard"


class Risk(StrEnum):
    """The word for the chance that the weeks after shipping are worse than usual."""

    USUAL = "usual"
    RAISED = "raised"
    HIGH = "high"

    @property
    def ceiling(self) -> float:
        """The chance at which the next word begins."""
        return {Risk.USUAL: 0.25, Risk.RAISED: 0.5, Risk.HIGH: 1.0}[self]

    @classmethod
    def of(cls, chance: float) -> "Risk":
        return next((risk for risk in cls if chance < risk.ceiling), Risk.HIGH)

    @classmethod
    def below(cls, ceiling: float) -> "Risk":
        return next(risk for risk in cls if ceiling <= risk.ceiling)


class Unit(StrEnum):
    NUMBER = "number"
    SHARE = "share"
    # A chance that is shown as the word for that risk.
    RISK = "risk"

    def spelt(self, amount: float, *, is_limit: bool = False) -> str:
        if self is Unit.RISK:
            return Risk.below(amount) if is_limit else Risk.of(amount)
        if self is Unit.SHARE:
            return level(amount)
        return whole(amount) if amount == int(amount) else f"{amount:,g}"


class Row(NamedTuple):
    """One criterion as it was judged, with all that is needed to show it.

    `value` is None where it has no figure, or cannot be judged. `code` is the verdict that it
    gives if it is not met. `grade` names the list of open bugs behind the value.
    """

    key: str
    value: float | None
    limit: float | None
    met: bool
    label: str
    code: Code
    kind: Kind
    at_least: bool = False
    unit: Unit = Unit.NUMBER
    grade: str | None = None


NO_TARGET = Row("targets", 0, 1, False, "Targets and limits set", Code.NO_TARGET, Kind.GUARD, True)


class Verdict(NamedTuple):
    reason: str
    criteria: Sequence[Row]

    @property
    def code(self) -> Code:
        return code_of(self.criteria)


def code_of(criteria: Iterable[Row]) -> Code:
    """The first code of any unmet criterion. A release is ready if and only if there is none."""
    unmet = {row.code for row in criteria if not row.met}
    return next((code for code in Code if code in unmet), Code.TARGETS_MET)
