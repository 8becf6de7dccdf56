"""What releases' numbers say: which are patches, and which earlier ones are like a release."""

import re
from bisect import bisect_left
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from functools import lru_cache
from typing import NamedTuple

from tracker.pipeline.counting.names import version_order, word

_NUMBERED = re.compile(r"(\D*)(\d{1,9}(?:\.\d{1,9})+)(?!\d)|(v?)(\d{1,9})(?:\.x)?$", re.IGNORECASE)
# What is marked as released, and never reached users. It counts only where there is nothing else.
_NO_SHIPMENT = re.compile(
    r"\b(sprint|iteration)(?![a-z])|\d[-._ ](staging|stage|test|qa|uat|internal)(?![a-z])",
    re.IGNORECASE,
)
_FILLERS = re.compile("(release|version|rel|ver|v|r)$")
# The family of a project's names is that of most of its last few releases.
_LATELY = 10
_A_YEAR = 1990

Digits = tuple[int, ...]


class Number(NamedTuple):
    """`family` is what stands before the digits, as `alloy` does in "Alloy 1.4.0"."""

    family: str
    digits: Digits

    @property
    def is_patch(self) -> bool:
        return len(self.digits) > 2


@lru_cache(maxsize=4096)
def number_of(name: str) -> Number | None:
    """The number in a name, without its closing zeros; None if it is no x, x.y or x.y.z."""
    if not (match := _NUMBERED.match(name)):
        return None
    digits = [*map(int, (match[2] or f"{match[4]}.0").split("."))]
    while len(digits) > 2 and not digits[-1]:
        digits.pop()
    family = "".join(filter(str.isalpha, word(match[1])))
    return Number(_FILLERS.sub("", family), tuple(digits))


def may_mean(text: str, name: str) -> bool:
    """Whether it may be that release, as "Release 2.0", `2.0.0.Final` and `2.0.0.47` may be 2.0."""
    ours, theirs = number_of(text), number_of(name)
    if not (ours and theirs) or text.casefold().endswith(".x"):
        return False
    if ours.family != theirs.family and ours.family and theirs.family:
        return False
    without_build = number_of(".".join(map(str, ours.digits[:3])))
    return theirs.digits in (ours.digits, without_build and without_build.digits)


class Shipment(NamedTuple):
    name: str
    day: date


class Numbering:
    """A project's way of naming releases, learned from the days on which they `shipped`.

    Where most names are no numbers, or none is of a major or minor release, all are alike.
    """

    def __init__(self, shipped: Mapping[str, date | None], names: Sequence[str]) -> None:
        if real := {name: day for name, day in shipped.items() if not _NO_SHIPMENT.search(name)}:
            shipped = real
        dated = (Shipment(name, day) for name, day in shipped.items() if day)
        self._by_day = sorted(dated, key=lambda one: (one.day, version_order(one.name)))
        sample = [number_of(name) for name in [one.name for one in self._by_day] or names]
        families = Counter(one and one.family for one in sample[-_LATELY:])
        self._family = max(families, key=lambda one: (families[one], one is not None), default="")
        every = [number_of(name) for name in (*shipped, *names)]
        self._is_numbered = self._family is not None and any(n and not n.is_patch for n in every)
        self._era, self._top = 0, 0
        self._ranked = sorted(self._with_ranks())
        self._ranks = {shipment.name: rank for rank, shipment in self._ranked}
        ranks = (self.rank(name) for name in shipped if self.is_of_family(name))
        self.highest = max(filter(None, ranks), default=None)

    def _with_ranks(self) -> Iterator[tuple[Digits, Shipment]]:
        for shipment in self._by_day:
            if self.is_of_family(shipment.name) and (rank := self._new_rank(shipment.name)):
                self._top = rank[1] if rank[0] > self._era else max(self._top, rank[1])
                self._era = rank[0]
                yield rank, shipment

    def _new_rank(self, name: str) -> Digits | None:
        if not self._is_numbered or not (number := number_of(name)):
            return None
        # After 2019.4, 1.0 begins a new way of numbering. After 25.0, it is an old release.
        starts_anew = self._top >= _A_YEAR > number.digits[0]
        return self._era + starts_anew, *number.digits

    def rank(self, name: str) -> Digits | None:
        """What orders numbered releases; None where the name or the project has no such numbers."""
        return self._ranks.get(name) or self._new_rank(name)

    def is_of_family(self, name: str) -> bool:
        return (number := number_of(name)) is not None and number.family == self._family

    def is_patch(self, name: str) -> bool:
        return len(self.rank(name) or ()) > 3

    def is_minor(self, name: str) -> bool:
        """Whether it is like `next`: a major or minor release, or any where all are alike."""
        return not self._is_numbered or (self.is_of_family(name) and not self.is_patch(name))

    def is_below_shipped(self, name: str) -> bool:
        rank = self.rank(name)
        return bool(rank and self.highest and rank < self.highest)

    def earlier(self, name: str, before: date) -> Iterator[Shipment]:
        """The like releases that had shipped before a day, the nearest first, one to a ship day.

        One that shipped after a higher one is of an older line, and is passed over.
        """
        rank = self.rank(name)
        for other, shipment in self._downwards(rank, before):
            if self.is_patch(name) and rank and (other[:3] != rank[:3] or len(other) <= 3):
                return
            if shipment.day < before and self.is_patch(shipment.name) == self.is_patch(name):
                before = shipment.day
                yield shipment

    def ship_days(self, name: str, before: date) -> Iterator[date]:
        """The days before this one on which a like release of any line shipped, the last first."""
        if self.is_patch(name):
            yield from (one.day for one in self.earlier(name, before))
            return
        for place in reversed(range(bisect_left(self._by_day, before, key=lambda one: one.day))):
            other, day = self._by_day[place]
            if day < before and self.is_minor(other):
                yield (before := day)

    def last_before(self, name: str, before: date) -> Shipment | None:
        """The release since which a bug is new: the last like one, or a first patch's x.y."""
        if (like := next(self.earlier(name, before), None)) or not self.is_patch(name):
            return like
        base = (self.rank(name) or ())[:3]
        place = bisect_left(self._ranked, (base,))
        found = (one for rank, one in self._ranked[place : place + 1] if rank == base)
        return next((one for one in found if one.day < before), None)

    def _downwards(self, rank: Digits | None, before: date) -> Iterator[tuple[Digits, Shipment]]:
        if not self._is_numbered:
            end = bisect_left(self._by_day, before, key=lambda one: one.day)
            return (((), self._by_day[place]) for place in reversed(range(end)))
        end = bisect_left(self._ranked, (rank,)) if rank else len(self._ranked)
        return (self._ranked[place] for place in reversed(range(end)))
