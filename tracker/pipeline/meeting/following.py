"""Keeping waivers and decisions with their release while it is named, renamed or merged."""

from collections.abc import Callable, Iterable, Mapping
from datetime import date

from tracker.names import NEXT
from tracker.pipeline.meeting.lineup import Lineup
from tracker.store.tables.decisions import OnRelease


def follow(
    records: Iterable[OnRelease],
    lineup: Lineup,
    before: Mapping[str, date | None],
    release_of: Callable[[str], str | None],
) -> None:
    """Point each record at its release. One whose release is gone keeps its name.

    `before` has the releases of the last run, with their plans.
    """
    for record in records:
        if record.named == NEXT:
            record.named = heir_of_next(lineup, record.next_after) or NEXT
        if record.named not in lineup.known and release_of(record.named) not in lineup.known:
            record.named = _new_name(record.release, lineup, before) or record.named
        is_own = record.named in lineup.known or record.named == NEXT
        merged = None if is_own else release_of(record.named)
        record.release = merged if merged and merged in lineup.known else record.named


def heir_of_next(lineup: Lineup, after: date | None) -> str | None:
    """The major or minor release that has shipped first since a day, or else has been named."""
    since = (
        one for one in lineup.numbering.earlier(NEXT, date.max) if one.day > (after or date.min)
    )
    if shipped := [one.name for one in since]:
        return shipped[-1]
    coming = lineup.coming
    is_named = coming and coming not in lineup.unlisted and not lineup.numbering.is_patch(coming)
    return coming if is_named else None


def _new_name(old: str, lineup: Lineup, before: Mapping[str, date | None]) -> str | None:
    """A release was renamed if it has just gone, and one other has just come with its plan."""
    if old not in before or old == NEXT:
        return None
    come = (name for name in (*lineup.unshipped, *lineup.shipped) if name not in before)
    alike = [name for name in come if lineup.dates(name).planned == before[old]]
    return alike[0] if len(alike) == 1 else None
