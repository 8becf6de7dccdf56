"""Holding the facts against every criterion, and wording the outcome."""

from collections.abc import Iterator, Sequence

from tracker.config.rules import Rules
from tracker.gate.criteria import CHOSEN, SAFEGUARDS
from tracker.gate.criteria.definition import Finding
from tracker.gate.facts import Facts, MustFix
from tracker.gate.verdict import NO_TARGET, Code, Row, Verdict, code_of
from tracker.phrases import counted, listed


def judge(facts: Facts) -> Verdict:
    judged = [(one.row(found), found) for one in CHOSEN for found in one.evaluate(facts)]
    if not judged:
        reason = "The project has no target to hold the release against."
        return Verdict(" ".join([reason, *facts.idle_rules, *_asides(facts)]), [NO_TARGET])
    for one in SAFEGUARDS:
        if not one.last_resort or code_of(row for row, _ in judged) in (one.code, Code.TARGETS_MET):
            judged += [(one.row(found), found) for found in one.evaluate(facts)]
    rows = [row for row, _ in judged]
    remarks = [found.remark for _, found in judged if found.remark]
    if code_of(rows) is Code.TARGETS_MET:
        sentences = [*_sentences([found for _, found in judged]), *_gravest(facts)]
    else:
        sentences = _objections(judged)
    return Verdict(" ".join([*sentences, *remarks, *_asides(facts)]), rows)


def _objections(judged: Sequence[tuple[Row, Finding]]) -> list[str]:
    """What the open bugs say, and the first kind of objection besides."""
    unmet = [(row.code, found) for row, found in judged if not row.met]
    first = code_of(row for row, _ in judged if row.code is not Code.OPEN_BUGS)
    return [
        *_sentences([found for code, found in unmet if code is Code.OPEN_BUGS]),
        *_sentences([found for code, found in unmet if code is first]),
    ]


def _sentences(findings: Sequence[Finding]) -> list[str]:
    """Each sentence once. Findings with the same frame share one."""
    said = [finding for finding in findings if finding.says]

    def sentence(finding: Finding) -> str:
        if not (frame := finding.frame):
            return finding.says
        clauses = dict.fromkeys(other.says for other in said if other.frame == frame)
        return f"{frame.opening}{frame.joint.join(clauses)}."

    return list(dict.fromkeys(map(sentence, said)))


def _gravest(facts: Facts) -> Iterator[str]:
    if (
        facts.rules.max_must_fix is None
        and facts.backlog
        and (gravest := facts.backlog.gravest).total
    ):
        bugs = counted(gravest.total, "open bug")
        yield f"It still has {bugs} of the highest severities: {gravest}."


def _asides(facts: Facts) -> Iterator[str]:
    if isinstance(facts.must_fix, MustFix) and (waived := facts.must_fix.waived):
        yield f"Waived: {listed([f'{key} by {by}' for key, by in waived], most=len(waived))}."
    if facts.rules.target_reliability and not facts.rules.min_reliability:
        yield (
            "Note that target_reliability only gives a date and is no part of the gate; "
            "min_reliability is."
        )


def has_criteria(rules: Rules) -> bool:
    """Whether the rules ask anything of a release."""
    return any(any(True for _ in one.evaluate(Facts(rules))) for one in CHOSEN)
