"""The texts that are kept of a bug, made fit to store."""

import re
from collections.abc import Iterable

from tracker.errors import InputError
from tracker.names import quoted
from tracker.sources.exports.redmine_languages import NO
from tracker.sources.table.header_words import header_key, keys
from tracker.sources.table.limits import MAX_TEXT_LENGTH
from tracker.sources.table.text import one_line, read_name

_WEB_ADDRESS = re.compile(r"https?://[^\s/?#@\\]+([/?#]\S*)?")
_PRINTED_TEXT = re.compile(r"""(['"])(.*?)\1""")
_PRINTED_NAME = re.compile(r"""['"]name['"]: ?(['"])(.*?)\1""")
_BUGZILLA_EMPTY = ("---", "--")
_NO_VERSION = {"unspecified", "-", "na", "n/a", "nan", "none", "null"}
_NOT_CONFIDENTIAL = NO + keys(
    "n, f, false, falsch, faux, falso, 0, 0.0, none, null, nan, n/a, public, öffentlich, público,"
    "pública, pubblico, publiek, openbaar, publiczny, публичная, 公開, 公开"
)


def read_text(cell: str) -> str | None:
    """A type, a status or the like, on one line; None where it is empty."""
    if len(cell) > MAX_TEXT_LENGTH:
        raise InputError(
            f"{quoted(cell)} is over the limit of {MAX_TEXT_LENGTH:,} characters. Shorten it."
        )
    text = one_line(cell)
    return text if text and text not in _BUGZILLA_EMPTY else None


def read_list(cell: str, separator: str) -> tuple[str, ...]:
    """The labels in one cell."""
    return tuple(filter(None, map(read_text, re.split(separator, read_text(cell) or ""))))


def read_labels(cell: str, separator: str) -> tuple[str, ...]:
    """As `read_list`, but a script may have printed a whole list into the cell."""
    text = read_text(cell) or ""
    if re.match(r"""\[[]{'"]""", text) and text.endswith("]"):
        names = _PRINTED_NAME.findall(text) if text[1] == "{" else _PRINTED_TEXT.findall(text)
        return tuple(filter(None, (read_text(name) for _, name in names)))
    return read_list(text, separator)


def read_versions(cell: str, separator: str) -> tuple[str, ...]:
    """The affected versions in one cell."""
    return version_names(read_list(cell, separator))


def read_fix_versions(cell: str) -> tuple[str, ...]:
    """The fix versions in one cell."""
    return version_names(read_labels(cell, ";|, "))


def read_milestone(cell: str) -> tuple[str, ...]:
    """The one fix version of a tracker that allows no more, so that its name may have a comma."""
    return version_names(filter(None, [read_text(cell)]))


def read_iterations(cell: str) -> tuple[str, ...]:
    """The iterations of a path in Azure DevOps, without the project."""
    return version_names(read_list(cell, r"\\")[1:])


def version_names(names: Iterable[str]) -> tuple[str, ...]:
    """The names of versions, without the words that stand for none."""
    return tuple(read_name(name, "version") for name in names if name.casefold() not in _NO_VERSION)


def is_confidential(cell: str) -> bool:
    """Whether a cell marks its bug. Any text but a plain no does, such as a security level."""
    return one_line(cell) not in ("", "-", "[]") and header_key(cell) not in _NOT_CONFIDENTIAL


def read_optional(cell: str) -> str | None:
    """As `read_text`, for a column that a file can do without: no length refuses it."""
    return read_text(cell[:MAX_TEXT_LENGTH])


def read_url(cell: str) -> str | None:
    """A link that a page may offer: http or https, and without a login in it."""
    text = read_optional(cell)
    return text if text and len(cell) <= MAX_TEXT_LENGTH and _WEB_ADDRESS.fullmatch(text) else None


def read_id(cell: str) -> str:
    """An id, without the `.0` that a spreadsheet or pandas adds to a whole number."""
    name = read_name(read_text(cell) or "", "bug")
    if not name:
        raise InputError("the id is empty. Give every bug an id of its own.")
    whole = re.fullmatch(r"#?(\d+)([.,]0+)?", name)
    return whole[1] if whole else name
