"""The answers of `tracker forecast`, as sentences or as JSON."""

from collections.abc import Iterator
from datetime import date
from typing import Any

from tracker.gate.verdict import Code
from tracker.phrases import counted, day, level, percent, span, whole
from tracker.pipeline.analysis.forecast import CountRange, ReleaseForecast, Shipping, warnings_of
from tracker.reports.wording import rate, week_of

_NO_STEP = "no earlier release was counted both in test and in its first weeks in the field"
_NO_FLOW = "the source does not tell which bugs are open and when the others were closed"


def as_json(found: ReleaseForecast) -> dict[str, Any]:
    release = found.release
    ready = zip(("", "_lower", "_upper"), found.ready, strict=False)
    ship, later = [*map(_shipping_json, found.shipping)] or (None, None)
    return {
        "project": found.project,
        "release": release.name,
        "phase": release.phase,
        "found": release.calendar.found,
        "end": release.calendar.end,
        "earlier_releases": found.earlier_releases,
        "weeks": len(found.cumulative),
        "level": found.level,
        **found.total._asdict(),
        "intensity": found.intensity._asdict(),
        **{
            key: value
            for end, week in ready
            for key, value in (
                (f"ready_week{end}", week),
                (f"ready_date{end}", _iso(release.date_after(week))),
            )
        },
        "planned_for": _iso(release.dates.planned),
        "ready_by_plan": found.ready.by_plan,
        "ship": ship,
        "two_weeks_later": later,
        "warnings": warnings_of(found),
    }


def _iso(value: date | None) -> str | None:
    return None if value is None else value.isoformat()


def _shipping_json(one: Shipping) -> dict[str, Any]:
    return {
        "date": _iso(one.day),
        "found_until_then": one.found_until_then._asdict(),
        "field_failures": one.field_failures and one.field_failures._asdict(),
        "open_bugs": one.open_bugs and one.open_bugs._asdict(),
        "ready_chance": one.ready_chance,
        "unknown": [_NO_STEP] * (not one.field_failures) + [_NO_FLOW] * (not one.open_bugs),
    }


def as_sentences(found: ReleaseForecast) -> list[str]:
    release, intensity = found.release, found.intensity
    lines = [
        f"Release {release.name}: {counted(release.calendar.found, 'failure')} "
        f"by week {week_of(release.calendar.end)}.",
        "",
        f"Expect about {_range(found.total)} more in the next "
        f"{counted(len(found.cumulative), 'week')}.",
        f"They now come at about {rate(intensity.median)} a week "
        f"({span(intensity.lower, intensity.upper, rate)}).",
        *_readiness(found),
    ]
    if found.shipping:
        lines += ["", *_shipping(*found.shipping)]
    ranges = f"Ranges hold {level(found.level)}"
    if found.level != 0.9:
        ranges = f"The ranges of counts hold {level(found.level)}, and the others 90%"
    lines += ["", f"{ranges} of the time."]
    if not found.earlier_releases:
        lines.append("There is no earlier release to learn from, so they are wide.")
    return lines


def _range(count: CountRange) -> str:
    return f"{count.median:,} ({span(count.lower, count.upper, whole)})"


def _readiness(found: ReleaseForecast) -> Iterator[str]:
    release, ready = found.release, found.ready

    def when(weeks: float) -> str:
        then = release.date_after(weeks)
        return day(then) if then else f"week {week_of(weeks)}"

    if found.verdict.code is Code.NO_TARGET:
        yield "Give --target to learn when the release will be ready."
    elif found.verdict.code is Code.TARGETS_MET:
        yield "Its figures pass the gate" + (", but are stale." if found.stale else " now.")
    elif ready.lower is None:
        yield f"No date can be given on which it will be ready. {found.verdict.reason}"
    elif ready.week is None:
        horizon = counted(len(found.outlook.weekly), "week")
        yield f"It is unlikely to be ready within {horizon}; at best by {when(ready.lower)}."
    else:
        latest = "or later" if ready.upper is None else f"to {when(ready.upper)}"
        yield f"It should be ready by {when(ready.week)} ({when(ready.lower)} {latest})."
    if ready.by_plan is not None and release.dates.planned and not found.shipping:
        plan = day(release.dates.planned)
        yield f"The chance that it is ready by its plan, {plan}, is {percent(ready.by_plan)}."


def _shipping(first: Shipping, later: Shipping) -> Iterator[str]:
    yield f"If it ships on {day(first.day)}:"
    if first.field_failures:
        yield f"- Users meet about {_range(first.field_failures)} failures in their first 13 weeks."
    else:
        yield f"- The failures that users meet cannot be forecast: {_NO_STEP}."
    if first.open_bugs:
        yield f"- About {_range(first.open_bugs)} bugs are open on that day."
    else:
        yield f"- The open bugs cannot be forecast: {_NO_FLOW}."
    if first.ready_chance is not None:
        yield f"- The chance that the gate has opened by then is {percent(first.ready_chance)}."

    yield f"Two more weeks of testing, until {day(later.day)}:"
    more = later.found_until_then.median - first.found_until_then.median
    yield f"- They find about {counted(max(more, 0), 'more failure')}."
    if first.field_failures and later.field_failures:
        fewer = first.field_failures.median - later.field_failures.median
        gain = f"{fewer:,} fewer" if fewer > 0 else "no fewer"
        yield f"- Users then meet about {_range(later.field_failures)}: {gain}."
    if later.open_bugs:
        yield f"- About {_range(later.open_bugs)} bugs are then open."
    if later.ready_chance is not None:
        yield f"- The chance that the gate has opened is then {percent(later.ready_chance)}."


def beside_prediction(found: ReleaseForecast, target: float | None) -> list[str]:
    """For `tracker predict`, whose own figures allow for no doubt about the model."""
    lines = [
        f"The forecast, which the gate goes by, allows for that. It expects about "
        f"{_range(found.total)} more in the next {counted(len(found.cumulative), 'week')}."
    ]
    if target is not None:
        bound = found.outlook.intensity_bound
        lines.append(
            f"By it, failures may still come at {rate(bound)} a week, so the target is "
            f"{'met' if bound <= target else 'not yet met'}."
        )
    return lines
