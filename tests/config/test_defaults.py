import json
from pathlib import Path

import pytest

from tests.support.counts import write_counts
from tests.support.servers.service import started_service, write_config
from tests.support.sql import query
from tracker.errors import InputError
from tracker.pipeline.configuration import load_config

MAIL = {"host": "smtp.a.test", "sender": "t@a.test", "user": "t", "password_env": "SMTP", "port": 2}
GITEA = {"kind": "gitea", "url": "https://a.test", "token_env": "TOKEN", "timeout": 7}
QUIET = [40, 32, 25, 19, 15, 11, 8, 6, 4, 3, 2, 2, 1, 0, 1] + [0] * 15
LAX, TIGHT = {"target_intensity": 3}, {"target_intensity": 0.001}


@pytest.fixture
def project(cli):
    def load(defaults, own):
        write_config({"p": own}, defaults=defaults)
        return load_config(None).projects["p"]

    return load


def test_a_project_is_the_same_whether_its_keys_are_its_own_or_defaults(project):
    keys = {
        **{"timezone": "Asia/Tokyo", "schedule": "@hourly", "max_open": {"Any": 3}},
        "costs": {"test_week": 1, "test_fault": 2, "field_fault": 3},
        "releases": [{"name": "1", "start": "2025-01-06"}],
        "source": GITEA | {"project": "a/b", "ca_file": "ca.pem"},
        "report": {"folder": "out", "mail": MAIL | {"to": "a@a.test"}, "webhook": {"url_env": "U"}},
    }
    inherited = project(keys, {})
    assert inherited.model_dump() == project({}, keys).model_dump()
    assert inherited.report.folder == Path.cwd() / "out"


def test_tables_merge_and_other_values_are_replaced_whole(project):
    defaults = {"max_open": {"blocker": 0}, "bug_labels": ["a"], "min_weeks": 9}
    defaults["report"] = {"schedule": "@daily", "mail": MAIL | {"to": ["all@a.test"]}}
    own = {"max_open": {"any": 5}, "bug_labels": ["b"], "report": {"mail": {"to": "p@a.test"}}}
    merged = project(defaults, own)
    assert (merged.max_open, merged.bug_labels, merged.min_weeks) == ({"any": 5}, ["b"], 9)
    assert (
        merged.report
        == project({}, {"report": {"schedule": "@daily", "mail": MAIL | {"to": "p@a.test"}}}).report
    )


def test_false_does_without_a_default(project):
    report = {"alert_after": 3, "folder": "out", "webhook": {"url_env": "U"}}
    own = {"target_intensity": False, "report": {"alert_after": False, "webhook": False}}
    merged = project(LAX | {"report": report}, own)
    assert (merged.target_intensity, merged.report.alert_after) == (None, 0)
    assert merged.report.channels == ["folder"]


def test_a_server_alone_reaches_only_the_projects_that_use_it(project):
    defaults = {"source": GITEA, "report": {"mail": MAIL}}
    alone = project(defaults, {})
    assert (alone.source, alone.report.mail) == (None, None)
    using = project(
        defaults, {"source": {"project": "a/b"}, "report": {"mail": {"to": "p@a.test"}}}
    )
    assert (using.source.token_env, using.report.mail.password_env) == ("TOKEN", "SMTP")


@pytest.mark.parametrize(
    ("own", "token", "timeout"),
    [
        ({"url": "https://A.test/", "project": "a/b"}, "TOKEN", 7),
        ({"url": "https://b.test", "project": "a/b"}, None, 7),
        ({"kind": "github", "project": "a/b"}, None, 7),
        ({"kind": "file", "path": "bugs.csv"}, None, 120),
    ],
)
def test_a_token_goes_to_no_other_tracker(project, own, token, timeout):
    source = project({"source": GITEA}, {"source": own}).source
    assert (source.token_env, source.timeout) == (token, timeout)
    assert ("a.test" in source.url.lower()) == bool(token)


def test_a_password_goes_to_no_other_mail_server(project):
    own = {"report": {"mail": {"host": "smtp.b.test", "to": "p@a.test"}}}
    mail = project({"report": {"mail": MAIL}}, own).report.mail
    assert (mail.user, mail.password_env, mail.server_port) == (None, None, 587)
    assert mail.sender == MAIL["sender"]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("defaults = 3", "defaults: should be a valid dictionary"),
        ("[default]", "nearest valid one is defaults"),
        ("defaults.target_intensty = 1", "defaults.target_intensty .* one is target_intensity"),
        ("defaults.level = 95", "defaults.level: should be less"),
        ("defaults.report.mail.hots = 'a'", "defaults.report.mail.hots .* one is host"),
        ("defaults.report.mail = true", "defaults.report.mail: cannot be true or false"),
        ("defaults.source.kind = 'trac'", "defaults.source.kind: should be 'github'"),
        ("defaults.source.token_env = 'hunter2!'", "defaults.source.token_env: must be the name"),
        ("defaults.costs.test_week = 1", r"in \[defaults\]: costs.test_fault is missing"),
        ("defaults.max_open = { a = 1, A = 2 }", r"in \[defaults\]: max_open: has 'a' twice"),
        ("defaults.report.mail.to = 'a@a.test'\nprojects.p = {}", "p.report.mail.host is missing"),
        ("defaults.source.timeout = 1\nprojects.p.source.kind = ['a']", "p.source.kind: should"),
        ("defaults.min_weeks = 1\nprojects.p = 3", "projects.p: should be a valid dictionary"),
    ],
)
def test_a_mistake_is_named_where_it_stands(cli, text, expected):
    Path("tracker.toml").write_text(text)
    with pytest.raises(InputError, match=expected) as refusal:
        load_config(None)
    assert "hunter2" not in str(refusal.value)


def verdicts():
    rows = query("tracker.db", "SELECT * FROM v_releases")
    return {row["project"]: row["verdict_code"] for row in rows}


@pytest.mark.parametrize("tables", [{"shop": {}}, {}], ids=["with a table", "without"])
def test_a_changed_default_reaches_the_gate_and_the_report(cli, ok, tables):
    write_config(tables, defaults=LAX)
    ok("import", write_counts("shop.csv", {"2.0": QUIET}))
    ok("check", "shop")
    write_config(tables, defaults=TIGHT)
    [shown] = json.loads(ok("report", "--format", "json").out)["projects"]
    assert shown["releases"][0]["verdict_code"] == "awaiting refit"
    assert cli("check", "shop").code == 3
    ok("refit")
    Path("tracker.toml").unlink()
    ok("refit")
    assert verdicts() == {"shop": "target missed"}
    write_config(tables, defaults={})
    ok("refit")
    assert verdicts() == {"shop": "no target"}


def test_an_edit_and_a_last_table_come_before_the_defaults(ok):
    write_config({"left": TIGHT, "edited": {}}, defaults=LAX)
    for name in ("left", "edited", "plain"):
        ok("import", write_counts(f"{name}.csv", {"2.0": QUIET}))
    ok("projects", "edit", "edited", "--target-intensity", "0.001")
    write_config({"edited": {}}, defaults={"target_intensity": 4})
    ok("refit")
    assert verdicts() == {
        "left": "target missed",
        "edited": "target missed",
        "plain": "targets met",
    }
    ok("projects", "edit", "edited", "--reset", "target-intensity")
    assert verdicts()["edited"] == "targets met"


def test_serve_withholds_ready_from_a_project_without_a_table(ok):
    write_config({}, defaults=LAX)
    ok("import", write_counts("shop.csv", {"2.0": QUIET}))
    write_config({}, defaults=TIGHT)
    with started_service("tracker.db"):
        assert verdicts() == {"shop": "awaiting refit"}


def test_a_starter_config_asks_for_no_refit_of_what_was_imported(ok):
    ok("import", write_counts("till.csv", {"2.0": QUIET}))
    ok("init", "https://github.com/acme/shop")
    assert ok("report").err == ""
