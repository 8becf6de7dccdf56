"""Replaying a project's release meetings: the risk as it was forecast, and what then happened."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import timedelta
from typing import NamedTuple

import numpy as np

from tracker.errors import InputError
from tracker.gate.facts import Unknown
from tracker.gate.verdict import Risk
from tracker.growth.after_shipping import MIN_WEEKS, is_worse
from tracker.pipeline.analysis.backtest_scores import measures
from tracker.pipeline.meeting.risk import after_shipping
from tracker.pipeline.project import OpenProject

_LEVEL = 0.9


class PastMeeting(NamedTuple):
    """The forecast of the product's bugs in the weeks after a ship day, and the `actual` ones."""

    project: str
    release: str
    after_weeks: int
    usual: float
    lower: int
    median: int
    upper: int
    p_worse: float
    risk: str
    actual: int


class MeetingScore(NamedTuple):
    """Over one project's meetings, or with None over all.

    `error_of_usual` is that of expecting the usual count. `auc` is None unless some windows were
    worse and some were not. The last six count the meetings by their word, and the worse of those.
    """

    project: str | None
    meetings: int
    error: float
    error_of_usual: float
    coverage: float
    interval_score: float
    auc: float | None
    usual: int
    usual_worse: int
    raised: int
    raised_worse: int
    high: int
    high_worse: int


def backtest_meetings(projects: Iterable[OpenProject], lead_weeks: int) -> list[PastMeeting]:
    """A row for each major or minor release that had a risk then, and whose window is over."""
    rows = [row for project in projects for row in _replayed(project, timedelta(weeks=lead_weeks))]
    if not rows:
        raise InputError(
            f"there is no meeting to replay. One needs {MIN_WEEKS} weeks of dated bugs and two "
            "major or minor ship days before it, and its weeks after shipping must be over. If "
            "there are more ship days, import them with `tracker import`."
        )
    return rows


def _replayed(project: OpenProject, lead: timedelta) -> Iterator[PastMeeting]:
    if not (agenda := project.agenda) or not (stream := agenda.stream):
        return
    for row in agenda.meetings:
        if not (shipped := row.shipped_on) or not agenda.numbering.is_minor(row.release):
            continue
        after = after_shipping(stream, agenda.numbering, row.release, shipped - lead, shipped)
        chance, actual = after.p_worse, after.found(stream, shipped)
        if isinstance(chance, Unknown) or actual is None:
            continue
        assert after.weeks and after.forecast and after.usual is not None
        forecast = (*after.forecast[:3], chance, Risk.of(chance).value)
        yield PastMeeting(project.name, row.release, after.weeks, after.usual, *forecast, actual)


def meeting_scores(rows: Sequence[PastMeeting]) -> Iterator[MeetingScore]:
    for project in (None, *dict.fromkeys(row.project for row in rows)):
        own = [row for row in rows if project in (None, row.project)]
        actual, usual, chances = np.array([(one.actual, one.usual, one.p_worse) for one in own]).T
        bounds = np.array([(one.lower, one.median, one.upper) for one in own])
        error, coverage, score = measures(bounds, actual, _LEVEL).mean(axis=0).tolist()
        worse = np.array([is_worse(one.actual, one.usual) for one in own])
        # The share of pairs of a worse and another window in which the worse had the higher chance.
        pairs = np.sign(chances[worse, None] - chances[~worse])
        called = [np.array([one.risk == risk for one in own]) for risk in Risk]
        yield MeetingScore(
            project,
            len(own),
            error,
            float(abs(np.log1p(usual) - np.log1p(actual)).mean()),
            coverage,
            score,
            float((pairs.mean() + 1) / 2) if pairs.size else None,
            *(int(count) for one in called for count in (one.sum(), worse[one].sum())),
        )
