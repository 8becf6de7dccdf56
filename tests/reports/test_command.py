"""`tracker report`, as a user runs it."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path
from typing import get_args

import pytest
from rich.cells import cell_len

from tests.support.counts import FALLING, SLOWER, TELECOM, write_counts, write_rows
from tests.support.examples.report_cases import PROJECTS, Page, rendered
from tracker.cli.commands.results.report import ReportFormat
from tracker.reports.formats.render import FORMATS

NOT_A_NUMBER = re.compile(r"\b(nan|inf|infinity|None)\b|\bNaN\b|\bInfinity\b")


def test_the_only_project_needs_no_name(ok):
    ok("import", TELECOM)
    text = " ".join(ok("report", "--all").out.split())
    assert "Failures found: 234 (in 28 weeks)" in text
    assert "MLE: 250.4 faults in all" in text
    assert "widened for bursts: MLE 178.4 to 322.5" in text
    assert "takes its b from release j-1" in text
    assert "No MLE in weeks 2 to 12: failures were not slowing down" in text
    assert "tracker projects edit telecom --target-reliability-factor 0.9" in text


def test_a_short_releases_whole_table_fits_the_screen(cases):
    text = rendered(cases, "table", "telecom").decode()
    assert re.findall(r"^ +(\d+) +\d+ +\d+ ", text, re.M) == [str(week) for week in range(1, 29)]
    assert "MLE: 250.4 faults in all" in text


def test_the_classic_target_week_is_the_published_one(cases):
    # 32.82 weeks, with the exact a and b
    assert re.search(r"MLE: 250.4 .* target in week 33\.", one_paragraph(cases, "telecom", "j"))


def one_paragraph(location, *names):
    return " ".join(rendered(location, "table", *names).decode().split())


def test_an_unbounded_model_claims_no_number_of_faults(cases):
    text = one_paragraph(cases, "unbounded", "2.0")
    assert "faults in all" not in text.lower()
    assert "no end in this model" in text


@pytest.mark.parametrize("project", [None, *PROJECTS])
def test_every_case_fits_the_terminal(cases, project):
    text = rendered(cases, "table", project).decode()
    assert max(map(cell_len, text.splitlines())) <= 100
    assert len(text.splitlines()) <= 60
    assert not NOT_A_NUMBER.search(text)


def test_a_large_project_leads_with_one_release_and_options_give_the_others(ok, cases):
    text = rendered(cases, "table", "dozen").decode()
    assert re.findall(r"^Release (\S+):", text, re.M) == ["1.11"]
    assert re.findall(r"^(1\.\d+)  ", text, re.M)[:2] == ["1.10", "1.9"]
    assert "more releases" in text
    everything = ok("report", "dozen", "--all", "--db", cases).out
    newest_first = [f"1.{minor}" for minor in range(11, -1, -1)]
    assert re.findall(r"^Release (\S+):", everything, re.M) == newest_first
    named = rendered(cases, "table", "dozen", "1.2").decode()
    assert re.findall(r"^Release (\S+):", named, re.M) == ["1.2"]
    assert "Model ranking" in named


@pytest.mark.slow
def test_a_long_release_with_huge_counts_fits_and_is_whole_when_named(ok):
    counts = [9_000_000 - 100_000 * week for week in range(70)]
    ok("import", write_counts("big.csv", {"x" * 200: counts, "2": counts}))
    brief, whole = ok("report").out, ok("report", "--release", "2").out
    assert len(brief.splitlines()) <= 60
    assert len(re.findall(r"^ +\d+ +\d{7} ", whole, re.M)) == 70
    assert max(map(cell_len, (brief + whole).splitlines())) <= 100


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["telcom"], "no project named 'telcom'. Choose from 'telecom'"),
        (["telecom", "--release", "k"], "no results for a release named 'k'"),
        (["telecom", "--release", "k", "--format", "csv"], "no results for a release named 'k'"),
        (["--release", "j"], "name the project"),
        (["--all"], "name the project"),
        (["telecom", "--all", "--release", "j"], "only one of them"),
        (["\udcff"], "no project named"),
        (["--as-of", "31/03/2025"], "Write it as 2025-03-31"),
        (["--as-of", "0001-01-01"], "Write it as 2025-03-31"),
        (["--as-of", "9999-12-31"], "lies in the future"),
        (["--as-of", "2001-01-01"], "nothing had been stored by 2001-01-01"),
        (["--out", "."], "cannot write"),
    ],
)
def test_bad_input_is_explained(cli, cases, arguments, message):
    outcome = cli("report", "--db", cases, *arguments)
    assert (outcome.code, outcome.out) == (2, "")
    assert message in outcome.err


def test_the_command_offers_every_format():
    assert list(get_args(ReportFormat)) == list(FORMATS)


def test_out_takes_its_format_from_the_suffix_and_keeps_stdout_empty(ok, cases):
    assert ok("report", "ready", "--db", cases, "--out", "new/folder/r.JSON").out == ""
    assert json.loads(Path("new/folder/r.JSON").read_text())["projects"][0]["project"] == "ready"


def test_a_failed_write_leaves_the_old_file(cli, cases, monkeypatch):
    def full_disk(descriptor):
        raise OSError(28, "No space left on device")

    Path("report.md").write_text("last week")
    monkeypatch.setattr(os, "fsync", full_disk)
    assert "No space left" in cli("report", "ready", "--db", cases, "--out", "report.md").err
    assert [(file.name, file.read_text()) for file in Path().iterdir()] == [
        ("report.md", "last week")
    ]


def test_out_keeps_a_link_and_the_permissions_of_its_file(ok, cases):
    Path("private.csv").touch(mode=0o600)
    Path("latest.csv").symlink_to("private.csv")
    ok("report", "ready", "--db", cases, "--out", "latest.csv")
    assert Path("private.csv").read_text().startswith("project,release,week")
    assert Path("private.csv").stat().st_mode & 0o777 == 0o600


@pytest.mark.slow
def test_out_never_replaces_the_database(ok, cli):
    ok("import", write_counts("shop.csv", {"1": FALLING}))
    assert cli("report", "--out", "tracker.db").code == 2
    ok("report")


@pytest.mark.slow
def test_a_report_loads_no_scipy_and_suits_an_ascii_terminal(ok):
    ok("import", write_counts("shop.csv", {"支付": SLOWER}))
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "tracker", "report"],
        env=os.environ | {"PYTHONIOENCODING": "ascii"},
        capture_output=True,
        text=True,
        check=True,
    )
    assert r"Release \u652f\u4ed8" in done.stdout
    assert not re.search(r"\| +(scipy|matplotlib|pandas)$", done.stderr, re.M)


@pytest.mark.slow
def test_a_fit_against_effort_names_its_unit(ok):
    Path("tracker.toml").write_text('projects.shop.fit_against = "effort"')
    rows = [("1", week, count, 40 + week) for week, count in enumerate(FALLING, 1)]
    ok("import", write_rows("shop.csv", "release,week,failures,effort", rows))
    assert re.search(r"MLE: .* a unit of effort\.", one_paragraph("tracker.db"))


@pytest.mark.slow
@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize("file", ["tandem.csv", "open-source.csv"])
def test_real_releases_report_without_a_nan_or_a_warning(ok, shared, file):
    ok("import", shared / "data" / "releases" / file)
    projects = json.loads(rendered("tracker.db", "json"), parse_constant=pytest.fail)["projects"]
    assert not NOT_A_NUMBER.search(rendered("tracker.db", "csv").decode())
    for project in projects:
        for format in ("table", "md"):
            assert not NOT_A_NUMBER.search(
                rendered("tracker.db", format, project["project"]).decode()
            )
    html = rendered("tracker.db", "html", projects[0]["project"])
    assert not NOT_A_NUMBER.search(f"{Page(html).text} {Page(html).elements}".replace("None", ""))
