"""The meeting's two tables: this release beside earlier ones, and the bugs that must be fixed."""

from collections.abc import Sequence
from statistics import median

from tracker.phrases import counted, whole
from tracker.reports.links import Linked, web_address
from tracker.reports.tables import TextColumn, TextTable, cell, numeric, without_blank_columns
from tracker.store.meetings import RECENT_WEEKS, ReportedMeeting, Titles
from tracker.store.reported import ReportedProject

# A figure is called worse, or better, from this ratio to the median of the earlier ones.
_RATIO = 1.5
# With a smaller difference, the ratio of two small counts means nothing.
_LEAST_DIFFERENCE = 3
_TITLE_LENGTH = 44
_ROWS = {
    "opened": f"New bugs, last {RECENT_WEEKS} weeks",
    "severe_opened": "Severe among them",
    "closed": "Closed in those weeks",
    "open": "Open bugs",
    "severe_open": "Severe bugs open",
}


def comparison(meeting: ReportedMeeting) -> TextTable | None:
    row, standings = meeting.row, meeting.details.comparison
    if not standings:
        return None
    rows = []
    for field, label in _ROWS.items():
        own, *earlier = figures = [getattr(one, field) for one in standings]
        if own is not None:
            word = "" if field == "closed" else _word(own, earlier)
            rows.append([label, *(cell(one, whole) or "-" for one in figures), word])
    if row.after_weeks and row.after_forecast is not None:
        forecast = (
            f"about {row.after_forecast:,} ({row.after_forecast_lower:,} to "
            f"{row.after_forecast_upper:,})"
        )
        after = (cell(one.after, whole) or "-" for one in standings[1:])
        rows.append([f"Bugs in the {row.after_weeks} weeks after", forecast, *after, ""])
    days = (row.planned_for - row.as_of).days if row.planned_for and row.as_of else 0
    when = f"{counted(days, 'day')} before shipping" if days > 0 else "If it ships now"
    if row.shipped_on and days <= 0:
        when = "On its ship day"
    columns = (
        TextColumn(when),
        *numeric(*(one.release for one in standings)),
        TextColumn("Against them"),
    )
    return without_blank_columns(TextTable("", columns, rows)) if rows else None


def _word(own: int, earlier: Sequence[int | None]) -> str:
    if not (known := [one for one in earlier if one is not None]):
        return ""
    usual = median(known)
    if abs(own - usual) < _LEAST_DIFFERENCE or max(own, usual) + 1 <= _RATIO * (
        min(own, usual) + 1
    ):
        return "alike"
    return "worse" if own > usual else "better"


def must_fix_list(
    project: ReportedProject, meeting: ReportedMeeting, titles: Titles, most: int
) -> TextTable | None:
    """The must-fix bugs or, where those are unknown, the open ones that are new."""
    row, details = meeting.row, meeting.details
    if not (bugs := details.bugs[:most]):
        return None
    rows = []
    for bug in bugs:
        title, assignee = titles.get(bug.id, (None, None))
        if title and len(title) > _TITLE_LENGTH:
            title = f"{title[: _TITLE_LENGTH - 3]}..."
        age = counted(max((project.at - bug.created_at).days, 0), "day")
        where = "" if titles.get(bug.id, (None,))[0] else bug.component
        cells = (title, assignee, bug.severity, where)
        rows.append((Linked(bug.key, web_address(bug.url)), *(one or "" for one in cells), age))
    columns = (
        *map(TextColumn, ("Bug", "Title", "Owner", "Severity", "Component")),
        *numeric("Age"),
    )
    total, what = row.must_fix, "Must fix"
    if total is None:
        since = f" and new since {details.new_since[0]}" if details.new_since else ""
        total, what = details.new_open, f"Open{since}"
    share = f"{len(rows)} of {total:,}" if total != len(rows) else f"{total}"
    return without_blank_columns(TextTable(f"{what}, newest first ({share})", columns, rows))
