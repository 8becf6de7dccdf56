"""A small portfolio with a row in every view, stored by the real commands.

`telecom` is the published data, imported in two steps so that it has a history. `shop` is a bug
list of a shipped release, `broken` cannot be synced, and each odd name is a project and also its
one release.
"""

import csv
from datetime import UTC, datetime, time, timedelta

import pytest

from tracker import clock
from tracker.cli.app import app
from tracker.cli.commands.results.demo import EXAMPLE

ODD_NAMES = [
    "../../etc/passwd",
    "..",
    "a/b?c=d&release=e#f+g",
    "100%25 %2F %zz",
    '<script>alert("x")</script><img src=x>',
    'it\'s "quoted"; \\n\\',
    "two\nlines",
    "=1+1 $x$ [/b] | {{ 7*7 }}",
    "支付 שלום Ünï 🚀",
]
# The views judge staleness by the database's own clock, so the data must end near the real now.
TODAY = datetime.combine(clock.now().date(), time(), UTC)

_CONFIG = f"""
[projects.telecom]
target_intensity = 1.0
releases = [
    {{ name = "j-1", start = {(TODAY - timedelta(weeks=78)).date()} }},
    {{ name = "j", start = {(TODAY - timedelta(weeks=28)).date()} }},
]
report = {{ folder = "reports" }}

[projects.shop]
timezone = "Europe/Berlin"
severe = ["major", "minor"]
releases = [{{ name = "1.10", shipped = {(TODAY - timedelta(days=30)).date()} }}]

[projects.broken]
source = {{ kind = "file", path = "<b>missing.csv" }}
"""


def store_example_portfolio(location, folder):
    (folder / "tracker.toml").write_text(_CONFIG)

    def run(*arguments, weeks_ago=0, code=0):
        options = ["--db", location, "--config", str(folder / "tracker.toml")]
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(clock, "now", lambda: TODAY - timedelta(weeks=weeks_ago))
            assert (app([*options, *map(str, arguments)], standalone_mode=False) or 0) == code

    telecom = list(csv.reader(EXAMPLE.read_text().splitlines()))
    run("import", _written(folder / "telecom.csv", telecom[:-8]), weeks_ago=8)
    run("import", _written(folder / "telecom.csv", telecom))
    run("import", _written(folder / "shop.csv", _bugs()), "--exported-at", TODAY.isoformat())
    for bug in ("SHOP-2", "SHOP-37"):
        run("waive", "shop", bug, "--release", "next", "--by", "Ada", "--why", "It is rare.")
    for decision in ("--hold", "--ship"):
        run("decide", "shop", "next", decision, "--by", "Ada", "--why", "We said so.")
    run("import", _written(folder / "odd.csv", _odd_counts()))
    run("send", "telecom")
    for _ in range(2):
        run("ingest", "broken", code=1)


def _bugs():
    yield "id", "created", "version", "type", "resolution", "status", "severity"
    for number in range(40):
        created = TODAY - timedelta(days=66 - number**2 / 25)
        kind = "task" if number % 10 == 9 else "bug"
        resolution = "duplicate" if number in (13, 14, 15) else ""
        status = "open" if number in (2, 19, 37) else "closed"
        severity = "major" if number % 2 else "minor"
        yield f"SHOP-{number}", created.isoformat(), "1.10", kind, resolution, status, severity


def _odd_counts():
    yield "project", "release", "week", "failures"
    for extra, name in enumerate(ODD_NAMES):
        for week, failures in enumerate([9 + extra, 7, 4, 3, 1], 1):
            yield name, name, week, failures


def _written(path, rows):
    with path.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows(rows)
    return path
