"""Names the columns that were not used, although they look as if they change the count."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import accumulate, pairwise

from tracker.errors import InputError
from tracker.names import quoted
from tracker.sources.records import PULL_REQUEST
from tracker.sources.table.header_words import header_key, keys, meaning, names_time
from tracker.sources.table.headers import NOT_IN_FILE, option
from tracker.sources.table.table import Table
from tracker.sources.vocabulary import BUG, is_other_work, stock_dismissal, stock_type

QUANTITY = keys(
    "quantity, qty, count, amount, frequency, times seen, Anzahl, Menge, Quantité"
) + tuple(
    key
    for what in ("occurrences", "instances")
    for key in keys(f"{what}, number of {what}, no of {what}, # of {what}, {what[:-1]} count")
)
PULL_REQUEST_FLAG = keys(
    "is pull request, is pr, is pull, is merge request, is mr, pull request, pr, merge request,"
    "pull request url, pull request html url, pr flag, pull request flag"
)
_DISMISSAL_FLAG = re.compile(
    r"(is)?(duplicate|dupe?|duplikat|doublon|invalid|rejected|falsepositive)(of|id|flag|von|de)?"
    r"|is(a)?(bug|defect|valid)|valid"
)
# How often a bug shows says nothing of what became of the report.
_HARMLESS = re.compile(r"reprodu.*|summary|title|subject|description")
_NO = keys(", no, n, false, 0, 00, none, null, nan, n/a")
_FEWEST_RISES = 5


def warn_of_unread(
    table: Table, given: Mapping[str, str], *, of_bugs: bool, also_used: Collection[str] = ()
) -> None:
    """Call it once the table has been read. `also_used` are headers that the caller reads."""
    settled = {header_key(header) for header in also_used}
    waived = {ours for ours, theirs in given.items() if theirs == NOT_IN_FILE}
    said: set[str] = set()
    for position, values in table.unread.items():
        header = table.header.cells[position].strip()
        key = header_key(header)
        if key in settled or key in said or not any(header_key(v) not in _NO for v in values):
            continue
        doubts = (_of_bugs if of_bugs else _of_counts)(table, position, values)
        for looks, ours in doubts:
            if ours not in waived:
                remedy = f"give {option(ours, header)}" if ours else "take those rows out"
                table.warnings.append(
                    f"{table.name}: the column {quoted(header)} was not used, but {looks}. "
                    f"If that changes the count, {remedy}."
                )
            said.add(key)
            break


def unknown_counts(table: Table, used: Collection[int]) -> tuple[str, bool] | None:
    """The header of the only other column of whole numbers, and whether it is a running total."""
    others = {
        header.strip(): numbers
        for position, header in enumerate(table.header.cells)
        if position not in used and not names_time(header) and not _is_id(header)
        if (numbers := _whole_numbers(table, position)) and not _is_numbering(numbers)
    }
    if len(others) != 1:
        return None
    [(header, numbers)] = others.items()
    return header, _never_falls(numbers)


def lacks_counts(table: Table, used: Collection[int], remedy: str = "") -> InputError:
    """The refusal of a table that has weeks or intervals, and no counts by a name that we know."""
    header, is_total = unknown_counts(table, used) or ("HEADER", False)
    if is_total:
        return InputError(
            f"{table.name}: no heading says failures, but {quoted(header)} never falls, like their "
            f"running total. If it is that, give {option('cumulative', header)}.{remedy}"
        )
    return table.lacks(
        "failures",
        f"Name it 'failures' or 'cumulative', or give {option('failures', header)}.{remedy}",
    )


def _never_falls(numbers: Sequence[int]) -> bool:
    steps = [later - earlier for earlier, later in pairwise(numbers)]
    return len(set(steps)) > 1 and sum(map(bool, steps)) >= _FEWEST_RISES and min(steps) >= 0


def _of_bugs(table: Table, position: int, values: Collection[str]) -> Iterator[tuple[str, str]]:
    """What is odd about a column, and the name of ours that would bring it into use."""
    header = table.header.cells[position]
    inner = re.sub(r"^.*\((.+)\)\s*$", r"\1", header[:300])  # Jira's "Custom field (Quantity)".
    key = header_key(inner if "link" not in header.casefold() else header)
    if dismissal := _dismissal(key, values):
        yield f"it holds {quoted(dismissal)}", "reason"
    if _DISMISSAL_FLAG.fullmatch(key):
        yield "it seems to mark reports that are no failures", ""
    types = {stock_type(value) for value in values}
    if key in PULL_REQUEST_FLAG or PULL_REQUEST in types:
        yield "it seems to mark pull requests", "pull_request"
    if "type" not in table.taken and BUG in types and any(map(is_other_work, values)):
        yield "it seems to tell bugs from other issues", "type"
    numbers = _whole_numbers(table, position)
    bare = table.taken.keys() <= {"created", "version", "project", "fix_version", "assignee"}
    named = key in QUANTITY or meaning(inner) in ("failures", "cumulative")
    if numbers and set(numbers) != {1} and (named or (bare and not _is_numbering(numbers))):
        yield "it seems to say how many failures a row stands for", "quantity"


def _of_counts(table: Table, position: int, values: Collection[str]) -> Iterator[tuple[str, str]]:
    header = table.header.cells[position]
    if dismissal := _dismissal(header_key(header), values):
        yield f"it holds {quoted(dismissal)}", ""
    numbers = _whole_numbers(table, position)
    if not numbers or _is_numbering(numbers) or _repeats_the_counts(table, numbers):
        return
    if header_key(header) in QUANTITY or meaning(header, strict=False) == "failures":
        yield "it seems to count failures", "failures"
    if _never_falls(numbers) and not names_time(header) and not _is_id(header):
        yield "it never falls, like a running total", "cumulative"


def _dismissal(key: str, values: Collection[str]) -> str | None:
    marked = (v for v in values if stock_dismissal(re.sub(r"(?i) of\b.*|\s*[#(].*", "", v)))
    return None if _HARMLESS.fullmatch(key) else min(marked, default=None)


def _whole_numbers(table: Table, position: int) -> list[int]:
    """The first rows' values, if they are all counts."""
    texts = [re.sub(r"[.,]0+$", "", text) for text in table.values(position)]
    whole = all(text.isascii() and text.isdigit() and len(text) < 8 for text in texts)
    return list(map(int, texts)) if whole else []


def _is_numbering(numbers: Sequence[int]) -> bool:
    return len(numbers) > 2 and all(later == earlier + 1 for earlier, later in pairwise(numbers))


def _is_id(header: str) -> bool:
    return bool(re.search(r"(?i)(\b|_)(id|link|ticket|build|revision)\b", header))


def _repeats_the_counts(table: Table, numbers: Sequence[int]) -> bool:
    """Whether a column only gives the counts that were used again, or their running totals."""
    for ours in ("failures", "cumulative"):
        for position in table.taken.get(ours, ()):
            used = _whole_numbers(table, position)
            if used in (numbers, list(accumulate(numbers))) or list(accumulate(used)) == numbers:
                return True
    return False
