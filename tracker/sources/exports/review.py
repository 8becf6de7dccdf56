"""What holds for every export: one bug for each id, where its knowledge stops, what may mislead."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from itertools import pairwise

from tracker import clock
from tracker.errors import InputError
from tracker.names import quoted
from tracker.sources.records import Bug, BugExport
from tracker.sources.table.limits import YEARS
from tracker.sources.table.options import ReadOptions

# An unmarked time that is read in the wrong zone can be this far off.
ZONE_SLACK = timedelta(hours=26)
_LONG_SILENCE = timedelta(weeks=4)


def review_export(
    name: str,
    form: str,
    rows: Sequence[Bug],
    places: Sequence[str],
    options: ReadOptions,
    generated_at: datetime | None = None,
) -> BugExport:
    """Make an export of the `rows` of the file `name`. `places` says where each one stands."""
    bugs, doubts = _one_per_id(name, list(rows), places)
    horizon = clock.now() + ZONE_SLACK
    times = [time for bug in bugs for time in (bug.created_at, bug.updated_at) if time]
    times += [generated_at] if generated_at else []
    if max(times) > horizon:
        doubts.append(f"it has dates in the future, up to {max(times):%Y-%m-%d}. Check them.")
    known_until = _stated_end(options, horizon)
    if known_until is None:
        # One mistyped year must not turn the weeks up to it into weeks without failures.
        latest = max((time for time in times if time <= horizon), default=min(times))
        known_until, silence = _before_a_long_silence(latest, bugs)
        doubts += silence
    elif late := sum(bug.created_at > known_until for bug in bugs):
        doubts.append(
            f"{late:,} of its bugs were created after --exported-at. Check it, and --timezone."
        )
    if all(bug.status and bug.is_open for bug in bugs):
        doubts.append(
            "all its issues are open. If closed ones were filtered out, the counts are too low: "
            "export issues of every status."
        )
    warnings = [f"{name}: {doubt}" for doubt in doubts]
    return BugExport(form, bugs, known_until, warnings, max(times) > horizon - ZONE_SLACK)


def _one_per_id(name: str, rows: list[Bug], places: Sequence[str]) -> tuple[list[Bug], list[str]]:
    """Exports that were joined overlap. Of two states of one bug, the later one stands."""
    kept: dict[str, int] = {}
    repeats = []
    for row, bug in enumerate(rows):
        first = kept.setdefault(bug.id, row)
        if first == row:
            continue
        repeats.append(row)
        other = rows[first]
        if _as_counted(bug) == _as_counted(other):
            if other.is_open is False and bug.is_open is not False:
                kept[bug.id] = row  # Nothing says which is later, and closed is never guessed.
            rows[kept[bug.id]] = _joined(rows[kept[bug.id]], (other, bug))
            continue
        if not (
            bug.created_at == other.created_at
            and bug.updated_at
            and other.updated_at
            and bug.updated_at != other.updated_at
        ):
            raise InputError(
                f"{name}, {places[row]}: the id {quoted(bug.id)} is also in {places[first]}, with "
                "other values. Keep one row, or name a column of unique ids: --column id=HEADER."
            )
        if bug.updated_at > other.updated_at:
            kept[bug.id] = row
    doubts = [
        f"{len(repeats):,} of its rows repeat an earlier id, first {quoted(rows[row].id)} in "
        f"{places[row]}. Each bug was taken once, in its latest state."
        for row in repeats[:1]
    ]
    return [rows[row] for row in kept.values()], doubts


def _joined(kept: Bug, rows: Sequence[Bug]) -> Bug:
    """A bug with the fix versions of all its rows, and no title if one may be confidential."""
    if any(row.is_open and not (row.title or row.assignee) for row in rows):
        kept = replace(kept, title=None, assignee=None)
    names = (name for row in rows for name in row.fix_versions)
    return replace(kept, fix_versions=tuple(dict.fromkeys(names)))


def _as_counted(bug: Bug) -> Bug:
    """Without what two rows may differ in, as where a bug has a row for each component."""
    return replace(
        bug,
        is_open=None,
        resolved_at=None,
        categorised=False,
        component=None,
        url=None,
        fix_versions=(),
        title=None,
        assignee=None,
    )


def _stated_end(options: ReadOptions, horizon: datetime) -> datetime | None:
    stated = options.exported_at
    if stated is None:
        return None
    stated = stated.replace(tzinfo=stated.tzinfo or options.timezone)
    if stated.year not in YEARS or stated > horizon:
        raise InputError(
            f"--exported-at {stated.date()} is in the future or too long ago. "
            "Give the time at which the export was made."
        )
    return stated.astimezone(UTC)


def _before_a_long_silence(latest: datetime, bugs: Sequence[Bug]) -> tuple[datetime, list[str]]:
    """An export that was filtered by creation date ends in a silence that looks like growth."""
    created = sorted(bug.created_at for bug in bugs if bug.created_at <= latest)
    longest = max((later - earlier for earlier, later in pairwise(created)), default=timedelta())
    if not created or latest - created[-1] <= max(longest, _LONG_SILENCE):
        return latest, []
    return created[-1], [
        f"its last bug was created on {created[-1]:%Y-%m-%d}, although it was still current on "
        f"{latest:%Y-%m-%d}. It may leave out later bugs, so the counts stop at the first date. "
        "If it has them all, say when it was made with --exported-at."
    ]
