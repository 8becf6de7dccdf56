"""What a release manager is told."""

from dataclasses import replace
from datetime import date, timedelta

import pytest

from tracker import phrases
from tracker.growth import status
from tracker.growth.answers import BANDS
from tracker.growth.models import MODELS
from tracker.pipeline.counting.triage import Reason
from tracker.reports import wording
from tracker.reports.cards.card import summarize_report
from tracker.reports.cards.changes import change
from tracker.reports.cards.figures import target
from tracker.reports.cards.readiness import plan, ready_date
from tracker.reports.cards.status import status_of
from tracker.reports.cards.summary import summarize
from tracker.reports.contents import read_report
from tracker.reports.tables import estimates, evidence, overview
from tracker.store.database import open_database
from tracker.store.queries.projects import read_portfolio
from tracker.store.records import ForecastRecord

MISSED, MET = ["target_intensity", 2.4, 1, False], ["target_intensity", 0.8, 1, True]
NO_DATE = dict.fromkeys(("ready_week", "ready_week_lower", "ready_week_upper"))
BLOCKED = ["max_open.blocker", 1, 0, False]


@pytest.fixture(scope="module")
def projects(cases):
    with open_database(cases) as database, database.read() as connection:
        return {project.name: project for project in read_portfolio(connection)}


@pytest.fixture
def release(projects):
    """Week 28 of an undated release, with room to invent its forecast and its past."""

    def build(earlier=None, **fields):
        stored = projects["telecom"].releases[-1]
        usual = {"to_come": 10, "verdict_code": "target missed", "criteria_rows": [MISSED]}
        usual |= {"ready_week": 33.0, "ready_week_lower": 30.0, "ready_week_upper": 40.0}
        state = stored.state._replace(**usual | fields)
        before = stored.state._replace(**usual | {"weeks": 27, "found": 230} | (earlier or {}))
        return replace(stored, state=state, earlier=before)

    return build


def test_every_stored_code_has_words(projects):
    codes = {value for name, value in vars(status).items() if name.isupper() and type(value) is str}
    assert set(wording.ABSENCES) == codes - {status.OK}
    assert set(wording.UNBOUNDED_MODELS) == {name for name in MODELS if not MODELS[name].bounded}
    assert set(estimates.BAND_NAMES) == set(BANDS)
    assert set(evidence.LEFT_OUT_MEANINGS) == set(Reason)
    assert set(evidence.CHECK_TITLES) == {
        check.name for check in projects["telecom"].releases[-1].checks
    }


def test_projects_that_need_attention_come_first(projects):
    order = [(each.name, each.status.label) for each in overview.by_attention(projects.values())]
    assert order[:4] == [
        ("failed", "Sync failed"),
        ("never-synced", "Sync failed"),
        ("stale", "Stale data"),
        ("surge", "Possible regression"),
    ]
    assert order[-1] == ("ready", "Ready")


def test_stale_data_withdraws_a_ready_verdict(projects):
    assert projects["stale"].releases[0].state.verdict_code == "targets met"
    summary = summarize(projects["stale"])
    assert "stale" in summary.alerts[0]
    assert "35 days before this report" in summary.alerts[0]
    assert summary.lead.shaky
    assert (summary.lead.answer, summary.lead.ready.value) == ("not ready", "unknown")


def test_the_end_of_stale_data_is_not_called_now(release):
    state = release(ship_week_lower=28, ship_week=33, ship_week_upper=40).state
    assert target(state, stale=True).bounds == "week 28 to week 40"


def test_failed_syncs_are_counted_and_explained(projects):
    [alert] = summarize(projects["failed"]).alerts
    assert alert.startswith("The last 2 syncs failed; the last good one was on ")
    assert "bugs.csv" in alert
    assert "none has ever worked" in summarize(projects["never-synced"]).alerts[0]


def test_no_failures_is_not_taken_for_a_target_reached(projects):
    release = summarize(projects["no-failures"]).lead
    assert release.answer == "not ready"
    assert release.ready.value != "now"
    assert release.shaky
    assert any("No failure is on record" in warning for warning in release.caveats)


def test_a_rising_trend_qualifies_the_headline_and_a_poor_fit_does_not(projects):
    assert "more frequent" in summarize(projects["no-mle"]).lead.caveats[0]
    telecom = summarize(projects["telecom"]).lead
    assert not telecom.caveats
    assert any(check.outcome == "warn" for check in telecom.release.checks)


@pytest.mark.parametrize(
    ("due", "held", "warned"), [(20, 13, True), (20, 14, False), (9, 0, False)]
)
def test_a_poor_track_record_is_a_warning(cases, due, held, warned):
    with open_database(cases) as database, database.read() as connection:
        report = replace(
            read_report(connection, "ready"), scores=(ForecastRecord(1, due, 0, held),)
        )
    assert bool(summarize_report(report).warnings) == warned


@pytest.mark.parametrize(
    ("weeks", "expected"),
    [
        ((30, 33, 40), "week 33 (week 30 to week 40)"),
        ((28, 33, None), "week 33 (now to over 52 weeks away)"),
        ((28, 28, 35), "probably already (now to week 35)"),
        ((28, 28, 28), "already"),
        ((40, None, None), "unlikely within 52 weeks (week 40 to over 52 weeks away)"),
        ((None, None, None), "not within 52 weeks"),
    ],
)
def test_the_target_week_comes_with_its_range(release, weeks, expected):
    names = ("ship_week_lower", "ship_week", "ship_week_upper")
    state = release(**dict(zip(names, weeks, strict=True))).state
    assert target(state, stale=False).with_bounds == expected


@pytest.mark.parametrize(
    ("fields", "expected"),
    [
        ({}, "week 33 (90% range: week 30 to week 40)"),
        ({"ready_week": None, "ready_week_upper": None}, "unlikely within 52 weeks (90% range: w"),
        ({"ready_week": None, "ready_week_lower": None}, "not within 52 weeks"),
        ({"verdict_code": "targets met", "criteria_rows": [MET]}, "now"),
        ({"verdict_code": "open bugs", "criteria_rows": [MET, BLOCKED]}, "week 33"),
        (NO_DATE | {"verdict_code": "open bugs", "criteria_rows": [MISSED, BLOCKED]}, "waits on"),
        (NO_DATE | {"criteria_rows": [MISSED, ["silence", 1, 0, False]]}, "cannot tell"),
        ({"criteria_rows": None}, "unknown"),
    ],
)
def test_only_a_ready_release_has_now_for_its_ready_date(projects, release, fields, expected):
    shown = str(ready_date(projects["telecom"], release(**fields)))
    assert shown.startswith(f"Ready date: {expected}")


def test_the_ready_date_is_set_against_the_plan(projects, release):
    project = projects["telecom"]
    planned = project.at.date() + timedelta(days=30)
    late = release(planned_for=planned, ready_date=planned + timedelta(20), ready_by_plan=0.2)
    assert plan(project, late).note == ("in 30 days; ready about 3 weeks later; 20% chance by then")
    assert status_of(project, late).urgency == "Unlikely to be ready by its plan."
    assert not status_of(project, release(planned_for=planned, ready_by_plan=0.8)).needs_attention
    ready = release(planned_for=project.at.date(), verdict_code="targets met", criteria_rows=[MET])
    assert not status_of(project, ready).needs_attention


@pytest.mark.parametrize(
    ("earlier", "now", "expected"),
    [
        ({"to_come": 14}, {}, "Since week 27: 4 new failures; the number to come fell from 14 to"),
        ({"found": 236}, {}, "2 failures fewer after corrections"),
        ({}, {}, "4 new failures; the ready date held."),
        ({"open_bugs": 3}, {"open_bugs": 7}, "open bugs rose from 3 to 7"),
        ({"ready_week": 30}, {}, "the ready date moved 3 weeks later"),
        ({"ready_week": 34}, {}, "the ready date moved 1 week earlier"),
        ({"ready_week": None}, {}, "came into sight"),
        ({}, {"ready_week": None}, "now out of sight"),
        ({}, {"criteria_rows": [MET]}, '"Failures a week" is now met'),
        ({"criteria_rows": [MET], "verdict_code": "targets met"}, {}, "met. It was ready then."),
        ({"weeks": 28, "found": 234}, {}, "No new data since last week."),
        ({"start_date": date(2020, 1, 1)}, {}, "Week 28 brought 1 failure, after 0"),
    ],
)
def test_the_change_is_said_in_words(release, earlier, now, expected):
    assert expected in change(release(earlier, **now))


def test_a_changed_target_or_horizon_is_not_reported_as_news(projects, release):
    for rules in ({"criteria_rows": [["target_intensity", 2.4, 2, False]]}, {"horizon_weeks": 13}):
        moved = release({"ready_week": 28.5} | rules)
        assert change(moved) == "Since week 27: 4 new failures."
        assert status_of(projects["telecom"], moved).label == "Not ready yet"


def test_a_receding_ready_date_needs_attention(projects, release):
    project = projects["telecom"]
    assert status_of(project, release({"ready_week": 31})).tone == "neutral"
    assert status_of(project, release({"ready_week": 30})).label == "Ready date slipping"
    assert status_of(project, release(ready_week=None)).label == "No date in sight"


def test_doubts_are_not_rounded_away():
    assert [phrases.percent(share) for share in (0.004, 0.5, 0.996)] == [
        "under 1%",
        "50%",
        "over 99%",
    ]
    assert [wording.rate(rate) for rate in (1e-7, 0.1, 9.96)] == ["under 0.001", "0.10", "10"]
    assert wording.one_decimal(0.004) == "0.004"
    assert phrases.week_runs([1, 2, 3, 7, 9, 10]) == "weeks 1 to 3, 7 and 9 to 10"
