"""What `tracker fit` prints: the ranking, and the best model's answers and checks."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import asdict
from typing import Any

from tracker import phrases
from tracker.cli.output.printing import print_rows, say
from tracker.cli.output.spelling import Axis, finite, number
from tracker.growth.answers import BANDS, Answers, Goals
from tracker.growth.checks import Check
from tracker.pipeline.analysis.fit import ModelFit, RankBy, basis_of
from tracker.pipeline.analysis.fit_answers import Change, Findings, IntervalEstimate
from tracker.pipeline.analysis.series import LoadedSeries


def as_json(fits: list[ModelFit], found: Findings, change: Change | None) -> list[dict[str, Any]]:
    """The findings join their model's object. Every other model gets the same keys, as null."""
    answers = {name: _estimate_json(found.answers.get(name)) for name in Answers._fields}
    widened = {name: one.widened for name, one in found.parameters.items() if one.widened}
    added: dict[str, Any] = {
        "answers": answers if found.answers else None,
        "reliability_band": found.band,
        "dispersion": found.dispersion,
        "widened": widened or None,
        "checks": [asdict(check) for check in found.checks],
    }
    if change:
        added["change_point"] = asdict(change)
    blank = dict.fromkeys(added)
    return [asdict(one) | (added if one.model == found.model.name else blank) for one in fits]


def _estimate_json(one: IntervalEstimate | None) -> dict[str, Any] | None:
    if one is None:
        return None
    return {
        "value": finite(one.value),
        "interval": list(map(finite, one.interval)),
        "widened": one.widened and list(map(finite, one.widened)),
    }


def show_fits(
    fits: list[ModelFit],
    found: Findings,
    goals: Goals,
    loaded: LoadedSeries,
    level: float,
    rank_by: RankBy,
) -> None:
    show_ranking(fits, loaded, level, rank_by)
    if found.answers:
        say("")
        print_rows(*_rows(found, goals, Axis(loaded.unit), level))
        say(*_notes(found, loaded.series.end))
    say("", f"Checks of {found.model.name}")
    print_rows(*([one.name, one.outcome, _figures(one), one.sentence] for one in found.checks))


def show_ranking(
    fits: Sequence[ModelFit], loaded: LoadedSeries, level: float, rank_by: RankBy = "aic"
) -> None:
    failures, end = phrases.counted(loaded.series.found, "failure"), loaded.series.end
    say(f"{failures} by t = {end:,.10g}. Rates are per {loaded.unit}.", "")
    predictive = rank_by == "prequential"
    print_rows(*_ranking(fits, level, predictive), flush_right=(0, *range(2, 6 + predictive)))
    if predictive:
        say(
            "", "Prequential is ln of the chance that each step had, from a fit to those before it."
        )
    if reasons := {one.status: one.explanation for one in fits if one.explanation}:
        say("", *(f"{status}: {reason}" for status, reason in reasons.items()))
        say("A model with no estimate is scored by the highest likelihood that it approaches.")


def show_change(change: Change, unit: str) -> None:
    if not (change.before and change.after):
        return
    moment = f"week {change.interval}" if unit == "week" else f"t = {change.time:,.6g}"
    if not change.found:
        say("", f"The likeliest change, at {moment}, is within chance.")
        return
    say("", f"Two curves of {change.after.model}; the second counts time from its own start")
    rows = []
    for side, fit in (("Before", change.before), ("From", change.after)):
        failures = phrases.counted(basis_of(fit).series.found, "failure")
        first, *further = _estimates(fit)
        rows += [[f"{side} {moment}", failures, first], *(["", "", line] for line in further)]
    print_rows(*rows)


def _ranking(fits: Sequence[ModelFit], level: float, predictive: bool) -> Iterator[list[str]]:
    estimate = f"Estimate ({phrases.level(level)} interval)"
    yield ["#", "Model", *["Prequential"] * predictive, "Log L", "AIC", "BIC", "Weight", estimate]
    for one in fits:
        figures = (*[one.prequential] * predictive, one.log_likelihood, one.aic, one.bic)
        scores = [*(_fixed(score, 2) for score in figures), _fixed(one.akaike_weight, 3)]
        first, *further = _estimates(one)
        yield [str(one.rank), one._title(), *scores, first]
        yield from ([*[""] * (2 + len(scores)), line] for line in further)


def _estimates(one: ModelFit) -> list[str]:
    if one.parameters is None or one.intervals is None:
        return [f"none: {one.status}"]
    return [
        f"{name} = {one.parameters[name]:.5g} ({lower:.4g} to {upper:.4g})"
        for name, (lower, upper) in one.intervals.items()
    ]


def _fixed(value: float | None, decimals: int) -> str:
    if value is None:
        return "-"
    return f"{value:.{decimals}f}" if abs(value) < 1e12 else f"{value:.3g}"


def _rows(found: Findings, goals: Goals, axis: Axis, level: float) -> list[list[str]]:
    mission = axis.length(float(goals.mission))
    labels: dict[str, tuple[str, phrases.Spelling]] = {
        "residual": ("Faults left", _amount),
        "intensity": (f"Failures per {axis.unit} now", _amount),
        "time_to_failure": ("Mean time to the next failure", _amount),
        "reliability": (f"Chance of no failure in {mission}", _share),
        "factor": ("Reliability factor", _share),
        "intensity_reached": ("Target intensity reached at t =", _time),
        "reliability_reached": ("Target reliability reached at t =", _time),
        "cheapest_release": ("Cheapest release at t =", _time),
    }
    rows = [[f"Answers of {found.model.name}", "Estimate", f"{phrases.level(level)} interval"]]
    estimates = [(*labels[name], one) for name, one in found.answers.items()]
    widening = found.dispersion is not None and found.dispersion > 1
    if widening:
        rows[0].append("Widened")
        estimates += [(name, _amount, one) for name, one in found.parameters.items()]
    for label, spell, one in estimates:
        intervals = [one.interval, one.widened] if widening and one.widened else [one.interval]
        rows.append(
            [label, spell(one.value), *(phrases.span(*bounds, spell) for bounds in intervals)]
        )
    return rows


def _notes(found: Findings, end: float) -> list[str]:
    if found.model.bounded:
        notes = [
            _band(found.band),
            "The mean time is 1 / today's rate, since this model may have no next failure.",
        ]
    else:
        notes = ["This model's failures never end, so it has no faults left and no factor."]
    if "N" in found.parameters and found.answers["residual"].value < 1:
        notes.append("This model often finds no fault left too early, so go by the upper bound.")
    if found.model.name.startswith("phase-type"):
        notes.append("A slow phase that the data do not show yet would leave more faults.")
    if found.rank > 1:
        notes.append("A model with no estimate fits better than this one, so distrust its answers.")
    times = ("intensity_reached", "reliability_reached", "cheapest_release")
    if any(found.answers[name].value < end for name in times if name in found.answers):
        notes.append(f"A time before t = {end:,.10g} has already passed.")
    return notes


def _band(band: str | None) -> str:
    if band is None:
        return f"The factor is below {min(BANDS.values()):.2f}, the least for any kind of software."
    return f"The factor's estimate is enough for {band} software, which needs {BANDS[band]:.2f}."


def _amount(value: float) -> str:
    return "no limit" if math.isinf(value) else number(value)


def _time(value: float) -> str:
    return "never" if math.isinf(value) else number(value)


def _share(value: float) -> str:
    """Never rounds a doubt away to 1."""
    return "over 0.999" if value > 0.999 else f"{value:.3f}"


def _figures(check: Check) -> str:
    if check.statistic is None or check.p_value is None:
        return ""
    chance = "p < 0.001" if check.p_value < 0.001 else f"p = {check.p_value:.3f}"
    return f"{check.statistic:.4g}, {chance}"
