import re
from pathlib import Path

import pytest

from tests.support.config_properties import config_keys
from tests.support.interface import commands, offered, pinned

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]


def read(path):
    return (ROOT / path).read_text(encoding="utf-8")


def test_nothing_public_vanishes_or_appears_unnoticed():
    now, promised = offered(), pinned()
    assert sorted(promised - now) == [], "programs were written against these"
    assert sorted(now - promised) == [], "run `python -m tests.support.interface` to promise these"


def test_every_command_is_documented_and_shows_an_example():
    for name, command in commands():
        if not hasattr(command, "commands"):
            assert f"`{name}`" in read("docs/commands.md")
            assert name in command.help


def test_every_config_key_is_documented():
    page = read("docs/config.md").replace("\n  ", " ")
    for key, field in config_keys():
        name = key.rpartition(".")[2]
        meaning = re.escape(field.description.rstrip("."))
        as_entry = rf"\n- `{name}`( \(.*\))?: {meaning}\."
        as_table = rf"## `\[+(\w+\.)*{name}\b"
        assert re.search(as_entry, page) or re.search(as_table, page), key


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_between_the_pages_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", read(page)):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            titles = re.findall(r"^#+ (.+)", read(linked), re.MULTILINE)
            assert anchor in [
                re.sub(r"[^\w -]", "", one).lower().replace(" ", "-") for one in titles
            ]
