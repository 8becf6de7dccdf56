"""What `tracker fit --covariates` prints: the ranking, and the best use of a budget."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any

from tracker import phrases
from tracker.cli.output.fit import show_ranking
from tracker.cli.output.printing import print_rows, say
from tracker.cli.output.spelling import finite, number
from tracker.pipeline.analysis.covariates import CovariateFit
from tracker.pipeline.analysis.fit import basis_of, featured
from tracker.pipeline.analysis.series import LoadedSeries

_LISTED = 10


def as_json(
    fits: Sequence[CovariateFit], budget: float | None, costs: Mapping[str, float]
) -> list[dict[str, Any]]:
    rows = []
    for fit in fits:
        row = asdict(fit) | {"dispersion": _dispersion(fit)}
        if budget is not None:
            usable = fit.parameters and fit.covariates
            for key, beyond in (("allocation", False), ("extrapolated_allocation", True)):
                row[key] = (
                    asdict(fit.allocate(budget, costs, extrapolate=beyond)) if usable else None
                )
        rows.append(row)
    return rows


def _dispersion(fit: CovariateFit) -> float | None:
    curve = basis_of(fit).curve
    return finite(curve.dispersion()) if curve else None


def show(
    fits: Sequence[CovariateFit],
    loaded: LoadedSeries,
    level: float,
    budget: float | None,
    costs: Mapping[str, float],
) -> None:
    show_ranking(fits[:_LISTED], loaded, level)
    say("")
    if len(fits) > _LISTED:
        say(f"These are the best {_LISTED} of {len(fits):,} fits. --format json lists them all.")
    say("omega is a scale. It is the number of faults only with the geometric hazard.")
    if (dispersion := _dispersion(featured(fits)) or 1) > 1.1:
        say(f"The counts are overdispersed, so widen the intervals {dispersion**0.5:.1f} times.")
    if budget is not None:
        _show_allocations(fits, budget, costs, level)


def _show_allocations(
    fits: Sequence[CovariateFit], budget: float, costs: Mapping[str, float], level: float
) -> None:
    """By the best fit, and by the best of those with the most covariates."""
    usable = [fit for fit in fits if fit.parameters and fit.covariates]
    if not usable:
        say("", "No fit with a covariate has an estimate, so there is no advice on the budget.")
        return
    best, fullest = usable[0], max(usable, key=lambda fit: len(fit.covariates))
    names = list(dict.fromkeys([*fullest.covariates, *best.covariates]))
    rows = [["#", "Model", *names, "Unspent", f"Failures ({phrases.level(level)} interval)"]]
    for fit in [best] if best is fullest else [best, fullest]:
        plan = fit.allocate(budget, costs)
        efforts = [number(plan.effort.get(name, 0)) for name in names]
        failures = f"{number(plan.failures)} ({phrases.span(*plan.interval, number)})"
        rows.append([str(fit.rank), fit._title(), *efforts, number(plan.unspent), failures])
    say("", f"The best use of {budget:,.10g} in the next interval")
    print_rows(*rows, flush_right=(0, *range(2, 3 + len(names))))
    say("No activity gets more than it has had in one interval, since the data end there.")
    if not featured(fits).covariates:
        say("A fit without covariates ranks higher, so the data show no gain from any activity.")
