"""Upgrading a database that the released code has really made, with some months of history.

Times are whole days since the first bug.
"""

import csv
import json
import uuid
from collections import Counter
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta
from pathlib import Path

import psycopg
import pytest
from sqlalchemy import make_url

from tests.support import released
from tests.support.counts import FALLING, SLOWER, write_counts, write_rows
from tests.support.dumps import read_rows
from tests.support.released import as_a_bag, assert_same_rows, differences, read_views
from tests.support.servers.dashboard import dashboard_client
from tests.support.sql import query
from tests.support.trackers import FakeJiraCloud, FakeRedmine
from tracker import clock

pytestmark = pytest.mark.slow

SYNCS, UPGRADE = (40, 120, 204), 205
SHIPPED = {"1.0": 44, "2.0": 137}
DUE = {"1.0": 0, "1.1": 70, "1.2": 140}
PROJECTS = "shop", "depot", "till", "kiosk"
VIEWS = "v_bugs", "v_weekly_failures", "v_comparison", "v_release_history", "v_forecasts"


def at(day, hour=12):
    return datetime(2025, 1, 6, hour, tzinfo=UTC) + timedelta(days=day)


def day(number):
    return at(number).date()


def days(start, weekly):
    return [start + 7 * week + n % 7 for week, count in enumerate(weekly) for n in range(count)]


SHOP = {
    "1.0": days(0, [12, 8, 6, 4, 2, 1, 6, 4, 3, 2, 1, 1]),
    "2.0-rc1": days(93, [9, 7]),
    "2.0": days(107, [5, 3, 2, 1, 6, 4, 2, 1, 1]),
    "3.0": [200, 202],  # too few for the released code to begin a release
}
# They name no version, and the first comes some days after each due date.
DEPOT = [on for due in DUE.values() for on in days(due + 3, [7, 5, 3, 2, 1, 1, 0, 1])]
KIOSK = {"1.0": days(0, FALLING), "1.1": days(70, SLOWER)}


def file_bugs(jira, redmine, since, until):
    """Every fifth bug stays open."""
    for version, filed in SHOP.items():
        for on in filed:
            if since < on <= until:
                jira.add(at(on, 10), version=version, component="Cart", closed=is_fixed(jira))
    for on in DEPOT:
        if since < on <= until:
            redmine.add(at(on, 10), component="Dock", closed=is_fixed(redmine))


def is_fixed(server):
    return len(server.bugs) % 5 > 0


def report_command(project, format, synced):
    return "report", project, "--format", format, "--as-of", at(synced, 13).isoformat()


PAST_REPORTS = [
    report_command(project, format, synced)
    for project in PROJECTS
    for format in ("json", "csv")
    for synced in SYNCS
]


class Past:
    """Runs the released code, and keeps what it stored and reported."""

    def __init__(self, run, db, jira, redmine, set_time):
        self.db, self.servers = db, {"shop": jira, "depot": redmine}
        jira.now = redmine.now = lambda: clock.now()
        # The gate takes staleness from the database's clock, which `set_time` cannot move.
        Path("tracker.toml").write_text(
            "[projects.shop]\ntarget_intensity = 3\nstale_after_days = 36500\n"
            f"full_sync_days = 1000\n{jira.toml('shop')}"
            f"[projects.depot]\nrelease_by = 'date'\nfull_sync_days = 1000\n{redmine.toml('depot')}"
        )
        for name, due in DUE.items():
            redmine.plan(name, day(due))
        write_counts("till.csv", {"1.0": FALLING, "1.1-beta": SLOWER})
        for since, today in zip((-1, *SYNCS), SYNCS, strict=False):
            set_time(at(today))
            file_bugs(jira, redmine, since, today)
            for name, shipped in SHIPPED.items():
                if shipped <= today:
                    jira.ship(name, day(shipped))
            exported = [(day(on), name) for name in KIOSK for on in KIOSK[name] if on < today]
            rows = [[number, *bug] for number, bug in enumerate(exported, 1)]
            write_rows("kiosk.csv", "id,created,version", rows)
            export = "import", "kiosk.csv", "--exported-at", at(today, 11).isoformat()
            run(at(today), [["ingest"], ["import", "till.csv"], export])

        printed = run(at(UPGRADE), PAST_REPORTS)
        self.reports = dict(zip(PAST_REPORTS, printed, strict=True))
        self.tables, self.views = read_rows(db), read_views(db, VIEWS)
        set_time(at(UPGRADE))


@pytest.fixture(scope="module")
def released_code(tmp_path_factory):
    return released.unpack(released.SCHEMA_0003, tmp_path_factory.mktemp("released"))


@pytest.fixture
def past(released_code, db, set_time):
    with FakeJiraCloud() as jira, FakeRedmine() as redmine, released.running(released_code) as run:
        yield Past(run, db, jira, redmine, set_time)


def assert_past_reports_read_as_they_did(past, ok):
    for command, printed in past.reports.items():
        parse = json.loads if "json" in command else lambda t: list(csv.DictReader(t.splitlines()))
        old = parse(printed)
        changed = list(differences(old, parse(ok(*command).out)))
        assert not changed, "\n".join([" ".join(command), *changed])


def assert_the_record_has_only_grown(past):
    now = read_views(past.db, VIEWS)
    old = past.views["v_release_history"]
    assert not as_a_bag(old, old[0]) - as_a_bag(now["v_release_history"], old[0])
    # A forecast is of a week since the start, so only shop's, whose starts move, are set aside.
    old = [row for row in past.views["v_forecasts"] if row["project"] != "shop"]
    said = [column for column in old[0] if not column.startswith(("actual", "within"))]
    assert not as_a_bag(old, said) - as_a_bag(now["v_forecasts"], said)


def counted(bugs):
    return {(bug["project"], bug["key"]): bug["release"] for bug in bugs if bug["counted"]}


def assert_no_counted_bug_is_lost(past):
    before = counted(past.views["v_bugs"])
    now = counted(query(past.db, "SELECT * FROM v_bugs"))
    folded = {key: name.removesuffix("-rc1") for key, name in before.items()}
    assert {key: now.get(key) for key in before} == folded


def assert_that_it_has_the_released_faults(past):
    """Or the rest would prove nothing."""
    shop = [bug for bug in past.views["v_bugs"] if bug["project"] == "shop"]
    in_field = {name: sum(on >= SHIPPED[name] for on in SHOP[name]) for name in SHIPPED}
    assert Counter(counted(shop).values()) == in_field | {"2.0-rc1": len(SHOP["2.0-rc1"])}
    assert Counter(project for project, _ in counted(past.views["v_bugs"])) == {
        "shop": len(counted(shop)),
        "depot": len(DEPOT),
        "kiosk": sum(map(len, KIOSK.values())),
    }


@contextmanager
def analyst_with_a_view(db):
    """On PostgreSQL, a role that may read `v_releases` builds on it, and reads the same after."""
    if not db.startswith("postgresql"):
        yield
        return
    role = f"analyst_{uuid.uuid4().hex}"
    url = make_url(db).set(drivername="postgresql").render_as_string(hide_password=False)
    with psycopg.connect(url, autocommit=True) as connection:
        connection.execute(f"CREATE ROLE {role}")
        try:
            connection.execute(f"GRANT SELECT ON v_releases TO {role}")
            connection.execute(f"CREATE SCHEMA own AUTHORIZATION {role}")
            connection.execute(f"SET ROLE {role}")
            connection.execute("CREATE VIEW own.standing AS SELECT * FROM v_releases")
            standing = "SELECT * FROM own.standing ORDER BY project, position"
            before = connection.execute(standing).fetchall()
            yield
            assert connection.execute(standing).fetchall() == before
            assert len(connection.execute("SELECT phase FROM v_releases").fetchall()) == len(before)
        finally:
            connection.execute(f"RESET ROLE; DROP OWNED BY {role}; DROP ROLE {role}")


def assert_that_the_first_sync_regains_the_test_phase(past, ok):
    ok("ingest")
    runs = query(past.db, "SELECT * FROM v_runs ORDER BY run_id")
    read = {run["project"]: run["records_read"] for run in runs}
    bugs = query(past.db, "SELECT * FROM v_bugs")
    for project, server in past.servers.items():
        assert read[project] == len(server.bugs)
        stored = {int(b["key"].removeprefix("SHOP-")): b for b in bugs if b["project"] == project}
        for bug in server.bugs:
            row = stored[bug.number]
            assert row["counted"], row
            assert (row["is_open"], row["component"]) == (not bug.closed, bug.component)
            assert (row["resolved_at"] is not None) == bug.closed
            assert row["url"].startswith(server.url)
    assert_no_counted_bug_is_lost(past)

    def expected(phase, filed, shipped):
        in_test = sum(shipped is None or on < shipped for on in filed)
        dates = str(day(filed[0])), str(shipped and day(shipped))
        return phase, *dates, in_test, len(filed) - in_test

    rows = query(past.db, "SELECT * FROM v_releases ORDER BY position")
    shop = [row for row in rows if row["project"] == "shop"]
    assert {
        row["release"]: (
            row["phase"],
            str(row["start_date"]),
            str(row["shipped_on"]),
            row["found_in_test"],
            row["found_in_field"],
        )
        for row in shop
    } == {
        "1.0": expected("superseded", SHOP["1.0"], SHIPPED["1.0"]),
        "2.0": expected("shipped", SHOP["2.0-rc1"] + SHOP["2.0"], SHIPPED["2.0"]),
        "3.0": expected("testing", SHOP["3.0"], None),
    }
    assert shop[-1]["open_bugs"] == sum(not bug.closed for bug in past.servers["shop"].bugs)

    # Nothing but the tracker's dates and pre-releases gives cause to count otherwise.
    weeks = query(past.db, "SELECT * FROM v_weekly_failures WHERE project <> 'shop'")
    old = [row for row in past.views["v_weekly_failures"] if row["project"] != "shop"]
    columns = "project", "release", "week", "week_start", "failures"
    assert as_a_bag(weeks, columns) == as_a_bag(old, columns)


def assert_that_the_old_name_resolves(db, cli, ok):
    gate = cli("check", "shop", "--release", "2.0-rc1")
    assert gate.out.startswith("shop 2.0 has shipped"), gate
    assert gate == cli("check", "shop", "--release", "2.0")
    report = "report", "shop", "--format", "csv", "--release"
    assert ok(*report, "2.0-rc1").out == ok(*report, "2.0").out
    with dashboard_client(db) as client:

        def get(path, release, **more):
            reply = client.get(path, params={"project": "shop", "release": release} | more)
            assert reply.status_code == 200, (path, reply.text)
            return reply

        assert get("/release", "2.0-rc1").text == get("/release", "2.0").text
        assert get("/download", "2.0-rc1", format="csv").text == ok(*report, "2.0").out
        for path in ("releases", "weekly-failures", "comparison", "bugs"):
            items = get(f"/api/v1/{path}", "2.0-rc1").json()["items"]
            assert {item["release"] for item in items} == {"2.0"}


def test_the_upgrade_and_the_first_sync_lose_nothing(past, db, cli, ok):
    assert_that_it_has_the_released_faults(past)
    with analyst_with_a_view(db):
        ok("db", "upgrade")
    tables, views = read_rows(db), read_views(db, VIEWS)
    for row in past.tables["projects"]:
        del row["last_full_sync_at"]  # forgotten, so that the next sync reads everything
    for table, rows in past.tables.items():
        if rows:
            assert_same_rows(rows, tables[table])
    for view, rows in past.views.items():
        assert_same_rows(rows, views[view])
    assert_past_reports_read_as_they_did(past, ok)

    assert_that_the_first_sync_regains_the_test_phase(past, ok)
    assert_that_the_old_name_resolves(db, cli, ok)
    assert_past_reports_read_as_they_did(past, ok)
    assert_the_record_has_only_grown(past)


@pytest.mark.parametrize("db", ["sqlite"], indirect=True)
def test_the_gate_passes_no_predecessor_between_the_upgrade_and_the_first_sync(past, cli, ok):
    [shop] = json.loads(past.reports[report_command("shop", "json", SYNCS[-1])])["projects"]
    newest = max(shop["releases"], key=lambda release: release["position"])
    assert (newest["release"], newest["verdict"]) == ("2.0", "ready")
    ok("db", "upgrade")
    gate = cli("check", "shop")
    assert gate.code == 3
    assert gate.out.startswith("shop 3.0 is not ready")
    ok("check", "shop", "--release", "2.0")
    for project in PROJECTS[1:]:
        assert cli("check", project).code == 3  # They have no target.
    assert_no_counted_bug_is_lost(past)

    assert_that_the_first_sync_regains_the_test_phase(past, ok)
    assert_past_reports_read_as_they_did(past, ok)
    assert_the_record_has_only_grown(past)
