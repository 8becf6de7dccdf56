"""What a user may call a project or a release, and how a message quotes it."""

import re

from tracker.errors import InputError

MAX_NAME_LENGTH = 200
# The key of `max_open` under which every open bug counts.
ANY = "any"
# The coming release, while it has no name.
NEXT = "next"
# The one release of an export that names no versions.
ONLY_RELEASE = "all"
# Beside the keys of `max_open`, which are in small letters: the gravest and the must-fix bugs.
HIGHEST, MUST_FIX = "Highest", "Must-fix"

_UNSTORABLE = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


def quoted(text: str) -> str:
    """A user's text as a message shows it: short, and with its control codes escaped."""
    return repr(text if len(text) <= 60 else text[:57] + "...")


def check_name(name: str, what: str = "release") -> None:
    """Refuse a name that a database cannot store or a report cannot show. Line breaks are fine."""
    if len(name) > MAX_NAME_LENGTH:
        raise InputError(
            f"the {what} name {quoted(name)} has {len(name):,} characters, and the limit is "
            f"{MAX_NAME_LENGTH}. Shorten it."
        )
    if _UNSTORABLE.search(name):
        raise InputError(
            f"the {what} name {quoted(name)} holds a control character or a broken one. "
            "Type it again."
        )


def check_text(text: str, what: str) -> str:
    """The text without the spaces around it. Refuse one that is empty or cannot be stored."""
    if not text.strip():
        raise InputError(f"{what} is empty. Give it, since it goes on record.")
    if _UNSTORABLE.search(text):
        raise InputError(f"{what} holds a control character or a broken one. Type it again.")
    return text.strip()
