"""The errors that a user is meant to read. Each message names the cause and the remedy."""

from collections.abc import Sequence
from difflib import get_close_matches

_NAMES_LISTED = 8


class TrackerError(Exception):
    """The root of the project's errors. The command line prints it without a traceback."""

    exit_code = 1


class InputError(TrackerError, ValueError):
    """A file, an option or the config is wrong. Nothing was stored."""

    exit_code = 2


class SourceError(TrackerError):
    """A bug tracker could not be read to the end."""


class StoreError(TrackerError):
    """The database cannot be opened or written."""


class LockFileError(StoreError):
    """A lock file beside a SQLite database cannot be used. The database itself may be sound."""


class NotStoredError(InputError):
    """No project or release has that name."""

    @classmethod
    def among(cls, problem: str, name: str, names: Sequence[str]) -> "NotStoredError":
        if not names:
            return cls(f"{problem}. Run `tracker import FILE` or `tracker ingest` first.")
        nearest = get_close_matches(name, names, n=_NAMES_LISTED, cutoff=0)
        more = ", ..." if len(names) > len(nearest) else "."
        return cls(f"{problem}. Choose from {', '.join(map(repr, nearest))}{more}")
