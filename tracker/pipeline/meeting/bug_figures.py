"""What a project's bugs give the meeting: the gate's facts, the stored figures and the details."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from datetime import date, datetime, timedelta
from functools import cache, cached_property
from operator import attrgetter
from typing import Any

import numpy as np

from tracker.config.rules import Rules
from tracker.gate.facts import Backlog, Bugs, Influx, MustFix, Unknown, Unseen
from tracker.growth.clearing import Clearing
from tracker.growth.series import Ints
from tracker.names import MUST_FIX, quoted
from tracker.pipeline.counting.backlog import Affected
from tracker.pipeline.counting.severity import severities
from tracker.pipeline.counting.tally import Tally
from tracker.pipeline.counting.weeks import midnight
from tracker.pipeline.meeting.lineup import Lineup
from tracker.pipeline.meeting.must_fix import MustFixLists, Sorted
from tracker.pipeline.meeting.stream import Lives, Stream
from tracker.store.meetings import RECENT_WEEKS, Details, ShownBug, Trouble, WaivedBug, Waiver

_BUGS_SHOWN = 15
_FEWEST_IN_TROUBLE = 5
_PLANS_UNREAD = (
    "Its bugs were imported before fix versions were read, so no bug counts as planned or "
    "deferred. Import them again."
)


class BugFigures:
    """`day` is the one on which the data ends. Waivers go by `today`, which may be later."""

    def __init__(
        self,
        tally: Tally,
        lives: Lives,
        stream: Stream | None,
        lineup: Lineup,
        waivers: Sequence[Waiver],
        rules: Rules,
        day: date,
        today: date,
        *,
        plans_unread: bool,
    ) -> None:
        self._tally, self._bugs, self._lives = tally, tally.bugs, lives
        self._stream, self._end = stream, stream.end if stream else day
        self._rules, self._day, self._today = rules, day, max(day, today)
        self._lists = MustFixLists(tally, lives, lineup, waivers, rules, plans_unread=plans_unread)
        self._sorted = cache(lambda name: self._lists.today(name, self._today))
        self.influx: Callable[[datetime], Influx | None] = cache(tally.arrivals.of_product)

    def idle_rules(self) -> Iterator[str]:
        scale = self._tally.scale
        for word in self._rules.severities or ():
            if len(self._lives.rows) and not scale.is_known(word):
                yield (
                    f"No bug has {quoted(word)}, which severities names. Check it: {scale.offer()}."
                )

    def must_fix(self, name: str) -> MustFix | Unknown:
        if unknown := self._lists.unknown:
            return unknown
        lists = self._sorted(name)
        ahead = self._clearing(name, self._rules.max_must_fix or 0)
        waived = [(one.key, one.by) for one in self._waived(name, lists, self._today)]
        return MustFix(self._lists.named(lists.must_fix), waived, ahead and ahead.chances)

    def lapses_at(self, name: str) -> datetime | None:
        """When so many waivers will have expired that the must-fix bugs pass their limit."""
        if self._rules.max_must_fix is None or self._lists.unknown:
            return None
        lists = self._sorted(name)
        ends = sorted(one.until for one in self._waived(name, lists, self._today) if one.until)
        unseen = sum(one.under[MUST_FIX].total for one in self._lists.unseen(name, self._today))
        room = self._rules.max_must_fix - len(lists.must_fix) - unseen
        return (
            midnight(ends[room] + timedelta(1), self._rules.zone) if 0 <= room < len(ends) else None
        )

    def unseen(self, name: str, *, for_must_fix: bool = False) -> list[Unseen]:
        """The bugs that may be open: in the release's backlog and, where that counts, must-fix."""
        under = {one.why: dict(one.under) for one in self._tally.unclosed.unseen(name)}
        words = {why: self._tally.unknown_words(why, self._tally.unseen[why]) for why in under}
        if (for_must_fix or self._rules.judges_product) and not self._lists.unknown:
            for one in self._lists.unseen(name, self._today):
                if one.under[MUST_FIX].total:
                    under.setdefault(one.why, {}).update(one.under)
                    words.setdefault(one.why, [*one.words])
        return [Unseen(why, bugs, words.get(why, ())) for why, bugs in under.items()]

    def of_today(
        self, name: str, details: Details, *, plans_unread: bool
    ) -> tuple[dict[str, Any], Details]:
        """An unshipped release's columns of `Meeting`, and its details."""
        lists, unknown = self._lists, self._lists.unknown
        details = replace(
            details,
            why_no_must_fix=unknown and unknown.why,
            severe=self._tally.scale.severe_words,
            new_since=(last := lists.new_since(name, self._today)) and (last.name, last.day),
            trouble=self._trouble,
            recent=self._recent,
        )
        if unknown:
            if (rows := lists.new_and_open(name, self._today)) is None:
                return {}, details
            return {}, replace(details, new_open=len(rows), bugs=self._shown(rows))
        found = self._sorted(name)
        added, cleared = lists.last_week(name, found.must_fix, self._day)
        unseen = [(one, one.under.get(MUST_FIX)) for one in self.unseen(name, for_must_fix=True)]
        notes = [f"Not counted: {one.told(bugs)}" for one, bugs in unseen if bugs]
        if self._rules.judges_product:
            notes.clear()  # The verdict names them.
        if last and len(dropped := lists.shipped_without(name, self._today)):
            notes.append(
                f"Still open, and planned for {last.name}, which has shipped: "
                f"{lists.named(dropped)}. Plan again any that must be fixed."
            )
        details = replace(
            details,
            bugs=self._shown(found.must_fix),
            left_over=len(found.left_over),
            without_severity=lists.without_severity(name, self._today),
            waivers=self._waived(name, found, self._today),
            added=added,
            cleared=cleared,
            notes=notes + [_PLANS_UNREAD] * plans_unread,
        )
        columns = _counts(found)
        if ahead := self._clearing(name, 0):
            days = (ahead.median, ahead.earliest, ahead.latest)
            for end, wait in zip(("", "_lower", "_upper"), days, strict=True):
                columns[f"empty_by{end}"] = None if wait is None else self._day + timedelta(wait)
            columns["shrinking"] = ahead.shrinking
        return columns, details

    def of_ship_day(
        self, name: str, day: date
    ) -> tuple[MustFix | Unknown, dict[str, Any], Backlog | None]:
        found, backlog = self._lists.on_ship_day(name, day), self._backlog_on(name, day)
        if isinstance(found, Unknown):
            return found, {}, backlog
        waived = [(one.key, one.by) for one in self._waived(name, found, day)]
        return MustFix(self._lists.named(found.must_fix), waived), _counts(found), backlog

    def unseen_on(self, name: str, day: date) -> list[Unseen]:
        """Those that may have been must-fix on its ship day."""
        is_asked = self._rules.max_must_fix is not None and not self._lists.unknown
        return self._lists.unseen(name, day, is_past=True) if is_asked else []

    def listed(self, name: str, *, everything: bool) -> list[tuple[str, str, str]]:
        if self._lists.unknown:
            return []
        found = self._sorted(name)
        lists = {"must fix": found.must_fix, "waived": found.waived}
        if everything:
            lists |= {"inherited": found.inherited, "deferred": found.deferred}
        return [
            (name, key, standing) for standing, rows in lists.items() for key in self._bugs.id[rows]
        ]

    def _clearing(self, name: str, limit: int) -> Clearing | None:
        rows = self._sorted(name).must_fix
        if not self._stream or len(rows) <= limit or name in self._lists.shipped:
            return None
        return self._lists.clearing(name, rows, self._stream, self._day, limit)

    def _waived(self, name: str, found: Sorted, day: date) -> list[WaivedBug]:
        keys = dict(zip(self._bugs.id[found.waived], self._bugs.key[found.waived], strict=True))
        waivers = (one for one in self._lists.waivers(name, day) if one.bug_id in keys)
        return [WaivedBug(keys[one.bug_id], one.waived_by, one.why, one.until) for one in waivers]

    def _shown(self, rows: Ints) -> list[ShownBug]:
        shown = []
        for row in rows[:_BUGS_SHOWN].tolist():
            bug, words = self._bugs.record(row), severities(self._bugs.traits[self._bugs.sort[row]])
            severity = next(iter(words), bug.severity)
            shown.append(
                ShownBug(bug.id, bug.key, bug.created_at, severity, bug.component, bug.url)
            )
        return shown

    def _backlog_on(self, name: str, day: date) -> Backlog | None:
        lives, tally = self._lives, self._tally
        if not (self._rules.max_open and lives.has_closing_dates):
            return None
        rows = lives.rows[(lives.opened < day.toordinal()) & (lives.closed > day.toordinal())]
        rows = self._bugs.where(
            rows, lambda bug: tally.order.carries(name, Affected(tally.releases_named(bug)))
        )
        traits = self._bugs.traits_of(rows)
        limited = {
            key: tally.unclosed.doubt(key, traits)
            or self._lists.named(rows[tally.unclosed.graded[key][rows]])
            for key in self._rules.max_open
        }
        return Backlog(len(rows), limited, Bugs(), {})

    def _of_weeks(self, ago: int) -> Ints:
        """The real bugs of the `RECENT_WEEKS` that ended so many such spans ago."""
        spans = (self._end.toordinal() - 1 - self._lives.opened) // (7 * RECENT_WEEKS)
        return self._lives.rows[np.flatnonzero(spans == ago)]

    @cached_property
    def _recent(self) -> tuple[int, int, int]:
        rows = self._of_weeks(0)
        uncounted = rows[~np.isin(rows, self._tally.counted_rows)]
        unnamed = self._bugs.where(uncounted, lambda bug: not self._tally.releases_named(bug))
        return len(rows), len(uncounted), len(unnamed)

    @cached_property
    def _trouble(self) -> Trouble | None:
        recent, before = Counter[str](), Counter[str]()
        for ago, counts in enumerate((recent, before)):
            for text, rows in self._bugs.grouped(
                self._of_weeks(ago), attrgetter("component")
            ).items():
                counts.update(
                    {part.strip(): len(rows) for part in (text or "").split(";") if part.strip()}
                )
        name = max(sorted(recent), key=lambda name: recent[name] - before[name], default=None)
        if name is None or recent[name] < max(_FEWEST_IN_TROUBLE, 1.5 * before[name]):
            return None
        return Trouble(name, recent[name], before[name])


def _counts(found: Sorted) -> dict[str, Any]:
    return {
        name: len(getattr(found, name)) for name in ("must_fix", "inherited", "deferred", "waived")
    }
