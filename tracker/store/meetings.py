"""What is stored of the release meeting. A field means what the views' column of its name means."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from functools import cache, cached_property
from typing import TYPE_CHECKING, Any, NamedTuple
from zoneinfo import ZoneInfo

from tracker.gate.lapses import Lapses
from tracker.gate.verdict import Code, Row
from tracker.store.criteria import stored_row

if TYPE_CHECKING:
    from pydantic import TypeAdapter

RECENT_WEEKS = 4
# By a bug's id, its title and its assignee.
Titles = Mapping[str, tuple[str | None, str | None]]


class ProductWeek(NamedTuple):
    week_start: date
    opened: int
    closed: int | None
    open: int | None
    severe_opened: int | None
    severe_open: int | None
    provisional: bool
    opened_in_bulk: int
    closed_in_bulk: int | None


class Waiver(NamedTuple):
    release: str
    bug_id: str
    waived_by: str
    why: str
    waived_at: datetime
    until: date | None
    withdrawn_at: datetime | None

    def holds_on(self, day: date, zone: ZoneInfo) -> bool:
        """Whether it is in force at the end of that day."""
        if self.withdrawn_at and self.withdrawn_at.astimezone(zone).date() <= day:
            return False
        return self.waived_at.astimezone(zone).date() <= day <= (self.until or date.max)


class Decision(NamedTuple):
    decision: str
    decided_by: str
    decided_at: datetime
    why: str
    verdict_code: str


class Standing(NamedTuple):
    """The product some time before a release's ship day, and its bugs in the weeks `after` it.

    The first three figures are those of the last `RECENT_WEEKS`.
    """

    release: str
    opened: int | None
    severe_opened: int | None
    closed: int | None
    open: int | None
    severe_open: int | None
    after: int | None


class ShownBug(NamedTuple):
    """Its title and assignee are not here, since they must not outlast the bug's closing."""

    id: str
    key: str
    created_at: datetime
    severity: str | None
    component: str | None
    url: str | None


class WaivedBug(NamedTuple):
    key: str
    by: str
    why: str
    until: date | None


class BulkDay(NamedTuple):
    day: date
    bugs: int
    closed: bool


class Trouble(NamedTuple):
    """The component that has risen most: its bugs in the last `RECENT_WEEKS`, and before."""

    component: str
    recent: int
    before: int


@dataclass(frozen=True, slots=True)
class Details:
    """What the first screen shows beyond the figures of `v_readiness`.

    `bugs` are the newest must-fix bugs. Where those are unknown, they are the newest of the
    `new_open` ones. A bug is new if it came since `new_since`, a release and its ship day.
    """

    aliases: Sequence[str] = ()
    is_patch: bool = False
    why_no_must_fix: str | None = None
    why_no_risk: str | None = None
    severe: Sequence[str] = ()
    new_since: tuple[str, date] | None = None
    bugs: Sequence[ShownBug] = ()
    new_open: int | None = None
    left_over: int = 0
    without_severity: int = 0
    waivers: Sequence[WaivedBug] = ()
    # The must-fix bugs that came, and that were closed, in the last seven days.
    added: int | None = None
    cleared: int | None = None
    comparison: Sequence[Standing] = ()
    trouble: Trouble | None = None
    # The last `RECENT_WEEKS`' bugs: all, those that no release counts, and those with no version.
    recent: tuple[int, int, int] | None = None
    bulk_days: Sequence[BulkDay] = ()
    notes: Sequence[str] = ()

    def stored(self) -> dict[str, Any]:
        plain: dict[str, Any] = _details().dump_python(self, mode="json", exclude_defaults=True)
        return plain


@cache
def _details() -> "TypeAdapter[Details]":
    from pydantic import TypeAdapter

    return TypeAdapter(Details)


class Meeting(NamedTuple):
    """Where an unshipped release stands, or where a shipped one stood on its ship day."""

    release: str
    position: int
    is_default: bool
    has_counts: bool
    planned_for: date | None
    shipped_on: date | None
    replayed: bool
    as_of: date | None
    known_until: datetime | None
    fresh_until: datetime | None
    lapses_at: datetime | None
    verdict_code: str
    verdict_reason: str
    criteria_rows: list[Any]
    must_fix: int | None
    inherited: int | None
    deferred: int | None
    waived: int | None
    empty_by: date | None
    empty_by_lower: date | None
    empty_by_upper: date | None
    shrinking: bool | None
    risk: str | None
    p_worse: float | None
    after_weeks: int | None
    after_usual: float | None
    after_forecast: int | None
    after_forecast_lower: int | None
    after_forecast_upper: int | None
    after_found: int | None
    was_worse: bool | None
    details: dict[str, Any]


@dataclass(frozen=True)
class ReportedMeeting:
    """A meeting's row as it is read. Nothing overrules what was said on a ship day."""

    row: Meeting
    lapses: Lapses

    @property
    def name(self) -> str:
        return self.row.release

    @property
    def aliases(self) -> Sequence[str]:
        return list(self.row.details.get("aliases", ()))

    @cached_property
    def details(self) -> Details:
        return _details().validate_python(self.row.details)

    @property
    def criteria(self) -> list[Row]:
        return [*map(stored_row, self.row.criteria_rows), *self.lapses.rows]

    @property
    def verdict(self) -> dict[str, str]:
        return verdict_columns(self.row.verdict_code, self.row.verdict_reason, self.lapses)


def verdict_columns(code: str, reason: str, lapses: Lapses) -> dict[str, str]:
    """The views' three columns of a verdict, in which its lapses overrule what is stored."""
    final, reason = lapses.objection or (Code(code), reason)
    return {"verdict": final.answer, "verdict_code": final.value, "verdict_reason": reason}
