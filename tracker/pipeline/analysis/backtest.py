"""Replaying history: what each method would have forecast, beside what then happened."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from sqlalchemy import select

from tracker.errors import InputError
from tracker.growth.forecast.distribution import Predictive
from tracker.growth.forecast.future import Forecast
from tracker.growth.forecast.timeline import Timeline
from tracker.growth.models import Model
from tracker.growth.series import Floats, Ints
from tracker.pipeline.lookup import require_project, unknown
from tracker.pipeline.project import (
    OpenProject,
    load_projects,
    reading,
    recounted,
    with_prior_sources,
)
from tracker.pipeline.refit.estimates import WeeklyTable
from tracker.pipeline.refit.outlooks import dated_counts
from tracker.pipeline.refit.priors import ReleaseToFit, releases_to_fit
from tracker.pipeline.releases import ProjectHistory
from tracker.store.queries.projects import project_names
from tracker.store.tables.projects import Project

METHODS = ("mle", "prior", "forecast")

# Each project's releases in order, with the rules and priors that apply to them.
Histories = Mapping[str, Sequence[ReleaseToFit]]


@dataclass(frozen=True, slots=True)
class Replay:
    """Stand at the end of each origin week, and forecast the failures through `through_week`."""

    origins: Sequence[int] = (4, 8, 13, 26)
    through_week: int = 52
    level: float = 0.9

    @property
    def levels(self) -> Floats:
        return np.array([(1 - self.level) / 2, 0.5, (1 + self.level) / 2])

    def trials(self, timeline: Timeline) -> tuple[Ints, Ints, Ints]:
        """The release, origin and last week of each forecast. A first release gets none."""
        last = np.minimum(timeline.complete_weeks, self.through_week)
        origins = np.unique(self.origins)
        later, origin = np.nonzero(origins < last[1:, None])
        return later + 1, origins[origin], last[later + 1]


class Trial(NamedTuple):
    project: str
    release: str
    origin: int
    method: str
    lower: int
    median: int
    upper: int
    actual: int


def _chosen(projects: Mapping[str, OpenProject], project: str | None) -> Mapping[str, OpenProject]:
    if project is not None and project not in projects:
        raise unknown("project", project, list(projects))
    return projects if project is None else {project: projects[project]}


def convened(projects: Mapping[str, OpenProject], project: str | None) -> Iterator[OpenProject]:
    """Projects that are not stored, or the one named, each with its meeting prepared."""
    for one in _chosen(projects, project).values():
        one.convene(one.history())
        yield one


def convened_from_store(db: str, project: str | None) -> Iterator[OpenProject]:
    """The stored projects, or the one named, each with its bugs counted again in memory."""
    with reading(db) as session:
        for name in [project] if project else project_names(session.connection()):
            yield recounted(session, name)


def from_projects(projects: Mapping[str, OpenProject], project: str | None) -> Histories:
    projects = _chosen(projects, project)
    return _subjects(projects, {name: one.history() for name, one in projects.items()})


def from_store(db: str, project: str | None) -> Histories:
    with reading(db) as session:
        ids = (
            [require_project(session.connection(), project)]
            if project
            else session.scalars(select(Project.id))
        )
        projects = load_projects(session, ids)
        return _subjects(sorted(projects), with_prior_sources(session, projects))


def _subjects(names: Iterable[str], projects: Mapping[str, ProjectHistory]) -> Histories:
    return {
        name: [*map(_in_weeks, releases_to_fit(projects[name], projects))]
        for name in names
        if projects[name].releases
    }


def _in_weeks(subject: ReleaseToFit) -> ReleaseToFit:
    """Effort is not known ahead, so fit by week, and leave out a b that is per unit of effort."""
    if subject.rules.fit_against == "calendar":
        return subject
    release = subject.release
    return replace(
        subject,
        rules=subject.rules.model_copy(update={"fit_against": "calendar"}),
        release=replace(release, rules=release.rules.model_copy(update={"prior_b": None})),
    )


def timeline_of(subjects: Iterable[ReleaseToFit]) -> Timeline:
    return Timeline.of([dated_counts(subject.release) for subject in subjects])


def backtest(histories: Histories, replay: Replay) -> list[Trial]:
    """One row for each release, origin and method. A shorter release is scored to its last week."""
    rows = [row for name, subjects in histories.items() for row in _rows(name, subjects, replay)]
    if not rows:
        raise InputError(
            "there is nothing to replay. That needs a project whose second or later release has "
            f"more than {min(replay.origins)} complete weeks. Import more, or give earlier "
            "--origins."
        )
    return rows


def _rows(project: str, subjects: Sequence[ReleaseToFit], replay: Replay) -> Iterator[Trial]:
    timeline = timeline_of(subjects)
    release, origin, last = replay.trials(timeline)
    if not len(release):
        return
    found = timeline.found(release, origin)
    actual = (timeline.found(release, last) - found).astype(np.int64)

    table = WeeklyTable(subjects)
    week = np.append(0, table.last_rows + 1)[release] + origin - 1
    # Without a b, `prior` falls back to `mle`, and that to a constant rate.
    own = _growth(table.model, table.mle[week], origin, last, otherwise=last / origin - 1)
    borrowed = _growth(table.model, table.informed[week], origin, last, otherwise=own)
    classic = [_classic_quantiles(found, growth, replay.levels) for growth in (own, borrowed)]

    span = last - origin
    ahead = Forecast.of(timeline.at(release, origin), int(span.max()))
    ours = ahead.between(0, span[:, None]).predictive()[:, 0].quantiles(replay.levels)

    for trial, bounds in enumerate(np.stack([*classic, ours], axis=1).tolist()):
        name, outcome = subjects[release[trial]].release.name, int(actual[trial])
        for method, (lower, median, upper) in zip(METHODS, bounds, strict=True):
            yield Trial(project, name, int(origin[trial]), method, lower, median, upper, outcome)


def _growth(
    model: Model, parameters: Floats, origin: Ints, last: Ints, otherwise: Floats
) -> Floats:
    """The failures that a curve expects after the origin, for each one up to it."""
    start, end = origin.astype(float), last.astype(float)
    with np.errstate(all="ignore"):
        growth = np.exp(model.log_increment(start, end, parameters)) / model.mean(start, parameters)
    return np.where(np.isfinite(growth), growth, otherwise)


def _classic_quantiles(found: Floats, growth: Floats, levels: Floats) -> Ints:
    """The negative binomial of the Bayesian release questions. With none found it expects none."""
    quantiles = Predictive.negative_binomial(found.clip(1), growth).quantiles(levels)
    return np.where(found[:, None] > 0, quantiles, 0)
