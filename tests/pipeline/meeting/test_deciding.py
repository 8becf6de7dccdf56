"""Waivers and decisions: what they lift, how long they hold, and that nothing loses them."""

from datetime import UTC, datetime, timedelta

import pytest

from tests.support.shop import MUST_FIX, SHIPPED, Shop, ago, found, shipping, stream, write
from tests.support.sql import everything
from tracker import clock

SIGNED = ("--by", "Ada", "--why", "Only on a retired browser")


def waive(shop, release="2.0", *options, bug="X-1"):
    return shop.run("waive", "shop", bug, "--release", release, *SIGNED, *options)


def releases_on_record(shop):
    return [row["release"] for view in ("v_waivers", "v_decisions") for row in shop.rows(view)]


def on_record(cli, release="2.0", **options):
    shop = shipping(cli, [found("X-1", 3)], **options)
    waive(shop, release)
    shop.run("decide", "shop", release, "--ship", *SIGNED)
    return shop


def test_a_waiver_lifts_one_bug_for_one_release_until_it_is_withdrawn(db, cli):
    shop = shipping(cli, [found("X-1", 3), found("X-2", 2)], db=db, planned={"2.0": 21, "2.1": 90})
    waive(shop)
    shop.is_held("open bugs", "namely X-2.", "Waived: X-1 by Ada")
    waive(shop, "v2.0.0", bug="x-2")
    shop.is_ready("X-1 by Ada", "X-2 by Ada", "Only on a retired browser")
    assert "READY: 0 must-fix bugs (2 waived)" in shop.run("report").out
    shop.is_held("open bugs", "X-1", "X-2", release="2.1")

    shop.run("waivers", "withdraw", "shop", "X-1", "--release", "2.0", "--by", "Bo")
    shop.is_held("open bugs", "namely X-1.")
    statuses = {row["bug"]: row["status"] for row in shop.rows("v_waivers")}
    assert statuses == {"X-1": "withdrawn", "X-2": "active"}
    assert "withdrawn" in shop.run("waivers", "list").out


def test_a_waiver_lifts_no_other_limit(cli):
    shop = shipping(cli, [found("X-1", 3)], MUST_FIX + "max_open = { blocker = 0 }")
    waive(shop)
    answer = shop.is_held("open bugs", "1 blocker (limit 0)")
    assert answer["must_fix"] == 0


def test_a_waiver_of_a_bug_that_does_not_block_says_so(cli):
    shop = shipping(cli, [found("X-1", 3), found("X-2", 3, "Minor")])
    assert "changes nothing" in waive(shop, bug="X-2").err
    assert "changes nothing" not in waive(shop).err


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("waive|shop|X-11|--release|2.0|--by|Ada|--why|w", "Is 'X-1' meant?"),
        ("waive|shop|X-1|--release|7.0|--by|Ada|--why|w", "release named '7.0'"),
        ("waive|till|X-1|--release|2.0|--by|Ada|--why|w", "'till'"),
        ("waive|shop|X-1|--release|2.0|--by|Ada|--why| ", "--why"),
        ("waive|shop|X-1|--release|2.0|--by||--why|w", "--by"),
        (f"waive|shop|X-1|--release|2.0|--by|Ada|--why|w|--until|{ago(1)}", "in the past"),
        ("waive|shop|X-1|--release|2.0|--by|Ada|--why|w|--until|soon", "not a date"),
        ("waivers|withdraw|shop|X-1|--release|2.0", "has no waiver"),
        ("decide|shop|7.0|--ship|--by|Ada|--why|w", "release named '7.0'"),
        ("decide|shop|2.0|--hold|--by|Ada|--why|", "--why"),
        ("decide|shop|2.0|--by|Ada|--why|w", "either --ship or --hold"),
        ("decide|shop|2.0|--ship|--hold|--by|Ada|--why|w", "either --ship or --hold"),
    ],
    ids=lambda text: text.replace(str(ago(1)), "yesterday"),
)
def test_a_mistake_is_named_and_stores_nothing(cli, command, words):
    shop = shipping(cli, [found("X-1", 3)], history=stream([5] * 8))
    before = everything(shop.db)
    outcome = cli(*command.split("|"))
    assert (outcome.code, words in outcome.err) == (2, True), outcome.err
    assert everything(shop.db) == before


def test_an_expired_waiver_closes_the_gate_with_no_run_in_between(db, cli):
    shop, then = Shop(cli, db), datetime.now(UTC) - timedelta(days=2)
    shop.configure(MUST_FIX + "stale_after_days = 9")
    with clock.stopped_at(then):
        bugs = write("shop.csv", [*stream(ended=1), found("X-1", 5)])
        shop.run("import", bugs, "--exported-at", then.isoformat())
        shop.versions(SHIPPED, {"2.0": 21})
        waive(shop, "2.0", "--until", str(ago(1)))
        assert cli("check", "shop").code == 0
    assert [row["status"] for row in shop.rows("v_waivers")] == ["expired"]
    assert (shop.row()["verdict"], shop.row()["verdict_code"]) == ("not ready", "open bugs")
    assert cli("check", "shop").code == 3
    shop.run("refit")
    shop.is_held("open bugs", "X-1")


def test_a_decision_keeps_its_figures_and_later_shows_what_came_of_it(db, cli):
    shop, then = Shop(cli, db), datetime.now(UTC) - timedelta(days=77)
    shop.configure(MUST_FIX)
    earlier = {name: days + 7 for name, days in SHIPPED.items() if days > 70}
    with clock.stopped_at(then):
        bugs = write("shop.csv", [*stream([5] * 49, ended=11), found("X-1", 80)])
        shop.run("import", bugs, "--exported-at", then.isoformat())
        shop.versions(earlier, {"1.4": -77})
        assert "against the gate" in shop.run("decide", "shop", "1.4", "--ship", *SIGNED).out
        assert cli("check", "shop").code == 3
    shop.load([*stream([5] * 49 + [12] * 11), found("X-1", 80, "Minor")])
    shop.versions(earlier | {"1.4": 77})

    [row] = shop.rows("v_decisions")
    expected = {"decision": "ship", "decided_by": "Ada", "verdict": "not ready", "must_fix": 1}
    expected |= {"risk": "usual", "after_usual": 50, "after_found": 120}
    assert {key: row[key] for key in expected} == expected
    assert "120" in shop.run("decisions").out.split()


@pytest.mark.parametrize(
    ("shipped", "planned", "heir"),
    [({}, {"2.0": 21}, "2.0"), ({"1.5": 0}, {"2.0": 70}, "1.5"), ({"1.4.1": 0}, {}, "next")],
)
def test_records_on_next_pass_to_one_release_and_no_other(cli, shipped, planned, heir):
    shop = on_record(cli, "next", planned={})
    shop.versions(SHIPPED | shipped, planned)
    assert releases_on_record(shop) == [heir, heir]
    assert shop.check()["ready"] == (heir != "1.5")


def test_a_bug_that_was_waived_for_the_release_before_is_new_again(cli):
    shop = on_record(cli, planned={"2.0": 0})
    shop.versions(SHIPPED | {"2.0": 0}, {"2.1": 70})
    assert shop.is_held("open bugs", "X-1")["release"] == "2.1"
    assert shop.row("2.0")["waived"] == 1


def test_records_follow_a_merge_and_its_undoing(cli):
    shop = on_record(cli, "2.0.5", planned={"2.0.5": 21})
    shop.refit(MUST_FIX + r"group_pattern = '\d+\.\d+'")
    assert releases_on_record(shop) == ["2.0", "2.0"]
    shop.is_ready("X-1 by Ada")
    shop.refit(MUST_FIX)
    assert releases_on_record(shop) == ["2.0.5", "2.0.5"]


def test_records_follow_a_renamed_release(cli):
    def plan(name):
        return f'{MUST_FIX}releases = [{{ name = "{name}", planned = {ago(-21)} }}]'

    shop = on_record(cli, "1.5", rules=plan("1.5"), planned={})
    shop.refit(plan("2.0"))
    assert releases_on_record(shop) == ["2.0", "2.0"]
    assert shop.is_ready("X-1 by Ada")["release"] == "2.0"


def test_backups_and_copies_keep_the_records(db, cli):
    shop = on_record(cli, db=db)
    shop.run("db", "backup", "backup.db")
    shop.run("db", "copy", "copy.db")
    for name in ("backup.db", "copy.db"):
        assert releases_on_record(Shop(cli, name)) == ["2.0", "2.0"]
        assert "X-1 by Ada" in shop.run("check", "shop", "--db", name).out


def test_a_project_with_records_is_removed_only_on_purpose(cli):
    shop = on_record(cli)
    assert "--yes" in cli("projects", "remove", "shop").err
    assert releases_on_record(shop)
    shop.run("projects", "remove", "shop", "--yes")
    assert not releases_on_record(shop)
