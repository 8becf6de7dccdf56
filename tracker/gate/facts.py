"""All that the gate may know of one release on one day."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from enum import StrEnum
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from tracker.config.rules import Rules
from tracker.growth.series import Floats, Ints
from tracker.names import quoted
from tracker.phrases import counted, listed

if TYPE_CHECKING:
    from tracker.growth.forecast import Outlook

# A `Flow` is that of so many weeks.
FLOW_WEEKS = 13


class Bugs(NamedTuple):
    """A number of bugs, and the keys of the first few."""

    total: int = 0
    keys: Sequence[str] = ()

    def __str__(self) -> str:
        return listed(self.keys, self.total)


class Unknown(NamedTuple):
    """Stands for a figure that cannot be given. `why` is a clause, and names the cure."""

    why: str


class Why(StrEnum):
    """Why bugs that no list has may belong on one, in words that follow "bugs"."""

    VANISHED = "left the source while open"
    UNKNOWN_STATE = "closed only by a word that we do not know"
    UNKNOWN_SEVERITY = "with a severity that we do not know"
    UNKNOWN_TYPE = "with a type or label that we do not count"


_CURES = {
    Why.VANISHED: (
        "Bring them back or, if they are rightly gone, run `tracker ingest --accept-loss`."
    ),
    Why.UNKNOWN_STATE: "Add each such word to closed_states or to open_states.",
    Why.UNKNOWN_SEVERITY: "List your severe ones in severe.",
    Why.UNKNOWN_TYPE: (
        "Add each such word to bug_types or bug_labels. If none marks a bug, set "
        'bug_types = ["bug"].'
    ),
}


class Unseen(NamedTuple):
    """Such bugs, under each key of `max_open`, the gravest, and those that would be must-fix.

    `words` are the statuses or severities in question.
    """

    why: Why
    under: Mapping[str, Bugs]
    words: Sequence[str] = ()

    def told(self, bugs: Bugs) -> str:
        """Some of them in a sentence, and the cure in another."""
        words = f" ({listed([*map(quoted, self.words)])})" if self.words else ""
        return f"{counted(bugs.total, 'bug')} {self.why}{words}: {bugs}. {_CURES[self.why]}"


@dataclass(frozen=True, slots=True)
class MustFix:
    """A release's must-fix bugs, newest first, and those that a waiver keeps off that list.

    `chances` are those that it is within its limit by the end of week 0, 1 and so on.
    """

    bugs: Bugs
    # Each bug's key, and who has waived it.
    waived: Sequence[tuple[str, str]] = ()
    chances: Floats | None = field(default=None, compare=False, repr=False)


class Product(NamedTuple):
    """The product's bugs in all, its complete weeks, and the counts of the last of those."""

    bugs: int
    weeks: int
    recent: Sequence[int] = ()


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

    `limited` has those under each key of `max_open`. `flows` are the
    whole project's, under those keys and `any`; empty if no closing has a date.
    """

    count: int
    limited: Mapping[str, Bugs | Unknown]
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
    outlook: "Outlook"
    # For each week, whether little or no effort was recorded.
    paused: np.ndarray
    # The forecast if those weeks are taken as tested; None where there are none.
    unpaused: "Outlook | None" = None
    # The weeks before the one that holds its ship day; None until it has shipped.
    shipped_after: int | None = None
    is_latest: bool = True
    # Its data reaches its end.
    finished: bool = False
    # It has failures in the future.
    misdated: bool = False
    # Its start is only its first bug.
    tentative: bool = False
    # Its bugs that came after its end, and are not counted.
    after_end: int = 0

    @property
    def found(self) -> int:
        return int(self.failures.sum())


class Hidden(NamedTuple):
    """Bugs that name a release and are not counted, since its start lies in the future."""

    bugs: int
    start: date


NOT_ASKED = Unknown("it was not worked out")


@dataclass(frozen=True, slots=True)
class Facts:
    """A figure that is None or `Unknown` is never taken for zero.

    `series` is None for a release that has no counts of its own.
    """

    rules: Rules = field(repr=False)
    series: Series | None = None
    # None where the project's ship dates are not known.
    has_shipped: bool | None = None
    hidden: Hidden | None = None
    backlog: Backlog | None = None
    unseen: Sequence[Unseen] = ()
    product: Product | None = None
    must_fix: MustFix | Unknown = NOT_ASKED
    # The chance that the weeks after shipping are worse than usual.
    p_worse: float | Unknown = NOT_ASKED
    influx: Influx | None = None
    # What the tracker says of itself that may keep bugs from us.
    source_doubts: Sequence[str] = ()
    silence_is_real: bool = False
    # Each rule that matches nothing, as a sentence with its cure.
    idle_rules: Sequence[str] = ()
