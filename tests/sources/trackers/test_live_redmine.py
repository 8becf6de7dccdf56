"""The connector against a real Redmine. It is one test, because the server takes long to start."""

from datetime import UTC, date, datetime, timedelta

import pytest

from tests.support.live_redmine import edit_version, is_installed, running_redmine, set_fix_version
from tests.support.trackers.server import START
from tracker.config.source import SourceSettings
from tracker.errors import SourceError
from tracker.sources.records import Version
from tracker.sources.trackers import open_source

pytestmark = pytest.mark.slow

NEW_STATUS, RESOLVED_STATUS, CLOSED_STATUS = 1, 3, 5


def test_versions_and_bugs_go_through_their_life(require, tmp_path, monkeypatch):
    require(is_installed(), "Redmine is not installed (Debian: redmine and redmine-sqlite)")
    began = datetime.now(UTC).replace(microsecond=0)
    planned, slipped, closed = date(2025, 3, 3), date(2025, 3, 17), START + timedelta(days=3)
    new = {"created": START, "version": "2.0", "type": "Bug", "status": "New", "private": False}
    issues = [new | {"component": "Checkout"}, new | {"status": "Closed", "closed": closed}]
    owned = {"title": "Cart is lost", "assigned": True, "fix_version": "3.0"}
    later = [new | owned | one for one in ({}, {"private": True}, {"status": "Closed"})]
    plan = {
        "shop": {"versions": {"2.0": planned}, "issues": issues},
        "till": {"versions": {"3.0": None}, "issues": later},
    }

    with running_redmine(tmp_path, plan) as admin:
        settings = SourceSettings(kind="redmine", url=str(admin.base_url), project="shop")

        def version_after(**changes):
            edit_version(admin, "shop", "2.0", **changes)
            with open_source(settings) as source:
                [version] = source.versions()
            return version

        def bugs_after(number, status):
            admin.put(f"/issues/{number}.json", json={"issue": {"status_id": status}})
            with open_source(settings) as source:
                return list(source.bugs(None))

        first, second = bugs_after(1, RESOLVED_STATUS)
        assert (first.is_open, first.resolved_at, first.component) == (True, None, "Checkout")
        assert (second.is_open, second.resolved_at, second.component) == (False, closed, None)
        assert "Seeded" in admin.get(first.url).text
        assert bugs_after(1, CLOSED_STATUS)[0].resolved_at >= began
        reopened = bugs_after(2, NEW_STATUS)[1]
        assert (reopened.is_open, reopened.resolved_at) == (True, None)

        assert version_after(status="locked") == Version("2.0", planned=planned)
        assert version_after(due_date=str(slipped)) == Version("2.0", planned=slipped)
        assert version_after(status="closed") == Version("2.0", shipped=slipped, released=True)
        assert version_after(status="open") == Version("2.0", planned=slipped)
        for due in ("2999-01-01", ""):
            shipped = version_after(status="closed", due_date=due).shipped
            assert began <= shipped <= datetime.now(UTC)

        monkeypatch.setenv("REDMINE_API_KEY", admin.headers["X-Redmine-API-Key"])
        till = settings.model_copy(update={"project": "till", "token_env": "REDMINE_API_KEY"})
        with open_source(till, titles=True) as source:
            assert source.versions() == [Version("3.0")]
            assert [
                (b.fix_versions, b.versions, b.title, b.assignee) for b in source.bugs(None)
            ] == [
                (("3.0",), (), "Cart is lost", "Redmine Admin"),
                *[(("3.0",), (), None, None)] * 2,
            ]
            set_fix_version(admin, "till", 3, None)
            assert [(bug.id, bug.fix_versions) for bug in source.bugs(began)] == [("3", ())]

        admin.put("/projects/shop.json", json={"project": {"enabled_module_names": ["wiki"]}})
        with open_source(settings) as source, pytest.raises(SourceError, match="turned off"):
            source.check_access()
