"""Redmine 3.3 and later."""

import re
from collections.abc import Iterator, Sequence
from datetime import datetime
from functools import cached_property, partial
from urllib.parse import SplitResult, quote

from more_itertools import sliced
from pydantic import BaseModel, Field

from tracker.config.source import SourceSettings
from tracker.errors import SourceError
from tracker.sources.captions import Caption
from tracker.sources.records import Bug, Version
from tracker.sources.trackers.base import FIELD_KEYS, Place, Starter, Tracker, site_of
from tracker.sources.trackers.http.connection import Connection
from tracker.sources.trackers.http.credentials import Login, Token
from tracker.sources.trackers.http.paging import by_id
from tracker.sources.trackers.http.replies import (
    Day,
    Many,
    Maybe,
    Named,
    Number,
    Text,
    Time,
    texts,
    utc_text,
)
from tracker.sources.vocabulary import stock_dismissal

_PAGE_SIZE = 100
_CLOSED_PROJECT = 5
_USUAL_VERSION_FIELD = re.compile(r"affect(ed|s) versions?|found in( version)?", re.IGNORECASE)


class Identified(BaseModel):
    id: Number


class RedmineAccount(BaseModel):
    user: Identified


class RedmineProjectState(Identified):
    status: Maybe[Number] = None
    enabled_modules: Many[Named] | None = None


class RedmineProject(BaseModel):
    project: RedmineProjectState


class RedmineVersion(Identified, Named):
    status: Maybe[Text] = None
    due_date: Maybe[Day] = None
    updated_on: Maybe[Time] = None

    def record(self) -> Version:
        """Redmine keeps no day of closing, but it cannot be later than the last change."""
        due, changed = self.due_date, self.updated_on
        if self.status != "closed":
            return Version(self.name, planned=due)
        closed_early = due and changed and due > changed.date()
        return Version(
            self.name, shipped=changed if closed_early else due or changed, released=True
        )


class RedmineVersions(BaseModel):
    versions: Many[RedmineVersion]


class RedmineStatus(Named):
    id: Maybe[Number] = None
    is_closed: Maybe[bool] = None


class RedmineStatuses(BaseModel):
    issue_statuses: Many[RedmineStatus]


class RedmineField(Identified, Named):
    value: object = None


class RedmineRelation(BaseModel):
    issue_id: Number
    relation_type: Text


class RedmineIssue(Identified):
    project: Identified
    tracker: Named
    status: RedmineStatus
    category: Maybe[Named] = None
    priority: Named | None = None
    created_on: Time
    updated_on: Time
    closed_on: Maybe[Time] = None  # It stays when the issue is reopened.
    custom_fields: Many[RedmineField] = []
    relations: Many[RedmineRelation] = []
    fixed_version: object = None
    subject: object = Field(None, repr=False)
    assigned_to: object = Field(None, repr=False)
    is_private: object = None

    def field(self, name: str) -> RedmineField | None:
        wanted = name.casefold()
        matches = (f for f in self.custom_fields if wanted in (f.name.casefold(), f"cf_{f.id}"))
        return next(matches, None)

    def resolution(self) -> str | None:
        if RedmineRelation(issue_id=self.id, relation_type="duplicates") in self.relations:
            return "duplicate"
        status = self.status.name.lower()
        if stock_dismissal(status) == "rejected":
            return "rejected"
        if status in {"duplicate", "invalid"}:
            return status
        stated = _values(self.field("resolution"))
        return stated[0].lower() if stated else None

    def affected_versions(self, name: str | None) -> tuple[str, ...]:
        usual = (f for f in self.custom_fields if _USUAL_VERSION_FIELD.fullmatch(f.name))
        return _values(self.field(name) if name else next(usual, None))

    def record(
        self, site: str, versions: tuple[str, ...], severity_field: str | None, closed: bool | None
    ) -> Bug:
        if severity_field:
            severity = next(iter(_values(self.field(severity_field))), None)
        else:
            severity = self.priority.name if self.priority else None
        return Bug(
            id=str(self.id),
            key=str(self.id),
            created_at=self.created_on,
            updated_at=self.updated_on,
            versions=versions,
            type=self.tracker.name,
            severity=severity,
            status=self.status.name,
            resolution=self.resolution(),
            is_open=None if closed is None else not closed,
            resolved_at=self.closed_on if closed else None,
            component=(self.category and self.category.name) or None,
            url=f"{site}/issues/{self.id}",
            fix_versions=texts(self.fixed_version),
        )

    def caption(self) -> Caption:
        return Caption(self.subject, (self.assigned_to,), bool(self.is_private))


class RedmineIssues(BaseModel):
    issues: Many[RedmineIssue]
    total_count: Number


class Redmine(Tracker):
    own_keys = FIELD_KEYS
    starter = Starter(
        example_page="https://redmine.example.com/projects/shop",
        signs={60: r"/projects/[a-z0-9]|^[^/]*redmine"},
        token_env="REDMINE_API_KEY",
        scope="Its account needs View Issues.",
        counting="by version or date",
        worst_severities=("immediate", "urgent"),
        version_field="Seen in",
    )

    @staticmethod
    def place_of(page: SplitResult) -> Place:
        found = re.match(r"(.*?)/projects/([\w-]+)", page.path)
        return found and (site_of(page, found[1]), found[2])

    def __init__(self, settings: SourceSettings, http: Connection, titles: bool = False) -> None:
        super().__init__(settings, http, titles)
        self._version_names: dict[int, dict[str, str]] = {}
        self._unseen_fields = set(filter(None, (settings.version_field, settings.severity_field)))

    def check_access(self) -> datetime | None:
        self._confirm_key()
        path = f"/projects/{quote(self.settings.project, safe='')}.json"
        reply = self.http.get(path, {"include": "enabled_modules"}, allow={403})
        if reply.status == 403:
            remedy = "Check that the project is not archived, and that the login may see it"
            raise self.http.error(reply.url, "HTTP 403", remedy)
        project = self.http.parse(RedmineProject, reply).project
        modules = project.enabled_modules
        if modules is not None and Named(name="issue_tracking") not in modules:
            raise self._unreadable("has its issues turned off")
        if project.status == _CLOSED_PROJECT:
            self._note_closed("is closed")
        return reply.clock

    def versions(self) -> list[Version]:
        return [each.record() for each in self._versions_of(quote(self.settings.project, safe=""))]

    def bugs(self, since: datetime | None) -> Iterator[Bug]:
        filters = {"updated_on": f">={utc_text(since)}"} if since else {}
        listed = False
        for bug in by_id(partial(self._page, filters)):
            listed = True
            yield bug
        self._confirm_key()  # One revoked meanwhile has hidden the private issues.
        if listed and not since and self._unseen_fields:
            raise SourceError(
                f"no Redmine issue has a custom field {self._unseen_fields.pop()!r}. "
                "Check version_field and severity_field, and that the login may see the field"
            )

    def _page(self, filters: dict[str, str], last: int) -> tuple[list[Bug], bool]:
        page = self._issues(filters | {"issue_id": f">={last + 1}"})
        return [self._record(issue) for issue in page.issues], len(page.issues) < page.total_count

    def _issues(self, filters: dict[str, str]) -> RedmineIssues:
        query = {
            "project_id": self.settings.project,
            "status_id": "*",
            "sort": "id",
            "limit": str(_PAGE_SIZE),
            "include": "relations",
        }
        return self.http.read(RedmineIssues, "/issues.json", query | filters)

    def _record(self, issue: RedmineIssue) -> Bug:
        self._unseen_fields = {name for name in self._unseen_fields if not issue.field(name)}
        named = issue.affected_versions(self.settings.version_field)
        versions = tuple(self._version_name(issue.project.id, value) for value in named)
        closed = self._is_closed(issue.status)
        bug = issue.record(self.settings.address, versions, self.settings.severity_field, closed)
        return self._captioned(bug, issue)

    def _is_closed(self, status: RedmineStatus) -> bool | None:
        return self._closing.get(status.id) if status.is_closed is None else status.is_closed

    @cached_property
    def _closing(self) -> dict[int | None, bool]:
        """Old servers tell only here which statuses close an issue, and may omit a false flag."""
        listed = self.http.read_if_allowed(RedmineStatuses, "/issue_statuses.json")
        return {one.id: bool(one.is_closed) for one in listed.issue_statuses} if listed else {}

    def _version_name(self, project: int, value: str) -> str:
        """A field of the version type holds ids, and a subproject has versions of its own."""
        if not value.isdigit():
            return value
        if project not in self._version_names:
            versions = self._versions_of(str(project))
            self._version_names[project] = {str(each.id): each.name for each in versions}
        return self._version_names[project].get(value, value)

    def _versions_of(self, project: str) -> list[RedmineVersion]:
        return self.http.read(RedmineVersions, f"/projects/{project}/versions.json").versions

    def _login(self, token: Token) -> Login:
        return token.in_header("X-Redmine-API-Key")

    def _confirm_key(self) -> None:
        """Everywhere else, a wrong key gets 200 and what the public may see."""
        if not self.http.token:
            return
        reply = self.http.get("/users/current.json", allow={403})
        if reply.status == 403:
            remedy = "Turn on the REST web service under Administration, Settings, API"
            raise self.http.error(reply.url, "Redmine takes no API keys", remedy)
        self.http.parse(RedmineAccount, reply)

    def _look_up(self, bugs: Sequence[Bug]) -> Iterator[Bug]:
        for batch in sliced([bug.id for bug in bugs], _PAGE_SIZE):
            yield from map(self._record, self._issues({"issue_id": ",".join(batch)}).issues)


def _values(field: RedmineField | None) -> tuple[str, ...]:
    return texts(field.value) if field else ()
