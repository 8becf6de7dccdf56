"""Reads the rows of a CSV or workbook export into bugs."""

import re
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import UTC, datetime, tzinfo
from functools import partial
from itertools import chain

from tracker.errors import InputError
from tracker.names import quoted
from tracker.sources.captions import Caption
from tracker.sources.exports import fields, odd_rows
from tracker.sources.exports.columns import bug_columns, naming_columns
from tracker.sources.exports.formats import BUG_LIST, CAPTION_COLUMNS, UNTYPED, ExportFormat
from tracker.sources.exports.review import review_export
from tracker.sources.exports.state import UNKNOWN_TIME, with_state
from tracker.sources.records import Bug, BugExport
from tracker.sources.table.dates import date_order, read_time
from tracker.sources.table.limits import MAX_BUGS, check_size
from tracker.sources.table.numbers import blank_unknown
from tracker.sources.table.options import DateOrder, ReadOptions
from tracker.sources.table.table import Column, Table
from tracker.sources.table.text import tidy
from tracker.sources.unread import warn_of_unread
from tracker.sources.vocabulary import stock_dismissal

_NAMING = "naming"
_FOOTER = re.compile(r"Generated at (.{6,60}?)(?: by .*| using .*|\.)?", re.DOTALL)


def read_export(table: Table, form: ExportFormat, options: ReadOptions, size: int) -> BugExport:
    """Read a table of bugs, from a file of `size` bytes."""
    table.taken = bug_columns(table, form, options.columns)
    unwanted = () if options.titles else CAPTION_COLUMNS
    positions = {ours: found for ours, found in table.taken.items() if ours not in unwanted}
    if "id" not in positions and (naming := naming_columns(table, form, options.columns)):
        positions[_NAMING] = naming
        if not set(naming) <= set(chain(*table.taken.values())):
            table.taken["id"] = naming
    read = table.read({p: p for found in [[0], *positions.values()] for p in found})
    if "quantity" in positions:
        read = odd_rows.without_totals(read, positions["created"][0])
    columns = {ours: [read[p] for p in found] for ours, found in positions.items()}
    lines = columns["created"][0].lines
    check_size(table.name, len(lines), MAX_BUGS, "bugs")
    order = date_order(columns["created"] + columns.get("updated", []), options.date_order)
    cells = _Cells(columns, len(lines), form, options, order)
    places = [f"{table.line_word} {line}" for line in lines]
    bugs = odd_rows.with_pull_requests(cells.bugs(places), columns.get("pull_request", []), form)
    if "labels" in columns and not any(cells.texts("type")):
        bugs = odd_rows.told_by_labels(bugs, columns["labels"][0], form)
    if "quantity" in columns:
        bugs, places = odd_rows.with_quantities(bugs, places, columns["quantity"][0])
    generated_at = _take_footer(table, order, options)
    table.warn_of_notes()
    table.warnings += [f"{table.name}: {doubt}" for doubt in _doubts(table, cells, size)]
    warn_of_unread(table, options.columns, of_bugs=True)
    export = review_export(table.name, form.name, bugs, places, options, generated_at)
    export.warnings[:0] = table.warnings
    marks = {"severity": "severity", "labels": "labels", "fix_version": "fix_versions"}
    return replace(export, lacks=tuple(marks[ours] for ours in marks if ours not in columns))


@dataclass(frozen=True, slots=True)
class _Cells:
    """An export's columns, by our names, and how to read them."""

    columns: Mapping[str, list[Column]]
    size: int
    form: ExportFormat
    options: ReadOptions
    order: DateOrder | None

    def bugs(self, places: Sequence[str]) -> list[Bug]:
        created, updated = self._times("created"), self._times("updated")
        if "id" in self.columns:
            ids = self.columns["id"][0].parse(fields.read_id)
        else:
            details = self.columns.get(_NAMING, [])
            ids = odd_rows.made_up_ids(self.columns["created"][0], details, self.order)
        keys = ids if "id" in self.columns else places
        separator = self.form.separator
        versions = self._lists("version", fields.read_versions, separator)
        labels = self._lists("labels", fields.read_labels, self.form.label_separator or separator)
        remarks = self._lists("remarks", fields.read_list, separator)
        fix_versions = self._fix_versions()
        dismissals = self.texts("reason", self._dismissal)
        types, severities, statuses, resolutions = map(
            self.texts, ("type", "severity", "status", "resolution")
        )
        components, categories = (
            self.texts(ours, fields.read_optional) for ours in ("component", "category")
        )
        urls, resolved = self.texts("url", fields.read_url), self._resolved()
        no_resolution = "" if "resolution" in self.columns else None
        untyped = UNTYPED if any(types) or self.form.labels_tell == "always" else None
        bugs = []
        for row, created_at in enumerate(created):
            if created_at is None:
                problem = "the date is empty. Fill it in, or remove the row."
                raise self.columns["created"][0].error(row, problem)
            bug = Bug(
                id=ids[row],
                key=keys[row],
                created_at=created_at,
                updated_at=updated[row],
                versions=versions[row],
                type=types[row] or untyped,
                labels=labels[row],
                severity=severities[row],
                status=statuses[row],
                resolution=dismissals[row] or resolutions[row],
                component=components[row],
                url=urls[row],
                fix_versions=fix_versions[row],
            )
            bug = self.form.finish(bug, remarks[row])
            outcome = resolutions[row] or no_resolution, resolved[row]
            bugs.append(
                with_state(
                    bug,
                    *outcome,
                    categories[row],
                    self.form.statuses,
                    date_closes=not self.form.resolved_outlasts_reopening,
                )
            )
        return self._captioned(bugs) if self.options.titles else bugs

    def _captioned(self, bugs: Sequence[Bug]) -> list[Bug]:
        titles = self.texts("title", fields.read_optional)
        people = [column.cells for column in self.columns.get("assignee", [])]
        marks = [c.parse(fields.is_confidential) for c in self.columns.get("confidential", [])]
        captions = (
            Caption(title, tuple(names[row] for names in people), any(mark[row] for mark in marks))
            for row, title in enumerate(titles)
        )
        return list(map(Caption.added_to, captions, bugs))

    def _fix_versions(self) -> list[tuple[str, ...]]:
        parsed = [
            column.parse_or_warn(self.form.fix_versions, "The bug's fix version is left out.")
            for column in self.columns.get("fix_version", [])
        ]
        return self._joined(parsed)

    def texts(
        self, ours: str, read: Callable[[str], str | None] = fields.read_text
    ) -> Sequence[str | None]:
        parsed = [column.parse(read) for column in self.columns.get(ours, [])]
        rows = zip(*parsed, strict=True)
        return [next(filter(None, row), None) for row in rows] or [None] * self.size

    def _dismissal(self, cell: str) -> str | None:
        """A reason counts only if it dismisses the report: most just say that it was fixed."""
        text = fields.read_optional(cell) or ""
        return text if stock_dismissal(text) or text.casefold() in self.form.dismissals else None

    def _lists(
        self, ours: str, read: Callable[[str, str], tuple[str, ...]], separator: str
    ) -> list[tuple[str, ...]]:
        parsed = [
            column.parse(lambda cell: read(cell, separator))
            for column in self.columns.get(ours, [])
        ]
        return self._joined(parsed)

    def _joined(self, parsed: Sequence[Sequence[tuple[str, ...] | None]]) -> list[tuple[str, ...]]:
        """For each row, the values that it has in any of the columns."""
        rows = zip(*parsed, strict=True)
        return [tuple(dict.fromkeys(chain(*filter(None, row)))) for row in rows] or [()] * self.size

    def _times(self, ours: str) -> Sequence[datetime | None]:
        if ours not in self.columns:
            return [None] * self.size
        column = self.columns[ours][0]
        zone = self._zone(column)
        return column.parse(lambda cell: read_time(cell, self.order, zone) if tidy(cell) else None)

    def _resolved(self) -> Sequence[datetime | str | None]:
        """The time of each row, or else the text that stands in its place."""
        columns = [blank_unknown(column) for column in self.columns.get("resolved", [])]
        times = [
            column.parse_or_warn(
                partial(read_time, order=date_order([column], self.order), zone=self._zone(column)),
                UNKNOWN_TIME,
            )
            for column in columns
        ]
        rows = zip(*times, *(column.parse(tidy) for column in columns), strict=True)
        return [next(filter(None, row), "") for row in rows] or [None] * self.size

    def _zone(self, column: Column) -> tzinfo:
        return UTC if "(utc)" in column.header.casefold() else self.options.timezone


def _take_footer(table: Table, order: DateOrder | None, options: ReadOptions) -> datetime | None:
    """The time in Jira's last row. One that cannot be read stays a note, and is warned of."""
    for line, note in table.notes.items():
        if footer := _FOOTER.fullmatch(note):
            with suppress(InputError):
                generated_at = read_time(footer[1], order, options.timezone)
                del table.notes[line]
                return generated_at
    return None


def _doubts(table: Table, cells: _Cells, size: int) -> list[str]:
    """What is odd about the export's size and columns."""
    form, doubts = cells.form, []
    if cells.size in form.row_caps or (form.byte_cap and 0.98 < size / form.byte_cap < 1.07):
        doubts.append(
            f"it stops at {cells.size:,} rows, at the tracker's export cap, so bugs are probably "
            "missing. Export the rest in further files, split by creation date."
        )
    if len(projects := sorted(set(filter(None, cells.texts("project"))))) > 1:
        doubts.append(
            f"it mixes {len(projects)} projects, such as {quoted(projects[0])} and "
            f"{quoted(projects[1])}, and all are read as one."
        )
    if "version" in form.columns and "version" not in cells.columns:
        doubts.append(
            "it has no column of affected versions (a fix version is not one). "
            "Add it, give --column version=HEADER, or let the project find releases by date."
        )
    unread = table.header.filled > len(set(chain(*table.taken.values())))
    kinds = {*form.kind_columns, "type", *["labels"] * form.has_quantities}
    if not cells.columns.keys() & kinds and (unread or form is not BUG_LIST):
        doubts.append(
            f"it has no {form.kind_columns[0]} column to tell bugs from other issues. "
            f"If it holds both, add one or give --column {form.kind_columns[0]}=HEADER."
        )
    return doubts
