import re
import socket
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tracker.cli.new_project import add_project
from tracker.cli.output.starter import SHARED, first_login, project_tables
from tracker.errors import InputError
from tracker.pipeline.configuration import load_config
from tracker.sources.trackers.addresses import source_at

EXAMPLES = {
    "github": "https://github.com/acme/shop",
    "gitlab": "https://gitlab.com/acme/shop",
    "gitea": "https://codeberg.org/acme/shop",
    "jira-cloud": "https://acme.atlassian.net/browse/SHOP",
    "jira-data-center": "https://jira.example.com/browse/SHOP",
    "bugzilla": "https://bugs.example.com/buglist.cgi?product=Shop",
    "redmine": "https://redmine.example.com/projects/shop",
    "azure-devops": "https://dev.azure.com/acme/Shop",
}
PAGES = """
https://github.com/acme/shop/issues?q=is%3Aopen | github | https://api.github.com | acme/shop
github.com/acme/shop.js/ | github | https://api.github.com | acme/shop.js
git@github.com:acme/shop.git | github | https://api.github.com | acme/shop
https://github.com/acme/gitlab/projects/1 | github | https://api.github.com | acme/gitlab
https://api.github.com/repos/acme/shop | github | https://api.github.com | acme/shop
https://acme.ghe.com/web/shop | github | https://api.acme.ghe.com | web/shop
https://github.acme.test/web/shop | github | https://github.acme.test/api/v3 | web/shop
https://gitlab.com/acme/web/shop/-/issues/4 | gitlab | https://gitlab.com | acme/web/shop
https://code.acme.test:8443/web/shop/-/issues | gitlab | https://code.acme.test:8443 | web/shop
https://codeberg.org/acme/jira/issues/4 | gitea | https://codeberg.org | acme/jira
git@gitea.com:acme/shop.git | gitea | https://gitea.com | acme/shop
https://gitea.acme.test/web/shop/projects/1 | gitea | https://gitea.acme.test | web/shop
https://gitea.acme.test/api/v1/repos/web/shop/issues | gitea | https://gitea.acme.test | web/shop
https://forgejo.test/git/web/shop | gitea | https://forgejo.test/git | web/shop
https://forgejo.test/git/web/wiki.js/pulls | gitea | https://forgejo.test/git | web/wiki.js
https://a.atlassian.net/jira/software/c/projects/SH/boards/1 | jira | https://a.atlassian.net | SH
https://acme.test/jira/browse/SHOP-12 | jira | https://acme.test/jira | SHOP
https://acme.test/projects/SHOP/issues | jira | https://acme.test | SHOP
https://acme.test/bz/buglist.cgi?product=Web+Shop&x=1 | bugzilla | https://acme.test/bz | Web Shop
http://acme.test:3000/rm/projects/web-shop/issues | redmine | http://acme.test:3000/rm | web-shop
https://dev.azure.com/a/My%20Shop/_workitems/ | azure-devops | https://dev.azure.com/a | My Shop
https://acme.visualstudio.com/Shop | azure-devops | https://acme.visualstudio.com | Shop
https://github.acme.test/web/shop/-/issues | gitlab | https://github.acme.test | web/shop
https://jira.acme.test/buglist.cgi?product=Shop | bugzilla | https://jira.acme.test | Shop
https://redmine.acme.test/projects/SHOP | jira | https://redmine.acme.test | SHOP
https://acme.test/tfs/Main/Shop/_boards/x | azure-devops | https://acme.test/tfs/Main | Shop
"""


def written():
    [project] = load_config(None).projects.values()
    return project


@pytest.mark.parametrize("row", PAGES.strip().splitlines())
def test_writes_a_config_that_loads_without_using_the_network(cli, monkeypatch, row):
    page, *expected = row.split(" | ")
    monkeypatch.setattr(socket, "getaddrinfo", lambda *_: pytest.fail("used the network"))
    assert cli("init", page).code == 0
    project = written()
    assert [project.source.kind, project.source.address, project.source.project] == expected
    assert project.report.folder == Path("reports").resolve()
    has_no_affected_version = project.source.kind in {"github", "gitlab", "gitea", "redmine"}
    assert project.release_by == ("date" if has_no_affected_version else "version")
    assert project.group_pattern == r"\d+\.\d+"
    assert (project.max_must_fix, project.max_open, project.target_intensity) == (0, None, None)


@pytest.mark.parametrize("page", EXAMPLES.values())
def test_every_commented_setting_works_once_turned_on(cli, page):
    cli("init", page)
    config = Path("tracker.toml")
    config.write_text(re.sub(r"(?m)^# (?=\[|\w+ = )", "", config.read_text()))
    project = written()
    assert project.report.channels == ["folder", "mail", "webhook"]
    assert project.source.token_env
    assert [release.name for release in project.releases] == ["2.0"]
    assert project.releases[0].start < project.releases[0].planned < project.releases[0].shipped
    assert project.source.version_field


@pytest.mark.parametrize(("name", "page"), EXAMPLES.items())
def test_the_examples_are_the_starter_configs(name, page):
    example = Path(__file__).parents[2] / "config" / f"{name}.toml"
    source = source_at(page)
    tables = project_tables("shop", source, first_login(source), {"report"})
    assert example.read_text() == SHARED + tables
    assert load_config(example).projects["shop"].source.token_env


def test_a_token_in_the_environment_is_used_only_for_its_own_site(cli, monkeypatch):
    monkeypatch.setenv("GITLAB_TOKEN", "secret")
    cli("init", "https://gitlab.com/acme/shop")
    assert written().source.token_env == "GITLAB_TOKEN"
    Path("tracker.toml").unlink()
    cli("init", "https://gitlab.acme.test/acme/shop")
    assert written().source.token_env is None


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be"])
@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_a_project_is_added_behind_every_byte_that_was_there(ok, encoding, newline):
    text = f"[projects.'café']  # mine{newline}target_intensity   = 2 # no last line break"
    before = ("\ufeff" * (encoding == "utf-16-be") + text).encode(encoding)
    Path("other.toml").write_bytes(before)
    outcome = ok("init", EXAMPLES["github"], "--config", "other.toml")
    assert "tracker ingest shop --dry-run --config other.toml" in outcome.err
    after = Path("other.toml").read_bytes()
    assert after.startswith(before)
    assert after.decode(encoding).count("\n") == after.decode(encoding).count(newline)
    projects = load_config(Path("other.toml")).projects
    assert (projects["café"].target_intensity, projects["shop"].source.kind) == (2, "github")
    assert projects["shop"].report.channels == ["folder"]


def test_a_file_of_comments_alone_gets_the_whole_starter(ok):
    Path("tracker.toml").write_text("# mine")
    ok("init", EXAMPLES["github"])
    assert Path("tracker.toml").read_text().startswith(f"# mine\n\n{SHARED}")


def test_every_tracker_fits_into_one_file_and_shares_its_defaults(ok):
    ok("init", EXAMPLES["github"])
    config = Path("tracker.toml")
    shared = 'timezone = "Asia/Tokyo"\nmax_open = { any = 7 }\nrelease_by = "version"'
    config.write_text(config.read_text().replace('timezone = "UTC"', shared))
    for page in list(EXAMPLES.values())[1:]:
        ok("init", page)
    first, *added = load_config(None).projects.values()
    assert [each.source for each in added] == [*map(source_at, EXAMPLES.values())][1:]
    for each in added:
        assert (each.timezone, each.max_open, each.release_by) == (
            "Asia/Tokyo",
            {"any": 7},
            "version",
        )
        assert each.report == first.report
    assert list(load_config(None).projects)[:3] == ["shop", "acme-shop", "gitea-shop"]


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("[projects.a.source]\nkind = 'github'\nproject = 'Acme/Shop'", [], "already .* as 'a'"),
        ("[projects.a]", ["--name", "a"], "'a' exists already .* --name"),
        ("[projects.a]", ["--name", " "], "--name is empty"),
        ("[projects.a]", ["--name", "a\x1b"], "control character"),
        ("[projects.a", [], "not valid TOML"),
        ("[projects.a]\nlevel = 7", [], "projects.a.level"),
        ("projects = { a = {} }", [], r"Give each a table such as \[projects.NAME\]"),
        ("[defaults.report.mail]\nto = 'a@example.com'", [], "mail.host is missing"),
    ],
)
def test_a_refusal_leaves_the_file_as_it_was(cli, text, options, expected):
    Path("tracker.toml").write_text(text)
    outcome = cli("init", EXAMPLES["github"], *options)
    assert (outcome.code, Path("tracker.toml").read_text()) == (2, text)
    assert re.search(expected, outcome.err)


@pytest.mark.parametrize("name", ["shop 2", 'a"b\\', "版本", "a.b", "a\nb", "{x}"])
def test_a_name_of_ones_own_lets_a_project_be_counted_twice(ok, name):
    ok("init", EXAMPLES["github"])
    ok("init", EXAMPLES["github"], "--name", name)
    assert list(load_config(None).projects) == ["shop", name]


NEIGHBOUR = "[projects.a.source]\nkind = 'gitea'\nurl = 'https://gitea.a.test/'\nproject = 'x/a'\n"


@pytest.mark.parametrize(
    ("text", "known_site"),
    [
        (f"{NEIGHBOUR}token_env = 'T'", "https://gitea.a.test"),
        (f"[defaults.source]\ntoken_env = 'T'\n{NEIGHBOUR}", "https://gitea.a.test"),
        (
            "[defaults.source]\ntoken_env = 'T'\nurl = 'https://gitea.a.test'",
            "https://gitea.a.test",
        ),
        ("[defaults.source]\ntoken_env = 'T'\nkind = 'gitlab'", "https://gitlab.com"),
    ],
)
def test_an_added_project_gets_the_token_of_its_site_and_of_no_other(
    ok, monkeypatch, text, known_site
):
    monkeypatch.delenv("GITHUB_TOKEN", raising=False)
    Path("tracker.toml").write_text(text)
    assert "token from T." in ok("init", f"{known_site}/x/known").err
    for number, site in enumerate(["gitea.b.test", "gitlab.b.test", "github.com"]):
        ok("init", f"https://{site}/x/other{number}")
    projects = load_config(None).projects
    assert {name for name, each in projects.items() if each.source.token_env} - {"a"} == {"known"}


def test_kind_settles_an_address_that_does_not_tell(cli):
    assert "--kind" in cli("init", "https://code.acme.test/web/shop").err
    assert cli("init", "https://code.acme.test/web/shop", "--kind", "gitlab").code == 0
    assert written().source.project == "web/shop"


@pytest.mark.parametrize(
    "arguments",
    [
        ["https://me:hunter2@github.com/acme/shop"],
        ["hunter2@github.com/acme/shop"],
        ["https://me:hunter2/x@github.com/acme/shop"],
        ["ftp://acme.test/hunter2"],
        ["https://github.com/hunter2"],
        ["https://acme.test/show_bug.cgi?api_key=hunter2"],
        ["https://acme.test/hunter2", "--kind", "file"],
        [EXAMPLES["github"], "--config", "absent/tracker.toml"],
    ],
)
def test_refuses_without_repeating_the_address(cli, arguments):
    outcome = cli("init", *arguments)
    assert outcome.code == 2
    assert "hunter2" not in outcome.out + outcome.err
    assert not list(Path().iterdir())


@given(page=st.sampled_from(sorted(EXAMPLES.values())), ending=st.text())
def test_any_address_gives_a_refusal_or_a_config_that_loads(tmp_path_factory, page, ending):
    try:
        source = source_at(page + ending)
    except InputError:
        return
    config = tmp_path_factory.getbasetemp() / "starter.toml"
    config.unlink(missing_ok=True)
    add_project(config, source, None)
    assert [project.source for project in load_config(config).projects.values()] == [source]
