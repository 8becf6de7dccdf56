"""Azure DevOps: a feed that reports deletions, and a sign-in page with status 203."""

from base64 import b64encode
from bisect import bisect_right
from urllib.parse import urlencode

from tests.support.trackers.server import ADDRESS, Answer, FakeTracker, day_of, moment, stamp

CATEGORIES = {
    "New": "Proposed",
    "Active": "InProgress",
    "Resolved": "Resolved",
    "Closed": "Completed",
}


def by_change(bug):
    return bug.updated, bug.number


class FakeAzureDevOps(FakeTracker):
    kind = "azure-devops"
    project = "Web Shop"
    prefix = "/acme"
    list_path = "/workitemrevisions"
    page_cap = 200
    has_dates = has_confidential = False

    def __init__(self):
        super().__init__()
        self.recycled = set()
        self.categories = dict(CATEGORIES)

    def recycle(self, number):
        """Move a bug to the recycle bin, which the feed reports. `delete` leaves no trace."""
        self.recycled.add(number)
        self.edit(number)

    def route(self, request):
        login = request.headers.get("authorization")
        if login not in (None, "Basic " + b64encode(f":{self.token}".encode()).decode()):
            return Answer(b"<html>Sign in</html>", 203, {"Content-Type": "text/html"})
        match request.path.removeprefix("/acme/Web%20Shop/_apis/wit/"):
            case "classificationnodes/iterations":
                below = self._iterations() if request.number("$depth") else {}
                return Answer({"id": 1, "name": self.project, **below})
            case "reporting/workitemrevisions":
                return self._feed(request, bool(login))
            case "workitemtypes":
                states = [{"name": name, "category": c} for name, c in self.categories.items()]
                disabled = {"Bug": self.archived, "Feature": False}
                types = [
                    {"name": n, "states": states, "isDisabled": d} for n, d in disabled.items()
                ]
                return Answer({"value": types})
            case "workitems":
                bugs = [self.find(id) for id in request.query["ids"].split(",")]
                live = [bug if bug and bug.number not in self.recycled else None for bug in bugs]
                return Answer({"value": [bug and self.show(bug) for bug in live]})
            case "wiql" if request.query.get("timePrecision") != "true":
                return Answer({"message": "You cannot supply a time with the date"}, 400)
        return Answer({"message": "TF200016: The project does not exist."}, 404)

    def _iterations(self):
        """A plan's name may be a path, such as `2.0\\Sprint 1`, once its parent is planned."""
        nodes = {"": {}}
        for path, day in self.plans.items():
            parent, _, name = path.rpartition("\\")
            dates = {"attributes": {"finishDate": f"{day_of(day)}T00:00:00Z"}} if day else {}
            nodes[path] = {"name": name, **dates}
            nodes[parent].setdefault("children", []).append(nodes[path])
        return nodes[""]

    def _feed(self, request, logged_in):
        start, token = request.time("startDateTime"), request.query.get("continuationToken")
        if start and token:
            return Answer({"message": "Give a start or a token, not both."}, 400)
        bugs = self.select(by_change, None, logged_in)
        if start or token:
            changed, number = token.split(";") if token else (start, "inf")
            bugs = bugs[bisect_right(bugs, (moment(changed), float(number)), key=by_change) :]
        rows = bugs[: self.page_cap]
        token = f"{rows[-1].updated.isoformat()};{rows[-1].number}" if rows else ""
        with_deleted = request.query.get("includeDeleted") == "true"
        wanted = request.query["fields"].split(",")
        values = [
            self.show(b, wanted) for b in rows if with_deleted or b.number not in self.recycled
        ]
        link = f"{self.origin}{request.path}?{urlencode({'continuationToken': token})}"
        return Answer({"values": values, "nextLink": link, "isLastBatch": rows == bugs})

    def show(self, bug, wanted=None):
        reason = "Duplicate" if bug.duplicate else "Fixed" if bug.closed else None
        fields = {
            "System.TeamProject": "Elsewhere" if bug.moved else self.project,
            "System.Title": bug.title,
            # The feed gives a person as text, and a work item as an object.
            "System.AssignedTo": bug.assignee and f"{bug.assignee} <{ADDRESS}>"
            if wanted
            else bug.person("displayName", "uniqueName"),
            "System.IterationPath": "\\".join(filter(None, [self.project, bug.fix_version])),
            "System.WorkItemType": bug.type,
            "System.CreatedDate": stamp(bug.created),
            "System.ChangedDate": stamp(bug.updated).replace("Z", ".0000000Z"),
            "System.State": "Closed" if reason else "New",
            "System.Reason": "Verified" if reason else "New",
            "System.AreaPath": "\\".join(filter(None, [self.project, bug.component])),
            "Microsoft.VSTS.Common.ClosedDate": reason and stamp(bug.last_closed),
            "System.Tags": "; ".join(bug.labels),
            "System.IsDeleted": bug.number in self.recycled,
            "Microsoft.VSTS.Common.ResolvedReason": reason,
            "Microsoft.VSTS.Common.Severity": bug.severity,
            "Microsoft.VSTS.Build.FoundIn": bug.version,
            "Microsoft.VSTS.Build.IntegrationBuild": "99.0",
            "Custom.Build": f"build {bug.version}",
        }
        shown = {k: v for k, v in fields.items() if v and (wanted is None or k in wanted)}
        return {"id": bug.number, "fields": shown}
