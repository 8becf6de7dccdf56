"""All that the gate may know of one release on one day."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from tracker.config.rules import Rules
from tracker.growth.forecast import Outlook
from tracker.growth.series import Ints
from tracker.phrases import listed


class Bugs(NamedTuple):
    """A number of bugs, and the keys of the first few."""

    total: int = 0
    keys: Sequence[str] = ()

    def __str__(self) -> str:
        return listed(self.keys, self.total)


class Flow(NamedTuple):
    """How bugs have lately come and gone. `closed` and `bug_weeks` are of those that lingered."""

    weeks: float
    arrived: int
    lingered: int
    closed: int
    bug_weeks: float


@dataclass(frozen=True, slots=True)
class Backlog:
    """The open bugs that a release carries.

    `limited` has those under each key of `max_open`; None where nothing tells. `flows` are the
    whole project's, under those keys and `any`; empty if no closing has a date.
    """

    count: int
    limited: Mapping[str, Bugs | None]
    gravest: Bugs
    flows: Mapping[str, Flow] = field(repr=False)


class Influx(NamedTuple):
    """So many records of one kind came in the last `weeks`, beside so many counted bugs."""

    records: int
    kind: str
    weeks: int
    counted: int


@dataclass(frozen=True, slots=True)
class Series:
    """A release's own weeks, the running one included, and the forecast from their end."""

    failures: Ints
    complete_weeks: int
    outlook: Outlook
    # For each week, whether little or no effort was recorded.
    paused: np.ndarray
    # The forecast if those weeks are taken as tested; None where there are none.
    unpaused: Outlook | None = None
    # The weeks before the one that holds its ship day; None until it has shipped.
    shipped_after: int | None = None
    is_latest: bool = True
    # Its data reaches its end.
    finished: bool = False
    # It has failures in the future.
    misdated: bool = False
    # Its start is only its first bug.
    tentative: bool = False

    @property
    def found(self) -> int:
        return int(self.failures.sum())


@dataclass(frozen=True, slots=True)
class Facts:
    """A figure is None where it is not known, which is never taken for zero."""

    rules: Rules
    series: Series
    backlog: Backlog | None = None
    influx: Influx | None = None
    # What the tracker says of itself that may keep bugs from us.
    source_doubts: Sequence[str] = ()
    silence_is_real: bool = False
