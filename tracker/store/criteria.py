"""Reading a stored row of the gate, as this or an earlier release wrote it."""

from collections.abc import Sequence
from typing import Any

from tracker.gate.verdict import NO_TARGET, Code, Kind, Row, Unit
from tracker.names import ANY

_TARGET = (Code.TARGET_MISSED, Kind.TARGET)
_MINIMUM = (Code.TOO_LITTLE_DATA, Kind.RULE, True)
# Schemas 0006 to 0010 stored the key, value, limit and outcome alone. This is the rest of each.
_OF_SHORT_ROWS: dict[str, tuple[Any, ...]] = {
    "target_intensity": ("Failures a week", *_TARGET),
    "target_residual": ("Failures still to come", *_TARGET),
    "target_reliability_factor": ("Share of failures found", *_TARGET, True, Unit.SHARE),
    "min_reliability": ("Chance of a mission without failure", *_TARGET, True, Unit.SHARE),
    "min_weeks": ("Complete weeks", *_MINIMUM),
    "min_failures": ("Failures found", *_MINIMUM),
    "dates": ("Dates that hold up", Code.TOO_LITTLE_DATA, Kind.GUARD),
    "regression": ("Failures in the latest week", Code.POSSIBLE_REGRESSION, Kind.TREND),
    "silence": ("Doubts about its silence", Code.DOUBTFUL_SILENCE, Kind.GUARD),
}


def stored_row(cells: Sequence[Any]) -> Row:
    row = Row(*cells, *(() if cells[4:] else _rest_of(cells[0])))
    return row._replace(code=Code(row.code), kind=Kind(row.kind), unit=Unit(row.unit))


def _rest_of(key: str) -> tuple[Any, ...]:
    name, _, grade = key.partition(".")
    if name != "max_open":
        return _OF_SHORT_ROWS[key]
    label = "Open bugs" if grade == ANY else f"Open bugs: {grade}"
    return label, Code.OPEN_BUGS, Kind.LIMIT, False, Unit.NUMBER, grade


def older_verdict(code: Code) -> Row:
    """The one row that stands for a verdict that was stored without its criteria."""
    if code is Code.NO_TARGET:
        return NO_TARGET
    label = "The criteria of an older version"
    return Row("older_version", None, None, code is Code.TARGETS_MET, label, code, Kind.GUARD)
