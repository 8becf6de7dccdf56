import csv
import json
from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import pytest

from tracker.sources.files import read_file
from tracker.sources.vocabulary import says_open

DAY = "2024-03-20"
RESOLVED = datetime(2024, 3, 20, tzinfo=UTC)
LINK = "https://example.com/issues/7"


def state(bug):
    return bug.is_open, bug.resolved_at


def table(first, **cells):
    return f"{first},created,{','.join(cells)}\n7,2024-03-15,{','.join(cells.values())}\n"


@pytest.mark.parametrize("name", ["eucalyptus", "vue"])
def test_the_reference_lists_are_read_row_for_row(shared, name):
    path = shared / "data" / "bugs" / f"{name}.csv"
    assert [(*state(bug), bug.component) for bug in read_file(path).bugs] == [
        (not when, datetime.fromisoformat(when) if when else None, row.get("component") or None)
        for row in csv.DictReader(path.read_text().splitlines())
        for when in [row["resolved"]]
    ]


@pytest.mark.parametrize(
    ("file", "still_open", "closed", "dated"),
    [
        ("jira/export-dc-hadoop-trimmed", 267, 568, 568),
        ("jira/export-dc-2014", 0, 100, 0),
        ("jira/export-cloud-2023-mixed", 36, 31, 31),
        ("bugzilla/export-apache-httpd", 127, 500, 0),
        ("redmine/live-export-de", 34, 96, 96),
    ],
)
def test_the_trackers_samples(shared, file, still_open, closed, dated):
    bugs = read_file(shared / "trackers" / "samples" / f"{file}.csv").bugs
    states = [bug.is_open for bug in bugs]
    assert (states.count(True), states.count(False)) == (still_open, closed)
    assert sum(bug.resolved_at is not None for bug in bugs) == dated


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        ({"status": "Reopened", "resolved": DAY, "resolution": "Fixed"}, (True, None)),
        ({"status": "Failed QA", "resolved": DAY, "resolution": "Fixed"}, (True, None)),
        ({"status": "Waiting for customer", "resolution": "Duplicate"}, (True, None)),
        ({"status": "Released"}, (False, None)),
        ({"status": "Incomplete", "resolved": ""}, (True, None)),
        ({"status": "Implemented"}, (None, None)),
        ({"status": "Implemented", "resolved": DAY}, (False, RESOLVED)),
        ({"resolution": "Hold"}, (False, None)),
        ({"status": "IN_PROGRESS"}, (True, None)),
        ({"status": "Resolved"}, (False, None)),
        ({"status": "Fixed", "resolved": ""}, (False, None)),
        ({"status": "Closed", "resolution": "Unresolved"}, (False, None)),
        ({"status": "Parked"}, (None, None)),
        ({"status": "Verified"}, (None, None)),
        ({"status": "Parked", "resolved": ""}, (True, None)),
        ({"status": "Parked", "resolved": DAY}, (False, RESOLVED)),
        ({"resolution": "Later", "resolved": ""}, (False, None)),
        ({"resolution": "Unresolved", "resolved": DAY}, (True, None)),
        ({"resolution": "None"}, (True, None)),
        ({"resolved": "NaT"}, (True, None)),
        ({"resolved": "no"}, (True, None)),
        ({"resolved": "yes"}, (False, None)),
        ({"resolved": "0000-00-00"}, (None, None)),
        ({"resolved": "", "Closed on": DAY}, (False, RESOLVED)),
        ({"resolved": "2024-03-01"}, (False, RESOLVED.replace(day=1))),
        ({"version": "1.0"}, (None, None)),
    ],
)
def test_what_makes_a_bug_open_or_closed(read, cells, expected):
    assert state(read(table("id", **cells)).bugs[0]) == expected


@pytest.mark.parametrize(
    ("status", "category", "is_open"),
    [("Live", "Done", False), ("Resolved", "In Progress", True), ("Reopened", "Done", True)],
)
def test_jiras_status_category(read, status, category, is_open):
    content = table("Issue key", Status=status, Resolved="", StatusCategory=category)
    assert read(content).bugs[0].is_open is is_open


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (
            f"Issue key,Created,Resolved,Component/s,Component/s\nA-7,2024-03-15,{DAY},ui,db\n",
            (False, RESOLVED, "ui", None),
        ),
        (
            f"Bug ID,Opened,Status,Component,URL\n7,2024-03-15,VERIFIED,ui,{LINK}\n",
            (False, None, "ui", None),
        ),
        (
            f"#;Statut;Créé;Fermé;Catégorie\n7;Fermé;2024-03-15;{DAY};ui\n",
            (False, RESOLVED, "ui", None),
        ),
        (
            f"#;Status;Angelegt;Geschlossen am\n7;Gelöst;2024-03-15;{DAY}\n",
            (True, None, None, None),
        ),
        (
            "IID,Title,URL,State,Created At (UTC),Closed At (UTC)\n"
            f"7,a,{LINK},Closed,2024-03-15,{DAY}\n",
            (False, RESOLVED, None, LINK),
        ),
        (
            "ID,Work Item Type,State,Area Path,Created Date,Resolved Date,Closed Date\n"
            f"7,Bug,Done,Shop\\ui,2024-03-15,,{DAY}\n",
            (False, RESOLVED, "Shop\\ui", None),
        ),
    ],
)
def test_each_trackers_columns(read, content, expected):
    [bug] = read(content).bugs
    assert (*state(bug), bug.component, bug.url) == expected


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        ("QA failed, Ready for QA, ON_QA, Pull Request, needs_work", True),
        ("Incomplete, cantfix, MOVED, Information Provided, Auto Closed, NOT_PLANNED", False),
        ("Hold, Later, Needs more info, Redirect, Verified, Deferred, Suspended, Remind", None),
    ],
)
def test_plain_words_are_known_and_ambiguous_ones_are_not(words, expected):
    assert set(map(says_open, words.split(","))) == {expected}


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (table("Issue key", Status="Live", StatusCategory="Done"), (False, True)),
        (table("Issue key", Status="Reopened", StatusCategory="Done"), (True, False)),
        (table("Issue key", Status="Live", StatusCategory="", Resolved=DAY), (False, False)),
        (table("id", status="Live"), (None, False)),
        (f"Bug ID,Opened,Status\n7,{DAY},VERIFIED\n", (False, True)),
        (
            f"ID,Work Item Type,State,Created Date,Resolved Date\n7,Bug,Resolved,{DAY},{DAY}\n",
            (True, True),
        ),
        (json.dumps([{"number": 7, "createdAt": DAY, "state": "MERGED"}]), (False, True)),
    ],
)
def test_a_state_that_the_tracker_vouches_for_is_categorised(read, content, expected):
    [bug] = read(content).bugs
    assert (bug.is_open, bug.categorised) == expected


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        ({"status": "LIVE", "is_open": False}, (False, True)),
        ({"status": "LIVE"}, (False, False)),
        ({"status": "VERIFIED"}, (False, True)),
        ({"status": "REOPENED"}, (True, True)),
    ],
)
def test_a_saved_reply_is_categorised_by_its_flag(read, values, expected):
    saved = {"id": 7, "creation_time": RESOLVED.isoformat(), "resolution": "FIXED"}
    [bug] = read(json.dumps({"bugs": [saved | values]})).bugs
    assert (bug.is_open, bug.categorised) == expected


def test_the_github_command_line(read):
    states = [("CLOSED", DAY), ("OPEN", DAY), (None, None), ("CLOSED", ["soon"])]
    issues = [
        {"number": n, "createdAt": DAY, "labels": [], "url": LINK, "state": s, "closedAt": at}
        for n, (s, at) in enumerate(states)
    ]
    export = read(json.dumps(issues))
    expected = [(False, RESOLVED), (True, None), (True, None), (False, None)]
    assert [state(bug) for bug in export.bugs] == expected
    assert {bug.url for bug in export.bugs} == {LINK}
    assert "item 4: in 'closedAt'" in export.warnings[0]


def test_a_resolved_date_is_read_as_the_created_ones_are(read):
    export = read(
        "id,created,resolved,version,status\n1,3/15/2024,4/5/2024 2:00,1,Done\n"
        "2,3/16/2024,25/4/2024,1,Done\n",
        timezone=ZoneInfo("Europe/Berlin"),
    )
    assert [state(bug) for bug in export.bugs] == [
        (False, datetime(2024, 4, 5, tzinfo=UTC)),
        (False, None),
    ]
    [warning] = export.warnings
    assert "line 3: in column 'resolved', '25/4/2024' is not a date in the order mdy" in warning
    assert export.known_until == export.bugs[1].created_at


@pytest.mark.parametrize(
    "url", ["javascript:alert(1)", "//example.com/7", "https://me:secret@example.com/7", "https://"]
)
def test_only_a_web_address_is_a_link(read, url):
    assert read(table("id", url=url)).bugs[0].url is None


def test_options_name_the_columns(read):
    columns = {"resolved": "Erledigt", "component": "Teil", "url": "Seite"}
    [bug] = read(table("id", Erledigt=DAY, Teil="ui", Seite=LINK), columns=columns).bugs
    assert (*state(bug), bug.component, bug.url) == (False, RESOLVED, "ui", LINK)


@pytest.mark.parametrize("order", [1, -1])
def test_of_two_rows_that_cannot_be_ordered_the_open_one_stands(read, order):
    rows = [f"7,2024-03-15,{DAY},ui\n", "7,2024-03-15,,db\n"][::order]
    [bug] = read("id,created,resolved,component\n" + "".join(rows)).bugs
    assert state(bug) == (True, None)


def test_redmines_leftover_closing_date_closes_no_bug_of_an_unknown_status(read):
    rows = "#,Tracker,Status,Subject,Created,Closed\n1,Bug,{},x,2025-01-06 10:00,2025-01-07 10:00\n"
    assert [read(rows.format(one)).bugs[0].is_open for one in ("Parked", "Closed")] == [None, False]
