"""Replies recorded from the real trackers, served again on loopback."""

import json
from datetime import date

import pytest

from tests.support.trackers import (
    Answer,
    FakeAzureDevOps,
    FakeBugzilla,
    FakeGitHub,
    FakeGitLab,
    FakeJiraCloud,
    FakeJiraDataCenter,
    FakeRedmine,
)
from tests.support.trackers.client import connect, numbers, sync, versions
from tests.support.trackers.server import START, moment
from tracker.errors import SourceError
from tracker.sources.records import PULL_REQUEST, Bug, Version


@pytest.fixture
def replay(start, shared):
    """Start a tracker that answers a path with the named samples, one after another."""

    def recorded(name, wrap):
        sample = shared / "trackers/samples" / f"{name}.json"
        sidecar = sample.with_suffix(".headers.json")
        head = json.loads(sidecar.read_text()) if sidecar.exists() else {}
        body = wrap(json.loads(sample.read_text())) if wrap else sample.read_bytes()
        headers = {key: str(value) for key, value in head.get("headers", {}).items()}
        return Answer(body, head.get("status", 200), headers)

    def serve(tracker, path, *names, wrap=None):
        server = start(tracker) if isinstance(tracker, type) else tracker
        for name in names:
            server.fail(recorded(name, wrap), path, times=1)
        return server

    return serve


def known(*ids):
    return [Bug(str(id), str(id), START) for id in ids]


def test_github_pages(replay):
    server = replay(FakeGitHub, "/issues", *(f"github/paging-page{n}" for n in range(1, 6)))
    assert numbers(sync(server)) == list(range(1, 14))
    assert server.requests[-1].target == "/repositories/1000/issues?per_page=3&page=5"


def test_github_pull_requests(replay):
    bugs = sync(replay(FakeGitHub, "/issues", "github/issues-2022-with-prs"))
    assert (len(bugs), sum(bug.type == PULL_REQUEST for bug in bugs)) == (30, 12)


def test_github_types(replay):
    server = replay(FakeGitHub, "/issues", "github/issues-2025-typed-open")
    assert [bug.type for bug in sync(server)] == ["Bug"] * 3
    bugs = sync(replay(FakeGitHub, "/issues", "github/issues-2025-typed-closed"))
    assert [bug.type for bug in bugs] == ["Bug", "Task", "Task", "Feature", "Bug"]
    times = moment("2025-09-02T12:08:56"), moment("2025-09-02T17:30:49")
    assert bugs[0] == Bug(
        "3375750938",
        "3364",
        *times,
        (),
        "Bug",
        ("bug",),
        None,
        "closed",
        "completed",
        is_open=False,
        resolved_at=times[1],
        url="https://github.com/PyGithub/PyGithub/issues/3364",
    )


def test_github_milestones(replay):
    found = versions(replay(FakeGitHub, "/milestones", "github/milestones"))
    assert found[0] == Version(
        "Version 0.4", planned=date(2012, 3, 13), milestone=True, closed=True
    )
    assert [one.planned.day for one in found] == [13, 20, 19, 26]


def test_gitlab(replay):
    bugs = sync(replay(FakeGitLab, "/issues", "gitlab/issues-2022"))
    assert len(bugs) == 16
    assert (bugs[0].id, bugs[0].key, bugs[0].severity) == ("22097949", "1", None)
    assert bugs[0].created_at == moment("2019-06-20T15:04:58.946")
    assert numbers(bug for bug in bugs if bug.is_open) == [3, 13, 14, 15]
    assert bugs[0].resolved_at == moment("2019-06-28T14:32:05.376")
    assert bugs[0].url == "https://gitlab.com/gitlab-data/snowflake_spend/-/issues/1"
    closed_long_ago = sync(replay(FakeGitLab, "/issues", "gitlab/issues-page1"))
    assert {(bug.is_open, bug.resolved_at) for bug in closed_long_ago} == {(False, None)}
    for page, expected in ((1, [1, 2]), (2, [3, 4])):
        assert numbers(sync(replay(FakeGitLab, "/issues", f"gitlab/issues-page{page}"))) == expected


def test_jira_cloud(replay):
    name = "jira/cloud-issue-records"
    bugs = sync(replay(FakeJiraCloud, "/search", name, wrap=lambda rows: {"issues": rows}))
    assert [bug.key for bug in bugs] == [f"EE-{n}" for n in range(1, 7)]
    assert bugs[0].created_at == moment("2020-06-12T00:13:13.360")
    assert (bugs[0].type, bugs[0].severity, bugs[0].versions) == ("故事", "Medium", ())
    # The first has a resolution, but its status is in the category of new issues.
    assert [bug.is_open for bug in bugs] == [True, *[False] * 5]
    assert [bug.resolved_at for bug in bugs[:2]] == [None, moment("2020-06-23T10:20:58.999")]


def test_jira_data_center(replay):
    pages = "jira/dc-search-page1", "jira/dc-search-page2"
    bugs = sync(replay(FakeJiraDataCenter, "/search", *pages))
    assert [bug.key for bug in bugs] == ["HELP-6043", "HELP-6042", "HELP-6041"]
    assert [(bug.is_open, bug.resolved_at, bug.component) for bug in bugs[:2]] == [
        (True, None, "FIWARE-LAB-HELP"),
        (False, moment("2016-03-03T14:30:17"), "SPAM"),
    ]
    assert sync(replay(FakeJiraDataCenter, "/search", "jira/dc-search-empty")) == []


def in_order_of_id(key):
    """These were recorded without the order that we ask for."""
    return lambda body: body | {key: sorted(body[key], key=lambda row: row["id"])}


def test_bugzilla(replay):
    pages = "bugzilla/rest-mozilla", "bugzilla/rest-page2", "bugzilla/rest-page1"
    bugs = sync(replay(FakeBugzilla, "/bug", *pages, wrap=in_order_of_id("bugs")))
    assert [(bug.id, bug.versions, bug.resolution) for bug in bugs] == [
        *((id, ("Trunk",), "fixed") for id in ("12345", "12346", "12347")),
        ("947945", ("25",), None),
        ("1273439", (), None),
        ("1273442", (), None),
    ]
    assert bugs[0].created_at == moment("1999-08-23T23:34:25")
    assert [bug.is_open for bug in bugs] == [False] * 3 + [True] * 3
    assert (bugs[0].resolved_at, bugs[0].component) == (moment("1999-11-04T19:50:21"), "Backend")


def test_redmine(replay):
    server = replay(FakeRedmine, "/versions", *["redmine/live-versions"] * 2)
    replay(server, "/issues", "redmine/live-issues-page1")
    # Recorded by offset, where the total is the project's and not that of what remains.
    replay(server, "/issues", "redmine/live-issues-page2", wrap=lambda b: b | {"total_count": 30})
    with connect(server) as source:
        dated = [Version("1.0", planned=date(2024, 1, 8)), Version("1.1", planned=date(2024, 4, 1))]
        assert source.versions() == [*dated, Version("2.0")]
        bugs = list(source.bugs(None))
    assert numbers(bugs) == list(range(1, 131))
    assert sum(bug.type == "Bug" for bug in bugs) == 104
    assert sum(bug.versions == ("1.0",) for bug in bugs) == 61
    assert [bug.resolution for bug in bugs[:5]] == [None, None, None, "rejected", "duplicate"]
    # The second was reopened, and still has its closed_on.
    assert [(bug.is_open, bug.resolved_at) for bug in bugs[:3]] == [
        (True, None),
        (True, None),
        (False, moment("2024-01-12T11:30:15")),
    ]


def test_old_redmine(replay):
    server = replay(
        FakeRedmine, "/issues", "redmine/old-issues-page1", wrap=in_order_of_id("issues")
    )
    replay(server, "/issues", "redmine/old-issues-page2", wrap=lambda b: b | {"total_count": 1})
    replay(server, "/issue_statuses", "redmine/live-statuses")
    bugs = sync(server)
    assert numbers(bugs) == [2, 5, 9, 7311]
    assert (bugs[-1].type, bugs[-1].severity) == ("Errores", "Inmediata")
    assert [bug.is_open for bug in bugs] == [False, False, False, True]
    assert (bugs[0].resolved_at, bugs[-1].resolved_at) == (moment("2011-12-08T09:42:44"), None)


def test_azure_devops_feed(replay):
    bugs = sync(replay(FakeAzureDevOps, "revisions", "azure-devops/doc-reporting-revisions"))
    assert numbers(bugs) == [1, 1, 2]
    assert bugs[0].created_at == moment("2014-03-18T17:16:56.250")
    assert (bugs[0].is_open, bugs[0].component) == (True, "Fabrikam-Fiber-Git")


def test_azure_devops_work_items(replay):
    server = replay(FakeAzureDevOps, "/workitems", "azure-devops/doc-workitems")
    replay(server, "/workitems", "azure-devops/workitem-full", wrap=lambda one: {"value": [one]})
    with connect(server) as source:
        for project, id in (("Fabrikam-Fiber-Git", 297), ("WIRel000001", 973)):
            server.project = project
            assert numbers(source.recheck(known(id))) == [id]


def test_azure_devops_project_name(replay):
    server = replay(FakeAzureDevOps, "/iterations", *["azure-devops/iterations"] * 2)
    server.project = "IterationProj_000001"
    server.add(START)
    with connect(server, project="Web Shop") as source:
        assert numbers(source.recheck(known(1))) == [1]


def test_azure_devops_item_without_a_date_is_refused(replay):
    server = replay(FakeAzureDevOps, "/workitems", "azure-devops/workitems-by-ids")
    with connect(server) as source, pytest.raises(SourceError, match="Field required"):
        source.recheck(known(40))


@pytest.mark.parametrize(
    ("tracker", "name", "message"),
    [
        (FakeGitHub, "github/error-401", r"HTTP 401 \(Bad credentials\)"),
        (FakeGitHub, "github/error-403-rate-limit", "rate limit is reached for the next 60 s"),
        (FakeBugzilla, "bugzilla/rest-error", "API key authentication is required"),
        (FakeRedmine, "redmine/live-error-422", "Updated is invalid"),
        # None of these three may pass for a list of bugs.
        (FakeGitHub, "github/milestones", "unexpected reply"),
        (FakeRedmine, "redmine/live-statuses", "unexpected reply"),
        (FakeAzureDevOps, "azure-devops/wiql", "unexpected reply"),
    ],
)
def test_errors_and_other_lists(replay, tracker, name, message):
    with pytest.raises(SourceError, match=message):
        sync(replay(tracker, tracker.list_path, name))
