"""Bugzilla 5, and the variants that Mozilla and Red Hat run."""

import re
from collections.abc import Iterator, Sequence
from datetime import datetime
from functools import partial
from urllib.parse import SplitResult, parse_qs

from more_itertools import sliced
from pydantic import BaseModel

from tracker.errors import SourceError
from tracker.sources.captions import Caption
from tracker.sources.records import Bug, Version
from tracker.sources.trackers.base import FIELD_KEYS, Place, Starter, Tracker, site_of
from tracker.sources.trackers.http.credentials import Login, Token
from tracker.sources.trackers.http.paging import by_id
from tracker.sources.trackers.http.replies import (
    Many,
    Maybe,
    Named,
    Number,
    Text,
    Time,
    first_text,
    texts,
    utc_text,
)
from tracker.sources.vocabulary import says_open

_PAGE_SIZE = 1000
_IDS_IN_ONE_ADDRESS = 100
_BAD_KEY = 306
_MILESTONE = "target_milestone"
_CAPTION_FIELDS = ("summary", "assigned_to_detail", "assigned_to", "groups")


class BugzillaVersion(Named):
    """A version or a milestone. One that is not active can no longer be chosen for a bug."""

    is_active: Maybe[bool] = None


class BugzillaProduct(BaseModel):
    versions: Many[BugzillaVersion]
    milestones: Many[BugzillaVersion] = []
    is_active: bool = True


class BugzillaProducts(BaseModel):
    products: Many[BugzillaProduct]


class BugzillaUsers(BaseModel):
    users: Many[object]


class BugzillaBug(BaseModel, extra="allow"):
    id: Number
    creation_time: Time
    last_change_time: Time | None = None
    status: Text
    resolution: Text
    keywords: Many[Text] = []
    type: Text | None = None
    is_open: Maybe[bool] = None
    cf_last_resolved: Maybe[Time] = None  # Mozilla's addition; stock Bugzilla has no such time.
    component: object = None

    def record(self, site: str, version_field: str, severity_field: str) -> Bug:
        values = dict(self)
        for field in (version_field, severity_field):
            if field not in values:
                raise SourceError(
                    f"bug {self.id} has no field {field!r}. Check version_field and "
                    "severity_field: they take API names, such as cf_found_in"
                )
        is_open = self.is_open
        if is_open is None:
            is_open = says_open(self.status) or not self.resolution
        return Bug(
            id=str(self.id),
            key=str(self.id),
            created_at=self.creation_time,
            updated_at=self.last_change_time,
            versions=texts(values[version_field]),
            type=first_text(self.type),
            labels=tuple(self.keywords),
            severity=first_text(values[severity_field]),
            status=self.status,
            resolution=first_text(self.resolution.lower()),
            is_open=is_open,
            resolved_at=None if is_open else self.cf_last_resolved,
            component=first_text(self.component),
            url=f"{site}/show_bug.cgi?id={self.id}",
            fix_versions=texts(values.get(_MILESTONE)),
        )

    def caption(self) -> Caption:
        title, person, login, groups = map(dict(self).get, _CAPTION_FIELDS)
        return Caption(title, (person, login), bool(groups))


class BugzillaBugs(BaseModel):
    bugs: Many[BugzillaBug]


class Bugzilla(Tracker):
    own_keys = FIELD_KEYS
    starter = Starter(
        example_page="https://bugs.example.com/buglist.cgi?product=Shop",
        signs={40: r"\.cgi/|^[^/]*bugzilla"},
        token_env="BUGZILLA_API_KEY",
        scope="Its account needs no rights.",
        counting="by version",
        worst_severities=("blocker", "critical"),
        has_release_dates=False,
        version_field="cf_found_in",
    )

    @staticmethod
    def place_of(page: SplitResult) -> Place:
        products = parse_qs(page.query).get("product", [])
        folder = re.sub(r"/[^/]+\.cgi$", "", page.path)
        return (site_of(page, folder), products[0]) if len(products) == 1 else None

    def check_access(self) -> datetime | None:
        if self.http.token:
            self._log_in(self.http.token)
        product, clock = self._product()
        if not product.is_active:
            self._note_closed("is closed for new bugs")
        return clock

    def versions(self) -> list[Version]:
        product, _ = self._product()
        return [
            Version(name, milestone=milestone, closed=one.is_active is False)
            for listed, milestone in ((product.versions, False), (product.milestones, True))
            for one in listed
            for name in texts(one.name)
        ]

    def bugs(self, since: datetime | None) -> Iterator[Bug]:
        return self._search({"last_change_time": utc_text(since)} if since else {})

    def _search(self, filters: dict[str, str]) -> Iterator[Bug]:
        return by_id(partial(self._page, filters))

    def _page(self, filters: dict[str, str], last: int) -> tuple[list[Bug], bool]:
        version = self.settings.version_field or "version"
        severity = self.settings.severity_field or "severity"
        captions = _CAPTION_FIELDS if self.titles else ()
        wanted = [*BugzillaBug.model_fields, _MILESTONE, *captions, version, severity]
        query = filters | {
            "product": self.settings.project,
            "include_fields": ",".join(wanted),
            "f1": "bug_id",
            "o1": "greaterthan",
            "v1": str(last),
            "order": "bug_id",
            "limit": str(_PAGE_SIZE),
        }
        reports = self.http.read(BugzillaBugs, f"{self._api}/bug", query).bugs
        site = self.settings.address.removesuffix("/rest")
        bugs = [self._captioned(one.record(site, version, severity), one) for one in reports]
        # A site's own cap shortens pages without a word, so only an empty one is the last.
        return bugs, bool(bugs)

    def _login(self, token: Token) -> Login:
        # Until check_access finds better: a site that does not take this form says so.
        return token.in_query("Bugzilla_api_key")

    def _log_in(self, token: Token) -> None:
        """Find the form of the key that this site reads, trying those first that no log records.

        A site ignores the header of another, and then answers as to an anonymous user. Only a
        user who is logged in may search for users, so that search tells the two apart.
        """
        for login in (token.in_header("X-BUGZILLA-API-KEY"), token.as_bearer(), self._login(token)):
            self.http.login = login
            query = {"match": "reliability-tracker", "include_fields": "id"}
            reply = self.http.get(f"{self._api}/user", query, allow={400, 401})
            if reply.status == 200:
                self.http.parse(BugzillaUsers, reply)
                return
            if isinstance(reply.json, dict) and reply.json.get("code") == _BAD_KEY:
                break
        raise self.http.refused_login(reply.url, f"the key was refused ({reply.complaint})")

    def _look_up(self, bugs: Sequence[Bug]) -> Iterator[Bug]:
        for batch in sliced([bug.id for bug in bugs], _IDS_IN_ONE_ADDRESS):
            yield from self._search({"f2": "bug_id", "o2": "anyexact", "v2": ",".join(batch)})

    def _product(self) -> tuple[BugzillaProduct, datetime | None]:
        wanted = ",".join(["name", *BugzillaProduct.model_fields])
        query = {"names": self.settings.project, "include_fields": wanted}
        reply = self.http.get(f"{self._api}/product", query)
        products = self.http.parse(BugzillaProducts, reply).products
        if not products:
            raise SourceError(
                f"Bugzilla shows no product {self.settings.project!r}. "
                "Check project, and that the login may see it"
            )
        return products[0], reply.clock

    @property
    def _api(self) -> str:
        return "" if self.settings.address.endswith("/rest") else "/rest"
