import csv
from datetime import date, datetime
from zoneinfo import ZoneInfo

import pytest

from tests.support.file_forms import HEADER, ROWS, workbook
from tracker.errors import InputError
from tracker.sources.files import read_file
from tracker.sources.records import BugExport, CountsFile, Version, VersionList

DAY = date(2024, 3, 15)
SHIPPED = [Version("2.10", shipped=DAY)]


def test_the_reference_lists_are_read_row_for_row(shared):
    folder = shared / "data" / "bugs"
    paths = [*folder.glob("*.versions.csv"), folder / "vue.tags.csv"]
    assert len(paths) == 5
    for path in paths:
        _, *rows = csv.reader(path.read_text().splitlines())
        versions = [Version(name, shipped=date.fromisoformat(d) if d else None) for name, d in rows]
        assert read_file(path) == VersionList(versions, frozenset({"shipped"}))


def test_a_list_of_several_projects_is_refused(shared):
    with pytest.raises(InputError, match=r"line \d+: .* another project than 'apache-camel'"):
        read_file(shared / "data" / "releases" / "open-source.shipped.csv")


@pytest.mark.parametrize(
    "content",
    [
        "version,date\n2.10,2024-03-15\n",
        "Release;Release Date;Notes\n2.10;15.03.2024;the big one\n",
        "project,name,released\nshop,2.10,15/Mar/24\n",
        "name,tagName,publishedAt\nSpring,2.10,2024-03-15T12:00:00Z\n",
        "tag,date,commits\n2.10,2024-03-15,140\n",
        "refname\tcreatordate\nrefs/tags/2.10\tFri Mar 15 12:00:00 2024 +0100\n",
        "%(refname:short),%(creatordate:iso)\n2.10,2024-03-15 12:00:00 +0100\n",
        "tag date\n2.10 2024-03-15\n",
        "Project,shop\n\nversion,shipped\n2.10,2024-03-15\n",
        workbook({"A": [("Version", "Ship date"), (2.1, datetime(2024, 3, 15))]}, {"A2": "0.00"}),
    ],
)
def test_the_usual_forms(read, content):
    assert read(content) == VersionList(SHIPPED, frozenset({"shipped"}))


def test_each_date_is_read_and_an_empty_one_is_unknown(read):
    found = read("Name,Start date,Due date,Shipped\nv1,,,\nv2,2024-03-15,TBD,-\nv3,,2024-03-15,\n")
    assert found.versions == [Version("v1"), Version("v2", start=DAY), Version("v3", planned=DAY)]
    assert (found.dates, found.warnings) == ({"start", "planned", "shipped"}, [])


@pytest.mark.parametrize(("old", "new"), [("2.9", "3.0"), ("2.9", "v3"), ("Amber", "Blue Jay")])
def test_a_coming_release_needs_no_date(read, old, new):
    found = read(f"version,planned,shipped\n{old},,2024-03-15\n{new},,\n")
    assert (found.versions, found.warnings) == ([Version(old, shipped=DAY), Version(new)], [])


def test_a_closed_version_that_never_shipped_is_no_coming_release(read):
    found = read(
        "version,status,planned,shipped\n1,closed,,2024-03-15\n2,Archived,2024-03-15,\n3,open,,\n"
    )
    closed = Version("2", planned=DAY, closed=True)
    assert found.versions == [Version("1", shipped=DAY), closed, Version("3")]


def test_a_footer_is_no_version(read):
    found = read("version,shipped\n2.10,2024-03-15\nSource: page 2,\n")
    assert found.versions == SHIPPED
    assert "line 3: skipped 'Source" in found.warnings[0]


@pytest.mark.parametrize(
    ("header", "yes", "no"), [("Status", "Released", "Unreleased"), ("Released", "TRUE", "no")]
)
def test_the_release_date_of_an_unreleased_version_is_its_plan(read, header, yes, no):
    found = read(f"Version,{header},Release date\n1,{yes},2024-03-15\n2,{no},2024-03-15\n")
    assert found.versions == [Version("1", shipped=DAY, released=True), Version("2", planned=DAY)]
    assert found.dates == {"planned", "shipped"}


def test_a_time_gives_its_day_in_the_files_zone(read):
    content = "tag,date\na,2024-03-14T23:30:00Z\nb,2024-03-15 23:30\nc,2024-03-15\n"
    found = read(content, timezone=ZoneInfo("Europe/Berlin"))
    assert [version.shipped for version in found.versions] == [DAY] * 3


@pytest.mark.parametrize("ours", ["version", "release"])
def test_options_name_the_columns(read, ours):
    columns = {ours: "Stand", "shipped": "Geliefert"}
    assert read("ID;Stand;Geliefert\n1;2.10;15.03.2024\n", columns=columns).versions == SHIPPED


def test_a_repeated_row_is_taken_once(read):
    found = read("version,shipped\n" + "2.10,2024-03-15\n" * 2)
    assert found.versions == SHIPPED
    assert "line 3: an earlier row is the same" in found.warnings[0]


@pytest.mark.parametrize(
    ("content", "kind"),
    [
        ("release,start,week,failures,shipped\n1,2024-03-15,1,4,2024-03-15\n", CountsFile),
        ("version,date,failures\n1,2024-03-15,4\n", CountsFile),
        ("release,start,Week 1,Week 2\n1,2024-03-15,4,2\n", CountsFile),
        ("date,name,1.0,1.1\n2024-03-15,a,4,2\n2024-03-22,b,3,1\n", CountsFile),
        ("version,date,severity\n1,2024-03-15,major\n", BugExport),
        ("id,version,date\n7,1,2024-03-15\n", BugExport),
        ("id,created,version,due date\n7,2024-03-15,1,2024-03-15\n", BugExport),
        (
            workbook(
                {
                    "Versions": [("version", "planned", "shipped", "name"), ("1", DAY, DAY, "a")],
                    "Counts": [HEADER[1:], ROWS[0][1:]],
                }
            ),
            CountsFile,
        ),
    ],
)
def test_counts_and_bugs_are_not_taken_for_versions(read, content, kind):
    assert isinstance(read(content), kind)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("version,shipped\n1,2024-03-15\n1,2024-03-16\n", "line 3: .*'1' is also in line 2"),
        ("version,date\n1,2024-03-15\n1,2024-03-15\n", "line 3: .*bugs 'id' and 'created'"),
        ("release,start,KW,Defekte\n1,2024-03-15,1,4\n1,2024-03-15,2,4\n", "Weekly counts need"),
        ("release,date,crashes\n1,2024-03-15,4\n", "--column failures=crashes"),
        ("id,name,due date\n7,It crashes,2024-03-15\n", "no creation date"),
        ("version,shipped\n1,soon\n", "line 2: in column 'shipped', 'soon' is not a date"),
        ("version,shipped\n1,03/04/2024\n", "--date-order"),
        ("version,shipped\n,2024-03-15\n", "line 2: in column 'version', the cell is empty"),
        ("Stand,shipped\n1,2024-03-15\n", "--column version=HEADER.*a list of versions"),
        ("version,shipped\n1,yes\n", "no date column"),
    ],
)
def test_what_is_no_sound_list_is_refused(read, content, cause):
    with pytest.raises(InputError, match=cause):
        read(content)
