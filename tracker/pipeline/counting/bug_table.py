"""Many bugs as arrays, so that a recount judges each combination of names once, not each bug."""

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from functools import cached_property, lru_cache
from operator import attrgetter
from typing import Any, NamedTuple, TypeVar
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import NDArray

from tracker.growth.series import Ints
from tracker.sources.records import Bug

Label = TypeVar("Label", bound=Hashable)
Times = NDArray[np.datetime64]
Objects = NDArray[np.object_]
Mask = NDArray[np.bool_]

OWN_TEXTS = ("id", "key", "url", "title", "assignee")
OWN_TIMES = ("created_at", "updated_at", "resolved_at")
_COLUMNS = ("sort", *OWN_TEXTS, *OWN_TIMES)
NO_ROWS: Ints = np.empty(0, np.int64)
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_MICROSECOND = timedelta(microseconds=1)


class Traits(NamedTuple):
    """The fields of a `Bug` that many bugs have in common."""

    versions: tuple[str, ...]
    type: str | None
    labels: tuple[str, ...]
    severity: str | None
    status: str | None
    resolution: str | None
    deleted: bool
    is_open: bool | None
    component: str | None
    fix_versions: tuple[str, ...]
    categorised: bool


@dataclass(frozen=True, eq=False)
class BugTable(Mapping[str, Bug]):
    """One row a bug, by its id. Times are in UTC. `sort` has each row's place in `traits`."""

    traits: list[Traits]
    sort: Ints
    id: Objects
    key: Objects
    url: Objects
    title: Objects
    assignee: Objects
    created_at: Times
    updated_at: Times
    resolved_at: Times

    @classmethod
    def of(cls, records: Iterable[Bug]) -> "BugTable":
        bugs, places = list(records), dict[tuple[Any, ...], int]()
        sort = [
            places.setdefault(one, len(places)) for one in map(attrgetter(*Traits._fields), bugs)
        ]
        own: dict[str, Any] = {name: objects(map(attrgetter(name), bugs)) for name in OWN_TEXTS}
        own |= {name: as_times(map(attrgetter(name), bugs)) for name in OWN_TIMES}
        return cls(list(map(Traits._make, places)), np.array(sort, np.int64), **own)

    def __len__(self) -> int:
        return len(self.id)

    def __iter__(self) -> Iterator[str]:
        ids: list[str] = self.id.tolist()
        return iter(ids)

    def __contains__(self, key: object) -> bool:
        return key in self._row_of

    def __getitem__(self, key: str) -> Bug:
        return self.record(self._row_of[key])

    @cached_property
    def _row_of(self) -> dict[str, int]:
        return dict(zip(self, range(len(self)), strict=True))

    @property
    def rows(self) -> Ints:
        return np.arange(len(self))

    def record(self, row: int) -> Bug:
        own: dict[str, Any] = {name: getattr(self, name)[row] for name in OWN_TEXTS}
        own |= {name: as_datetime(getattr(self, name)[row]) for name in OWN_TIMES}
        return Bug(**own, **self.traits[self.sort[row]]._asdict())

    def columns(self, rows: Ints) -> dict[str, list[Any]]:
        """These rows' records, field by field."""
        traits = [self.traits[sort] for sort in self.sort[rows].tolist()]
        return {
            **{name: getattr(self, name)[rows].tolist() for name in OWN_TEXTS},
            **{name: as_datetimes(getattr(self, name)[rows]) for name in OWN_TIMES},
            **{name: list(map(attrgetter(name), traits)) for name in Traits._fields},
        }

    def updated(self, records: Iterable[Bug]) -> "BugTable":
        """With these records, one for each id, in place of its own or after them."""
        if not (news := BugTable.of(records)):
            return self
        places = {traits: place for place, traits in enumerate(self.traits)}
        sorts = np.array([places.setdefault(traits, len(places)) for traits in news.traits])
        rows = np.array([self._row_of.get(key, -1) for key in news])
        new = rows < 0
        columns = {}
        for name in _COLUMNS:
            given = sorts[news.sort] if name == "sort" else getattr(news, name)
            columns[name] = np.concatenate([getattr(self, name), given[new]])
            columns[name][rows[~new]] = given[~new]
        return BugTable(list(places), **columns)

    def differs_from(self, before: "BugTable") -> NDArray[np.bool_]:
        """For each row, whether it is new or changed since the table that was `updated`."""
        changed = self.rows >= len(before)
        for name in _COLUMNS:
            changed[: len(before)] |= differ(
                getattr(self, name)[: len(before)], getattr(before, name)
            )
        return changed

    def grouped(self, rows: Ints, label: Callable[[Traits], Label]) -> dict[Label, Ints]:
        """The rows under each label, in their order."""
        sorts, which = np.unique(self.sort[rows], return_inverse=True)
        places: dict[Label, int] = {}
        labels = [places.setdefault(label(self.traits[one]), len(places)) for one in sorts.tolist()]
        place = np.array(labels, np.int64)[which]
        parts = np.split(rows[np.argsort(place, kind="stable")], np.bincount(place).cumsum())
        return dict(zip(places, parts, strict=False))

    def where(self, rows: Ints, condition: Callable[[Traits], object]) -> Ints:
        return self.grouped(rows, lambda traits: bool(condition(traits))).get(True, NO_ROWS)

    def mask(self, condition: Callable[[Traits], object]) -> Mask:
        """For each row, whether its bug meets the condition."""
        return np.array([bool(condition(traits)) for traits in self.traits], bool)[self.sort]

    def traits_of(self, rows: Ints) -> list[Traits]:
        """Each combination once."""
        return [self.traits[sort] for sort in np.unique(self.sort[rows]).tolist()]

    def oldest(self, rows: Ints, count: int, *, then_by: Objects) -> list[int]:
        created = self.created_at[rows]
        if len(rows) > count:
            rows = rows[created <= np.partition(created, count)[count]]
        order = zip(self.created_at[rows].tolist(), then_by[rows], rows.tolist(), strict=True)
        return [row for *_, row in sorted(order)[:count]]


def objects(values: Iterable[Any]) -> Objects:
    return np.fromiter(values, object)


def joined(parts: Iterable[Ints]) -> Ints:
    return np.concatenate([NO_ROWS, *parts])


def differ(one: NDArray[Any], other: NDArray[Any]) -> NDArray[np.bool_]:
    """Two unknown times are alike."""
    if one.dtype.kind == "M":
        one, other = one.view(np.int64), other.view(np.int64)
    different: NDArray[np.bool_] = one != other
    return different


def as_times(times: Iterable[datetime | None]) -> Times:
    return np.array(
        [(time - _EPOCH) // _MICROSECOND if time else "NaT" for time in times], "M8[us]"
    )


def as_time(time: datetime) -> np.datetime64:
    return np.datetime64((time - _EPOCH) // _MICROSECOND, "us")


def as_datetime(time: np.datetime64) -> Any:
    return _in_utc(time.item())


def as_datetimes(times: Times) -> list[Any]:
    return list(map(_in_utc, times.tolist()))


def _in_utc(naive: Any) -> Any:
    return naive and naive.replace(tzinfo=UTC)


@lru_cache(maxsize=20_000)
def _offset(zone: ZoneInfo, microseconds: int) -> int:
    moment = _EPOCH + microseconds * _MICROSECOND
    return (moment.astimezone(zone).utcoffset() or timedelta(0)) // _MICROSECOND


def local_days(times: Times, zone: ZoneInfo) -> Times:
    def offsets(moments: Times) -> NDArray[np.timedelta64]:
        return np.array([_offset(zone, one) for one in moments.view(np.int64).tolist()], "m8[us]")

    days, which = np.unique(times.astype("M8[D]"), return_inverse=True)
    first, last = (offsets(day.astype("M8[us]")) for day in (days, days + np.timedelta64(1, "D")))
    offset = first[which]
    clocks_change = (first != last)[which]
    offset[clocks_change] = offsets(times[clocks_change])
    return (times + offset).astype("M8[D]")
