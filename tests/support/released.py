"""A released commit's own code, taken from git's history and run in a process of its own.

A CI checkout must fetch that history (`fetch-depth: 0` on GitHub), or the tests that use it skip.
"""

import io
import json
import os
import shutil
import subprocess
import sys
import tarfile
import tempfile
from collections import Counter
from contextlib import contextmanager
from pathlib import Path

import pytest
from sqlalchemy import text

from tracker.store.database import Database

SCHEMA_0003, SCHEMA_0010 = "4c169ad", "6653ae1"

_RUNNER = """
import contextlib, datetime, io, itertools, json, sys

import tracker.clock
from tracker.cli.app import main

assert tracker.clock.__file__.startswith(sys.argv[1]), "this is not the released code"
for line in sys.stdin:
    now, commands = json.loads(line)
    now, ticks = datetime.datetime.fromisoformat(now), itertools.count()
    tracker.clock.now = lambda: now + datetime.timedelta(microseconds=next(ticks))
    printed = []
    for command in commands:
        sys.argv, out = ["tracker", *command], io.TextIOWrapper(io.BytesIO(), "utf-8")
        try:
            with contextlib.redirect_stdout(out):
                main()
        except SystemExit as stop:
            out.seek(0)
            printed.append(out.read())
            assert not stop.code, (command, printed[-1])
    print(json.dumps(printed), flush=True)
"""


def unpack(commit, folder):
    """Nothing can install a clone's missing history, so this skips even where all is required."""
    command = ["git", "archive", commit, "tracker", "migrations"]
    root = Path(__file__).parents[2]
    archive = shutil.which("git") and subprocess.run(command, cwd=root, capture_output=True)
    if not archive or archive.returncode:
        pytest.skip(f"git or commit {commit} is absent (in a shallow clone: git fetch --unshallow)")
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as source:
        source.extraction_filter = getattr(tarfile, "data_filter", None)  # new in Python 3.11.4
        source.extractall(folder)
    return folder


@contextmanager
def running(folder):
    """Gives `run(now, commands)`: what each prints at that time. All must succeed.

    They run in the working folder and the environment that there are at the start.
    """
    with (
        tempfile.TemporaryFile("w+") as errors,
        subprocess.Popen(
            [sys.executable, "-c", _RUNNER, str(folder)],
            env=os.environ | {"PYTHONPATH": str(folder)},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=errors,
            text=True,
        ) as process,
    ):

        def run(now, commands):
            print(json.dumps([now, commands], default=str), file=process.stdin, flush=True)
            if not (printed := process.stdout.readline()):
                errors.seek(0)
                pytest.fail(errors.read())
            return json.loads(printed)

        yield run


def read_views(db, views):
    """At whatever schema the database has."""
    with Database(db, read_only=True) as database, database.read() as connection:
        return {
            view: [
                dict(row) for row in connection.execute(text(f"SELECT * FROM {view}")).mappings()
            ]
            for view in views
        }


def differences(old, new, path=""):
    """Where `new` is not `old`, leaving aside the fields that `old` did not have yet."""
    if isinstance(old, dict) and isinstance(new, dict):
        for key in old:
            yield from differences(old[key], new[key], f"{path}/{key}")
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        for place, pair in enumerate(zip(old, new, strict=True)):
            yield from differences(*pair, f"{path}/{place}")
    elif old != new:
        yield f"{path} was {old}, and is {new}"


def as_a_bag(rows, columns):
    return Counter(repr([row[column] for column in columns]) for row in rows)


def assert_same_rows(old, new):
    assert old
    assert as_a_bag(new, old[0]) == as_a_bag(old, old[0])
