"""Fix versions, coming releases, titles and assignees, as each tracker tells them."""

from datetime import date

import pytest

from tests.support.trackers import FakeAzureDevOps, FakeBugzilla, FakeGitLab, FakeJiraCloud
from tests.support.trackers.client import altered, connect, number, sync, versions
from tests.support.trackers.server import ADDRESS, START
from tracker.sources.captions import MAX_LENGTH
from tracker.sources.records import Version

PLAN = date(2025, 3, 3)
OWNED = {"title": "Cart is lost", "assignee": "Ada Byron"}


def captions(bugs):
    return [(bug.title, bug.assignee) for bug in sorted(bugs, key=number)]


def test_a_fix_version_is_read_and_is_no_affected_version(start, fake):
    server = start(fake)
    server.add(START, fix_version="2.10")
    server.add(START, fix_version="2.9", closed=True)
    server.add(START)
    bugs = sorted(sync(server), key=number)
    assert [bug.fix_versions for bug in bugs] == [("2.10",), ("2.9",), ()]
    assert not any(bug.versions for bug in bugs)
    with connect(server) as source:
        assert set(source.recheck(bugs)) == set(bugs)


def test_a_plan_needs_no_date(start, fake):
    server = start(fake)
    server.plan("2.0")
    assert versions(server) == [Version("2.0", milestone=server.kind not in {"jira", "redmine"})]


def test_a_closed_plan_is_told_from_a_coming_release(start, fake):
    server = start(fake)
    server.plan("2.0", PLAN)
    server.close_plan("2.0")
    expected = {
        "jira": Version("2.0", planned=PLAN, closed=True),
        "redmine": Version("2.0", shipped=PLAN, released=True),
        "bugzilla": Version("2.0", milestone=True, closed=True),
        "azure-devops": Version("2.0", planned=PLAN, milestone=True),
    }.get(server.kind, Version("2.0", planned=PLAN, milestone=True, closed=True))
    assert versions(server) == [expected]


def test_only_an_open_bug_that_is_not_confidential_has_a_title_and_an_assignee(start, fake):
    server = start(fake)
    for values in ({}, {"assignee": None}, {"closed": True}, {"confidential": True}):
        server.add(START, **OWNED | values)
    shown, hidden = ("Cart is lost", "Ada Byron"), (None, None)
    marked = hidden if server.has_confidential else shown
    expected = [shown, ("Cart is lost", None), hidden, marked]
    with connect(server, titles=True) as source:
        bugs = list(source.bugs(None))
        assert captions(bugs) == captions(source.recheck(bugs)) == expected


def test_titles_are_not_asked_for_unless_wanted_and_cost_no_request(start, fake):
    server = start(fake, custom_types=("Crash",))
    server.add(START, **OWNED)
    server.add(START, type="Crash", **OWNED)
    assert captions(sync(server)) == [(None, None)] * 2
    asked = [request.target.lower() for request in server.requests]
    assert not any(word in one for one in asked for word in ("summary", "assign", "system.title"))
    assert captions(sync(server, titles=True)) == [("Cart is lost", "Ada Byron")] * 2
    assert len(server.requests) == 2 * len(asked)


def test_a_title_is_made_fit_to_store(start, fake):
    server = start(fake)
    server.add(START, title="a\x00b\ud800\n\x1b[31mc" + "d" * 5000, assignee="Ada\x00\udc00Byron")
    [(title, assignee)] = captions(sync(server, titles=True))
    assert (title[:6], title[-2:], len(title)) == ("a b cd", "d…", MAX_LENGTH)
    assert assignee == "Ada Byron"


def test_a_gitlab_work_item_has_its_milestone_and_may_be_confidential(start):
    server = start(FakeGitLab, custom_types=("Bug",))
    server.add(START, fix_version="2.0", **OWNED)
    server.add(START, confidential=True, **OWNED)
    bugs = sync(server, titles=True)
    assert [bug.fix_versions for bug in bugs] == [("2.0",), ()]
    assert captions(bugs) == [("Cart is lost", "Ada Byron"), (None, None)]


def test_jira_has_several_fix_versions_and_a_released_version_is_not_closed(start):
    server = start(FakeJiraCloud, 1, releases={"1.0": PLAN}, closed_plans={"1.0"})
    both = {"fixVersions": [{"name": "1.1"}, {"name": "2.0"}]}
    altered(server, "/search", lambda body: body["issues"][0]["fields"].update(both))
    assert sync(server)[0].fix_versions == ("1.1", "2.0")
    assert versions(server) == [Version("1.0", shipped=PLAN, released=True)]


def test_bugzilla_gives_an_address_only_for_want_of_a_name(start):
    server = start(FakeBugzilla)
    server.add(START, assignee=" ")
    assert sync(server, titles=True)[0].assignee == ADDRESS


def test_a_bugzilla_version_that_takes_no_more_bugs_is_closed(start):
    server = start(FakeBugzilla, releases={"1.0": None})
    altered(server, "/product", lambda b: b["products"][0]["versions"][1].update(is_active=False))
    assert versions(server) == [Version("1.0", closed=True)]


def test_an_azure_bug_in_a_sprint_is_also_planned_for_the_release_above_it(start):
    server = start(FakeAzureDevOps)
    server.add(START, fix_version="Release 2\\Sprint 5")
    assert sync(server)[0].fix_versions == ("Release 2", "Sprint 5")


def test_azure_sprints_are_no_releases(start):
    paths = ["2025", "2025\\Release 2", "2025\\Release 2\\Sprint 2.1", "Iteration 1", "PI 25.1"]
    server = start(FakeAzureDevOps, plans=dict.fromkeys([*paths, "Shop 2.1", "v3", "Backlog"]))
    assert [one.name for one in versions(server)] == ["Release 2", "Shop 2.1", "v3"]


def test_the_last_azure_release_to_have_ended_may_be_late(start):
    plans = {"1.0": date(2024, 6, 3), "1.1": date(2024, 12, 2), "1.2": START.date(), "2.0": None}
    server = start(FakeAzureDevOps, plans=plans, now=lambda: START)
    assert [one.closed for one in versions(server)] == [True, False, False, False]


@pytest.mark.parametrize(
    ("tracker", "rows", "stale"),
    [
        (FakeJiraCloud, lambda b: b["issues"][0]["fields"], {"resolution": {"name": "Duplicate"}}),
        (FakeBugzilla, lambda b: next(iter(b["bugs"]), {}), {"resolution": "DUPLICATE"}),
        (
            FakeBugzilla,
            lambda b: next(iter(b["bugs"]), {}),
            {"resolution": "DUPLICATE", "status": "REOPENED", "is_open": None},
        ),
        (FakeAzureDevOps, lambda b: b["values"][0]["fields"], {"System.Reason": "Duplicate"}),
    ],
)
def test_an_open_status_outranks_an_old_resolution(start, tracker, rows, stale):
    server = start(tracker, 1)
    server.close(1)
    server.reopen(1)
    [bug] = sync(altered(server, server.list_path, lambda body: rows(body).update(stale)))
    assert (bug.is_open, bug.resolved_at, bug.resolution) == (True, None, "duplicate")
