"""Gitea: numbered pages, newest first, that are cut in silence, and times in the server's zone.

tests/sources/trackers/test_live_gitea.py holds its answers against a real server's.
"""

from datetime import UTC, datetime
from zoneinfo import ZoneInfo

from tests.support.trackers.github import form, labels
from tests.support.trackers.server import Answer, FakeTracker, by_creation, day_of, moment

ZONE = ZoneInfo("America/New_York")
NOT_FOUND = Answer({"message": "not found", "errors": None}, 404)


class FakeGitea(FakeTracker):
    """Its labels and forms are GitHub's. It has no reasons for closing, so a label says so."""

    kind = "gitea"
    project = "acme/shop"
    former_name = "acme/store"
    list_path = "/issues"
    page_cap = 50
    has_issues = has_releases = has_milestones = True
    has_confidential = False
    archived_at = external_tracker = None

    def route(self, request):
        login = request.headers.get("authorization")
        if login not in (None, f"Bearer {self.token}", f"token {self.token}"):
            return Answer({"message": "invalid username, password or token"}, 401)
        if request.path.startswith(f"/api/v1/repos/{self.former_name}"):
            location = request.target.replace(self.former_name, self.project)
            return Answer(status=301, headers={"Location": location})
        shows_issues = self.has_issues and not self.external_tracker
        match request.path.removeprefix(f"/api/v1/repos/{self.project}").split("/"):
            case [""]:
                return Answer(self._repository())
            case ["", "releases"]:
                return self._page(request, self._releases())
            case ["", "milestones"]:
                return self._page(request, self._milestones(request), linked=False)
            case ["", "issues"] if shows_issues:
                return self._page(request, self._issues(request, bool(login)), self.show)
            case ["", "issues", number] if shows_issues:
                bug = self.find(number)
                return Answer(self.show(bug)) if bug and not bug.moved else NOT_FOUND
        return NOT_FOUND

    def _repository(self):
        external = {"external_tracker": {"external_tracker_url": self.external_tracker}}
        return {
            "id": 7,
            "full_name": self.project,
            "has_issues": self.has_issues,
            "has_releases": self.has_releases,
            "archived": self.archived,
            "archived_at": local(self.archived_at or datetime.fromtimestamp(0, UTC)),
            **(external if self.external_tracker else {}),
        }

    def _releases(self):
        """Even a draft has a date of publication."""
        ids = self.version_ids()
        dates = dict.fromkeys(self.withdrawn, self.now()) | dict(reversed(self.releases.items()))
        return [
            {
                "id": ids[name],
                "tag_name": name,
                "published_at": local(when),
                "draft": name in self.withdrawn,
                "prerelease": name in self.prereleases,
            }
            for name, when in dates.items()
        ]

    def version_ids(self):
        super().version_ids()
        return self._version_ids  # A draft keeps its id.

    def _milestones(self, request):
        ids = self.version_ids()
        rows = [
            {
                "id": ids[name],
                "title": name,
                "state": "closed" if self.is_over(name) else "open",
                "due_on": day and end_of(day).isoformat(),
            }
            for name, day in self.plans.items()
        ]
        return [row for row in rows if request.query.get("state", "open") in ("all", row["state"])]

    def _issues(self, request, logged_in):
        bugs = self.select(by_creation, request.time("since"), logged_in)[::-1]
        if request.query.get("state") != "all":
            bugs = [bug for bug in bugs if not bug.is_closed]
        if request.query.get("type") == "issues":
            bugs = [bug for bug in bugs if not bug.pull_request]
        return bugs

    def _page(self, request, rows, show=dict, linked=True):
        page, size = request.number("page", 1), request.number("limit", 30)
        if "limit" in request.query:  # The default size is not held to the cap.
            size = min(size, self.page_cap)
        headers = {"X-Total-Count": str(len(rows))}
        if linked and "limit" in request.query and page * size < len(rows):
            headers["Link"] = self.link(request.path, request.query | {"page": page + 1})
        return Answer([show(row) for row in rows[(page - 1) * size : page * size]], headers=headers)

    def show(self, bug):
        return {
            "id": 9_000_000 + bug.number,
            "number": bug.number,
            "title": bug.title,
            "milestone": bug.fix_version and {"title": bug.fix_version},
            "assignees": [bug.person("full_name", "email")] if bug.assignee else None,
            "body": form(bug),
            "html_url": f"{self.origin}/{self.project}/issues/{bug.number}",
            "user": {"login": "a-private-name"},
            "created_at": local(bug.created),
            "updated_at": local(bug.updated),
            "closed_at": local(bug.last_closed) if bug.is_closed else None,
            "labels": [{"name": name} for name in labels(bug) + ["duplicate"] * bug.duplicate],
            "state": "closed" if bug.is_closed else "open",
            "pull_request": {"merged": False} if bug.pull_request else None,
        }


def local(when):
    return when and moment(when).astimezone(ZONE).isoformat(timespec="seconds")


def end_of(day):
    return datetime.fromisoformat(f"{day_of(day)}T23:59:59").replace(tzinfo=ZONE)
