"""Score the forecast and the gate, as shipped, on data to which nothing was fitted.

The gate is also scored on the design data, where it opens far more often.

Run as `python -m benchmarks.accuracy.forecast_scores`.
"""

from collections.abc import Iterator

import numpy as np

from benchmarks.accuracy import corpus
from benchmarks.accuracy.forecast_fit import SHORT_SPANS, Trials, first_release, quarters
from tracker.growth.forecast.constants import FITTED
from tracker.growth.forecast.future import Forecast
from tracker.growth.forecast.outlook import surge_bounds
from tracker.growth.forecast.timeline import Timeline
from tracker.growth.series import Floats
from tracker.pipeline.analysis.backtest import Replay, convened
from tracker.pipeline.analysis.backtest_gate import backtest_gate, gate_scores

HEADER = f"{'':26}Forecasts   Error  Coverage   Score    Bias"
GATE_TARGETS = (0.5, 1, 3)


def line(label: str, scored: Floats) -> str:
    error, coverage, score, bias = scored.mean(axis=0)
    return f"{label:26}{len(scored):9}{error:8.3f}{coverage:10.1%}{score:8.2f}{bias:+8.2f}"


def phases_of(trials: Trials) -> np.ndarray:
    shipped, superseded = trials.known.shipped[:, 0], trials.known.superseded[:, 0]
    is_superseded = np.isfinite(superseded) & trials.known.phased
    return np.select([is_superseded, np.isfinite(shipped)], ["superseded", "shipped"], "testing")


def phase_lines(trials: Trials, scored: Floats) -> Iterator[str]:
    for phase in ("testing", "shipped", "superseded"):
        if (own := phases_of(trials) == phase).any():
            yield line(f"  {phase}", scored[own])


def surges(projects: corpus.Projects) -> np.ndarray:
    """For every week but a release's first, whether it is flagged as a possible regression."""
    flags = []
    for timeline in map(Timeline.of, projects.values()):
        weeks = timeline.complete_weeks
        release, age = np.nonzero(np.arange(1, weeks.max()) < weeks[:, None])
        age += 1
        ships = np.where(timeline.shipped[release] <= age + 1, timeline.shipped[release], np.inf)
        bounds = surge_bounds(Forecast.of(timeline.at(release, age, ships), 1))
        flags.append(timeline.found(release, age + 1) - timeline.found(release, age) > bounds)
    return np.concatenate(flags)


def main() -> None:
    def show(label: str, trials: Trials, level: float = 0.9, span: int = -1) -> None:
        print(line(label, trials.measures(FITTED, level, span)))

    print(HEADER)
    families = corpus.projects(corpus.DATA, "releases/more-families")
    dated, plain = Trials.of(families), corpus.without_ship_dates(families)
    show("more-families", dated)
    print(*phase_lines(dated, dated.measures(FITTED)), sep="\n")
    # The Eclipse JDT releases were studied while the design was revised.
    unseen = dated.rows(dated.family != "eclipse")
    show("  without Eclipse", unseen)
    print(*phase_lines(unseen, unseen.measures(FITTED)), sep="\n")
    show("  Eclipse", dated.rows(dated.family == "eclipse"))
    show("  50% interval", dated, level=0.5)
    for span, weeks in enumerate(SHORT_SPANS):
        show(f"  {weeks} weeks ahead", dated, span=span)
    show("  without ship dates", Trials.of(plain))
    year_long = {name: [one for one in plain[name] if one.counts.end >= 52] for name in plain}
    firsts = Trials.of(corpus.each_alone(year_long), first_release)
    show("  each as a first release", firsts)
    show("    without Eclipse", firsts.rows(firsts.family != "eclipse"))
    phases = corpus.each_alone(corpus.projects(corpus.DATA, "releases/test-phases"))
    show("test-phases, no history", Trials.of(phases, quarters))
    for name in ("releases/tandem", "telecom/weekly"):
        show(name, Trials.of(corpus.projects(corpus.DATA, name)))

    flagged = surges(families)
    print(f"\nPossible regressions in more-families: {flagged.sum()} of {len(flagged)} weeks")
    for name in ("more-families", "open-source"):
        projects = [*convened(corpus.opened(corpus.DATA, f"releases/{name}"), None)]
        for target in GATE_TARGETS:
            scores = next(gate_scores(backtest_gate(projects, Replay(), target)))
            print(f"The gate on {name}, target {target}: {scores}")


if __name__ == "__main__":
    main()
