"""Tables for people to read, as plain text that each format lays out and escapes itself."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from tracker.phrases import Spelling, span


@dataclass(frozen=True, slots=True)
class TextColumn:
    header: str
    numeric: bool = False
    prose: bool = False


@dataclass(frozen=True, slots=True)
class TextTable:
    """`flagged` has the indexes of the rows that deserve a second look."""

    title: str
    columns: Sequence[TextColumn]
    rows: Sequence[Sequence[str]]
    notes: Sequence[str] = ()
    flagged: Sequence[int] = ()

    @property
    def footnotes(self) -> list[str]:
        return [note for note in self.notes if note.startswith("*")]


def numeric(*headers: str) -> tuple[TextColumn, ...]:
    return tuple(TextColumn(header, numeric=True) for header in headers)


def without_blank_columns(table: TextTable) -> TextTable:
    kept = [place for place in range(len(table.columns)) if any(row[place] for row in table.rows)]
    return with_columns(table, kept)


def with_columns(table: TextTable, kept: Sequence[int]) -> TextTable:
    return replace(
        table,
        columns=[table.columns[place] for place in kept],
        rows=[[row[place] for place in kept] for row in table.rows],
    )


def cell(value: float | None, spell: Spelling) -> str:
    return "" if value is None else spell(value)


def bounds_of(record: Any, name: str, spell: Spelling) -> str:
    """The range from a record's `<name>_lower` to its `<name>_upper`."""
    return span(getattr(record, f"{name}_lower"), getattr(record, f"{name}_upper"), spell)
