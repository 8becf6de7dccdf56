"""What a criterion is made of."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import NamedTuple

from tracker.gate.facts import Facts
from tracker.gate.verdict import Code, Kind, Row, Unit
from tracker.growth.series import Floats, Ints


class Frame(NamedTuple):
    """How a sentence begins, and what joins its clauses."""

    opening: str
    joint: str = "; "


class Finding(NamedTuple):
    """What a criterion makes of the facts.

    `says` goes into the verdict's reason: as whole sentences or, with a `frame`, as a clause of
    the one sentence that has that frame. `code` replaces the criterion's own. A criterion with
    several limits gives a finding for each `grade`. `remark` is said whatever the verdict.
    """

    met: bool
    value: float | None = None
    limit: float | None = None
    says: str = ""
    frame: Frame | None = None
    code: Code | None = None
    grade: str | None = None
    label: str | None = None
    remark: str = ""


Chance = Callable[[Facts, Row, Ints], Floats | None]


@dataclass(frozen=True, slots=True)
class Criterion:
    """One condition of the gate. `evaluate` yields nothing where the rules do not ask for it.

    `chance` gives the chance that an unmet row is met by each of the coming weeks. Without it,
    or where it gives None, nobody can say when. A `last_resort` is only looked into where nothing
    else stands in the way.
    """

    key: str
    label: str
    kind: Kind
    code: Code
    evaluate: Callable[[Facts], Iterable[Finding]]
    chance: Chance | None = None
    at_least: bool = False
    unit: Unit = Unit.NUMBER
    last_resort: bool = False

    def row(self, finding: Finding) -> Row:
        return Row(
            f"{self.key}.{finding.grade}" if finding.grade else self.key,
            finding.value,
            finding.limit,
            bool(finding.met),
            finding.label or self.label,
            finding.code or self.code,
            self.kind,
            self.at_least,
            self.unit,
            finding.grade,
        )
