"""The gate as a function of its facts."""

import re
from dataclasses import replace
from datetime import date
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tracker.config.rules import Rules
from tracker.gate import criteria, judging
from tracker.gate.facts import (
    Backlog,
    Bugs,
    Facts,
    Hidden,
    Influx,
    MustFix,
    Product,
    Series,
    Unknown,
    Unseen,
    Why,
)
from tracker.gate.judging import has_criteria, judge
from tracker.gate.ready_date import ready_chances
from tracker.gate.verdict import Code, Risk
from tracker.growth.forecast import DatedCounts, outlooks
from tracker.growth.series import Counts
from tracker.names import MUST_FIX
from tracker.store.criteria import stored_row

QUIET = (46, 34, 25, 19, 14, 10, 7, 5, 3, 2, 1, 1, 0, 1, 0, 0, 1, *[0] * 13)
BUSY = (12,) * 30
RATE, BLOCKERS, MUST = {"target_intensity": 3}, {"max_open": {"blocker": 0}}, {"max_must_fix": 0}


@cache
def series(weeks):
    counts = Counts(np.arange(1.0, len(weeks) + 1), np.array(weeks))
    found = outlooks([DatedCounts(counts)], horizon_weeks=52, target_intensity=3, confidence=0.9)
    return Series(np.array(weeks), len(weeks), found[0], np.zeros(len(weeks), bool))


def bugs(count):
    return Bugs(count, [f"X-{number}" for number in range(min(count, 5))])


def backlog(blockers):
    limited = bugs(blockers) if isinstance(blockers, int) else blockers
    return Backlog(10, {"blocker": limited}, Bugs(), {})


def facts(rules, weeks=QUIET, **others):
    """A release that is healthy in all that `others` leave alone."""
    healthy = {
        "series": weeks and series(weeks),
        "backlog": backlog(0),
        "product": Product(200, 30, [5] * 26),
        "must_fix": MustFix(bugs(0)),
        "p_worse": 0.1,
    }
    return Facts(Rules(**rules), **healthy | others)


def vanished(key, count=1):
    return [Unseen(Why.VANISHED, {key: bugs(count)})]


ENDED = replace(series(QUIET), finished=True)
CASES = [
    (facts({}), Code.NO_TARGET, "targets"),
    (facts(RATE | BLOCKERS | MUST | {"max_risk": "usual"}), Code.TARGETS_MET, ""),
    (facts(RATE, BUSY), Code.TARGET_MISSED, "target_intensity"),
    (facts(RATE, None), Code.TOO_LITTLE_DATA, "target_intensity min_weeks min_failures"),
    (facts({"target_intensity": 1e6}, (9, 0, 0)), Code.TOO_LITTLE_DATA, "min_weeks"),
    (facts({"target_intensity": 1e6}, (*QUIET, 40)), Code.POSSIBLE_REGRESSION, "regression"),
    (facts(BLOCKERS, backlog=backlog(1)), Code.OPEN_BUGS, "max_open.blocker"),
    (facts(BLOCKERS, backlog=None), Code.OPEN_BUGS, "max_open.blocker"),
    (facts(BLOCKERS, backlog=backlog(Unknown("why"))), Code.OPEN_BUGS, "max_open.blocker"),
    (
        facts(RATE | BLOCKERS, BUSY, backlog=backlog(1)),
        Code.OPEN_BUGS,
        "target_intensity max_open.blocker",
    ),
    (facts(BLOCKERS, unseen=vanished("blocker")), Code.OPEN_BUGS, "unseen"),
    (facts({"max_open": {"blocker": 1}}, unseen=vanished("blocker")), Code.TARGETS_MET, ""),
    (facts(MUST, unseen=vanished(MUST_FIX)), Code.OPEN_BUGS, "unseen"),
    (facts(RATE, idle_rules=["It matches nothing."]), Code.TOO_LITTLE_DATA, "rules"),
    (facts(MUST, None, hidden=Hidden(3, date(2100, 1, 1))), Code.TOO_LITTLE_DATA, "dates"),
    (facts(RATE, series=ENDED, has_shipped=False), Code.TOO_LITTLE_DATA, "ending"),
    (facts(RATE, series=replace(ENDED, after_end=9)), Code.TOO_LITTLE_DATA, "ending"),
    (facts(RATE, series=replace(ENDED, after_end=9), has_shipped=True), Code.TARGETS_MET, ""),
    (facts(RATE, series=ENDED), Code.TARGETS_MET, ""),
    (facts(MUST, None, source_doubts=["It is archived."]), Code.DOUBTFUL_SILENCE, "silence"),
    (facts(MUST, influx=Influx(9, "with no label", 4, 0)), Code.DOUBTFUL_SILENCE, "silence"),
    (facts({"target_intensity": 4}, (80, *[0] * 7) * 6), Code.DOUBTFUL_SILENCE, "silence"),
    (facts(RATE, (60, 70, 0, 0, 0, 0)), Code.DOUBTFUL_SILENCE, "silence"),
    (facts(RATE, (60, 70, 0, 0, 0, 0), silence_is_real=True), Code.TARGETS_MET, ""),
    # The product's weeks stand in for a release's own, except under a target on those.
    (facts(MUST, None), Code.TARGETS_MET, ""),
    (facts(MUST, (1,)), Code.TARGETS_MET, ""),
    (facts(MUST, product=Product(200, 3)), Code.TOO_LITTLE_DATA, "min_weeks"),
    (facts(MUST, product=None), Code.TOO_LITTLE_DATA, "min_weeks min_failures"),
    (facts(MUST | {"target_intensity": 1e6}, (9, 9)), Code.TOO_LITTLE_DATA, "min_weeks"),
    (facts(BLOCKERS, (9, 9)), Code.TOO_LITTLE_DATA, "min_weeks"),
    (facts(MUST, must_fix=MustFix(bugs(1))), Code.OPEN_BUGS, "max_must_fix"),
    (facts(MUST, must_fix=Unknown("why")), Code.TOO_LITTLE_DATA, "max_must_fix"),
    (facts({"max_risk": "usual"}, p_worse=0.249), Code.TARGETS_MET, ""),
    (facts({"max_risk": "usual"}, p_worse=0.25), Code.TARGET_MISSED, "max_risk"),
    (facts({"max_risk": "raised"}, p_worse=0.5), Code.TARGET_MISSED, "max_risk"),
    (facts({"max_risk": "high"}, p_worse=1.0), Code.TARGETS_MET, ""),
    (facts({"max_risk": "high"}, p_worse=Unknown("why")), Code.TOO_LITTLE_DATA, "max_risk"),
    (
        facts({"max_risk": "usual"}, product=Product(400, 30, [20] * 20 + [0] * 6)),
        Code.DOUBTFUL_SILENCE,
        "silence",
    ),
    (facts({"max_escapes": 10**6}), Code.TOO_LITTLE_DATA, "max_escapes"),
    (facts({"max_escapes": 10**6}, None), Code.TOO_LITTLE_DATA, "max_escapes"),
]


@pytest.mark.parametrize(("case", "code", "unmet"), CASES, ids=range(len(CASES)))
def test_each_case_gets_its_code_from_the_criteria_that_it_misses(case, code, unmet):
    verdict = judge(case)
    assert (verdict.code, [row.key for row in verdict.criteria if not row.met]) == (
        code,
        unmet.split(),
    )
    assert verdict.reason.endswith(".")
    assert [stored_row(list(row)) for row in verdict.criteria] == verdict.criteria


@pytest.mark.parametrize(("limit", "code"), [(40, Code.TARGETS_MET), (39, Code.TARGET_MISSED)])
def test_escapes_are_held_against_their_bound(limit, code):
    own = replace(series(QUIET), outlook=replace(series(QUIET).outlook, early_field_bound=40))
    assert judge(facts({"max_escapes": limit}, series=own)).code is code


@pytest.mark.parametrize(
    "weeks",
    [
        (80, 2, 1, 0, 1, 0, 0, 1) * 6,
        (50, 40, 0, 0, 0, 0, 0, 0, 0, 0) * 4,
        (130, 0, 0, 0, 0, 0, 0),
        (1, 2, 0, 130, 0, 0, 0, 0, 0),
        (60, 70, 65, 0, 0, 0, 0, 0),
        (60, 70, 1, 0, 1, 0, 0),
    ],
)
def test_no_kind_of_burst_passes_a_target_on_the_rate(weeks):
    bound = series(weeks).outlook.intensity_bound
    for target in (1, 4, min(bound, 8)):
        assert judge(facts({"target_intensity": target}, weeks)).code is not Code.TARGETS_MET


@pytest.mark.parametrize(
    "weeks",
    [
        (80, *[0] * 7, 40, *[0] * 7, 15, *[0] * 7, 3, *[0] * 7),
        (*(80, *[0] * 7) * 3, 1, *[0] * 16),
    ],
)
def test_cycles_that_have_died_away_pass(weeks):
    assert judge(facts({"target_intensity": 4}, weeks)).code is Code.TARGETS_MET


RULES = st.fixed_dictionaries(
    {},
    optional={
        "target_intensity": st.sampled_from([0.01, 3, 100]),
        "max_open": st.fixed_dictionaries({"blocker": st.integers(0, 2)}),
        "max_must_fix": st.integers(0, 2),
        "max_risk": st.sampled_from([*Risk]).map(str),
    },
)
STATES = st.fixed_dictionaries(
    {
        "weeks": st.sampled_from([QUIET, QUIET, BUSY, (9, 9), None]),
        "blockers": st.integers(0, 2),
        "must": st.integers(0, 2),
        "gone": st.integers(0, 1),
        "p_worse": st.floats(0, 0.8),
    }
)


def judged(rules, weeks, blockers, must, gone, p_worse):
    unseen = [Unseen(Why.VANISHED, {"blocker": bugs(gone), MUST_FIX: bugs(gone)})]
    case = facts(
        rules,
        weeks,
        backlog=backlog(blockers),
        must_fix=MustFix(bugs(must)),
        unseen=unseen,
        p_worse=p_worse,
    )
    return case, judge(case)


@given(RULES, STATES)
def test_a_release_is_ready_if_and_only_if_every_criterion_is_met(rules, state):
    case, verdict = judged(rules, **state)
    is_ready = verdict.code is Code.TARGETS_MET
    assert is_ready == all(row.met for row in verdict.criteria)
    assert has_criteria(case.rules) == bool(rules) == (verdict.code is not Code.NO_TARGET)
    if (chances := ready_chances(case, verdict)) is not None:
        assert chances[0] == is_ready
        assert (np.diff(chances) >= 0).all()


@given(
    RULES, STATES, st.sampled_from([("blockers", 1), ("must", 1), ("gone", 1), ("p_worse", 0.2)])
)
def test_making_a_release_worse_never_makes_it_ready(rules, state, change):
    key, more = change
    before, after = (
        judged(rules, **one)[1].code for one in (state, state | {key: state[key] + more})
    )
    assert before is Code.TARGETS_MET or after is not Code.TARGETS_MET


@given(RULES, STATES, st.sampled_from(["backlog", "must_fix", "p_worse", "product", "series"]))
def test_not_knowing_a_figure_never_makes_a_release_ready(rules, state, figure):
    case, before = judged(rules, **state)
    after = judge(
        replace(case, **{figure: Unknown("why") if figure in ("must_fix", "p_worse") else None})
    )
    assert before.code is Code.TARGETS_MET or after.code is not Code.TARGETS_MET


def test_an_unknown_key_is_an_error():
    assert criteria.criterion_of("max_open.blocker") is criteria.MAX_OPEN
    for unknown in (
        lambda: criteria.criterion_of("max_fun"),
        lambda: stored_row(["max_fun", 1, 0, False]),
    ):
        with pytest.raises(KeyError, match="max_fun"):
            unknown()


def test_the_manuals_new_criterion_needs_only_its_definition_and_its_key(monkeypatch):
    page = (Path(__file__).parents[2] / "docs/architecture.md").read_text(encoding="utf-8")
    [example] = [
        code for code in re.findall(r"```python\n(.*?)```", page, re.S) if "Criterion(" in code
    ]
    exec(example, names := {})
    monkeypatch.setattr(judging, "CHOSEN", (*criteria.CHOSEN, names["MAX_LAST_WEEK"]))

    class WithKey(Rules):
        max_last_week: int | None = None

    for limit, is_met in ((11, False), (12, True)):
        verdict = judge(replace(facts({}, BUSY), rules=WithKey(max_last_week=limit)))
        assert verdict.criteria[0][:4] == ("max_last_week", 12, limit, is_met)
        assert (verdict.code is Code.TARGETS_MET) == is_met
