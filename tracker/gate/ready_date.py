"""When the gate is expected to open: the chance that all its criteria are met by each week."""

import numpy as np

from tracker.gate.criteria import criterion_of
from tracker.gate.facts import Facts
from tracker.gate.verdict import Kind, Verdict
from tracker.growth.series import Floats


def ready_chances(facts: Facts, verdict: Verdict) -> Floats | None:
    """The chances from now through the horizon; None where nobody can foresee them.

    A release that is ready is taken to stay so.
    """
    weeks = np.arange(facts.rules.horizon_weeks + 1)
    if not (unmet := [row for row in verdict.criteria if not row.met]):
        return np.ones(len(weeks))
    if (facts.series and facts.series.finished) or any(
        row.value is None or row.kind is Kind.GUARD for row in unmet
    ):
        return None
    of_targets = of_others = np.ones(len(weeks))
    for row in unmet:
        chance = criterion_of(row.key).chance
        if not chance or (own := chance(facts, row, weeks)) is None:
            return None
        # The targets all wait for the same rate to fall, so the strictest decides.
        if row.kind is Kind.TARGET:
            of_targets = np.minimum(of_targets, own)
        else:
            of_others = of_others * own
    return np.where(weeks > 0, of_targets * of_others, 0)
