"""GitLab: a limit on offsets, moved issues that stay behind, and types that REST omits."""

import json
import re
from bisect import bisect_left
from urllib.parse import quote

from tests.support.trackers.github import form, labels
from tests.support.trackers.server import Answer, FakeTracker, by_creation, day_of, moment, stamp


class FakeGitLab(FakeTracker):
    kind = "gitlab"
    project = "acme/web/shop"
    list_path = "/issues"
    deepest_offset = 50_000
    releases_access = "enabled"
    has_milestones = has_issues = True
    version = "19.1.0-ee"
    custom_types = ()  # Items of these types are work items that only GraphQL lists.
    issue_type_name = "Issue"

    @property
    def slug(self):
        return quote(self.project, safe="")

    def route(self, request):
        token = request.headers.get("private-token")
        if token not in (None, self.token):
            return Answer({"message": "401 Unauthorized"}, 401)
        match request.path.split("/")[1:]:
            case ["api", "v4", "user"] if token:
                return Answer({"id": 1})
            case ["api", "v4", "version"]:
                return Answer({"version": self.version}) if token else Answer(status=401)
            case ["api", "graphql"]:
                return self._graphql(request.query["query"], bool(token))
            case ["api", "v4", "projects", self.slug]:
                return self._project(bool(token))
            case ["api", "v4", "projects", self.slug, "releases"]:
                return self._releases(request)
            case ["api", "v4", "projects", self.slug, "milestones"]:
                return self._milestones(request, bool(token))
            case ["api", "v4", "projects", self.slug, "issues"]:
                return self._issues(request, bool(token))
        return Answer({"message": "404 Project Not Found"}, 404)

    def lists(self, bug, logged_in):
        return bug.indexed and (logged_in or not bug.private)

    def _project(self, logged_in):
        for_members = {
            "archived": self.archived,
            "issues_enabled": self.has_issues,
            "issues_access_level": "enabled" if self.has_issues else "disabled",
        }
        project = {
            "id": 7,
            "path_with_namespace": self.project,
            "releases_access_level": self.releases_access,
        }
        return Answer(project | (for_members if logged_in else {}))

    def _graphql(self, query, logged_in):
        given = {key: json.loads(one) for key, one in re.findall(r'(\w+): (".*?"|\[.*?\])', query)}
        if given["fullPath"] != self.project:
            return Answer({"data": {"project": None}})
        if "workItems" not in query:
            state = {"archived": self.archived, "issues_enabled": self.has_issues}
            return Answer({"data": {"project": state}})
        since = given.get("updatedAfter")
        bugs = self.select(by_creation, since and moment(since), logged_in)
        if "iids" in given:
            bugs = [bug for bug in self.bugs if str(bug.number) in given["iids"]]
        start = int(given.get("after", 0))
        end = start + self.page_cap
        wanted = set(re.findall(r"\w+", query))
        items = (self._work_item(bug, wanted) for bug in bugs[start:end])
        page = {
            "nodes": [{k: v for k, v in item.items() if k in wanted} for item in items],
            "pageInfo": {"hasNextPage": end < len(bugs), "endCursor": str(end)},
        }
        return Answer({"data": {"project": {"workItems": page}}})

    def _work_item(self, bug, wanted):
        issue, custom = self.show(bug), bug.type in self.custom_types
        titles = labels(bug)[1:] if custom else labels(bug)
        widgets = {
            "assignees": {"nodes": issue["assignees"]},
            "labels": {"nodes": [{"title": title} for title in titles]},
            "milestone": issue["milestone"],
        }
        return {
            "id": f"gid://gitlab/WorkItem/{issue['id']}",
            "iid": str(bug.number),
            "workItemType": {"name": bug.type if custom else self.issue_type_name},
            "createdAt": stamp(bug.created),
            "updatedAt": issue["updated_at"],
            "closedAt": issue["closed_at"],
            "state": "CLOSED" if issue["state"] == "closed" else "OPEN",
            "webUrl": issue["web_url"],
            "description": issue["description"],
            "movedToWorkItemUrl": f"{self.url}/42" if bug.moved else None,
            "duplicatedToWorkItemUrl": issue["_links"]["closed_as_duplicate_of"],
            "title": bug.title,
            "confidential": bug.is_confidential,
            "widgets": [{k: v} if k in wanted else {} for k, v in widgets.items()],
        }

    def _releases(self, request):
        if self.releases_access == "disabled":
            return Answer({"message": "403 Forbidden"}, 403)
        rows = [
            {
                "tag_name": name,
                "released_at": when and moment(when).isoformat(timespec="milliseconds"),
                "upcoming_release": bool(when) and moment(when) > self.now(),
            }
            for name, when in reversed(self.releases.items())
        ]
        return self.numbered_page(request, rows)

    def _milestones(self, request, logged_in):
        if not logged_in:
            return Answer({"message": "401 Unauthorized"}, 401)
        rows = [
            {
                "title": name,
                "state": "closed" if self.is_over(name) else "active",
                "due_date": day_of(day),
            }
            for name, day in self.plans.items()
        ]
        return self.numbered_page(request, rows)

    def _issues(self, request, logged_in):
        bugs = self.select(by_creation, request.time("updated_after"), logged_in)
        if "iids[]" in request.lists:
            bugs = [bug for bug in self.bugs if str(bug.number) in request.lists["iids[]"]]
        if self.custom_types or not self.has_issues:
            bugs = [bug for bug in bugs if self.has_issues and bug.type not in self.custom_types]
        if floor := request.time("created_after"):
            bugs = bugs[bisect_left(bugs, (floor, 0), key=by_creation) :]
        if request.query.get("sort") != "asc":
            bugs = bugs[::-1]
        page, size = request.number("page", 1), min(request.number("per_page", 20), self.page_cap)
        if (page - 1) * size > self.deepest_offset:
            return Answer({"error": "Offset pagination has a maximum allowed offset"}, 405)
        pages = {"prev": page - 1, "next": page * size < len(bugs) and page + 1, "first": 1}
        links = [
            self.link(request.path, request.query | {"page": number, "with_labels": "no"}, relation)
            for relation, number in pages.items()
            if number
        ]
        rows = [self.show(bug) for bug in bugs[(page - 1) * size : page * size]]
        return Answer(rows, headers={"Link": ", ".join(links)})

    def show(self, bug):
        return {
            "id": 9_000_000 + bug.number,
            "iid": bug.number,
            "title": bug.title,
            "milestone": bug.fix_version and {"title": bug.fix_version},
            "assignees": [bug.person("name", "public_email")] if bug.assignee else [],
            "confidential": bug.is_confidential,
            "created_at": bug.created.isoformat(timespec="milliseconds"),
            "updated_at": stamp(bug.updated),
            "description": form(bug),
            "web_url": f"{self.origin}/{self.project}/-/issues/{bug.number}",
            "closed_at": stamp(bug.last_closed) if bug.is_closed else None,
            "labels": labels(bug),
            "state": "closed" if bug.closed or bug.duplicate or bug.moved else "opened",
            "issue_type": "issue",
            "severity": "UNKNOWN",
            "moved_to_id": 42 if bug.moved else None,
            "_links": {"closed_as_duplicate_of": f"{self.url}/1" if bug.duplicate else None},
        }
