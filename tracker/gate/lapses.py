"""What overrules a stored verdict whenever it is read. The views' SQL says the same."""

from datetime import datetime, timedelta
from typing import NamedTuple, Protocol

from tracker.gate.verdict import Code, Kind, Row

STALE = "The data is stale. Sync or import newer data."
SYNC_FAILED = (
    "The latest sync failed, so bugs may be missing. Run `tracker ingest`, or import newer data."
)
WAIVER_EXPIRED = (
    "A waiver has expired, so there are too many must-fix bugs. Renew it, or run `tracker refit`."
)


class Lapsing(Protocol):
    """The times of a stored verdict."""

    @property
    def known_until(self) -> datetime | None: ...
    @property
    def fresh_until(self) -> datetime | None: ...
    @property
    def lapses_at(self) -> datetime | None: ...


class Lapses(NamedTuple):
    """`behind` says why the results do not follow the rules in force.

    `age` is the data's age in days and its limit; None for a release whose data cannot go stale.
    """

    behind: str | None = None
    age: tuple[float, float] | None = None
    stale: bool = False
    sync_failed: bool = False
    waiver_expired: bool = False

    @classmethod
    def at(
        cls, time: datetime, stored: Lapsing, behind: str | None, *, sync_failed: bool
    ) -> "Lapses":
        """Those of a stored verdict at a time. Data that cannot go stale needs no sync either."""
        known, fresh, age = stored.known_until, stored.fresh_until, None
        if known and fresh:
            age = max((time - known) / timedelta(days=1), 0), (fresh - known) / timedelta(days=1)
        return cls(
            behind,
            age,
            stale=fresh is not None and fresh < time,
            sync_failed=sync_failed and fresh is not None,
            waiver_expired=stored.lapses_at is not None and stored.lapses_at <= time,
        )

    @property
    def objection(self) -> tuple[Code, str] | None:
        """The code and the reason that replace the stored ones."""
        return next(((row.code, reason) for row, reason in self._judged() if not row.met), None)

    @property
    def rows(self) -> list[Row]:
        return [row for row, _ in self._judged()]

    def _judged(self) -> list[tuple[Row, str]]:
        def unmet(key: str, label: str, code: Code) -> Row:
            return Row(key, None, None, False, label, code, Kind.GUARD)

        judged = []
        if self.behind:
            label = "Results follow the rules in force"
            judged.append((unmet("rules_in_force", label, Code.AWAITING_REFIT), self.behind))
        if self.age:
            age, limit = self.age
            shown = int(age) if abs(age - limit) > 1 else round(age, 1)
            label = "Age of the data, in days"
            judged.append(
                (Row("age", shown, limit, not self.stale, label, Code.STALE, Kind.RULE), STALE)
            )
        if self.sync_failed:
            judged.append((unmet("sync", "The latest sync worked", Code.STALE), SYNC_FAILED))
        if self.waiver_expired:
            judged.append(
                (unmet("waivers", "Its waivers still hold", Code.OPEN_BUGS), WAIVER_EXPIRED)
            )
        return judged
