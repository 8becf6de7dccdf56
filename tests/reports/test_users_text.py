"""Names appear as typed, and do nothing, in every output."""

import csv
import json
import re
import shlex
from io import BytesIO, StringIO

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from rich.cells import cell_len

from tests.support.counts import FALLING, write_rows
from tests.support.examples import example_portfolio
from tests.support.examples.report_cases import Page, markdown_page, rendered
from tracker.cli.app import app
from tracker.reports import text
from tracker.reports.files import safe_name

NAMES = [
    *example_portfolio.ODD_NAMES,
    "-2+3",
    "@SUM(A1)",
    r"$\frac{$ :smile: [red]x",
    "**a** _b_ `c` ~~d~~ &amp; ![e](f) #",
    "</title></style></svg>",
]


@pytest.fixture(scope="module")
def odd(tmp_path_factory):
    """Each name is a project and its first release, from which release 2 takes its prior."""
    folder = tmp_path_factory.mktemp("odd")
    rows = [
        (name, release, week, count)
        for name in NAMES
        for release in (name, "2")
        for week, count in enumerate(FALLING, 1)
    ]
    file = write_rows(folder / "odd.csv", "project,release,week,failures", rows)
    app(["import", file, "--db", str(folder / "odd.db")], standalone_mode=False)
    return folder / "odd.db"


@pytest.mark.parametrize("name", NAMES)
def test_terminal(odd, name):
    lines = rendered(odd, "table", name, name).decode().splitlines()
    shown = name.replace("\n", "\\n")
    assert lines[0].startswith(f"{shown}, as of")
    assert f"Release {shown}: No target set" in lines
    assert max(map(cell_len, lines)) <= 100


@pytest.mark.slow
@pytest.mark.parametrize("name", NAMES)
def test_markdown(odd, name):
    page = markdown_page(rendered(odd, "md", name))
    assert page.text.startswith(f"{name}, as of")
    assert f"takes its b from release {name}." in page.text
    assert not page.tags & {"a", "img", "script", "em", "strong", "s"}


@pytest.mark.slow
@pytest.mark.parametrize("name", NAMES)
def test_page_and_its_charts(odd, name):
    page = Page(rendered(odd, "html", name, "2"))
    assert f"{name} 2: reliability report" in page.text
    assert f"takes its b from release {name}." in page.text
    assert any(f"release {name} had" in each.get("aria-label", "") for _, each in page.elements)
    assert not page.tags & {"img", "script"}


@pytest.mark.slow
def test_portfolio(odd):
    [table] = markdown_page(rendered(odd, "md")).tables("Project")
    assert {row["Project"] for row in table} == set(NAMES)
    page = Page(rendered(odd, "html"))
    assert all(name in page.text for name in NAMES)
    assert not page.tags & {"img", "script"}
    assert max(map(cell_len, rendered(odd, "table").decode().splitlines())) <= 100


@pytest.mark.slow
def test_json(odd):
    assert {each["project"] for each in json.loads(rendered(odd, "json"))["projects"]} == set(NAMES)


def test_csv_has_no_formula(odd):
    rows = list(csv.DictReader(StringIO(rendered(odd, "csv").decode())))
    expected = {f"'{name}" if name[0] in "=+-@" else name for name in NAMES}
    for column in ("project", "release", "prior_release"):
        assert {row[column] for row in rows} - {"2", ""} == expected


@pytest.mark.slow
def test_workbook_has_no_formula(odd):
    book = openpyxl.load_workbook(BytesIO(rendered(odd, "xlsx")))
    assert {cell.value for cell in book["releases"]["B"][1:]} == {*NAMES, "2"}
    kinds = {cell.data_type for sheet in book for row in sheet for cell in row}
    assert kinds == {"s", "n", "b", "d"}


@pytest.mark.slow
@pytest.mark.parametrize("name", ["-2+3", 'it\'s "quoted"; \\n\\'])
def test_the_suggested_command_works_as_printed(ok, name):
    rows = [(name, "1", week, count) for week, count in enumerate(FALLING, 1)]
    ok("import", write_rows("odd.csv", "project,release,week,failures", rows))
    [command] = re.findall("To set a target: tracker (.*)", ok("report").out)
    ok(*shlex.split(command))
    assert re.search(r"at least 90% ", ok("report").out)


def test_control_codes_are_spelled_out():
    assert text.one_line("a\x1b[2J\r\n\x9b\u202eb") == r"a\x1b[2J\r\n\x9b\u202eb"
    assert text.printable("a\r\nb\x07") == "a\nb\\x07"
    assert [text.csv_cell(each) for each in (" =1", "\n=1", "\t=1")] == ["' =1", "'\n=1", r"\t=1"]


@given(st.text("\\`*_[]()<>|~#&!+-.:/=1a \n", min_size=1).filter(lambda name: name == name.strip()))
def test_any_text_survives_markdown(name):
    escaped = text.markdown(name)
    page = markdown_page(f"# {escaped}\n\n- {escaped}\n\n| A |\n|---|\n| {escaped} |\n".encode())
    assert page.text.count(name) >= 3
    assert page.tags - {"br"} == {"h1", "ul", "li", "table", "thead", "tbody", "tr", "th", "td"}


def test_file_names_are_plain_and_distinct():
    names = [*NAMES, "shop", "Shop", "shop.", "a/b", "a-b", "nul", "_nul", "x" * 200, "x" * 199]
    names.append(safe_name("a/b"))
    files = [safe_name(name) for name in names]
    assert len(set(files)) == len(names)
    assert all(re.fullmatch(r"[a-z0-9_][a-z0-9._-]{0,79}", file) for file in files)
    assert (safe_name("shop"), safe_name("my-app_2.0")) == ("shop", "my-app_2.0")
    assert "nul" not in files
