"""Gitea, and its fork Forgejo, which runs Codeberg. Their API is GitHub's but for what is here."""

import re
from collections.abc import Collection, Iterator
from datetime import datetime
from math import inf
from typing import TypeVar
from urllib.parse import SplitResult

from pydantic import BaseModel

from tracker.config.source import SourceSettings
from tracker.sources.records import Bug, Version
from tracker.sources.trackers.base import Place, Starter, milestone_version, site_of
from tracker.sources.trackers.github import (
    GitHub,
    GitHubIssue,
    GitHubRelease,
    check_repository_name,
)
from tracker.sources.trackers.http.connection import REFUSALS, Query
from tracker.sources.trackers.http.paging import by_overlap
from tracker.sources.trackers.http.replies import (
    Day,
    Many,
    Maybe,
    Number,
    Reply,
    Text,
    Time,
    utc_text,
)

_PAGE_SIZE = 50
_API = "/api/v1"
# A site may live below a path, so a repository is told by what follows it.
_TABS = (
    "issues|pulls|releases|tags|milestones?|labels|projects|src|commits?|branches|compare|wiki"
    "|actions|activity|packages|settings"
)


class GiteaRepository(BaseModel):
    has_releases: bool = True
    external_tracker: object = None
    archived_at: Maybe[Time] = None


class GiteaRelease(GitHubRelease):
    id: Number


class GiteaMilestone(BaseModel):
    id: Number
    title: Text
    state: Maybe[Text] = None
    # It is written in the server's zone, in which the day was typed and is shown.
    due_on: Maybe[Day] = None


Row = TypeVar("Row", GitHubIssue, GiteaRelease, GiteaMilestone)


class Gitea(GitHub):
    public_url = ""
    starter = Starter(
        example_page="https://codeberg.org/acme/shop",
        signs={0: r"^(www\.)?(codeberg\.org|gitea\.com)/", 25: r"^[^/]*(gitea|forgejo|codeberg)"},
        token_env="GITEA_TOKEN",
        scope="It needs the scopes read:issue and read:repository.",
        counting="by label",
        worst_severities=("blocker", "critical"),
    )

    @staticmethod
    def place_of(page: SplitResult) -> Place:
        found = re.match(rf"(.*){_API}/repos/([^/]+/[^/]+)", page.path) or re.match(
            rf"(.*?)/([^/]+/[^/]+)(/({_TABS})(/|$)|$)", page.path
        )
        return found and (site_of(page, found[1]), found[2])

    @classmethod
    def check_settings(cls, settings: SourceSettings) -> None:
        check_repository_name(settings.project)

    def bugs(self, since: datetime | None) -> Iterator[Bug]:
        # Without `type`, issues that the login may not read give an empty list, and no error.
        query = {"state": "all", "type": "issues"}
        if since:
            query["since"] = utc_text(since)
        for issue in self._list(Many[GitHubIssue], "issues", query):
            yield self._record(issue)

    def _check_repository(self, reply: Reply) -> None:
        super()._check_repository(reply)
        repository = self.http.parse(GiteaRepository, reply)
        if repository.external_tracker:
            raise self._unreadable("uses an external issue tracker")
        # The time is 0 if the server was too old to keep it.
        if self.remarks.closed and (since := repository.archived_at) and since.timestamp() > 0:
            self.remarks.closed_at = since

    def _releases(self) -> Iterator[GitHubRelease]:
        if self.http.read(GiteaRepository, self._path).has_releases:
            yield from self._list(Many[GiteaRelease], "releases", {})

    def _milestones(self) -> Iterator[Version]:
        for milestone in self._list(Many[GiteaMilestone], "milestones", {"state": "all"}, REFUSALS):
            yield milestone_version(milestone.title, milestone.due_on, milestone.state)

    def _list(
        self, shape: type[list[Row]], name: str, query: Query, empty_on: Collection[int] = ()
    ) -> Iterator[Row]:
        """Gitea has no cursor, cannot sort, and gives milestones no Link header."""

        def fetch(page: int, size: int) -> tuple[dict[int, Row], float]:
            allow = empty_on if page == 1 else ()
            paged = {**query, "page": page, "limit": size}
            reply = self.http.get(f"{self._path}/{name}", paged, allow)
            rows = [] if reply.status in allow else self.http.parse(shape, reply)
            total = reply.headers.get("x-total-count", "")
            return {row.id: row for row in rows}, float(total) if total.isdecimal() else inf

        return by_overlap(fetch, _PAGE_SIZE)

    @property
    def _repositories(self) -> str:
        return "/repos" if self.settings.address.endswith(_API) else f"{_API}/repos"
