"""Bugzilla: lists cut without a word, and a different place for the key on each kind of site."""

from bisect import bisect_right

from tests.support.trackers.server import ADDRESS, Answer, FakeTracker, by_number, stamp


def refusal(status, code, text):
    return Answer({"error": True, "code": code, "message": text}, status)


class FakeBugzilla(FakeTracker):
    kind = "bugzilla"
    project = "Web Shop"
    list_path = "/rest/bug"
    page_cap = default_limit = 10_000
    has_dates = has_plans = False

    def key(self, request):
        return request.query.get("Bugzilla_api_key")

    def route(self, request):
        key = self.key(request)
        if key not in (None, self.token):
            return refusal(400, 306, f"The API key {key} is invalid.")
        match request.path:
            case "/rest/user" if key:
                return Answer({"users": []})
            case "/rest/user":
                return refusal(401, 505, "Logged-out users cannot search for users.")
            case "/rest/product":
                versions = [{"name": name} for name in ("unspecified", *self.releases)]
                known = request.query["names"] == self.project
                milestones = [
                    {"name": name, "is_active": not self.is_over(name)}
                    for name in ("---", *self.plans)
                ]
                product = {
                    "versions": versions,
                    "milestones": milestones,
                    "is_active": not self.archived,
                }
                shown = {k: v for k, v in product.items() if k in request.query["include_fields"]}
                return Answer({"products": [shown] if known else []})
            case "/rest/bug":
                return self._bugs(request, bool(key))
        return refusal(404, 32614, "No such resource.")

    def _bugs(self, request, logged_in):
        bugs = self.select(by_number, request.time("last_change_time"), logged_in)
        if request.query.get("o2") == "anyexact":
            ids = request.query["v2"].split(",")
            bugs = [bug for bug in self.bugs if str(bug.number) in ids and not bug.moved]
        if request.query.get("o1") == "greaterthan":
            bugs = bugs[bisect_right(bugs, request.number("v1"), key=by_number) :]
        size = min(request.number("limit") or self.default_limit, self.page_cap)
        wanted = request.query["include_fields"].split(",")
        rows = [self.show(bug) for bug in bugs[:size]]
        return Answer({"bugs": [{k: v for k, v in row.items() if k in wanted} for row in rows]})

    def show(self, bug):
        resolution = "DUPLICATE" if bug.duplicate else "FIXED" if bug.closed else ""
        return {
            "id": bug.number,
            "summary": bug.title,
            "assigned_to": ADDRESS if bug.assignee else "",
            "assigned_to_detail": bug.person("real_name", "name", "email"),
            "groups": ["security"] if bug.is_confidential else [],
            "creation_time": stamp(bug.created),
            "last_change_time": stamp(bug.updated),
            "version": bug.version or "unspecified",
            "target_milestone": bug.fix_version or "---",
            "cf_found_in": f"build {bug.version}",
            "severity": (bug.severity or "normal") if bug.type == "Bug" else "enhancement",
            "keywords": list(bug.labels),
            "status": "RESOLVED" if resolution else "NEW",
            "resolution": resolution,
            "is_open": not resolution,
            "component": bug.component or "General",
        }


class FakeMozillaBugzilla(FakeBugzilla):
    def key(self, request):
        return request.headers.get("x-bugzilla-api-key")

    def show(self, bug):
        kind = "defect" if bug.type == "Bug" else "enhancement"
        own = {"type": kind, "cf_last_resolved": stamp(bug.last_closed)}
        return super().show(bug) | own | {"severity": bug.severity or "--"}


class FakeRedHatBugzilla(FakeBugzilla):
    page_cap, default_limit = 1000, 20

    def key(self, request):
        return request.headers.get("authorization", "").removeprefix("Bearer ") or None

    def show(self, bug):
        row = super().show(bug)
        return row | {"version": [row["version"]], "component": [row["component"]]}
