"""A bug's title and assignee, which are kept only of an open bug that is not confidential."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

from tracker.sources.records import Bug
from tracker.sources.table.text import one_line

MAX_LENGTH = 200
# The trackers' keys for a person's names, the most readable first.
_NAME_KEYS = ("displayName", "full_name", "real_name", "name", "nick", "login", "username")
_ADDRESS = re.compile(r"\S+@\S+")
_ACCOUNT_AFTER_NAME = re.compile(r"(?<=\S) ?<[^<>]*>$")  # As in "Ada Byron <ada@example.com>".
_NOBODY = {"", "-", "--", "---", "unassigned", "none", "null", "nan", "n/a"}


@dataclass(frozen=True, slots=True, repr=False)
class Caption:
    """A bug's title and assignees, in whatever shape its source gives them.

    Each of `assignees` is a name, a tracker's object for a person, or a list of those.
    """

    title: object
    assignees: tuple[object, ...]
    confidential: bool = False

    def added_to(self, bug: Bug) -> Bug:
        """The bug with its title and first assignee, if they may be kept."""
        if self.confidential or not bug.is_open:
            return bug
        names = [name for name in _names(self.assignees) if name.casefold() not in _NOBODY]
        name = next((one for one in names if not _ADDRESS.fullmatch(one)), next(iter(names), ""))
        return replace(bug, title=_cut(_text(self.title)), assignee=_cut(name))


def _names(assignees: tuple[object, ...]) -> Iterator[str]:
    for given in assignees:
        for person in given if isinstance(given, list) else [given]:
            names = map(person.get, _NAME_KEYS) if isinstance(person, dict) else [person]
            yield from (_ACCOUNT_AFTER_NAME.sub("", _text(name)) for name in names)


def _text(value: object) -> str:
    return one_line(value[: 10 * MAX_LENGTH]) if isinstance(value, str) else ""


def _cut(text: str) -> str | None:
    return f"{text[: MAX_LENGTH - 1]}…" if len(text) > MAX_LENGTH else text or None
