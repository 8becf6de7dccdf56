"""The plain records that every tracker and every file is read into."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from typing import Protocol

PULL_REQUEST = "pull request"
# How an id begins in a list that has none, and how it goes on where a row stands for several.
MADE_UP_ID = "row:"
COPY_MARK = " no. "


@dataclass(frozen=True, slots=True)
class Bug:
    """One item of a tracker, as reported. Whether it counts as a failure is decided later.

    `id` survives moves and renames; `key` is what people call it. Times are zone-aware.
    `type` is None only where the source has no types at all, so that every row is a bug; an
    untyped item of a tracker that marks bugs by label has the type "issue". `versions` are the
    affected versions, never fix versions or milestones. `is_open` is None where the source cannot
    tell. An open bug, a reopened one included, has no `resolved_at`. `url` is http or https.

    `fix_versions` are where the team means to fix it: its fix versions, or its milestone.
    `categorised` says that an export gave its status a category, so that its word decided nothing.
    `title` and `assignee` are read only on request, and never of a confidential bug.
    """

    id: str
    key: str
    created_at: datetime
    updated_at: datetime | None = None
    versions: tuple[str, ...] = ()
    type: str | None = None
    labels: tuple[str, ...] = ()
    severity: str | None = None
    status: str | None = None
    resolution: str | None = None
    deleted: bool = False
    is_open: bool | None = None
    resolved_at: datetime | None = None
    component: str | None = None
    url: str | None = None
    fix_versions: tuple[str, ...] = ()
    categorised: bool = False
    title: str | None = None
    assignee: str | None = None


@dataclass(frozen=True, slots=True)
class Version:
    """A version as its source knows it. Which release it belongs to is decided later.

    `start` is a day on which the source says that work on it began. `shipped` is a time where the
    source has one, since its day depends on the project's zone. `released` says that users have
    it, should the source know no date. `prerelease` is the source's own flag, whatever the name
    says. A `milestone` only lends its plan to the release of its name. `closed` marks a closed
    milestone, or a version that was put away without being released: neither is still to come.
    """

    name: str
    start: date | None = None
    planned: date | None = None
    shipped: date | datetime | None = None
    released: bool = False
    prerelease: bool = False
    milestone: bool = False
    closed: bool = False


@dataclass(slots=True)
class Remarks:
    """What a tracker has said of itself during one sync.

    `warnings` and `doubts` are whole sentences. A doubt is something that may keep bugs from us,
    and withholds "ready". `closed` says why nobody can report any more, as in "acme/shop is
    archived". The counts then stop at `closed_at`, or else at the last report.
    `disabled_types` take no new items. `versions_cut` says that the oldest were not listed.
    """

    warnings: set[str] = field(default_factory=set)
    doubts: set[str] = field(default_factory=set)
    closed: str | None = None
    closed_at: datetime | None = None
    disabled_types: set[str] = field(default_factory=set)
    versions_cut: bool = False


class Source(Protocol):
    """A connected bug tracker. Each method reads to the end or raises `SourceError`."""

    remarks: Remarks

    def check_access(self) -> datetime | None:
        """Confirm the login and the project. Gives the tracker's own clock, where it tells it."""

    def versions(self) -> list[Version]:
        """The project's releases, its unreleased versions and its milestones."""

    def bugs(self, since: datetime | None) -> Iterator[Bug]:
        """Every item changed at or after `since`, or all of them. One may come twice."""

    def recheck(self, missing: Sequence[Bug]) -> list[Bug]:
        """Of these known bugs, those that are still in the project, as they are now."""


@dataclass(frozen=True, slots=True)
class ReleaseCounts:
    """The weeks of one release that a file gives, in ascending order.

    `weeks` may have gaps or begin late: only the store knows whether it holds the others.
    `lines` has the file's line of each week, for error messages. Where `cumulative` is set,
    `failures` holds running totals. Where the file gave dates for weeks, `dated` is set, and
    week 1 is the week of `start`: the file's start column, or else its earliest date.
    """

    project: str | None
    release: str | None
    weeks: Sequence[int]
    failures: Sequence[int]
    lines: Sequence[int]
    start: date | None = None
    effort: Sequence[float | None] | None = None
    cumulative: bool = False
    dated: bool = False
    shipped: date | None = None


@dataclass(frozen=True, slots=True)
class CountsFile:
    """A file of weekly counts, with its releases in the order of their first appearance."""

    releases: list[ReleaseCounts]
    warnings: list[str] = field(default_factory=list)


@dataclass(frozen=True, slots=True)
class BugExport:
    """An exported list of bugs. It says nothing of the time after `known_until`."""

    format: str
    bugs: list[Bug]
    known_until: datetime
    warnings: list[str] = field(default_factory=list)
    # It has a time that is still to come, so a later reading may take it otherwise.
    is_ahead: bool = False
    # The fields of `Bug` that decide whether it must be fixed, and for which there is no column.
    lacks: tuple[str, ...] = ()


@dataclass(frozen=True, slots=True)
class VersionList:
    """A file of versions or tags. `dates` are those of start, planned and shipped that it has."""

    versions: list[Version]
    dates: frozenset[str]
    warnings: list[str] = field(default_factory=list)
