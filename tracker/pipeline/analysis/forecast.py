"""One release's forecast on demand, with the answers to the release meeting's questions."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date, timedelta
from pathlib import Path
from typing import NamedTuple

import numpy as np

from tracker import clock
from tracker.errors import InputError
from tracker.gate.criteria.open_bugs import open_bugs_ahead
from tracker.gate.judging import judge
from tracker.gate.ready_date import ready_chances
from tracker.gate.verdict import Code, Verdict
from tracker.growth.forecast import Outlook
from tracker.growth.forecast.future import Forecast
from tracker.growth.forecast.outlook import (
    EARLY_FIELD_WEEKS,
    GATE_WEEKS,
    PredictionInterval,
    early_field,
)
from tracker.growth.forecast.timeline import Timeline
from tracker.growth.series import Counts, Series
from tracker.pipeline.analysis.unstored import file_projects, unstored_projects
from tracker.pipeline.counting.phases import Phase
from tracker.pipeline.lookup import unknown
from tracker.pipeline.meeting.lineup import counted_place
from tracker.pipeline.project import OpenProject, reading, recounted
from tracker.pipeline.refit.gating import Readiness, chance_by, facts_of, readiness
from tracker.pipeline.refit.outlooks import dated_counts, project_outlooks
from tracker.pipeline.refit.states import standings_of
from tracker.pipeline.releases import ProjectHistory, ReleaseHistory
from tracker.sources.files import ReadOptions
from tracker.sources.records import CountsFile, ReleaseCounts

MORE_TESTING = 2  # weeks
_LATEST_SHIPPING = GATE_WEEKS - EARLY_FIELD_WEEKS - MORE_TESTING


class CountRange(NamedTuple):
    """A median, and a prediction interval."""

    lower: int
    median: int
    upper: int


class Shipping(NamedTuple):
    """What shipping on a day would mean. A figure is None where the history cannot support it."""

    day: date
    found_until_then: CountRange
    field_failures: CountRange | None
    open_bugs: CountRange | None
    ready_chance: float | None


@dataclass(frozen=True, slots=True)
class ReleaseForecast:
    """`cumulative` has the further failures through each coming week.

    `shipping` has the day that was asked about, and the day two weeks later.
    """

    project: str
    release: ReleaseHistory
    earlier_releases: int
    level: float
    cumulative: Sequence[CountRange]
    outlook: Outlook
    verdict: Verdict
    ready: Readiness
    stale: bool
    shipping: Sequence[Shipping]

    @property
    def total(self) -> CountRange:
        return self.cumulative[-1]

    @property
    def intensity(self) -> PredictionInterval:
        return self.outlook.intensity


def warnings_of(found: ReleaseForecast) -> list[str]:
    stale = "The release's data are stale: this looks ahead from their end, not from today."
    doubtful = found.verdict.code in (Code.DOUBTFUL_SILENCE, Code.POSSIBLE_REGRESSION)
    return [stale] * found.stale + [found.verdict.reason] * doubtful


def file_history(
    path: Path,
    project: str | None = None,
    options: ReadOptions | None = None,
    *,
    missing_weeks_are_zero: bool = False,
) -> ProjectHistory:
    projects = file_projects(path, options, missing_weeks_are_zero=missing_weeks_are_zero)
    return chosen_history(projects, project, str(path))


def series_history(
    series: Series, path: Path, options: ReadOptions, release: str | None
) -> ProjectHistory | None:
    """For a weekly series from a file: with the file's other releases, if it is one of them."""
    if not isinstance(series, Counts) or (np.diff(series.ends, prepend=0) != 1).any():
        return None
    with suppress(InputError):
        history = file_history(path, options=options)
        own = history.releases[counted_place(history, release)]
        if np.array_equal(own.weeks.failures, series.failures):
            return history
    weeks = range(1, len(series.ends) + 1)
    alone = ReleaseCounts(None, release or "1", weeks, series.failures.tolist(), lines=weeks)
    with suppress(InputError):
        return chosen_history(unstored_projects(CountsFile([alone]), path), None, str(path))
    return None


def chosen_history(
    projects: Mapping[str, OpenProject], project: str | None, origin: str
) -> ProjectHistory:
    if project is None and len(projects) > 1:
        raise InputError(f"{origin} holds {len(projects)} projects. Name one with --project.")
    if project is not None and project not in projects:
        raise unknown("project", project, list(projects))
    return projects[project or next(iter(projects))].history()


def stored_history(db: str, project: str) -> ProjectHistory:
    """Its bugs are counted again, in memory, since the backlog's flow is not stored."""
    with reading(db) as session:
        return recounted(session, project).history()


def forecast_release(
    project: ProjectHistory,
    release: str | None = None,
    *,
    weeks: int | None = None,
    level: float = 0.9,
    target: float | None = None,
    ship: date | None = None,
) -> ReleaseForecast:
    """The named release, or the one that `check` judges, over `weeks` or the project's horizon."""
    place = counted_place(project, release)
    fresh_until = standings_of(project)[place].fresh_until
    rules = project.rules.model_copy(update={"target_intensity": target} if target else {})
    subject = project.releases[place] if ship is None else _planned(project.releases[place], ship)
    releases = [subject if at == place else one for at, one in enumerate(project.releases)]
    project = replace(project, rules=rules, releases=releases)
    outlook = project_outlooks(releases, rules, [place])[place]
    facts = facts_of(project, place, outlook)
    verdict = judge(facts)

    weeks = weeks or rules.horizon_weeks
    timeline, own = Timeline.of([*map(dated_counts, releases[: place + 1])]), np.array([place])
    known = timeline.at(own, timeline.ends[own], timeline.planned[own])
    ahead = Forecast.of(known, max(weeks, rules.horizon_weeks, GATE_WEEKS))
    levels = np.array([1 - level, 1, 1 + level]) / 2
    spans = np.array([*range(1, weeks + 1), *(week for week in outlook.fan if week > weeks)])
    totals = ahead.between(0, spans).predictive()[0].quantiles(levels)
    # As in the stored fan, a total cannot fall.
    totals = np.minimum.accumulate(totals[::-1])[::-1][:weeks]
    return ReleaseForecast(
        project.name,
        subject,
        place,
        level,
        [*map(CountRange._make, totals.tolist())],
        outlook,
        verdict,
        readiness(subject, ready_chances(facts, verdict)),
        fresh_until is not None and fresh_until < clock.now(),
        [] if ship is None else _shipping(project, place, ahead, levels),
    )


def _weeks_until(release: ReleaseHistory, day: date) -> float:
    assert release.start
    return (day - release.start).days / 7 - release.calendar.end


def _planned(release: ReleaseHistory, day: date) -> ReleaseHistory:
    name = f"release {release.name!r}"
    if release.phase not in (None, Phase.TESTING):
        raise InputError(f"{name} is no longer in test, so its ship day is past. Drop --ship.")
    if release.start is None:
        raise InputError(f"--ship is a date, but {name} has none. Give it a start.")
    if not -1 / 7 < _weeks_until(release, day) <= _LATEST_SHIPPING:
        first = release.date_after(release.calendar.end)
        raise InputError(
            f"--ship is {day}, but the data of {name} end on {first}. Give that day, or one in "
            f"the {_LATEST_SHIPPING} weeks after it."
        )
    return replace(release, dates=replace(release.dates, planned=day), stage=Phase.TESTING)


def _shipping(
    project: ProjectHistory, place: int, ahead: Forecast, levels: np.ndarray
) -> list[Shipping]:
    release = project.releases[place]
    assert release.dates.planned
    rules = project.rules.model_copy(
        update={"horizon_weeks": max(project.rules.horizon_weeks, GATE_WEEKS)}
    )
    outlook = project_outlooks(project.releases, rules, [place])[place]
    facts = facts_of(replace(project, rules=rules), place, outlook)
    chances, backlog = ready_chances(facts, judge(facts)), open_bugs_ahead(facts)

    def on(day: date) -> Shipping:
        wait = _weeks_until(release, day)
        weeks = np.array([round(wait)])
        until_then = [0, 0, 0]
        if weeks[0]:
            until_then = (
                ahead.between(0, weeks, np.inf).predictive()[0, 0].quantiles(levels).tolist()
            )
        escapes = early_field(ahead, weeks, weeks.astype(float), levels).get(weeks[0])
        return Shipping(
            day,
            CountRange(*until_then),
            CountRange(*escapes) if escapes else None,
            backlog and CountRange(*backlog.quantiles(weeks[0], levels)),
            None if chances is None else chance_by(day, release, chances),
        )

    return [on(release.dates.planned + timedelta(weeks=more)) for more in (0, MORE_TESTING)]
