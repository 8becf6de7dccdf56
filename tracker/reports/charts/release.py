"""The charts of a release's failures, from stored numbers alone."""

from collections.abc import Iterator, Sequence
from itertools import accumulate
from statistics import median

from tracker.phrases import counted, level, week_runs, whole
from tracker.reports.cards import figures
from tracker.reports.charts import Chart, Layer, Style, Values, life_cycle
from tracker.reports.charts.styles import (
    BLUE,
    FOUND,
    GREEN,
    GREY,
    INK,
    LEAST_WEEKS,
    ORANGE,
    VERMILION,
    column,
    earlier_looks,
    highest,
    milestones,
    weeks_shown,
)
from tracker.reports.contents import Report, predecessors
from tracker.reports.hotspots import flagged_weeks
from tracker.reports.wording import ABSENCES, METHOD_NAMES, UNBOUNDED_MODELS, one_decimal
from tracker.store.records import State, Week
from tracker.store.reported import Detail

_METHODS = {"mle": Style(VERMILION, (4, 2)), "prior": Style(GREEN, (1.2, 1.2), width=2)}
_LEAST_WEEKS_AHEAD = 13
# Early estimates can be enormous. Showing them whole would flatten all the others.
_ESTIMATE_HEADROOM = 2.2
_SETTLED_WITHIN = 0.1
_SETTLED_FOR_WEEKS = 3


def charts_of(report: Report, detail: Detail) -> list[Chart]:
    charts = (
        _weekly(detail),
        life_cycle.ready_dates(report, detail.release),
        life_cycle.escapes(report, detail.release),
        life_cycle.backlog(detail),
        _cumulative(detail),
        _against_earlier(report, detail),
        _estimates(detail),
    )
    return [chart for chart in charts if chart]


def _totals(label: str, style: Style, state: State, totals: Sequence[int]) -> Layer:
    return Layer("line", label, style, (*range(state.weeks), state.elapsed), (0, *totals))


def _found(label: str, detail: Detail) -> Layer:
    return _totals(label, FOUND, detail.release.state, [week.cumulative for week in detail.weeks])


def _cumulative(detail: Detail) -> Chart:
    state = detail.release.state
    reach = 0 if state.is_history else max(_LEAST_WEEKS_AHEAD, 2 * state.weeks)
    ahead = [row for row in detail.outlook if 0 < row.weeks_ahead <= reach]
    weeks = (state.elapsed, *(state.elapsed + row.weeks_ahead for row in ahead))

    def fan(name: str) -> Values:
        return (state.found, *(state.found + getattr(row, name) for row in ahead))

    curves = [
        Layer("line", f"{METHOD_NAMES[method]} curve", _METHODS[method], *zip(*points, strict=True))
        for method, points in reversed(detail.curves)
        if points
    ]
    forecast = (
        Layer("band", "90% range", Style(BLUE, opacity=0.14), weeks, fan("lower"), fan("upper")),
        Layer(
            "band", "50% range", Style(BLUE, opacity=0.28), weeks, fan("lower_50"), fan("upper_50")
        ),
        Layer("line", "Forecast", Style(BLUE, width=2), weeks, fan("median")),
    )
    told = [figures.found(state), *[figures.to_come(state)] * (not state.is_history)]
    return Chart(
        title="Failures so far" + (", and the forecast" if ahead else ""),
        description=f"Cumulative failures by week. {'. '.join(map(str, told))}.",
        y_label="Cumulative failures",
        x_max=weeks[-1],
        y_max=highest(fan("upper")),
        layers=(
            *curves,
            *(forecast if ahead else ()),
            *milestones(state, weeks[-1]),
            _found("Found", detail),
        ),
    )


def _weekly(detail: Detail) -> Chart:
    state = detail.release.state
    complete, running = detail.weeks[: state.complete_weeks], detail.weeks[state.complete_weeks :]
    x_max = weeks_shown(state)
    flagged = flagged_weeks(state, [week.failures for week in detail.weeks])
    layers = [
        Layer("bars", label, style, tuple(week.week for week in weeks), column(weeks, "failures"))
        for label, style, weeks in (
            ("Failures", Style(GREY), complete),
            ("Part of a week", Style(GREY, opacity=0.4), running),
            ("Spike", Style(ORANGE), [detail.weeks[week - 1] for week in flagged]),
        )
        if weeks
    ]
    layers += milestones(state, x_max, shift=0.5)
    if not state.is_history:
        now = (state.weeks + max(0.9, 0.015 * state.weeks),)
        bounds = (state.intensity_lower,), (state.intensity_upper,)
        label = "Intensity now, 90% range"
        layers.append(Layer("whisker", label, Style(BLUE, width=2), now, *bounds))
    if target := None if state.is_history else state.target_intensity:
        label = f"Target: {target:,g} a week"
        layers.append(Layer("line", label, Style(VERMILION, (4, 2)), (0, x_max), (target, target)))
    peak = max(detail.weeks, key=lambda week: week.failures)
    busiest = f"The most, {peak.failures:,}, came in week {peak.week}. " if peak.failures else ""
    rate = "" if state.is_history else f"{figures.intensity(state)}."
    return Chart(
        title="Failures each week" + (", against the target" if target else ""),
        description=f"Failures by week. {busiest}{rate}".strip(),
        y_label="Failures in the week",
        x_max=x_max,
        y_max=highest((peak.failures, target, state.intensity_upper)),
        layers=tuple(layers),
        week_links=tuple(
            (week.week, f"Week {week.week}: {counted(week.failures, 'failure')}")
            for week in detail.weeks
            if week.failures
        ),
    )


def _estimates(detail: Detail) -> Chart:
    state, weeks = detail.release.state, detail.weeks
    missing = [week.week for week in weeks if week.mle_a is None]
    zone = Layer("zone", "No MLE", Style(GREY, opacity=0.16), tuple(missing))
    marks = list(_estimate_layers(detail))
    bounded = state.model not in UNBOUNDED_MODELS
    numbers = tuple(week.week for week in weeks)
    found = Layer("line", "Found", Style(INK, width=1.2), numbers, column(weeks, "cumulative"))

    lines = [[value for value in mark.y if value] for mark in marks if mark.kind == "line"]
    usual = highest(*((median(line), line[-1]) for line in lines))
    top = highest(*(mark.upper for mark in marks))
    y_max = max(min(top, _ESTIMATE_HEADROOM * usual), state.found if bounded else 0)
    cut = "; the highest run off the top" if top > 1.1 * y_max else ""
    caption = f"{_which_settled_first(weeks)} Bands are {level(state.level)} Wald intervals{cut}."
    return Chart(
        title="MLE against prior-informed: which settled first",
        description=_estimates_in_words(weeks[-1], missing),
        y_label="Faults in all (a)" if bounded else "Scale (a)",
        x_max=max(state.weeks + 0.5, LEAST_WEEKS),
        y_max=y_max,
        layers=(*[zone] * bool(missing), *[found] * bounded, *marks, *_settling_rules(weeks)),
        caption=caption if marks else f"No estimate yet: {ABSENCES[weeks[-1].mle_status].reason}.",
    )


def _settled_since(weeks: Sequence[Week], method: str) -> int | None:
    """The week from which an estimate has stayed close to its latest value, if for long enough."""
    values = column(weeks, f"{method}_a")
    if not (latest := values[-1]):
        return None
    away = (
        week
        for week, value in enumerate(values, 1)
        if value is None or abs(value / latest - 1) > _SETTLED_WITHIN
    )
    since = max(away, default=0) + 1
    return since if len(weeks) - since + 1 >= _SETTLED_FOR_WEEKS else None


def _settled(weeks: Sequence[Week]) -> list[tuple[int, str]]:
    return sorted((week, each) for each in _METHODS if (week := _settled_since(weeks, each)))


def _settling_rules(weeks: Sequence[Week]) -> Iterator[Layer]:
    for week, method in _settled(weeks):
        yield Layer("rule", "", Style(_METHODS[method].colour, width=1), (week,))


def _which_settled_first(weeks: Sequence[Week]) -> str:
    close = f"within {_SETTLED_WITHIN:.0%} of its latest value"
    if not (settled := _settled(weeks)):
        return f"No estimate has yet stayed {close} for {_SETTLED_FOR_WEEKS} weeks."
    names = {"mle": "MLE", "prior": "prior-informed estimate"}
    (week, method), *later = settled
    if later and later[0][0] == week:
        return f"Each estimate has stayed {close} since week {week}."
    others = "".join(f", and the {names[each]} since week {since}" for since, each in later)
    if not later and all(getattr(weeks[-1], f"{each}_a") for each in names):
        others = "; the other has not settled"
    return f"The {names[method]} has stayed {close} since week {week}{others}."


def _estimates_in_words(latest: Week, missing: list[int]) -> str:
    sentences = ["Estimates of a by week."]
    for method, name in METHOD_NAMES.items():
        if (value := getattr(latest, f"{method}_a")) is not None:
            sentences.append(f"{name}: {one_decimal(value)} now.")
    if missing:
        sentences.append(f"There was no MLE in {week_runs(missing)}.")
    return " ".join(sentences)


def _estimate_layers(detail: Detail) -> Iterator[Layer]:
    numbers = tuple(week.week for week in detail.weeks)
    for method, style in reversed(_METHODS.items()):
        values, lower, upper = (
            column(detail.weeks, f"{method}_a{end}") for end in ("", "_lower", "_upper")
        )
        if any(values):
            yield Layer("band", "", Style(style.colour, opacity=0.16), numbers, lower, upper)
            yield Layer("line", METHOD_NAMES[method], style, numbers, values)


def _against_earlier(report: Report, detail: Detail) -> Chart | None:
    release, earlier = detail.release, predecessors(report.project, detail.release)
    if not earlier:
        return None
    state = release.state
    totals = {each.name: tuple(accumulate(report.failures[each.name])) for each in earlier}
    longest = max(each.state.weeks for each in earlier)
    x_max = max(state.weeks, min(longest, max(2 * _LEAST_WEEKS_AHEAD, 2 * state.weeks)))
    looks = earlier_looks([each.name for each in earlier])
    layers = [
        _totals(label, style, each.state, totals[each.name])
        for each, (label, style) in zip(earlier, looks, strict=True)
    ]
    nearest = totals[earlier[0].name]
    week = min(state.weeks, len(nearest))
    return Chart(
        title="Against earlier releases",
        description=(
            f"Cumulative failures of this release and {counted(len(earlier), 'earlier one')}. "
            f"By week {week} it had {whole(detail.weeks[week - 1].cumulative)}, and release "
            f"{earlier[0].name} had {whole(nearest[week - 1])}."
        ),
        y_label="Cumulative failures",
        x_max=x_max,
        y_max=highest((state.found,), *(layer.y[: x_max + 1] for layer in layers)),
        layers=(*reversed(layers), _found(f"{release.name} (this release)", detail)),
    )
