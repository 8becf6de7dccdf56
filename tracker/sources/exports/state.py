"""Whether an exported bug is open. A wrong "closed" makes a false "ready", so none is guessed."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import datetime
from functools import lru_cache

from tracker.sources.records import Bug
from tracker.sources.table.header_words import header_key, keys
from tracker.sources.vocabulary import says_open, status_says_open

# What people write under "resolved" or "resolution" to say that there is none, or that there is.
_NOTHING = keys(", none, null, nan, nat, n/a, no, n, false, 0, not yet, tbd, unknown")
_YES = keys("yes, y, true")

UNKNOWN_TIME = "When the bug was resolved is left unknown."

_word = lru_cache(maxsize=1024)(header_key)


def with_state(
    bug: Bug,
    resolution: str | None,
    resolved: datetime | str | None,
    category: str | None = None,
    own_statuses: Mapping[str, bool] | None = None,
    *,
    date_closes: bool = True,
) -> Bug:
    """The bug with `is_open`, `resolved_at` and `categorised`.

    `resolution` and `resolved` are None where the file has no such column. `resolved` is the
    cell's text where that is no date. `own_statuses` are those that a tracker means in its own way.
    """
    own, by_category = (own_statuses or {}).get(_word(bug.status or "")), says_open(category)
    stated = {status_says_open(bug.status) if own is None else own, by_category} - {None}
    sign = resolved if date_closes or not isinstance(resolved, datetime) else None
    is_open = True in stated if stated else _by_outcome(resolution, sign)
    when = resolved if is_open is False and isinstance(resolved, datetime) else None
    categorised = is_open is not None and is_open in (own, by_category)
    return replace(bug, is_open=is_open, resolved_at=when, categorised=categorised)


def _is_nothing(cell: datetime | str | None) -> bool:
    return isinstance(cell, str) and _word(cell) in _NOTHING


def _by_outcome(resolution: str | None, resolved: datetime | str | None) -> bool | None:
    """Without a status that we know, the resolution decides, and then the resolved date."""
    if resolution is not None and not _is_nothing(resolution):
        return bool(says_open(resolution))
    if isinstance(resolved, datetime) or _word(resolved or "") in _YES:
        return False
    return True if _is_nothing(resolution) or _is_nothing(resolved) else says_open(resolved)
