"""Upgrading a database that the release before the meeting has really made, night after night.

It is made once on each kind of database, and each test has a copy.
Times are whole days since the first bug.
"""

import csv
import json
import re
import shutil
import uuid
from collections import Counter
from contextlib import ExitStack, chdir, contextmanager
from datetime import UTC, datetime, timedelta
from itertools import product
from pathlib import Path

import psycopg
import pytest
from psycopg.errors import InsufficientPrivilege
from sqlalchemy import make_url

import tracker
from tests.support import released
from tests.support.counts import FALLING, SLOWER, write_counts, write_rows
from tests.support.dumps import read_rows
from tests.support.released import assert_same_rows, differences, read_views
from tests.support.servers.postgres import scratch_database
from tests.support.sql import query
from tests.support.trackers import FakeJiraCloud, FakeRedmine
from tracker import clock

pytestmark = pytest.mark.slow

NIGHTS, UPGRADE = range(280, 303), 303
# The results of the first two are in archives by the last night.
LOOKED_BACK_AT = NIGHTS[1], NIGHTS[9], NIGHTS[-1]
# Nobody can report bugs in depot from this night on, nor in dock from then until `REOPENED`.
CLOSED, REOPENED = NIGHTS[5], NIGHTS[-4]
PROJECTS = "shop", "depot", "dock", "kiosk", "stall", "till"
VIEWS = (
    *("v_answers", "v_bugs", "v_checks", "v_comparison", "v_forecasts", "v_model_ranking"),
    *("v_outlook", "v_projects", "v_release_history", "v_releases", "v_runs", "v_weekly_failures"),
)
NEW_VIEWS = "v_criteria", "v_readiness", "v_product_weeks", "v_must_fix", "v_waivers", "v_decisions"


def at(day, hour=12):
    return datetime(2025, 1, 6, hour, tzinfo=UTC) + timedelta(days=day)


def day(number):
    return at(number).date()


def days(start, weekly):
    return [start + 7 * week + n % 7 for week, count in enumerate(weekly) for n in range(count)]


TESTED = {"1.0": days(0, FALLING), "2.0": days(217, [*FALLING, 1, 1, 1, 1])}

# A row is the day, the version, the severity, and the day of closing.
KIOSK_SHIPPED = {"1.0": 60, "1.1": 130, "1.2": 200}
KIOSK = [
    *(
        (
            on,
            next((name for name, end in KIOSK_SHIPPED.items() if on < end), "1.3"),
            "Minor",
            on + 2,
        )
        for on in range(0, 298, 2)
    ),
    *[(21, "1.0", "Minor", 22)] * 60,  # as by a migration
    (31, "1.0", "Minor", 30),
    (151, "1.2", "Blocker", None),
    (251, "1.3", "Blocker", 260),
    (271, "1.3", "Critical", None),
    (291, "1.3", "Blocker", None),
    (293, "1.3", "Minor", None),
]
# Here the migration falls within the release that is in test.
STALL = [(on, "1.0", "Minor", on) for on in (*range(200, 298, 3), *[221] * 60)]


def export(name, bugs, today):
    """Gives the command that imports it."""
    rows = []
    for number, (on, version, severity, closed) in enumerate(bugs, 1):
        if on < today:
            is_closed = closed is not None and closed < today
            state = ("Closed", day(closed)) if is_closed else ("Open", "")
            rows.append([number, day(on), version, severity, *state])
    write_rows(f"{name}.csv", "id,created,version,severity,status,resolved", rows)
    return "import", f"{name}.csv", "--exported-at", at(today, 11).isoformat()


def report_command(project, format, night):
    return "report", project, "--format", format, "--as-of", at(night, 13).isoformat()


PAST_REPORTS = [
    report_command(project, format, night)
    for project in PROJECTS
    for format in ("json", "csv", "md")
    for night in LOOKED_BACK_AT
]


class Past:
    """Runs the released code, and keeps what it stored and reported."""

    def __init__(self, run, db, servers):
        self.db, self.servers = db, servers
        # The gate takes staleness from the database's clock, which no test can move.
        self.config = "[defaults]\nstale_after_days = 36500\nfull_sync_days = 1000\n"
        for name, server in servers.items():
            self.config += f"[projects.{name}]\ntarget_intensity = 3\n{server.toml(name)}"
            server.ship("1.0", day(70))
            server.plan("2.0", day(320))
        self.config += "[projects.kiosk]\nmax_open = { blocker = 0 }\n"
        for name, on in KIOSK_SHIPPED.items():
            self.config += f'[[projects.kiosk.releases]]\nname = "{name}"\nshipped = {day(on)}\n'
        Path("tracker.toml").write_text(self.config)

        # This code reads no fix versions, and the bug never changes again.
        planned = {"version": "2.0", "severity": "Minor", "fix_version": "2.0"}
        servers["shop"].add(at(220, 9), **planned)
        run(at(NIGHTS[0], 9), [["import", write_counts("till.csv", {"1": FALLING, "2": SLOWER})]])
        for since, night in zip((-1, *NIGHTS), NIGHTS, strict=False):
            servers["depot"].archived = night >= CLOSED
            servers["dock"].archived = CLOSED <= night < REOPENED
            for server in servers.values():
                server.now = lambda night=night: at(night)
                for version, filed in TESTED.items():
                    for on in filed:
                        if since < on <= night and not server.archived:
                            server.add(at(on, 10), version=version, closed=True)
            exports = export("kiosk", KIOSK, night), export("stall", STALL, night)
            run(at(night), [["ingest"], *exports])

        self.reports = dict(zip(PAST_REPORTS, run(at(UPGRADE), PAST_REPORTS), strict=True))
        self.tables, self.views = read_rows(db), read_views(db, VIEWS)
        for row in self.views["v_projects"] + self.views["v_runs"]:
            del row["hours_since_success"]  # by the database's clock
        for server in servers.values():
            server.now = lambda: clock.now()


def on_postgres(db):
    return db.startswith("postgresql")


def connected(url):
    url = make_url(url).set(drivername="postgresql").render_as_string(hide_password=False)
    return psycopg.connect(url, autocommit=True)


@pytest.fixture(scope="module")
def past_of(request, tmp_path_factory):
    """Gives the past on a kind of database."""
    code, made = released.unpack(released.SCHEMA_0010, tmp_path_factory.mktemp("released")), {}

    def make(postgres):
        folder = tmp_path_factory.mktemp("past")
        db = str(folder / "tracker.db")
        if postgres:
            db = stack.enter_context(scratch_database(request.getfixturevalue("postgres_server")))
        kinds = {"shop": FakeJiraCloud, "depot": FakeRedmine, "dock": FakeRedmine}
        servers = {name: stack.enter_context(kind()) for name, kind in kinds.items()}
        with chdir(folder), pytest.MonkeyPatch.context() as patch:
            patch.setenv("TRACKER_DB", db)
            with released.running(code) as run:
                return Past(run, db, servers)

    def get(postgres):
        if postgres not in made:
            made[postgres] = make(postgres)
        return made[postgres]

    with ExitStack() as stack:
        yield get


@pytest.fixture
def past(past_of, db, set_time):
    """`db` becomes its copy. The exports are not at hand, so nothing can import them again."""
    past = past_of(on_postgres(db))
    if on_postgres(db):
        original, copy = make_url(past.db).database, make_url(db).database
        with connected(past.db) as connection:
            connection.execute(f"DROP DATABASE {copy}")
            connection.execute(f"CREATE DATABASE {copy} TEMPLATE {original}")
    else:
        shutil.copyfile(past.db, db)
    Path("tracker.toml").write_text(past.config)
    set_time(at(UPGRADE))
    return past


def rows_of(db, view, project):
    return query(db, f"SELECT * FROM {view} WHERE project = :project", project=project)


def readiness(db, project, release):
    [row] = [row for row in rows_of(db, "v_readiness", project) if row["release"] == release]
    return row


def check(cli, project, *options):
    gate = cli("check", project, "--format", "json", *options)
    answer = json.loads(gate.out)
    assert gate.code == (0 if answer["ready"] else 3), gate
    return answer


def test_every_row_is_kept(past, db, ok):
    ok("db", "upgrade")
    tables, views = read_rows(db), read_views(db, VIEWS)
    assert {table for table, rows in past.tables.items() if not rows} == {"deliveries"}
    for table, rows in past.tables.items():
        if rows:
            assert_same_rows(rows, tables[table])
    for view, rows in past.views.items():
        assert_same_rows(rows, views[view])


def remarks(report):
    """A Markdown report's warnings, which bear on the decision, and its notes, which do not."""
    return re.findall(r"(?m)^(?:- )?(Warning|Note): (.*)", report)


def verdicts(report):
    return re.findall(r"(?m)^(?:## Release |(?:- )?Verdict: ).*", report)


def without_dormant_detail(report):
    """Any run, also one of the released code, drops these when it replaces them."""
    report = json.loads(report)
    for release in report["projects"][0]["releases"]:
        if not release["active"]:
            for key in ("answers", "outlook", "model_ranking"):
                del release[key]
            for method, figure in product(("mle", "prior"), ("to_come", "intensity")):
                del release[f"{method}_{figure}"]
    return report


def assert_past_reports_read_as_they_did(past, ok, from_json):
    parsers = {
        "json": from_json,
        "csv": lambda text: list(csv.DictReader(text.splitlines())),
        "md": lambda text: {"remarks": remarks(text), "verdicts": verdicts(text)},
    }
    changed = []
    for project, (format, parse), night in product(PROJECTS, parsers.items(), LOOKED_BACK_AT):
        command = report_command(project, format, night)
        old, new = parse(past.reports[command]), parse(ok(*command).out)
        changed += differences(old, new, " ".join(command))
    assert not changed, "\n".join(changed)


def test_past_reports_read_as_they_did(past, ok):
    names = {row["id"]: row["name"] for row in past.tables["projects"]}
    archived = {names[row["project_id"]]: row["last_revision"] for row in past.tables["archives"]}
    assert (
        min(archived[name] for name in ("shop", "kiosk", "stall"))
        > NIGHTS.index(LOOKED_BACK_AT[1]) + 1
    )
    for project, kind, words in (
        ("kiosk", "Note", "as by a migration"),
        ("kiosk", "Note", "resolved before they were created"),
        ("stall", "Warning", "as by a migration"),
    ):
        for night in LOOKED_BACK_AT:
            said = remarks(past.reports[report_command(project, "md", night)])
            assert [one for one, text in said if words in text] == [kind]

    ok("db", "upgrade")
    assert_past_reports_read_as_they_did(past, ok, json.loads)
    ok("refit")
    ok("ingest")
    assert_past_reports_read_as_they_did(past, ok, without_dormant_detail)


def assert_that_ready_means_every_criterion_met(db):
    met = {}
    for row in query(db, "SELECT * FROM v_criteria"):
        assert row["label"]
        met.setdefault((row["project"], row["release"]), []).append(row["met"])
    ready = {
        (row["project"], row["release"]): row["verdict"] == "ready"
        for view in ("v_readiness", "v_releases")
        for row in query(db, f"SELECT * FROM {view}")
    }
    assert {key: all(rows) for key, rows in met.items()} == ready
    assert set(ready.values()) == {True, False}


def test_the_criteria_explain_each_verdict_before_any_refit_and_after(past, db, ok):
    ok("db", "upgrade")
    assert_that_ready_means_every_criterion_met(db)
    criteria = {
        (row["release"], row["criterion"]): row for row in rows_of(db, "v_criteria", "kiosk")
    }
    limit = criteria["1.3", "max_open.blocker"]
    assert (limit["value"], limit["bound"], limit["met"]) == (2, 0, False)
    for command in ("refit", "ingest"):
        ok(command)
        assert_that_ready_means_every_criterion_met(db)


@pytest.mark.parametrize("command", ["refit", "check"])
def test_an_imported_list_gets_its_meeting_with_no_new_import(past, db, cli, ok, command):
    if command == "refit":
        ok("refit")
    else:
        ok("db", "upgrade")
        answer = check(cli, "kiosk")
        assert (answer["release"], answer["must_fix"], answer["risk"]) == ("1.3", 2, "usual")
    row = readiness(db, "kiosk", "1.3")
    assert (row["is_default"], row["verdict_code"]) == (True, "open bugs")
    assert (row["must_fix"], row["inherited"], row["risk"]) == (2, 1, "usual")
    listed = {(row["key"], row["standing"]) for row in rows_of(db, "v_must_fix", "kiosk")}
    keys = {bug[0]: str(number) for number, bug in enumerate(KIOSK, 1)}
    assert listed == {(keys[271], "must fix"), (keys[291], "must fix"), (keys[151], "inherited")}

    weeks = sorted(rows_of(db, "v_product_weeks", "kiosk"), key=lambda week: week["week_start"])
    opened = Counter(str(day(on - on % 7)) for on, *_ in KIOSK)
    assert {str(week["week_start"]): week["opened"] for week in weeks if week["opened"]} == opened
    assert (weeks[-1]["open"], weeks[-1]["severe_open"]) == (4, 3)

    ok(*export("kiosk", KIOSK, NIGHTS[-1]), "--db", "fresh.db")
    for view in ("v_readiness", "v_product_weeks"):
        upgraded, fresh = (tracker.read(view, one, project="kiosk") for one in (db, "fresh.db"))
        assert upgraded.to_csv() == fresh.to_csv()


def test_a_trackers_count_is_unknown_until_its_first_sync_has_read_everything(past, db, cli, ok):
    def records_read():
        ok("ingest", "shop")
        runs = [run for run in rows_of(db, "v_runs", "shop") if run["kind"] == "ingest"]
        return max(runs, key=lambda run: run["run_id"])["records_read"]

    ok("db", "upgrade")
    before = check(cli, "shop")
    assert (before["release"], before["ready"], before["must_fix"]) == ("2.0", True, None)
    table = "[projects.shop]\n"
    Path("tracker.toml").write_text(past.config.replace(table, f"{table}max_must_fix = 0\n"))
    in_memory = check(cli, "shop")
    ok("refit")
    for row in (in_memory, check(cli, "shop"), readiness(db, "shop", "2.0")):
        assert (row["verdict_code"], row["must_fix"]) == ("too little data", None)
        assert "tracker ingest" in row["verdict_reason"]

    bugs = len(past.servers["shop"].bugs)
    assert records_read() == bugs
    for row in (check(cli, "shop"), readiness(db, "shop", "2.0")):
        assert (row["verdict_code"], row["must_fix"]) == ("open bugs", 1)
    assert [row["key"] for row in rows_of(db, "v_must_fix", "shop")] == ["SHOP-1"]
    assert records_read() < bugs


def assert_in_doubt(cli, project, words):
    answer = check(cli, project)
    assert (answer["release"], answer["verdict_code"]) == ("2.0", "doubtful silence")
    assert words in answer["verdict_reason"]


def test_the_doubt_about_a_closed_project_survives(past, cli, ok):
    ok("db", "upgrade")
    assert_in_doubt(cli, "depot", "Nobody can report bugs")
    for command in ("refit", "ingest"):
        ok(command)
        assert_in_doubt(cli, "depot", "Nobody can report bugs")


def test_a_project_that_reopens_at_the_upgrade_is_still_in_doubt(past, cli, ok, monkeypatch):
    """Only the stored doubt tells the first sync that the quiet weeks were closed ones."""
    monkeypatch.setattr(past.servers["depot"], "archived", False)
    ok("ingest")
    assert_in_doubt(cli, "depot", "Nobody could report bugs")


def test_the_doubt_about_a_reopened_project_lasts_until_its_day(past, cli, ok, set_time):
    [doubt] = next(row for row in past.tables["projects"] if row["name"] == "dock")["source_doubts"]
    end = datetime.fromisoformat(re.search(r"in doubt until (\S+)\.", doubt)[1] + "T12:00Z")
    ok("db", "upgrade")
    assert_in_doubt(cli, "dock", doubt)
    set_time(end - timedelta(days=1))
    ok("ingest", "dock")
    assert_in_doubt(cli, "dock", doubt)
    set_time(end)
    ok("ingest", "dock")
    assert "Nobody could report bugs" not in json.dumps(check(cli, "dock"))


@contextmanager
def analyst(db):
    """Gives a role's name, and a connection that acts as it."""
    role = f"analyst_{uuid.uuid4().hex}"
    with connected(db) as connection:
        connection.execute(f"CREATE ROLE {role}")
        try:
            connection.execute(f"CREATE SCHEMA own AUTHORIZATION {role}")
            connection.execute(f"SET ROLE {role}")
            yield role, connection
        finally:
            connection.execute(f"RESET ROLE; DROP OWNED BY {role}; DROP ROLE {role}")


@pytest.mark.parametrize("db", ["postgres"], indirect=True)
def test_an_analyst_gets_the_new_views_and_keeps_their_own(past, db, ok, tmp_path_factory):
    code = released.unpack(released.SCHEMA_0010, tmp_path_factory.mktemp("released"))
    own = "SELECT * FROM own.standing ORDER BY project, position"
    with analyst(db) as (role, connection):
        with released.running(code) as run:
            run(at(UPGRADE), [["db", "grant", role]])
        connection.execute("CREATE VIEW own.standing AS SELECT * FROM v_releases")
        before = connection.execute(own).fetchall()
        ok("db", "upgrade")
        assert connection.execute(own).fetchall() == before

        ok("waive", "kiosk", len(KIOSK) - 1, "--release", "1.3", "--by", "Ada", "--why", "rare")
        ok("decide", "kiosk", "1.3", "--hold", "--by", "Ada", "--why", "late")
        for view in (*VIEWS, *NEW_VIEWS):
            assert connection.execute(f"SELECT * FROM {view}").fetchall(), view
        for table in read_rows(db):
            with pytest.raises(InsufficientPrivilege):
                connection.execute(f"SELECT * FROM {table}")
