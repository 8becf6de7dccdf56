"""What a file cannot say about itself."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import UTC, datetime, tzinfo
from typing import Literal

DateOrder = Literal["dmy", "mdy"]


@dataclass(frozen=True, slots=True)
class ReadOptions:
    """`timezone` applies to unmarked times, `exported_at` among them.

    `columns` maps our name for a column to the header that the file gives it. `also_used` are
    headers that the caller reads itself, and of which no warning is wanted. With `titles`, open
    bugs that are not confidential come with their title and assignee.
    """

    timezone: tzinfo = UTC
    date_order: DateOrder | None = None
    encoding: str | None = None
    sheet: str | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    exported_at: datetime | None = None
    also_used: tuple[str, ...] = ()
    titles: bool = False


DEFAULT_OPTIONS = ReadOptions()
