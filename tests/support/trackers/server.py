"""A bug tracker on loopback: its data, its log of requests, and failures to inject.

with FakeGitHub() as server:
    server.add("2025-01-07T10:00:00Z")
    server.fail(Answer(status=500), path="/issues", skip=1)
    with open_source(server.settings()) as source: ...
"""

import json
import threading
from bisect import bisect_left
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime, timedelta
from email.utils import format_datetime
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs, urlencode, urlsplit

from tracker.config.source import SourceSettings
from tracker.pipeline.configuration import CATALOGUE

TOKEN = "s3cret-7f1c9a/Token+x"
TOKEN_ENV = "FAKE_TRACKER_TOKEN"
ADDRESS = "a-private-name@example.com"
START = datetime(2025, 1, 6, tzinfo=UTC)


@dataclass(frozen=True, slots=True)
class FakeBug:
    """`type` is "Bug" or "Feature"; each tracker shows that, and `duplicate`, in its own way."""

    number: int
    created: datetime
    updated: datetime
    type: str = "Bug"
    version: str | None = None
    severity: str | None = None
    labels: tuple[str, ...] = ()
    closed: bool = False
    duplicate: bool = False
    closed_at: datetime | None = None  # The last closing. It stays when the bug is reopened.
    component: str | None = None
    body: str | None = None  # By default, an issue form that gives `version` under "Version".
    pull_request: bool = False
    private: bool = False
    indexed: bool = True  # False: lists leave it out, but it can be fetched by its id.
    moved: bool = False  # True: it now belongs to another project.
    fix_version: str | None = None  # Or its milestone, or its iteration.
    title: str = "A private title"
    assignee: str | None = None  # A display name. GitHub shows it as the login.
    confidential: bool = False  # The mark alone, where there is one. `private` also hides the bug.

    @property
    def is_confidential(self):
        return self.confidential or self.private

    def person(self, name_key, *address_keys):
        """The assignee as a tracker's object, or None."""
        addresses = dict.fromkeys(address_keys, ADDRESS)
        return self.assignee and {**addresses, name_key: self.assignee}

    @property
    def is_closed(self):
        return self.closed or self.duplicate

    @property
    def last_closed(self):
        return self.closed_at or (self.updated if self.is_closed else None)


@dataclass
class Request:
    target: str
    headers: dict[str, str]

    def __post_init__(self):
        parts = urlsplit(self.target)
        self.path = parts.path
        self.lists = parse_qs(parts.query)
        self.query = {name: values[-1] for name, values in self.lists.items()}

    def number(self, name, default=0):
        return int(self.query.get(name, default))

    def time(self, name):
        return moment(self.query[name]) if name in self.query else None


@dataclass
class Answer:
    """`body` is sent as JSON unless it is bytes. `write(stream)` replaces the whole reply."""

    body: object = b""
    status: int = 200
    headers: dict[str, str] = field(default_factory=dict)
    write: Callable | None = None

    @property
    def content(self):
        return self.body if isinstance(self.body, bytes) else json.dumps(self.body).encode()


@dataclass
class Failure:
    answer: Answer | Callable
    path: str
    skip: int
    times: float


def moment(value):
    """A time from a datetime, a date or ISO text; UTC unless it names a zone."""
    value = value if isinstance(value, datetime) else datetime.fromisoformat(str(value))
    return value if value.tzinfo else value.replace(tzinfo=UTC)


def stamp(value):
    return value and value.astimezone(UTC).strftime("%Y-%m-%dT%H:%M:%SZ")


def day_of(value):
    """The ISO text of a date, or of a time's day in its own zone."""
    return value and str(value)[:10]


def by_creation(bug):
    return bug.created, bug.number


def by_number(bug):
    return bug.number


class FakeTracker:
    """A subclass sets `kind` and `project`, and defines `route(request) -> Answer`."""

    kind = project = list_path = prefix = ""
    page_cap = 100
    tls = None
    archived = False  # True: the project takes no new reports, in the tracker's own way.
    has_dates = True  # False: it tells no ship dates.
    has_plans = True  # False: it tells no due dates.
    has_confidential = True  # False: a single bug cannot be marked as confidential.
    has_milestones = False  # False: a version has one date, for the plan and then for shipping.

    def __init__(self):
        self.bugs = []
        self.releases = {}  # name: the day or time at which it shipped, or None
        self.plans = {}  # name: the day for which it is planned, or None
        self.starts = {}
        self.prereleases = set()
        self.withdrawn = set()
        self.closed_plans = set()
        self._version_ids = {}
        self.requests = []
        self.failures = []
        self.token = TOKEN
        self.now = lambda: datetime.now(UTC)
        self.origin = "http://127.0.0.1"
        self._last_number = 0
        self._snapshot, self._selections = [], {}

    def __enter__(self):
        self._server = ThreadingHTTPServer(("127.0.0.1", 0), _Handler)
        self._server.tracker = self
        if self.tls:
            self._server.socket = self.tls.wrap_socket(self._server.socket, server_side=True)
        self.origin = f"{'https' if self.tls else 'http'}://127.0.0.1:{self._server.server_port}"
        threading.Thread(target=self._server.serve_forever, args=[0.01], daemon=True).start()
        return self

    def __exit__(self, *_):
        self._server.shutdown()
        self._server.server_close()

    @property
    def url(self):
        return self.origin + self.prefix

    def source(self, **changes):
        """The keys of the config's source table. With `max_wait` 0, a failure is final at once."""
        keys = {"kind": self.kind, "url": self.url, "project": self.project, "max_wait": 0}
        return keys | changes

    def settings(self, **changes):
        return SourceSettings.model_validate(self.source(**changes), context=CATALOGUE)

    def toml(self, project, **changes):
        keys = self.source(**changes).items()
        lines = [f"{key} = {json.dumps(value)}\n" for key, value in keys if value is not None]
        return f"[projects.{project}.source]\n" + "".join(lines)

    def add(self, created, updated=None, **values):
        """Returns the new bug's number. Give `updated=server.now()` to a back-dated late report."""
        self._last_number += 1
        times = moment(created), moment(updated or created)
        self.bugs.append(FakeBug(self._last_number, *times, **values))
        return self._last_number

    def add_many(self, count, apart=timedelta(hours=1), **values):
        for place in range(count):
            self.add(START + place * apart, **values)

    def edit(self, number, **changes):
        place = bisect_left(self.bugs, number, key=by_number)
        assert self.bugs[place].number == number
        self.bugs[place] = replace(self.bugs[place], **{"updated": self.now()} | changes)

    def close(self, number, at=None):
        self.edit(number, closed=True, closed_at=moment(at or self.now()))

    def reopen(self, number):
        self.edit(number, closed=False, duplicate=False, closed_at=self.find(number).last_closed)

    def plan(self, name, day=None, start=None):
        """Create a version or a milestone, or let its plan slip. Only Jira shows `start`."""
        self.plans[name] = day
        self.closed_plans.discard(name)
        if start:
            self.starts[name] = start

    def close_plan(self, name):
        """Close a milestone, or archive a version, without a release. `plan` opens it again.

        To Redmine that is shipping, and Azure DevOps has no way to do it.
        """
        self.plans.setdefault(name, None)
        self.closed_plans.add(name)

    def is_over(self, name):
        """Whether a milestone is closed, as it also is once its release ships."""
        return name in self.closed_plans or name in self.releases

    def ship(self, name, when, prerelease=False):
        """Release a version, close it, or publish it. GitHub and Gitea show `prerelease`."""
        self.releases[name] = when
        self.withdrawn.discard(name)
        (self.prereleases.add if prerelease else self.prereleases.discard)(name)

    def unship(self, name):
        """Un-release or reopen a version, make a release a draft again, or delete it."""
        when = self.releases.pop(name)
        self.withdrawn.add(name)
        if self.has_dates and not self.has_milestones:
            self.plans[name] = when

    def rename(self, field, old, new):
        """Rename a version, a type or a severity. As in the real ones, no bug counts as updated."""
        self.bugs = [
            replace(b, **{field: new}) if getattr(b, field) == old else b for b in self.bugs
        ]
        if field == "version":
            self.rename("fix_version", old, new)
            for named in (self.releases, self.plans, self.starts, self._version_ids):
                if old in named:
                    named[new] = named.pop(old)

    def version_ids(self):
        """Each version's id by its name. Neither changes when the version ships."""
        names = dict.fromkeys([*self.releases, *self.plans])
        for name in names:
            self._version_ids.setdefault(name, len(self._version_ids) + 1)
        return {name: id for name, id in self._version_ids.items() if name in names}

    def only_date(self, name):
        return day_of(self.releases[name] if name in self.releases else self.plans[name])

    def numbered_page(self, request, rows):
        page, size = request.number("page", 1), min(request.number("per_page", 30), 100)
        link = {"Link": self.link(request.path, request.query | {"page": page + 1})}
        more = page * size < len(rows)
        return Answer(rows[(page - 1) * size : page * size], headers=link if more else {})

    def delete(self, number):
        self.bugs.remove(self.find(number))

    def find(self, number):
        return next((bug for bug in self.bugs if bug.number == int(number)), None)

    def fail(self, answer, path="", skip=0, times=float("inf")):
        """Give `answer` to requests whose path contains `path`, after letting `skip` of them by.

        A function is called with the request, and may return None to let it by after all.
        `failures.clear()` repairs the server.
        """
        self.failures.append(Failure(answer, path, skip, times))

    def answer(self, request):
        self.requests.append(request)
        for failure in self.failures:
            if failure.path not in request.path or failure.times <= 0:
                continue
            failure.skip -= 1
            if failure.skip < 0:
                failure.times -= 1
                given = failure.answer
                if answer := given(request) if callable(given) else given:
                    return answer
        return self.route(request)

    def select(self, order, since=None, logged_in=True):
        """The bugs that a list shows. Kept until the data change, so that paging costs little."""
        if self._snapshot != self.bugs:
            self._snapshot, self._selections = list(self.bugs), {}
        key = order, since, logged_in
        if key not in self._selections:
            shown = (bug for bug in self._snapshot if self.lists(bug, logged_in))
            changed = (bug for bug in shown if not since or bug.updated >= since)
            self._selections[key] = sorted(changed, key=order)
        return self._selections[key]

    def lists(self, bug, logged_in):
        return bug.indexed and not bug.moved and (logged_in or not bug.private)

    def link(self, path, query, relation="next"):
        return f'<{self.origin}{path}?{urlencode(query)}>; rel="{relation}"'


class _Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def handle(self):
        with suppress(OSError):  # A client may hang up on a reply that it will not have.
            super().handle()

    def do_GET(self):
        tracker = self.server.tracker
        headers = {name.lower(): value for name, value in self.headers.items()}
        answer = tracker.answer(Request(self.path, headers))
        if answer.write:
            self.close_connection = True
            answer.write(self.wfile)
            return
        content = answer.content
        usual = {
            "Date": format_datetime(tracker.now().astimezone(UTC), usegmt=True),
            "Content-Type": "application/json",
            "Content-Length": str(len(content)),
        }
        self.send_response_only(answer.status)
        for name, value in (usual | answer.headers).items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(content)

    def log_message(self, *_):
        pass
