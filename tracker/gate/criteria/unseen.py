"""Bugs that no list has and that may be open. They block where they could break a limit."""

from collections.abc import Iterator
from operator import attrgetter

from tracker.gate.criteria.definition import Criterion, Finding
from tracker.gate.facts import Bugs, Facts, MustFix
from tracker.gate.verdict import Code, Kind
from tracker.names import HIGHEST, MUST_FIX


def _room(facts: Facts) -> dict[str, int]:
    """For each limit that is met, how many more bugs it would take."""
    rules, limits, room = facts.rules, facts.rules.max_open or {}, {}
    for key, bugs in facts.backlog.limited.items() if facts.backlog else ():
        if isinstance(bugs, Bugs) and key in limits:
            room[key] = limits[key] - bugs.total
    if rules.max_must_fix is not None and isinstance(facts.must_fix, MustFix):
        room[MUST_FIX] = rules.max_must_fix - facts.must_fix.bugs.total
    return {key: more for key, more in room.items() if more >= 0}


def _unseen(facts: Facts) -> Iterator[Finding]:
    def total(key: str) -> int:
        return sum(one.under.get(key, Bugs()).total for one in facts.unseen)

    room = _room(facts)
    broken = [key for key, more in room.items() if total(key) > more]
    keys = broken or [*room, MUST_FIX if facts.rules.judges_product else HIGHEST]
    named = [
        (one, bugs)
        for one in facts.unseen
        if (
            bugs := max((one.under.get(key, Bugs()) for key in keys), key=attrgetter("total"))
        ).total
    ]
    if not named:
        return
    text = " ".join(one.told(bugs) for one, bugs in named)
    if broken:
        count = sum(bugs.total for _, bugs in named)
        yield Finding(False, count, says=f"Bugs that may be open would break a limit. {text}")
    else:
        yield Finding(True, sum(bugs.total for _, bugs in named), remark=f"Not counted: {text}")


UNSEEN = Criterion("unseen", "Bugs that may be open", Kind.GUARD, Code.OPEN_BUGS, _unseen)
