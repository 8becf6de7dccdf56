"""GitLab, hosted or self-managed."""

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from functools import cached_property, partial
from urllib.parse import SplitResult, quote, unquote

from more_itertools import sliced
from pydantic import BaseModel, Field

from tracker.sources.captions import Caption
from tracker.sources.records import Bug, Version
from tracker.sources.trackers.base import (
    Place,
    Starter,
    Tracker,
    component_in,
    milestone_version,
    oldest_first,
    site_of,
)
from tracker.sources.trackers.gitlab_work_items import GraphQLRefusedError, ProjectGraph, WholeItem
from tracker.sources.trackers.http.connection import REFUSALS
from tracker.sources.trackers.http.credentials import Login, Token
from tracker.sources.trackers.http.paging import Position, by_creation, by_link
from tracker.sources.trackers.http.replies import (
    Day,
    Link,
    Many,
    Maybe,
    Number,
    Text,
    Time,
    texts,
    utc_text,
)
from tracker.sources.trackers.issue_forms import versions_in

_PAGE_SIZE = 100
_CUSTOM_TYPES_SINCE = 19
_IS_OPEN = {"opened": True, "reopened": True, "closed": False}


class GitLabUser(BaseModel):
    id: Number


class GitLabServer(BaseModel):
    version: str = Field(pattern=r"^[0-9]{1,4}\.")


class GitLabState(BaseModel):
    archived: bool | None = None
    issues_enabled: bool | None = None  # For this login: they may be for members only.


class GitLabProject(GitLabState):
    id: Number
    path_with_namespace: Text | None = None
    issues_access_level: str | None = None
    releases_access_level: str | None = None
    repository_access_level: str | None = None


class GitLabRelease(BaseModel):
    tag_name: Text
    released_at: Maybe[Time] = None
    upcoming_release: Maybe[bool] = False

    def record(self) -> Version:
        if self.upcoming_release:
            return Version(self.tag_name, planned=self.released_at and self.released_at.date())
        return Version(self.tag_name, shipped=self.released_at, released=True)


class GitLabMilestone(BaseModel):
    title: Text
    state: Maybe[Text] = None
    due_date: Maybe[Day] = None


class GitLabLinks(BaseModel):
    closed_as_duplicate_of: str | None = None


class GitLabIssue(BaseModel):
    id: Number
    iid: Number
    created_at: Time
    updated_at: Time
    labels: Many[Text]
    state: Maybe[Text] = None
    closed_at: Maybe[Time] = None
    web_url: Maybe[Link] = None
    description: object = Field(None, repr=False)
    issue_type: Text = "issue"
    severity: Text | None = None
    moved_to_id: Number | None = None
    links: GitLabLinks = Field(default_factory=GitLabLinks, alias="_links")
    milestone: object = None
    title: object = Field(None, repr=False)
    assignee: object = Field(None, repr=False)
    assignees: object = Field(None, repr=False)
    confidential: object = None

    def record(self, version_field: str | None) -> Bug:
        return Bug(
            id=str(self.id),
            key=str(self.iid),
            created_at=self.created_at,
            updated_at=self.updated_at,
            versions=versions_in(self.description, version_field),
            type=self.issue_type,
            labels=tuple(self.labels),
            severity=None if self.severity == "UNKNOWN" else self.severity,
            status=self.state,
            resolution=self._resolution(),
            is_open=_IS_OPEN.get(self.state or ""),
            resolved_at=self.closed_at if self.state == "closed" else None,
            component=component_in(self.labels),
            url=self.web_url,
            fix_versions=texts(self.milestone, "title"),
        )

    def caption(self) -> Caption:
        return Caption(self.title, (self.assignees, self.assignee), bool(self.confidential))

    def _resolution(self) -> str | None:
        if self.state != "closed":
            return None
        if self.moved_to_id:
            return "moved"
        return "duplicate" if self.links.closed_as_duplicate_of else None


class GitLab(Tracker):
    own_keys = ("version_field",)
    public_url = "https://gitlab.com"
    starter = Starter(
        example_page="https://gitlab.com/acme/shop",
        signs={0: r"^(www\.)?gitlab\.com/", 10: r"^[^/]*gitlab|/-/"},
        token_env="GITLAB_TOKEN",
        scope="It needs the scope read_api and the role Reporter.",
        counting="by label",
    )

    @staticmethod
    def place_of(page: SplitResult) -> Place:
        found = re.match(r"/([^/]+/.+?)(/-/.*|/issues(/\d+)?)?$", page.path)
        return found and (site_of(page), unquote(found[1]))

    def check_access(self) -> datetime | None:
        if self.http.token:
            self.http.read(GitLabUser, f"{self._api}/user")
        reply = self.http.get(self._path)
        project = self.http.parse(GitLabProject, reply)
        state: GitLabState = project
        if project.archived is None:  # REST tells neither to an anonymous user.
            with suppress(GraphQLRefusedError):
                state = self._graph.read(GitLabState, "archived issues_enabled: issuesEnabled")
        if project.issues_access_level == "disabled" or state.issues_enabled is False:
            raise self._unreadable("has its issues turned off, or hidden from this login")
        if state.archived:
            self._note_closed("is archived")
        return reply.clock

    def versions(self) -> list[Version]:
        return self._releases() + self._milestones()

    def _releases(self) -> list[Version]:
        project = self._project
        if "disabled" in (project.releases_access_level, project.repository_access_level):
            return []
        query = {"per_page": _PAGE_SIZE}
        releases = by_link(self.http, Many[GitLabRelease], f"{self._path}/releases", query)
        return oldest_first(release.record() for release in releases)

    def _milestones(self) -> list[Version]:
        """Those of the project and its groups. Even a public project shows them only to a login."""
        path, query = f"{self._path}/milestones", {"include_ancestors": "true", "per_page": "100"}
        return [
            milestone_version(milestone.title, milestone.due_date, milestone.state)
            for milestone in by_link(self.http, Many[GitLabMilestone], path, query, REFUSALS)
        ]

    def bugs(self, since: datetime | None) -> Iterator[Bug]:
        # GitLab's own cursor for issues needs version 18.3; this way works on every version.
        issues = by_creation(partial(self._page, since))
        return self._with_custom_types(issues, {"updatedAfter": since and utc_text(since)})

    def _with_custom_types(
        self, issues: Iterable[Bug], filters: dict[str, object]
    ) -> Iterator[Bug]:
        """REST leaves out the items of a custom type, and calls a renamed type by its old name."""
        types = self._types(filters)
        for bug in issues:
            name = types.pop(bug.key, None)
            renamed = name and name.lower().replace(" ", "_") != bug.type
            yield replace(bug, type=name) if renamed else bug
        for batch in sliced(list(types), _PAGE_SIZE):
            yield from map(self._record, self._graph.items(list(batch), self.titles))

    def _record(self, item: GitLabIssue | WholeItem) -> Bug:
        return self._captioned(item.record(self.settings.version_field), item)

    def _types(self, filters: dict[str, object]) -> dict[str, str]:
        if self._has_custom_types is False:
            return {}
        try:
            return self._graph.types(filters)
        except GraphQLRefusedError:
            notes = self.remarks.doubts if self._has_custom_types else self.remarks.warnings
            notes.add(
                "GitLab refuses to list work items through /api/graphql, so bugs of a custom type "
                "would be missed. Use a token with the scope read_api, and let it reach that path."
            )
            return {}

    @cached_property
    def _has_custom_types(self) -> bool | None:
        """Whether the server is new enough for them. Only a login is told."""
        server = self.http.read_if_allowed(GitLabServer, f"{self._api}/version")
        return int(server.version.partition(".")[0]) >= _CUSTOM_TYPES_SINCE if server else None

    @cached_property
    def _project(self) -> GitLabProject:
        return self.http.read(GitLabProject, self._path)

    @cached_property
    def _graph(self) -> ProjectGraph:
        return ProjectGraph(self.http, self._project.path_with_namespace or self.settings.project)

    def _page(self, since: datetime | None, at: Position) -> tuple[list[Bug], bool]:
        times = {"updated_after": since, "created_after": at.created_from}
        query: dict[str, str | int] = {key: utc_text(time) for key, time in times.items() if time}
        query.update(order_by="created_at", sort="asc", per_page=_PAGE_SIZE, page=at.pages + 1)
        reply = self.http.get(f"{self._path}/issues", query)
        bugs = list(map(self._record, self.http.parse(Many[GitLabIssue], reply)))
        return bugs, len(bugs) >= _PAGE_SIZE or self.http.next_link(reply) is not None

    def _login(self, token: Token) -> Login:
        return token.in_header("PRIVATE-TOKEN")

    def _look_up(self, bugs: Sequence[Bug]) -> Iterator[Bug]:
        for batch in sliced([bug.key for bug in bugs], _PAGE_SIZE):
            query = {"iids[]": list(batch), "per_page": [str(_PAGE_SIZE)]}
            issues = by_link(self.http, Many[GitLabIssue], f"{self._path}/issues", query)
            yield from self._with_custom_types(map(self._record, issues), {"iids": batch})

    @property
    def _api(self) -> str:
        return "" if self.settings.address.endswith("/api/v4") else "/api/v4"

    @property
    def _path(self) -> str:
        return f"{self._api}/projects/{quote(self.settings.project, safe='')}"
