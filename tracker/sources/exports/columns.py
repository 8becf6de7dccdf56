"""Which column of a list of bugs is which. Where a heading is vague, its values decide."""

import re
from collections.abc import Mapping

from tracker.sources.exports.formats import (
    BUG_COLUMNS,
    BUG_LIST,
    CAPTION_COLUMNS,
    EXTRA_COLUMNS,
    IDS,
    ROW_NAMES,
    VAGUE_DATES,
    ExportFormat,
)
from tracker.sources.table.header_words import header_key, meaning
from tracker.sources.table.headers import (
    COUNT_COLUMNS,
    EVERY_COLUMN,
    holds_dates,
    holds_numbers,
    match_columns,
    option,
)
from tracker.sources.table.table import Table

_KEY = re.compile(r"[A-Z][A-Z0-9_]*-\d+")
# A bug may be closed without being resolved first, so each such column serves where it is filled.
_EACH_SERVES = ("resolved", "reason", "pull_request", *CAPTION_COLUMNS)


def has_ids(table: Table) -> bool:
    return any(header_key(cell) in IDS for cell in table.header.cells)


def has_keys(table: Table) -> bool:
    return _key_column(table) is not None


def creation_dates(table: Table) -> list[int]:
    return match_columns(table, {"created": BUG_LIST.columns["created"]}, {}).get("created", [])


def bug_columns(table: Table, form: ExportFormat, given: Mapping[str, str]) -> dict[str, list[int]]:
    """The positions of each of our columns that the table has. The creation date is a must."""
    if given.get("failures", EVERY_COLUMN) != EVERY_COLUMN:
        given = {"quantity": given["failures"], **given}
    aliases = {**dict.fromkeys(BUG_COLUMNS, ()), **form.aliases}
    extras = {ours: aliases.pop(ours) for ours in EXTRA_COLUMNS}
    found = match_columns(table, aliases, given)
    found["created"] = [
        p
        for p in found.get("created", [])
        if "created" in given
        or header_key(table.header.cells[p]) not in VAGUE_DATES
        or holds_dates(table, p)
    ]
    if not found["created"]:
        raise table.lacks(f"creation date ({form.created_header!r})", _remedy(table, form, found))
    found["created"].sort(key=lambda position: not holds_dates(table, position))
    if "id" not in given:
        found["id"] = _ids(table, form, found)
    if "quantity" not in given and form.has_quantities:
        counts = match_columns(table, COUNT_COLUMNS, {}).get("failures", [])
        used = {p for ours, places in found.items() if ours != "quantity" for p in places[:1]}
        candidates = [p for p in [*found.get("quantity", []), *counts] if p not in used]
        found["quantity"] = [p for p in candidates if holds_numbers(table, p)]
    # A column that --column gives another use is still the fix version, or the mark of a secret.
    found |= match_columns(table, extras, {ours: given[ours] for ours in extras if ours in given})
    return {
        ours: places if ours in _EACH_SERVES else _same_field(table, places[0])
        for ours, places in found.items()
        if places
    }


def naming_columns(table: Table, form: ExportFormat, given: Mapping[str, str]) -> list[int]:
    """The columns that, with its date, tell a row of a list without ids from the others."""
    others = {ours: theirs for ours, theirs in given.items() if ours not in EXTRA_COLUMNS}
    aliases = {"title": ROW_NAMES, "version": form.aliases.get("version", ())}
    found = match_columns(table, aliases, others)
    places = found.get("title") or found.get("version")
    return _same_field(table, places[0]) if places else []


def _ids(table: Table, form: ExportFormat, found: Mapping[str, list[int]]) -> list[int]:
    """A "No." or a "Defect" is an id only if it looks like one."""
    headers = table.header.cells
    named = found.get("id", [])
    sure = [p for p in named if header_key(headers[p]) in IDS or not form.has_quantities]
    numbers = [p for p, header in enumerate(headers) if meaning(header) == "number"]
    vague = [p for p in [*named, *numbers] if _is_unique(table, p)]
    key = _key_column(table)
    links = [p for p in found.get("url", []) if _is_unique(table, p)]
    return sure or vague or ([] if key is None else [key]) or links


def _is_unique(table: Table, position: int) -> bool:
    values = table.values(position)
    plain = all(" " not in value and len(value) <= 200 for value in values)
    return plain and len(set(values)) == len(table.sample)


def _key_column(table: Table) -> int | None:
    """The first column of keys such as SHOP-12, whatever its heading."""
    for position in range(min(len(table.header.cells), 4)):
        values = table.values(position)
        if len(values) > 1 and all(map(_KEY.fullmatch, values)) and _is_unique(table, position):
            return position
    return None


def _remedy(table: Table, form: ExportFormat, found: Mapping[str, list[int]]) -> str:
    """Another of a bug's dates is no stand-in, so only a column of unknown meaning is suggested."""
    used = {position for places in found.values() for position in places}
    headers = enumerate(table.header.cells[:100])
    dated = [header for p, header in headers if p not in used and holds_dates(table, p)]
    named = option("created", dated[0].strip() if len(dated) == 1 else "HEADER")
    return f"{form.add_column.format(form.created_header)} If it has another name, give {named}."


def _same_field(table: Table, likeliest: int) -> list[int]:
    """A header and its repeats: Jira writes one for each value of a field.

    Spreadsheets and pandas number the repeats when they save the file again.
    """
    headers = list(map(header_key, table.header.cells))
    repeat = re.compile(re.escape(headers[likeliest]) + r"\d*")
    return [likeliest, *(p for p, h in enumerate(headers) if p > likeliest and repeat.fullmatch(h))]
