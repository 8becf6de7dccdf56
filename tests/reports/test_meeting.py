"""The first screen: the verdict, the ready date, what stands in the way, and what changed."""

import csv
import json
import re
from collections import Counter
from datetime import date, timedelta
from io import BytesIO
from pathlib import Path

import openpyxl
import pytest

from tests.support.counts import FALLING, write_counts, write_rows
from tests.support.examples.example_portfolio import TODAY
from tests.support.examples.report_cases import Page, markdown_page, rendered
from tests.support.servers.dashboard import dashboard_client
from tests.support.sql import query
from tracker.pipeline.simulation import PROJECT
from tracker.reports.charts.release import charts_of
from tracker.reports.contents import read_report
from tracker.reports.delivery.message import Occasion, report_message
from tracker.reports.hotspots import flagged_weeks, trend
from tracker.store.database import open_database
from tracker.store.records import BugGroup


def words(text):
    return " ".join(text.split())


def day(text):
    on = date.fromisoformat(text)
    return f"{on.day} {on:%b %Y}"


def report_of(location, project, *names):
    with open_database(location) as database, database.read() as connection:
        return read_report(connection, project, *names)


def in_view(location, release):
    [row] = query(location, 'SELECT * FROM v_releases WHERE "release" = :name', name=release)
    return row


@pytest.fixture(scope="module")
def export(shop):
    """The shop's export, read without our code."""
    with Path(shop).with_suffix(".csv").open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


@pytest.fixture(scope="module")
def bugs(export):
    return [bug for bug in export if bug["resolution"] != "duplicate"]


def test_every_output_gives_the_verdict_and_the_figures_of_the_view(shop, cli):
    row = in_view(shop, "2.1")
    assert row["verdict"] == "not ready"
    checked = {
        form: cli("check", PROJECT, "--db", shop, "--format", form) for form in ("table", "md")
    }
    assert {outcome.code for outcome in checked.values()} == {3}
    report = report_of(shop, PROJECT)
    mail = report_message(Occasion(PROJECT, "manual", TODAY), report, None, is_late=False)
    with dashboard_client(shop) as client:
        served = client.get("/project", params={"project": PROJECT}).text
        [listed] = client.get("/api/v1/releases?release=2.1").json()["items"]
    texts = {
        "check": checked["table"].out,
        "check md": markdown_page(checked["md"].out.encode()).text,
        "table": rendered(shop, "table").decode(),
        "md": markdown_page(rendered(shop, "md")).text,
        "html": Page(rendered(shop, "html")).text,
        "dashboard": Page(served).text,
        "mail": Page(mail.html).text,
        "plain mail": mail.text,
        "chat": "\n".join(mail.brief),
    }
    ready = day(row["ready_date"])
    for name, text in texts.items():
        text = words(text)
        assert (
            re.search(r"(Verdict:|shop 2\.1 is|ship\?) (.*?ready)", text)[2].lower() == "not ready"
        )
        assert row["verdict_reason"] in text, name
        assert re.search(f"Ready date:? (about )?{ready}", text), name
        assert re.search(f"Plan:? {day(row['planned_for'])}", text), name
        assert re.search(f"Failures found:? {row['found']} ", text), name
        assert re.search(f"Still to come:? (about )?{row['to_come']} ", text), name
        assert f"90% range: {row['to_come_lower']} to {row['to_come_upper']}" in text, name

    assert f"MLE {row['mle_a']:.1f} (" in texts["chat"]

    header, *rows = openpyxl.load_workbook(BytesIO(rendered(shop, "xlsx")))["releases"].values
    sheet = dict(zip(header, rows[-1], strict=True))
    sheet["ready_date"] = sheet["ready_date"].date().isoformat()
    exported = json.loads(rendered(shop, "json"))["projects"][0]["releases"][-1]
    keys = [
        "verdict",
        "verdict_code",
        "ready_date",
        "found",
        "to_come",
        "to_come_upper",
        "open_bugs",
    ]
    for given in (exported, sheet, listed, mail.facts["releases"][0]):
        assert [given[key] for key in keys] == [row[key] for key in keys]
    *_, last_week = csv.DictReader(rendered(shop, "csv").decode().splitlines())
    assert int(last_week["cumulative"]) == row["found"]


@pytest.mark.parametrize("project", ["ready", "stale", "surge", "first-week", "failed", "dozen"])
def test_a_release_is_ready_just_when_every_criterion_is_met(cases, cli, project):
    outcome = cli("check", project, "--db", cases, "--format", "md")
    [rows] = markdown_page(outcome.out.encode()).tables("Criterion")
    assert all(row["Met"] == "yes" for row in rows) == (outcome.code == 0) == (project == "ready")
    assert markdown_page(rendered(cases, "md", project)).tables("Criterion") == [rows]
    unmet = {row["Criterion"]: row for row in rows if row["Met"] == "NO"}
    if project == "stale":
        assert [[*row.values()] for row in unmet.values()] == [
            ["Age of the data, in days", "35", "at most 14", "NO"]
        ]


def test_the_blockers_come_oldest_first_with_their_links(shop, bugs):
    expected = [bug for bug in bugs if (bug["status"], bug["severity"]) == ("open", "blocker")]
    assert [bug["version"] for bug in expected] == ["2.0", "2.1"]
    for page in (Page(rendered(shop, "html")), markdown_page(rendered(shop, "md"))):
        assert [row["Bug"] for row in page.tables("Bug")[0]] == [bug["id"] for bug in expected]
        links = {attributes.get("href") for _, attributes in page.elements}
        assert {bug["url"] for bug in expected} <= links
    assert expected[0]["url"] in rendered(shop, "table").decode()


def test_a_spike_and_the_counts_by_field_are_those_of_the_export(shop, bugs):
    own = [bug for bug in bugs if bug["version"] == "2.1"]
    start = date.fromisoformat(in_view(shop, "2.1")["start_date"])
    spike = [
        bug for bug in own if (date.fromisoformat(bug["created"][:10]) - start).days // 7 == 11
    ]
    payments = sum(bug["component"] == "payments" for bug in spike)
    page = markdown_page(rendered(shop, "md"))
    assert f"spiked to {len(spike)} failures, {payments} of them in payments." in page.text
    assert [row["Bug"] for row in page.tables("State")[0]] == [bug["id"] for bug in spike][:15]
    for field in ("Severity", "Component"):
        [table] = [rows for rows in page.tables(field) if "Found" in rows[0]]
        found = Counter(bug[field.lower()] for bug in own)
        still_open = Counter(bug[field.lower()] for bug in own if bug["status"] == "open")
        assert {row[field]: (int(row["Found"]), int(row["Open"])) for row in table} == {
            name: (found[name], still_open[name]) for name in found
        }
    assert [row["Component"] for row in table if row["Trend"]] == ["payments"]


@pytest.mark.parametrize(
    ("failures", "flagged"),
    [
        ([2, 2, 1, 1, 1, 15], [6]),
        ([9, 8, 30, 6, 5, 4], [3]),
        ([2, 4, 7, 10, 14, 18, 22], []),
        ([40, 20, 10, 5, 2, 1], []),
        ([0, 0, 0, 4, 0, 0], []),
        ([1, 1, 1, 20, 21, 19, 20], []),
    ],
)
def test_a_spike_stands_out_from_both_of_its_sides(shop, failures, flagged):
    state = report_of(shop, PROJECT).project.judged.state._replace(possible_regression=False)
    assert flagged_weeks(state, failures) == flagged


@pytest.mark.parametrize(
    ("weeks", "weekly", "unsettled"),
    [(10, {4: 5, 9: 5}, True), (10, {4: 6, 9: 5}, False), (10, {9: 4}, False), (7, {6: 9}, False)],
)
def test_a_component_is_not_settling_while_its_bugs_do_not_thin(shop, weeks, weekly, unsettled):
    state = report_of(shop, PROJECT).project.judged.state._replace(weeks=weeks)
    group = BugGroup("component", 0, "cart", 0, 0, list(weekly.items()))
    assert trend(state, group).unsettled == unsettled


def test_a_shipped_release_is_set_against_earlier_ones_at_its_age(shop, bugs):
    def escaped(release, days):
        shipped = date.fromisoformat(in_view(shop, release)["shipped_on"])
        created = (date.fromisoformat(b["created"][:10]) for b in bugs if b["version"] == release)
        return sum(0 <= (on - shipped).days < days for on in created)

    row, text = in_view(shop, "2.0"), words(rendered(shop, "table", PROJECT, "2.0").decode())
    assert f"Escaped defects: {escaped('2.0', 161)} ({escaped('2.0', 91)} in the first 13" in text
    same_age = f"{escaped('1.1', 161)} (after 23 weeks in the field; 1.0 had {escaped('1.0', 161)})"
    assert f"Release 1.1 at the same age: {same_age}" in text
    assert f"Forecast for those 13 weeks: {row['early_field_forecast']} (on the ship day" in text
    assert "Verdict" not in text


@pytest.mark.parametrize("form", ["table", "md", pytest.param("html", marks=pytest.mark.slow)])
def test_history_has_no_verdict_and_nothing_to_come(shop, form):
    content = rendered(shop, form, PROJECT, "1.1").decode()
    assert "is superseded" in content
    assert not re.search("to come|Verdict|Can it ship|Ready date|weeks ahead", content)


def test_an_ended_release_adds_nothing_to_what_is_to_come(ok):
    starts = {"1": TODAY.date() - timedelta(weeks=30), "2": TODAY.date() - timedelta(weeks=8)}
    ok("import", write_counts("p.csv", {"1": FALLING, "2": FALLING}, starts))
    for name, start in starts.items():
        ok("releases", "edit", "p", name, "--end", start + timedelta(days=55))
    text = ok("report").out
    assert text.splitlines()[3] == "Release next: No target set"
    assert len(re.findall(r"^[12] +Ended ", text, re.M)) == 2
    assert "to come" not in (text + ok("report", "--all").out).lower()
    with dashboard_client("tracker.db") as client:
        metrics = client.get("/metrics").text
    assert "tracker_release_failures_found{" in metrics
    assert "tracker_release_failures_to_come{" not in metrics


def test_the_charts_mark_the_plan_and_the_ship_day_and_draw_the_backlog(shop):
    def layers(release):
        report = report_of(shop, PROJECT, release)
        charts = charts_of(report, report.details[0])
        return {chart.title: {one.label: one for one in chart.layers} for chart in charts}

    row, charts = in_view(shop, "2.1"), layers("2.1")
    assert charts["Failures so far, and the forecast"][f"Plan: {day(row['planned_for'])}"].x == (
        18,
    )
    weeks = query(shop, "SELECT * FROM v_weekly_failures WHERE \"release\" = '2.1' ORDER BY week")
    for label, name in (
        ("Arrived", "failures"),
        ("Closed", "closed"),
        ("Still open", "still_open"),
    ):
        assert charts["Arrivals against closures"][label].y == tuple(one[name] for one in weeks)
    past = query(shop, "SELECT * FROM v_release_history WHERE \"release\" = '2.1' ORDER BY weeks")
    moved = charts["How the ready date has moved"]["Ready date"]
    assert moved.x == tuple(range(8, 16))
    assert moved.y == tuple(one["ready_week"] for one in past)
    row, charts = in_view(shop, "2.0"), layers("2.0")
    assert charts["Arrivals against closures"][f"Shipped: {day(row['shipped_on'])}"].x == (17.5,)
    assert charts["Escaped defects since shipping"]["2.0"].y[-1] == row["found_in_field"]


def test_an_earlier_report_has_the_blockers_and_the_counts_of_its_day(shop, export):
    then = TODAY - timedelta(weeks=3)
    page = markdown_page(rendered(shop, "md", as_of=then + timedelta(hours=1)))

    def was_open(bug):
        return (bug["resolved"] or "9") >= f"{then:%Y-%m-%d}"

    reported = [bug for bug in export if bug["created"] < f"{then:%Y-%m-%d}"]
    known = [bug for bug in reported if was_open(bug) or bug["resolution"] != "duplicate"]
    blocking = [bug["id"] for bug in known if bug["severity"] == "blocker" and was_open(bug)]
    assert [row["Bug"] for row in page.tables("Bug")[0]] == blocking
    [severities] = [rows for rows in page.tables("Severity") if "Found" in rows[0]]
    assert sum(int(row["Found"]) for row in severities) == sum(b["version"] == "2.1" for b in known)


@pytest.mark.parametrize(("days", "attention"), [(60, 0), (14, 1), (-3, 1)])
def test_the_portfolio_shows_the_release_in_test_and_heeds_its_plan(ok, days, attention):
    today = TODAY.date()
    rules = f'{{ name = "2", planned = {today + timedelta(days)} }}'
    Path("tracker.toml").write_text(f"projects.p.releases = [{rules}]")
    starts = {"2": today - timedelta(weeks=8), "1.9.1": today - timedelta(weeks=1)}
    ok("import", write_counts("p.csv", {"2": FALLING, "1.9.1": [1]}, starts))
    ok("import", write_counts("a.csv", {"1": FALLING}))
    page = markdown_page(ok("report", "--format", "md").out.encode())
    [rows] = page.tables("Project")
    assert {row["Project"]: row["Release"] for row in rows} == {"p": "2", "a": "1"}
    assert re.fullmatch("█[▁-█]{6}[▁▂]", rows[0]["Last 13 weeks"])
    assert re.search(f"{attention} needs? attention", page.text)
    assert ("Not ready, and" in page.text) == bool(attention)


def test_a_late_patch_of_an_older_line_does_not_hide_the_release_in_the_field(ok):
    starts = {"2.0": TODAY.date() - timedelta(weeks=20), "1.9.5": TODAY.date() - timedelta(weeks=8)}
    ok("import", write_counts("p.csv", {"2.0": [*FALLING, *[0] * 12], "1.9.5": FALLING}, starts))
    for name, weeks in (("1.9.5", 6), ("2.0", 2)):
        ok("releases", "edit", "p", name, "--shipped", TODAY.date() - timedelta(weeks=weeks))
    ok("import", write_counts("a.csv", {"1": FALLING}))
    assert in_view("tracker.db", "1.9.5")["phase"] == "superseded"
    ok("projects", "edit", "p", "--target-intensity", 3)
    assert ok("report", "p").out.splitlines()[3] == "Release 2.0: Shipped"
    assert re.search(r"^p +2\.0 +Shipped", ok("report").out, re.M)


def test_a_warning_leads_only_where_it_bears_on_the_release_in_test(ok):
    def warned(version, start):
        def days(first):
            return [(TODAY - timedelta(first - n)).date() for n in range(30)]

        rows = [(on, "1") for on in days(400)] + [(on, "2") for on in days(30)]
        rows += [((TODAY - timedelta(start)).date(), version)] * 60
        file = write_rows("p.csv", "id,created,version", [(n, *row) for n, row in enumerate(rows)])
        ok("import", file, "--project", version)
        said = (ok("report", version, *more).out for more in ([], ["--all"]))
        return [words(text).count("as by a migration") for text in said]

    assert warned("1", 390) == [0, 1]
    assert warned("2", 20) == [1, 1]


@pytest.mark.slow
@pytest.mark.parametrize("rules", ["", "group_pattern = '\\d+\\.\\d+'\nstale_after_days = 36500"])
@pytest.mark.parametrize("project", ["eucalyptus", "apache-kafka", "titanium-timob"])
def test_a_real_project_fits_one_screen_with_its_verdict_at_the_top(ok, shared, project, rules):
    gate = "target_intensity = 1\nmax_open = { blocker = 0, critical = 5, any = 100 }"
    Path("tracker.toml").write_text(f"[projects.p]\n{gate}\n{rules}")
    for name in (f"{project}.versions.csv", f"{project}.csv"):
        ok("import", shared / "data/bugs" / name, "--project", "p")
    lines = ok("report").out.splitlines()
    assert len(lines) <= 60
    assert re.search(r"(?i)verdict.*?: not ready", words(" ".join(lines[:10])))
    assert words(" ".join(lines)).count("Still to come") == 1
    assert "MLE against the prior-informed estimate" in "".join(lines)
