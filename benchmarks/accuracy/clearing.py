"""Replay real bug lists: does the range for the day on which the must-fix list is empty hold?

Each meeting is three weeks before the ship day of a major or minor release. Its list is the open
severe bugs, or all open bugs where there are no severities, that were created since the like ship
day before. New such bugs join it. The outcome is the first day at whose end it is empty. Lists that
are empty at the meeting are not scored. Priorities and resolutions are their final values.
"""

import argparse
import csv
import re
from collections.abc import Iterator
from datetime import date, datetime
from operator import attrgetter
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from benchmarks.accuracy.corpus import DATA
from tracker.config.rules import Rules
from tracker.growth.clearing import HORIZON_WEEKS, Clearing, clearing
from tracker.growth.series import Floats
from tracker.pipeline.counting.bug_table import Traits
from tracker.pipeline.counting.triage import Triage
from tracker.sources.files import read_file
from tracker.sources.records import BugExport, VersionList

LEAD_DAYS = 21
HORIZON_DAYS = 7 * HORIZON_WEEKS
SOON_DAYS = 91
# A bulk closing is a day with this many closings, and this many times those of the median day.
BULK_BUGS, BULK_RATIO = 50, 20
MAJOR_OR_MINOR = re.compile(r"(?:v|Alloy |Release )?(\d+)\.(\d+)(?:\.0)?")


class BugList(NamedTuple):
    name: str
    bugs: Path
    versions: Path
    severe: tuple[str, ...]
    last_day: date | None = None


class Meeting(NamedTuple):
    """`emptied` is in days from the meeting, or None if not within the `followed` days."""

    forecast: Clearing
    emptied: int | None
    followed: int

    def outcome(self) -> str:
        """Return "early", "held" or "late", or "unknown" if the data end too soon to tell."""
        earliest, latest = (
            np.inf if day is None else day for day in (self.forecast.earliest, self.forecast.latest)
        )
        if self.emptied is not None:
            return (
                "early" if self.emptied < earliest else "late" if self.emptied > latest else "held"
            )
        if self.followed >= latest:
            return "late"
        settled = self.followed == HORIZON_DAYS or self.followed >= earliest
        return "held" if latest == np.inf and settled else "unknown"


def design_lists(data: Path) -> Iterator[BugList]:
    folder = data / "projects"
    with (folder / "index.csv").open() as index:
        for row in csv.DictReader(index):
            if row["has_resolved_dates"] == row["includes_open_bugs"] == "yes":
                name, severe = row["project"], row["severe_priorities"]
                files = folder / f"{name}.csv", folder / f"{name}.versions.csv"
                words = tuple(filter(None, severe.split(";")))
                yield BugList(name, *files, words, date.fromisoformat(row["last_day"]))


def held_out_lists(data: Path) -> Iterator[BugList]:
    folder = data / "bugs"
    files = folder / "eucalyptus.csv", folder / "eucalyptus.versions.csv"
    yield BugList("eucalyptus", *files, ("Blocker", "Critical"))
    yield BugList("vue", folder / "vue.csv", folder / "vue.tags.csv", ())


def ship_days(versions: Path) -> Iterator[tuple[int, list[int]]]:
    """Yield each major or minor ship day once, with those of the earlier like releases."""
    shipped: dict[tuple[int, int], int] = {}
    listed = read_file(versions)
    assert isinstance(listed, VersionList)
    for version in listed.versions:
        if version.shipped and (match := MAJOR_OR_MINOR.fullmatch(version.name)):
            number, day = (int(match[1]), int(match[2])), version.shipped.toordinal()
            shipped[number] = min(day, shipped.get(number, day))
    days = [shipped[number] for number in sorted(shipped)]
    for place, day in enumerate(days):
        if day not in days[:place]:
            lower = [one for one in days[:place] if one < day]
            yield day, sorted({one for at, one in enumerate(lower) if one == min(lower[at:])})


def bug_days(source: BugList) -> tuple[Floats, Floats, int]:
    """Return the days of creation and closing (infinite while open), and the list's last day."""

    def day(time: datetime | None) -> float:
        return time.toordinal() if time else np.inf

    export, triage = read_file(source.bugs), Triage(Rules())
    assert isinstance(export, BugExport)
    days = [
        (day(bug.created_at), day(bug.resolved_at))
        for bug in export.bugs
        if triage.objection(Traits(*attrgetter(*Traits._fields)(bug))) is None
        and (not source.severe or bug.severity in source.severe)
        and (bug.resolved_at or bug.is_open is not False)
    ]
    created, closed = np.array(days).T
    return created, np.maximum(created, closed), (source.last_day or export.known_until).toordinal()


def in_bulk(closed: Floats) -> NDArray[np.bool_]:
    days, counts = np.unique(closed[np.isfinite(closed)], return_counts=True)
    usual = np.median(counts) if len(counts) else 0
    return np.isin(closed, days[counts >= max(BULK_BUGS, BULK_RATIO * usual)])


def meetings(source: BugList) -> Iterator[Meeting | None]:
    """Yield None for one without a forecast. Each knows the days before its own, which is day 1."""
    created, closed, last_day = bug_days(source)
    for ship_day, earlier in ship_days(source.versions):
        today = ship_day - LEAD_DAYS
        new = created >= max((day for day in earlier if day < today), default=0)
        known = created < today
        listed = new & known & (closed >= today)
        if today > last_day or not listed.any():
            continue
        closed_by_now = np.where(closed < today, closed, np.nan)
        kept = known & ~in_bulk(closed_by_now)
        lifetimes = np.minimum(closed, today) - created
        forecast = clearing(today - created[listed], lifetimes[kept], (today - closed_by_now)[kept])
        days = np.arange(today, min(today + HORIZON_DAYS, last_day + 1))
        opened, shut = (np.sort(one[new]).searchsorted(days, "right") for one in (created, closed))
        empty = np.flatnonzero(opened == shut)
        emptied = int(empty[0]) + 1 if len(empty) else None
        yield Meeting(forecast, emptied, len(days)) if forecast else None


def share(hits: list[bool]) -> str:
    return f"{sum(hits)} of {len(hits)}" + (f" ({np.mean(hits):.0%})" if hits else "")


def emptied_within(cases: list[tuple[Meeting, int]]) -> str:
    """Only cases followed that long count, since the others could only ever be hits."""
    return share([(one.emptied or np.inf) <= days for one, days in cases if one.followed >= days])


def report(title: str, held: list[Meeting | None]) -> None:
    given = [one for one in held if one]
    dated = [one for one in given if one.forecast.median is not None]
    print(f"{title}: {len(held)} meetings, {len(held) - len(given)} without a forecast")
    for label, cases in (
        ("all", given),
        ("with a median date", dated),
        ("with a latest date", [one for one in given if one.forecast.latest is not None]),
    ):
        outcomes = [one.outcome() for one in cases if one.outcome() != "unknown"]
        parts = [
            f"{word} {share([one == word for one in outcomes])}"
            for word in ("held", "late", "early")
        ]
        print(f"  {label}: {', '.join(parts)}; {len(cases) - len(outcomes)} unknown")
    by_median = [(one, one.forecast.median) for one in given if one.forecast.median]
    print(f"  empty by the median date: {emptied_within(by_median)}")
    undated = [(one, HORIZON_DAYS) for one in given if one.forecast.median is None]
    print(f"  no median date, but empty within 52 weeks: {emptied_within(undated)}")
    stuck = [(one, SOON_DAYS) for one in given if not one.forecast.shrinking]
    print(f"  not shrinking, but empty within 13 weeks: {emptied_within(stuck)}")
    for weeks in (4, 13, HORIZON_WEEKS):
        followed = [one for one in given if one.followed >= 7 * weeks]
        promised = sum(one.forecast.chances[weeks] for one in followed)
        came = emptied_within([(one, 7 * weeks) for one in followed])
        print(f"  empty within {weeks} weeks: {came}, where the chances add up to {promised:.1f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=DATA)
    parser.add_argument("--design-only", action="store_true", help="leave out the held-out lists")
    parser.add_argument("--each", action="store_true", help="also report each design list")
    arguments = parser.parse_args()
    design = {source: list(meetings(source)) for source in design_lists(arguments.data)}
    if arguments.each:
        for source, held in design.items():
            report(source.name, held)
    for title, severities in (("With severities", True), ("Without severities", False)):
        alike = [source for source in design if bool(source.severe) == severities]
        report(f"{title}, {len(alike)} lists", [one for source in alike for one in design[source]])
    if not arguments.design_only:
        for source in held_out_lists(arguments.data):
            report(f"Held out, {source.name}", list(meetings(source)))


if __name__ == "__main__":
    main()
