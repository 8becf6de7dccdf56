"""Every criterion of the gate, in the order in which they are shown."""

from tracker.gate.criteria.definition import Criterion
from tracker.gate.criteria.evidence import DATES, ENDING, MIN_FAILURES, MIN_WEEKS, REGRESSION, RULES
from tracker.gate.criteria.meeting import MAX_ESCAPES, MAX_MUST_FIX, MAX_RISK
from tracker.gate.criteria.open_bugs import MAX_OPEN
from tracker.gate.criteria.silence import SILENCE
from tracker.gate.criteria.targets import TARGETS
from tracker.gate.criteria.unseen import UNSEEN

# A team chooses among these. It needs at least one.
CHOSEN = (*TARGETS, MAX_OPEN, MAX_MUST_FIX, MAX_RISK, MAX_ESCAPES)
# These come with any choice.
SAFEGUARDS = (UNSEEN, RULES, MIN_WEEKS, MIN_FAILURES, DATES, ENDING, REGRESSION, SILENCE)


def criterion_of(key: str) -> Criterion:
    """The definition behind a row's key, such as `max_open.blocker`."""
    for criterion in (*CHOSEN, *SAFEGUARDS):
        if criterion.key == key.partition(".")[0]:
            return criterion
    raise KeyError(f"the gate has no criterion {key!r}")
