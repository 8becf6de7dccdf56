"""Finds the issues in saved JSON: one reply, several pages joined, or one issue a line."""

import json
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from tracker.errors import InputError
from tracker.names import quoted
from tracker.sources.table.limits import MAX_JSON_BYTES, MAX_JSON_OBJECTS, check_size
from tracker.sources.table.table import Table

Item = dict[str, Any]

_START = re.compile(rb'\s*(\[\s*[\[{\]]|\{\s*["}])')
_GAP = re.compile(r"[\s,]*")
_LISTS = ("issues", "bugs", "items", "value", "values", "workItems", "results", "nodes", "edges")
_WRAPPERS = ("data", "result", "repository", "project", "search", "node", "issue")
_OF_AN_ISSUE = {
    "fields",
    "number",
    "iid",
    "key",
    "created",
    "created_at",
    "created_on",
    "createdAt",
}
# Milestones, releases, commits and comments have ids and dates too.
_OF_OTHER_THINGS = {"open_issues", "tag_name", "sha", "issue_url"}
_TOTALS = ("total", "total_count", "total_matches", "totalCount")
_COMPLAINTS = ("message", "errorMessages", "errors", "error")
_DEEPEST = 6
_MOST_FIELDS = 500


def is_json(utf8: bytes) -> bool:
    return bool(_START.match(utf8))


def no_issues(name: str) -> InputError:
    return InputError(
        f"{name}: the JSON holds no list of issues. Check the search, and save it again."
    )


@dataclass
class JsonList:
    """`total` is how many the search found, and `goes_on` says that the last page is not."""

    items: list[Item] = field(default_factory=list)
    total: int = 0
    goes_on: bool = False

    @classmethod
    def parse(cls, name: str, utf8: bytes) -> "JsonList":
        check_size(name, len(utf8), MAX_JSON_BYTES, "bytes of JSON")
        found, complaint = cls(), None
        for document in _documents(name, utf8):
            found._gather(document, _DEEPEST)
            if isinstance(document, dict) and document.keys().isdisjoint({*_LISTS, *_OF_AN_ISSUE}):
                complaint = next(filter(None, map(document.get, _COMPLAINTS)), complaint)
        if complaint:
            raise InputError(
                f"{name}: the JSON holds the tracker's refusal: {quoted(str(complaint))}. "
                "Check the token, and save the reply again."
            )
        if not found.items or not _OF_OTHER_THINGS.isdisjoint(found.items[0]):
            raise no_issues(name)
        return found

    def _gather(self, value: object, depth: int) -> None:
        if isinstance(value, list) and depth:
            for part in value:
                self._gather(part, depth - 1)
        elif isinstance(value, dict) and depth:
            inner = next(
                (k for k in _LISTS + _WRAPPERS if isinstance(value.get(k), list | dict)), None
            )
            is_page = inner in _LISTS[:2] or value.keys().isdisjoint({*_OF_AN_ISSUE, "id"})
            if inner and is_page:
                totals = [value[key] for key in _TOTALS if isinstance(value.get(key), int)]
                self.total = max([self.total, *(n for n in totals if n < 10**9)])
                last = value.get("isLast", value.get("isLastBatch", not value.get("nextPageToken")))
                self.goes_on = not last
                self._gather(value[inner], depth - 1)
            elif value:
                self.items.append(value)

    def table(self, name: str) -> Table:
        """For a list that is no tracker's that we know. Each key is a column."""
        names: set[str] = set()
        rows = []
        for item in self.items:
            rows.append(dict(_cells(item)))
            names.update(rows[-1])
            check_size(name, len(names), _MOST_FIELDS, "different keys")
        return Table.of_items(name, rows)


def _documents(name: str, utf8: bytes) -> Iterator[object]:
    decoder, text, at = json.JSONDecoder(strict=False), utf8.decode(), 0
    # Brackets in texts are few beside this limit.
    check_size(name, utf8.count(b"{") + utf8.count(b"["), MAX_JSON_OBJECTS, "JSON objects")
    try:
        while (gap := _GAP.match(text, at)) and gap.end() < len(text):
            document, at = decoder.raw_decode(text, gap.end())
            yield document
    except (ValueError, RecursionError) as error:
        place = f", line {error.lineno}" if isinstance(error, json.JSONDecodeError) else ""
        raise InputError(
            f"{name}{place}: the JSON is broken or cut short. Save or export it again."
        ) from error


def _cells(item: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    for key, value in item.items():
        if key in ("customFields", "custom_fields") and isinstance(value, list):
            named = (each for each in value if isinstance(each, dict) and "name" in each)
            yield from ((_text(each["name"]), _text(each.get("value"))) for each in named)
        else:
            yield _text(key), _text(value)


def _name(thing: Mapping[str, Any]) -> object:
    """What an object such as a label, a milestone or a person is called."""
    return next(
        (thing[key] for key in ("name", "title", "displayName", "login") if key in thing), None
    )


def _text(value: object) -> str:
    parts = value if isinstance(value, list) else [value]
    named = (_name(part) if isinstance(part, dict) else part for part in parts)
    text = ", ".join(str(part) for part in named if isinstance(part, str | int | float))
    return text.encode(errors="replace").decode()
