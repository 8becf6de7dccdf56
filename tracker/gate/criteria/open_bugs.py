"""The limits of `max_open` on a release's backlog. One that cannot be judged is not met."""

from collections.abc import Iterator

import numpy as np

from tracker.gate.criteria.definition import Criterion, Finding, Frame
from tracker.gate.facts import FLOW_WEEKS, Bugs, Facts, Unknown
from tracker.gate.verdict import Code, Kind, Row
from tracker.growth.forecast.backlog import OpenBugsAhead
from tracker.growth.series import Floats, Ints
from tracker.names import ANY

IN_THE_WAY = Frame("Open bugs stand in the way: ")
_WITHIN = Frame("Open bugs are within their limits: ")


def _limits(facts: Facts) -> Iterator[Finding]:
    for key, limit in (facts.rules.max_open or {}).items():
        label = "Open bugs" if key == ANY else f"Open bugs: {key}"
        finding = Finding(False, None, limit, frame=IN_THE_WAY, grade=key, label=label)
        if facts.backlog is None:
            yield finding._replace(
                says="the source does not tell which are open, as max_open needs"
            )
        elif isinstance(bugs := facts.backlog.limited[key], Unknown):
            yield finding._replace(says=bugs.why)
        else:
            shown = f"{bugs.total:,} {'in all' if key == ANY else key} (limit {limit:,})"
            if bugs.total <= limit:
                yield finding._replace(met=True, value=bugs.total, says=shown, frame=_WITHIN)
            else:
                yield finding._replace(value=bugs.total, says=f"{shown}, namely {bugs}")


def _chance(facts: Facts, row: Row, weeks: Ints) -> Floats | None:
    ahead = open_bugs_ahead(facts, row.grade or ANY)
    return ahead and np.maximum.accumulate(ahead.chances_at_most(int(row.limit or 0)))


def open_bugs_ahead(facts: Facts, key: str = ANY) -> OpenBugsAhead | None:
    """The open bugs under a key of `max_open` in the coming weeks; None without closing dates."""
    if not (backlog := facts.backlog) or not backlog.flows or not facts.series:
        return None
    every, flow = backlog.flows[ANY], backlog.flows[key]
    limited = backlog.limited.get(key)
    lately = facts.series.failures[-FLOW_WEEKS:].sum()
    others = max(every.arrived - lately, 0) / every.weeks
    arrivals = (facts.series.outlook.weekly + others) * (flow.lingered + 0.5) / (every.arrived + 1)
    count = limited.total if isinstance(limited, Bugs) else backlog.count
    return OpenBugsAhead.of(count, arrivals, flow.closed, flow.bug_weeks)


MAX_OPEN = Criterion("max_open", "Open bugs", Kind.LIMIT, Code.OPEN_BUGS, _limits, _chance)
