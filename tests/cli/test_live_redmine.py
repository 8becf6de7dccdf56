"""`tracker ingest` against a real Redmine.

It is one test, because the server takes long to start, and each worker would start its own.
"""

from collections import Counter
from datetime import UTC, datetime, time, timedelta
from pathlib import Path

import pytest

from tests.support.live_redmine import MISSING, edit_version, is_installed, running_redmine
from tests.support.sql import query
from tracker.pipeline.configuration import load_config
from tracker.sources.trackers import open_source

pytestmark = pytest.mark.slow

TODAY = datetime.now(UTC).date()
STARTS = {"1.9": TODAY - timedelta(weeks=30), "1.10": TODAY - timedelta(weeks=16)}
PLUGIN_START = TODAY - timedelta(weeks=9)
CLOSED_STATUS, REJECTED_STATUS = 5, 6
FEATURE_TRACKER, VERSION_FIELD, VERSION_1_10 = 2, 1, "2"


def issue(place, version, start):
    return {
        "created": datetime.combine(start, time(23, 30), UTC) + timedelta(hours=place**2 // 2),
        "version": version,
        "type": "Feature" if place % 7 == 6 else "Bug",
        "status": "Rejected" if place % 9 == 8 else ("New", "Closed")[place % 2],
        "private": place % 10 == 9,
    }


def expected_counts(issues):
    starts = STARTS | {"0.1": PLUGIN_START}
    return Counter(
        (one["version"], (one["created"].date() - starts[one["version"]]).days // 7 + 1)
        for one in issues.values()
        if one["type"] == "Bug" and one["status"] != "Rejected"
    )


def stored_counts():
    rows = query("tracker.db", "SELECT * FROM v_weekly_failures WHERE failures > 0")
    return {(row["release"], row["week"]): row["failures"] for row in rows}


def reason(number):
    [row] = query("tracker.db", "SELECT reason FROM v_bugs WHERE key = :key", key=str(number))
    return row["reason"]


def test_counts_follow_a_real_redmine(cli, require, tmp_path_factory, monkeypatch):
    require(is_installed(), MISSING)
    shop = [issue(place, name, start) for name, start in STARTS.items() for place in range(60)]
    plugin = [issue(place, "0.1", PLUGIN_START) for place in range(3)]
    issues = dict(enumerate(shop + plugin, 1))
    plan = {
        "shop": {"versions": STARTS | {"2.0": None}, "issues": shop},
        "plugin": {"versions": {"0.1": PLUGIN_START}, "issues": plugin, "parent": "shop"},
        "other": {"versions": {}, "issues": []},
    }
    printed = []

    def ingest(*options, code=0):
        outcome = cli("ingest", *options)
        printed.append(outcome.out + outcome.err)
        assert outcome.code == code, printed[-1]
        assert stored_counts() == expected_counts(issues)

    with running_redmine(tmp_path_factory.mktemp("redmine"), plan) as admin:
        key = admin.headers["X-Redmine-API-Key"]
        monkeypatch.setenv("REDMINE_API_KEY", key)
        for name in STARTS:  # While a version is open, its due date is only a plan.
            edit_version(admin, "shop", name, status="closed")
        write_config(cli, admin)
        ingest()
        assert (reason(7), reason(9)) == ("not a bug", "invalid")

        edit(admin, 1, tracker_id=FEATURE_TRACKER)
        edit(admin, 2, status_id=REJECTED_STATUS)
        edit(admin, 58, custom_fields=[{"id": VERSION_FIELD, "value": VERSION_1_10}])
        del issues[1], issues[2], issues[58]
        ingest()
        reasons = [reason(number) for number in (1, 2, 58)]
        assert reasons == ["not a bug", "invalid", "before the start"]

        # None of these three shows in a list of changes: a link leaves `updated_on` as it is.
        duplicates = {"issue_to_id": 5, "relation_type": "duplicates"}
        admin.post("/issues/3/relations.json", json={"relation": duplicates})
        admin.delete("/issues/4.json")
        edit(admin, 6, project_id="other")
        del issues[4], issues[6]
        ingest("--full")
        # A duplicate counts for as long as it is open.
        assert [reason(number) for number in (3, 4, 6)] == [None, "deleted", "deleted"]
        edit(admin, 3, status_id=CLOSED_STATUS)
        del issues[3]
        ingest()
        assert reason(3) == "duplicate"
        assert_that_recheck_finds_what_remains()

        wrong = key[::-1]
        monkeypatch.setenv("REDMINE_API_KEY", wrong)
        assert admin.get("/issues.json", headers={"X-Redmine-API-Key": wrong}).status_code == 200
        ingest("--full", code=1)
        assert "REDMINE_API_KEY" in printed[-1]

    stored = b"".join(path.read_bytes() for path in Path().rglob("*") if path.is_file())
    for secret in (key, wrong):
        assert secret not in "".join(printed)
        assert secret.encode() not in stored


def write_config(cli, admin):
    cli("init", admin.base_url.join("/projects/shop"))
    config = Path("tracker.toml")
    plugin = f'[[projects.shop.releases]]\nname = "0.1"\nstart = {PLUGIN_START}\n'
    config.write_text(config.read_text().replace("# token_env", "token_env") + plugin)


def edit(admin, number, **changes):
    admin.put(f"/issues/{number}.json", json={"issue": changes})


def assert_that_recheck_finds_what_remains():
    with open_source(load_config(None).projects["shop"].source) as source:
        bugs = list(source.bugs(None))
        assert source.recheck(bugs) == bugs
