import gc
import itertools
import os
import shutil
import sqlite3
import sys
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import cache
from pathlib import Path

import pytest
from hypothesis import settings
from sqlalchemy import Dialect, Engine, event, inspect

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=50)
settings.load_profile("seeded")

# Each core has a worker already, so more threads only spin. NumPy reads these as it loads.
for library in ("OPENBLAS", "OMP", "MKL"):
    os.environ.setdefault(f"{library}_NUM_THREADS", "1")

# Both lists hold the starts of test ids, without `tests/`.
# These are about making or migrating a database, so they get none of the `_database_shortcuts`.
WITHOUT_SHORTCUTS = (
    "store/test_database.py",
    "store/test_grants.py",
    "store/test_upgrade",
    "cli/test_choosing_the_database.py",
    "web/test_pages.py::test_an_empty_database",
    "web/test_server.py",
    "soak/",
)
# In these the database's kind matters: its types, views or locks. Any other test that takes `db`
# is slow on PostgreSQL.
QUICK_ON_POSTGRES = (
    "store/",
    "api/",
    "web/",
    "cli/test_editing.py::test_removing_a_project_leaves_no_row",
    "cli/test_import_dry_run.py",
    "pipeline/counting/test_bug_table.py",
    "pipeline/ingest/test_import_counts.py::test_the_telecom_table_is_exact",
    "pipeline/ingest/test_import_counts.py::test_a_refused_release_leaves_the_whole_file_unstored",
    "pipeline/refit/",
    "pipeline/test_gate.py",
    "reports/test_history.py",
    "soak/",
)


def _is_among(item, starts):
    return item.nodeid.removeprefix("tests/").startswith(starts)


@pytest.hookimpl(tryfirst=True)  # before `-m` selects
def pytest_collection_modifyitems(items):
    for item in items:
        kind = item.callspec.params.get("db") if hasattr(item, "callspec") else None
        if kind == "postgres" and not _is_among(item, QUICK_ON_POSTGRES):
            item.add_marker(pytest.mark.slow)


def pytest_configure():
    gc.set_threshold(200_000)  # as in the `tracker` process


def pytest_collection_finish():
    gc.freeze()  # The libraries and the tests stay to the end, so no search for cycles needs them.


@pytest.fixture(scope="session", autouse=True)
def _commands_built_once():
    """Typer would build every command from its signature again for each call of `cli`."""
    import typer.main

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(typer.main, "get_command", cache(typer.main.get_command))
        yield


class CompiledStatements:
    """SQLAlchemy's `compiled_cache`, for many engines: its keys name the dialect of just one."""

    def __init__(self):
        self.compiled = {}

    def get(self, key):
        return self.compiled.get(self._for_any_engine(key))

    def __setitem__(self, key, statement):
        self.compiled[self._for_any_engine(key)] = statement

    @staticmethod
    def _for_any_engine(key):
        return tuple(type(part) if isinstance(part, Dialect) else part for part in key)


class DatabaseShortcuts:
    """Spares the work that each new database, and each command's new engine, would repeat."""

    def __init__(self, real_upgrade):
        self.real_upgrade = real_upgrade
        self.enabled = True
        self.scripts = {}
        self.compiled = CompiledStatements()

    def upgrade(self, connection, revision="head"):
        """Migrate the first empty database of each kind, and build the later ones from its SQL.

        Unlike a copied template, this leaves a database empty until the product migrates it, under
        its own lock and in its own transaction.
        """
        kind = connection.dialect.name
        if not self.enabled or revision != "head" or inspect(connection).get_table_names():
            self.real_upgrade(connection, revision)
        elif kind in self.scripts:
            for statement, parameters in self.scripts[kind]:
                connection.exec_driver_sql(statement, parameters).close()
        else:
            migrate = self._migrate_and_dump if kind == "sqlite" else self._migrate_and_record
            self.scripts[kind] = migrate(connection)

    def _migrate_and_dump(self, connection):
        self.real_upgrade(connection)
        dump = connection.connection.driver_connection.iterdump()
        statements = [each for each in dump if not each.startswith(("BEGIN", "COMMIT"))]
        # A row that a migration inserts may refer to a later table or row.
        statements.sort(key=lambda each: not each.startswith("CREATE TABLE"))
        return [(each, ()) for each in ("PRAGMA defer_foreign_keys = ON", *statements)]

    def _migrate_and_record(self, connection):
        script = []

        def record(connection, cursor, statement, parameters, context, executemany):
            script.append((statement, parameters))

        event.listen(connection, "after_cursor_execute", record)
        try:
            self.real_upgrade(connection)
        finally:
            event.remove(connection, "after_cursor_execute", record)
        return script

    def share_statements(self, connection):
        if self.enabled and connection.dialect.name == "sqlite":
            connection.execution_options(compiled_cache=self.compiled)

    def skip_fsync(self, connection, record):
        if self.enabled and isinstance(connection, sqlite3.Connection):
            with suppress(sqlite3.Error):  # A damaged file is the product's to report.
                connection.execute("PRAGMA synchronous = OFF")


@pytest.fixture(scope="session", autouse=True)
def _database_shortcuts():
    from tracker.store import migrate

    shortcuts = DatabaseShortcuts(migrate.upgrade)
    event.listen(Engine, "connect", shortcuts.skip_fsync)
    event.listen(Engine, "engine_connect", shortcuts.share_statements)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(migrate, "upgrade", shortcuts.upgrade)
        yield shortcuts
    event.remove(Engine, "connect", shortcuts.skip_fsync)
    event.remove(Engine, "engine_connect", shortcuts.share_statements)


@pytest.fixture(autouse=True)
def _shortcuts_where_allowed(request, _database_shortcuts):
    _database_shortcuts.enabled = not _is_among(request.node, WITHOUT_SHORTCUTS)
    yield
    _database_shortcuts.enabled = True


@pytest.fixture(scope="session")
def require():
    """Skip a test whose outside part is missing, or fail it where every part is mandatory."""

    def check(present, reason):
        if not present:
            (pytest.fail if os.environ.get("TRACKER_TEST_REQUIRE_ALL") else pytest.skip)(reason)

    return check


@pytest.fixture(scope="session")
def shared(require):
    """The folder of other people's reference data, which tests read in place."""
    folder = Path(__file__).resolve().parents[2] / "shared"
    require((folder / "data").is_dir(), "the reference data in ../shared is absent")
    return folder


@dataclass
class Outcome:
    code: int
    out: str
    err: str


@pytest.fixture
def cli(tmp_path, monkeypatch, capsys):
    """Run the `tracker` command in this process, in an empty working folder."""
    from tracker.cli.app import main

    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("TRACKER_DB", raising=False)
    monkeypatch.delenv("TRACKER_CONFIG", raising=False)

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["tracker", *map(str, arguments)])
        with pytest.raises(SystemExit) as stop:
            main()
        return Outcome(stop.value.code or 0, *capsys.readouterr())

    return run


@pytest.fixture(scope="session")
def postgres_installed(require):
    from tests.support.servers.postgres import MISSING, find_programs

    require(find_programs(), MISSING)


@pytest.fixture(scope="session")
def postgres_server(request):
    from tests.support.servers.postgres import PostgresServer

    if url := os.environ.get("TRACKER_TEST_POSTGRES_URL"):
        yield url
    else:
        request.getfixturevalue("postgres_installed")
        with PostgresServer() as server:
            yield server.url


@pytest.fixture
def postgres(postgres_server):
    """The URL of an empty PostgreSQL database."""
    from tests.support.servers.postgres import scratch_database

    with scratch_database(postgres_server) as url:
        yield url


@pytest.fixture(params=["sqlite", "postgres"])
def db(request, cli, tmp_path, monkeypatch):
    """An empty database of each kind in turn, which `cli` then uses."""
    on_sqlite = request.param == "sqlite"
    location = str(tmp_path / "tracker.db") if on_sqlite else request.getfixturevalue("postgres")
    monkeypatch.setenv("TRACKER_DB", location)
    return location


@pytest.fixture
def ok(cli):
    """As `cli`, for a command that must succeed."""

    def run(*arguments):
        outcome = cli(*arguments)
        assert outcome.code == 0, outcome.err
        return outcome

    return run


@pytest.fixture
def set_time(monkeypatch):
    """Set the product's clock. It then moves on by a microsecond each time it is read."""
    from tracker import clock

    def set_to(time):
        time = datetime.fromisoformat(time) if isinstance(time, str) else time
        ticks = itertools.count()
        monkeypatch.setattr(clock, "now", lambda: time + timedelta(microseconds=next(ticks)))

    return set_to


@pytest.fixture(scope="session")
def shop(tmp_path_factory):
    """A SQLite database of the demo's simulated shop, beside its export. Only to be read."""
    from tracker.pipeline.simulation import store_simulation
    from tracker.store.database import open_database

    location = tmp_path_factory.mktemp("shop") / "shop.db"
    with open_database(str(location), write=True) as database:
        store_simulation(database, location.with_suffix(".csv"))
    return str(location)


@pytest.fixture(scope="session")
def chromium(require):
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    require(program, "Chromium is not installed")
    return program
