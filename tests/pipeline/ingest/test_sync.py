import random
from datetime import UTC, date, datetime, timedelta
from pathlib import Path

import pytest

from tests.support.sql import query, results
from tests.support.trackers import Answer, FakeGitHub
from tracker import clock

START = datetime(2025, 1, 6, tzinfo=UTC)


@pytest.fixture
def github(cli, set_time):
    set_time(START + timedelta(days=30))
    with FakeGitHub() as server:
        server.now = lambda: clock.now()
        server.releases["1.0"] = date(2025, 1, 6)
        rules = '[projects.shop]\nversion_pattern = "affects:(.+)"\nfull_sync_days = 1000\n'
        Path("tracker.toml").write_text(rules + server.toml("shop"))
        yield server


def add(server, day, version="1.0"):
    created = (START + timedelta(days=day)).strftime("%Y-%m-%dT%H:%M:%SZ")
    return server.add(created, updated=server.now(), version=version)


def found(db="tracker.db"):
    return query(db, "SELECT sum(failures) AS n FROM v_weekly_failures")[0]["n"]


@pytest.mark.slow
@pytest.mark.parametrize("seed", [1, 2])
def test_a_history_synced_step_by_step_equals_one_fresh_sync(db, ok, cli, github, set_time, seed):
    chance = random.Random(seed)
    live, day = [], 30.0
    for _ in range(8):
        day += chance.uniform(0.5, 12)
        set_time(START + timedelta(days=day))
        for _ in range(chance.randint(8, 20)):
            live.append(add(github, day * chance.random() ** 2, chance.choice(["1.0", "1.1", "2"])))
        changes = [{"type": "Feature"}, {"type": "Bug"}, {"duplicate": True}, {"version": "1.1"}]
        for number in chance.sample(live, 4):
            github.edit(number, **chance.choice(changes))
        if chance.random() < 0.5:
            github.delete(live.pop(chance.randrange(len(live))))
        if chance.random() < 0.4 and Path("synced").exists():
            before = results(db)
            github.fail(Answer(status=500), path=github.list_path, times=9)
            assert cli("ingest").code == 1
            github.failures.clear()
            assert results(db) == before
        else:
            ok("ingest")
            Path("synced").touch()
    ok("ingest", "--full")
    ok("ingest", "--db", "fresh.db")
    ok("db", "copy", "stepwise.db")

    stepwise, fresh = results("stepwise.db"), results("fresh.db")
    stepwise["v_bugs"] = [row for row in stepwise["v_bugs"] if row["reason"] != "deleted"]
    assert len(fresh["v_bugs"]) == len(live)
    assert len(fresh["v_releases"]) == 3
    assert stepwise == fresh


def test_a_sync_that_fails_on_a_later_page_stores_nothing_and_is_made_up(ok, cli, github, set_time):
    add(github, 1)
    ok("ingest")
    before = results("tracker.db")
    set_time(START + timedelta(days=40))
    for _ in range(150):
        add(github, 35)
    set_time(START + timedelta(days=60))
    github.fail(Answer(status=500), path=github.list_path, skip=1, times=9)
    assert cli("ingest").code == 1
    assert results("tracker.db") == before
    github.failures.clear()
    ok("ingest")
    assert found() == 151
    runs = query("tracker.db", "SELECT status FROM v_runs ORDER BY run_id")
    assert [run["status"] for run in runs] == ["success", "failed", "success"]


def test_a_periodic_full_pass_finds_a_deleted_bug(ok, github, set_time):
    numbers = [add(github, day) for day in range(20)]
    ok("ingest")
    github.delete(numbers[0])
    ok("ingest")
    assert found() == 20
    set_time(START + timedelta(days=1031))
    ok("ingest")
    assert found() == 19


def test_losing_many_bugs_at_once_needs_a_flag(ok, cli, github):
    numbers = [add(github, day) for day in range(20)]
    ok("ingest")
    for number in numbers[:8]:
        github.delete(number)
    refused = cli("ingest", "--full")
    assert refused.code == 1
    assert "--accept-loss" in refused.err
    assert found() == 20
    ok("ingest", "--full", "--accept-loss")
    assert found() == 12


def test_a_clock_that_runs_ahead_of_the_tracker_adds_no_weeks(ok, github, set_time):
    add(github, 1)
    github.now = lambda: START + timedelta(days=30)
    set_time(START + timedelta(days=400))
    ok("ingest")
    assert query("tracker.db", "SELECT weeks FROM v_releases") == [{"weeks": 5}]


def test_a_repeated_sync_refits_nothing(ok, github):
    add(github, 1)
    ok("ingest")
    ok("ingest")
    runs = query("tracker.db", "SELECT releases_refitted FROM v_runs ORDER BY run_id")
    assert [run["releases_refitted"] for run in runs] == [1, 0]


def test_an_export_is_refused_for_a_synced_project(ok, cli, github):
    ok("ingest")
    Path("shop.csv").write_text("id,created,version\n1,2025-01-07,1.0\n")
    assert "count its bugs twice" in cli("import", "shop.csv").err
