"""Ways in which a must-fix bug could slip past the meeting's gate, each with its cure."""

from pathlib import Path

import pytest

from tests.support.shop import (
    MUST_FIX,
    SHIPPED,
    SOURCE,
    Shop,
    ago,
    bug,
    found,
    shipping,
    stream,
    weekly,
    write,
)

SIGNED = ("--by", "Ada", "--why", "It is gone for good")


def syncing(cli, bugs, rules=MUST_FIX):
    shop = Shop(cli)
    shop.configure(rules + SOURCE)
    shop.versions(SHIPPED, {"2.0": 21}, load=False)
    shop.sync([*stream(), *bugs])
    return shop


@pytest.mark.parametrize(
    ("planned", "fix_version"),
    [
        ({"2.0": 21, "Sprint 42": 4}, "2.0"),
        ({"2.0": -2, "Sprint 42": 4}, "Sprint 42"),
        ({"2.0": -10, "1.4.1": -3}, "1.4.1"),
        ({"2.0": 21}, "20.0"),
        ({"2.0": 21}, "2.0.x"),
    ],
    ids=str,
)
def test_only_a_release_that_is_known_to_come_later_defers_a_blocker(cli, planned, fix_version):
    shop = shipping(cli, [found("X-1", 1, fix_version=fix_version)], planned=planned)
    assert shop.is_held("open bugs", "X-1")["release"] == "2.0"
    shop.load([*stream(), found("X-1", 1, fix_version="2.1")])
    assert shop.is_ready()["deferred"] == 1


def test_every_spelling_of_the_release_plans_a_bug_for_it(cli):
    spellings = ["Release 2.0", "2.0 GA", "2.0.0.Final", "release/2.0", "shop-2.0", "2.0.0.47"]
    bugs = [found(name, 200, "Minor", fix_version=name) for name in [*spellings, "2.0.1"]]
    shop = shipping(cli, bugs)
    assert {row["key"] for row in shop.rows("v_must_fix", release="2.0")} == {*spellings}
    assert "Also unshipped: 2.0.1." in shop.check()["said"]


def test_milestones_alone_name_the_coming_release(cli):
    shop = Shop(cli)
    shop.load([*stream(), found("X-1", 9, "Minor", fix_version="2.0")], MUST_FIX)
    assert shop.is_held("open bugs", "X-1")["release"] == "2.0"


def test_a_first_bug_against_a_later_version_does_not_take_the_gate(cli):
    bugs = [found("X-1", 200, "Minor", fix_version="2.0"), bug("X-2", 2, version="2.1")]
    shop = shipping(cli, bugs, planned={"2.0": None})
    assert shop.is_held("open bugs", "X-1", "2.1")["release"] == "2.0"


@pytest.mark.parametrize("version", ["2.0.0.4711", "2.0-20250101", "Release 2.0", "2.0.0.Final"])
def test_failures_against_a_build_count_for_its_release(cli, version):
    shop = Shop(cli)
    shop.load(weekly() + weekly([10] * 4, "N", version=version), "target_intensity = 3")
    assert [(row["release"], row["found"]) for row in shop.rows("v_releases")] == [("2.0", 210)]
    assert not shop.check()["ready"]


@pytest.mark.parametrize("rules", [MUST_FIX, "max_open = { any = 0 }\n"])
@pytest.mark.parametrize(
    ("fields", "word", "counting"),
    [
        ({"type": "Regression"}, "Regression", 'bug_types = ["bug", "regression"]'),
        ({"type": "Issue", "labels": "crash"}, "crash", 'bug_labels = ["crash"]'),
    ],
)
def test_an_open_record_that_sounds_like_a_bug_blocks(cli, rules, fields, word, counting):
    others = [found("T-1", 1, type="Task"), found("T-2", 1, type="Issue", labels="area/security")]
    history = weekly(type="Bug")
    shop = shipping(cli, [*others, found("X-1", 1, **fields)], rules, history=history)
    assert "T-" not in shop.is_held("open bugs", "X-1", word, "bug_types")["said"]
    shop.refit(rules + counting)
    shop.is_held("open bugs", "namely X-1")
    shop.refit(rules + 'bug_types = ["bug"]')
    shop.is_ready()


def test_labels_and_spellings_that_say_severe_are_severe(cli):
    labels = ["release-blocking", "status: blocker", "kind/release-blocker", "impact: critical"]
    labels += [":fire: critical", "S-critical", "blocks-release"]
    harmless = ["area/critical", "blocked", "non-blocking", "critical-path"]
    shop = shipping(cli, [found(one, 1, "", labels=one) for one in labels + harmless])
    assert {row["key"] for row in shop.rows("v_must_fix")} == {*labels}


def test_a_word_of_severe_finds_its_other_spellings(cli):
    bugs = [found("X-1", 1, "1 - Blocker"), bug("X-2", 99, severity="Critical", version="")]
    shipping(cli, bugs, MUST_FIX + 'severe = ["Blocker", "Critical"]').is_held("open bugs", "X-1")


def test_neither_a_label_nor_vanishing_clears_a_severity_that_we_do_not_know(cli):
    shop = syncing(cli, [found("X-1", 1, "Fatal", labels="priority: medium")])
    shop.is_held("open bugs", "X-1", "Fatal")
    shop.sync(stream())
    shop.is_held("open bugs", "X-1", "left the source")
    shop.run("ingest", "--accept-loss")
    shop.is_ready()


def test_the_waiver_of_a_vanished_bug_is_named_and_can_expire(cli):
    shop = syncing(cli, [found("X-1", 1)])
    shop.sync(stream())
    said = shop.run("waive", "shop", "X-1", "--release", "2.0", *SIGNED, "--until", str(ago(-2)))
    assert "changes nothing" not in said.err
    shop.is_ready("Waived: X-1 by Ada")
    [lapse] = {row["lapses_at"] for row in shop.rows("meetings")} - {None}
    assert lapse.startswith(str(ago(-3)))


def test_an_old_export_does_not_make_up_for_a_failed_sync(cli):
    shop = syncing(cli, [])
    Path("shop.csv").unlink()
    Path("shop-versions.csv").unlink()
    assert cli("ingest").code == 1
    shop.run("import", write("old.csv", stream()[:100]), "--project", "shop")
    shop.is_held("stale")
    shop.run(
        "import", write("new.csv", [*stream(), bug("X-1", 0, version="")]), "--project", "shop"
    )
    shop.is_ready()


@pytest.mark.parametrize(
    ("column", "fields"),
    [
        ("severity", {"severity": "Blocker"}),
        ("labels", {"labels": "priority/high"}),
        ("fix_version", {"fix_version": "2.0"}),
    ],
)
def test_an_export_without_a_column_clears_nothing(cli, column, fields):
    bugs = [*stream(), found("X-1", 1, **{"severity": "Minor"} | fields)]
    shop = shipping(cli, history=bugs)
    shop.load([{key: row[key] for key in row if key != column} for row in bugs])
    shop.is_held("open bugs", "X-1")
    shop.load([*stream(), found("X-1", 1, "Minor")])
    shop.is_ready()


@pytest.mark.parametrize("severity", ["Blocker", "Fatal"])
def test_a_release_that_is_marked_shipped_today_is_judged_by_todays_bugs(cli, severity):
    shop = syncing(cli, [])
    shop.is_ready()
    shop.versions(SHIPPED | {"2.0": 0}, load=False)
    shop.sync([*stream(), found("X-1", 0, severity)])
    shop.is_held("open bugs", "X-1", release="2.0")


def test_a_past_ship_day_has_the_same_doubts(cli):
    shop = shipping(cli, [found("X-1", 80, "Fatal")])
    shop.is_held("open bugs", "X-1", "Fatal", release="1.4")
    shop.is_ready(release="1.3")


@pytest.mark.parametrize("weeks", [8, 40])
def test_a_product_whose_reports_have_stopped_is_not_ready(cli, weeks):
    shop = shipping(cli, history=weekly([20] * 30, ended=weeks, version=""))
    shop.is_held("doubtful silence", "do not stop so abruptly")
    shop.run("releases", "edit", "shop", "2.0", "--silence-is-real")
    shop.is_ready()


def test_check_names_a_bulk_day_that_the_risk_leaves_out(cli):
    shop = shipping(cli, [found(f"X-{n}", 3) for n in range(60)], 'max_risk = "raised"')
    shop.is_ready("bugs were created on", "It has 60 must-fix bugs")
    assert "READY, with no limit on must-fix bugs. It has 60" in shop.run("report").out


@pytest.mark.parametrize(
    "others", [{f"Sprint {n}": 2 + 14 * n for n in range(12)}, {"v1.5.0-staging": 2}], ids=len
)
def test_a_sprint_or_a_trial_tag_makes_no_blocker_old(cli, others):
    shop = shipping(cli, [found("X-1", 20)])
    shop.versions(SHIPPED | others, {"2.0": 21})
    shop.is_held("open bugs", "X-1", "new since 1.4")


def test_an_older_line_that_ships_inherits_none_of_the_releases_own_bugs(cli):
    shop = shipping(cli, [found("X-1", 20, version="2.0"), found("X-2", 20, version="1.4;2.0")])
    shop.versions(SHIPPED | {"1.5": 2}, {"2.0": 21})
    shop.is_held("open bugs", "namely X-1.", "1 inherited")


@pytest.mark.parametrize("word", ["Hold", "Failed QA"])
def test_a_closed_status_does_not_vouch_for_a_resolution_that_we_doubt(cli, word):
    fields = {"severity": "Blocker", "version": "", "status": "Resolved"}
    bugs = [
        bug("X-1", 3, **fields, resolution=word),
        bug("X-2", 3, **fields, resolution="Unresolved"),
    ]
    shop = shipping(cli, bugs)
    assert "X-2" not in shop.is_held("open bugs", "X-1", word, "closed_states")["said"]
    shop.refit(f'{MUST_FIX}closed_states = ["{word}"]')
    shop.is_ready()


def test_a_fix_version_alone_takes_no_waiver_from_next(cli):
    shop = shipping(cli, [found("X-1", 3)], planned={})
    shop.run("waive", "shop", "X-1", "--release", "next", *SIGNED)
    shop.load([found("X-2", 1, "Minor", fix_version="3.0")])
    shop.versions(SHIPPED, {"1.5": 7})
    assert shop.is_ready("X-1 by Ada")["release"] == "1.5"
