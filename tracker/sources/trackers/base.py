"""What the trackers have in common."""

import re
import threading
from abc import abstractmethod
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date, datetime
from typing import ClassVar, Literal, Protocol, Self
from urllib.parse import SplitResult

from tracker.config.source import SourceSettings
from tracker.errors import SourceError
from tracker.sources.captions import Caption
from tracker.sources.records import Bug, Remarks, Source, Version
from tracker.sources.trackers.http.connection import Connection
from tracker.sources.trackers.http.credentials import Login, Token, read_token

Place = tuple[str, str] | None
"""The tracker's address and the project in it, if a page names them."""

FIELD_KEYS = ("version_field", "severity_field")
_COMPONENT_LABEL = re.compile(
    r"(?:(?:component|comp|area|module) ?[:/]+|area-) *(\S.*)", re.IGNORECASE
)


@dataclass(frozen=True)
class Starter:
    """What `tracker init` knows of a tracker.

    `signs` are patterns for a page's host and path, by rank. Of all the trackers' signs, the lowest
    that matches wins, so 0 is for a vendor's own hosts. `scope` says what the token needs.
    `worst_severities` are the stock names of those with which no release should ship.
    """

    example_page: str
    signs: Mapping[int, str]
    token_env: str
    scope: str
    counting: Literal["by label", "by version", "by version or date"]
    worst_severities: Sequence[str] = ("blocker",)
    has_release_dates: bool = True
    version_field: str = "Version"


class Captioned(Protocol):
    """A tracker's own form of a bug."""

    def caption(self) -> Caption: ...


class Tracker(Source):
    """A `Source` behind a connection. Making one sends no request."""

    own_keys: ClassVar[Collection[str]] = ()
    public_url: ClassVar[str] = ""
    starter: ClassVar[Starter]

    @staticmethod
    @abstractmethod
    def place_of(page: SplitResult) -> Place:
        """Read the address of one of the tracker's web pages."""

    @classmethod
    def check_settings(cls, settings: SourceSettings) -> None:
        """Raise ValueError if they cannot work with this tracker."""

    @staticmethod
    def needs_user(address: str) -> bool:
        """Whether a token for this site works only with its owner's name."""
        return False

    @classmethod
    @contextmanager
    def connect(
        cls, settings: SourceSettings, stop: threading.Event, titles: bool
    ) -> Iterator[Self]:
        from tracker.sources.trackers.http.transport import open_transport

        with open_transport(settings.ca_file, settings.proxy, settings.timeout, stop) as send:
            token = read_token(settings.token_env, settings.user)
            http = Connection(settings.address, token, settings.max_wait, send, stop)
            yield cls(settings, http, titles)

    def __init__(self, settings: SourceSettings, http: Connection, titles: bool = False) -> None:
        self.settings = settings
        self.http = http
        self.titles = titles
        self.remarks = Remarks()
        if http.token:
            http.login = self._login(http.token)

    def recheck(self, missing: Sequence[Bug]) -> list[Bug]:
        wanted = {bug.id for bug in missing}
        present = [bug for bug in self._look_up(missing) if bug.id in wanted]
        if len(present) < len(wanted):
            self.check_access()  # A login lost meanwhile makes every bug look deleted.
        return present

    def _captioned(self, bug: Bug, item: Captioned) -> Bug:
        return item.caption().added_to(bug) if self.titles else bug

    def _note_closed(self, state: str, since: datetime | None = None) -> None:
        """For a project that takes no reports but shows its old ones, as one that is archived."""
        self.remarks.closed, self.remarks.closed_at = f"{self.settings.project} {state}", since

    def _unreadable(self, state: str) -> SourceError:
        """For a project that neither takes reports nor shows its old ones."""
        return SourceError(
            f"{self.settings.project} {state}, so its bugs cannot be read. Undo that in the "
            "tracker, or set project to where bugs are reported now"
        )

    @abstractmethod
    def _login(self, token: Token) -> Login:
        """How this tracker takes its token."""

    @abstractmethod
    def _look_up(self, bugs: Sequence[Bug]) -> Iterable[Bug]:
        """Those of these bugs that the project still has, as they are now."""


def site_of(page: SplitResult, path: str = "") -> str:
    return f"{page.scheme}://{page.netloc}{path}"


def component_in(labels: Iterable[str]) -> str | None:
    """The first by name that a label such as `component: api` or `area/api` gives."""
    found = filter(None, map(_COMPONENT_LABEL.match, labels))
    return min((label[1] for label in found), key=str.casefold, default=None)


def milestone_version(title: str, due: date | None, state: str | None) -> Version:
    """A milestone of GitHub, GitLab or Gitea."""
    return Version(title, planned=due, milestone=True, closed=state == "closed")


def oldest_first(versions: Iterable[Version]) -> list[Version]:
    """For releases whose times are all in UTC. Those that have not shipped come last."""
    return sorted(versions, key=lambda one: (one.shipped is None, str(one.shipped), one.name))
