"""Jira Cloud and Jira Data Center. They share their issues, and differ in how a search pages."""

import re
from collections.abc import Collection, Iterator, Sequence
from datetime import datetime
from functools import cached_property, partial
from typing import TypeVar
from urllib.parse import SplitResult, quote

from pydantic import Field

from tracker.config.source import SourceSettings
from tracker.errors import SourceError
from tracker.sources.captions import Caption
from tracker.sources.records import Bug, Version
from tracker.sources.trackers.base import FIELD_KEYS, Place, Starter, Tracker, site_of
from tracker.sources.trackers.http.connection import Connection, Query
from tracker.sources.trackers.http.credentials import Login, Token
from tracker.sources.trackers.http.paging import Position, by_creation, by_cursor
from tracker.sources.trackers.http.replies import (
    CamelCase,
    Day,
    Link,
    Many,
    Maybe,
    Named,
    Number,
    Reply,
    Text,
    Time,
    first_text,
    texts,
)

T = TypeVar("T")

_IS_OPEN = {"new": True, "indeterminate": True, "done": False}
_PAGE_SIZE = 500
_CLOUD_HOSTS = ".atlassian.net"
_FIX_VERSIONS = "fixVersions"
_CAPTION_FIELDS = ("summary", "assignee", "security")
_HIDDEN_OR_GONE = {403, 404}
# Jira translates types and resolutions for each account, and the default rules are in English.
_IN_ENGLISH = {"Accept-Language": "en", "X-Force-Accept-Language": "true"}


class JiraServerInfo(CamelCase):
    version: str
    deployment_type: str = "Server"
    base_url: Maybe[Link] = None


class JiraAccount(CamelCase):
    active: bool = True


class JiraProject(CamelCase):
    key: str = Field(pattern=r"^[\w.-]+$")
    archived: Maybe[bool] = None
    deleted: Maybe[bool] = None


class JiraField(CamelCase):
    id: Text
    name: Text


class JiraVersion(CamelCase):
    name: Text
    released: Maybe[bool] = None
    archived: Maybe[bool] = None
    start_date: Maybe[Day] = None
    release_date: Maybe[Day] = None

    def record(self) -> Version:
        """One date serves as the plan, and then as the day on which the version was released."""
        if self.released:
            return Version(self.name, self.start_date, shipped=self.release_date, released=True)
        return Version(
            self.name, self.start_date, planned=self.release_date, closed=bool(self.archived)
        )


class JiraStatusCategory(CamelCase):
    key: Text


class JiraStatus(CamelCase, Named):
    status_category: Maybe[JiraStatusCategory] = None

    def is_open(self) -> bool | None:
        """The category's key is the same in every workflow and language."""
        return _IS_OPEN.get(self.status_category.key) if self.status_category else None


class JiraFields(CamelCase, extra="allow"):
    project: JiraProject | None = None
    created: Time
    updated: Time
    issuetype: Named
    labels: Many[Text] | None = None
    status: Maybe[JiraStatus] = None
    resolution: Named | None = None
    resolutiondate: Maybe[Time] = None
    statuscategorychangedate: Maybe[Time] = None
    components: object = None


class JiraIssue(CamelCase):
    id: Number
    key: Text
    fields: JiraFields

    def record(self, site: str, version_field: str, severity_field: str) -> Bug:
        fields = self.fields
        values = dict(fields)
        is_open = fields.status.is_open() if fields.status else None
        # A workflow may end without a resolution. Cloud then still tells when it was done.
        done = fields.resolutiondate or fields.statuscategorychangedate
        return Bug(
            id=str(self.id),
            key=self.key,
            created_at=fields.created,
            updated_at=fields.updated,
            versions=texts(values.get(version_field)),
            type=fields.issuetype.name,
            labels=tuple(fields.labels or ()),
            severity=first_text(values.get(severity_field)),
            status=fields.status.name if fields.status else None,
            resolution=fields.resolution.name.lower() if fields.resolution else None,
            is_open=is_open,
            resolved_at=done if is_open is False else None,
            component=min(texts(fields.components), key=str.casefold, default=None),
            url=f"{site}/browse/{quote(self.key, safe='')}",
            fix_versions=texts(values.get(_FIX_VERSIONS)),
        )

    def caption(self) -> Caption:
        title, assignee, security_level = map(dict(self.fields).get, _CAPTION_FIELDS)
        return Caption(title, (assignee,), bool(security_level))


class CloudPage(CamelCase):
    issues: Many[JiraIssue]
    next_page_token: Text | None = None
    is_last: bool | None = None


class DataCenterPage(CamelCase):
    issues: Many[JiraIssue]
    start_at: Number
    total: Number


class Jira(Tracker):
    own_keys = (*FIELD_KEYS, "user")
    starter = Starter(
        example_page="https://acme.atlassian.net/browse/SHOP",
        signs={0: r"^[^/]+\.atlassian\.net/", 50: r"/(browse|projects)/[A-Z]|^[^/]*jira"},
        token_env="JIRA_TOKEN",
        scope="Its account needs Browse Projects.",
        counting="by version",
        worst_severities=("highest", "blocker", "critical"),
        version_field="Found In",
    )

    @staticmethod
    def place_of(page: SplitResult) -> Place:
        found = re.match(r"(.*?)/(?:browse|projects)/(\w+)(-\d+)?(/|$)", page.path)
        cloud = page.netloc.endswith(_CLOUD_HOSTS)
        return found and (site_of(page, "" if cloud else found[1]), found[2].upper())

    @classmethod
    def check_settings(cls, settings: SourceSettings) -> None:
        if cls.needs_user(settings.address) and settings.token_env and not settings.user:
            raise ValueError("Jira Cloud needs user, the e-mail address of the token's account")

    @staticmethod
    def needs_user(address: str) -> bool:
        return address.endswith(_CLOUD_HOSTS)

    def __init__(self, settings: SourceSettings, http: Connection, titles: bool = False) -> None:
        super().__init__(settings, http, titles)
        http.headers = _IN_ENGLISH

    def check_access(self) -> datetime | None:
        if self.http.token:
            self._read(JiraAccount, f"{self._api}/myself")
        reply = self._get(self._project_path)
        project = self.http.parse(JiraProject, reply)
        if project.archived or project.deleted:  # Its issues have then left the search.
            raise self._unreadable("is archived" if project.archived else "is in the trash")
        return reply.clock

    def versions(self) -> list[Version]:
        versions = self._read(Many[JiraVersion], f"{self._project_path}/versions")
        return [version.record() for version in versions]

    def bugs(self, since: datetime | None) -> Iterator[Bug]:
        if self._is_cloud:
            yield from by_cursor(partial(self._cloud_page, since), "")
        else:
            yield from by_creation(partial(self._data_center_page, since))

    def _cloud_page(self, since: datetime | None, token: str) -> tuple[list[Bug], str | None]:
        query = self._search(updated=since) | ({"nextPageToken": token} if token else {})
        page = self._read(CloudPage, f"{self._api}/search/jql", query)
        if page.is_last is False and not page.next_page_token:
            raise SourceError("Jira says that more issues follow, but gives no way to them")
        return list(map(self._record, page.issues)), page.next_page_token or None

    def _data_center_page(self, since: datetime | None, at: Position) -> tuple[list[Bug], bool]:
        query = self._search(updated=since, created=at.created_from) | {"startAt": str(at.rows)}
        page = self._read(DataCenterPage, f"{self._api}/search", query)
        more = at.rows + len(page.issues) < page.total
        if page.start_at != at.rows or (more and not page.issues):
            raise SourceError(
                f"Jira counts {page.total} issues but lists none after the first {at.rows}. "
                "Its administrator may have to widen the search window"
            )
        return list(map(self._record, page.issues)), more

    def _search(self, **lower_bounds: datetime | None) -> dict[str, str]:
        """Times go as epoch milliseconds: Jira reads any other form in the account's zone."""
        bounds = "".join(
            f" AND {field} >= {int(moment.timestamp()) * 1000}"
            for field, moment in lower_bounds.items()
            if moment
        )
        return {
            "jql": f'project = "{self._key}"{bounds} ORDER BY created ASC, key ASC',
            "fields": self._wanted_fields,
            "maxResults": str(_PAGE_SIZE),
        }

    def _login(self, token: Token) -> Login:
        return token.as_password() if token.user else token.as_bearer()

    def _look_up(self, bugs: Sequence[Bug]) -> Iterator[Bug]:
        # One by one, because the search index is what may have dropped them.
        for bug in bugs:
            query = {"fields": self._wanted_fields}
            reply = self._get(f"{self._api}/issue/{bug.id}", query, allow=_HIDDEN_OR_GONE)
            if reply.status == 200:
                issue = self.http.parse(JiraIssue, reply)
                if not issue.fields.project or issue.fields.project.key == self._key:
                    yield self._record(issue)

    def _record(self, issue: JiraIssue) -> Bug:
        return self._captioned(issue.record(self._site, *self._field_ids), issue)

    def _read(self, shape: type[T], path: str, query: Query | None = None) -> T:
        return self.http.parse(shape, self._get(path, query))

    def _get(self, path: str, query: Query | None = None, allow: Collection[int] = ()) -> Reply:
        """After a failed login Jira carries on as an anonymous user, and only a header tells."""
        reply = self.http.get(path, query, allow)
        reason = reply.headers.get("x-seraph-loginreason", "")
        anonymous = reply.headers.get("x-ausername") == "anonymous"
        if self.http.token and (anonymous or "AUTHENTICAT" in reason):
            raise self.http.refused_login(reply.url, "Jira did not accept the login")
        return reply

    @cached_property
    def _server(self) -> JiraServerInfo:
        return self._read(JiraServerInfo, "/rest/api/2/serverInfo")

    @property
    def _is_cloud(self) -> bool:
        return self._server.deployment_type == "Cloud"

    @property
    def _site(self) -> str:
        """Where people browse. With a scoped token, `url` is a gateway that has no pages."""
        return (self._server.base_url or self.settings.address).rstrip("/")

    @property
    def _api(self) -> str:
        return "/rest/api/3" if self._is_cloud else "/rest/api/2"

    @property
    def _project_path(self) -> str:
        return f"{self._api}/project/{quote(self.settings.project, safe='')}"

    @cached_property
    def _key(self) -> str:
        """The config may hold the project's id, or a key that it had before."""
        return self._read(JiraProject, self._project_path).key

    @property
    def _wanted_fields(self) -> str:
        captions = _CAPTION_FIELDS if self.titles else ()
        return ",".join((*JiraFields.model_fields, _FIX_VERSIONS, *captions, *self._field_ids))

    @cached_property
    def _field_ids(self) -> tuple[str, str]:
        """The ids of the fields that hold the affected version and the severity."""
        version, severity = self.settings.version_field, self.settings.severity_field
        known = self._read(Many[JiraField], f"{self._api}/field") if version or severity else []
        return (
            _field_id(version, known) if version else "versions",
            _field_id(severity, known) if severity else "priority",
        )


def _field_id(name: str, known: list[JiraField]) -> str:
    """Jira ignores an unknown field in a search, which would leave every bug without a value."""
    ids = [field.id for field in known if name == field.id] or [
        field.id for field in known if name.casefold() == field.name.casefold()
    ]
    if len(ids) != 1:
        raise SourceError(
            f"Jira has {len(ids) or 'no'} fields named {name!r}. "
            "Give the field's exact name, or its id, such as customfield_10042"
        )
    return ids[0]
