import csv
import json
from dataclasses import replace
from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import pytest

from tests.support.file_forms import workbook
from tracker.errors import InputError
from tracker.sources.files import read_file
from tracker.sources.records import PULL_REQUEST, Bug

BERLIN = ZoneInfo("Europe/Berlin")
NOON = datetime(2024, 3, 15, 12, tzinfo=UTC)
BUG = Bug(id="7", key="7", created_at=NOON)
CLOSED = replace(BUG, is_open=False)
JIRA = "Issue key,Issue Type,Status,Created,Updated,Affects versions\n"
JIRA_ROW = "A-1,Bug,Done,15/Mar/24 12:00,16/Mar/24 12:00,1.0\n"


def test_every_sample_gives_what_is_expected_of_it(shared):
    samples = shared / "trackers" / "samples"
    rows = list(csv.DictReader((samples / "expected.csv").read_text().splitlines()))
    assert len(rows) >= 14
    for row in rows:
        if not row["earliest_created"]:
            with pytest.raises(InputError, match=r"no creation date \('Opened'\).*Change Columns"):
                read_file(samples / row["file"])
            continue
        export = read_file(samples / row["file"])
        created = sorted(f"{bug.created_at:%Y-%m-%dT%H:%M:%S}" for bug in export.bugs)
        versions = sorted({version for bug in export.bugs for version in bug.versions})
        bugs = [b for b in export.bugs if b.type in ("Bug", None) and b.severity != "enhancement"]
        assert export.format == row["file"].split("/")[0]
        assert len(export.bugs) == int(row["records"])
        assert len(bugs) == int(row["bug_records"] or row["records"])
        assert (created[0], created[-1]) == (row["earliest_created"], row["latest_created"])
        assert "|".join(versions) == row["affected_versions"]


def test_every_row_of_the_reference_bug_lists_is_read(shared):
    for name in ("apache-camel", "apache-kafka", "jquery-ui", "titanium-timob"):
        path = shared / "data" / "bugs" / f"{name}.csv"
        export = read_file(path)
        assert [(bug.id, bug.created_at, ";".join(bug.versions)) for bug in export.bugs] == [
            (row["id"], datetime.fromisoformat(row["created"]), row["version"])
            for row in csv.DictReader(path.read_text().splitlines())
        ]
        assert export.warnings == []


def test_redmine_gives_the_same_bugs_in_german(shared):
    folder = shared / "trackers" / "samples" / "redmine"
    english, german = (read_file(folder / f"live-export-{code}.csv") for code in ("en", "de"))
    assert english.bugs == german.bugs
    assert [bug.id for bug in german.bugs if bug.resolution == "Duplicate"] == ["5"]


@pytest.mark.parametrize(
    "content",
    [
        "#;Tracker;Status;Priorität;Angelegt\n7;Fehler;Abgewiesen;Hoch;15.03.2024 12:00".encode(
            "latin-1"
        ),
        "#,トラッカー,ステータス,優先度,作成日\n7,バグ,却下,高め,2024/03/15 12:00".encode("cp932"),
        "#,跟踪,状态,优先级,创建于\n7,错误,已拒绝,高,2024-03-15 12:00".encode("gb18030"),
        "#,유형,상태,우선순위,등록\n7,결함,거절,높음,2024/03/15 12:00".encode("cp949"),
    ],
)
def test_redmines_stock_names_become_english(read, content):
    assert read(content).bugs == [replace(CLOSED, type="Bug", status="Rejected", severity="High")]


@pytest.mark.parametrize("repeat", ["", ".1", "_2", "3"])
def test_repeated_jira_headers_all_count_even_when_a_spreadsheet_numbers_them(read, repeat):
    header = f"Issue key,Created,Affects Version/s,Affects Version/s{repeat},Fix Version/s\n"
    assert read(header + "A-1,15/Mar/24 12:00,1.9,1.10,2.0\n").bugs[0].versions == ("1.9", "1.10")


def test_a_decimal_comma_does_not_split_a_version(read):
    export = read("#;Tracker;Created;Affected version\n7;Bug;2024-03-15;1,1, 2.0\n")
    assert export.bugs[0].versions == ("1,1", "2.0")


def test_an_id_does_not_depend_on_the_other_columns(read):
    ids = [
        read(f"{header},Created,Summary\n{cells},2024-03-15,a\n").bugs[0].id
        for header, cells in [("Issue id,Issue key", "10001,A-1"), ("Key", "A-1 ")]
    ]
    assert ids == ["A-1", "A-1"]


@pytest.mark.parametrize(("header", "cells"), [("ID,IID", "9001,7"), ("Issue ID", "7")])
def test_gitlab_times_are_utc_in_any_zone(read, header, cells):
    export = read(
        f"{header},Title,State,Milestone,Labels,Created At (UTC)\n"
        f'{cells},Crash,Closed,2.0,"bug,ui",2024-03-15 12:00:00\n',
        timezone=BERLIN,
    )
    assert (export.format, export.warnings) == ("gitlab", [])
    expected = replace(CLOSED, type="issue", labels=("bug", "ui"), status="Closed")
    assert export.bugs == [replace(expected, fix_versions=("2.0",), categorised=True)]


@pytest.mark.parametrize("reasons", ["Duplicate,Fixed", "Verified,Duplicate"])
def test_azure_devops(read, reasons):
    export = read(
        "\ufeffID,Work Item Type,Title 1,State,Tags,Created Date,Found In,Reason,Resolved Reason\n"
        f"7,Bug,Crash,Closed,ui; db,3/15/2024 1:00:00 PM,1.0,{reasons}\n",
        timezone=BERLIN,
    )
    expected = replace(CLOSED, type="Bug", status="Closed", labels=("ui", "db"), versions=("1.0",))
    assert export.format == "azure-devops"
    assert export.bugs == [replace(expected, resolution="Duplicate")]


def test_bugzillas_field_names_and_placeholders(read):
    export = read(
        "bug_id;opendate;version;bug_severity;resolution\n7;2024-03-15 12:00:00;unspecified;--; ---"
    )
    assert (export.format, export.bugs) == ("bugzilla", [replace(BUG, is_open=True)])


def gh(count=1, **fields):
    issue = {"createdAt": "2024-03-15T12:00:00Z", "state": "CLOSED", "labels": [], **fields}
    return json.dumps([{"number": 7 + n, **issue} for n in range(count)])


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_the_github_command_line(read, encoding):
    content = gh(labels=[{"name": "bug"}], stateReason="DUPLICATE", milestone={"title": "2.0"})
    export = read(content.encode(encoding))
    expected = replace(
        CLOSED, type="issue", labels=("bug",), status="CLOSED", resolution="DUPLICATE"
    )
    expected = replace(expected, fix_versions=("2.0",), categorised=True)
    assert (export.format, export.bugs, export.warnings) == ("gh", [expected], [])
    assert read(gh(url="https://example.com/a/b/pull/7")).bugs[0].type == PULL_REQUEST


def test_a_plain_list_has_types_only_if_it_gives_some(read):
    assert read("id,created,version,type\n7.0,2024-03-15T12:00Z,,\n").bugs == [BUG]
    typed = read("id,created,version,type\n1,2024-03-15,1.0;1.1,bug\n2,2024-03-15,1.0,\n")
    assert [(b.type, b.versions) for b in typed.bugs] == [
        ("bug", ("1.0", "1.1")),
        ("issue", ("1.0",)),
    ]


def test_a_workbook_of_bugs(read):
    assert read(workbook({"A": [("ID", "Created"), (7, datetime(2024, 3, 15, 12))]})).bugs == [BUG]


def test_options_name_the_columns_the_date_order_and_the_zone(read):
    export = read(
        "Nummer;Erstellt;Stand\n7;03/04/2024 14:00;1.0\n",
        columns={"id": "Nummer", "created": "Erstellt", "version": "Stand"},
        date_order="dmy",
        timezone=BERLIN,
    )
    assert export.bugs == [replace(BUG, created_at=NOON.replace(month=4, day=3), versions=("1.0",))]


def test_kept_texts_can_be_stored_and_shown(read):
    [bug] = read(gh(labels=[{"name": "\x1b[31mb\ud800ug\0"}])).bugs
    assert bug.labels == ("b ug",)


def test_knowledge_stops_at_the_option_or_the_footer_or_the_latest_time(read):
    footer = "Generated at Mon Mar 18 13:00:00 CET 2024 by A User using Jira 9.4.,,,,,\n"
    assert read(JIRA + JIRA_ROW).known_until == NOON.replace(day=16)
    with_footer = read(JIRA + JIRA_ROW + ",,,,,\n" + footer)
    assert (with_footer.known_until, with_footer.warnings) == (NOON.replace(day=18), [])
    stated = read(JIRA + JIRA_ROW + footer, exported_at=datetime(2024, 3, 20, 13), timezone=BERLIN)
    assert stated.known_until == NOON.replace(day=20)


def test_the_future_proves_nothing(read):
    export = read(JIRA + JIRA_ROW + "A-2,Bug,Done,2124-03-15,,1.0\n")
    assert export.known_until == NOON.replace(day=16)
    assert "dates in the future" in export.warnings[0]
    with pytest.raises(InputError, match="in the future"):
        read(JIRA + JIRA_ROW, exported_at=datetime(2124, 1, 1))


def test_a_repeated_id_is_one_bug_in_its_latest_state(read):
    later = JIRA_ROW.replace("16/Mar", "17/Mar").replace("1.0", "1.1")
    export = read(JIRA + JIRA_ROW + JIRA + later + JIRA_ROW + later)
    assert [bug.versions for bug in export.bugs] == [("1.1",)]
    assert "3 of its rows repeat an earlier id, first 'A-1' in line 4" in export.warnings[0]


def jira_rows(count):
    return JIRA + "".join(JIRA_ROW.replace("A-1", f"A-{n}") for n in range(count))


WARNINGS = {
    "export cap": jira_rows(1000),
    "--limit": gh(30),
    "all its issues are open": JIRA + JIRA_ROW.replace("Done", "To Do"),
    "no column of affected versions": JIRA.replace("Affects", "Fix") + JIRA_ROW,
    "no type column": JIRA.replace("Issue Type", "Sprint") + JIRA_ROW,
    "no labels": gh().replace("labels", "assignees"),
    "may leave out later bugs": JIRA + JIRA_ROW.replace("16/Mar", "16/Dec"),
    "mixes 2 projects": "id,created,version,project\n1,2024-03-15,1,a\n2,2024-03-15,1,b\n",
    "line 3: skipped 'A-2'": JIRA + JIRA_ROW + "A-2",
}


@pytest.mark.parametrize("doubt", WARNINGS)
def test_what_would_mislead_is_warned_of(read, doubt):
    [warning] = read(WARNINGS[doubt]).warnings
    assert doubt in warning


def test_an_export_beside_the_cap_is_not_warned_of(read):
    assert read(jira_rows(999)).warnings == read(jira_rows(1001)).warnings == []


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("Issue key,Summary\nA-1,a\n", "no creation date.*all fields"),
        ("#,Tracker,Status,Subject,Updated\n1,Bug,New,a,2024-03-15\n", "'Created'.*All Columns"),
        ("ID,Work Item Type,Title,State\n1,Bug,a,New\n", "'Created Date'.*Column options"),
        ("Issue ID,Title,State\n1,a,Open\n", r"'Created At \(UTC\)'"),
        ("id,version\n1,1.0\n", "--column created=HEADER"),
        ('[{"number": 1}]', "item 1: there is no 'createdAt'.*--json number,createdAt"),
        (gh(2)[:-9], "line 1: the JSON is broken or cut short"),
        ("[]", "no list of issues"),
        pytest.param("[" * 100_000, "the JSON is broken", id="deep JSON"),
        (gh(labels=3), "'labels' is not a list"),
        (JIRA + "A-1,Bug,Done,,,1.0\n", "line 2: in column 'Created', the date is empty"),
        (JIRA + ",Bug,Done,2024-03-15,,1.0\n", "line 2: in column 'Issue key', the id is empty"),
        (JIRA + "A-1,Bug,Done,8/6/2023,8/7/2023,1.0\n", "--date-order"),
        (JIRA + "A-1,Bug,Done,16/8/2023,8/16/2023,1.0\n", "not a date in the order dmy"),
        (
            JIRA + JIRA_ROW + JIRA_ROW.replace("Bug", "Task"),
            "line 3: the id 'A-1' is also in line 2",
        ),
    ],
)
def test_a_bad_export_is_refused_with_the_remedy(read, content, cause):
    with pytest.raises(InputError, match=cause):
        read(content)


def test_a_late_update_does_not_turn_the_time_before_it_into_quiet_weeks(read):
    export = read(JIRA + JIRA_ROW.replace("16/Mar", "16/Sep"))
    assert export.known_until == export.bugs[0].created_at
    assert "--exported-at" in export.warnings[0]
