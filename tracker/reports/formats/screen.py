"""The terminal's default report, which gives up detail until it fits one screen."""

from tracker.reports.contents import Report
from tracker.reports.formats.outline import Room, brief_outline
from tracker.reports.formats.terminal import as_text

SCREEN_LINES = 60
_MOST_WEEKS = 36
_ROOMS = (
    Room(weeks=8, bugs=5, releases=5, cards=4, spike=True, notes=12),
    Room(weeks=4, bugs=5, releases=2, cards=3, spike=True, notes=0),
    Room(weeks=4, bugs=5, releases=2, cards=3, spike=False, notes=0),
    Room(weeks=4, bugs=5, releases=2, cards=3, spike=True, notes=0, terse=True),
    Room(weeks=4, bugs=5, releases=2, cards=3, spike=False, notes=0, terse=True),
    Room(weeks=3, bugs=5, releases=0, cards=2, spike=False, notes=0, terse=True),
    Room(weeks=3, bugs=3, releases=0, cards=2, spike=False, notes=0, terse=True),
    Room(weeks=2, bugs=3, releases=0, cards=1, spike=False, notes=0, terse=True),
)


def one_screen(report: Report) -> str:
    """The verdict and its warnings are never cut, so a great many of those can overrun it."""
    weeks = max((len(detail.weeks) for detail in report.details), default=0)
    # A short release's whole table is worth more than the older releases and most notes.
    whole = _ROOMS[0]._replace(weeks=weeks)
    rooms = [whole, whole._replace(releases=0, notes=3)] if weeks < _MOST_WEEKS else []
    for room in (*rooms, *_ROOMS):
        text = as_text(brief_outline(report, room))
        if (spare := SCREEN_LINES - text.count("\n")) >= 0:
            break
    # The lines that are left go to the weekly table, whose notes may grow with it.
    while spare > 0 and weeks > room.weeks:
        fuller = as_text(brief_outline(report, room._replace(weeks=room.weeks + spare)))
        if (excess := fuller.count("\n") - SCREEN_LINES) <= 0:
            return fuller
        spare -= excess
    return text
