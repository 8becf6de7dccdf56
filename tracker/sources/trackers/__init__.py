"""Bug trackers read over HTTP. A new one is a module, an entry in TRACKERS and a test file."""

import threading
from contextlib import AbstractContextManager
from pkgutil import resolve_name
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from tracker.config.source import SourceSettings
    from tracker.sources.records import Source
    from tracker.sources.trackers.base import Tracker

# Named and not imported, so that `tracker --help` can list the kinds without loading httpx.
TRACKERS = {
    "github": "github:GitHub",
    "gitlab": "gitlab:GitLab",
    "gitea": "gitea:Gitea",
    "jira": "jira:Jira",
    "bugzilla": "bugzilla:Bugzilla",
    "redmine": "redmine:Redmine",
    "azure-devops": "azure_devops:AzureDevOps",
}


def tracker_class(kind: str) -> "type[Tracker]":
    found: type[Tracker] = resolve_name(f"{__name__}.{TRACKERS[kind]}")
    return found


def open_source(
    settings: "SourceSettings", stop: threading.Event | None = None, *, titles: bool = False
) -> "AbstractContextManager[Source]":
    """Connect to a tracker. Once `stop` is set, any request or wait ends in `SourceError`.

    With `titles`, open bugs that are not confidential come with their title and assignee.
    """
    return tracker_class(settings.kind).connect(settings, stop or threading.Event(), titles)
