"""Results that are behind the rules in force are never ready, whoever reads them."""

import json
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta
from pathlib import Path
from threading import Event, Thread

import pytest

from tests.support.counts import write_counts, write_rows
from tests.support.servers.dashboard import dashboard_client
from tests.support.servers.service import started_service, wait_until, write_config
from tests.support.sql import query
from tests.support.trackers import Answer
from tracker import clock
from tracker.errors import InputError
from tracker.pipeline.configuration import load_config
from tracker.service import scheduler
from tracker.service.config_watch import ConfigWatch
from tracker.store.database import open_database

QUIET = [40, 32, 25, 19, 15, 11, 8, 6, 4, 3, 2, 2, 1, 0, 1] + [0] * 15
LAX, TIGHT = {"target_intensity": 3}, {"target_intensity": 0.001}
# An edited prior has no c, which this model needs.
CLASH = {**TIGHT, "model": "weibull"}
ERROR = "also needs prior_c"
HOOK = {"report": {"webhook": {"url_env": "HOOK", "format": "json"}, "schedule": "0 9 * * *"}}
SOURCE = {"source": {"kind": "file", "path": "quiet.csv"}}


@pytest.fixture
def store(db, ok):
    def ready(*names, **keys):
        write_config(dict.fromkeys(names, LAX | keys))
        for name in names:
            ok("import", write_counts("quiet.csv", {"2.0": QUIET}), "--project", name)
            ok("releases", "edit", name, "2.0", "--prior-b", "0.2")
        assert set(verdicts(db).values()) == {"targets met"}

    return ready


@pytest.fixture
def later(set_time):
    """Moves the clock on from the present, by which the views judge."""
    return lambda **span: set_time(clock.now() + timedelta(**span))


def verdicts(db):
    return {row["project"]: row["verdict_code"] for row in query(db, "SELECT * FROM v_releases")}


def status(cli, *arguments):
    return json.loads(cli("status", "--format", "json", *arguments).out)[0]


def reported(ok, *arguments):
    [project] = json.loads(ok("report", "--format", "json", *arguments).out)["projects"]
    return project["releases"][0]


@contextmanager
def serving(db):
    stop = Event()
    with open_database(db, write=True) as database:
        thread = Thread(target=scheduler.Service(database, load_config(None), stop).run)
        thread.start()
        try:
            yield
        finally:
            stop.set()
            thread.join()


def test_a_refused_refit_is_reported_and_alerted_in_place_of_ready(store, db, webhook, later):
    store("shop", **HOOK)
    write_config({"shop": CLASH | HOOK})
    with started_service(db) as work:
        for _ in range(3):
            later(days=1)
            work()
            work()
    reports = [post for post in webhook.posts if post["kind"] == "report"]
    assert {post["releases"][0]["verdict"] for post in reports} == {"not ready"}
    assert all(ERROR in post["alerts"][0] for post in reports)
    [alert] = [post for post in webhook.posts if post["kind"] == "alert"]
    assert ERROR in alert["error"]


@pytest.mark.slow
def test_a_refusal_reaches_readers_that_have_no_config(store, db, cli, ok):
    store("shop")
    before = clock.now().isoformat()
    write_config({"shop": CLASH})
    assert cli("check", "shop").code == 2
    assert (
        query(db, "SELECT * FROM v_releases")[0]["verdict_code"] == "targets met"
    )  # `check` stores no rules, refused ones included.
    assert cli("refit").code == 2
    Path("tracker.toml").unlink()

    [row] = query(db, "SELECT * FROM v_releases")
    assert (row["verdict"], row["verdict_code"]) == ("not ready", "awaiting refit")
    assert ERROR in row["verdict_reason"]
    assert reported(ok)["verdict_reason"] == row["verdict_reason"]
    gate = cli("check", "shop")
    assert (gate.code, ERROR in gate.out) == (3, True)
    assert status(cli)["state"] == "awaiting refit"
    assert ERROR in ok("status").out
    with dashboard_client(db) as client:
        assert "Awaiting refit" in client.get("/").text
        assert "targets met" not in client.get("/api/v1/releases").text
        metrics = client.get("/metrics").text
    assert 'tracker_refit_refused{project="shop"} 1.0' in metrics
    assert 'tracker_release_ready{project="shop",release="2.0"} 0.0' in metrics
    # No command goes back to the rules before.
    assert cli("refit").code == cli("import", "quiet.csv", "--project", "shop").code == 2

    during = clock.now().isoformat()
    write_config({"shop": LAX})
    ok("refit")
    assert status(cli)["state"] == "ok"
    times = (before, during, clock.now().isoformat())
    assert [reported(ok, "--as-of", time)["verdict_code"] for time in times] == [
        "targets met",
        "awaiting refit",
        "targets met",
    ]


def test_an_edit_can_end_the_clash(store, db, cli, ok):
    store("shop")
    write_config({"shop": CLASH})
    assert cli("refit").code == 2
    ok("releases", "edit", "shop", "2.0", "--reset", "prior")
    assert verdicts(db) == {"shop": "target missed"}


@pytest.mark.parametrize("form", ["table", "md", pytest.param("html", marks=pytest.mark.slow)])
def test_a_report_that_cannot_write_withholds_ready(store, db, ok, form):
    store("shop", "till")
    write_config({"shop": CLASH, "till": TIGHT})
    for chosen in ([], ["shop"], ["till"]):
        out = ok("report", "--format", form, *chosen).out.replace("<b>0</b> Ready", "")
        out = out.replace("Ready date", "")
        assert ("Ready" in out, "Awaiting refit" in out) == (False, True)
        assert chosen != ["shop"] or "also needs prior" in out
    assert reported(ok, "till")["verdict"] == "not ready"
    assert set(verdicts(db).values()) == {"targets met"}


def test_a_failed_sync_still_applies_the_changed_target(store, db, cli):
    store("shop")
    write_config({"shop": TIGHT | {"source": {"kind": "file", "path": "gone.csv"}}})
    assert cli("ingest").code == 1
    assert verdicts(db) == {"shop": "stale"}
    rows = query(db, "SELECT criterion FROM v_criteria WHERE NOT met ORDER BY place")
    assert [row["criterion"] for row in rows] == ["target_intensity", "sync"]


def test_the_dashboard_opens_on_no_verdict_of_the_old_config(store, db, cli, monkeypatch):
    def opening(*_):
        seen.update(verdicts(db))
        raise InputError("that will do.")

    store("shop", "till")
    write_config({"shop": TIGHT, "till": LAX})
    seen = {}
    monkeypatch.setattr("tracker.web.server.running_dashboard", opening)
    cli("serve", "--port", "0")
    assert seen == {"shop": "awaiting refit", "till": "targets met"}


def test_a_sync_never_puts_older_rules_over_newer_ones(store, db, cli, later):
    store("shop", **SOURCE)
    with started_service(db) as work:
        write_config({"shop": TIGHT | SOURCE})
        assert cli("refit", "shop").code == 0
        later(days=1)
        work()
    assert len(query(db, "SELECT * FROM v_runs WHERE kind = 'ingest'")) == 2
    assert verdicts(db) == {"shop": "target missed"}


def test_nor_does_a_worker_that_starts_later_with_an_older_file(store, db, cli):
    store("shop", **SOURCE)
    Path("newer.toml").write_text(Path("tracker.toml").read_text().replace("= 3", "= 0.001"))
    assert cli("refit", "shop", "--config", "newer.toml").code == 0
    with started_service(db):
        assert verdicts(db) == {"shop": "target missed"}
    # A command that is given the older file means it.
    assert cli("check", "shop").code == 0


@pytest.mark.slow
def test_serve_takes_up_a_changed_config_and_outlasts_a_broken_one(store, db, cli, caplog):
    def config_error():
        return status(cli, "--config", "empty.toml")["config_error"]

    store("shop")
    Path("empty.toml").touch()
    with serving(db):
        write_config({"shop": TIGHT, "till": SOURCE})
        wait_until(lambda: verdicts(db) == {"shop": "target missed", "till": "no target"}, 30)
        write_config({"shop": {"target_intensty": 3}})
        assert "target_intensty" in wait_until(config_error, 30)
        shown = cli("status")
        assert (shown.code, "broken config" in shown.out) == (2, True)
        assert verdicts(db)["shop"] == "target missed"
        write_config({"shop": LAX})
        wait_until(lambda: verdicts(db)["shop"] == "targets met", 30)
    assert config_error() is None
    assert caplog.text.count("keeping the old config") == 1
    assert query(db, "SELECT * FROM v_projects WHERE next_run_at IS NOT NULL") == []


@pytest.mark.slow
@pytest.mark.parametrize("command", ["send", "refit", "import all.csv"])
def test_one_projects_clash_holds_up_no_other(store, db, cli, ok, command):
    folder = {"report": {"folder": "out"}}
    store("a", "bad", "c", **folder)
    ok("releases", "edit", "c", "2.0", "--prior", "2.0", "--prior-project", "bad")
    rows = [[name, "2.0", 1, 41] for name in ("a", "bad", "c")]
    write_rows("all.csv", "project,release,week,failures", rows)
    write_config({"a": TIGHT | folder, "bad": CLASH | folder, "c": TIGHT | folder})
    outcome = cli(*command.split())
    assert verdicts(db) == {"a": "target missed", "bad": "awaiting refit", "c": "target missed"}
    assert (outcome.code, "'bad'" in outcome.err) == (2, True)
    if command == "send":
        pages = [page.read_text(encoding="utf-8") for page in sorted(Path("out").iterdir())]
        assert [ERROR in page for page in pages] == [False, True, False]


def test_a_faulty_project_does_not_hold_up_the_source_of_its_prior(store, db, ok, later):
    store("a", "b")
    today = datetime.now(UTC).date()
    ok("releases", "edit", "b", "2.0", "--prior", "2.0", "--prior-project", "a", "--shipped", today)
    later(days=-2)
    write_config({"a": TIGHT, "b": LAX})
    ok("refit", "a")
    assert verdicts(db) == {"a": "target missed", "b": "awaiting refit"}


def test_only_a_sync_ends_a_run_of_failed_syncs(db, cli, ok, now, jira):
    write_config({"shop": {"source": jira.source()}})
    ok("ingest")
    jira.fail(Answer(status=401))
    assert cli("ingest").code == 1
    ok("import", write_counts("old.csv", {"0.9": QUIET}), "--project", "shop")
    assert (status(cli)["state"], status(cli)["failures_in_a_row"]) == ("failing", 1)
    assert query(db, "SELECT failures_in_a_row AS n FROM v_projects") == [{"n": 1}]
    assert "The last sync failed" in cli("check", "shop").out
    jira.failures.clear()
    ok("ingest")
    assert status(cli)["failures_in_a_row"] == 0
    assert "sync failed" not in cli("check", "shop").out


def test_imports_can_take_over_from_a_source_that_was_given_up(db, cli, ok):
    write_config({"shop": SOURCE})
    assert cli("ingest").code == 1
    write_config({"shop": {}})
    ok("import", write_counts("p.csv", {"2.0": QUIET}), "--project", "shop")
    assert status(cli)["state"] == "ok"
    assert query(db, "SELECT failures_in_a_row AS n FROM v_projects") == [{"n": 0}]


@pytest.mark.parametrize("left", [{}, {"shop": LAX}])
def test_status_names_a_project_that_will_not_be_synced_again(store, cli, ok, left):
    store("shop", **SOURCE)
    ok("ingest")
    write_config(left)
    assert status(cli)["state"] == "not in config"
    assert "will not be synced again" in ok("status").out


def test_a_project_that_leaves_the_config_is_owed_no_report(store, db, cli, webhook, later):
    store("shop", **HOOK)
    with started_service(db):
        assert status(cli)["next_report_at"]
    write_config({})
    with started_service(db):
        later(days=3)
    assert (status(cli)["state"], status(cli)["next_report_at"]) == ("ok", None)


def test_schedules_go_by_an_edited_time_zone(store, db, cli, ok, webhook):
    store("shop", **SOURCE, **HOOK)
    ok("projects", "edit", "shop", "--timezone", "Asia/Tokyo")
    with started_service(db):
        times = [status(cli)[key][11:16] for key in ("next_run_at", "next_report_at")]
    assert times == ["18:00", "00:00"]
    ok("send")
    assert webhook.posts[-1]["due_at"].endswith("+09:00")


@pytest.mark.parametrize("command", ["predict --project shop --until 40", "backtest"])
def test_analyses_warn_of_a_changed_config_and_refuse_a_missing_one(cli, ok, command):
    ok("import", write_counts("shop.csv", dict.fromkeys("123", QUIET[:9])))
    assert "config" not in ok(*command.split()).err
    Path("other.toml").write_text('[projects.shop]\nreleases = [{ name = "3", ignore = true }]')
    assert "the config has changed" in ok(*command.split(), "--config", "other.toml").err
    assert cli(*command.split(), "--config", "missing.toml").code == 2


@pytest.mark.parametrize("head", ["", 'database = "elsewhere.db"\n'])
def test_status_finds_the_database_of_a_config_that_is_no_longer_toml(cli, ok, head):
    Path("tracker.toml").write_text(head)
    ok("import", write_counts("shop.csv", {"2.0": QUIET}))
    Path("tracker.toml").write_text(f"{head}[projects.shop]\ntarget_intensity = \n")
    shown = cli("status")
    assert (shown.code, "shop" in shown.out, "not valid TOML" in shown.err) == (2, True, True)
    Path("tracker.toml").write_text('[oops\ndatabase = "third.db"\n')
    assert (cli("status").out, cli("db", "upgrade").code) == ("", 2)


def test_serve_says_that_another_database_takes_a_restart(cli, caplog):
    write_config({})
    watch = ConfigWatch(load_config(None))
    write_config({}, database="other.db")
    wait_until(watch.changed)
    assert "takes a restart" in caplog.text
