"""GitHub: cursor links, a limit on numbered pages, and pull requests among the issues."""

from bisect import bisect_right
from zoneinfo import ZoneInfo

from tests.support.trackers.server import Answer, FakeTracker, by_creation, day_of, moment, stamp

CALIFORNIA = ZoneInfo("America/Los_Angeles")
NOT_FOUND = Answer({"message": "Not Found", "status": "404"}, 404)


class FakeGitHub(FakeTracker):
    """A bug has the label "bug"; its version and severity are labels too ("affects:1.0")."""

    kind = "github"
    project = "acme/shop"
    list_path = "/issues"
    deepest_offset = 9900
    has_issues = has_milestones = True
    disabled = has_confidential = False
    release_cap = 1000
    former_name = "acme/store"

    def route(self, request):
        login = request.headers.get("authorization")
        if login not in (None, f"Bearer {self.token}"):
            return Answer({"message": "Bad credentials", "status": "401"}, 401)
        path = request.path.removeprefix(self.prefix)
        if path.startswith(old := f"/repos/{self.former_name}"):
            location = self.origin + request.target.replace(old, "/repositories/7")
            return Answer({"message": "Moved Permanently"}, 301, {"Location": location})
        match path.replace(f"/repos/{self.project}", "/repositories/7").split("/")[1:]:
            case ["repositories", "7"]:
                flags = {key: getattr(self, key) for key in ("has_issues", "archived", "disabled")}
                return Answer({"id": 7, "full_name": self.project, **flags})
            case ["repositories", "7", "releases"]:
                return self._releases(request)
            case ["repositories", "7", "milestones"]:
                return self._milestones(request)
            case ["repositories", "7", "issues"]:
                return self._issues(request, bool(login))
            case ["repositories", "7", "issues", number]:
                return self._one_issue(self.find(number))
        return NOT_FOUND

    def _releases(self, request):
        drafts = [{"tag_name": n, "published_at": None, "draft": True} for n in self.withdrawn]
        published = [
            {
                "tag_name": name,
                "published_at": when and stamp(moment(when)),
                "draft": False,
                "prerelease": name in self.prereleases,
            }
            for name, when in reversed(self.releases.items())
        ]
        if (request.number("page", 1) - 1) * request.number("per_page", 30) >= self.release_cap:
            return Answer({"message": "Only the first 1000 results are available."}, 422)
        return self.numbered_page(request, drafts + published)

    def _milestones(self, request):
        """A milestone is due at midnight in California, and is closed when its release ships."""
        rows = [
            {
                "title": name,
                "state": "closed" if self.is_over(name) else "open",
                "due_on": day and stamp(moment(day_of(day)).replace(tzinfo=CALIFORNIA)),
            }
            for name, day in self.plans.items()
        ]
        wanted = request.query.get("state", "open")
        return self.numbered_page(request, [row for row in rows if wanted in ("all", row["state"])])

    def _issues(self, request, logged_in):
        bugs = self.select(by_creation, request.time("since"), logged_in)
        if request.query.get("state") != "all":
            bugs = [bug for bug in bugs if not (bug.closed or bug.duplicate)]
        page, size = request.number("page", 1), min(request.number("per_page", 30), self.page_cap)
        start = (page - 1) * size
        if "after" in request.query:
            created, number = request.query["after"].split("_")
            start = bisect_right(bugs, (moment(created), int(number)), key=by_creation)
        elif start >= self.deepest_offset:
            return Answer({"message": "Use cursor based pagination", "status": "422"}, 422)
        rows, headers = bugs[start : start + size], {}
        if start + size < len(bugs):
            cursor = {
                "after": f"{rows[-1].created.isoformat()}_{rows[-1].number}",
                "page": page + 1,
            }
            path = f"{self.prefix}/repositories/7/issues"
            headers["Link"] = self.link(path, request.query | cursor)
        return Answer([self.show(bug) for bug in rows], headers=headers)

    def _one_issue(self, bug):
        if bug is None:
            return Answer({"message": "This issue was deleted", "status": "410"}, 410)
        if bug.moved:
            return Answer({}, 301, {"Location": f"{self.url}/repositories/8/issues/1"})
        return Answer(self.show(bug))

    def show(self, bug):
        closed = bug.is_closed
        return {
            "id": 9_000_000 + bug.number,
            "number": bug.number,
            "title": bug.title,
            "milestone": bug.fix_version and {"title": bug.fix_version},
            "assignees": [bug.person("login")] if bug.assignee else [],
            "body": form(bug),
            "html_url": f"{self.origin}/{self.project}/issues/{bug.number}",
            "closed_at": stamp(bug.last_closed) if closed else None,
            "user": {"login": "a-private-name"},
            "created_at": stamp(bug.created),
            "updated_at": stamp(bug.updated),
            "labels": [{"name": name} for name in labels(bug)],
            "state": "closed" if closed else "open",
            "state_reason": "duplicate" if bug.duplicate else "completed" if closed else None,
            **({"pull_request": {"merged_at": None}} if bug.pull_request else {}),
        }


class FakeGitHubEnterprise(FakeGitHub):
    prefix = "/api/v3"


def labels(bug):
    kind = "bug" if bug.type == "Bug" else "enhancement"
    version = bug.version and f"affects:{bug.version}"
    component = bug.component and f"component: {bug.component}"
    return [label for label in (kind, version, bug.severity, component, *bug.labels) if label]


def form(bug):
    answer = bug.version or "_No response_"
    return bug.body or f"### What happened?\n\nA private story\n\n### Version\n\n{answer}\n"
