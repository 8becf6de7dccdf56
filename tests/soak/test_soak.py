from pathlib import Path

import pytest

from tests.soak.run import HALF_STORED, OTHER_FAULTS, soak
from tests.support.counts import TELECOM
from tests.support.sql import query, results
from tracker.pipeline.refit import run as refit
from tracker.store.database import open_database
from tracker.store.tables.results import STATES
from tracker.store.transfer import backup


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["sqlite", "postgres"])
def test_faults_leave_the_results_of_an_undisturbed_run(tmp_path, kind, request):
    if kind == "postgres":
        request.getfixturevalue("postgres_installed")
    faults = soak(kind, tmp_path, kills=25, seconds=600, seed=7)
    assert faults["kill"] == 25
    assert all(faults[fault] for fault in OTHER_FAULTS if fault != "restart" or kind == "postgres")


def test_a_backup_taken_during_an_ingest_is_consistent(db, ok, monkeypatch):
    Path("tracker.toml").write_text('[projects.p.source]\nkind = "file"\npath = "p.csv"')
    Path("p.csv").write_text("".join(TELECOM.read_text().splitlines(True)[:60]))
    ok("ingest")
    ok("db", "backup", "before.db")
    replace_rows = refit.replace_rows

    def back_up_between_estimates_and_forecasts(connection, table, *others, **options):
        if table is STATES and not Path("during.db").exists():
            with open_database(db) as database:
                backup(database, Path("during.db"))
        replace_rows(connection, table, *others, **options)

    monkeypatch.setattr(refit, "replace_rows", back_up_between_estimates_and_forecasts)
    Path("p.csv").write_text(TELECOM.read_text())
    ok("ingest")

    assert query("during.db", HALF_STORED) == []
    during, before = results("during.db"), results("before.db")
    # The copy's run will never end, and a failed sync withholds every verdict until the next.
    assert {row["verdict_code"] for row in during["v_releases"]} == {"stale"}
    for row in (*during["v_releases"], *before["v_releases"]):
        del row["verdict_code"], row["verdict_reason"]
    assert during == before
    runs = query("during.db", "SELECT status FROM v_runs ORDER BY run_id")
    assert [run["status"] for run in runs] == ["success", "failed"]
    ok("ingest", "--db", "during.db")
    ok("db", "backup", "after.db")
    assert results("during.db") == results("after.db")
