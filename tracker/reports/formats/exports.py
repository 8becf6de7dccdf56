"""Stored results for programs and spreadsheets: CSV, JSON and xlsx."""

import csv
import json
from collections.abc import Iterable, Sequence
from datetime import UTC, datetime
from io import BytesIO, StringIO
from operator import methodcaller
from typing import Any

from tracker.errors import InputError
from tracker.reports.cards.notices import NO_WEEKS, alerts
from tracker.reports.formats.datasets import (
    COMPARISON,
    RELEASES,
    TABLES_OF_A_RELEASE,
    Row,
    readiness_row,
)
from tracker.reports.text import csv_cell, printable
from tracker.store.reported import Detail, Judged, ReportedProject

# Projects come a few at a time, so that a large portfolio is never all in memory.
Results = Iterable[tuple[ReportedProject, Sequence[Detail]]]

_SHEET_ROWS = 1_048_576


def as_csv(results: Results) -> bytes:
    output = StringIO()
    writer = csv.writer(output, lineterminator="\n")
    writer.writerow(COMPARISON.header)
    for project, details in results:
        writer.writerows(map(csv_cell, row) for row in COMPARISON.flat_rows(project, details))
    return output.getvalue().encode()


def as_json(results: Results) -> bytes:
    projects = (
        json.dumps(_project(project, details), allow_nan=False, default=methodcaller("isoformat"))
        for project, details in results
    )
    return f'{{"projects": [{", ".join(projects)}]}}\n'.encode()


def _warnings(project: ReportedProject) -> list[str]:
    no_data = [] if project.releases else [NO_WEEKS]
    judged: list[Judged] = [*filter(None, [project.coming]), *project.headline_releases]
    return [*alerts(project, judged), *no_data, *project.warnings]


def _project(project: ReportedProject, details: Sequence[Detail]) -> Row:
    return {
        "project": project.name,
        "as_of": project.at.astimezone(UTC).replace(microsecond=0),
        **project.health._asdict(),
        "warnings": _warnings(project),
        "left_out": project.left_out,
        "releases": [
            {
                "release": detail.release.name,
                **next(RELEASES.rows(detail)),
                **{table.name: list(table.rows(detail)) for table in TABLES_OF_A_RELEASE},
            }
            for detail in details
        ],
        "readiness": [*map(readiness_row, project.meetings)],
    }


def as_workbook(results: Results) -> bytes:
    """One sheet for each view, and one for the warnings."""
    from openpyxl import Workbook

    book = Workbook(write_only=True)
    tables = [
        (table, _Sheet(book, table.name, table.header))
        for table in (RELEASES, *TABLES_OF_A_RELEASE)
    ]
    left_out = _Sheet(book, "left_out", ["project", "reason", "records"])
    warnings = _Sheet(book, "warnings", ["project", "warning"])
    output = BytesIO()
    try:
        for project, details in results:
            for table, sheet in tables:
                sheet.extend(table.flat_rows(project, details))
            left_out.extend([project.name, *item] for item in project.left_out.items())
            warnings.extend([project.name, text] for text in _warnings(project))
    finally:
        book.save(output)  # nothing else removes the sheets' temporary files
    return output.getvalue()


class _Sheet:
    def __init__(self, book: Any, name: str, header: Sequence[str]) -> None:
        from openpyxl.cell import WriteOnlyCell
        from openpyxl.styles import Font
        from openpyxl.utils import get_column_letter

        self._new_cell = WriteOnlyCell
        self._sheet = book.create_sheet(name)
        self._sheet.freeze_panes = "C2"
        self._length = 1
        for number, title in enumerate(header, start=1):
            self._sheet.column_dimensions[get_column_letter(number)].width = _width(title)
        titles = [self._cell(title) for title in header]
        for title in titles:
            title.font = Font(bold=True)
        self._sheet.append(titles)

    def extend(self, rows: Iterable[Sequence[Any]]) -> None:
        for row in rows:
            self._length += 1
            if self._length > _SHEET_ROWS:
                raise InputError(
                    f"a sheet holds at most {_SHEET_ROWS:,} rows, and these results have more. "
                    "Name one project, or use --format csv."
                )
            self._sheet.append([self._cell(value) for value in row])

    def _cell(self, value: Any) -> Any:
        if isinstance(value, datetime):
            return value.astimezone(UTC).replace(tzinfo=None)
        if not isinstance(value, str):
            return value
        cell = self._new_cell(self._sheet, printable(value))
        if cell.data_type != "s" or csv_cell(value) != value:
            # The prefix keeps it text even after someone edits the cell.
            cell.data_type, cell.quotePrefix = "s", True
        return cell


def _width(title: str) -> int:
    if title in ("verdict_reason", "message", "warning", "url"):
        return 80
    roomy = title in ("project", "model", "known_until", "recorded_at", "status", "verdict_code")
    roomy |= title in ("key", "label", "name", "component", "created_at")
    return max(22 if roomy else 12, len(title) + 3)
