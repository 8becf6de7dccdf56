"""GitLab's work items of custom types, which only GraphQL lists."""

import json
from collections.abc import Iterator, Mapping
from typing import Generic, TypeVar

from pydantic import Field

from tracker.errors import SourceError
from tracker.sources.captions import Caption
from tracker.sources.records import Bug
from tracker.sources.trackers.base import component_in
from tracker.sources.trackers.http.connection import REFUSALS, Connection
from tracker.sources.trackers.http.paging import by_cursor
from tracker.sources.trackers.http.replies import (
    CamelCase,
    Link,
    Many,
    Maybe,
    Named,
    Number,
    Text,
    Time,
    texts,
)
from tracker.sources.trackers.issue_forms import versions_in

T = TypeVar("T")


class GraphQLRefusedError(SourceError):
    """The server is too old for the query, or does not take it from this login."""


class PageInfo(CamelCase):
    has_next_page: bool
    end_cursor: Text | None = None


class Nodes(CamelCase, Generic[T]):
    nodes: Many[T]


class NodePage(Nodes[T], Generic[T]):
    page_info: PageInfo


class GitLabLabel(CamelCase):
    title: Text


class GitLabWidget(CamelCase):
    labels: Nodes[GitLabLabel] | None = None
    milestone: object = None
    assignees: Maybe[Nodes[object]] = Field(None, repr=False)


class TypedItem(CamelCase):
    iid: Number
    work_item_type: Named


class WholeItem(TypedItem):
    id: str = Field(pattern=r"/[0-9]{1,19}$")  # It ends in the id that it would have as an issue.
    created_at: Time
    updated_at: Time
    closed_at: Maybe[Time] = None
    state: Text
    web_url: Maybe[Link] = None
    description: object = Field(None, repr=False)
    moved_to_work_item_url: str | None = None
    duplicated_to_work_item_url: str | None = None
    widgets: Many[GitLabWidget]
    title: object = Field(None, repr=False)
    confidential: object = None

    def record(self, version_field: str | None) -> Bug:
        labels = tuple(one.title for w in self.widgets if w.labels for one in w.labels.nodes)
        closed = self.state == "CLOSED"
        duplicate = "duplicate" if self.duplicated_to_work_item_url else None
        return Bug(
            id=self.id.rpartition("/")[2],
            key=str(self.iid),
            created_at=self.created_at,
            updated_at=self.updated_at,
            versions=versions_in(self.description, version_field),
            type=self.work_item_type.name,
            labels=labels,
            status="closed" if closed else "opened",
            resolution=("moved" if self.moved_to_work_item_url else duplicate) if closed else None,
            is_open=not closed,
            resolved_at=self.closed_at if closed else None,
            component=component_in(labels),
            url=self.web_url,
            fix_versions=texts([widget.milestone for widget in self.widgets], "title"),
        )

    def caption(self) -> Caption:
        assignees = tuple(widget.assignees.nodes for widget in self.widgets if widget.assignees)
        return Caption(self.title, assignees, bool(self.confidential))


class ItemList(CamelCase, Generic[T]):
    work_items: NodePage[T]


class ProjectData(CamelCase, Generic[T]):
    project: T


class GraphQLReply(CamelCase, Generic[T]):
    data: ProjectData[T]


_TYPE = "iid workItemType { name }"
_WHOLE = (
    f"{_TYPE} id createdAt updatedAt closedAt state webUrl description movedToWorkItemUrl "
    "duplicatedToWorkItemUrl"
)
_WIDGETS = (
    "... on WorkItemWidgetLabels { labels { nodes { title } } } "
    "... on WorkItemWidgetMilestone { milestone { title } }"
)
_ASSIGNEES = "... on WorkItemWidgetAssignees { assignees { nodes { name username } } }"


class ProjectGraph:
    """Queries about one project. GitLab takes them by GET."""

    def __init__(self, http: Connection, full_path: str) -> None:
        self._http, self._full_path = http, full_path

    def types(self, filters: Mapping[str, object]) -> dict[str, str]:
        """The name of each item's type, by the item's number."""
        items = self._items(ItemList[TypedItem], _TYPE, filters)
        return {str(item.iid): item.work_item_type.name for item in items}

    def items(self, numbers: list[str], titles: bool) -> Iterator[WholeItem]:
        own, widget = ("title confidential", _ASSIGNEES) if titles else ("", "")
        fields = f"{_WHOLE} {own} widgets {{ {_WIDGETS} {widget} }}"
        return self._items(ItemList[WholeItem], fields, {"iids": numbers})

    def read(self, shape: type[T], fields: str) -> T:
        query = f"{{ project(fullPath: {json.dumps(self._full_path)}) {{ {fields} }} }}"
        # `url` may end in /api/v4, and GraphQL lies beside that.
        path = "/../graphql" if self._http.address.endswith("/api/v4") else "/api/graphql"
        reply = self._http.get(path, {"query": query}, allow=REFUSALS)
        if reply.status != 200 or (isinstance(reply.json, dict) and reply.json.get("errors")):
            raise GraphQLRefusedError(str(self._http.error(reply.url, "the query was refused")))
        return self._http.parse(GraphQLReply[shape], reply).data.project  # type: ignore[valid-type]

    def _items(
        self, shape: type[ItemList[T]], fields: str, filters: Mapping[str, object]
    ) -> Iterator[T]:
        def page(cursor: str) -> tuple[list[T], str | None]:
            given = {**filters, "first": 100, "after": cursor}
            arguments = ", ".join(f"{key}: {json.dumps(one)}" for key, one in given.items() if one)
            wanted = f"nodes {{ {fields} }} pageInfo {{ hasNextPage endCursor }}"
            found = self.read(shape, f"workItems({arguments}) {{ {wanted} }}").work_items
            more = found.page_info.has_next_page
            return found.nodes, (found.page_info.end_cursor or cursor) if more else None

        return by_cursor(page, "")
