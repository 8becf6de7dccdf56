"""From the versions that a tracker or a file knows to each release's dates."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from datetime import date, datetime, timedelta
from typing import Any
from zoneinfo import ZoneInfo

from tracker.config.rules import Rules
from tracker.errors import InputError
from tracker.pipeline.counting.names import ReleaseNames, spelling_key, version_order
from tracker.sources.records import Version
from tracker.sources.table.limits import MAX_WEEKS, YEARS

DATES = ("start", "planned", "shipped")


@dataclass(frozen=True, slots=True)
class ReleaseDates:
    """`begun` is the first day on which a version of it was started or published.

    `released` says that users have it, even where the day is not known. `closed` says that its
    tracker expects no more work on it.
    """

    begun: date | None = None
    planned: date | None = None
    shipped: date | None = None
    released: bool = False
    closed: bool = False


NO_DATES = ReleaseDates()


def stored_form(versions: Iterable[Version]) -> dict[str, Any]:
    """By name, since a milestone and a tag may share one."""
    stored = defaultdict(list)
    for version in versions:
        facts = {key: value for key, value in asdict(version).items() if value and key != "name"}
        days = {key: facts[key].isoformat() for key in DATES if key in facts}
        stored[version.name].append(facts | days)
    return dict(stored)


def stored_versions(stored: Mapping[str, Any]) -> list[Version]:
    def parsed(text: str) -> date:
        return datetime.fromisoformat(text) if "T" in text else date.fromisoformat(text)

    return [
        Version(name, **facts | {key: parsed(facts[key]) for key in DATES if key in facts})
        for name, entries in stored.items()
        # Schema 0003 held a start alone.
        for facts in ([{"start": entries}] if isinstance(entries, str) else entries)
    ]


def overruled(synced: Iterable[Version], imported: Sequence[Version]) -> list[Version]:
    """Both lists, without those of the tracker's dates that an imported version gives too."""
    given: dict[str, dict[str, Any]] = defaultdict(dict)
    for version in imported:
        given[spelling_key(version.name)] |= {key: None for key in DATES if getattr(version, key)}
    return [*(replace(one, **given[spelling_key(one.name)]) for one in synced), *imported]


def plausible(version: Version, zone: ZoneInfo, today: date) -> tuple[Version, list[str]]:
    """The version with days in the project's zone, and what was impossible about them."""
    doubts = []
    for key in DATES:
        day = getattr(version, key)
        if day and (day.year not in YEARS or today.year - day.year >= MAX_WEEKS // 53):
            doubts.append(f"Version {version.name!r} has the date {day}, which is not used.")
            unset: dict[str, Any] = {key: None}
            version = replace(version, **unset)
    if isinstance(version.shipped, datetime):
        version = replace(version, shipped=version.shipped.astimezone(zone).date())
    if version.shipped and version.shipped > today:
        # The tracker's day may have begun before the project's.
        if version.shipped > today + timedelta(days=1):
            doubts.append(
                f"Version {version.name!r} is marked as shipped on {version.shipped}, which lies "
                "in the future. Until then that day is taken as its plan."
            )
        version = replace(version, planned=version.shipped, shipped=None, released=False)
    return version, doubts


def refuse_future(name: str, shipped: date | None, today: date, origin: str) -> None:
    if shipped and shipped > today:
        raise InputError(
            f"{origin}: release {name!r} has shipped on {shipped}, which lies in the future. "
            "Give that day as `planned`."
        )


def release_dates(
    versions: Iterable[Version], names: ReleaseNames, rules: Rules
) -> dict[str, ReleaseDates]:
    """The `versions` must be `plausible`. The rules' dates come before theirs."""
    members = defaultdict(list)
    for version in sorted(versions, key=lambda version: version_order(version.name)):
        if not names.is_build(version.name) and (name := names.release_of(version.name)):
            members[name].append(version)
    dates = {name: _joined(own, names) for name, own in members.items()}
    for stated in rules.releases:
        known = dates.get(stated.name, NO_DATES)
        if stated.planned or stated.shipped:
            dates[stated.name] = ReleaseDates(
                known.begun,
                stated.planned or known.planned,
                stated.shipped or known.shipped,
                bool(stated.shipped) or known.released,
            )
    return dates


def _joined(versions: Sequence[Version], names: ReleaseNames) -> ReleaseDates:
    """A group ships with its first final version, and a later patch's plan is not the group's."""

    def early_days() -> Iterator[date | None]:
        for version in versions:
            yield version.start
            yield None if version in finals else version.shipped

    finals = [one for one in versions if not (one.prerelease or names.is_prerelease(one.name))]
    out = [one for one in finals if one.shipped or one.released]
    if out:
        planning = [one for one in finals if spelling_key(one.name) == spelling_key(out[0].name)]
    else:
        planning = finals
    return ReleaseDates(
        begun=min(filter(None, early_days()), default=None),
        planned=next((one.planned for one in planning if one.planned), None),
        # Where the first has no date, a patch's would turn field failures into test ones.
        shipped=min(one.shipped for one in out if one.shipped) if out and out[0].shipped else None,
        released=bool(out),
        closed=any(one.closed for one in finals) and all(one.closed for one in finals),
    )
