"""The weeks after shipping: what is usual, what is forecast, and how earlier releases stood."""

from collections.abc import Iterator
from datetime import date, timedelta
from itertools import islice, pairwise
from statistics import median
from typing import NamedTuple

from tracker.gate.facts import Unknown
from tracker.growth.after_shipping import MIN_WEEKS, WindowForecast, forecast_window
from tracker.pipeline.meeting.numbering import Numbering
from tracker.pipeline.meeting.stream import Stream
from tracker.store.meetings import RECENT_WEEKS, Standing

_COMPARED = 3
_FEWEST_WEEKS, _MOST_WEEKS = 4, 13
_FEWEST_USUAL = 2
# Further ahead than this, the forecast says nothing that "usual" does not.
_FURTHEST = timedelta(weeks=104)


class AfterShipping(NamedTuple):
    """The window's length in `weeks`, its usual bugs, and their forecast."""

    weeks: int | None
    usual: float | None
    forecast: WindowForecast | None
    p_worse: float | Unknown

    def found(self, stream: Stream, shipped: date) -> int | None:
        """The window's bugs, once it is over."""
        return (
            stream.new_bugs(shipped, shipped + timedelta(weeks=self.weeks)) if self.weeks else None
        )


def after_shipping(
    stream: Stream | None, numbering: Numbering, name: str, day: date, ships: date
) -> AfterShipping:
    """The forecast, from the days before `day`, for a release that `ships` then or later."""
    if stream is None:
        why = "it needs bugs or weekly counts with dates"
        return AfterShipping(None, None, None, Unknown(why))
    days = [*islice(numbering.ship_days(name, day), _COMPARED + 1)]
    gaps = [(later - sooner).days for later, sooner in pairwise(days)]
    too_few = Unknown(
        f"it needs {_FEWEST_USUAL} earlier releases like this one whose first weeks are on record. "
        "If there are such, import their ship days with `tracker import "
        "VERSIONS.csv --project NAME`"
    )
    if not gaps:
        return AfterShipping(None, None, None, too_few)
    weeks = min(max(round(median(gaps) / 7), _FEWEST_WEEKS), _MOST_WEEKS)
    window = timedelta(weeks=weeks)
    over = islice((one for one in numbering.ship_days(name, day) if one + window <= day), _COMPARED)
    counts = [bugs for one in over if (bugs := stream.new_bugs(one, one + window)) is not None]
    usual = float(median(counts)) if len(counts) >= _FEWEST_USUAL else None
    lead = min(max(ships - day, timedelta(0)), _FURTHEST).days
    forecast = forecast_window(stream.trend[: max(stream.place(day), 0)], lead, weeks, usual)
    if forecast is None:
        return AfterShipping(weeks, usual, None, Unknown(f"it needs {MIN_WEEKS} weeks of bugs"))
    return AfterShipping(
        weeks, usual, forecast, too_few if forecast.p_worse is None else forecast.p_worse
    )


def comparison(
    stream: Stream, numbering: Numbering, name: str, ships: date, weeks: int | None
) -> Iterator[Standing]:
    """How this release stands, and how the last like ones stood as long before their ship days."""
    lead, recent = max(ships - stream.end, timedelta(0)), timedelta(weeks=RECENT_WEEKS)

    def standing(release: str, day: date, after: int | None) -> Standing:
        # A young product has no bugs from before its first.
        begin = max(day - recent, stream.first) if release == name else day - recent
        return Standing(
            release,
            stream.new_bugs(begin, day),
            stream.new_bugs(begin, day, severe=True),
            stream.closings(begin, day),
            stream.open_before(day),
            stream.open_before(day, severe=True),
            after,
        )

    yield standing(name, stream.end, None)
    for other, shipped in islice(numbering.earlier(name, stream.end + timedelta(1)), _COMPARED):
        after = stream.new_bugs(shipped, shipped + timedelta(weeks=weeks)) if weeks else None
        yield standing(other, shipped - lead, after)
