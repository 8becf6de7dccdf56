"""Saved replies of the trackers' REST interfaces, read by the connectors' own parsers."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

from pydantic import ValidationError

from tracker.errors import InputError
from tracker.names import quoted
from tracker.sources.exports import fields
from tracker.sources.exports.json_lists import Item, JsonList
from tracker.sources.exports.review import review_export
from tracker.sources.exports.state import with_state
from tracker.sources.exports.xml_lists import partial_list
from tracker.sources.records import PULL_REQUEST, Bug, BugExport
from tracker.sources.table.limits import MAX_BUGS, check_size
from tracker.sources.table.options import ReadOptions
from tracker.sources.table.text import read_name
from tracker.sources.trackers.azure_devops import (
    ITERATION_FIELD,
    SEVERITY_FIELD,
    VERSION_FIELD,
    WorkItem,
)
from tracker.sources.trackers.base import Captioned
from tracker.sources.trackers.bugzilla import BugzillaBug
from tracker.sources.trackers.github import GitHubIssue
from tracker.sources.trackers.gitlab import GitLabIssue
from tracker.sources.trackers.jira import JiraIssue
from tracker.sources.trackers.redmine import RedmineIssue

Reading = tuple[Bug, Captioned]
"""A bug's record, and the tracker's own form of it."""


@dataclass(frozen=True, slots=True)
class ReplyFormat:
    """An item is of this format if it has a key of each of the `signs`, itself or in "fields".

    `record` is given the names of the fields of the version and the severity. A reply may have
    been asked for fewer fields than a sync asks for, so it fills in those that it can do without.
    `columns` says what is taken for what, and `page_sizes` are those at which a reply stops.
    """

    name: str
    title: str
    signs: tuple[str, ...]
    record: Callable[[Item, str, str], Reading]
    columns: Mapping[str, str]
    page_sizes: tuple[int, ...] = ()
    own_statuses: Mapping[str, bool] = field(default_factory=dict)


def _github(item: Item, version: str, _: str) -> Reading:
    usual = {"id": item.get("number"), "updated_at": item.get("created_at")}
    labels = item.get("labels") or []
    if isinstance(labels, list):
        labels = [{"name": label} if isinstance(label, str) else label for label in labels]
    issue = GitHubIssue.model_validate(usual | item | {"labels": labels})
    bug = issue.record(version or None)
    # The list of pull requests does not mark them as the list of issues does.
    is_pull_request = re.search(r"/pulls?/\d+$", bug.url or "") or "diff_url" in item
    return replace(bug, type=PULL_REQUEST) if is_pull_request else bug, issue


def _gitlab(item: Item, version: str, _: str) -> Reading:
    usual = {"id": item.get("iid"), "updated_at": item.get("created_at")}
    labels = item.get("labels") or []
    if isinstance(labels, list):
        labels = [label.get("name") if isinstance(label, dict) else label for label in labels]
    issue = GitLabIssue.model_validate(usual | item | {"labels": labels})
    bug = issue.record(version or None)
    return replace(bug, type=PULL_REQUEST) if "source_branch" in item else bug, issue


def _jira(item: Item, version: str, severity: str) -> Reading:
    given = _fields(item)
    usual = {"updated": given.get("created"), "issuetype": {"name": ""}}
    whole = {"id": 0} | item | {"fields": usual | given | {"project": None}}
    site = str(item.get("self")).partition("/rest/")[0]
    issue = JiraIssue.model_validate(whole)
    return issue.record(site, version, severity), issue


def _bugzilla(item: Item, version: str, severity: str) -> Reading:
    usual = {"status": "", "resolution": "", version: None, severity: None}
    report = BugzillaBug.model_validate(usual | item)
    bug = report.record("", version, severity)
    # Without the flag, a closed bug is closed only as far as the words of any export say so.
    is_sure = report.is_open is not None or (bug.is_open and "resolution" in item)
    return bug if is_sure else replace(bug, is_open=None), report


def _redmine(item: Item, version: str, severity: str) -> Reading:
    usual = {"project": {"id": 0}, "updated_on": item.get("created_on")}
    issue = RedmineIssue.model_validate(usual | item)
    versions = issue.affected_versions(version or None)
    return issue.record("", versions, severity or None, issue.status.is_closed), issue


def _azure_devops(item: Item, version: str, severity: str) -> Reading:
    given = _fields(item)
    usual = {"System.TeamProject": "", "System.ChangedDate": given.get("System.CreatedDate")}
    project = str(item.get("url")).partition("/_apis/")[0]
    work_item = WorkItem.model_validate(item | {"fields": usual | given})
    return work_item.record(project, version, severity), work_item


def _fields(item: Item) -> Item:
    return item["fields"] if isinstance(item.get("fields"), dict) else {}


def _columns(text: str) -> dict[str, str]:
    return dict(pair.split("=") for pair in text.split())


_FORMATS = (
    ReplyFormat(
        "azure-devops",
        "Azure DevOps",
        ("System.WorkItemType System.CreatedDate System.State",),
        _azure_devops,
        _columns(
            f"id=id created=System.CreatedDate version={VERSION_FIELD} type=System.WorkItemType "
            f"severity={SEVERITY_FIELD} status=System.State reason=System.Reason "
            f"fix_version={ITERATION_FIELD}"
        ),
        (200,),
    ),
    ReplyFormat(
        "jira",
        "Jira",
        ("key", "fields"),
        _jira,
        _columns(
            "id=key created=created version=versions type=issuetype labels=labels "
            "severity=priority status=status resolution=resolution resolved=resolutiondate "
            "fix_version=fixVersions"
        ),
    ),
    ReplyFormat(
        "gitlab",
        "GitLab",
        ("iid", "created_at"),
        _gitlab,
        _columns(
            "id=iid created=created_at labels=labels status=state resolved=closed_at "
            "fix_version=milestone"
        ),
        (20, 100),
    ),
    ReplyFormat(
        "github",
        "GitHub or Gitea",
        ("number", "created_at", "labels html_url node_id state_reason pull_request"),
        _github,
        _columns(
            "id=number created=created_at type=type labels=labels status=state "
            "resolution=state_reason resolved=closed_at pull_request=pull_request "
            "fix_version=milestone"
        ),
        (30, 50, 100),
    ),
    ReplyFormat(
        "bugzilla",
        "Bugzilla",
        ("id", "creation_time last_change_time"),
        _bugzilla,
        _columns(
            "id=id created=creation_time version=version type=type severity=severity "
            "status=status resolution=resolution fix_version=target_milestone"
        ),
        (20, 500, 1_000, 10_000),
        {"verified": False},
    ),
    ReplyFormat(
        "redmine",
        "Redmine",
        ("tracker", "created_on", "status"),
        _redmine,
        _columns(
            "id=id created=created_on type=tracker status=status resolved=closed_on "
            "fix_version=fixed_version"
        ),
        own_statuses={"resolved": True},
    ),
)


def reply_format(listed: JsonList) -> ReplyFormat | None:
    keys = {*listed.items[0], *_fields(listed.items[0])}
    signed = (one for one in _FORMATS if all(keys.intersection(s.split()) for s in one.signs))
    return next(signed, None)


def read_reply(name: str, listed: JsonList, form: ReplyFormat, options: ReadOptions) -> BugExport:
    check_size(name, len(listed.items), MAX_BUGS, "bugs")
    version, severity = (
        {**form.columns, **options.columns}.get(n, "") for n in ("version", "severity")
    )
    places = [f"item {number}" for number in range(1, len(listed.items) + 1)]
    bugs = []
    for place, item in zip(places, listed.items, strict=True):
        try:
            bug, original = form.record(item, version, severity)
            bug = _tidied(bug, form)
            bugs.append(original.caption().added_to(bug) if options.titles else bug)
        except ValidationError as error:
            raise InputError(f"{name}, {place}: {_problem(error, form)}") from None
        except InputError as error:
            raise InputError(f"{name}, {place}: {error}") from None
    # A CSV export has only the keys, and one bug must not count twice. Two repositories share them.
    if len({bug.key for bug in bugs}) >= len({bug.id for bug in bugs}):
        bugs = [replace(bug, id=bug.key) for bug in bugs]
    export = review_export(name, form.name, bugs, places, options)
    export.warnings.extend(_doubts(name, listed, form, export.bugs))
    if "version" in options.columns and not any(bug.versions for bug in bugs):
        raise InputError(
            f"{name}: no issue has a {quoted(version)}. Correct --column version=FIELD."
        )
    return export


def _tidied(bug: Bug, form: ReplyFormat) -> Bug:
    """Held to what any export's records are held to."""
    bug = replace(
        bug,
        key=fields.read_id(bug.key),
        versions=tuple(filter(None, (read_name(name, "version") for name in bug.versions))),
        labels=tuple(filter(None, map(fields.read_text, bug.labels))),
        type=fields.read_text(bug.type or ""),
        severity=fields.read_text(bug.severity or ""),
        status=fields.read_text(bug.status or ""),
        resolution=fields.read_text(bug.resolution or ""),
        component=fields.read_optional(bug.component or ""),
        url=fields.read_url(bug.url or ""),
        fix_versions=tuple(filter(None, map(fields.read_optional, bug.fix_versions))),
    )
    if bug.is_open is not None:
        return replace(bug, categorised=True)
    return with_state(bug, bug.resolution, bug.resolved_at, own_statuses=form.own_statuses)


def _problem(error: ValidationError, form: ReplyFormat) -> str:
    first = error.errors()[0]
    key = next((str(part) for part in first["loc"] if part != "fields"), "fields")
    if first["type"] != "missing":
        return f"{quoted(key)} is not as {form.title} writes it. Save the reply again, unedited."
    what = "creation date " if key == form.columns["created"] else ""
    return f"there is no {what}{quoted(key)}. Ask {form.title} for that field too."


def _doubts(name: str, listed: JsonList, form: ReplyFormat, bugs: list[Bug]) -> list[str]:
    doubts = []
    if listed.total > len(bugs):
        doubts.append(partial_list(name, len(bugs), listed.total))
    elif listed.goes_on or (not listed.total and len(listed.items) in form.page_sizes):
        doubts.append(
            f"{name}: it stops after {len(listed.items):,} issues, at the end of a page, so bugs "
            "are probably missing. Import the other pages too."
        )
    if form.name == "jira" and not any(bug.type for bug in bugs):
        doubts.append(f"{name}: it has no 'issuetype' to tell bugs from other issues. Ask for it.")
    if form.name == "redmine" and any(version.isdigit() for b in bugs for version in b.versions):
        doubts.append(
            f"{name}: Redmine gives versions by their ids, which then name the releases. "
            "Its CSV export has their names."
        )
    return doubts
