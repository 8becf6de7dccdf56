"""What each tracker's CSV export looks like. A new one is a definition and an entry in FORMATS."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from itertools import product
from typing import Literal

from tracker.sources.exports import fields, languages
from tracker.sources.exports import redmine_languages as redmine
from tracker.sources.records import Bug
from tracker.sources.table.header_words import header_key, keys
from tracker.sources.table.headers import COUNT_COLUMNS, Aliases
from tracker.sources.table.limits import MEGABYTE
from tracker.sources.table.table import Table
from tracker.sources.unread import PULL_REQUEST_FLAG, QUANTITY

UNTYPED = "issue"
CAPTION_COLUMNS = ("title", "assignee", "confidential")
# These bear neither on what a file is taken for, nor on the ids that its rows are given.
EXTRA_COLUMNS = ("fix_version", *CAPTION_COLUMNS)
BUG_COLUMNS = (
    "id", "created", "updated", "version", "type", "labels", "severity", "status", "resolution",
    "resolved", "component", "url", "reason", "quantity", "pull_request", *EXTRA_COLUMNS,
)  # fmt: skip


@dataclass(frozen=True, slots=True)
class ExportFormat:
    """One tracker's export.

    A header is of this format if it has a name from every group of one of the `signs`,
    and none of `never`.
    `columns` lists the likeliest header first. `add_column` tells a user how to add the column
    named `{}`. The pattern `separator` parts the values in one cell, and `kind_columns` tell bugs
    from other issues. `finish` puts the tracker's own marks into a bug, given the row's "remarks".
    `statuses` says whether a status is open, where the tracker means it in its own way, and
    `dismissals` are its own reasons for closing what was no failure. `labels_tell` says when, in
    a list without types, only the rows with a bug label are bugs. `fix_versions` reads a cell of
    them.
    """

    name: str
    title: str
    signs: tuple[tuple[tuple[str, ...], ...], ...]
    columns: Aliases
    add_column: str
    created_header: str = "Created"
    separator: str = ", "
    label_separator: str | None = None
    kind_columns: tuple[str, ...] = ("type",)
    statuses: Mapping[str, bool] = field(default_factory=dict)
    resolved_outlasts_reopening: bool = False
    never: tuple[str, ...] = ()
    dismissals: tuple[str, ...] = ()
    labels_tell: Literal["always", "if one says bug", "if others say not"] = "if others say not"
    has_quantities: bool = False
    row_caps: tuple[int, ...] = ()
    byte_cap: int | None = None
    fix_versions: Callable[[str], tuple[str, ...]] = fields.read_fix_versions
    finish: Callable[[Bug, tuple[str, ...]], Bug] = lambda bug, _: bug

    @property
    def aliases(self) -> Aliases:
        """Its own headers, and then those that a spreadsheet or a script may have given it."""
        names = {**self.columns, **_USUAL}
        return {ours: self.columns.get(ours, ()) + _USUAL.get(ours, ()) for ours in names}


def _finish_redmine(bug: Bug, relations: tuple[str, ...]) -> Bug:
    duplicate = any(text.casefold().startswith(redmine.DUPLICATE_MARKS) for text in relations)
    return replace(
        bug,
        type=bug.type and redmine.TRACKERS.get(bug.type.casefold(), bug.type),
        status=bug.status and redmine.STATUSES.get(bug.status.casefold(), bug.status),
        severity=bug.severity and redmine.PRIORITIES.get(bug.severity.casefold(), bug.severity),
        resolution="Duplicate" if duplicate else bug.resolution,
    )


def _phrases(*parts: str) -> tuple[str, ...]:
    """The keys of every heading that takes one word from each part."""
    return tuple(map("".join, product(*map(keys, parts))))


_AFFECTED = languages.AFFECTED
_ITEMS = "bug, issue, defect, ticket, incident, problem, failure, fault, case, report, item, task"
IDS = keys("id, key, bug id, issue id, defect id, ticket, ticket id, number, bug, issue, #")
IDS += _phrases(_ITEMS, "id, key") + languages.JIRA_KEY + languages.ISSUE_ID
_CREATED = (
    keys(
        "created, created at, created on, created date, date created, creation date, opened,"
        "date opened, reported, date reported, submitted"
    ),
    _phrases(
        "created, creation, create, opened, open, opening, reported, report, submitted, submit,"
        "submission, filed, raised, found, detected, detection, discovered, discovery, logged,"
        "entered, entry, occurred, occurrence",
        "at, on, date, time, datetime, timestamp, ts, date time",
    )
    + _phrases(
        "date, time, date of, when",
        "created, creation, opened, reported, report, submitted, submission, filed, raised, found,"
        "detected, detection, discovered, discovery, logged, entered, occurrence, failure",
    )
    + _phrases(
        "bug, issue, defect, ticket, sys, failure", "created, created on, creation date, date"
    )
    + keys("filed, raised, logged, detected, discovered, detected on date, found on date")
    + languages.SUBMITTED
    + languages.COLUMNS["created"],
)
VAGUE_DATES = keys("timestamp, time, when, Data, Дата")
_TITLES = languages.SUMMARY + keys(
    "title, subject, short description, Titel, Betreff, Titre, Título, Titolo, Tytuł"
)
# What tells the rows of a list without ids apart. Stored ids rest on it, so it must not change.
# A description serves for that, but may be a whole report, and is no title.
ROW_NAMES = _TITLES + keys(
    "description, Beschreibung, Descripción, Descrição, Descrizione, Opis, Описание"
)
_USUAL = {
    "created": _CREATED[0] + _CREATED[1],
    "updated": keys("updated, updated at, updated on, changed, modified")
    + keys("last updated, last modified, updated date, date updated")
    + languages.COLUMNS["updated"],
    "type": keys("type, issue type, kind, tracker") + languages.COLUMNS["type"],
    "status": keys("status, state") + languages.COLUMNS["status"],
    "resolution": languages.COLUMNS["resolution"] + _phrases("resolution", "code, name, status"),
    "reason": _phrases(
        "resolution, resolved, resolve, close, closed, closing, closure, state, status, reject,"
        "rejection, dismissal, cancellation, disposition, outcome, completion",
        "reason, code",
    )
    + _phrases("resolution, close, closure", "type, category")
    + _phrases("reason for, reason", "closing, closure, close, closed, rejection, resolution")
    + keys("reason, disposition, outcome, verdict, closed as, resolved as, Schließungsgrund")
    + keys("Abschlussgrund, Motif de clôture, Motivo de cierre, Motivo do fechamento"),
    "pull_request": PULL_REQUEST_FLAG,
    "fix_version": languages.FIX_VERSION
    + redmine.TARGET_VERSION
    + keys("target milestone, target release, milestone, milestone title, planned version")
    + keys("fixed version, fixed in version, fixed in"),
    "title": _TITLES + keys("short desc"),
    "assignee": keys("assignee real name, assigned to realname")
    + languages.ASSIGNEE
    + redmine.ASSIGNEE
    + keys("assignees, assigned to, assignee name, assignee username, assignee login, owner"),
    "confidential": keys("confidential, is confidential, is private, security, visibility")
    + languages.SECURITY_LEVEL
    + languages.VIEW_STATUS
    + redmine.PRIVATE,
}


JIRA = ExportFormat(
    name="jira",
    title="Jira",
    signs=(
        (languages.JIRA_KEY,),
        (keys("key, issue id"), keys("summary, issue type, affects versions")),
        (languages.SHORT_KEY + languages.ISSUE_ID, languages.ISSUE_TYPE),
    ),
    columns={
        **languages.COLUMNS,
        "id": languages.JIRA_KEY + languages.SHORT_KEY + languages.ISSUE_ID,
        "version": _AFFECTED,
        "url": keys("issue url"),
    },
    add_column="In Jira, export 'CSV (all fields)', or first add '{}' under 'Columns'.",
    row_caps=(1_000, 10_000),
)
BUGZILLA = ExportFormat(
    name="bugzilla",
    title="Bugzilla",
    signs=(
        (
            keys("bug id"),
            keys("opened, opendate, changed, changeddate, bug status, bug severity, short desc"),
        ),
        (keys("bug id"), keys("product"), keys("component")),
    ),
    columns={
        "id": keys("bug id"),
        "created": keys("opened, opendate, creation ts, creation time, created"),
        "updated": keys("changed, changeddate, updated, delta ts"),
        "version": keys("version"),
        "type": keys("type, bug type"),
        "labels": keys("keywords"),
        "severity": keys("severity, bug severity"),
        "status": keys("status, bug status"),
        "resolution": keys("resolution"),
        "resolved": keys("last resolved, cf last resolved, last closed, cf last closed"),
        "component": keys("component"),  # Its "URL" is where the bug shows, and not its page.
        "project": keys("product"),
        "confidential": keys("groups, group, bug group"),
    },
    add_column="In Bugzilla, choose 'Change Columns' below the list, add '{}', and export again.",
    created_header="Opened",
    kind_columns=("severity", "type"),
    statuses={"verified": False},  # Elsewhere it may mean a bug that is confirmed.
    row_caps=(500, 10_000),
)
REDMINE = ExportFormat(
    name="redmine",
    title="Redmine",
    signs=((("#",), redmine.COLUMNS["type"] + redmine.COLUMNS["status"] + keys("subject")),),
    columns={
        **redmine.COLUMNS,
        "id": ("#",),
        "version": _AFFECTED,
        "resolution": keys("resolution"),
    },
    add_column="In Redmine, choose 'All Columns' in the CSV dialog, or add '{}' under 'Options'.",
    statuses={"resolved": True},  # It awaits closing, and Redmine lists it as open.
    resolved_outlasts_reopening=True,
    row_caps=(500,),
    fix_versions=fields.read_milestone,
    finish=_finish_redmine,
)
GITLAB = ExportFormat(
    name="gitlab",
    title="GitLab",
    signs=((keys("iid, issue id"), keys("title"), keys("state, url, created at")),),
    columns={
        "id": keys("iid, issue id"),
        "created": keys("created at"),
        "updated": keys("updated at"),
        "type": keys("type"),
        "labels": keys("labels"),
        "status": keys("state"),
        "resolved": keys("closed at"),
        "url": keys("url"),
    },
    add_column="GitLab's 'Export as CSV' always writes '{}': import that file unedited.",
    created_header="Created At (UTC)",
    byte_cap=15 * MEGABYTE,
    separator=",",
    kind_columns=("labels",),
    statuses={"open": True, "closed": False},
    fix_versions=fields.read_milestone,
    labels_tell="always",
)
AZURE_DEVOPS = ExportFormat(
    name="azure-devops",
    title="Azure DevOps",
    signs=((keys("id"), keys("work item type, area path, iteration path")),),
    columns={
        "id": keys("id"),
        "created": keys("created date"),
        "updated": keys("changed date"),
        "version": keys("found in, found in build"),
        "type": keys("work item type"),
        "labels": keys("tags"),
        "severity": keys("severity"),
        "status": keys("state"),
        "resolution": keys("resolved reason"),
        "resolved": keys("resolved date, closed date"),
        "component": keys("area path"),
        "reason": keys("reason, resolved reason"),
        "project": keys("team project"),
        "fix_version": keys("iteration path"),
        "title": keys("title, title 1, title 2, title 3, title 4, title 5"),  # By level in a tree.
    },
    add_column="In Azure DevOps, add '{}' under the query's 'Column options', and export again.",
    created_header="Created Date",
    separator=";",
    row_caps=(20_000,),
    statuses={"resolved": True},  # It awaits a test, and Azure Boards keeps it on the backlog.
    dismissals=("obsolete",),
    fix_versions=fields.read_iterations,
)
BUG_LIST = ExportFormat(
    name="bug-list",
    title="",
    signs=(),
    columns={
        "id": IDS
        + _phrases(_ITEMS, "number, no, nr, #")
        + keys("iid, identifier, Identifiant, no, nr, num, Nummer, Numéro, ref, reference")
        + keys("defect, failure, fault, incident")
        + languages.SHORT_KEY,
        "created": _CREATED[0] + COUNT_COLUMNS["date"] + _CREATED[1] + VAGUE_DATES,
        "version": _AFFECTED
        + keys("detected in version, detected in release, reported in version, version found")
        + keys(
            "affected release, version, versions, release, Versão, Versione, Versie, Wersja, Версия"
        )
        + languages.PRODUCT_VERSION,
        "labels": keys("labels, tags, label, label names") + languages.COLUMNS["labels"],
        "severity": languages.SEVERITY + languages.COLUMNS["severity"],
        "resolved": keys(
            "resolved, resolved at, resolved on, resolved date, date resolved, resolution date,"
            "closed, closed at, closed on, closed date, date closed, fixed on, date fixed"
        )
        + languages.COLUMNS["resolved"],
        "component": keys("component, components, module, subsystem, area")
        + languages.COLUMNS["component"],
        "url": keys("html url, web url, url, link, issue url, bug url"),
        "project": keys("project, product"),
        "quantity": QUANTITY,
    },
    add_column="Add a column '{}'.",
    created_header="created",
    separator=";|, ",
    label_separator="[;,|]",
    has_quantities=True,
)
GITHUB_LIST = replace(
    BUG_LIST,
    name="github",
    title="GitHub or its like",
    signs=(
        (
            keys("labels"),
            keys("number, issue number, iid, html url, web url"),
            keys("state, title"),
        ),
        (keys("labels"), keys("state"), keys("created at")),
    ),
    labels_tell="if one says bug",
)
MANTIS = replace(
    BUG_LIST,
    name="mantis",
    title="MantisBT",
    signs=(
        (languages.REPRODUCIBILITY, keys("view status") + languages.PRODUCT_VERSION),
        (languages.SUBMITTED, languages.REPRODUCIBILITY + keys("view status, fixed in version")),
    ),
    columns={**BUG_LIST.columns, "component": redmine.COLUMNS["component"]},
    add_column="In MantisBT, add '{}' to the CSV columns under 'My Account', 'Manage Columns'.",
    created_header="Date Submitted",
    kind_columns=("severity", "type"),
)
YOUTRACK = replace(
    BUG_LIST,
    name="youtrack",
    title="YouTrack",
    signs=(
        (keys("issue id, id readable, ID задачи"), languages.SUMMARY, keys("state, Состояние")),
    ),
    columns={**BUG_LIST.columns, "id": keys("id readable") + languages.ISSUE_ID},
    add_column="YouTrack's 'Export to CSV' always writes '{}': import that file unedited.",
    created_header="Created",
    separator=", ?",
    never=languages.JIRA_KEY + languages.SHORT_KEY,
    statuses={"verified": False, "incomplete": False},
)
LINEAR = replace(
    BUG_LIST,
    name="linear",
    title="Linear",
    signs=((keys("id"), keys("team"), keys("labels"), keys("estimate, cycle number, canceled")),),
    # Its "Project" is a piece of work within the product.
    columns={**BUG_LIST.columns, "resolved": keys("completed, canceled"), "project": ()},
    add_column="Linear's 'Export CSV' always writes '{}': import that file unedited.",
    created_header="Created",
    kind_columns=("labels", "type"),
    labels_tell="always",
)

FORMATS = (GITLAB, AZURE_DEVOPS, YOUTRACK, JIRA, BUGZILLA, REDMINE, MANTIS, LINEAR, GITHUB_LIST)
# "Resolved" and "Closed" stand in rows as often as above them, so they do not mark a header.
EXPORT_HEADERS = frozenset(
    key
    for each in (*FORMATS, BUG_LIST)
    for ours, names in each.aliases.items()
    for key in names
    if ours not in ("resolved", "component", "url", "category", "pull_request", *EXTRA_COLUMNS)
).union(ROW_NAMES)
# What bugs have, and weeks and versions seldom do.
BUG_FIELDS = frozenset(
    key
    for ours in ("type", "severity", "status", "resolution", "labels", "component")
    for key in BUG_LIST.aliases[ours]
).union(ROW_NAMES, languages.FIX_VERSION, keys("assignee, assigned to, reporter, reported by"))


def tracker_format(table: Table) -> ExportFormat | None:
    """The format of the first sign that the header has."""
    headers = set(map(header_key, table.header.cells))
    for each in FORMATS:
        signed = any(all(headers.intersection(group) for group in sign) for sign in each.signs)
        if signed and headers.isdisjoint(each.never):
            return each
    return None
