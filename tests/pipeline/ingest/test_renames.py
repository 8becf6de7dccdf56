"""A rename in the tracker changes no bug's time of update, and must still reach every bug."""

from dataclasses import replace
from datetime import timedelta
from pathlib import Path

import pytest

from tests.support.sql import query
from tests.support.trackers import FakeBugzilla, FakeGitHub, FakeJiraCloud, FakeRedmine


def found():
    rows = query("tracker.db", "SELECT release, sum(failures) n FROM v_weekly_failures GROUP BY 1")
    return {row["release"]: row["n"] for row in rows if row["n"]}


def file_50_bugs(server, version):
    server.wait(6)
    for place in range(50):
        server.add(server.now() - timedelta(hours=2 + 2 * place), version=version)


@pytest.mark.parametrize(
    ("fake", "name"),
    [
        (FakeJiraCloud, "2.0.0"),
        (FakeJiraCloud, "Phoenix"),
        (FakeRedmine, "Phoenix"),
        (FakeBugzilla, "Phoenix"),
        (FakeGitHub, "Phoenix"),
    ],
)
def test_a_renamed_version_keeps_all_its_bugs(shop, ok, cli, fake, name):
    server = shop(fake, days_ago=6)
    ok("ingest")
    server.rename("version", "2.0", name)
    file_50_bugs(server, name)
    ok("ingest")
    assert list(found().values()) == [219]
    assert cli("check", "shop", "--release", name).code == 3
    assert cli("check", "shop", "--release", "2.0").code != 0


def test_a_rename_is_noticed_when_a_new_version_takes_the_old_name(shop, ok):
    server = shop(FakeJiraCloud)
    ok("ingest")
    server.rename("version", "2.0", "1.9")
    server.plan("2.0")
    ok("ingest")
    assert found() == {"1.9": 169}


@pytest.mark.parametrize("by_edit", [False, True])
def test_dates_under_the_old_name_leave_no_release_that_passes(shop, ok, cli, by_edit):
    server = shop(FakeJiraCloud, days_ago=6)
    config, start = Path("tracker.toml"), server.began.date()
    plain = config.read_text()
    if not by_edit:
        config.write_text(f'{plain}[[projects.shop.releases]]\nname = "2.0"\nstart = {start}\n')
    ok("ingest")
    if by_edit:
        ok("releases", "edit", "shop", "2.0", "--start", start)
    server.rename("version", "2.0", "Phoenix")
    server.wait(6)
    for _ in range(2):
        assert "No bug names release '2.0' any more" in ok("ingest").err
        assert cli("check", "shop", "--release", "2.0").code == 3
    if by_edit:
        ok("releases", "remove", "shop", "2.0", "--yes")
    config.write_text(plain)
    ok("ingest")
    ok("check", "shop", "--release", "Phoenix")


@pytest.mark.parametrize(("field", "new"), [("type", "Defect"), ("severity", "Grave")])
def test_a_renamed_type_or_severity_is_read_at_once(shop, ok, field, new):
    server = shop(FakeJiraCloud)
    ok("ingest")
    server.rename(field, getattr(server.bugs[0], field), new)
    ok("ingest")
    assert query("tracker.db", f"SELECT DISTINCT {field} FROM bugs") == [{field: new}]


def test_a_label_renamed_on_a_few_bugs_is_read_at_once(shop, ok):
    server = shop(FakeGitHub)

    def label_ten(name):
        server.bugs[:10] = [replace(bug, labels=(name,), closed=True) for bug in server.bugs[:10]]
        ok("ingest")
        return found()

    assert label_ten("duplicate") == {"2.0": 159}
    assert label_ten("regression") == {"2.0": 169}


def test_a_login_that_has_lost_sight_of_the_bugs_fails_the_next_sync(shop, ok, cli):
    server = shop(FakeJiraCloud)
    ok("ingest")
    server.bugs.clear()
    assert "would drop 169 of the 169" in cli("ingest").err


def test_without_a_rename_a_sync_looks_up_few_bugs_and_reads_no_others(shop, ok):
    server = shop(FakeGitHub)
    server.bugs = [replace(bug, labels=(f"team {bug.number}",)) for bug in server.bugs]
    ok("ingest")
    server.requests.clear()
    ok("ingest")
    assert sum("/issues/" in request.path for request in server.requests) == 8
    assert all("since" in one.query for one in server.requests if one.path.endswith("/issues"))
    ok("check", "shop")
