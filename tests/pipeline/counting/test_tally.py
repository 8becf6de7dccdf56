import csv
from collections import defaultdict
from datetime import UTC, date, datetime, timedelta

import pytest

from tracker.config.rules import Rules
from tracker.pipeline.counting.count import count_bugs
from tracker.pipeline.counting.tally import KnownBugs
from tracker.pipeline.counting.warnings import count_warnings
from tracker.sources.files import read_file
from tracker.sources.records import Bug, Version

START = datetime(2025, 1, 6, tzinfo=UTC)
ONE = {"name": "1.0", "start": "2025-01-06"}


def bug(day=1.0, versions=("1.0",), **fields):
    return {"created_at": START + timedelta(day), "versions": versions, **fields}


def know(bugs, until=28.0, starts=None):
    records = {str(key): Bug(str(key), str(key), **fields) for key, fields in enumerate(bugs)}
    versions = [Version(name, day) for name, day in (starts or {}).items()]
    return KnownBugs(records, START + timedelta(until), versions)


def count(bugs, until=28.0, starts=None, **rules):
    tally = count_bugs(know(bugs, until, starts), Rules(**{"releases": [ONE], **rules}))
    assert sorted([*tally.counted, *tally.left_out], key=int) == [str(i) for i in range(len(bugs))]
    return tally


def fate(fields, **rules):
    tally = count([fields], **rules)
    return (tally.counted | tally.left_out)["0"]


@pytest.mark.parametrize(
    ("fields", "expected"),
    [
        (bug(), "1.0"),
        (bug(type="DEFECT"), "1.0"),
        (bug(type="issue", labels=("Bug",)), "1.0"),
        (bug(type="issue", labels=("type::bug",)), "1.0"),
        (bug(resolution="Won't Fix"), "1.0"),
        (bug(type="issue", labels=("not a bug", "bug-bash")), "not a bug"),
        (bug(type="pull request", labels=("bug",)), "not a bug"),
        (bug(type="Story"), "not a bug"),
        (bug(severity="enhancement"), "not a bug"),
        (bug(resolution="DUPLICATE"), "duplicate"),
        (bug(labels=("status: duplicate",)), "duplicate"),
        (bug(resolution="WORKSFORME"), "invalid"),
        (bug(status="Rejected"), "invalid"),
        (bug(deleted=True), "deleted"),
        (bug(versions=()), "no release"),
        (bug(versions=("unspecified",)), "no release"),
        (bug(day=-0.01), "before the start"),
        (bug(day=28.01), "after the end"),
        (bug(versions=("trunk", "1.10", "1.0")), "1.0"),
    ],
)
def test_the_default_rules(fields, expected):
    assert fate(fields) == expected


@pytest.mark.parametrize(
    ("fields", "rules", "expected"),
    [
        (bug(type="Crash"), {"bug_types": ["crash"]}, "1.0"),
        (bug(type="Bug"), {"bug_types": ["crash"]}, "not a bug"),
        (bug(type="issue", labels=("🐛",)), {"bug_labels": ["🐛"]}, "1.0"),
        (bug(severity="Minor"), {"severities": ["major"]}, "below the severity"),
        (bug(labels=("severity: major",)), {"severities": ["Major"]}, "1.0"),
        (bug(resolution="wontfix"), {"invalid_resolutions": ["Won't Fix"]}, "invalid"),
        (bug(versions=(), labels=("found/1.0",)), {"version_pattern": "found/(.+)"}, "1.0"),
        (bug(versions=("v1.0.7",)), {"group_pattern": r"\d+\.\d+"}, "1.0"),
        (bug(versions=("v1.0",)), {}, "1.0"),
        (bug(day=10), {"releases": [ONE | {"end": "2025-01-15"}]}, "after the end"),
        (bug(), {"releases": [ONE | {"ignore": True}]}, "no release"),
    ],
)
def test_a_projects_own_rules(fields, rules, expected):
    assert fate(fields, **rules) == expected


def test_a_release_starts_with_its_first_five_close_bugs():
    days = [-900, -40, 0, 3, 9, 20, 27]
    tally = count([bug(day) for day in days], releases=[])
    assert tally.releases["1.0"].start == START.date()
    assert tally.releases["1.0"].failures.tolist() == [2, 1, 1, 1]


def test_the_config_overrides_the_trackers_date():
    starts = {"1.0": date(2024, 12, 30)}
    assert count([bug()], starts=starts, releases=[]).releases["1.0"].start == starts["1.0"]
    assert count([bug()], starts=starts).releases["1.0"].start == START.date()


def test_weeks_follow_the_projects_wall_clock_across_daylight_saving():
    # Berlin is one hour ahead of UTC on 24 March, and two on 31 March.
    times = ["2025-03-23T23:00Z", "2025-03-30T21:59Z", "2025-03-30T22:00Z"]
    bugs = [bug(created_at=datetime.fromisoformat(time)) for time in times]
    releases = [{"name": "1.0", "start": "2025-03-24"}]
    release = count(bugs, 87.5, timezone="Europe/Berlin", releases=releases).releases["1.0"]
    assert release.failures.tolist() == [2, 1]
    assert release.last_week_length == (3 * 24 + 14) / 168


def test_a_release_fed_by_date_ends_with_its_window():
    releases = [ONE, {"name": "2.0", "start": "2025-01-16"}]
    bugs = [bug(day, versions=()) for day in (-1, 0, 9.9, 10, 20)]
    first, second = count(bugs, release_by="date", releases=releases).releases.values()
    assert (first.failures.tolist(), first.last_week_length) == ([1, 1], 3 / 7)
    assert first.end == date(2025, 1, 15)
    assert second.failures.tolist() == [1, 1, 0]


def test_old_versions_that_no_bug_names_are_no_releases():
    starts = {"0.1": date(2020, 1, 1), "1.1": date(2025, 1, 20), "9": date(2030, 1, 1)}
    assert list(count([bug()], starts=starts).releases) == ["1.0", "1.1"]


@pytest.mark.parametrize(
    ("bugs", "expected"),
    [
        ([], "no records"),
        ([bug(type="Task")], "None of the 1 records"),
        ([bug(), bug(versions=()), bug(versions=())], "2 of 3: no release"),
        ([*(bug(day) for day in range(9)), *[bug(20)] * 2000], "2,000 bugs were created on"),
        ([bug(), bug(), bug(versions=("0.9",))], "their bugs are left out: 0.9"),
        ([bug(40)], "long after release 1.0 started"),
    ],
)
def test_what_would_mislead_a_fit_is_warned_of(bugs, expected):
    knowledge, rules = know(bugs, 50), Rules(releases=[ONE])
    [warning] = count_warnings(knowledge, count_bugs(knowledge, rules), rules)
    assert expected in warning


@pytest.mark.parametrize("project", ["apache-camel", "jquery-ui", "titanium-timob"])
def test_real_bug_lists_give_the_published_weekly_counts(shared, project):
    expected = defaultdict(list)
    with (shared / "data/releases/open-source.csv").open() as file:
        for row in csv.DictReader(file):
            if row["project"] == project:
                expected[row["release"], row["start"]].append(int(row["failures"]))
    export = read_file(shared / f"data/bugs/{project}.csv")
    invalid = [*Rules().invalid_resolutions, "needs more info"]
    tally = count_bugs(
        KnownBugs({one.id: one for one in export.bugs}, export.known_until),
        Rules(group_pattern=r"\d+\.\d+", invalid_resolutions=invalid),
    )
    assert expected
    for (name, start), weeks in expected.items():
        release = tally.releases[name]
        assert (str(release.start), release.failures[: len(weeks)].tolist()) == (start, weeks)


def test_an_ignored_releases_window_goes_to_no_other():
    releases = [ONE, {"name": "2.0", "start": "2025-01-13", "ignore": True}]
    tally = count([bug(day, versions=()) for day in (1, 10)], release_by="date", releases=releases)
    assert (tally.counted, tally.left_out) == ({"0": "1.0"}, {"1": "no release"})
    assert tally.releases["1.0"].failures.tolist() == [1]
