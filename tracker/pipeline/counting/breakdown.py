"""What leads from a release's numbers to its bugs, summed up once so that no page must count."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field
from heapq import nsmallest
from operator import attrgetter

import numpy as np

from tracker.gate.facts import Unknown
from tracker.growth.series import Floats, Ints
from tracker.pipeline.counting.bug_table import BugTable
from tracker.pipeline.counting.tally import CountedRelease, Tally
from tracker.store.queries.breakdown import MOST_OPEN_BUGS
from tracker.store.records import BACKLOG, BUG_FIELDS, BugGroup, OpenBug

# A field that holds free text would otherwise give a row for every bug.
_MOST_GROUPS = 300


@dataclass
class Breakdown:
    groups: list[BugGroup] = field(default_factory=list)
    open_bugs: list[OpenBug] = field(default_factory=list)


def breakdowns(tally: Tally, current: Collection[str]) -> dict[str, Breakdown]:
    """By release. Only the `current` ones, whose backlog still matters, list their open bugs."""
    # One for an open bug, and NaN for one whose state is not known.
    is_open = np.array([bug.is_open for bug in tally.bugs.traits], float)[tally.bugs.sort]
    found = {
        name: Breakdown(
            [one for kind in BUG_FIELDS for one in _groups(tally, release, kind, is_open)]
        )
        for name, release in tally.releases.items()
    }
    for name in current:
        if name in tally.releases and (backlog := tally.backlogs[name]):
            unknown = {key for key, bugs in backlog.limited.items() if isinstance(bugs, Unknown)}
            lists = {
                key: bugs
                for key, bugs in tally.unclosed.members(name).items()
                if key not in unknown
            }
            _add_backlog(found[name], tally.bugs, lists)
    return found


def _groups(
    tally: Tally, release: CountedRelease, kind: str, is_open: Floats
) -> Iterator[BugGroup]:
    groups = tally.bugs.grouped(release.rows, attrgetter(kind))
    if groups.keys() <= {None}:
        return
    largest = nsmallest(_MOST_GROUPS, groups, key=lambda name: (-len(groups[name]), name or ""))
    start = np.datetime64(release.start)
    weeks = {name: (tally.days[groups[name]] - start).astype(np.int64) // 7 + 1 for name in largest}
    # In the order of their first week, so that a new bug changes one row and moves none.
    largest.sort(key=lambda name: (weeks[name].min(), name or ""))
    for place, name in enumerate(largest):
        total = is_open[groups[name]].sum()
        still_open = None if np.isnan(total) else int(total)
        weekly = np.column_stack(np.unique(weeks[name], return_counts=True)).tolist()
        yield BugGroup(kind, place, name, len(groups[name]), still_open, weekly)


def _add_backlog(breakdown: Breakdown, table: BugTable, lists: Mapping[str, Ints]) -> None:
    for place, (grade, bugs) in enumerate(lists.items()):
        breakdown.groups.append(BugGroup(BACKLOG, place, grade, len(bugs), len(bugs), []))
        breakdown.open_bugs += [
            OpenBug(grade, bug.id, bug.key, bug.created_at, bug.severity, bug.component, bug.url)
            for bug in map(table.record, table.oldest(bugs, MOST_OPEN_BUGS, then_by=table.id))
        ]
