"""The forecast of a project's releases, under its rules."""

from collections.abc import Sequence
from datetime import date

from tracker.config.rules import Rules
from tracker.growth import forecast
from tracker.pipeline.counting.phases import Phase
from tracker.pipeline.releases import ReleaseHistory


def dated_counts(release: ReleaseHistory) -> forecast.DatedCounts:
    shipped = release.dates.shipped
    if release.stage is Phase.SHIPPED and not shipped:
        shipped = release.start  # No week of it is known to be a test week.
    return forecast.DatedCounts(
        release.calendar,
        start=_day(release.start),
        shipped=_day(shipped),
        planned=_day(release.dates.planned),
        superseded=_day(release.succession.superseded),
        next_start=_day(release.succession.next_start),
        effort=None if release.rules.silence_is_real else release.weeks.effort,
    )


def _day(day: date | None) -> int | None:
    return day.toordinal() if day else None


def project_outlooks(
    releases: Sequence[ReleaseHistory], rules: Rules, places: Sequence[int]
) -> dict[int, forecast.Outlook]:
    """The forecasts from the end of the data, by place."""
    stands = [stand_of(releases[place], place) for place in places]
    return dict(zip(places, outlooks_at(releases, rules, stands), strict=True))


def stand_of(release: ReleaseHistory, place: int) -> forecast.Stand:
    return forecast.Stand(place, release.calendar.end, _day(release.dates.planned))


def outlooks_at(
    releases: Sequence[ReleaseHistory], rules: Rules, stands: Sequence[forecast.Stand]
) -> list[forecast.Outlook]:
    if not stands:
        return []
    return forecast.outlooks_at(
        [*map(dated_counts, releases[: max(stand.place for stand in stands) + 1])],
        stands,
        horizon_weeks=rules.horizon_weeks,
        target_intensity=rules.target_intensity,
        confidence=rules.confidence,
        mission_weeks=rules.mission_weeks if rules.min_reliability else None,
    )
