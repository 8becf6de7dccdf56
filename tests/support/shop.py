"""A shop whose bugs, releases and config a test writes as its team would. Days count backwards."""

import csv
import json
from datetime import UTC, datetime, time, timedelta
from pathlib import Path

from tests.support.sql import query

# The views judge staleness by the database's own clock, so the data must end near the real now.
TODAY = datetime.now(UTC).date()
FADING = [36, 29, 23, 18, 14, 11, 9, 7, 5, 4, 3, 2, 2, 1, 1, 1, 0, 1, 0, 0, 1, *[0] * 5, 1, 0, 0, 1]
SOURCE = 'source = { kind = "file", path = "shop*.csv" }\n'


def ago(days):
    return TODAY - timedelta(days=days)


def bug(key, days, **fields):
    """A minor bug against 2.0 that was fixed on the day of its report."""
    created = datetime.combine(ago(days), time())
    return {
        "id": key,
        "created": created,
        "resolved": created,
        "version": "2.0",
        "severity": "Minor",
        "status": "Closed",
        "resolution": "Fixed",
        "labels": "",
        "component": "",
        "fix_version": "",
        "title": f"Title of {key}",
        "assignee": "",
    } | fields


def open_bug(key, days, severity="Blocker", **fields):
    return bug(
        key,
        days,
        **{"severity": severity, "status": "Open", "resolution": "", "resolved": ""} | fields,
    )


def weekly(counts=FADING, prefix="B", ended=0, **fields):
    """Closed bugs, so many a week, up to so many weeks ago."""
    return [
        bug(f"{prefix}-{week}-{n}", 7 * (len(counts) - week + ended) - 7 * n // count, **fields)
        for week, count in enumerate(counts)
        for n in range(count)
    ]


def write(path, rows):
    with Path(path).open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, list(rows[0]))
        writer.writeheader()
        writer.writerows(rows)
    return path


class Shop:
    def __init__(self, cli, db="tracker.db"):
        self.cli, self.db = cli, db

    def run(self, *arguments):
        outcome = self.cli(*arguments)
        assert outcome.code == 0, outcome.err
        return outcome

    def configure(self, rules):
        Path("tracker.toml").write_text(f"[projects.shop]\n{rules}", encoding="utf-8")

    def refit(self, rules):
        self.configure(rules)
        self.run("refit")

    def load(self, bugs, rules=None):
        if rules is not None:
            self.configure(rules)
        exported = datetime.now(UTC).isoformat()
        return self.run("import", write("shop.csv", bugs), "--exported-at", exported)

    def sync(self, bugs, *options):
        """The file also has a task of today, which shows that it is up to date."""
        rows = [row | {"type": "Bug"} for row in bugs] + [bug("T-1", 0) | {"type": "Task"}]
        write("shop.csv", rows)
        return self.run("ingest", *options)

    def versions(self, shipped=(), planned=(), *, load=True):
        """`shipped` has days ago, and `planned` days from now, or None for no date."""
        rows = [
            {"version": name, "shipped": ago(days), "planned": ""}
            for name, days in dict(shipped).items()
        ]
        rows += [
            {"version": name, "shipped": "", "planned": "" if days is None else ago(-days)}
            for name, days in dict(planned).items()
        ]
        write("shop-versions.csv", rows)
        if load:
            self.run("import", "shop-versions.csv", "--project", "shop")

    def rows(self, view, **having):
        return [
            row for row in query(self.db, f"SELECT * FROM {view}") if having.items() <= row.items()
        ]

    def row(self, release=None):
        [row] = self.rows(
            "v_readiness", **{"release": release} if release else {"is_default": True}
        )
        return row

    def check(self, *options):
        """What `check` answers, once it is seen to agree with its exit code and with the views."""
        outcome = self.cli("check", "shop", "--format", "json", *options)
        assert outcome.code in (0, 3), outcome.err
        answer = json.loads(outcome.out)
        assert answer["ready"] == (outcome.code == 0) == (answer["verdict_code"] == "targets met")
        assert answer["ready"] == all(one["met"] for one in answer["criteria"])
        answer["said"] = " ".join([answer["verdict_reason"], *answer["notes"]])
        if not answer["differs_from_stored_rules"]:
            self._agrees_with_the_views(answer)
        return answer

    def _agrees_with_the_views(self, answer):
        named = {"release": answer["release"]}
        rows = self.rows("v_releases", **named)
        rows += [
            one for one in self.rows("v_readiness", **named) if not (rows and one["shipped_on"])
        ]
        assert {(one["verdict"], one["verdict_code"]) for one in rows} == {
            (answer["verdict"], answer["verdict_code"])
        }
        assert all(answer["verdict_reason"].startswith(one["verdict_reason"]) for one in rows)
        stored = sorted(self.rows("v_criteria", **named), key=lambda one: one["place"])
        keys = ("criterion", "label", "met")
        assert [[one[key] for key in keys] for one in stored] == [
            [one[key] for key in keys] for one in answer["criteria"]
        ]

    def is_held(self, code, *words, release=None):
        """It exits 3 with this code, and says each of the words."""
        answer = self.check(*(["--release", release] if release else []))
        assert answer["verdict_code"] == code, answer["said"]
        assert all(word in answer["said"] for word in words), answer["said"]
        return answer

    def is_ready(self, *words, release=None):
        return self.is_held("targets met", *words, release=release)


SHIPPED = {"1.0": 350, "1.1": 280, "1.2": 210, "1.3": 140, "1.4": 70}
MUST_FIX = "max_must_fix = 0\n"


def stream(counts=(5,) * 60, **fields):
    """The closed bugs of a team that names no versions, and whose rate does not fall."""
    return weekly(counts, "S", **{"version": ""} | fields)


def found(key, days, severity="Blocker", **fields):
    """An open bug of that team."""
    return open_bug(key, days, severity, **{"version": ""} | fields)


def shipping(cli, bugs=(), rules=MUST_FIX, db="tracker.db", planned=(("2.0", 21),), history=None):
    """That team, which has shipped every ten weeks and plans 2.0."""
    shop = Shop(cli, db)
    shop.load([*(stream() if history is None else history), *bugs], rules)
    shop.versions(SHIPPED, planned)
    return shop
