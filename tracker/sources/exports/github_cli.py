"""The JSON that `gh issue list --json` writes."""

from datetime import datetime
from typing import Any

from tracker.errors import InputError
from tracker.sources.captions import Caption
from tracker.sources.exports import fields
from tracker.sources.exports.formats import UNTYPED
from tracker.sources.exports.review import review_export
from tracker.sources.exports.state import UNKNOWN_TIME, with_state
from tracker.sources.records import PULL_REQUEST, Bug, BugExport
from tracker.sources.table.dates import read_time
from tracker.sources.table.options import ReadOptions

_COMMAND = (
    "gh issue list --state all --limit 100000 "
    "--json number,createdAt,updatedAt,closedAt,state,stateReason,labels,url,milestone"
)
_DEFAULT_LIMIT = 30
COLUMNS = {
    "id": "number",
    "created": "createdAt",
    "updated": "updatedAt",
    "type": "issueType",
    "labels": "labels",
    "status": "state",
    "resolution": "stateReason",
    "resolved": "closedAt",
    "url": "url",
    "fix_version": "milestone",
}
_STATES = {"open": True, "closed": False, "merged": False}


def wrote(issues: list[dict[str, Any]]) -> bool:
    """Whether the keys are gh's: its own for a date, or too few to be anybody else's."""
    keys = issues[0].keys()
    usual = {*COLUMNS.values(), "title", "body", "assignees", "author", "milestone", "id"}
    return "number" in keys and ("createdAt" in keys or keys <= usual)


def read_github_cli(name: str, issues: list[dict[str, Any]], options: ReadOptions) -> BugExport:
    places = [f"item {number}" for number in range(1, len(issues) + 1)]
    bugs, unreadable = [], []
    for place, issue in zip(places, issues, strict=True):
        try:
            bug = _bug(issue, options)
        except InputError as error:
            raise InputError(f"{name}, {place}: {error}") from None
        closed: datetime | str | None = None
        if "closedAt" in issue:
            closed = str(issue["closedAt"] or "")
            try:
                closed = closed and read_time(closed, options.date_order, options.timezone)
            except InputError as error:
                unreadable.append(f"{name}, {place}: in 'closedAt', {error} {UNKNOWN_TIME}")
        bug = with_state(bug, bug.resolution, closed, own_statuses=_STATES)
        caption = Caption(issue.get("title"), (_nodes(issue.get("assignees")),))
        bugs.append(caption.added_to(bug) if options.titles else bug)
    export = review_export(name, "gh", bugs, places, options)
    export.warnings.extend(unreadable[:1])
    if len(issues) == _DEFAULT_LIMIT or len(issues) % 100 == 0:
        export.warnings.append(
            f"{name}: it stops at exactly {len(issues):,} issues, so gh's --limit (30 by default) "
            f"or its cap on searches (1,000) has probably cut it. Export with: {_COMMAND}"
        )
    if not any("labels" in issue or "issueType" in issue for issue in issues):
        export.warnings.append(
            f"{name}: it has no labels to tell bugs from other issues. Export with: {_COMMAND}"
        )
    return export


def _bug(issue: dict[str, Any], options: ReadOptions) -> Bug:
    def text(key: str) -> str | None:
        return _text(issue.get(key), key)

    def required(key: str) -> str:
        if found := text(key):
            return found
        raise InputError(f"there is no {key!r}. Export the issues with: {_COMMAND}")

    created, updated = required("createdAt"), text("updatedAt")
    number = fields.read_id(required("number"))
    labels = _nodes(issue.get("labels") or [])
    if not isinstance(labels, list):
        raise InputError(f"'labels' is not a list. Export the issues with: {_COMMAND}")
    is_pull_request = "isDraft" in issue or "/pull/" in (text("url") or "")
    return Bug(
        id=number,
        key=number,
        created_at=read_time(created, options.date_order, options.timezone),
        updated_at=read_time(updated, options.date_order, options.timezone) if updated else None,
        type=PULL_REQUEST if is_pull_request else text("issueType") or UNTYPED,
        labels=tuple(name for label in labels if (name := _text(label, "labels"))),
        status=text("state"),
        resolution=text("stateReason"),
        url=fields.read_url(str(issue.get("url"))),
        fix_versions=fields.read_milestone(text("milestone") or ""),
    )


def _nodes(value: object) -> object:
    """A list, without the object in which GraphQL wraps it."""
    return value.get("nodes") if isinstance(value, dict) else value


def _text(value: object, key: str) -> str | None:
    """A text, a number, or the name of an object such as a label."""
    if isinstance(value, dict):
        value = value.get("name", value.get("title"))
    if value is not None and not isinstance(value, str | int):
        raise InputError(f"{key!r} is not text. Export the issues with: {_COMMAND}")
    return None if value is None else fields.read_text(str(value))
