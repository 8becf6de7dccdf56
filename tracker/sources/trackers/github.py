"""GitHub and GitHub Enterprise Server."""

import re
from collections.abc import Iterator, Sequence
from datetime import date, datetime, timedelta
from functools import cached_property
from typing import Any
from urllib.parse import SplitResult, urlsplit

from pydantic import BaseModel, Field

from tracker.config.source import SourceSettings
from tracker.sources.captions import Caption
from tracker.sources.records import PULL_REQUEST, Bug, Version
from tracker.sources.trackers.base import (
    Place,
    Starter,
    Tracker,
    component_in,
    milestone_version,
    oldest_first,
    site_of,
)
from tracker.sources.trackers.http.connection import REFUSALS, StatusError
from tracker.sources.trackers.http.credentials import Login, Token
from tracker.sources.trackers.http.paging import by_link
from tracker.sources.trackers.http.replies import (
    Link,
    Many,
    Maybe,
    Named,
    Number,
    Reply,
    Text,
    Time,
    texts,
    utc_text,
)
from tracker.sources.trackers.issue_forms import versions_in

_IS_OPEN = {"open": True, "closed": False}
_TRANSFERRED_OR_GONE = {301, 404, 410}


class GitHubRepository(BaseModel):
    full_name: str = Field(pattern=r"^[\w.-]+/[\w.-]+$")
    has_issues: bool = True
    archived: bool = False
    disabled: bool = False


class GitHubRelease(BaseModel):
    tag_name: Text
    published_at: Maybe[Time] = None
    draft: Maybe[bool] = False
    prerelease: Maybe[bool] = False

    def record(self) -> Version:
        return Version(
            self.tag_name,
            shipped=self.published_at,
            released=True,
            prerelease=bool(self.prerelease),
        )


class GitHubMilestone(BaseModel):
    title: Text
    state: Maybe[Text] = None
    due_on: Maybe[Time] = None

    def due_day(self) -> date | None:
        """`due_on` is the midnight that begins the day: in UTC, in California, or for its author.

        So it must not be read in the project's zone, and an evening's full minute in UTC is the
        next day's start further east.
        """
        if self.due_on is None:
            return None
        from_the_east = self.due_on.hour > 12 and self.due_on.second == 0
        return self.due_on.date() + timedelta(days=from_the_east)

    def record(self) -> Version:
        return milestone_version(self.title, self.due_day(), self.state)


class GitHubIssue(BaseModel):
    id: Number
    number: Number
    created_at: Time
    updated_at: Time
    labels: Many[Named]
    state: Maybe[Text] = None
    closed_at: Maybe[Time] = None
    html_url: Maybe[Link] = None
    body: object = Field(None, repr=False)
    state_reason: Text | None = None
    type: Named | None = None
    pull_request: dict[str, Any] | None = None
    milestone: object = None
    title: object = Field(None, repr=False)
    assignee: object = Field(None, repr=False)
    assignees: object = Field(None, repr=False)

    def record(self, version_field: str | None) -> Bug:
        kind = self.type.name if self.type else "issue"
        reason = self.state_reason if self.state == "closed" else None
        labels = tuple(label.name for label in self.labels)
        return Bug(
            id=str(self.id),
            key=str(self.number),
            created_at=self.created_at,
            updated_at=self.updated_at,
            versions=versions_in(self.body, version_field),
            type=kind if self.pull_request is None else PULL_REQUEST,
            labels=labels,
            status=self.state,
            resolution=reason.replace("_", " ") if reason else None,
            is_open=_IS_OPEN.get(self.state or ""),
            resolved_at=self.closed_at if self.state == "closed" else None,
            component=component_in(labels),
            url=self.html_url,
            fix_versions=texts(self.milestone, "title"),
        )

    def caption(self) -> Caption:
        return Caption(self.title, (self.assignees, self.assignee))


def check_repository_name(project: str) -> None:
    if not re.fullmatch(r"[\w.-]+/[\w.-]+", project):
        raise ValueError("project must be OWNER/REPOSITORY, such as acme/shop")


class GitHub(Tracker):
    """Also the base of `Gitea`, whose API is modelled on this one."""

    own_keys = ("version_field",)
    public_url = "https://api.github.com"
    starter = Starter(
        example_page="https://github.com/acme/shop",
        signs={0: r"^((www\.|api\.)?github\.com|[^/]+\.ghe\.com)/", 20: r"^[^/]*github"},
        token_env="GITHUB_TOKEN",
        scope="It needs read access to Issues and Contents.",
        counting="by label",
    )

    @staticmethod
    def place_of(page: SplitResult) -> Place:
        found = re.match(r"(?:(?:/api/v3)?/repos(?=/[^/]+/))?/([^/]+/[^/]+)", page.path)
        host = page.netloc.removeprefix("www.").removeprefix("api.")
        hosted = host == "github.com" or host.endswith(".ghe.com")
        return found and (f"https://api.{host}" if hosted else site_of(page, "/api/v3"), found[1])

    @classmethod
    def check_settings(cls, settings: SourceSettings) -> None:
        if urlsplit(settings.address).hostname == "github.com":
            raise ValueError(f"url must be the API's address, {cls.public_url}")
        check_repository_name(settings.project)

    def check_access(self) -> datetime | None:
        # A bad token gets 401 here too, whereas /user refuses the good tokens of Actions and apps.
        reply = self.http.get(self._path)
        self._check_repository(reply)
        return reply.clock

    def _check_repository(self, reply: Reply) -> None:
        repository = self.http.parse(GitHubRepository, reply)
        if repository.disabled:
            raise self._unreadable("is disabled")
        if not repository.has_issues:
            raise self._unreadable("has its issues turned off")
        if repository.archived:
            self._note_closed("is archived")

    def versions(self) -> list[Version]:
        published = [release.record() for release in self._releases() if not release.draft]
        return [*oldest_first(published), *self._milestones()]

    def _milestones(self) -> Iterator[Version]:
        path, query = f"{self._path}/milestones", {"per_page": "100", "state": "all"}
        for milestone in by_link(self.http, Many[GitHubMilestone], path, query, REFUSALS):
            yield milestone.record()

    def _releases(self) -> Iterator[GitHubRelease]:
        """The newest come first. Past a cap, which varies, the answer is 422."""
        listed = 0
        try:
            path = f"{self._path}/releases"
            for release in by_link(self.http, Many[GitHubRelease], path, {"per_page": "100"}):
                listed += 1
                yield release
        except StatusError as error:
            if error.status != 422 or not listed:
                raise
            self.remarks.versions_cut = True
            self.remarks.warnings.add(
                f"GitHub lists only the newest {listed:,} releases. Older ones keep the dates "
                "that earlier syncs have read. Give any others in the config."
            )

    def bugs(self, since: datetime | None) -> Iterator[Bug]:
        query = {"state": "all", "sort": "created", "direction": "asc", "per_page": "100"}
        if since:
            query["since"] = utc_text(since)
        for issue in by_link(self.http, Many[GitHubIssue], f"{self._path}/issues", query):
            yield self._record(issue)

    def _record(self, issue: GitHubIssue) -> Bug:
        return self._captioned(issue.record(self.settings.version_field), issue)

    def _login(self, token: Token) -> Login:
        return token.as_bearer()

    def _look_up(self, bugs: Sequence[Bug]) -> Iterator[Bug]:
        for bug in bugs:
            path = f"{self._repositories}/{self._present_name}/issues/{bug.key}"
            reply = self.http.get(path, allow=_TRANSFERRED_OR_GONE)
            if reply.status == 200:
                yield self._record(self.http.parse(GitHubIssue, reply))

    @property
    def _repositories(self) -> str:
        return "/repos"

    @property
    def _path(self) -> str:
        return f"{self._repositories}/{self.settings.project}"

    @cached_property
    def _present_name(self) -> str:
        """Under a repository's old name every issue redirects, as if it had been transferred."""
        return self.http.read(GitHubRepository, self._path).full_name
