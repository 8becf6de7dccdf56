"""Replaying the gate on a target intensity, and the forecasts that a release meeting asks for."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from statistics import fmean
from typing import NamedTuple

import numpy as np
from more_itertools import sliced

from tracker.config.rules import Rules
from tracker.errors import InputError
from tracker.gate.facts import Facts, Series
from tracker.gate.judging import has_criteria, judge
from tracker.gate.ready_date import ready_chances
from tracker.gate.verdict import Code
from tracker.growth.forecast import Stand
from tracker.growth.forecast.future import Forecast
from tracker.growth.forecast.gate import Wait
from tracker.growth.forecast.outlook import (
    EARLY_FIELD_WEEKS,
    GATE_WEEKS,
    early_field,
)
from tracker.growth.forecast.phases import in_test
from tracker.growth.forecast.timeline import Timeline
from tracker.growth.series import Ints
from tracker.pipeline.analysis.backtest import Replay
from tracker.pipeline.meeting.agenda import Agenda
from tracker.pipeline.project import OpenProject
from tracker.pipeline.refit.gating import series_after
from tracker.pipeline.refit.meetings import ship_day_verdicts
from tracker.pipeline.refit.outlooks import dated_counts
from tracker.pipeline.releases import ProjectHistory

_TRIAL_WEEKS = 13
_WEEKS_AT_ONCE = 26


class GateTrial(NamedTuple):
    """One release. The fields after `opened` are None where its data cannot tell.

    `wrong` says that the 13 weeks after the first "ready" broke the target. Otherwise `weeks_late`
    is how much earlier that could have been said. The next four count forecasts, and those whose
    90% range held: of the ready date from each origin, and of the field failures on the ship day.
    `open_on_ship_day` is by all the project's criteria.
    """

    project: str
    release: str
    opened: int | None
    wrong: bool | None
    weeks_late: int | None
    ready_dates: int
    ready_dates_held: int
    field_forecasts: int
    field_forecasts_held: int
    open_on_ship_day: bool | None


class GateScore(NamedTuple):
    """Over one project's releases, or with None over all. `judged` could be right or wrong."""

    project: str | None
    releases: int
    opened: int
    judged: int
    wrong: int
    weeks_late: float | None
    ready_dates: int
    ready_dates_held: int
    field_forecasts: int
    field_forecasts_held: int
    ship_days: int
    open_on_ship_days: int


def backtest_gate(
    projects: Iterable[OpenProject], replay: Replay, target: float | None
) -> list[GateTrial]:
    """Every release, a project's first too, by `target` or else its project's own."""
    rows = [row for project in projects for row in _trials(project, replay, target)]
    if not rows:
        raise InputError(
            "there is no gate to replay. That needs a release with a complete week, and a target: "
            "give --target, in failures a week. Any other criterion needs a ship day."
        )
    return rows


def _trials(project: OpenProject, replay: Replay, target: float | None) -> Iterator[GateTrial]:
    history, agenda = project.history(), project.agenda
    assert agenda
    rules = history.rules.model_copy(update={"target_intensity": target} if target else {})
    history = replace(history, rules=rules)
    on_ship_days = _ship_days(history, agenda)
    if rules.target_intensity and history.releases:
        timeline = Timeline.of([*map(dated_counts, history.releases)])
        for place, release in enumerate(history.releases):
            if len(release.failures):
                opening = _opening(history, timeline, place, replay.origins)
                escapes = _field_forecast(timeline, place)
                was_open = on_ship_days.pop(release.name, None)
                yield GateTrial(project.name, release.name, *opening, *escapes, was_open)
        if not rules.judges_product:
            return  # Such a project's gate never judges a release without counts.
    for name, was_open in on_ship_days.items():
        yield GateTrial(project.name, name, None, None, None, 0, 0, 0, 0, was_open)


def _ship_days(history: ProjectHistory, agenda: Agenda) -> dict[str, bool]:
    """Whether all the project's criteria were met, on each ship day that the data covers."""
    stream = agenda.stream
    if not (stream and has_criteria(history.rules)):
        return {}
    verdicts = ship_day_verdicts(history, agenda)
    return {
        row.release: verdicts[row.release].code is Code.TARGETS_MET
        for row in agenda.meetings
        if row.shipped_on and stream.first < row.shipped_on <= stream.end
    }


def _opening(
    history: ProjectHistory, timeline: Timeline, place: int, origins: Sequence[int]
) -> tuple[int | None, bool | None, int | None, int, int]:
    """How the gate fared on the target intensity alone, judging the release after every week."""
    kept = ("target_intensity", "confidence", "min_weeks", "min_failures")
    rules, release = Rules(**history.rules.model_dump(include={*kept})), history.releases[place]
    weeks = np.arange(1, len(release.failures) + 1)
    found = release.failures.cumsum()
    enough = (weeks >= rules.min_weeks) & (found >= rules.min_failures)
    opened, waits = None, {}
    for week, series in enumerate(_week_by_week(history, rules, place), 1):
        facts = Facts(rules, series, silence_is_real=release.rules.silence_is_real)
        if (verdict := judge(facts)).code is Code.TARGETS_MET:
            opened = week
            break
        is_origin = week in origins and week < len(weeks) and enough[week - 1]
        if is_origin and (chances := ready_chances(facts, verdict)) is not None:
            waits[week] = Wait.of(chances)

    held = []
    for week, wait in waits.items():
        # A date that is given in test supposes that testing goes on, so shipping ends the watch.
        last = len(weeks)
        if in_test(timeline.at(np.array([place]), np.array([week])))[0]:
            last = int(min(last, timeline.shipped[place]))
        actual = opened - week if opened and opened <= last else None
        held.append(_holds(wait, actual, last - week))
    known = [one for one in held if one is not None]
    return (
        opened,
        *_outcome(found, enough, opened, rules.target_intensity or 0),
        len(known),
        sum(known),
    )


def _week_by_week(history: ProjectHistory, rules: Rules, place: int) -> Iterator[Series]:
    """A few weeks are forecast at a time, since the replay ends when the gate opens."""
    for weeks in sliced(range(1, len(history.releases[place].failures) + 1), _WEEKS_AT_ONCE):
        yield from series_after(history.releases, rules, [Stand(place, week) for week in weeks])


def _outcome(
    found: Ints, enough: np.ndarray, opened: int | None, target: float
) -> tuple[bool | None, int | None]:
    if opened is None or opened + _TRIAL_WEEKS > len(found):
        return None, None
    met = found[_TRIAL_WEEKS:][:opened] - found[:opened] <= _TRIAL_WEEKS * target
    if not met[-1]:
        return True, None
    return False, int(np.logical_and.accumulate((met & enough[:opened])[::-1]).sum()) - 1


def _holds(wait: Wait, actual: int | None, watched: int) -> bool | None:
    """Of a gate that never opened, all that is known is that it took longer than was watched."""
    earliest = GATE_WEEKS + 1 if wait.earliest is None else wait.earliest
    if actual is not None:
        return earliest <= actual and (wait.latest is None or actual <= wait.latest)
    if wait.latest is not None and wait.latest <= watched:
        return False
    return True if wait.latest is None and earliest <= watched + 1 else None


def _field_forecast(timeline: Timeline, place: int) -> tuple[int, int]:
    if not 1 <= timeline.shipped[place] < timeline.complete_weeks[place] - EARLY_FIELD_WEEKS + 1:
        return 0, 0
    release, week = np.array([place]), timeline.shipped[[place]].astype(np.int64)
    ahead = Forecast.of(timeline.at(release, week, week.astype(float)), EARLY_FIELD_WEEKS)
    if not (expected := early_field(ahead, release, np.zeros(1)).get(place)):
        return 0, 0
    [actual] = timeline.found(release, week + EARLY_FIELD_WEEKS) - timeline.found(release, week)
    return 1, int(expected[0] <= actual <= expected[-1])


def gate_scores(rows: Sequence[GateTrial]) -> Iterator[GateScore]:
    for project in (None, *dict.fromkeys(row.project for row in rows)):
        own = [row for row in rows if project in (None, row.project)]
        late = [row.weeks_late for row in own if row.weeks_late is not None]
        yield GateScore(
            project,
            len(own),
            sum(row.opened is not None for row in own),
            sum(row.wrong is not None for row in own),
            sum(row.wrong is True for row in own),
            fmean(late) if late else None,
            sum(row.ready_dates for row in own),
            sum(row.ready_dates_held for row in own),
            sum(row.field_forecasts for row in own),
            sum(row.field_forecasts_held for row in own),
            sum(row.open_on_ship_day is not None for row in own),
            sum(row.open_on_ship_day is True for row in own),
        )
