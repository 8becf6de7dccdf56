"""A real Gitea on loopback, from the program on the PATH, with every outward call turned off."""

import os
import pwd
import shutil
import socket
import sqlite3
import subprocess
import tempfile
from contextlib import closing, contextmanager
from datetime import UTC, datetime
from pathlib import Path

import httpx
from tenacity import Retrying, retry_if_exception_type, stop_after_delay, wait_fixed

from tests.support.trackers.server import moment

MISSING = "gitea is not on the PATH (conda-forge: gitea)"
OWNER = "acme"

_CONFIG = """\
RUN_USER = {user}
WORK_PATH = {folder}
[server]
HTTP_ADDR = 127.0.0.1
HTTP_PORT = {port}
ROOT_URL = http://127.0.0.1:{port}/
OFFLINE_MODE = true
DISABLE_SSH = true
[database]
DB_TYPE = sqlite3
PATH = {folder}/gitea.db
SQLITE_JOURNAL_MODE = WAL
SQLITE_TIMEOUT = 60000
[api]
MAX_RESPONSE_ITEMS = {page_cap}
[security]
INSTALL_LOCK = true
DISABLE_WEBHOOKS = true
[cron.update_checker]
ENABLED = false
[picture]
DISABLE_GRAVATAR = true
ENABLE_FEDERATED_AVATAR = false
[openid]
ENABLE_OPENID_SIGNIN = false
ENABLE_OPENID_SIGNUP = false
[repository]
DISABLE_MIGRATIONS = true
[mirror]
ENABLED = false
[actions]
ENABLED = false
"""


def is_installed():
    return shutil.which("gitea") is not None


class LiveGitea:
    """The private repository acme/shop, with a stand-in's methods and Gitea's stock labels.

    `admin` is its owner's client of the API. `token` has only the scopes that the manual asks for.
    The API takes no dates, so those are changed in the server's database.
    """

    path = f"/repos/{OWNER}/shop"

    def __init__(self, folder, url, admin, token):
        self.folder, self.url, self.admin, self.token = folder, url, admin, token
        self.now = lambda: datetime.now(UTC)
        options = {"name": "shop", "private": True, "auto_init": True, "issue_labels": "Advanced"}
        admin.post("/user/repos", json=options)
        self._labels = {one["name"]: one["id"] for one in admin.get(f"{self.path}/labels").json()}
        self._milestones, self._releases = {}, {}

    def add(self, created, version=None, closed=False, closed_at=None, label="Kind/Bug", **values):
        """`values` are those that `edit` takes."""
        body = f"### Version\n\n{version or '_No response_'}\n"
        issue = {"title": "A private title", "body": body, "labels": [self._labels[label]]}
        number = self.admin.post(f"{self.path}/issues", json=issue).json()["number"]
        if values:
            self.edit(number, **values)
        self._back_date("issue", "index", number, created, "created_unix", "updated_unix")
        if closed:
            self.close(number, closed_at)
        return number

    def edit(self, number, **changes):
        """Set the `title`, the `assignee` (a login) or the `fix_version` (a planned milestone)."""
        if "fix_version" in changes:
            name = changes.pop("fix_version")
            changes["milestone"] = self._milestones[name] if name else 0
        if "assignee" in changes:
            changes["assignees"] = list(filter(None, [changes.pop("assignee")]))
        self.admin.patch(f"{self.path}/issues/{number}", json=changes)

    def relabel(self, number, *names):
        labels = [self._labels[name] for name in names]
        self.admin.put(f"{self.path}/issues/{number}/labels", json={"labels": labels})

    def close(self, number, at=None):
        self.admin.patch(f"{self.path}/issues/{number}", json={"state": "closed"})
        if at:
            self._back_date("issue", "index", number, at, "closed_unix", "updated_unix")

    def reopen(self, number):
        self.admin.patch(f"{self.path}/issues/{number}", json={"state": "open"})

    def delete(self, number):
        self.admin.delete(f"{self.path}/issues/{number}")

    def plan(self, name, day=None):
        """An edit, like the web form, sets the end of that day in the server's zone."""
        if name not in self._milestones:
            made = self.admin.post(f"{self.path}/milestones", json={"title": name})
            self._milestones[name] = made.json()["id"]
        due = {"state": "open", "due_on": day and f"{day}T12:00:00Z"}
        self.admin.patch(f"{self.path}/milestones/{self._milestones[name]}", json=due)

    def close_plan(self, name):
        path = f"{self.path}/milestones/{self._milestones[name]}"
        due = self.admin.get(path).json()["due_on"]  # An edit that omits it takes it away.
        self.admin.patch(path, json={"state": "closed", "due_on": due})

    def ship(self, name, when, prerelease=False):
        if name not in self._releases:
            made = self.admin.post(f"{self.path}/releases", json={"tag_name": name, "draft": True})
            self._releases[name] = made.json()["id"]
        self._edit_release(name, draft=False, prerelease=prerelease)
        self._back_date("release", "id", self._releases[name], when, "created_unix")

    def unship(self, name):
        self._edit_release(name, draft=True)

    def configure(self, **settings):
        return self.admin.patch(self.path, json=settings).json()

    def count(self, **filters):
        """The server's own count of issues."""
        query = {"state": "all", "type": "issues", "limit": 1} | filters
        return int(self.admin.get(f"{self.path}/issues", params=query).headers["x-total-count"])

    def _edit_release(self, name, **changes):
        self.admin.patch(f"{self.path}/releases/{self._releases[name]}", json=changes)

    def _back_date(self, table, key, value, when, *columns):
        with closing(sqlite3.connect(self.folder / "gitea.db", timeout=60)) as database, database:
            for column in columns:
                update = f'UPDATE "{table}" SET {column} = ? WHERE "{key}" = ?'
                database.execute(update, (int(moment(when).timestamp()), value))


@contextmanager
def running_gitea(page_cap=50, zone="America/New_York"):
    # Gitea refuses to run as root.
    user = pwd.getpwnam("nobody") if os.geteuid() == 0 else pwd.getpwuid(os.geteuid())
    with tempfile.TemporaryDirectory(prefix="tracker-gitea-") as name:
        folder = Path(name)
        shutil.chown(folder, user.pw_uid)
        with socket.create_server(("127.0.0.1", 0)) as probe:
            port = probe.getsockname()[1]
        config = _CONFIG.format(user=user.pw_name, folder=folder, port=port, page_cap=page_cap)
        (folder / "app.ini").write_text(config)
        shutil.chown(folder / "app.ini", user.pw_uid)
        command, options = _launcher(folder, user, zone)

        def gitea(*arguments):
            done = subprocess.run([*command, *arguments], capture_output=True, text=True, **options)
            assert done.returncode == 0, done.stdout + done.stderr
            return done.stdout.strip()

        def token(name, scopes):
            keys = [f"--username={OWNER}", f"--token-name={name}", f"--scopes={scopes}", "--raw"]
            return gitea("admin", "user", "generate-access-token", *keys)

        gitea("migrate")
        account = [f"--username={OWNER}", "--email=ci@example.com", "--admin", "--random-password"]
        gitea("admin", "user", "create", *account, "--must-change-password=false")
        writer, reader = token("writer", "all"), token("reader", "read:issue,read:repository")
        with (folder / "server.log").open("w") as log:
            server = subprocess.Popen([*command, "web"], stdout=log, stderr=log, **options)
        try:
            url = f"http://127.0.0.1:{port}"
            with _client(url, writer) as admin:
                until_it_listens = Retrying(
                    retry=retry_if_exception_type(httpx.ConnectError),
                    wait=wait_fixed(0.3),
                    stop=stop_after_delay(180),
                )
                until_it_listens(admin.get, "/version")
                yield LiveGitea(folder, url, admin, reader)
        finally:
            server.kill()
            server.wait()


def _launcher(folder, user, zone):
    """The command, and the options with which to start it."""
    program = Path(shutil.which("gitea"))
    path = f"{program.parent}{os.pathsep}{os.environ['PATH']}"  # conda-forge's brings its own git
    environment = {"HOME": str(folder), "USER": user.pw_name, "PATH": path, "TZ": zone}
    options = {"cwd": folder, "env": environment}
    if user.pw_uid != os.geteuid():
        options |= {"user": user.pw_uid, "group": user.pw_gid, "extra_groups": []}
    return [program, "--config", folder / "app.ini"], options


def _client(url, token):
    return httpx.Client(
        base_url=f"{url}/api/v1",
        headers={"Authorization": f"token {token}"},
        timeout=120,
        trust_env=False,
        event_hooks={"response": [httpx.Response.raise_for_status]},
    )
