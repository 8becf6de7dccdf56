"""What changed since last week, in words."""

from collections.abc import Iterator

from tracker.gate.verdict import Code, Kind
from tracker.phrases import counted, day, whole
from tracker.reports.cards.readiness import awaits_forecast
from tracker.store.records import State
from tracker.store.reported import ReportedRelease


def change(release: ReportedRelease) -> str:
    """What is new since the state of a week ago, or else how the last complete week went."""
    now, before = release.state, release.earlier
    if before is None or before.start_date != now.start_date:
        return _last_week(release)
    news = [*_bugs_moved(before, now), *(_gate_moved(before, now) if now.is_gated else ())]
    if now.shipped_on and not before.shipped_on:
        news.append("it shipped")
    verdict = "" if release.lapses.objection or not now.is_gated else _verdict_moved(before, now)
    if (before.elapsed, before.found) == (now.elapsed, now.found):
        return f"No new data since last week{''.join(f'; {each}' for each in news)}.{verdict}"
    news.insert(0, _new_failures(now.found - before.found))
    return f"Since week {before.weeks}: {'; '.join(news)}.{verdict}"


def slip(release: ReportedRelease) -> float:
    """By how many weeks the ready date has receded since last week; infinite if out of sight."""
    now, before = release.state, release.earlier
    if before is None or before.ready_week is None or not _dates_compare(before, now):
        return 0
    return (float("inf") if now.ready_week is None else now.ready_week) - before.ready_week


def _limits(state: State) -> dict[str, float | None]:
    """Those that the rules set."""
    derived = (Kind.TREND, Kind.GUARD)
    return {one.key: one.limit for one in state.criteria if one.kind not in derived}


def _dates_compare(before: State, now: State) -> bool:
    """A date that moved with the rules is no news of the release."""

    def rules(state: State) -> object:
        return _limits(state), state.start_date, state.confidence, state.horizon_weeks

    return awaits_forecast(before) and awaits_forecast(now) and rules(before) == rules(now)


def _last_week(release: ReportedRelease) -> str:
    complete = [week for week in release.recent if week.week <= release.state.complete_weeks]
    if not complete:
        return "Its first week is not complete."
    before = f", after {whole(complete[-2].failures)} the week before" if complete[1:] else ""
    return f"Week {complete[-1].week} brought {counted(complete[-1].failures, 'failure')}{before}."


def _new_failures(number: int) -> str:
    if number < 0:
        return f"{counted(-number, 'failure')} fewer after corrections"
    return counted(number, "new failure") if number else "no new failure"


def _moved(subject: str, before: int | None, now: int | None) -> Iterator[str]:
    if before is not None and now is not None and now != before:
        direction = "rose" if now > before else "fell"
        yield f"{subject} {direction} from {whole(before)} to {whole(now)}"


def _bugs_moved(before: State, now: State) -> Iterator[str]:
    yield from _moved(Code.OPEN_BUGS, before.open_bugs, now.open_bugs)
    if now.is_gated and before.horizon_weeks == now.horizon_weeks:
        yield from _moved("the number to come", before.to_come, now.to_come)


def _gate_moved(before: State, now: State) -> Iterator[str]:
    if before.planned_for and now.planned_for and before.planned_for != now.planned_for:
        yield f"the plan moved from {day(before.planned_for)} to {day(now.planned_for)}"
    if _dates_compare(before, now) and before.elapsed != now.elapsed:
        yield _date_moved(before.ready_week, now.ready_week)
    was_met = {one.key: one.met for one in before.criteria}
    limits = _limits(before)
    for one in now.criteria:
        same_rule = limits.get(one.key, one.limit) == one.limit
        if same_rule and was_met.get(one.key, one.met) != one.met:
            yield f'"{one.label}" is {"now" if one.met else "no longer"} met'


def _date_moved(before: float | None, now: float | None) -> str:
    if now is None:
        return f"the ready date is {'still' if before is None else 'now'} out of sight"
    if before is None:
        return "the ready date came into sight"
    if (weeks := round(now - before)) == 0:
        return "the ready date held"
    direction = "later" if weeks > 0 else "earlier"
    return f"the ready date moved {counted(abs(weeks), 'week')} {direction}"


def _verdict_moved(before: State, now: State) -> str:
    was_ready = before.verdict_code == Code.TARGETS_MET
    if was_ready == (now.verdict_code == Code.TARGETS_MET):
        return ""
    return f" It was {'ready' if was_ready else 'not ready'} then."
