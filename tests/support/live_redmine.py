"""A real Redmine on loopback, from Debian's package, on a copy of its empty database."""

import json
import os
import shutil
import socket
import subprocess
from contextlib import contextmanager
from pathlib import Path

import httpx
from tenacity import Retrying, retry_if_exception_type, stop_after_delay, wait_fixed

MISSING = "Redmine is not installed (Debian: redmine and redmine-sqlite)"
HOME = Path("/usr/share/redmine")
EMPTY_DATABASE = Path("/var/lib/dbconfig-common/sqlite3/redmine/instances/default/redmine_default")


def is_installed():
    return (HOME / "bin/rails").exists() and os.access(EMPTY_DATABASE, os.R_OK)


@contextmanager
def running_redmine(folder, plan):
    """Yields an HTTP client with the admin's key. Issues are numbered in the plan's order.

    `plan` gives each project its `versions`, open and with their due dates, and its `issues`, each
    with `created`, `version`, `type`, `status` and `private`, and maybe `closed`, `component`,
    `priority`, `fix_version`, `title` and `assigned` (true: to the admin, named Redmine Admin).
    """
    environment = _seed(folder, plan)
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    options = ["-u", "webrick", "-b", "127.0.0.1", "-p", str(port), "-P", folder / "server.pid"]
    with (folder / "server.log").open("w") as log:
        server = subprocess.Popen(
            ["ruby", "bin/rails", "server", *options],
            cwd=HOME,
            env=environment,
            stdout=log,
            stderr=log,
        )
    try:
        with httpx.Client(
            base_url=f"http://127.0.0.1:{port}",
            headers={"X-Redmine-API-Key": (folder / "key").read_text()},
            timeout=120,
            trust_env=False,
            event_hooks={"response": [httpx.Response.raise_for_status]},
        ) as admin:
            until_it_listens = Retrying(
                retry=retry_if_exception_type(httpx.ConnectError),
                wait=wait_fixed(0.3),
                stop=stop_after_delay(180),
            )
            until_it_listens(admin.get, "/users/current.json")
            yield admin
    finally:
        server.kill()
        server.wait()


def edit_version(admin, project, name, **changes):
    """Change a version's `due_date` or its `status`: open, locked or closed."""
    admin.put(f"/versions/{_version_id(admin, project, name)}.json", json={"version": changes})


def set_fix_version(admin, project, number, name):
    """Plan an issue for an open version, or for none."""
    id = _version_id(admin, project, name) if name else ""
    admin.put(f"/issues/{number}.json", json={"issue": {"fixed_version_id": id}})


def _version_id(admin, project, name):
    versions = admin.get(f"/projects/{project}/versions.json").json()["versions"]
    [id] = [version["id"] for version in versions if version["name"] == name]
    return id


def _seed(folder, plan):
    """Returns the environment in which Redmine uses the seeded database."""
    shutil.copyfile(EMPTY_DATABASE, folder / "redmine.db")
    (folder / "plan.json").write_text(json.dumps(plan, default=str))
    # The package ships WEBrick, but leaves it out of the gems that Rails may load.
    webrick = Path(subprocess.check_output(["gem", "which", "webrick"], text=True).strip())
    environment = os.environ | {
        "RAILS_ENV": "production",
        "RAILS_LOG_TO_STDOUT": "1",
        "DATABASE_URL": f"sqlite3:{folder / 'redmine.db'}",
        "RUBYLIB": str(webrick.parent),
    }
    script = Path(__file__).with_suffix(".rb")
    command = ["ruby", "bin/rails", "runner", script, folder / "plan.json", folder / "key"]
    seeding = subprocess.run(command, cwd=HOME, env=environment, capture_output=True, text=True)
    assert seeding.returncode == 0, seeding.stderr
    return environment
