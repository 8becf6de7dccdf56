"""Each way to a false "ready": the gate holds with the right code, and its cure opens it."""

import json
from datetime import UTC, datetime
from pathlib import Path

import pytest

from tests.support.examples.report_cases import Page
from tests.support.servers.dashboard import dashboard_client
from tests.support.shop import FADING, SOURCE, Shop, ago, bug, open_bug, weekly, write
from tests.support.sql import everything
from tests.support.trackers import EVERY_TRACKER, FakeJiraCloud

RATE = "target_intensity = 3\n"
GATE = RATE + "max_open = { blocker = 0 }\n"
HISTORY = [bug("OLD-1", 200, severity="Blocker"), *weekly()]


@pytest.fixture
def shop(cli):
    return Shop(cli)


def test_a_healthy_release_that_has_gone_quiet_is_ready(shop):
    shop.load([*HISTORY, open_bug("X-1", 40, "Minor")], GATE)
    shop.is_ready()


@pytest.mark.parametrize("cure", ["sync", "import"])
def test_a_failed_sync_withholds_ready_everywhere_until_data_comes(db, cli, cure):
    shop = Shop(cli, db)
    shop.configure(GATE + 'report.folder = "reports"\n' + SOURCE)
    shop.sync(HISTORY)
    shop.is_ready()
    Path("shop.csv").rename("away.txt")
    assert cli("ingest").code == 1
    failed = datetime.now(UTC).isoformat()

    shop.is_held("stale", "The latest sync failed", "no file matches")
    with dashboard_client(db) as client:
        for path in ("releases", "readiness"):
            [row] = client.get(f"/api/v1/{path}").json()["items"]
            assert (row["verdict"], row["verdict_code"]) == ("not ready", "stale")
        unmet = [one for one in client.get("/api/v1/criteria").json()["items"] if not one["met"]]
        assert [one["criterion"] for one in unmet] == ["sync"]
        assert "Can it ship? Not ready" in " ".join(
            Page(client.get("/project?project=shop").text).text.split()
        )
        assert (
            'tracker_release_ready{project="shop",release="2.0"} 0.0' in client.get("/metrics").text
        )
    shop.run("send")
    assert "Not ready" in next(Path("reports").iterdir()).read_text(encoding="utf-8")
    [then] = json.loads(shop.run("report", "--format", "json", "--as-of", failed).out)["projects"]
    assert then["releases"][0]["verdict"] == "ready"

    Path("away.txt").rename("shop.csv")
    shop.run(*(["ingest"] if cure == "sync" else ["import", "shop.csv"]))
    shop.is_ready()


def test_a_failed_sync_leaves_an_ended_release_alone_unless_check_made_it(shop, cli):
    shop.configure(
        f'{GATE}{SOURCE}releases = [{{ name = "2.0", shipped = {ago(9)}, end = {ago(2)} }}]'
    )
    shop.sync(HISTORY)
    Path("shop.csv").unlink()
    assert cli("ingest").code == 1
    shop.is_ready(release="2.0")
    outcome = cli("check", "shop", "--sync", "--format", "json")
    assert (outcome.code, json.loads(outcome.out)["verdict_code"]) == (3, "stale")


def test_check_sync_sets_up_a_project_and_then_reads_its_news(shop, cli):
    shop.configure(GATE + SOURCE)
    assert cli("check", "shop", "--sync", "--release", "2.0").code == 3  # There is no file yet.
    rows = [row | {"type": "Bug"} for row in HISTORY]
    write("shop.csv", rows)
    assert shop.check("--sync")["ready"]
    write("shop.csv", [*rows, open_bug("X-1", 1, type="Bug")])
    assert shop.check()["ready"]
    assert shop.check("--sync")["verdict_code"] == "open bugs"
    shop.configure(GATE)
    assert "--sync needs a source" in cli("check", "shop", "--sync").err


def test_check_judges_another_config_in_memory_and_stores_none_of_it(db, cli):
    shop = Shop(cli, db)
    shop.configure(GATE + SOURCE)
    shop.sync([*HISTORY, open_bug("X-1", 40)])
    before = everything(db)
    shop.configure(RATE + SOURCE)
    shop.is_ready('max_open is not set here, and {"blocker": 0} there', "`tracker refit`")
    assert everything(db) == before

    assert shop.check("--sync")["ready"]
    assert len(shop.rows("v_runs", kind="ingest")) == 2
    assert [row["verdict_code"] for row in shop.rows("v_releases")] == ["open bugs"]
    shop.run("refit")
    assert not shop.is_ready()["differs_from_stored_rules"]

    shop.configure(GATE + SOURCE)
    assert "X-1  Blocker" in cli("check", "shop").out


def test_check_sync_reads_no_other_source_into_the_project(shop):
    shop.configure(GATE + SOURCE)
    shop.sync(HISTORY)
    before = everything(shop.db)
    with FakeJiraCloud() as jira:
        shop.configure(GATE + jira.toml("shop"))
        outcome = shop.cli("check", "shop", "--sync")
    assert (outcome.code, "another source" in outcome.out) == (3, True)
    assert everything(shop.db) == before


@pytest.mark.parametrize(
    "fields",
    [
        {"status": "Reopened", "resolution": "Cannot Reproduce"},
        {"status": "In Progress", "resolution": "Duplicate", "resolved": ago(3)},
        {"status": "Failed QA", "resolution": "Fixed"},
        {"labels": "invalid"},
        {"labels": "area/duplicates"},
        *(
            {"version": name}
            for name in ("2.0.0+build.5", "2.0 (build 4711)", "2.0 build 12", "2.0 (4711)")
        ),
        *(
            {"version": name}
            for name in ("v2.0.0-14-g1a2b3c4", "2.0.0.4711", "2.0-20250101", "20.0")
        ),
    ],
    ids=str,
)
def test_an_open_blocker_blocks_whatever_else_it_bears(shop, fields):
    shop.load([*HISTORY, open_bug("X-1", 10, **fields)], GATE)
    assert shop.is_held("open bugs", "X-1")["release"] == "2.0"
    shop.load([*HISTORY, bug("X-1", 10, severity="Blocker")])
    shop.is_ready()


@pytest.mark.parametrize(
    ("label", "reason"),
    [
        ("area/duplicates", None),
        ("component: invalid", None),
        ("duplicate", "duplicate"),
        ("Reviewed/Invalid", "invalid"),
        ("status: duplicate", "duplicate"),
    ],
)
def test_only_a_label_that_may_be_a_resolution_dismisses_a_closed_bug(shop, label, reason):
    shop.load([*HISTORY, bug("X-1", 10, labels=label)])
    assert [row["reason"] for row in shop.rows("v_bugs", key="X-1")] == [reason]


@pytest.mark.parametrize("tracker", EVERY_TRACKER, ids=lambda one: one.__name__)
def test_a_reopened_duplicate_counts_in_every_tracker(shop, tracker):
    with tracker() as server:
        shop.configure(server.toml("shop"))
        now = datetime.now(UTC).replace(microsecond=0)
        server.now = lambda: now
        server.add(now, labels=("duplicate",), closed_at=now)
        shop.run("ingest")
    [row] = shop.rows("v_bugs")
    assert (row["is_open"], row["reason"] == "duplicate") == (True, False)


@pytest.mark.parametrize(
    ("fields", "word"),
    [
        ({"status": "Awaiting Zed", "resolution": "Fixed"}, "Awaiting Zed"),
        ({"status": "Awaiting Zed", "resolution": "Cannot Reproduce"}, "Awaiting Zed"),
        ({"status": "", "resolution": "Hold"}, "Hold"),
    ],
)
def test_a_word_that_we_do_not_know_closes_no_blocker_unnoticed(shop, fields, word):
    shop.load([*HISTORY, bug("X-1", 10, severity="Blocker", **fields)], GATE)
    shop.is_held("open bugs", "X-1", word, "closed_states")
    shop.refit(f'{GATE}open_states = ["{word}"]')
    shop.is_held("open bugs", "1 blocker (limit 0), namely X-1")
    shop.refit(f'{GATE}closed_states = ["{word}"]')
    assert "X-1" not in shop.is_ready()["said"]
    shop.refit(RATE + "max_open = { blocker = 1 }")
    shop.is_ready("X-1", word)


@pytest.mark.parametrize(
    ("key", "closed", "opened", "words", "cure"),
    [
        ("all", "Minor", "Minor", ["`any`", "'Minor'"], "any = 1"),
        ('"User Console"', "Minor", "Minor", ["a component"], "blocker = 0"),
        ("blokcer", "Blocker", "Minor", ["perhaps 'Blocker'"], "blocker = 0"),
        ("blocker", "1 - Blocker", "3 - Minor", ["'1 - Blocker'"], '"1 - Blocker" = 0'),
        (
            "blocker",
            "Blocker",
            "Release Blocker",
            ["'Release Blocker'"],
            'blocker = 0, "release blocker" = 1',
        ),
        ("blocker", "Low", "Highest", ["'Highest'"], "highest = 1"),
        ("blocker", "Minor", "Class B", ["no severity that we know", "'Class B'"], '"class b" = 1'),
        ("blocker", "Minor", "", ["no severity that we know"], "minor = 0"),
        ("minor = 9, blocker", "Minor", "", ["no severity that we know"], "minor = 0"),
    ],
)
def test_a_limit_that_matches_nothing_is_not_met(shop, key, closed, opened, words, cure):
    bugs = [*weekly(severity=closed), open_bug("X-1", 40, opened, component="User Console")]
    shop.load(bugs, f"{RATE}max_open = {{ {key} = 0 }}")
    answer = shop.is_held("open bugs", *words)
    assert [one["value"] for one in answer["criteria"] if not one["met"]] == [None]
    shop.refit(f"{RATE}max_open = {{ {cure} }}")
    shop.is_ready()


@pytest.mark.parametrize(
    "fields",
    [
        {"severity": "Major"},
        {"severity": "Critical"},
        {"severity": "", "labels": "priority/low"},
        {"severity": "Non-blocker", "labels": "P3"},
    ],
)
def test_a_team_that_has_never_had_a_blocker_passes(shop, fields):
    shop.load([*weekly(), open_bug("X-1", 40, **fields)], GATE)
    shop.is_ready()


def test_a_misspelt_severity_that_is_to_count_is_not_met(shop):
    bugs = weekly() + weekly([9] * 30, "C", severity="Critical")
    shop.load(bugs, RATE + 'severities = ["minor", "critcal"]')
    shop.is_held("too little data", "'critcal'", "'Critical'")
    shop.refit(RATE + 'severities = ["minor", "blocker"]')
    shop.is_ready()


@pytest.mark.parametrize(
    "cure", ["[projects.shop]", "[projects.shop]\n[projects.Shop]", "[projects.till]"]
)
def test_a_table_whose_name_differs_only_in_case_is_not_passed_over(shop, cure):
    Path("tracker.toml").write_text(
        f"[defaults]\n{RATE}[projects.Shop]\nmax_open = {{ blocker = 0 }}"
    )
    shop.load(HISTORY)
    shop.is_held("too little data", "'Shop'", "Rename it to 'shop'")
    Path("tracker.toml").write_text(f"[defaults]\n{RATE}{cure}")
    shop.run("refit")
    shop.is_ready()


@pytest.mark.parametrize("cure", ["accept", "bring back"])
def test_an_open_blocker_that_leaves_the_source_blocks(shop, cure):
    shop.configure(GATE + SOURCE)
    shop.sync([*HISTORY, open_bug("X-1", 40), open_bug("X-2", 40, "Minor")])
    assert "X-1" in shop.sync(HISTORY).err
    shop.run("ingest", "--full")
    assert "X-2" not in shop.is_held("open bugs", "X-1", "--accept-loss")["verdict_reason"]
    if cure == "accept":
        shop.run("ingest", "--accept-loss")
    else:
        shop.sync([*HISTORY, bug("X-1", 40, severity="Blocker")])
    shop.is_ready()


def test_a_bug_made_confidential_in_a_tracker_blocks(shop):
    with FakeJiraCloud() as jira:
        jira.now = lambda: datetime.now(UTC)
        for row in weekly([2] * 8):
            jira.add(row["created"].replace(tzinfo=UTC), severity="Low", closed=True)
        jira.add(bug("", 3)["created"].replace(tzinfo=UTC), severity="Highest")
        shop.configure("max_must_fix = 0\n" + jira.toml("shop"))
        shop.run("ingest")
        jira.bugs.pop()
        shop.run("ingest", "--full")
        shop.is_held("open bugs", "left the source", "SHOP-17")
        shop.run("waive", "shop", "SHOP-17", "--release", "next", "--by", "Ada", "--why", "moved")
        shop.is_ready()


def test_bugs_after_the_end_of_an_unshipped_release_block(shop):
    entry = f'{RATE}[[projects.shop.releases]]\nname = "2.0"\nend = {ago(29)}\n'
    shop.load(weekly([*FADING, 25, 25, 25, 25]), entry)
    shop.is_held("too little data", "100 bugs came after its end", release="2.0")
    shop.refit(f"{entry}shipped = {ago(30)}")
    shop.is_ready("100 bugs came after its end", release="2.0")


def test_a_release_that_has_slipped_past_the_next_ones_start_is_not_frozen(shop):
    def rules(own):
        releases = (
            f'{{ name = "2.0", start = {ago(238)}, {own} }}, {{ name = "2.1", start = {ago(28)} }}'
        )
        return f'{GATE}release_by = "date"\nreleases = [{releases}]'

    bugs = weekly([*FADING, 25, 25, 25, 25], version="")
    shop.load([*bugs, open_bug("X-1", 3, version="")], rules(f"planned = {ago(-5)}"))
    assert (
        shop.is_held("open bugs", "X-1", "has not shipped", "Also in test: 2.1")["release"] == "2.0"
    )
    shop.load([*bugs, bug("X-1", 3, version="", severity="Blocker")])
    shop.is_held("too little data", "has not shipped")
    shop.refit(rules(f"shipped = {ago(29)}"))
    shop.is_ready(release="2.0")


def test_a_start_in_the_future_hides_no_release(shop):
    entry = RATE + 'releases = [{{ name = "3.0", start = {} }}]'
    shop.load(weekly() + weekly(prefix="N", version="3.0"), entry.format(ago(-300)))
    assert shop.is_held("too little data", "lies in the future", "170 bugs")["release"] == "3.0"
    shop.is_ready(release="2.0")
    shop.refit(entry.format(ago(210)))
    assert shop.is_ready()["release"] == "3.0"


@pytest.mark.parametrize(
    ("others", "shipped", "planned", "judged"),
    [
        ([bug("X-1", 1, version="20.0")], {}, {}, "2.0"),
        ([bug("X-1", 1, version="20.0")], {"1.9": 300}, {}, "2.0"),
        ([bug("X-1", 90, version="2.1")], {}, {}, "2.0"),
        ([bug("X-1", 1, version="2.1")], {}, {}, "2.1"),
        (weekly(FADING[6:], "M", version="1.9.5"), {}, {}, "2.0"),
        (weekly(FADING[6:], "M", version="1.9.5"), {"1.9": 300}, {"1.9.5": 1}, "2.0"),
        (weekly(FADING[6:], "M", version="2.1"), {"1.9": 300}, {"2.0": 5}, "2.0"),
        (weekly(FADING[6:], "M", version="2.1"), {"1.9": 300}, {"2.0": -20, "2.1": 3}, "2.0"),
        (weekly(FADING[6:], "M", version="2.1"), {"1.9": 300}, {}, "2.1"),
        (weekly(FADING[6:], "M", version="2.0.1"), {}, {}, "2.0.1"),
    ],
)
def test_the_release_that_is_about_to_ship_is_judged_and_the_others_are_named(
    shop, others, shipped, planned, judged
):
    shop.load(weekly([12] * 30) + others, RATE)
    if shipped or planned:
        shop.versions(shipped, planned)
    answer = shop.check()
    assert answer["release"] == judged
    [other] = {"2.0", others[0]["version"]} - {judged}
    assert f"Also in test: {other}." in answer["said"]
    assert (
        json.loads(shop.run("forecast", "--project", "shop", "--format", "json").out)["release"]
        == judged
    )


def test_another_round_of_tests_ends_the_doubt_about_bursts(shop):
    cycles = [80, *[0] * 7] * 4
    shop.load(weekly([*cycles[:-1], 1]), "target_intensity = 4")
    shop.is_held("doubtful silence", "bursts", "another round")
    shop.run("projects", "remove", "shop")
    shop.load(weekly([*cycles, 2, *[0] * 7, 1]))
    shop.is_ready()
