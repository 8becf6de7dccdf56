"""Redmine: open issues by default, version ids in a custom field, and 200 for a wrong key."""

import re
from bisect import bisect_left

from tests.support.trackers.server import Answer, FakeTracker, by_number, moment, stamp

NEW = {"id": 1, "name": "New", "is_closed": False}
CLOSED = {"id": 5, "name": "Closed", "is_closed": True}


class FakeRedmine(FakeTracker):
    kind = "redmine"
    project = "shop"
    list_path = "/issues.json"
    api_enabled = has_issues = True
    is_old = False  # True: an issue does not say whether its status is a closed one.

    def route(self, request):
        logged_in = self.api_enabled and request.headers.get("x-redmine-api-key") == self.token
        match request.path:
            case "/users/current.json" if logged_in:
                return Answer({"user": {"id": 1, "api_key": self.token}})
            case "/users/current.json":
                return Answer(status=401 if self.api_enabled else 403)
            case "/projects/shop.json":
                project = {"id": 7, "status": 5 if self.archived else 1}
                if "enabled_modules" in request.query.get("include", ""):
                    names = ["wiki", "issue_tracking"] if self.has_issues else ["wiki"]
                    project["enabled_modules"] = [{"name": name} for name in names]
                return Answer({"project": project})
            case "/projects/shop/versions.json" | "/projects/7/versions.json":
                return Answer({"versions": [self._version(*v) for v in self.version_ids().items()]})
            case "/issue_statuses.json":
                return Answer({"issue_statuses": [dict(NEW), dict(CLOSED)]})
            case "/issues.json":
                return self._issues(request, logged_in)
        return Answer(status=404)

    def _version(self, name, id):
        return {
            "id": id,
            "name": name,
            "status": "closed" if self.is_over(name) else "open",
            "due_date": self.only_date(name),
            "updated_on": stamp(self.now()),
        }

    def _issues(self, request, logged_in):
        since = request.query.get("updated_on")
        if since and not re.fullmatch(r">=[\d-]{10}T[\d:]{8}Z", since):
            return Answer({"errors": ["Updated is invalid"]}, 422)
        bugs = self.select(by_number, since and moment(since[2:]), logged_in)
        ids = request.query.get("issue_id", ">=0")
        if ids.startswith(">="):
            bugs = bugs[bisect_left(bugs, int(ids[2:]), key=by_number) :]
        else:
            bugs = [bug for bug in self.bugs if str(bug.number) in ids.split(",") and not bug.moved]
        if request.query.get("status_id") != "*":
            bugs = [bug for bug in bugs if not bug.closed]
        if request.query.get("sort") != "id":
            bugs = bugs[::-1]
        rows = [self.show(bug) for bug in bugs[: min(request.number("limit", 25), self.page_cap)]]
        return Answer({"issues": rows, "total_count": len(bugs)})

    def show(self, bug):
        ids = {name: str(id) for name, id in self.version_ids().items()}
        status = dict(CLOSED if bug.closed else NEW)
        if self.is_old:
            del status["is_closed"]
        duplicates = {"issue_id": bug.number, "issue_to_id": 1, "relation_type": "duplicates"}
        return {
            "id": bug.number,
            "project": {"id": 7},
            "subject": bug.title,
            "is_private": bug.is_confidential,
            **({"assigned_to": bug.person("name")} if bug.assignee else {}),
            "tracker": {"name": bug.type},
            "status": status,
            "closed_on": stamp(bug.last_closed),
            **({"category": {"id": 1, "name": bug.component}} if bug.component else {}),
            "priority": {"name": bug.severity or "Normal"},
            **({"fixed_version": {"name": bug.fix_version}} if bug.fix_version else {}),
            "custom_fields": [
                {"id": 1, "name": "Affected version", "value": ids.get(bug.version, bug.version)},
                {"id": 2, "name": "Build", "value": f"build {bug.version}"},
            ],
            "created_on": stamp(bug.created),
            "updated_on": stamp(bug.updated),
            "relations": [duplicates] if bug.duplicate else [],
        }
