"""The dates of versions, and the state of bugs, as each tracker tells them."""

import logging
from datetime import date, timedelta

import pytest

from tests.support.trackers import (
    Answer,
    FakeAzureDevOps,
    FakeBugzilla,
    FakeGitea,
    FakeGitHub,
    FakeGitLab,
    FakeJiraCloud,
    FakeMozillaBugzilla,
    FakeRedmine,
)
from tests.support.trackers.client import altered, connect, number, sync, versions
from tests.support.trackers.server import START, day_of, moment
from tracker.sources.records import Version

CLOSED = START + timedelta(days=3)
PLAN, SLIPPED, SHIPPED = date(2025, 3, 3), date(2025, 3, 17), moment("2025-03-18T23:30:00")
PAGES = {
    "github": "/acme/shop/issues/1",
    "gitlab": "/acme/web/shop/-/issues/1",
    "gitea": "/acme/shop/issues/1",
    "jira": "/browse/SHOP-1",
    "bugzilla": "/show_bug.cgi?id=1",
    "redmine": "/issues/1",
    "azure-devops": "/acme/Web%20Shop/_workitems/edit/1",
}
FORGES = [FakeGitHub, FakeGitLab, FakeGitea]


def states(server):
    return [(bug.is_open, bug.resolved_at) for bug in sync(server)]


def with_values(server, path, rows, **values):
    return altered(server, path, lambda body: [row.update(values) for row in rows(body)])


def test_a_version_is_planned_slips_ships_and_is_withdrawn(start, fake):
    server = start(fake)

    def dates():
        found = versions(server)
        assert all(one.name == "2.0" and one.start is None for one in found)
        assert all(one.released == bool(one.shipped) for one in found)
        planned = [one.planned for one in found if one.planned]
        return planned, [day_of(one.shipped) for one in found if one.shipped]

    def told(planned, shipped):
        return planned if server.has_plans else [], shipped if server.has_dates else []

    server.plan("2.0", PLAN)
    assert dates() == told([PLAN], [])
    server.plan("2.0", SLIPPED)
    assert dates() == told([SLIPPED], [])
    server.ship("2.0", SHIPPED)
    keeps_plan = server.has_milestones or fake is FakeAzureDevOps
    assert dates() == told([SLIPPED] * keeps_plan, ["2025-03-18"])
    server.unship("2.0")
    assert dates() == told([SLIPPED if keeps_plan else SHIPPED.date()], [])


def test_a_bug_is_closed_and_reopened(start, fake):
    server = start(fake, 1)
    assert states(server) == [(True, None)]
    server.close(1, CLOSED)
    tells_when = server.kind != "bugzilla" or fake is FakeMozillaBugzilla
    assert states(server) == [(False, CLOSED if tells_when else None)]
    server.reopen(1)
    assert states(server) == [(True, None)]


def test_a_bug_has_its_component_and_its_page(start, fake):
    server = start(fake)
    server.add(START, component="Checkout")
    [bug] = sync(server)
    assert bug.component == ("Web Shop\\Checkout" if server.kind == "azure-devops" else "Checkout")
    assert bug.url == (server.url if server.kind == "jira" else server.origin) + PAGES[server.kind]
    with connect(server) as source:
        assert source.recheck([bug]) == [bug]


@pytest.mark.parametrize("odd", ["soon", "0024-01-08T00:00:00Z", 7, [], {"a": None}])
def test_odd_optional_values_are_unknown_and_stop_nothing(start, fake, odd):
    keys = {
        *("closed_at", "closed_on", "resolutiondate", "cf_last_resolved", "html_url", "web_url"),
        *("Microsoft.VSTS.Common.ClosedDate", "state", "statusCategory", "is_closed", "is_open"),
        *("published_at", "released_at", "due_on", "due_date", "releaseDate", "startDate"),
        *("finishDate", "milestone", "fixVersions", "fixed_version", "target_milestone"),
        *("baseUrl", "category", "body", "description"),
    }

    def spoil(node):
        if isinstance(node, dict):
            node.update(dict.fromkeys(node.keys() & keys, odd))
        if isinstance(node, dict | list):
            for value in node.values() if isinstance(node, dict) else node:
                spoil(value)

    server = start(fake, 1)
    server.close(1, CLOSED)
    server.plan("2.0", PLAN, start=START)
    server.ship("1.0", SHIPPED)
    altered(server, "", spoil)
    assert not any(one.planned or one.start for one in versions(server))
    [bug] = sync(server)
    assert not bug.is_open or server.kind == "redmine"
    assert bug.resolved_at is None


@pytest.mark.parametrize(("forge", "key"), [(FakeGitHub, "html_url"), (FakeGitLab, "web_url")])
@pytest.mark.parametrize(
    "link",
    ["javascript:alert(1)", "https://me:pw@example.com/1", "https://example.com/1?key=pw", "/1"],
)
def test_a_link_that_is_no_plain_web_page_is_dropped(start, forge, key, link):
    server = with_values(start(forge, 1), "/issues", list, **{key: link})
    assert [bug.url for bug in sync(server)] == [None]


@pytest.mark.parametrize("forge", FORGES)
def test_a_release_has_its_time_and_a_milestone_only_its_plan(start, forge):
    server = start(forge)
    server.plan("Backlog")
    server.plan("2.0", PLAN)
    server.ship("v2.0-rc1", START, prerelease=True)
    server.ship("v2.0", SHIPPED)
    assert versions(server) == [
        Version("v2.0-rc1", shipped=START, released=True, prerelease=forge is not FakeGitLab),
        Version("v2.0", shipped=SHIPPED, released=True),
        Version("Backlog", milestone=True),
        Version("2.0", planned=PLAN, milestone=True),
    ]


@pytest.mark.parametrize("forge", FORGES)
@pytest.mark.parametrize("status", [401, 403, 404])
def test_milestones_that_may_not_be_read_fail_no_sync(start, forge, status):
    server = start(forge, releases={"1.0": START}, plans={"2.0": PLAN})
    server.fail(Answer({"message": "No"}, status), "/milestones")
    assert [one.name for one in versions(server)] == ["1.0"]


@pytest.mark.parametrize("forge", FORGES)
def test_every_page_of_milestones_is_read(start, forge):
    assert len(versions(start(forge, plans={f"1.{n}": PLAN for n in range(150)}))) == 150


@pytest.mark.parametrize("forge", FORGES)
@pytest.mark.parametrize(
    ("labels", "expected"),
    [
        (("area/web ui", "Component::API"), "API"),
        (("area-net",), "net"),
        (("component:", "components", "areas of doubt", "priority: high"), None),
    ],
)
def test_a_scoped_label_is_the_component(start, forge, labels, expected):
    server = start(forge)
    server.add(START, labels=labels)
    assert [bug.component for bug in sync(server)] == [expected]


@pytest.mark.parametrize("forge", FORGES)
def test_an_issue_form_gives_the_version_and_nothing_else(start, forge, caplog):
    caplog.set_level(logging.DEBUG)
    server = start(forge)
    server.add(START, version="v2.1.3 (docker)")
    server.add(START)
    assert [bug.versions for bug in sync(server)] == [(), ()]
    bugs = sorted(sync(server, version_field="version"), key=number)
    assert [bug.versions for bug in bugs] == [("v2.1.3",), ()]
    assert "private" not in repr(bugs) + caplog.text
    with connect(server, version_field="version") as source:
        assert set(source.recheck(bugs)) == set(bugs)


@pytest.mark.parametrize(
    "due", ["03T00:00:00", "03T07:00:00", "03T08:00:00", "03T23:59:59", "02T23:00:00"]
)
def test_github_milestone_is_due_on_the_day_that_was_typed(start, due):
    server = start(FakeGitHub, plans={"2.0": PLAN})
    with_values(server, "/milestones", list, due_on=f"2025-03-{due}Z")
    assert [one.planned for one in versions(server)] == [PLAN]


def test_gitlab_upcoming_release_is_a_plan(start):
    server = start(FakeGitLab, releases={"2.0": SHIPPED}, now=lambda: START)
    assert versions(server) == [Version("2.0", planned=SHIPPED.date())]


def test_gitlab_milestones_need_a_login_but_no_releases(start):
    server = start(FakeGitLab, plans={"2.0": PLAN}, releases_access="disabled")
    assert versions(server) == [Version("2.0", planned=PLAN, milestone=True)]
    assert versions(server, token_env=None) == []


def test_jira_version_has_a_start_and_may_be_released_without_a_date(start):
    server = start(FakeJiraCloud)
    server.plan("2.0", start=START.date())
    assert versions(server) == [Version("2.0", START.date())]
    server.ship("2.0", None)
    assert versions(server) == [Version("2.0", START.date(), released=True)]


def jira_fields(body):
    return [issue["fields"] for issue in body["issues"]]


@pytest.mark.parametrize(
    ("category", "expected"),
    [("indeterminate", (True, None)), ("done", (False, CLOSED)), ("undefined", (None, None))],
)
def test_jira_goes_by_the_category_even_without_a_resolution(start, category, expected):
    status = {"name": "Live", "statusCategory": {"key": category}}
    changes = {"status": status, "statuscategorychangedate": CLOSED.isoformat()}
    server = with_values(start(FakeJiraCloud, 1), "/search", jira_fields, **changes)
    assert states(server) == [expected]


def test_jira_gives_the_first_component_by_name_and_links_to_the_site_itself(start):
    server = start(FakeJiraCloud, 1)
    with_values(server, "/search", jira_fields, components=[{"name": "Web"}, {"name": "api"}])
    altered(server, "/serverInfo", lambda body: body.update(baseUrl="https://jira.example.com/"))
    [bug] = sync(server)
    assert (bug.component, bug.url) == ("api", "https://jira.example.com/browse/SHOP-1")


@pytest.mark.parametrize(
    ("due", "shipped"), [(PLAN, PLAN), (None, SHIPPED), (date(2025, 3, 19), SHIPPED)]
)
def test_redmine_version_shipped_no_later_than_its_last_change(start, due, shipped):
    server = start(FakeRedmine, releases={"2.0": due}, now=lambda: SHIPPED)
    assert versions(server) == [Version("2.0", shipped=shipped, released=True)]


def test_old_redmine_is_asked_once_which_statuses_are_closed(start):
    server = start(FakeRedmine, 3, is_old=True)
    server.close(1, CLOSED)
    server.close(2, CLOSED)
    server.reopen(2)
    assert states(server) == [(False, CLOSED), (True, None), (True, None)]
    assert sum("statuses" in request.path for request in server.requests) == 1
    server.fail(Answer(status=403), "/issue_statuses")
    assert states(server) == [(None, None)] * 3


def test_bugzilla_links_to_the_page_when_url_names_the_api(start):
    server = start(FakeBugzilla, 1)
    [bug] = sync(server, url=f"{server.url}/rest")
    assert bug.url == f"{server.url}/show_bug.cgi?id=1"


@pytest.mark.parametrize(
    ("state", "told", "untold"),
    [
        ("Resolved", True, True),
        ("Removed", False, False),
        ("In Review", True, None),
        ("Shipped", False, None),
        ("Forgotten", None, None),
    ],
)
def test_azure_devops_goes_by_the_category_of_the_state(start, state, told, untold):
    server = start(FakeAzureDevOps, 1)
    server.categories |= {"In Review": "InProgress", "Shipped": "Completed", "Removed": "Removed"}
    changes = {"System.State": state, "Microsoft.VSTS.Common.StateChangeDate": CLOSED.isoformat()}
    altered(server, "revisions", lambda body: body["values"][0]["fields"].update(changes))
    assert states(server) == [(told, CLOSED if told is False else None)]
    server.fail(Answer(status=403), "/workitemtypes")
    assert [bug.is_open for bug in sync(server)] == [untold]
