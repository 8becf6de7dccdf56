"""Reads a list of versions or tags, with the days on which they start, are due and shipped."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import date
from typing import NamedTuple

from tracker.errors import InputError
from tracker.names import quoted
from tracker.sources.counts.weeks import week_number
from tracker.sources.records import Version, VersionList
from tracker.sources.table.dates import date_order, read_day
from tracker.sources.table.header_words import header_key, keys
from tracker.sources.table.headers import (
    COUNT_COLUMNS,
    RELEASE_DATE,
    SHIPPED,
    Aliases,
    match_columns,
)
from tracker.sources.table.limits import MAX_RELEASES, check_size
from tracker.sources.table.numbers import is_number
from tracker.sources.table.options import ReadOptions
from tracker.sources.table.table import Column, Table
from tracker.sources.table.text import read_name, tidy
from tracker.sources.table.totals import is_total, read_without_totals

_TAG = keys("tag, tags, tag name, git tag, ref, refname, refname:short, refname:strip=2")
_GIT_DATES = tuple(
    f"{whose}date{spelling}"
    for whose in ("creator", "tagger", "committer", "author", "commit")
    for spelling in ("", "short", "iso", "iso8601", "isostrict", "iso8601strict", "unix")
)
VERSION_COLUMNS: Aliases = {
    "version": keys("version, versions, version name, version number, version no")
    + COUNT_COLUMNS["release"]
    + _TAG
    + keys("name"),
    "start": keys("start, start date, started, started on, start on, release start, test start"),
    "planned": keys(
        "planned, planned for, planned date, planned release, planned release date,"
        "planned ship date, due, due date, due on, target date"
    ),
    "shipped": SHIPPED + RELEASE_DATE + _GIT_DATES,
    "date": COUNT_COLUMNS["date"],
    "status": keys("status, state"),
    "project": COUNT_COLUMNS["project"],
}
_DATES = ("start", "planned", "shipped")
_OF_COUNTS = ("week", "week_start", "week_end", "failures", "cumulative")
_OF_BUGS = keys(
    "severity, priority, resolution, resolved, summary, assignee, reporter, fix version"
)
_NO_DATE = keys(", n/a, nan, nat, null, none, tbd, tba, unknown")
_RELEASED = dict.fromkeys(keys("released, shipped, yes, true"), True) | dict.fromkeys(
    keys("unreleased, not released, planned, upcoming, in progress, open, draft, no, false"), False
)
_CLOSED = keys("closed, archived, cancelled, canceled, abandoned")
# The table takes a lone "v3.0" for a note, like a footer. Here it is a version without dates.
_LONE_VERSION = re.compile(r"([^\s:#]+ )?[^\s:#]*\d\S*")
_LONE_CODE_NAME = re.compile(r"[^\s:#]+( [^\s:#]+)?")


def names_version_dates(given: Mapping[str, str]) -> bool:
    """Whether --column says that a table is of versions, although it has ids as bugs do."""
    return bool(given.keys() & set(_DATES)) and not given.keys() & {"id", "created"}


def has_version_header(table: Table, given: Mapping[str, str]) -> bool:
    """Whether the header names versions and dates, and neither weeks, counts nor bugs' fields."""
    found = _positions(table, given)
    return (
        "version" in found
        and not found.keys().isdisjoint((*_DATES, "date"))
        and match_columns(table, COUNT_COLUMNS, given).keys().isdisjoint(_OF_COUNTS)
        and sum(week_number(cell) is not None for cell in table.header.cells) < 2
        and not any(header_key(cell) in _OF_BUGS for cell in table.header.cells)
    )


class VersionSigns(NamedTuple):
    """Under "Version" and "Date" may as well stand bugs, or counts by an unknown name."""

    dated_as_versions: bool
    repeated: bool
    has_other_numbers: bool


def version_signs(table: Table, given: Mapping[str, str]) -> VersionSigns:
    found = _positions(table, given)
    names = table.values(found["version"][0])
    of_tags = header_key(table.header.cells[found["version"][0]]) in _TAG
    others = set(range(len(table.header.cells))).difference(*found.values())
    return VersionSigns(
        dated_as_versions=of_tags or "shipped" in found or "date" not in found,
        repeated=len(set(names)) < len(names),
        has_other_numbers=any(
            table.header.cells[p].strip() and any(map(is_number, table.values(p))) for p in others
        ),
    )


def lacks_only_names(table: Table, given: Mapping[str, str]) -> bool:
    """Whether it has a ship date or a plan, and no column that we know as the version."""
    found = _positions(table, given)
    return "version" not in found and not found.keys().isdisjoint(("planned", "shipped"))


def read_versions(table: Table, options: ReadOptions) -> VersionList:
    positions = _positions(table, options.columns)
    if "version" not in positions:
        raise table.lacks("version", "Name it 'version', or give --column version=HEADER.")
    filled = {p: p for p, cell in enumerate(table.header.cells) if cell.strip()}
    columns = read_without_totals(table, filled | {p: p for p in positions["version"]})
    found = {ours: [columns[p] for p in places] for ours, places in positions.items()}
    names = found["version"][0]
    check_size(table.name, len(names.cells), MAX_RELEASES, "versions")

    # "Released" heads a column of yes and no as often as one of dates.
    flags = found.get("status", []) + [c for c in found.get("shipped", []) if _is_flag(c)]
    dates = {
        ours: column
        for ours in _DATES
        if (column := next((c for c in found.get(ours, []) if not _is_flag(c)), None))
    }
    vague = "date" in found and "shipped" not in dates
    if vague:
        dates["shipped"] = found["date"][0]
        vague = header_key(names.header) not in _TAG
    headers = [cell.strip() for cell in table.header.cells]
    used = {"version": names, **dates} | ({"status": flags[0]} if flags else {})
    table.take({ours: headers.index(column.header) for ours, column in used.items()})
    if not dates:
        raise table.lacks("date", "Give each version its 'start', 'planned' or 'shipped' date.")
    for column in found.get("project", [])[:1]:
        _check_one_project(column)

    versions = _versions(names, dates, flags, options)
    by_line = _once_each(names, versions, list(columns.values()), may_repeat=not vague)
    if positions["version"][0] == 0:
        by_line |= _take_undated(table, {version.name for version in versions})
    table.warn_of_notes()
    known = {*dates, *("planned" for version in versions if version.planned)}
    return VersionList([by_line[n] for n in sorted(by_line)], frozenset(known), table.warnings)


def _positions(table: Table, given: Mapping[str, str]) -> dict[str, list[int]]:
    ours = {"version" if name == "release" else name: header for name, header in given.items()}
    return match_columns(table, VERSION_COLUMNS, ours)


def _is_flag(column: Column) -> bool:
    words = set(map(header_key, column.distinct)).difference(_NO_DATE)
    return bool(words) and words <= _RELEASED.keys()


def _check_one_project(column: Column) -> None:
    projects = column.parse(tidy)
    if len(names := list(dict.fromkeys(filter(None, projects)))) > 1:
        raise column.error(
            projects.index(names[1]),
            f"{quoted(names[1])} is another project than {quoted(names[0])}. A list of versions "
            "is of one project: save each project's rows as a file of its own.",
        )


def _name(cell: str) -> str:
    if name := read_name(cell, "version").removeprefix("refs/tags/"):
        return name
    raise InputError("the cell is empty. Name the version in every row.")


def _versions(
    names: Column, dates: Mapping[str, Column], flags: Sequence[Column], options: ReadOptions
) -> list[Version]:
    order = date_order(dates.values(), options.date_order)

    def day(cell: str) -> date | None:
        word = header_key(cell)
        if word in _NO_DATE or _RELEASED.get(word) is False:
            return None
        return read_day(cell, order, options.timezone)

    starts, plans, ships = (
        dates[ours].parse(day) if ours in dates else [None] * len(names.cells) for ours in _DATES
    )
    versions = []
    for row, name in enumerate(names.parse(_name)):
        words = {header_key(column.cells[row]) for column in flags}
        said = set(map(_RELEASED.get, words))
        version = Version(name, starts[row], plans[row], ships[row], released=True in said)
        if False in said:  # Jira gives an unreleased version's plan as its "Release date".
            version = replace(
                version, planned=plans[row] or ships[row], shipped=None, released=False
            )
        if not (version.shipped or version.released or words.isdisjoint(_CLOSED)):
            version = replace(version, closed=True)
        versions.append(version)
    return versions


def _once_each(
    names: Column, versions: Sequence[Version], columns: Sequence[Column], *, may_repeat: bool
) -> dict[int, Version]:
    """The versions by line. Rows that share only their version are of bugs or of weeks."""
    first_rows: dict[str, int] = {}
    repeats = []
    for row, version in enumerate(versions):
        first = first_rows.setdefault(version.name, row)
        if first == row:
            continue
        if not may_repeat or any(tidy(c.cells[row]) != tidy(c.cells[first]) for c in columns):
            raise names.error(
                row,
                f"{quoted(version.name)} is also in {names.table.line_word} {names.lines[first]}. "
                "A list of versions has one row for each: keep one. Weekly counts need the columns "
                "'week' and 'failures', and bugs 'id' and 'created'; --column OURS=THEIRS names "
                "yours.",
            )
        repeats.append(names.lines[row])
    names.table.warn(repeats, "an earlier row is the same, and was taken once.")
    return {names.lines[row]: versions[row] for row in first_rows.values()}


def _take_undated(table: Table, seen: set[str]) -> dict[int, Version]:
    """The versions that stand alone in their rows. A bare word is one only among code names."""
    lone = _LONE_VERSION if all(re.search(r"\d", name) for name in seen) else _LONE_CODE_NAME
    undated = {}
    for line, note in list(table.notes.items()):
        with suppress(InputError):
            if lone.fullmatch(name := _name(note)) and name not in seen and not is_total(name):
                undated[line] = Version(name)
                seen.add(name)
                del table.notes[line]
    return undated
