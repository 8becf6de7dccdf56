"""A shipped release's escaped defects: against their forecast, and against earlier releases."""

from collections.abc import Iterator, Sequence
from itertools import accumulate, pairwise

from tracker.phrases import percent, span, whole
from tracker.reports.cards.figures import Figure, duration
from tracker.reports.contents import Report, predecessors
from tracker.store.records import State
from tracker.store.reported import ReportedRelease

_EARLIER_NAMED = 3

Curve = list[tuple[float, float]]


def escapes(state: State) -> Iterator[Figure]:
    if state.found_in_early_field is None:
        return
    caveat = "; provisional until 13 field weeks are in" if state.escapes_provisional else ""
    early = f"{whole(state.found_in_early_field)} in the first 13 weeks"
    early += " so far" if state.escapes_provisional else ""
    yield Figure("Escaped defects", whole(state.found_in_field or 0), note=early)
    if forecast := _forecast(
        state, "Forecast for those 13 weeks", f"on the ship day{_outcome(state)}"
    ):
        yield forecast
    if state.removal_efficiency is not None:
        note = f"{whole(state.found_in_test or 0)} found in test{caveat}"
        yield Figure("Removal efficiency", efficiency(state), note=note)


def expected_escapes(state: State) -> Figure | None:
    return _forecast(state, "Expected to escape", "in 13 weeks, if shipped as planned")


def efficiency(state: State) -> str:
    if state.removal_efficiency is None:
        return ""
    if not state.found_in_early_field:
        return "100%"
    return percent(state.removal_efficiency) if state.found_in_test else "0%"


def at_the_same_age(report: Report, release: ReportedRelease) -> Figure | None:
    """Earlier releases' escapes after as long in the field, read off their weekly counts."""
    if not (own := field_curve(release, report.failures[release.name])):
        return None
    age = own[-1][0]
    counts = [
        (earlier.name, whole(_value_at(curve, age)))
        for earlier, curve in earlier_curves(report, release)
        if curve[-1][0] >= age
    ]
    if not counts:
        return None
    (nearest, count), *others = counts[:_EARLIER_NAMED]
    notes = [f"after {duration(age)} in the field", *(" had ".join(each) for each in others)]
    return Figure(f"Release {nearest} at the same age", count, note="; ".join(notes))


def earlier_curves(report: Report, release: ReportedRelease) -> list[tuple[ReportedRelease, Curve]]:
    earlier = predecessors(report.project, release)
    curves = ((one, field_curve(one, report.failures[one.name])) for one in earlier)
    return [(one, curve) for one, curve in curves if curve]


def field_curve(release: ReportedRelease, failures: Sequence[int]) -> Curve:
    """The escaped defects by each week's end, against the weeks since it shipped."""
    state = release.state
    if state.start_date is None or state.shipped_on is None or state.found_in_test is None:
        return []
    days = (state.shipped_on - state.start_date).days
    shipped = days / 7 if release.fed_by == "bugs" else days // 7
    if not 0 <= shipped < state.elapsed:
        return []
    ends = zip((*range(1, state.weeks), state.elapsed), accumulate(failures), strict=True)
    found = state.found_in_test
    return [(0, 0), *((end - shipped, total - found) for end, total in ends if end > shipped)]


def _value_at(curve: Curve, age: float) -> float:
    (start, low), (end, high) = next(pair for pair in pairwise(curve) if pair[1][0] >= age)
    return low + (high - low) * (age - start) / (end - start)


def _forecast(state: State, label: str, note: str) -> Figure | None:
    if state.early_field_forecast is None:
        return None
    bounds = span(state.early_field_forecast_lower, state.early_field_forecast_upper, whole)
    return Figure(label, whole(state.early_field_forecast), bounds, note)


def _outcome(state: State) -> str:
    escaped = state.found_in_early_field or 0
    if escaped > (state.early_field_forecast_upper or 0):
        return "; more escaped"
    if state.escapes_provisional:
        return ""
    below = escaped < (state.early_field_forecast_lower or 0)
    return f"; {'fewer escaped' if below else 'it held'}"
