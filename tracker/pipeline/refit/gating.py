"""Gathering a release's facts for the gate, and putting the gate's chances on its calendar."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date
from functools import cache
from typing import NamedTuple

import numpy as np

from tracker.config.rules import Rules
from tracker.gate.facts import Facts, Series
from tracker.growth.forecast import Outlook, Stand
from tracker.growth.forecast.gate import Wait
from tracker.growth.forecast.timeline import exercised_weeks
from tracker.growth.series import Floats
from tracker.pipeline.refit.outlooks import dated_counts, outlooks_at, project_outlooks
from tracker.pipeline.releases import ProjectHistory, ReleaseHistory

# A week that counts for less than this in the forecast was a pause.
_PAUSE = 0.5


def facts_of(project: ProjectHistory, place: int, outlook: Outlook) -> Facts:
    """A release's facts today, with its series and the forecast from the end of its data."""
    release = project.releases[place]
    known = project.facts.get(release.name) or Facts(project.rules)
    paused, unpaused = _pauses(release), None
    if paused.any():
        trusted = replace(release, rules=release.rules.model_copy(update={"silence_is_real": True}))
        releases = [*project.releases[:place], trusted]
        unpaused = project_outlooks(releases, project.rules, [place])[place]
    series = Series(
        release.weeks.failures,
        len(release.failures),
        outlook,
        paused,
        unpaused,
        shipped_after=release.test_weeks if release.dates.shipped else None,
        is_latest=place == len(project.releases) - 1,
        finished=release.finished,
        misdated=release.misdated,
        tentative=release.tentative,
        after_end=release.after_end,
    )
    return replace(
        known, rules=project.rules, series=series, silence_is_real=release.rules.silence_is_real
    )


def series_after(
    releases: Sequence[ReleaseHistory], rules: Rules, stands: Sequence[Stand]
) -> Iterator[Series]:
    """Each release's series as it was at the end of an earlier week."""
    pauses = cache(lambda place: _pauses(releases[place]))
    for (place, end, _), outlook in zip(stands, outlooks_at(releases, rules, stands), strict=True):
        release, weeks = releases[place], int(end)
        shipped = release.test_weeks if release.dates.shipped else None
        # Each earlier release was the latest until the next one began.
        after = next((one.start for one in releases[place + 1 :] if one.start), None)
        then = release.date_after(weeks)
        yield Series(
            release.weeks.failures[:weeks],
            weeks,
            outlook,
            pauses(place)[:weeks],
            shipped_after=shipped if shipped is not None and shipped < weeks else None,
            is_latest=not (after and then and after <= then),
        )


def _pauses(release: ReleaseHistory) -> np.ndarray:
    counts = dated_counts(release)
    return np.asarray(exercised_weeks(counts) < _PAUSE * np.diff(counts.counts.ends, prepend=0))


class Readiness(NamedTuple):
    """When the gate will open, in weeks from the release's start, with a 90% range."""

    week: float | None = None
    lower: float | None = None
    upper: float | None = None
    by_plan: float | None = None


def readiness(release: ReleaseHistory, chances: Floats | None) -> Readiness:
    if chances is None:
        return Readiness()
    now, plan = release.calendar.end, None if release.dates.released else release.dates.planned
    by_plan = chance_by(plan, release, chances) if plan else None
    earliest, median, latest = (None if one is None else now + one for one in Wait.of(chances))
    return Readiness(median, earliest, latest, by_plan)


def chance_by(day: date, release: ReleaseHistory, chances: Floats) -> float | None:
    """The chance by the end of that day, or now if it has passed."""
    if release.start is None:
        return None
    wait = ((day - release.start).days + 1) / 7 - release.calendar.end
    weeks = np.arange(len(chances))
    return round(float(np.interp(wait, weeks, chances)), 3) if wait < len(chances) else None
