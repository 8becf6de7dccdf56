"""The commands against a real Gitea, and the stand-in's answers beside that server's."""

from datetime import UTC, date, datetime, timedelta
from pathlib import Path

import httpx
import pytest

from tests.support.servers.gitea import MISSING, OWNER, is_installed, running_gitea
from tests.support.sql import query
from tests.support.trackers import FakeGitea
from tests.support.trackers.server import START, stamp
from tracker.config.source import SourceSettings
from tracker.sources.records import Version
from tracker.sources.trackers import open_source
from tracker.sources.trackers.http.connection import Connection

pytestmark = pytest.mark.slow

NOW = datetime.now(UTC).replace(microsecond=0)
BEGAN = NOW - timedelta(weeks=10)
HOUR = timedelta(hours=1)
ELSEWHERE = "https://bugs.example.com"


@pytest.fixture
def server(request, require):
    require(is_installed(), MISSING)
    with running_gitea(page_cap=getattr(request, "param", 50)) as running:
        yield running


@pytest.fixture
def shop(server, ok, monkeypatch):
    """The server, with the starter config for it."""
    monkeypatch.setenv("GITEA_TOKEN", server.token)
    ok("init", f"{server.url}/acme/shop/issues", "--kind", "gitea")
    config = Path("tracker.toml")
    text = config.read_text()
    for key in ("token_env", "version_field"):
        text = text.replace(f"# {key} =", f"{key} =")
    config.write_text(text)
    return server


def stored(condition):
    rows = query("tracker.db", f"SELECT key FROM v_bugs WHERE {condition}")
    return {int(row["key"]) for row in rows}


def release(*columns):
    [row] = query("tracker.db", "SELECT * FROM v_releases ORDER BY position DESC LIMIT 1")
    return tuple(row[column] for column in columns)


def assert_counts_are_the_servers(shop):
    def failures(state):
        duplicates = shop.count(state="closed", labels="Kind/Bug,Reviewed/Duplicate")
        return shop.count(state=state, labels="Kind/Bug") - duplicates * (state == "all")

    assert len(stored("counted OR reason != 'deleted'")) == shop.count()
    assert release("found", "open_bugs") == (failures("all"), failures("open"))


@pytest.mark.parametrize(("server", "issues"), [(50, 130), (7, 30)], indirect=["server"])
def test_counts_follow_a_real_gitea(shop, issues, ok, cli, monkeypatch):
    shop.ship("v1.0.0", BEGAN)
    for place in range(issues):
        label = "Kind/Feature" if place % 10 == 9 else "Kind/Bug"
        shop.add(BEGAN + place // 3 * HOUR, label=label)

    def ingest_while(change, *options):
        """Makes the change before each page but the first, and gives the number of pages."""
        pages = []

        def get(http, path, *arguments, real=Connection.get, **named):
            if path.endswith("/issues"):
                if pages:
                    change()
                pages.append(path)
            return real(http, path, *arguments, **named)

        with monkeypatch.context() as patch:
            patch.setattr(Connection, "get", get)
            ok("ingest", *options)
        return len(pages)

    # The first sync has no known bugs that it could look up, so it rests on the paging alone.
    doomed = list(range(issues - 3, issues + 1))

    def add_one_and_delete_two():
        shop.add(datetime.now(UTC))
        for _ in doomed[:2]:
            shop.delete(doomed.pop())

    assert ingest_while(add_one_and_delete_two) > 2
    assert stored("true") >= set(range(1, issues + 1))
    assert ingest_while(lambda: shop.add(datetime.now(UTC)), "--full") > 2
    ok("ingest")
    assert_counts_are_the_servers(shop)

    shop.relabel(1, "Kind/Feature")
    shop.relabel(2, "Kind/Bug", "Reviewed/Duplicate")
    shop.relabel(3)
    shop.relabel(10, "Kind/Bug")
    ok("ingest")
    assert_counts_are_the_servers(shop)
    assert stored("counted") & {1, 2, 3, 10} == {2, 10}  # A duplicate counts while it is open.

    shop.close(2)
    shop.close(4)
    shop.close(5)
    ok("ingest")
    assert_counts_are_the_servers(shop)
    shop.reopen(5)
    ok("ingest")
    assert_counts_are_the_servers(shop)
    assert stored("resolved_at IS NOT NULL") == stored("NOT is_open") == {2, 4}
    assert 2 in stored("reason = 'duplicate'")

    shop.delete(6)
    ok("ingest", "--full")
    assert_counts_are_the_servers(shop)
    assert 6 in stored("reason = 'deleted'")

    external = {"external_tracker_url": ELSEWHERE}
    for settings, cause in [
        ({"has_issues": False}, "has its issues turned off"),
        ({"has_issues": True, "external_tracker": external}, "uses an external issue tracker"),
    ]:
        shop.configure(**settings)
        refused = cli("ingest")
        assert (refused.code, cause in refused.err) == (1, True), refused
    shop.configure(has_issues=True, internal_tracker={})

    archived = datetime.fromisoformat(shop.configure(archived=True)["archived_at"]).astimezone(UTC)
    said = ok("ingest")
    assert f"acme/shop is archived. The counts stop on {archived.date()}" in said.out + said.err
    assert_counts_are_the_servers(shop)

    kept = b"".join(path.read_bytes() for path in Path().rglob("*") if path.is_file())
    assert shop.token.encode() not in kept
    assert b"private title" not in kept


def test_a_release_is_previewed_planned_and_shipped(shop, ok):
    def state():
        ok("ingest")
        return release("phase", "start_date", "planned_for", "shipped_on", "found_in_field")

    def day(days):
        return str(BEGAN.date() + timedelta(days=days))

    shop.ship("v1.0.0", BEGAN - timedelta(weeks=20))
    shop.ship("v2.0.0-rc1", BEGAN, prerelease=True)
    for days in (1, 2, 9, 30):
        shop.add(BEGAN + timedelta(days=days), version="2.0.0-rc1")
    assert state() == ("testing", day(0), None, None, 0)
    shop.plan("2.0", day(14))
    assert state() == ("testing", day(0), day(14), None, 0)
    shop.plan("2.0", day(20))
    shop.ship("v2.0.0", day(18), prerelease=True)  # Only the flag says that it has not shipped.
    assert state() == ("testing", day(0), day(20), None, 0)
    shop.ship("v2.0.0", day(21))
    assert state() == ("shipped", day(0), day(20), day(21), 1)
    shop.unship("v2.0.0")
    assert state() == ("testing", day(0), day(20), None, 0)

    [row] = query("tracker.db", "SELECT url, versions FROM v_bugs WHERE key = '1'")
    assert row == {"url": f"{shop.url}/acme/shop/issues/1", "versions": '["2.0.0-rc1"]'}


def test_milestones_titles_and_assignees_are_read(server, monkeypatch):
    monkeypatch.setenv("GITEA_TOKEN", server.token)
    keys = {"kind": "gitea", "url": server.url, "project": "acme/shop", "token_env": "GITEA_TOKEN"}

    def read(since=None, titles=True):
        with open_source(SourceSettings(**keys), titles=titles) as source:
            bugs = {int(b.key): (b.fix_versions, b.title, b.assignee) for b in source.bugs(since)}
            return bugs, set(source.versions())

    server.plan("2.0", NOW.date())
    server.plan("2.1")
    for closed in (False, True):
        server.add(
            BEGAN,
            closed=closed,
            closed_at=BEGAN,
            fix_version="2.0",
            title="Cart is lost",
            assignee=OWNER,
        )
    bugs, versions = read()
    assert bugs == {1: (("2.0",), "Cart is lost", OWNER), 2: (("2.0",), None, None)}
    undated = Version("2.1", milestone=True)
    assert versions == {Version("2.0", planned=NOW.date(), milestone=True), undated}
    assert read(titles=False)[0][1] == (("2.0",), None, None)

    server.edit(1, fix_version="2.1")
    server.close_plan("2.0")
    bugs, versions = read(since=NOW)
    assert bugs == {1: (("2.1",), "Cart is lost", OWNER)}
    assert versions == {Version("2.0", planned=NOW.date(), milestone=True, closed=True), undated}


COMPARED = {
    *("number", "state", "pull_request", "due_on", "message"),
    *("tag_name", "published_at", "draft", "prerelease"),
    *("full_name", "has_issues", "has_releases", "archived"),
}


@pytest.mark.parametrize("server", [3], indirect=True)
def test_the_stand_in_answers_as_the_real_server_does(server, start):
    fake = start(FakeGitea, page_cap=3)
    for each in (server, fake):
        for hours in (0, 5, 5, 5, 1, 2, 9, 3):
            each.add(START + hours * HOUR)
        each.close(2, START + 20 * HOUR)
        each.delete(5)
        for month in range(1, 5):
            each.ship(f"1.{month}", date(2025, month, 1), prerelease=month == 3)
            each.plan(f"2.{month}", date(2026, month, 1))

    def answer(each, path, token):
        headers = {"Authorization": f"Bearer {token or each.token}"}
        reply = httpx.get(f"{each.url}/api/v1/repos/acme/{path}", headers=headers, trust_env=False)
        rows = reply.json() if isinstance(reply.json(), list) else [reply.json()]
        # Nothing reads when a milestone or the repository was made.
        keys = COMPARED | {"created_at", "closed_at"} if "/issues" in path else COMPARED
        return (
            (reply.status_code, reply.headers.get("x-total-count"), "next" in reply.links),
            [{key: row[key] for key in keys & row.keys()} for row in rows],
            ["external_tracker" in row for row in rows],
        )

    def compare(*paths, token=None):
        for path in paths:
            assert answer(fake, path, token) == answer(server, path, token), path

    issues = "shop/issues?type=issues&state=all"
    for listing in (issues, "shop/releases?", "shop/milestones?state=all"):
        compare(*(f"{listing}&page={page}&limit={size}" for page in (1, 2, 4) for size in (2, 50)))
    compare(f"{issues}&page=1&since={stamp(START + 9 * HOUR)}", "shop/issues?page=1")
    compare("shop", "shpo", "shop/issues/2", "shop/issues/5")
    compare("shop", token="wrong")

    server.configure(has_issues=False)
    fake.has_issues = False
    compare("shop", issues)
    server.configure(has_issues=True, external_tracker={"external_tracker_url": ELSEWHERE})
    server.configure(archived=True)
    fake.has_issues, fake.external_tracker, fake.archived = True, ELSEWHERE, True
    compare("shop", issues)
