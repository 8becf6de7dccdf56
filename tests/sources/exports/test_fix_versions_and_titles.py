"""Fix versions, titles and assignees in every kind of export."""

import csv
import json

import pytest

from tests.support.file_forms import workbook
from tests.support.trackers import EVERY_TRACKER
from tests.support.trackers.server import START, Request
from tracker.sources.files import ReadOptions, read_file

DAY = "2024-03-15"
SHOWN, HIDDEN = ("Cart is lost", "Ada Byron"), (None, None)
JIRA_XML = (
    f"<rss><channel><item><key>A-7</key><created>{DAY}</created><status>Open</status>"
    "<summary>Cart is lost</summary><assignee username='ada'>Ada Byron</assignee>"
    "<fixVersion>2.10</fixVersion><fixVersion>3.0</fixVersion>{}</item></channel></rss>"
)
BUGZILLA_XML = (
    f"<bugzilla><bug><bug_id>7</bug_id><creation_ts>{DAY}</creation_ts>"
    "<bug_status>NEW</bug_status><short_desc>Cart is lost</short_desc>"
    "<assigned_to name='Ada Byron'>ada@example.com</assigned_to>"
    "<target_milestone>2.10</target_milestone>{}</bug></bugzilla>"
)


def caption(bug):
    return bug.title, bug.assignee


@pytest.mark.parametrize(
    ("template", "fix_versions", "public", "secret"),
    [
        (
            "id,created,status,title,assignee,fix_version,confidential\n"
            f"7,{DAY},open,Cart is lost,Ada Byron,2.10; 3.0,{{}}\n",
            ("2.10", "3.0"),
            "no",
            "✓",
        ),
        (
            "Issue key,Created,Status,Summary,Assignee,Fix Version/s,Fix Version/s.1,"
            f"Security Level\nA-7,{DAY},Open,Cart is lost,Ada Byron,2.10,3.0,{{}}\n",
            ("2.10", "3.0"),
            "",
            "Staff",
        ),
        (
            "Vorgangsschlüssel;Erstellt;Status;Zusammenfassung;Bearbeiter;Lösungsversion(en);"
            f"Sicherheitsstufe\nA-7;{DAY};Offen;Cart is lost;Ada Byron;2.10;{{}}\n",
            ("2.10",),
            "",
            "Intern",
        ),
        (
            "Bug ID,Opened,Status,Summary,Assignee,Assignee Real Name,Target Milestone,Groups\n"
            f"7,{DAY},NEW,Cart is lost,ada@example.com,Ada Byron,---,{{}}\n",
            (),
            "",
            "security",
        ),
        (
            "#;Tipo;Situação;Criado em;Título;Atribuído para;Versão;Privado\n"
            f"7;Defeito;Nova;{DAY};Cart is lost;Ada Byron;2.10, LTS;{{}}\n",
            ("2.10, LTS",),
            "Não",
            "Sim",
        ),
        (
            "IID,Title,State,Assignee,Assignee Username,Confidential,Created At (UTC),Milestone\n"
            f"7,Cart is lost,Open,Ada Byron,ada,{{}},{DAY},2.10\n",
            ("2.10",),
            "No",
            "Yes",
        ),
        (
            "Id,Reproducibility,Date Submitted,View Status,Summary,Status,Assigned To,"
            f"Target Version\n7,always,{DAY},{{}},Cart is lost,new,Ada Byron,2.10\n",
            ("2.10",),
            "public",
            "private",
        ),
        (JIRA_XML, ("2.10", "3.0"), "", "<security id='1'>Public</security>"),
        (BUGZILLA_XML, ("2.10",), "", "<group id='1'>security</group>"),
    ],
)
def test_each_format_with_its_mark_of_a_secret(read, template, fix_versions, public, secret):
    [bug] = read(template.format(public), titles=True).bugs
    assert (bug.fix_versions, bug.versions, caption(bug)) == (fix_versions, (), SHOWN)
    assert caption(read(template.format(public)).bugs[0]) == HIDDEN
    [bug] = read(template.format(secret), titles=True).bugs
    assert (bug.fix_versions, caption(bug)) == (fix_versions, HIDDEN)


@pytest.mark.parametrize(
    "content",
    [
        "ID,Work Item Type,Title 1,Title 2,State,Assigned To,Created Date,Iteration Path\n"
        f"7,Bug,,Cart is lost,New,Ada Byron <ada@example.com>,{DAY},Shop\\2.10\n",
        workbook(
            {
                "Bugs": [
                    ("id", "created", "status", "title", "assignee", "fix_version"),
                    (7, DAY, "open", *SHOWN, "2.10"),
                ]
            }
        ),
        *(
            json.dumps(
                [
                    own
                    | {"state": "OPEN", "title": SHOWN[0], "milestone": {"title": "2.10"}}
                    | {"assignees": [{"login": "ada", "name": "Ada Byron"}]}
                ]
            )
            for own in ({"number": 7, "createdAt": DAY}, {"id": 7, "created": DAY})
        ),
    ],
)
def test_the_formats_without_such_a_mark(read, content):
    [bug] = read(content, titles=True).bugs
    assert (bug.fix_versions, bug.versions, caption(bug)) == (("2.10",), (), SHOWN)
    assert caption(read(content).bugs[0]) == HIDDEN


@pytest.mark.parametrize("fake", EVERY_TRACKER)
def test_the_saved_reply_of_each_tracker(read, fake):
    server = fake()
    server.is_old = True  # Redmine's then has only the word of its status to say that it is open.
    for values in ({}, {"closed": True}, {"confidential": True}):
        server.add(START, fix_version="2.10", title=SHOWN[0], assignee=SHOWN[1], **values)
    asked = [Request("/?fields=created,status,summary,assignee,security,fixVersions", {})]
    saved = json.dumps([server.show(bug, *asked * (fake.kind == "jira")) for bug in server.bugs])
    bugs = read(saved, titles=True).bugs
    assert {(bug.fix_versions, bug.versions) for bug in bugs} == {(("2.10",), ())}
    marked = HIDDEN if server.has_confidential else SHOWN
    assert list(map(caption, bugs)) == [SHOWN, HIDDEN, marked]
    assert set(map(caption, read(saved).bugs)) == {HIDDEN}


def test_the_reference_lists_give_their_fix_versions(shared):
    path = shared / "data" / "projects" / "apache-commons-net.csv"
    rows = csv.DictReader(path.read_text().splitlines())
    expected = [tuple(filter(None, row["fix_version"].split(";"))) for row in rows]
    assert any(len(names) > 1 for names in expected)
    assert [bug.fix_versions for bug in read_file(path).bugs] == expected


@pytest.mark.parametrize(
    "name",
    ["jira/export-cloud-2023-mixed", "bugzilla/export-apache-httpd", "redmine/live-export-de"],
)
def test_in_the_trackers_samples_just_the_open_bugs_have_titles(shared, name):
    bugs = read_file(shared / "trackers/samples" / f"{name}.csv", ReadOptions(titles=True)).bugs
    assert [bool(bug.title) for bug in bugs] == [bug.is_open for bug in bugs]


def test_jiras_word_for_nobody_is_no_assignee(read):
    content = JIRA_XML.format("").replace("'ada'>Ada Byron", "'-1'>Nicht zugewiesen")
    assert read(content, titles=True).bugs[0].assignee is None


def test_a_description_is_no_title(read):
    content = f"id,created,status,description\n7,{DAY},open,A private story\n"
    assert read(content, titles=True).bugs[0].title is None


def test_options_name_the_columns(read):
    content = f"id,created,status,Version,Was,Wer,Geheim\n7,{DAY},open,2.10,Cart is lost,Ada Byron,"
    columns = {"fix_version": "Version", "title": "Was", "assignee": "Wer"}
    [bug] = read(content + "x", columns=columns, titles=True).bugs
    assert (bug.fix_versions, bug.versions, caption(bug)) == (("2.10",), (), SHOWN)
    [bug] = read(content + "x", columns=columns | {"confidential": "Geheim"}, titles=True).bugs
    assert caption(bug) == HIDDEN


@pytest.mark.parametrize("titles", [False, True])
def test_the_columns_are_not_warned_of(read, titles):
    content = f"created,version,fix_version,title,assignee\n{DAY},1,7,Duplicate,PR\n"
    assert read(content, titles=titles).warnings == []


@pytest.mark.parametrize(
    ("headers", "cells", "released"),
    [
        ("version,summary", "1.0,Cart is lost", "row:de170c569f1b566c-1"),
        ("version,description", "1.0,Cart is lost", "row:de170c569f1b566c-1"),
        ("version,note", "1.0,Cart is lost", "row:4362bc3763b3bd26-1"),
    ],
)
@pytest.mark.parametrize(
    "columns", [{}, {"title": "Was"}, {"title": "-"}, {"fix_version": "version"}]
)
def test_made_up_ids_stay_as_released(read, headers, cells, released, columns):
    content = f"created,{headers},fix_version,assignee,Was\n{DAY},{cells},2.0,Ada,Other\n"
    assert read(content, columns=columns, titles=True).bugs[0].id == released


def test_a_bug_with_a_row_for_each_fix_version_has_them_all(read):
    rows = "".join(f"7,{DAY},open,{name},{name}\n" for name in ("1.1", "2.0", "1.1", "3.0"))
    [bug] = read("id,created,status,fix_version,assignee\n" + rows, titles=True).bugs
    assert bug.fix_versions == ("1.1", "2.0", "3.0")


@pytest.mark.parametrize("marks", [("no", "yes"), ("yes", "no")])
def test_a_bug_that_one_of_its_rows_marks_is_confidential(read, marks):
    rows = "".join(f"7,{DAY},open,Cart is lost,{mark}\n" for mark in marks)
    [bug] = read("id,created,status,title,private\n" + rows, titles=True).bugs
    assert caption(bug) == HIDDEN


def test_a_fix_version_that_is_no_name_is_warned_of(read):
    export = read(f"id,created,version,fix_version\n7,{DAY},1.0,#REF!\n8,{DAY},1.0,None\n")
    assert [bug.fix_versions for bug in export.bugs] == [(), ()]
    [warning] = export.warnings
    assert "line 2: in column 'fix_version', '#REF!' is a spreadsheet's error" in warning
