from pathlib import Path
from threading import Event

import pytest

from tests.support.counts import RISING, write_counts
from tests.support.sql import query
from tracker.pipeline.configuration import load_config
from tracker.service.scheduler import Service
from tracker.store.database import open_database

SETTLED = [40, 28, 19, 13, 9, 6, 4, 3, 2, 1, 1, 0, 1, 0, 0, 0, 0, 0, 0, 0]


def gate(cli, db, rules, *options):
    Path("tracker.toml").write_text(f"[projects.p]\n{rules}")
    outcome = cli("check", "p", *options)  # by the config, in memory
    assert cli("refit").code == 0
    [row] = query(db, "SELECT * FROM v_releases")
    assert (outcome.code, row["verdict"]) in [(0, "ready"), (3, "not ready")]
    assert row["verdict_reason"] in outcome.out
    return row["verdict_code"]


def test_each_target_is_held_under_the_config_of_the_moment(db, ok, cli):
    ok("import", write_counts("p.csv", {"1": SETTLED}))
    for rules, expected in [
        ("", "no target"),
        ("target_intensity = 2", "targets met"),
        ("target_intensity = 0.01", "target missed"),
        ("target_residual = 60", "targets met"),
        ("target_residual = 0", "target missed"),
        ("target_reliability_factor = 0.6", "targets met"),
        ("target_reliability_factor = 0.9999", "target missed"),
        ("target_intensity = 2\ntarget_residual = 0", "target missed"),
    ]:
        assert gate(cli, db, rules) == expected, rules


def test_more_confidence_asks_for_more(ok, cli):
    ok("import", write_counts("p.csv", {"1": SETTLED}))
    [row] = query("tracker.db", "SELECT * FROM v_releases")
    rules = f"target_intensity = {(row['intensity'] + row['intensity_upper']) / 2}\nconfidence = "
    assert gate(cli, "tracker.db", rules + "0.5") == "targets met"
    assert gate(cli, "tracker.db", rules + "0.95") == "target missed"


@pytest.mark.parametrize(
    ("counts", "expected"),
    [
        ([9, 0, 0], "too little data"),
        ([0] * 30, "too little data"),
        ([*SETTLED, 40], "possible regression"),
    ],
)
def test_a_lax_target_does_not_make_doubtful_data_ready(ok, cli, counts, expected):
    ok("import", write_counts("p.csv", {"1": counts}))
    assert gate(cli, "tracker.db", "target_intensity = 1e6") == expected


def test_a_verdict_lapses_with_no_further_run(db, ok, cli, set_time):
    set_time("2024-05-21T00:00Z")
    Path("tracker.toml").write_text("[projects.p]\ntarget_intensity = 2")
    ok("import", write_counts("p.csv", {"1": SETTLED}, {"1": "2024-01-01"}))
    assert (
        query(db, "SELECT verdict_code FROM v_release_history")[0]["verdict_code"] == "targets met"
    )
    assert gate(cli, db, "target_intensity = 2") == "stale"


def test_a_series_that_ran_to_its_end_is_never_stale(ok, cli):
    ok("import", write_counts("p.csv", {"1": SETTLED}, {"1": "2024-01-01"}))
    ok("releases", "edit", "p", "1", "--end", "2024-05-19")
    assert gate(cli, "tracker.db", "target_intensity = 2") == "targets met"


def test_the_latest_release_is_the_default(ok, cli):
    ok("import", write_counts("p.csv", {"1": SETTLED, "2": RISING}))
    ok("projects", "edit", "p", "--target-intensity", "2")
    assert cli("check", "p").code == 3
    assert cli("check", "p", "--release", "1").code == 0
    assert cli("check", "p", "--release", "3").code == 2
    assert cli("check", "q").code == 2


def test_past_forecasts_stay_on_record_beside_what_happened(db, ok):
    ok("import", write_counts("p.csv", {"1": SETTLED[:4]}))
    made = query(db, "SELECT * FROM v_forecasts ORDER BY span_weeks")
    assert [(row["span_weeks"], row["actual"]) for row in made] == [
        (span, None) for span in (1, 4, 13, 52)
    ]
    ok("import", write_counts("p.csv", {"1": SETTLED[:10]}))
    later = query(db, "SELECT * FROM v_forecasts WHERE origin_week = 4 ORDER BY span_weeks")
    assert [row["actual"] for row in later] == [9, 22, None, None]
    assert [row["median"] for row in later] == [row["median"] for row in made]
    assert later[0]["within_90"] == (later[0]["lower"] <= 9 <= later[0]["upper"])


def test_a_correction_revises_the_newest_forecast_and_a_new_method_does_not(db, ok, monkeypatch):
    def record_after(counts):
        ok("import", write_counts("p.csv", {"1": counts}))
        return query(db, "SELECT origin_week, median FROM v_forecasts WHERE span_weeks = 4")

    [mistyped] = record_after([40, 28, 19, 130])
    [corrected] = record_after(SETTLED[:4])
    assert corrected["median"] < mistyped["median"]
    monkeypatch.setattr("tracker.pipeline.refit.run.METHOD_VERSION", 1000)
    assert record_after([40, 28, 19, 50]) == [corrected]
    first, second = sorted(record_after(SETTLED[:5]), key=lambda row: row["origin_week"])
    assert (first, second["origin_week"]) == (corrected, 5)


def test_nothing_is_sent_or_served_under_a_target_that_has_changed(ok):
    def set_target(intensity):
        rules = f'[projects.p]\nreport.folder = "reports"\ntarget_intensity = {intensity}'
        Path("tracker.toml").write_text(rules)

    def verdict():
        return query("tracker.db", "SELECT verdict FROM v_releases")[0]["verdict"]

    set_target(10)
    ok("import", write_counts("p.csv", {"1": SETTLED}))
    set_target(0.01)
    assert "the config has changed" in ok("report").err
    ok("send")
    [page] = Path("reports").iterdir()
    assert "(target 0.01)" in page.read_text(encoding="utf-8")
    assert verdict() == "not ready"

    set_target(10)
    stop = Event()
    with open_database("tracker.db", write=True) as database:
        service = Service(database, load_config(None), stop)
        service.projects_with_work = lambda among: stop.set() or []
        service.run()
    assert verdict() == "ready"


def test_a_report_explains_why_the_forecast_is_far_from_the_mle(ok):
    ok("import", write_counts("p.csv", {"1": [5] * 60, "2": [5] * 60, "3": [9, 6, 2, 1]}))
    assert "The forecast expects far more" in ok("report").out
