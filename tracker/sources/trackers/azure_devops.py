"""Azure DevOps Services and Server, through the reporting feed, which has no cap on its rows."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from functools import cached_property, partial
from urllib.parse import SplitResult, parse_qs, quote, unquote

from more_itertools import sliced
from pydantic import BaseModel, Field

from tracker import clock
from tracker.errors import SourceError
from tracker.sources.captions import Caption
from tracker.sources.records import Bug, Version
from tracker.sources.trackers.base import FIELD_KEYS, Place, Starter, Tracker, site_of
from tracker.sources.trackers.http.credentials import Login, Token
from tracker.sources.trackers.http.paging import by_cursor
from tracker.sources.trackers.http.replies import (
    Day,
    Many,
    Maybe,
    Named,
    Number,
    Reply,
    Text,
    Time,
    first_text,
    texts,
    utc_text,
)

_API_VERSION = {"api-version": "7.1"}
_IDS_IN_ONE_REQUEST = 200
_DISMISSALS = {"duplicate", "as designed", "cannot reproduce", "obsolete", "not a bug", "rejected"}
VERSION_FIELD = "Microsoft.VSTS.Build.FoundIn"
SEVERITY_FIELD = "Microsoft.VSTS.Common.Severity"
_AREA = "System.AreaPath"
ITERATION_FIELD = "System.IterationPath"
_CAPTION_FIELDS = ("System.Title", "System.AssignedTo")
_ITERATIONS = "classificationnodes/iterations"
_ITERATION_LEVELS = 14  # The most that a project may have.
# Most iterations are sprints. "2.1", "Shop 2.1", "v3" and "Release 3" are releases.
_RELEASE_NAME = re.compile(
    r"(?!.*(sprint|iteration|week|\bpi\b))(.*\d\.\d|(v|rel|release|version)\W?\d)", re.IGNORECASE
)
# Resolved means "not yet verified", and Azure Boards keeps such a bug on the backlog.
_IS_OPEN_BY_CATEGORY = {
    **dict.fromkeys(("Proposed", "InProgress", "Resolved"), True),
    **dict.fromkeys(("Completed", "Removed"), False),
}
# The states of the four stock processes, for a server that does not tell their categories.
_IS_OPEN_BY_STATE = {
    **dict.fromkeys(("New", "Proposed", "Approved", "To Do", "Active", "Committed"), True),
    **dict.fromkeys(("Doing", "In Progress", "Resolved"), True),
    **dict.fromkeys(("Closed", "Done", "Removed"), False),
}


def iterations_in(path: str) -> tuple[str, ...]:
    """The iterations of a path, without the project. A sprint's bug is also its release's."""
    return texts(path.split("\\")[1:])


class IterationDates(BaseModel):
    finish: Maybe[Day] = Field(None, alias="finishDate")


class Iteration(BaseModel):
    name: Text
    attributes: Maybe[IterationDates] = None
    children: "Many[Iteration]" = []

    def releases(self) -> Iterator[Version]:
        """The iterations below this one that are named as releases."""
        for child in self.children:
            if _RELEASE_NAME.match(child.name):
                due = child.attributes.finish if child.attributes else None
                yield Version(child.name, planned=due, milestone=True)
            yield from child.releases()


class WorkItemFields(BaseModel, extra="allow"):
    """Empty fields are absent from a reply, even when they were asked for."""

    project: Text = Field(alias="System.TeamProject")
    type: Text = Field(alias="System.WorkItemType")
    created: Time = Field(alias="System.CreatedDate")
    changed: Time = Field(alias="System.ChangedDate")
    state: Text = Field("", alias="System.State")
    state_changed: Maybe[Time] = Field(None, alias="Microsoft.VSTS.Common.StateChangeDate")
    closed: Maybe[Time] = Field(None, alias="Microsoft.VSTS.Common.ClosedDate")
    reason: Text = Field("", alias="System.Reason")
    resolved_reason: Text = Field("", alias="Microsoft.VSTS.Common.ResolvedReason")
    tags: Text = Field("", alias="System.Tags")
    deleted: bool = Field(False, alias="System.IsDeleted")

    def resolution(self) -> str | None:
        # Closing a resolved bug replaces its reason with "Verified"; the resolved reason stays.
        for reason in (self.reason.lower(), self.resolved_reason.lower()):
            if reason in _DISMISSALS:
                return reason
        return "removed" if self.state == "Removed" else self.resolved_reason.lower() or None


class WorkItem(BaseModel):
    id: Number
    fields: WorkItemFields

    def record(
        self, project: str, version_field: str, severity_field: str, is_open: bool | None = None
    ) -> Bug:
        """`project` is its address, and `is_open` is what the type's workflow says of the state."""
        fields = self.fields
        values = {name.lower(): value for name, value in fields}
        is_open = _IS_OPEN_BY_STATE.get(fields.state) if is_open is None else is_open
        return Bug(
            id=str(self.id),
            key=str(self.id),
            created_at=fields.created,
            updated_at=fields.changed,
            versions=texts(values.get(version_field.lower())),
            type=fields.type,
            labels=texts(fields.tags.split(";")),
            severity=first_text(values.get(severity_field.lower())),
            status=fields.state or None,
            resolution=fields.resolution(),
            deleted=fields.deleted,
            is_open=is_open,
            resolved_at=(fields.closed or fields.state_changed) if is_open is False else None,
            component=first_text(values.get(_AREA.lower())),
            url=f"{project}/_workitems/edit/{self.id}",
            fix_versions=iterations_in(first_text(values.get(ITERATION_FIELD.lower())) or ""),
        )

    def caption(self) -> Caption:
        title, assignee = map(dict(self.fields).get, _CAPTION_FIELDS)
        return Caption(title, (assignee,))


class WorkItemBatch(BaseModel):
    values: Many[WorkItem]
    is_last: bool = Field(alias="isLastBatch")
    next_link: Text | None = Field(None, alias="nextLink")
    token: Text | None = Field(None, alias="continuationToken")

    def next_token(self) -> str | None:
        """The last batch has a link too. Only the token is taken, so the filters stay ours."""
        if self.is_last:
            return None
        query = parse_qs((self.next_link or "").partition("?")[2])
        if token := self.token or query.get("continuationToken", [""])[0]:
            return token
        raise SourceError("Azure DevOps says that more items follow, but gives no way to them")


class WorkItems(BaseModel):
    value: Many[WorkItem | None]


class WorkItemState(Named):
    category: Maybe[Text] = None


class WorkItemType(Named):
    states: Maybe[Many[WorkItemState]] = None
    disabled: Maybe[bool] = Field(None, alias="isDisabled")


class WorkItemTypes(BaseModel):
    value: Many[WorkItemType]


class AzureDevOps(Tracker):
    own_keys = FIELD_KEYS
    starter = Starter(
        example_page="https://dev.azure.com/acme/Shop",
        signs={
            0: r"^(dev\.azure\.com|[^/]+\.visualstudio\.com)/",
            30: r"/_(workitems|boards|backlogs|queries|git)\b|/tfs/",
        },
        token_env="AZURE_DEVOPS_TOKEN",
        scope="It needs the scope Work Items (Read).",
        counting="by version",
        worst_severities=("1 - Critical",),
        has_release_dates=False,
        version_field="Custom.FoundInRelease",
    )

    @staticmethod
    def place_of(page: SplitResult) -> Place:
        collection, _, project = page.path.partition("/_")[0].rpartition("/")
        named = project and (collection or page.netloc.endswith(".visualstudio.com"))
        return (site_of(page, collection), unquote(project)) if named else None

    def check_access(self) -> datetime | None:
        now = self._project()[1]
        self.remarks.disabled_types = {kind.name for kind in self._types if kind.disabled}
        return now

    def versions(self) -> list[Version]:
        """The iterations that are releases. "Found In" is free text, and has no list.

        Nobody can close an iteration. The last one that has ended may be a release that is late,
        so only those that ended before it count as closed.
        """
        reply = self._get(_ITERATIONS, {"$depth": str(_ITERATION_LEVELS)})
        releases = list(self.http.parse(Iteration, reply).releases())
        today = (reply.clock or clock.now()).date()
        ended = sorted({one.planned for one in releases if one.planned and one.planned < today})
        return [replace(one, closed=one.planned in ended[:-1]) for one in releases]

    def bugs(self, since: datetime | None) -> Iterator[Bug]:
        return by_cursor(partial(self._batch, since), "")

    def _batch(self, since: datetime | None, token: str) -> tuple[list[Bug], str | None]:
        query = {
            "fields": ",".join(self._wanted_fields),
            "includeLatestOnly": "true",
            "includeDeleted": "true",
        }
        if token:
            query["continuationToken"] = token
        elif since:  # The feed starts after the time given, not at it.
            query["startDateTime"] = utc_text(since - timedelta(seconds=1))
        batch = self.http.parse(WorkItemBatch, self._get("reporting/workitemrevisions", query))
        return [self._record(item) for item in batch.values], batch.next_token()

    def _record(self, item: WorkItem) -> Bug:
        is_open = self._is_open.get((item.fields.type, item.fields.state))
        bug = item.record(f"{self.settings.address}{self._path}", *self._own_fields, is_open)
        return self._captioned(bug, item)

    @cached_property
    def _types(self) -> list[WorkItemType]:
        path = f"{self._path}/_apis/wit/workitemtypes"
        types = self.http.read_if_allowed(WorkItemTypes, path, _API_VERSION)
        return types.value if types else []

    @cached_property
    def _is_open(self) -> dict[tuple[str, str], bool]:
        """By type and state, since each type has a workflow of its own."""
        return {
            (kind.name, state.name): _IS_OPEN_BY_CATEGORY[state.category]
            for kind in self._types
            for state in kind.states or []
            if state.category in _IS_OPEN_BY_CATEGORY
        }

    def _login(self, token: Token) -> Login:
        return token.as_password()

    def _look_up(self, bugs: Sequence[Bug]) -> Iterator[Bug]:
        for batch in sliced([bug.id for bug in bugs], _IDS_IN_ONE_REQUEST):
            project, _ = self._project()
            reply = self._get("workitems", {"ids": ",".join(batch), "errorPolicy": "omit"})
            for item in self.http.parse(WorkItems, reply).value:
                if item and item.fields.project == project:
                    yield self._record(item)

    def _project(self) -> tuple[str, datetime | None]:
        """The root iteration bears the project's name, and needs no scope beyond work items."""
        reply = self._get(_ITERATIONS, {})
        return self.http.parse(Named, reply).name, reply.clock

    def _get(self, path: str, query: dict[str, str]) -> Reply:
        return self.http.get(f"{self._path}/_apis/wit/{path}", query | _API_VERSION)

    @property
    def _path(self) -> str:
        return f"/{quote(self.settings.project)}"

    @property
    def _own_fields(self) -> tuple[str, str]:
        return (
            self.settings.version_field or VERSION_FIELD,
            self.settings.severity_field or SEVERITY_FIELD,
        )

    @property
    def _wanted_fields(self) -> list[str]:
        declared = (str(field.alias) for field in WorkItemFields.model_fields.values())
        captions = _CAPTION_FIELDS if self.titles else ()
        return list(
            dict.fromkeys([*declared, _AREA, ITERATION_FIELD, *captions, *self._own_fields])
        )
