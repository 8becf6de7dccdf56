"""Small dumps of each schema revision. `python -m tests.support.dumps` adds the missing ones.

A dump is never generated again: it stands for the databases that users have.
"""

import json
import os
import subprocess
import sys
import tempfile
from datetime import UTC, date, datetime
from pathlib import Path

from sqlalchemy import JSON, MetaData, select

from tests.support.counts import write_counts, write_rows
from tracker.store import archiving, migrate
from tracker.store.database import Database
from tracker.store.transfer import continue_ids

FOLDER = Path(__file__).parents[1] / "store" / "dumps"


def tables_of(connection):
    metadata = MetaData()
    metadata.reflect(connection)
    for table in metadata.tables.values():
        for column in table.columns:
            if isinstance(column.type, JSON):
                column.type = JSON(none_as_null=True)
    return [table for table in metadata.sorted_tables if table.name != "alembic_version"]


def read_rows(location):
    """Every row by table, as JSON values that read the same from either database."""
    with Database(location, read_only=True) as database, database.read() as connection:
        return {
            table.name: [
                {name: _plain(value) for name, value in row.items()}
                for row in connection.execute(select(table).order_by(*table.primary_key)).mappings()
            ]
            for table in tables_of(connection)
        }


def _plain(value):
    if isinstance(value, datetime):
        return (value.astimezone(UTC) if value.tzinfo else value.replace(tzinfo=UTC)).isoformat()
    if isinstance(value, bytes):
        return value.hex()
    return value.isoformat() if isinstance(value, date) else value


def _typed(column, value):
    kind = column.type.python_type
    if kind is bytes:
        return bytes.fromhex(value)
    return kind.fromisoformat(value) if value and kind in (date, datetime) else value


def restore(location, revision):
    """Make an empty database the one that was dumped at `revision`. Gives the dump's rows."""
    dump = json.loads((FOLDER / f"{revision}.json").read_text(encoding="utf-8"))
    dump = {
        name: [dict(zip(rows[0], row, strict=True)) for row in rows[1:]]
        for name, rows in dump.items()
    }
    with Database(location, read_only=False) as database, database.write() as connection:
        migrate.upgrade(connection, revision)
        for table in tables_of(connection):
            if rows := dump[table.name]:
                typed = [
                    {key: _typed(table.c[key], cell) for key, cell in row.items()} for row in rows
                ]
                connection.execute(table.insert(), typed)
                continue_ids(connection, table)
    return dump


def _example(folder):
    """Give every table some rows, replaced ones among them."""
    (folder / "tracker.toml").write_text(
        '[projects.shop]\ntimezone = "Europe/Berlin"\ntarget_intensity = 1\nhorizon_weeks = 4\n'
        'releases = [{ name = "1.0", start = 2025-01-06 }]\nreport.folder = "reports"\n'
        'source = { kind = "file", path = "bugs.csv" }'
    )
    bugs = [[key, f"2025-01-{7 + key**2:02} 10:00", "1.0" if key else ""] for key in range(5)]
    bugs = [[*bug, "closed" if bug[0] % 2 else "open", "cart", "blocker"] for bug in bugs]
    write_rows(folder / "bugs.csv", "id,created,version,status,component,severity", bugs)
    write_counts(folder / "till.csv", {"1.9": [9, 5, 2], "Größe 1.10": [4, 6]})
    write_counts(folder / "corrected.csv", {"Größe 1.10": [4, 3]})
    environment = {key: value for key, value in os.environ.items() if "TRACKER_" not in key}
    commands = ["ingest", "send", "import till.csv", "import corrected.csv --project till"]
    commands += [
        "waive shop 2 --release 1.0 --by Ada --why rare",
        "decide shop 1.0 --hold --by Ada --why late",
    ]
    for command in commands:
        tracker = [sys.executable, "-m", "tracker", *command.split()]
        subprocess.run(tracker, cwd=folder, env=environment, check=True)
    location = str(folder / "tracker.db")
    with Database(location, read_only=False) as database, database.write() as connection:
        archiving._archive(connection, project_id=2, done=0, last=2)
    return read_rows(location)


def _write(revision, folder, rows):
    """Keep the tables and columns that existed at `revision`."""
    location = str(folder / f"{revision}.db")
    with Database(location, read_only=False) as database, database.write() as connection:
        migrate.upgrade(connection, revision)
        tables = {table.name: table.columns.keys() for table in tables_of(connection)}
    parts = []
    for name, columns in tables.items():
        lines = [columns, *([row[column] for column in columns] for row in rows[name])]
        parts.append(f'"{name}": [\n' + ",\n".join(map(json.dumps, lines)) + "\n]")
    (FOLDER / f"{revision}.json").write_text("{\n" + ",\n".join(parts) + "\n}\n")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        example = _example(Path(scratch))
        for known in migrate.known_revisions():
            if not (FOLDER / f"{known}.json").exists():
                _write(known, Path(scratch), example)
