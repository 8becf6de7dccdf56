"""The meeting's rows with their verdicts, and what a ship day keeps of the row before it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import timedelta

from tracker.gate.criteria.targets import goes_by_own_weeks
from tracker.gate.facts import Series
from tracker.gate.judging import has_criteria, judge
from tracker.gate.verdict import Verdict
from tracker.growth.after_shipping import is_worse
from tracker.growth.forecast import Outlook, Stand
from tracker.names import NEXT
from tracker.pipeline.meeting.agenda import Agenda
from tracker.pipeline.refit.gating import facts_of, series_after
from tracker.pipeline.refit.states import fresh_until, verdict_columns
from tracker.pipeline.releases import ProjectHistory
from tracker.store.meetings import Meeting


def places_needed(project: ProjectHistory, agenda: Agenda) -> list[int]:
    """Those of the releases whose forecasts of today the meeting's verdicts need."""
    current = {one.release for one in agenda.meetings if not one.shipped_on}
    return [place for place, one in enumerate(project.releases) if one.name in current]


def judged_meetings(
    project: ProjectHistory, agenda: Agenda, outlooks: Mapping[int, Outlook]
) -> Iterator[Meeting]:
    places = {one.name: place for place, one in enumerate(project.releases)}
    on_ship_days = ship_day_verdicts(project, agenda)
    for row in agenda.meetings:
        if row.shipped_on:
            verdict = on_ship_days[row.release]
        elif (place := places.get(row.release)) is None:
            verdict = judge(agenda.facts[row.release])
        else:
            release, verdict = (
                project.releases[place],
                judge(facts_of(project, place, outlooks[place])),
            )
            row = row._replace(
                known_until=release.known_until, fresh_until=fresh_until(project, release)
            )
        yield row._replace(**verdict_columns(verdict))


def ship_day_verdicts(project: ProjectHistory, agenda: Agenda) -> dict[str, Verdict]:
    """What the gate, under today's rules, would have said of each release on its ship day."""
    series = _series_on_ship_days(project)
    return {
        name: judge(replace(facts, rules=project.rules, series=series.get(name)))
        for name, facts in agenda.ship_days.items()
    }


def _series_on_ship_days(project: ProjectHistory) -> dict[str, Series]:
    rules = project.rules
    if not has_criteria(rules) or not (goes_by_own_weeks(rules) or rules.max_escapes is not None):
        return {}
    stands = [
        Stand(place, weeks, one.dates.shipped.toordinal())
        for place, one in enumerate(project.releases)
        if one.dates.shipped and (weeks := min(one.test_weeks or 0, len(one.failures)))
    ]
    names = (project.releases[stand.place].name for stand in stands)
    return dict(zip(names, series_after(project.releases, rules, stands), strict=True))


def with_record(
    rows: Sequence[Meeting], stored: Sequence[Meeting], minors: Sequence[str]
) -> Iterator[Meeting]:
    """The rows, where each ship day that a run has seen keeps what was said then.

    `minors` are the major and minor releases that have shipped, the last first. The first new one
    of them was `next`.
    """
    before = {one.release: one for one in stored}
    heir = next((name for name in reversed(minors) if name not in before), None)
    if heir and NEXT in before:
        before[heir] = before[NEXT]
    for row in rows:
        said = before.get(row.release)
        yield _kept(said, row) if said and _was_on_ship_day(said, row) else row


def _was_on_ship_day(said: Meeting, row: Meeting) -> bool:
    if not (row.shipped_on and said.as_of) or said.replayed:
        return False
    if not (row.replayed or said.shipped_on):
        return False  # This run is on the ship day, and knows more than the last one did.
    return timedelta(0) <= row.shipped_on - said.as_of <= timedelta(days=1)


def _kept(said: Meeting, row: Meeting) -> Meeting:
    found = row.after_found if row.after_weeks == said.after_weeks else None
    is_known = found is not None and said.after_usual is not None
    return said._replace(
        release=row.release,
        position=row.position,
        is_default=row.is_default,
        has_counts=row.has_counts,
        planned_for=row.planned_for,
        shipped_on=row.shipped_on,
        fresh_until=None,
        lapses_at=None,
        after_found=found,
        was_worse=is_worse(found or 0, said.after_usual or 0) if is_known else None,
        details=said.details | row.details,
    )
