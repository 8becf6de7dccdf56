"""The analyst's manual and the dashboard's page say what the product does."""

import json
import re
import uuid
from contextlib import contextmanager
from datetime import timedelta
from decimal import Decimal
from pathlib import Path
from types import NoneType
from typing import get_args

import pytest
from sqlalchemy import create_engine, inspect, make_url
from sqlalchemy.exc import ProgrammingError

from tests.support import view_docs
from tests.support.examples.example_portfolio import ODD_NAMES, TODAY
from tests.support.sql import query
from tracker.store.database import open_database
from tracker.store.tables import METADATA
from tracker.web import bugs
from tracker.web.pages import router
from tracker.web.rows import LISTS

DOCS = Path(__file__).resolve().parents[2] / "docs"
DATABASE, QUERIES, DASHBOARD = (
    (DOCS / f"{name}.md").read_text(encoding="utf-8")
    for name in ("database", "queries", "dashboard")
)


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page, re.DOTALL)


def sections(page):
    parts = re.split(r"^##+ (.*)\n", page, flags=re.MULTILINE)
    return dict(zip(parts[1::2], parts[2::2], strict=True))


def documented_columns(view):
    """The columns of its table, and those that it has as another view does."""
    names = re.findall(r"^(?:\| |As in `\w+`: )(`[^|.]*)", sections(DATABASE)[view], re.MULTILINE)
    return re.findall(r"`(\w+)`", "".join(names))


SELECTS = {
    title: sql
    for title, text in sections(QUERIES).items()
    for sql in blocks(text, "sql")
    if sql.startswith("SELECT")
}
[ROLE] = [sql for sql in blocks(QUERIES, "sql") if sql not in SELECTS.values()]


def test_every_column_of_every_view_is_documented_and_in_the_api(example):
    with open_database(example) as database, database.read() as connection:
        schema = inspect(connection)
        views = {
            view: {column["name"] for column in schema.get_columns(view)}
            for view in schema.get_view_names()
        }
    documented = [title for title in sections(DATABASE) if title.startswith("v_")]
    assert {view: set(documented_columns(view)) for view in documented} == views
    assert {one.view.name: set(one.row.model_fields) for one in LISTS.values()} == views
    assert view_docs.page() == DATABASE, "run `python -m tests.support.view_docs`"


@pytest.mark.parametrize("listing", LISTS.values(), ids=LISTS)
def test_every_column_has_a_unit_and_says_when_it_is_null(listing):
    for row in re.findall(r"^\| `.*", sections(DATABASE)[listing.view.name], re.MULTILINE):
        _, unit, meaning = (cell.strip() for cell in row.strip("|").split("|"))
        assert unit and meaning, row
    for name, column in listing.view.columns.items():
        assert "NULL when" not in column.meaning, name
        nullable = NoneType in get_args(listing.row.model_fields[name].annotation)
        assert bool(column.null_when) == nullable


def test_the_diagram_shows_every_foreign_key():
    [diagram] = blocks(DATABASE, "text")
    branches = re.findall(r"^( *)[├└]── (\w+)", diagram, re.MULTILINE)
    drawn = {("releases" if indented else "projects", table) for indented, table in branches}
    drawn |= {(parent, table) for table, parent in re.findall(r"── (\w+).*→ (\w+)", diagram)}
    assert drawn == {
        (key.column.table.name, table.name)
        for table in METADATA.tables.values()
        for key in table.foreign_keys
    }


def plain(value):
    """One spelling for a value from either database: times to the second, numbers to six places."""
    if isinstance(value, float | Decimal):
        return round(float(value), 6)
    return str(value)[:19] if re.match(r"\d{4}-\d\d-\d\d", str(value)) else value


def answer(location, title):
    return [tuple(map(plain, row.values())) for row in query(location, SELECTS[title])]


@pytest.mark.slow
@pytest.mark.parametrize("title", SELECTS)
def test_each_query_gives_the_same_rows_on_both_databases(sqlite_example, postgres_example, title):
    def rows(location):
        # Errors name the folder of each database's config.
        return {re.sub(r"/\S*-example\d*", "", repr(row)) for row in answer(location, title)}

    assert rows(sqlite_example)
    assert rows(sqlite_example) == rows(postgres_example)


def test_the_queries_answer_their_questions(example):
    def rows(beginning):
        [title] = [title for title in SELECTS if title.startswith(beginning)]
        return answer(example, title)

    assert {row[0] for row in rows("Where does each")} == {"telecom", "shop", *ODD_NAMES}
    assert [row[:3] for row in rows("Whose numbers")] == [("broken", None, 2)]
    *_, week_25, week_26, week_27, week_28 = rows("Is the weekly rate")
    assert week_28[2] == (week_25[1] + week_26[1] + week_27[1] + week_28[1]) / 4
    assert [(row[0], row[3]) for row in rows("How did the releases")] == [("j-1", 50), ("j", 28)]
    assert rows("How did the two")[-1][3] == pytest.approx(250.426, abs=1e-3)
    assert [row[:2] for row in rows("How often")] == [(1, 1), (4, 1)]
    assert rows("What had we reported")[-1][2] == 234
    assert [row[1:] for row in rows("What was left out")] == [
        ("counted", 33),
        ("not a bug", 4),
        ("duplicate", 3),
    ]
    shipped = str((TODAY - timedelta(days=30)).date())
    assert rows("How many defects") == [
        ("shop", "1.10", shipped, 24, 9, round(24 / 33, 6), "provisional")
    ]
    # An open task is no part of it.
    assert [(*row[:3], row[4]) for row in rows("How old")] == [
        ("shop", "SHOP-2", "minor", 9),
        ("shop", "SHOP-37", "major", 2),
    ]


def test_the_pandas_example_runs(example):
    [code] = blocks(QUERIES, "python")
    on_postgres = "://" in example
    url = example if on_postgres else f"sqlite:///{example}"
    names = {}
    exec(code.replace('create_engine("sqlite:///tracker.db")', f"create_engine({url!r})"), names)
    names["engine"].dispose()
    assert names["by_release"].loc[28, "j"] == 234
    assert [names["weeks"][column].dtype.kind for column in ("week_start", "provisional")] == [
        "M",
        "b",
    ]


@contextmanager
def connected(url):
    engine = create_engine(url, isolation_level="AUTOCOMMIT")
    try:
        with engine.connect() as connection:
            yield connection.exec_driver_sql
    finally:
        engine.dispose()


@pytest.fixture
def analyst(postgres_example):
    """The URL of the manual's role, under a name of its own, since a server's roles are shared."""
    name = f"analyst_{uuid.uuid4().hex}"
    with connected(postgres_example) as as_owner:
        as_owner(f"CREATE ROLE {name} LOGIN PASSWORD 'choose-a-password'")
        as_owner(ROLE.replace("analyst", name).replace("ROLE tracker", "ROLE CURRENT_USER"))
        as_owner("CREATE VIEW from_a_later_upgrade AS SELECT 1")
        yield make_url(postgres_example).set(username=name, password="choose-a-password")
        as_owner(f"DROP VIEW from_a_later_upgrade; DROP OWNED BY {name}; DROP ROLE {name}")


@pytest.mark.slow
def test_the_read_only_role_reads_everything_and_writes_nothing(analyst, cli):
    with connected(analyst) as as_analyst:
        for view in ("from_a_later_upgrade", *(row.view.name for row in LISTS.values())):
            assert as_analyst(f"SELECT * FROM {view}").first()
        for statement in ("DELETE FROM bugs", "UPDATE projects SET name = ''", "DROP VIEW v_runs"):
            with pytest.raises(ProgrammingError, match=r"permission denied|must be owner"):
                as_analyst(statement)
    location = analyst.render_as_string(hide_password=False)
    assert "250.4" in cli("report", "telecom", "--db", location).out


def test_every_page_list_and_metric_is_documented(client):
    for route in (*router.routes, *bugs.router.routes):
        assert re.search(rf"^- `{route.path}[`?]", DASHBOARD, re.MULTILINE)
    [listed] = re.findall(r"`v_weekly_failures`:(.*?)\.", DASHBOARD, re.DOTALL)
    assert [(path, f"v_{path.replace('-', '_')}") for path in re.findall(r"`(.+?)`", listed)] == [
        (path, row.view.name) for path, row in LISTS.items()
    ]
    served = re.findall(r"^# TYPE (\w+)", client.get("/metrics").text, re.MULTILINE)
    assert set(re.findall(r"\btracker_\w+", DASHBOARD)) == set(served)


def test_the_example_of_the_api_is_what_it_answers(client):
    [shown] = map(json.loads, blocks(DASHBOARD, "json"))
    given = client.get("/api/v1/weekly-failures?project=telecom&limit=1").json()
    given["items"][0]["week_start"] = None  # the manual's copy of the data has no dates
    assert given == shown
