"""One release, from its plan to its ship day, on a real Gitea and a real Redmine.

On Gitea it never has counts of its own. On Redmine, bugs name it as their affected version.
Each tracker has one test, because the servers take long to start.
"""

import html
import json
import re
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime, timedelta
from pathlib import Path

import pandas as pd
import pytest

import tracker
from tests.support import live_redmine
from tests.support.servers import gitea, mailpit
from tests.support.servers.dashboard import dashboard_client
from tests.support.sql import everything, query

pytestmark = pytest.mark.slow

DB = "tracker.db"
# Times are days before the test.
SHIPPED = {"1.0": 200, "1.1": 130, "1.2": 60}
PLANNED = {"1.3": -14, "1.4": -84}
FIXED = range(250, 2, -4)
FIXED_TITLE = "Fixed long ago"


@dataclass(frozen=True)
class Bug:
    key: str
    age: int
    title: str
    is_severe: bool
    fix_version: str | None = None


INHERITED = Bug(str(len(FIXED) + 1), 75, "Refunds hang", is_severe=True)
MINOR = Bug(str(len(FIXED) + 2), 20, "The logo is askew", is_severe=False, fix_version="1.3")
SEVERE = Bug(str(len(FIXED) + 3), 10, "Checkout crashes", is_severe=True)
DEFERRED = Bug(str(len(FIXED) + 4), 8, "Search times out", is_severe=True, fix_version="1.4")
UNPLANNED = Bug(str(len(FIXED) + 5), 6, "A tooltip is cut off", is_severe=False)
OPEN = INHERITED, MINOR, SEVERE, DEFERRED, UNPLANNED
WAIVER, HOLD, SHIP = "Only on a retired browser", "The logo comes first", "The fair opens"


def ago(days):
    return datetime.now(UTC) - timedelta(days=days)


class GiteaTeam:
    owner, token_env, counted = gitea.OWNER, "GITEA_TOKEN", set(SHIPPED)

    def __init__(self, server):
        self.server, self.token = server, server.token
        self.address = f"{server.url}/acme/shop", "--kind", "gitea"
        for name, age in SHIPPED.items():
            server.ship(name, ago(age))
        for name, age in PLANNED.items():
            server.plan(name, ago(age).date())
        for age in FIXED:
            server.add(ago(age), closed=True, closed_at=ago(age - 1), title=FIXED_TITLE)
        for bug in OPEN:
            values = {"title": bug.title, "fix_version": bug.fix_version, "assignee": self.owner}
            priority = "Priority/Critical" if bug.is_severe else "Priority/Low"
            server.relabel(server.add(ago(bug.age), **values), "Kind/Bug", priority)

    def close(self, bug):
        self.server.close(bug.key)

    def reopen(self, bug):
        self.server.reopen(bug.key)

    def ship(self, name):
        self.server.close_plan(name)
        self.server.ship(name, ago(0))


class RedmineTeam:
    owner, token_env, counted = "Redmine Admin", "REDMINE_API_KEY", {*SHIPPED, "1.3"}
    NEW, CLOSED = 1, 5

    def __init__(self, admin):
        self.admin, self.token = admin, admin.headers["X-Redmine-API-Key"]
        self.address = (admin.base_url.join("/projects/shop"),)
        for name in SHIPPED:
            live_redmine.edit_version(admin, "shop", name, status="closed")

    @staticmethod
    def plan():
        def issue(age, **values):
            version = next((name for name, shipped in SHIPPED.items() if age > shipped), "1.3")
            stock = {"type": "Bug", "private": False, "assigned": True}
            return stock | {"created": ago(age), "version": version} | values

        issues = [
            issue(age, status="Closed", closed=ago(age - 1), title=FIXED_TITLE) for age in FIXED
        ]
        for bug in OPEN:
            values = {"title": bug.title, "fix_version": bug.fix_version, "status": "New"}
            issues.append(issue(bug.age, priority="Urgent" if bug.is_severe else "Low", **values))
        versions = {name: ago(age).date() for name, age in (SHIPPED | PLANNED).items()}
        return {"shop": {"versions": versions, "issues": issues}}

    def close(self, bug):
        self.admin.put(f"/issues/{bug.key}.json", json={"issue": {"status_id": self.CLOSED}})

    def reopen(self, bug):
        self.admin.put(f"/issues/{bug.key}.json", json={"issue": {"status_id": self.NEW}})

    def ship(self, name):
        today = str(ago(0).date())
        live_redmine.edit_version(self.admin, "shop", name, status="closed", due_date=today)


@pytest.fixture(params=["gitea", "redmine"])
def team(request, require, tmp_path_factory):
    if request.param == "gitea":
        require(gitea.is_installed(), gitea.MISSING)
        with gitea.running_gitea() as server:
            yield GiteaTeam(server)
    else:
        require(live_redmine.is_installed(), live_redmine.MISSING)
        folder = tmp_path_factory.mktemp("redmine")
        with live_redmine.running_redmine(folder, RedmineTeam.plan()) as admin:
            yield RedmineTeam(admin)


@pytest.fixture
def outputs(team, cli, ok, require, monkeypatch):
    """Of a project that has the config of `tracker init`, with its login, titles and mail on."""
    require(mailpit.is_installed(), mailpit.MISSING)
    monkeypatch.setenv(team.token_env, team.token)
    monkeypatch.setenv("SMTP_PASSWORD", mailpit.LOGINS["me"])
    with mailpit.running_mailpit() as (smtp, inbox):
        ok("init", *team.address)
        edit_config("# (token_env|titles) =", r"\1 =")
        edit_config(r"(?m)^# (?=\[defaults.report.mail]|(to|sender|host|password_env) =)", "")
        edit_config('"smtp.example.com"', f'"127.0.0.1"\nport = {smtp}\nca_file = "ca.pem"')
        edit_config('# user = "tracker"', 'user = "me"')
        yield Outputs(team, cli, ok, inbox)


def edit_config(pattern, replacement):
    config = Path("tracker.toml")
    text, changes = re.subn(pattern, replacement, config.read_text())
    assert changes
    config.write_text(text)


@dataclass(frozen=True)
class Standing:
    """What every output must say of the release that is judged by default.

    `waivers` and `decisions` are the project's whole record.
    """

    release: str
    code: str
    must_fix: tuple[Bug, ...]
    inherited: tuple[Bug, ...] = (INHERITED,)
    deferred: tuple[Bug, ...] = (DEFERRED,)
    waived: tuple[Bug, ...] = ()
    closed: tuple[Bug, ...] = ()
    waivers: tuple[tuple, ...] = ()
    decisions: tuple[tuple, ...] = ()

    @property
    def verdict(self):
        return "ready" if self.code == "targets met" else "not ready"

    @property
    def unmet(self):
        return {"targets met": [], "open bugs": ["max_must_fix"], "stale": ["sync"]}[self.code]

    @property
    def lists(self):
        return {key: getattr(self, key) for key in ("must_fix", "inherited", "deferred", "waived")}

    @property
    def figures(self):
        """The stream of bugs is steady, so the risk is always the usual one."""
        return {
            "release": self.release,
            "verdict": self.verdict,
            "verdict_code": self.code,
            "planned_for": str(ago(PLANNED[self.release]).date()),
            "shipped_on": None,
            "risk": "usual",
        } | {key: len(bugs) for key, bugs in self.lists.items()}

    @property
    def count(self):
        bugs = f"{len(self.must_fix)} must-fix bug{'s' * (len(self.must_fix) != 1)}"
        return bugs + f" ({len(self.waived)} waived)" * bool(self.waived)

    @property
    def headline(self):
        days = -PLANNED[self.release]
        plan = ago(-days)
        answer = "NOT READY (stale)." if self.code == "stale" else f"{self.verdict.upper()}:"
        when = f"{self.release} is planned for {plan.day} {plan:%b %Y}, in {days} days."
        return f"{when} {answer} {self.count}. RISK: usual"


def plain(value):
    """A cell, the same from SQLite, JSON or a DataFrame."""
    if isinstance(value, list):
        return json.dumps(value)
    if pd.isna(value):
        return None
    if isinstance(value, date) or re.match(r"\d{4}-\d\d-\d\d", str(value)):
        return pd.to_datetime(value, utc=True).isoformat().removesuffix("T00:00:00+00:00")
    return value


def plain_rows(rows):
    """In a fixed order."""
    rows = [{key: plain(value) for key, value in row.items()} for row in rows]
    order = "release", "criterion", "key", "waiver_id", "decision_id"
    return sorted(rows, key=lambda row: [str(row.get(key)) for key in order])


def view(name, release=None):
    rows = plain_rows(query(DB, f"SELECT * FROM {name}"))
    return [row for row in rows if release in (None, row["release"])]


def cells(rows, *columns):
    return tuple(tuple(row[column] for column in columns) for row in rows)


def part(row, keys):
    return {key: row[key] for key in keys}


def words(text):
    """Without the line breaks and the escapes of the terminal and of Markdown."""
    return " ".join(text.replace("\\", "").replace("|", " ").split())


def visible(page):
    page = re.sub(r"(?s)<(style|script|svg)\b.*?</\1>", "", page)
    return words(html.unescape(re.sub(r"<[^>]+>", " ", page)))


class Outputs:
    def __init__(self, team, cli, ok, inbox):
        self.team, self.cli, self.ok, self.inbox = team, cli, ok, inbox

    def agree(self, standing, *, sync=True):
        """Without `sync`, what a command has just stored must show with no further run."""
        options = ["--sync"] * sync
        checks = [self.cli("check", "shop", *options, *form) for form in ([], ["--format", "json"])]
        assert [one.code for one in checks] == [0 if standing.verdict == "ready" else 3] * 2, checks
        row = self._views_say(standing)
        self._check_says(standing, row, words(checks[0].out), json.loads(checks[1].out))
        self._titles_are_those_of_open_bugs(standing)
        with dashboard_client(DB) as client:
            self._programs_read_the_views(client)
            self._reports_say(standing, row, client)

    def _views_say(self, standing):
        [row] = [row for row in view("v_readiness") if row["is_default"]]
        assert part(row, standing.figures) == standing.figures
        assert row["after_forecast_lower"] <= row["after_usual"] <= row["after_forecast_upper"]
        listed = {key: name for name, bugs in standing.lists.items() for key in keys_of(bugs)}
        stored = cells(view("v_must_fix", standing.release), "key", "standing")
        assert {key: name.replace(" ", "_") for key, name in stored} == listed

        criteria = {one["criterion"]: one for one in view("v_criteria", standing.release)}
        assert [key for key, one in criteria.items() if not one["met"]] == standing.unmet
        limit = criteria["max_must_fix"]
        assert (limit["value"], limit["bound"]) == (len(standing.must_fix), 0)

        releases = {one["release"]: one for one in view("v_releases")}
        assert (standing.release in releases) == (standing.release in self.team.counted)
        if own := releases.get(standing.release):
            shared = "verdict", "verdict_code", "verdict_reason", "planned_for", "shipped_on"
            assert part(own, shared) == part(row, shared)
        for name, one in ({one["release"]: one for one in view("v_readiness")} | releases).items():
            met = [each["met"] for each in view("v_criteria", name)]
            assert met
            assert all(met) == (one["verdict"] == "ready"), name

        waivers = cells(view("v_waivers"), "release", "bug", "waived_by", "why", "status")
        assert waivers == standing.waivers
        decided = "release", "decision", "decided_by", "why", "verdict", "must_fix", "risk"
        assert cells(view("v_decisions"), *decided) == standing.decisions
        return row

    def _check_says(self, standing, row, table, data):
        assert data["ready"] is (standing.verdict == "ready")
        assert data["differs_from_stored_rules"] == []
        shared = {*standing.figures, "verdict_reason", "p_worse"}
        shared |= {key for key in row if key.startswith("after_")} - {"after_found"}
        assert part(data, shared) == part(row, shared)
        columns = "criterion", "label", "value", "bound", "met"
        criteria = view("v_criteria", standing.release)
        assert cells(plain_rows(data["criteria"]), *columns) == cells(criteria, *columns)

        opening = f"shop {standing.release} is {standing.verdict}. {row['verdict_reason']}"
        assert table.startswith(opening)
        assert "Risk: usual." in table
        self._names_the_bugs_and_the_record(standing, table, "check")

    def _names_the_bugs_and_the_record(self, standing, text, where):
        for bug in standing.must_fix:
            assert re.search(rf"{bug.key}\S* {bug.title} {self.team.owner}", text), (where, text)
        assert not [bug for bug in standing.closed if bug.title in text], where
        inherited, deferred, waived = map(len, [*standing.lists.values()][1:])
        others = rf"{inherited} inherited( \(.*?\))?, {deferred} deferred, {waived} waived"
        assert re.search(others, text), (where, text)
        for bug in standing.waived:
            assert f"Waived: {bug.key} by Ada: {WAIVER}" in text, (where, text)
        for release, decision, by, why, verdict, *_ in standing.decisions:
            if release == standing.release:
                line = f"by {by}: {decision}, with the verdict {verdict}. Reason: {why}"
                assert line in text, (where, text)
        met = "NO" if standing.must_fix else "yes"
        assert f"Must-fix bugs {len(standing.must_fix)} at most 0 {met}" in text, (where, text)

    def _titles_are_those_of_open_bugs(self, standing):
        bugs = query(DB, "SELECT * FROM v_bugs")
        assert len(bugs) == len(FIXED) + len(OPEN)
        told = [bug for bug in bugs if bug["title"] or bug["assignee"]]
        still_open = [bug for bug in OPEN if bug not in standing.closed]
        expected = [(bug.key, bug.title, self.team.owner) for bug in still_open]
        assert sorted(cells(told, "key", "title", "assignee")) == expected
        stored = repr(everything(DB))
        for title in (FIXED_TITLE, *(bug.title for bug in standing.closed)):
            assert title not in stored

    def _programs_read_the_views(self, client):
        for name in ("readiness", "criteria", "must_fix", "waivers", "decisions", "releases"):
            rows = view(f"v_{name}")
            reply = client.get(f"/api/v1/{name.replace('_', '-')}", params={"project": "shop"})
            assert plain_rows(reply.raise_for_status().json()["items"]) == rows, name
            frame = tracker.read(f"v_{name}", project="shop")
            assert plain_rows(frame.to_dict("records")) == rows, name

        [report] = json.loads(self.ok("report", "shop", "--format", "json").out)["projects"]
        readiness = [{"project": "shop"} | row for row in report["readiness"]]
        assert plain_rows(readiness) == view("v_readiness")
        columns = "release", "verdict", "verdict_code", "verdict_reason", "open_bugs", "shipped_on"
        releases = plain_rows(part(row, columns) for row in report["releases"])
        assert cells(releases, *columns) == cells(view("v_releases"), *columns)

    def _reports_say(self, standing, row, client):
        def page(path, **parameters):
            return visible(client.get(path, params=parameters).raise_for_status().text)

        self.ok("report", "shop", "--format", "html", "--out", "report.html")
        self.inbox.delete("/messages")
        self.ok("send", "shop")
        mail = self.inbox.get("/message/latest").json()
        in_full = {
            "terminal": words(self.ok("report", "shop").out),
            "md": words(self.ok("report", "shop", "--format", "md").out),
            "html": visible(Path("report.html").read_text(encoding="utf-8")),
            "/project": page("/project", project="shop"),
            "/release": page("/release", project="shop", release=standing.release),
        }
        mails = {"mail": words(mail["Text"]), "mail as HTML": visible(mail["HTML"])}
        for where, text in (in_full | mails).items():
            first = re.search(r"\S+ is planned for .*? RISK: \w+", text)
            assert first, (where, text)
            assert first[0] == standing.headline, where
            assert row["verdict_reason"] in text, (where, text)
            for bug in standing.waived:
                assert f"Waived: {bug.key} by Ada" in text, (where, text)
        for where, text in in_full.items():
            self._names_the_bugs_and_the_record(standing, text, where)
            forecast = "about {after_forecast} ({after_forecast_lower} to {after_forecast_upper})"
            assert forecast.format(**row) in text, (where, text)

        label = re.search(rf"## Release {standing.release}: (.*?) - ", in_full["md"])[1]
        assert label.startswith("Ready") == (standing.verdict == "ready"), label
        portfolio = page("/")
        entry = rf"shop Release {standing.release} (after \S+ )?{label}"
        assert re.search(entry, portfolio), portfolio
        if standing.release not in self.team.counted:
            assert f"Must-fix bugs {len(standing.must_fix)} " in portfolio, portfolio
        subject = (
            "Sync failed" if standing.code == "stale" else f"{label} (release {row['release']})"
        )
        assert mail["Subject"].startswith(f"shop: {subject}")


def keys_of(bugs):
    return [bug.key for bug in bugs]


def test_every_output_agrees_from_the_plan_to_the_ship_day(team, outputs, cli, ok, monkeypatch):
    now = Standing("1.3", "open bugs", must_fix=(SEVERE, MINOR))
    outputs.agree(now)

    ok("waive", "shop", SEVERE.key, "--release", "1.3", "--by", "Ada", "--why", WAIVER)
    waiver = "1.3", SEVERE.key, "Ada", WAIVER, "active"
    now = replace(now, must_fix=(MINOR,), waived=(SEVERE,), waivers=(waiver,))
    outputs.agree(now, sync=False)

    ok("decide", "shop", "1.3", "--hold", "--by", "Grace", "--why", HOLD)
    blocked = replace(now, decisions=(("1.3", "hold", "Grace", HOLD, "not ready", 1, "usual"),))
    outputs.agree(blocked, sync=False)

    team.close(MINOR)
    ready = replace(blocked, code="targets met", must_fix=(), closed=(MINOR,))
    outputs.agree(ready)

    team.reopen(MINOR)
    outputs.agree(blocked)
    team.close(MINOR)
    outputs.agree(ready)

    with monkeypatch.context() as expired:
        expired.setenv(team.token_env, team.token[::-1])
        outputs.agree(replace(ready, code="stale"))
    outputs.agree(ready)

    ok("decide", "shop", "1.3", "--ship", "--by", "Grace", "--why", SHIP)
    decision = "1.3", "ship", "Grace", SHIP, "ready", 0, "usual"
    ready = replace(ready, decisions=(*ready.decisions, decision))
    outputs.agree(ready, sync=False)

    # The waiver was for 1.3 alone, and what was deferred is now due.
    team.ship("1.3")
    due = {"must_fix": (DEFERRED, SEVERE), "deferred": (), "waived": ()}
    outputs.agree(replace(ready, release="1.4", code="open bugs", **due))
    assert_that_the_ship_day_is_on_record(ready, cli, ok)


def assert_that_the_ship_day_is_on_record(ready, cli, ok):
    today = str(ago(0).date())
    [row] = view("v_readiness", "1.3")
    figures = ready.figures | {"shipped_on": today, "replayed": False}
    del figures["planned_for"]  # Redmine has one date for both.
    assert part(row, figures) == figures
    assert cells(view("v_decisions"), "shipped_on", "after_found") == ((today, None),) * 2

    report = words(ok("report", "shop", "--release", "1.3").out)
    assert f"On that day, READY: {ready.count}. RISK: usual." in report
    gate = cli("check", "shop", "--release", "1.3")
    assert (gate.code, gate.out.startswith("shop 1.3 has shipped")) == (0, True), gate
    for text in (report, words(gate.out)):
        assert f"Waived: {SEVERE.key} by Ada" in text
        assert HOLD in text
        assert SHIP in text
    data = json.loads(ok("check", "shop", "--release", "1.3", "--format", "json").out)
    shared = "release", "verdict", "verdict_code", "shipped_on", "must_fix"
    assert part(data, shared) == part(row, shared)
