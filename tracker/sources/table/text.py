"""The text of one cell, without what editors, web pages and spreadsheets put around it."""

import re
import unicodedata

from tracker.errors import InputError
from tracker.names import check_name, quoted

_INVISIBLE = re.compile("[\u00ad\u200b\u200e\u200f\u202a-\u202e\u2060\ufeff]")
_FIXED_SPACE = re.compile("[\u00a0\u2007\u2009\u202f\u3000]")
_ACCENT = re.compile("[\u0300-\u036f]")
_COLOUR_CODE = re.compile(r"\x1b\[[0-9;]*m")
_UNPRINTABLE = re.compile(r"[\s\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]+")
_SPREADSHEET_ERROR = re.compile(r"#(N/A|(REF|VALUE|DIV/0|NUM|NULL|SPILL)!|NAME\?)")


def tidy(cell: str) -> str:
    """Trim a cell, and give one spelling to texts that look the same."""
    if not cell.isascii():
        cell = unicodedata.normalize("NFC", _FIXED_SPACE.sub(" ", _INVISIBLE.sub("", cell)))
    cell = cell.strip()
    # ="2.10" is how people stop a spreadsheet from turning text into a number.
    return cell[2:-1].strip() if cell.startswith('="') and cell.endswith('"') else cell


def one_line(cell: str) -> str:
    """A tidy text without the codes and half characters that a database or terminal mistakes."""
    return tidy(_UNPRINTABLE.sub(" ", _COLOUR_CODE.sub("", cell)))


def plain(cell: str) -> str:
    """A cell that holds a number or a date, with full-width digits and the like made ordinary."""
    text = tidy(cell)
    return text if text.isascii() else unicodedata.normalize("NFKC", text).replace("−", "-")


def fold(text: str) -> str:
    """Without case and accents, which people and old exports leave out."""
    if text.isascii():
        return text.lower()
    bare = _ACCENT.sub("", unicodedata.normalize("NFD", text.casefold()))
    return unicodedata.normalize("NFC", bare)


def read_name(cell: str, what: str) -> str:
    """The name of a project, a release or a bug. It stays text: 2.10 is not 2.1."""
    name = tidy(cell)
    check_name(name, what)
    if _SPREADSHEET_ERROR.fullmatch(name):
        raise InputError(
            f"{quoted(name)} is a spreadsheet's error, not a {what}. Correct the cell."
        )
    return name
