"""The comparison, the risk and its criteria, and the record of past meetings."""

import csv
import json
from datetime import UTC, datetime

import pytest

import tracker
from tests.support.servers.dashboard import dashboard_client
from tests.support.shop import MUST_FIX, SHIPPED, Shop, ago, bug, found, shipping, stream, weekly

SURGE = [5] * 48 + [20] * 12


def backtest_rows(shop, *options):
    outcome = shop.run("backtest", "--meetings", "--rows", "--format", "csv", *options)
    return {row["release"]: row for row in csv.DictReader(outcome.out.splitlines())}


def test_a_steady_stream_is_forecast_to_stay_as_it_is(cli):
    shop = shipping(cli, rules='max_risk = "usual"')
    row = shop.row()
    assert (row["after_weeks"], row["after_usual"], row["risk"]) == (10, 50, "usual")
    assert row["after_forecast"] == pytest.approx(50, abs=2)
    assert row["after_forecast_lower"] < 45 < 55 < row["after_forecast_upper"]
    assert shop.row("1.2")["after_found"] == 50
    shop.is_ready()


def test_a_surge_warns_and_blocks_only_under_max_risk(cli):
    shop = shipping(cli, history=stream(SURGE))
    assert shop.is_ready()["risk"] == "high"
    lines = [" ".join(line.split()) for line in shop.run("report").out.splitlines()]
    assert "21 days before shipping 2.0 1.4 1.3 1.2 Against them" in lines
    assert "New bugs, last 4 weeks 80 20 20 20 worse" in lines
    shop.refit('max_risk = "raised"')
    shop.is_held("target missed", "high")
    shop.refit('max_risk = "high"')
    shop.is_ready()


def test_too_little_history_gives_no_risk_and_meets_no_limit_on_it(cli):
    shop = Shop(cli)
    shop.load(stream(), 'max_risk = "high"')
    shop.versions({"1.4": 70}, {"2.0": 21})
    answer = shop.is_held("too little data", "2 earlier releases", "ship days")
    assert answer["risk"] is answer["p_worse"] is None
    shop.versions(SHIPPED, {"2.0": 21})
    shop.is_ready()


def test_max_escapes_needs_a_forecast_of_the_releases_own_bugs(cli):
    shop = shipping(cli, rules="max_escapes = 1000")
    shop.is_held("too little data")
    counts = [12, 11, 10, 9, 8, 7, 6, 6, 5, 5, *[3] * 14]
    earlier = weekly(counts, "A", ended=12, version="1.3") + weekly(counts, "B", 36, version="1.0")
    shop.run("projects", "remove", "shop")
    shop.load(earlier + weekly(counts[:8], "C"))
    shop.versions({"1.0": 350, "1.3": 182}, {"2.0": 14})
    [row] = shop.rows("v_releases", release="2.0")
    [bound] = [one["value"] for one in shop.is_ready()["criteria"] if one["bound"] == 1000]
    assert row["early_field_forecast"] < bound <= row["early_field_forecast_upper"]
    shop.refit(f"max_escapes = {int(bound) - 1}")
    shop.is_held("target missed")


def test_later_bugs_and_ship_days_change_no_past_meeting(cli):
    shop = shipping(cli)
    before, row = backtest_rows(shop), shop.row("1.3")
    shop.load(stream() + weekly([30] * 19, "LATE", version=""))
    shop.versions(SHIPPED | {"1.5": 60, "1.6": 50}, {"2.0": 21})
    after = backtest_rows(shop)
    forecast = ("after_weeks", "usual", "lower", "median", "upper", "p_worse", "risk")
    assert [after["1.3"][key] for key in forecast] == [before["1.3"][key] for key in forecast]
    assert (before["1.3"]["actual"], after["1.3"]["actual"]) == ("50", "320")
    assert shop.row("1.3")["p_worse"] == row["p_worse"]
    assert shop.row("1.3")["was_worse"]


def test_the_backtest_says_what_the_meeting_would_have_said(cli):
    history = stream([5, 9, 2, 14, 7, 3, 8] * 9)
    past = backtest_rows(shipping(cli, history=history), "--lead-weeks", "2")["1.4"]

    then = Shop(cli)
    then.run("projects", "remove", "shop")
    then.load(
        [
            row | {"created": day, "resolved": day}
            for row in history
            if (day := row["created"] + (ago(0) - ago(84))).date() < ago(0)
        ]
    )
    then.versions({name: days - 84 for name, days in SHIPPED.items() if days > 84}, {"1.4": 14})
    row = then.row()
    assert float(past["usual"]) == row["after_usual"]
    # Late in the day, the day itself counts as a quiet one.
    assert float(past["median"]) == pytest.approx(row["after_forecast"], rel=0.05)


def test_the_gates_backtest_counts_the_ship_days_on_which_it_was_open(cli):
    shop = shipping(cli, [found("X-1", 80), bug("X-2", 220, severity="Blocker", resolved=ago(200))])
    assert "3 of 5" in shop.run("backtest", "--gate").out


def test_a_ship_day_keeps_what_was_said_on_it(cli):
    shop = shipping(cli, [found("X-1", 3)], planned={"2.0": 0})
    said, then = shop.row(), datetime.now(UTC).isoformat()
    shop.versions(SHIPPED | {"2.0": 0})
    shop.load([*stream(), found("X-1", 3, "Minor")], "max_must_fix = 5")
    kept = shop.row("2.0")
    assert (kept["must_fix"], kept["verdict_code"], bool(kept["replayed"])) == (
        1,
        "open bugs",
        False,
    )
    assert (kept["p_worse"], shop.row()["release"]) == (said["p_worse"], "next")
    assert "NOT READY: 1 must-fix bug" in shop.run("report", "--as-of", then).out


def test_every_output_gives_the_same_meeting(db, cli):
    shop = shipping(cli, [found("X-1", 3), found("X-2", 99)], MUST_FIX, db)
    keys = ("release", "verdict_code", "must_fix", "inherited", "risk", "after_forecast")
    [report] = json.loads(shop.run("report", "--format", "json").out)["projects"]
    with dashboard_client(db) as client:
        served, metrics = client.get("/api/v1/readiness").json(), client.get("/metrics").text
    outputs = [shop.check(), shop.row(), served["items"][-1], report["readiness"][-1]]
    outputs.append(tracker.read("v_readiness", db=db, release="2.0").iloc[0])
    for output in outputs:
        assert [output[key] for key in keys] == [
            "2.0",
            "open bugs",
            1,
            1,
            "usual",
            shop.row()["after_forecast"],
        ]
    assert 'tracker_release_ready{project="shop",release="2.0"} 0.0' in metrics
    assert 'tracker_release_must_fix_bugs{project="shop",release="2.0"} 1.0' in metrics
