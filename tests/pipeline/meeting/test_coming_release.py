"""Which release the meeting is about, and which earlier ones are like it."""

from datetime import date

import pytest

from tests.support.shop import MUST_FIX, SHIPPED, Shop, ago, found, shipping, stream, weekly
from tracker.pipeline.meeting.numbering import Numbering


@pytest.mark.parametrize(
    ("planned", "judged"),
    [
        ({}, "next"),
        ({"2.0": 21, "2.1": 90}, "2.0"),
        ({"2.0": 90, "1.5": 21}, "1.5"),
        ({"1.5": -10, "2.0": 21}, "1.5"),
        ({"2.0": 21, "1.4.1": 2}, "2.0"),
        ({"1.4.1": 2}, "1.4.1"),
        ({"1.3.1": 2}, "next"),
        ({"Backlog": 2}, "next"),
        ({"2.0": None, "1.5": None, "0.9": None}, "1.5"),
        ({"1.5": None, "2.0": 21}, "2.0"),
    ],
    ids=str,
)
def test_check_and_report_are_about_the_coming_release(cli, planned, judged):
    shop = shipping(cli, planned=planned)
    assert shop.is_ready()["release"] == shop.row()["release"] == judged
    headline = "The next release" if judged == "next" else f"\n{judged} "
    assert headline in shop.run("report").out
    assert not shop.rows("v_releases")


def test_a_fix_version_above_the_last_shipped_one_is_the_coming_release(cli):
    shop = shipping(cli, [found("X-1", 200, "Minor", fix_version="1.5")], planned={})
    assert shop.is_held("open bugs", "X-1")["release"] == "1.5"


def test_a_plan_from_the_command_line_makes_a_release(cli):
    shop = shipping(cli, planned={})
    shop.run("releases", "edit", "shop", "1.5", "--planned", str(ago(-7)))
    assert "1.5 is planned for" in shop.run("report").out
    assert str(ago(-7)) in shop.run("releases", "list").out.splitlines()[-1]
    assert "its coming release has a name" in cli("check", "shop", "--release", "next").err


@pytest.mark.parametrize(
    ("rules", "judged"),
    [("", "2.0"), (MUST_FIX, "2.0"), ("target_intensity = 3", "1.4"), ("max_open.any = 0", "1.4")],
)
def test_a_project_with_only_the_older_criteria_keeps_its_default_release(cli, rules, judged):
    shop = shipping(cli, rules=rules, history=weekly(version="1.4"))
    answer = shop.check()
    assert answer["release"] == judged
    assert ("Also unshipped: 2.0" in answer["said"]) == (judged == "1.4")


def test_with_no_target_the_headline_still_gives_the_bugs_and_the_risk(cli):
    shop = shipping(cli, [found("X-1", 3)], rules="")
    shop.is_held("no target", "It has 1 must-fix bug; risk: usual.")
    assert "in 21 days. NO TARGET SET: 1 must-fix bug. RISK: usual." in shop.run("report").out


def test_a_young_product_needs_some_weeks_of_any_bugs(cli):
    shop = Shop(cli)
    shop.load(stream([5, 5]), MUST_FIX)
    shop.versions(planned={"1.0": 7})
    shop.is_held("too little data")
    shop.load(weekly([5] * 4, ended=2, version=""))
    assert shop.is_ready()["release"] == "1.0"


def test_a_shipped_release_without_counts_answers_for_its_ship_day(cli):
    shop = shipping(cli, [found("X-1", 80), found("X-2", 3)])
    shop.is_held("open bugs", "1 must-fix bug (limit 0), namely X-1", release="1.4")
    shop.is_ready(release="1.3")
    assert {row["release"] for row in shop.rows("v_readiness", replayed=True)} == {*SHIPPED}


@pytest.mark.parametrize(
    ("shipped", "name", "earlier"),
    [
        ("1.0 1.0.1 1.1.0 1.1.1 2.0 2.0.1", "2.1", "2.0 1.1.0 1.0"),
        ("1.0 1.0.1 1.1 1.1.1 1.0.2 1.1.2", "1.1.3", "1.1.2 1.1.1"),
        ("1.0 1.1", "1.1.1", ""),
        ("1.0 2.0 1.1", "2.1", "2.0 1.0"),
        ("1.9 1.10", "next", "1.10 1.9"),
        ("2019.3 2019.4 1.0", "1.1", "1.0 2019.4 2019.3"),
        ("Ant Bee Cat", "Dog", "Cat Bee Ant"),
        ("0.0.1 0.0.2", "0.0.3", "0.0.2 0.0.1"),
    ],
)
def test_like_releases(shipped, name, earlier):
    days = {one: date(2020, month, 1) for month, one in enumerate(shipped.split(), 1)}
    like = Numbering(days, [name]).earlier(name, date.max)
    assert [one.name for one in like] == earlier.split()
