"""What a sync has learned that may keep bugs from the counts, in plain sentences."""

from collections import Counter
from collections.abc import Iterator
from datetime import datetime, timedelta

from tracker.config.rules import Rules
from tracker.pipeline.counting.bug_table import BugTable, as_datetime
from tracker.pipeline.counting.names import ReleaseNames
from tracker.pipeline.counting.triage import Triage
from tracker.sources.records import Remarks
from tracker.store.notices import Notice, Topic, stored_notices
from tracker.store.tables.projects import Project

# So few deletions are ordinary in a project of any size, unless they are all that it has.
ORDINARY_LOSS = 5

_LONGEST_PROBATION = timedelta(weeks=8)


def standing(stored: Project) -> list[Notice]:
    """The doubts that the last sync left."""
    return stored_notices(stored.source_doubts, stored.source_doubt_kinds)


def open_until(remarks: Remarks, bugs: BugTable, now: datetime) -> datetime:
    if not remarks.closed:
        return now
    # Old bugs may still be edited in a closed project. Only a report shows that it was open.
    return min(remarks.closed_at or (as_datetime(bugs.created_at.max()) if bugs else now), now)


def of_closing(remarks: Remarks, stored: Project, until: datetime) -> Iterator[str]:
    """Once a project reopens, its closed weeks are zeros. New weeks must bear them out."""
    if remarks.closed:
        yield Notice(
            f"Nobody can report bugs, since {remarks.closed}. The counts stop on {until:%Y-%m-%d}. "
            "Reopen it, or set the source's project to where bugs are reported now.",
            Topic.PROJECT_CLOSED,
        )
        return
    for doubt in standing(stored):
        if doubt.topic is Topic.PROJECT_CLOSED and (stop := stored.synced_until):
            end = until + min(until - stop, _LONGEST_PROBATION)
            yield Notice(
                f"Nobody could report bugs for a time after {stop:%Y-%m-%d}, while the "
                "project was closed. "
                f"That leaves its counts in doubt until {end:%Y-%m-%d}.",
                Topic.PROJECT_REOPENED,
                f"{end:%Y-%m-%d}",
            )
        elif doubt.topic is Topic.PROJECT_REOPENED and str(doubt.subject) > f"{until:%Y-%m-%d}":
            yield doubt


def of_disabled_types(remarks: Remarks, bugs: BugTable, rules: Rules) -> Iterator[str]:
    """The first bug that counts under another type shows that the team has moved on."""
    if remarks.disabled_types:
        triage = Triage(rules)
        real = bugs.where(bugs.rows, lambda bug: not triage.objection(bug))
        newest = bugs.record(real[bugs.created_at[real].argmax()]) if len(real) else None
        if newest and newest.type in remarks.disabled_types:
            yield (
                f"Nobody can report a {newest.type!r}, since that type is disabled. "
                "Enable it, or add the type that has replaced it to bug_types."
            )


def of_emptied_releases(
    before: BugTable, after: BugTable, stored: Project, rules: Rules
) -> Iterator[str]:
    """What the rules say of a release does not follow its bugs to a new name."""
    if not (listed := [release.name for release in rules.releases if not release.ignore]):
        return
    triage, names = Triage(rules), ReleaseNames(rules)
    had, has = Counter[str | None](), Counter[str | None]()
    for bugs, named in (before, had), (after, has):
        for versions, rows in bugs.grouped(
            bugs.rows, lambda bug: tuple(triage.versions(bug))
        ).items():
            for version in versions:
                named[names.release_of(version)] += len(rows)
    doubted = {one.subject for one in standing(stored) if one.topic is Topic.EMPTIED_RELEASE}
    for name in listed:
        doubt = Notice(
            f"No bug names release {name!r} any more. If its version was renamed, give its dates "
            "to the new name, and set ignore for the old one, or use `tracker releases remove`. "
            "Then sync again.",
            Topic.EMPTIED_RELEASE,
            name,
        )
        if not has[name] and (had[name] > ORDINARY_LOSS or name in doubted):
            yield doubt
