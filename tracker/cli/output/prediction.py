"""The answers of `tracker predict`, as sentences or as JSON."""

import math
from dataclasses import asdict
from typing import Any

from tracker.cli.output.spelling import Axis, finite, number
from tracker.growth.bayes.priors import LogNormalPrior, ShapePrior
from tracker.phrases import counted, level, percent
from tracker.pipeline.analysis.predict import Prediction


def as_json(prediction: Prediction) -> dict[str, Any]:
    subject, answers = prediction.subject, prediction.answers
    wait = answers.time_to_target
    day = None if wait is None else _axis(prediction).day(subject.series.end + wait)
    return {
        "model": subject.model.name,
        "release": subject.release,
        "found": subject.series.found,
        "end": subject.series.end,
        **asdict(prediction.questions),
        **{name: finite(value) for name, value in asdict(answers).items()},
        "target_date": day and day.isoformat(),
        "prior": {name: asdict(prior) for name, prior in prediction.priors.items()},
        "prior_release": prediction.prior_release,
        "warnings": prediction.warnings,
    }


def as_sentences(prediction: Prediction) -> list[str]:
    subject, axis = prediction.subject, _axis(prediction)
    questions, answers = prediction.questions, prediction.answers
    heading = "" if subject.release is None else f"Release {subject.release}: "
    until, sure = axis.moment(questions.until, exact=True), level(questions.level)
    more = f"at most {counted(questions.at_most, 'more failure')}"
    return [
        f"{heading}{counted(subject.series.found, 'failure')} "
        f"by {axis.moment(subject.series.end, exact=True)}.",
        "",
        f"The chance of {more if questions.at_most else 'no more failures'} by {until} "
        f"is {percent(answers.p_at_most)}.",
        _count(answers.failures_median, answers.failures_upper, sure),
        *_target(prediction, until, sure),
        f"We are {sure} sure that the rate at {until} will be at most "
        f"{axis.rate(answers.intensity_upper)}.",
        "",
        f"This assumes the {subject.model.name} model, with {_assumptions(prediction)}.",
        "These figures hold only if that model is exactly right, and real releases stray from it.",
    ]


def _axis(prediction: Prediction) -> Axis:
    return Axis(prediction.subject.unit, prediction.subject.start)


def _count(median: float, upper: float, sure: str) -> str:
    if math.isinf(max(median, upper)):
        return "The data set no limit on the failures by then."
    return f"Expect about {median:,.0f} more by then; we are {sure} sure of at most {upper:,.0f}."


def _target(prediction: Prediction, until: str, sure: str) -> list[str]:
    axis, target = _axis(prediction), prediction.questions.target
    chance, wait = prediction.answers.p_target_met, prediction.answers.time_to_target
    if target is None or chance is None or wait is None:
        return ["Give --target to learn when a failure rate will be reached."]
    if wait == 0:
        when = f"By this model, we are already {sure} sure that this target is met."
    elif math.isinf(wait):
        when = f"On this data, no amount of testing makes us {sure} sure of meeting that target."
    else:
        when = (
            f"To be {sure} sure of meeting that target, test for another {axis.length(wait)}, "
            f"until {axis.moment(prediction.subject.series.end + wait)}."
        )
    goal = axis.rate(target)
    return [f"The chance that the rate is down to {goal} at {until} is {percent(chance)}.", when]


def _assumptions(prediction: Prediction) -> str:
    shape = prediction.subject.model.parameters[1:]
    text = " and ".join(_prior(name, prediction.priors[name]) for name in shape)
    if prediction.prior_release is None:
        return text
    return f"{text}, from release {prediction.prior_release}"


def _prior(name: str, prior: ShapePrior) -> str:
    if not isinstance(prior, LogNormalPrior):
        return f"{name} unknown (between {number(prior.low)} and {number(prior.high)})"
    if prior.spread:
        return f"{name} around {prior.value:.4g} (spread {prior.spread:g})"
    return f"{name} = {prior.value:.4g}"
