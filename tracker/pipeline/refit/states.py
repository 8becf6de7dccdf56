"""The forecast's rows: where each release stands, its outlook, and the forecasts for the record."""

from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from typing import Any

from tracker.gate.judging import judge
from tracker.gate.ready_date import ready_chances
from tracker.gate.verdict import Verdict
from tracker.growth import forecast
from tracker.pipeline.counting.phases import Phase
from tracker.pipeline.meeting.agenda import Agenda
from tracker.pipeline.meeting.lineup import Lineup
from tracker.pipeline.refit.estimates import with_bounds
from tracker.pipeline.refit.gating import Readiness, facts_of, readiness
from tracker.pipeline.refit.life_cycle import life_cycle
from tracker.pipeline.releases import ProjectHistory, ReleaseHistory

# An older release stays in view while it is still being counted and has recent failures.
_RECENT_WEEKS = 8
_STILL_COUNTED = timedelta(weeks=2)

Row = dict[str, Any]


@dataclass(frozen=True, slots=True)
class Standing:
    """What a release's state holds beyond its own series."""

    position: int
    active: bool
    fresh_until: datetime | None


def fresh_until(project: ProjectHistory, release: ReleaseHistory) -> datetime | None:
    return None if release.finished else release.known_until.astimezone(UTC) + project.shelf_life


def verdict_columns(verdict: Verdict) -> Row:
    return {
        "verdict_code": verdict.code.value,
        "verdict_reason": verdict.reason,
        "criteria_rows": [list(criterion) for criterion in verdict.criteria],
    }


def standings_of(project: ProjectHistory) -> list[Standing]:
    releases = project.releases
    leading = (Lineup(project).latest_counted, *(one.name for one in releases[-1:]))
    newest = max((release.known_until for release in releases), default=None)

    def is_live(release: ReleaseHistory) -> bool:
        return bool(
            release.start
            and newest
            and not release.finished
            and release.known_until >= newest - _STILL_COUNTED
            and release.weeks.failures[-_RECENT_WEEKS:].any()
        )

    return [
        Standing(
            position,
            release.name in leading or release.phase is Phase.TESTING or is_live(release),
            fresh_until(project, release),
        )
        for position, release in enumerate(releases, 1)
    ]


@dataclass
class ForecastRows:
    states: list[Row] = field(default_factory=list)
    outlooks: list[Row] = field(default_factory=list)
    forecasts: list[Row] = field(default_factory=list)

    def add(
        self, project: ProjectHistory, agenda: Agenda, standing: Standing, outlook: forecast.Outlook
    ) -> None:
        release, rules = project.releases[standing.position - 1], project.rules
        key = {"release_id": release.id}
        facts = facts_of(project, standing.position - 1, outlook)
        verdict = judge(facts)
        self.states.append(
            {
                **key,
                **_series(release, standing),
                **_headline(release, outlook),
                **_ready(release, readiness(release, ready_chances(facts, verdict))),
                **life_cycle(release),
                "model": rules.model,
                "level": rules.level,
                "confidence": rules.confidence,
                "target_intensity": rules.target_intensity,
                "horizon_weeks": rules.horizon_weeks,
                **verdict_columns(verdict),
                "lapses_at": agenda.lapses_at.get(release.name),
            }
        )
        self.outlooks += [
            {**key, "weeks_ahead": weeks, "p_target_met": outlook.p_target_met.get(weeks)}
            | _spread(quantiles)
            for weeks, quantiles in outlook.fan.items()
        ]
        origin = {"origin_week": len(release.failures), "start_date": release.start}
        self.forecasts += [
            {**key, **origin, "span_weeks": weeks, **_spread(quantiles)}
            for weeks, quantiles in outlook.record.items()
        ]


def _spread(quantiles: forecast.Quantiles) -> Row:
    return dict(zip(("lower", "lower_50", "median", "upper_50", "upper"), quantiles, strict=True))


def _series(release: ReleaseHistory, standing: Standing) -> Row:
    return {
        "position": standing.position,
        "active": standing.active,
        "start_date": release.start,
        "end_date": release.end,
        "weeks": len(release.weeks),
        "last_week_length": release.last_week_length,
        "provisional": release.provisional,
        "known_until": release.known_until,
        "fresh_until": standing.fresh_until,
        "found": release.calendar.found,
    }


def _ready(release: ReleaseHistory, ready: Readiness) -> Row:
    return {
        **with_bounds("ready_week", *ready[:3]),
        **with_bounds("ready_date", *map(release.date_after, ready[:3])),
        "ready_by_plan": ready.by_plan,
    }


def _headline(release: ReleaseHistory, outlook: forecast.Outlook) -> Row:
    to_come, intensity, found = outlook.to_come, outlook.intensity, release.calendar.found
    earliest, likeliest, latest = outlook.weeks_to_target or (None, None, None)
    ship_weeks = [
        None if wait is None else release.calendar.end + wait
        for wait in (likeliest, earliest, latest)
    ]
    factors = [
        found / (found + more) if found else None
        for more in (to_come.q50, to_come.q95, to_come.q05)
    ]
    early = outlook.early_field
    escapes = (early.q50, early.q05, early.q95) if early else (None, None, None)
    return {
        **with_bounds("to_come", to_come.q50, to_come.q05, to_come.q95),
        "to_come_lower_50": to_come.q25,
        "to_come_upper_50": to_come.q75,
        **with_bounds("intensity", intensity.median, intensity.lower, intensity.upper),
        **with_bounds("reliability_factor", *factors),
        **with_bounds("ship_week", *ship_weeks),
        **with_bounds("ship_date", *map(release.date_after, ship_weeks)),
        **with_bounds("early_field_forecast", *escapes),
        "possible_regression": outlook.surge is not None,
    }
