"""Meetings on the public projects' lists, as they stood before real ship days."""

import json
from datetime import date
from pathlib import Path

import pytest

from benchmarks.accuracy.cut import bug_lists, cut, versions_of
from tests.support.shop import MUST_FIX, TODAY, Shop

MEETINGS = {
    "alloy": "Alloy 1.5.0",
    "angular": "9.0.0",
    "apache-arrow": "7.0.0",
    "apache-commons-lang": "3.7",
    "apache-commons-net": "3.4",
    "apache-daffodil": "3.0.0",
    "apache-pig": "0.13.0",
    "apache-wicket": "9.3.0",
    "ckan": "1.7",
    "duracloud": "2.3",
    "eucalyptus": "3.3.0",
    "fluid-infusion": "2.0",
    "jest": "29.0.0",
    "linux-usb": "6.5",
    "prisma": "5.10.0",
    "spring-framework": "5.2.0",
    "vue": "v2.5.0",
}


@pytest.fixture
def meeting(cli, shared):
    def hold(project, release, on=None):
        shop, bugs = Shop(cli), bug_lists(shared / "data")[project]
        then = cut(bugs, release, Path(), TODAY, on)
        shop.run(
            "import", then.bugs, "--project", "shop", "--exported-at", f"{then.exported_on}T00:00"
        )
        shop.run("import", then.versions, "--project", "shop")
        return shop

    return hold


@pytest.mark.slow
@pytest.mark.parametrize(("project", "release"), MEETINGS.items())
def test_with_no_config_one_screen_is_about_the_planned_release(meeting, project, release):
    shop = meeting(project, release)
    lines = shop.run("report").out.splitlines()
    row = shop.row()
    assert release.startswith(row["release"])
    assert any(line.startswith(f"{row['release']} is planned for") for line in lines[:6])
    assert any(line.startswith("New bugs, last 4 weeks") for line in lines)
    assert row["risk"]
    assert len(lines) <= 60


def test_eucalyptus_3_4_keeps_its_must_fix_bugs_when_a_patch_ships(meeting):
    def must_fix(on):
        shop = meeting("eucalyptus", "3.4.0", on)
        name = shop.row()["release"]
        keys = {row["key"] for row in shop.rows("v_must_fix", release=name, standing="must fix")}
        still_open = {row["key"] for row in shop.rows("v_bugs", is_open=True)}
        shipped = {row["release"] for row in shop.rows("v_readiness") if row["shipped_on"]}
        shop.run("projects", "remove", "shop")
        return keys, still_open, shipped

    before, _, shipped_before = must_fix(date(2013, 10, 2))
    after, still_open, shipped = must_fix(date(2013, 10, 3))
    assert shipped - shipped_before == {"3.3.2"}
    assert len(before & still_open) >= 10
    assert before & still_open <= after


def test_prisma_has_no_severities_so_never_meets_max_must_fix(meeting):
    shop = meeting("prisma", "5.10.0")
    shop.refit("max_must_fix = 100000\nstale_after_days = 9")
    shop.is_held("too little data", "no bug has a severity or a plan", "`priority/high`")
    shop.refit(MUST_FIX)
    assert {(row["verdict"], row["must_fix"]) for row in shop.rows("v_readiness")} == {
        ("not ready", None)
    }


@pytest.mark.slow
def test_the_forecast_after_shipping_reaches_its_targets(cli, shared):
    shop = Shop(cli)
    for project, bugs in bug_lists(shared / "data").items():
        if bugs.parent.name == "projects":
            for file in (bugs, versions_of(bugs)):
                shop.run("import", file, "--project", project)
    scores, *_ = json.loads(shop.run("backtest", "--meetings", "--format", "json").out)
    assert scores["meetings"] > 300
    assert scores["error"] <= 0.34
    assert 0.87 <= scores["coverage"] <= 0.95
    assert scores["auc"] >= 0.80
