"""Jira: quoted times read in the account's zone, and a bad login that passes for none."""

import re
from base64 import b64encode
from bisect import bisect_left, bisect_right
from datetime import UTC, datetime, timedelta, timezone

from tests.support.trackers.server import Answer, FakeTracker, by_creation, day_of, moment

EMAIL = "operator@example.com"
CUSTOM_FIELDS = {"customfield_10042": "Found In", "customfield_10043": "Severity"}


def refusal(status, text):
    return Answer({"errorMessages": [text], "errors": {}}, status)


class FakeJira(FakeTracker):
    kind = "jira"
    project = "SHOP"
    list_path = "/search"
    zone = timezone(timedelta(hours=-8))
    deployment = api = ""

    def route(self, request):
        login = request.headers.get("authorization")
        answer = self._route(request, login == self.login())
        if login and login != self.login():
            answer.headers |= self.bad_login_headers
        return answer

    def _route(self, request, logged_in):
        match request.path.removeprefix(self.prefix).split("/")[1:]:
            case ["rest", "api", "2", "serverInfo"]:
                return Answer(
                    {"version": "9.12.0", "deploymentType": self.deployment, "baseUrl": self.url}
                )
            case ["rest", "api", self.api, "myself"]:
                return Answer({"active": True}) if logged_in else refusal(401, "Not logged in")
            case ["rest", "api", self.api, "project", self.project]:
                return Answer({"id": "10000", "key": self.project, "archived": self.archived})
            case ["rest", "api", self.api, "project", self.project, "versions"]:
                return Answer([self._version(name) for name in self.version_ids()])
            case ["rest", "api", self.api, "field"]:
                return Answer([{"id": id, "name": name} for id, name in CUSTOM_FIELDS.items()])
            case ["rest", "api", self.api, "issue", id] if bug := self.find(int(id) - 10_000):
                return Answer(self.show(bug, request))
            case ["rest", "api", _, "search", *rest]:
                return self.search(request, rest, self._matches(request, logged_in))
        return refusal(404, "It does not exist, or you may not see it.")

    def _version(self, name):
        dates = {"startDate": day_of(self.starts.get(name)), "releaseDate": self.only_date(name)}
        given = {key: day for key, day in dates.items() if day}
        flags = {"released": name in self.releases, "archived": name in self.closed_plans}
        return {"name": name, **flags, **given}

    def _matches(self, request, logged_in):
        jql = request.query["jql"]
        bugs = self.select(by_creation, self._bound(jql, "updated >="), logged_in)
        if ceiling := self._bound(jql, "updated <="):
            bugs = [bug for bug in bugs if bug.updated <= ceiling]
        if floor := self._bound(jql, "created >="):
            bugs = bugs[bisect_left(bugs, (floor, 0), key=by_creation) :]
        return bugs

    def _bound(self, jql, clause):
        found = re.search(rf'{clause} (?:(\d+)|"(.+?)")', jql)
        if found and found[1]:
            return datetime.fromtimestamp(int(found[1]) / 1000, UTC)
        return found and datetime.fromisoformat(found[2]).replace(tzinfo=self.zone)

    def _stamp(self, time):
        local = time.astimezone(self.zone)
        return f"{local:%Y-%m-%dT%H:%M:%S}.{local.microsecond // 1000:03}{local:%z}"

    def show(self, bug, request):
        english = request.headers.get("x-force-accept-language") == "true"
        resolution = "Duplicate" if bug.duplicate else "Fixed" if bug.closed else None
        fields = {
            "project": {"key": "ELSEWHERE" if bug.moved else self.project},
            "summary": bug.title,
            "assignee": bug.person("displayName", "emailAddress", "name"),
            "security": {"id": "1", "name": "Staff"} if bug.is_confidential else None,
            "created": self._stamp(bug.created),
            "updated": self._stamp(bug.updated),
            "issuetype": {"name": bug.type if english else "Fehler"},
            "labels": list(bug.labels),
            "status": {
                "name": "Closed" if resolution else "Open",
                "statusCategory": {"key": "done" if resolution else "new"},
            },
            # Many workflows forget to clear it on reopening.
            "resolutiondate": bug.last_closed and self._stamp(bug.last_closed),
            "components": [{"name": bug.component}] if bug.component else [],
            "resolution": resolution and {"name": resolution},
            "priority": bug.severity and {"name": bug.severity},
            "versions": [{"name": bug.version}] if bug.version else [],
            "fixVersions": [{"name": bug.fix_version}] if bug.fix_version else [],
            "customfield_10042": f"build {bug.version}",
            "customfield_10043": {"value": "S1"},
        }
        wanted = request.query.get("fields", "").split(",")
        return {
            "id": str(10_000 + bug.number),
            "key": f"{self.project}-{bug.number}",
            "fields": {name: value for name, value in fields.items() if name in wanted},
        }


class FakeJiraCloud(FakeJira):
    deployment, api = "Cloud", "3"

    @property
    def bad_login_headers(self):
        return {"X-Seraph-LoginReason": "AUTHENTICATED_FAILED"}

    def source(self, **changes):
        return super().source(**({"user": EMAIL} if changes.get("token_env") else {}) | changes)

    def login(self):
        return "Basic " + b64encode(f"{EMAIL}:{self.token}".encode()).decode()

    def search(self, request, rest, bugs):
        if rest != ["jql"]:
            return refusal(410, "The requested API has been removed.")
        if request.headers.get("authorization") not in (None, self.login()):
            return Answer({"issues": [], "isLast": True})
        if token := request.query.get("nextPageToken"):
            created, number = token.split("_")
            bugs = bugs[bisect_right(bugs, (moment(created), int(number)), key=by_creation) :]
        rows = bugs[: min(request.number("maxResults", 50), self.page_cap)]
        page = {"issues": [self.show(bug, request) for bug in rows], "isLast": rows == bugs}
        if not page["isLast"]:
            page["nextPageToken"] = f"{rows[-1].created.isoformat()}_{rows[-1].number}"
        return Answer(page)


class FakeJiraDataCenter(FakeJira):
    deployment, api = "Server", "2"
    prefix = "/jira"
    page_cap = 1000
    deepest_offset = 10_000

    @property
    def bad_login_headers(self):
        return {"X-AUSERNAME": "anonymous"}

    def login(self):
        return f"Bearer {self.token}"

    def search(self, request, rest, bugs):
        if rest:
            return refusal(404, "No such path")
        start, size = (
            request.number("startAt"),
            min(request.number("maxResults", 50), self.page_cap),
        )
        rows = [
            self.show(bug, request) for bug in bugs[: self.deepest_offset][start : start + size]
        ]
        return Answer({"issues": rows, "startAt": start, "maxResults": size, "total": len(bugs)})
