"""Judging one bug by a project's rules: is it a failure, and of which versions?"""

import re
from collections.abc import Iterable
from enum import StrEnum
from functools import lru_cache

from tracker.config.rules import Rules
from tracker.pipeline.counting.bug_table import Traits
from tracker.pipeline.counting.names import found, word
from tracker.sources.records import PULL_REQUEST
from tracker.sources.vocabulary import (
    BUG,
    ENHANCEMENT,
    is_bug_label,
    is_other_work,
    label_value,
    says_open,
    stock_dismissal,
    stock_severity,
    stock_type,
)


class Reason(StrEnum):
    """Why a record is left out of the counts. The first that applies is stored."""

    DELETED = "deleted"
    NOT_A_BUG = "not a bug"
    DUPLICATE = "duplicate"
    INVALID = "invalid"
    BELOW_SEVERITY = "below the severity"
    NO_RELEASE = "no release"
    BEFORE_START = "before the start"
    AFTER_END = "after the end"


_OUTCOME_SCOPES = frozenset(
    {"resolution", "resolved", "res", "r", "status", "state", "s", "closed", "close", "reason"}
    | {"triage", "reviewed", "review", "workflow", "outcome", "type", "kind", "issue", "bug", "t"}
)
_USUAL_TYPES = frozenset({"bug", "defect"})
# Resolutions that leave a closed status to speak for itself.
_HARMLESS = frozenset({"unresolved", "none", "na", "-", "---", "later", "remind"})
_LIKE_A_BUG = re.compile(
    r"\b(bug|defect|regression|incident|crash|security|vulnerability|fault|failure|problem"
    r"|error|outage|hotfix|blocker)s?\b",
    re.IGNORECASE,
)
NO_BUGS = (Reason.DELETED, Reason.NOT_A_BUG, Reason.DUPLICATE, Reason.INVALID)


def _words(texts: Iterable[str | None]) -> frozenset[str]:
    return frozenset(map(word, texts)) - {""}


@lru_cache(maxsize=4096)
def _label_outcomes(labels: tuple[str, ...]) -> frozenset[str]:
    """The words of those labels that may be a resolution, which `area/duplicates` is not."""
    values = [label_value(label) for label in labels if _may_be_outcome(label)]
    return _words([*labels, *values, *map(stock_dismissal, values)])


def _may_be_outcome(label: str) -> bool:
    scope = label.rpartition(label_value(label) or label)[0]
    return not (parts := re.findall(r"[^\W\d_]+", scope)) or word(parts[-1]) in _OUTCOME_SCOPES


@lru_cache(maxsize=4096)
def _label_words(labels: tuple[str, ...]) -> frozenset[str]:
    """Each label, its value where it has a scope, as in `kind/bug`, and our word for that."""
    bug = BUG if any(map(is_bug_label, labels)) else None
    return _words([*labels, *map(label_value, labels), bug])


@lru_cache(maxsize=4096)
def _outcome_words(*outcomes: str | None) -> frozenset[str]:
    return _words([*outcomes, *map(stock_dismissal, outcomes)])


def grades(bug: Traits) -> frozenset[str]:
    """The words by which a rule can name a bug's severity: that field's, and its labels'."""
    labels = _label_words(bug.labels)
    return labels | _words((bug.severity, stock_severity(bug.severity))) if bug.severity else labels


class Triage:
    def __init__(self, rules: Rules) -> None:
        self._types = _words(rules.bug_types)
        self._labels = _words(rules.bug_labels)
        self._severities = None if rules.severities is None else _words(rules.severities)
        self._duplicate = _words(rules.duplicate_resolutions)
        self._invalid = _words(rules.invalid_resolutions)
        self._stated = dict.fromkeys(_words(rules.closed_states), False)
        self._stated |= dict.fromkeys(_words(rules.open_states), True)
        self._in_label = re.compile(rules.version_pattern) if rules.version_pattern else None

    def objection(self, bug: Traits) -> Reason | None:
        """Why the record is no failure, whatever its release."""
        if bug.deleted:
            return Reason.DELETED
        if not self.is_bug(bug):
            return Reason.NOT_A_BUG
        marks = _outcome_words(bug.status)
        if not bug.is_open:  # A reopened bug often keeps its old resolution, or its label.
            marks |= _label_outcomes(bug.labels) | _outcome_words(bug.resolution)
        if marks & self._duplicate:
            return Reason.DUPLICATE
        if marks & self._invalid:
            return Reason.INVALID
        if self._severities is not None and not self._severities & grades(bug):
            return Reason.BELOW_SEVERITY
        return None

    def versions(self, bug: Traits) -> Iterable[str]:
        """A bug's affected versions, from its field and its labels."""
        if not self._in_label:
            return bug.versions
        labelled = (found(self._in_label, label) for label in bug.labels)
        return [*bug.versions, *filter(None, labelled)]

    def with_state(self, bug: Traits) -> Traits:
        """The bug, open or closed as the rules' own words for its state say."""
        stated = self._stated.get(word(bug.status))
        if stated is not True and bug.is_open is not True:
            stated = self._stated.get(word(bug.resolution), stated)
        return bug if stated is None or bug.deleted else bug._replace(is_open=stated)

    def unknown_state(self, bug: Traits) -> str | None:
        """The word by which an exported bug was taken to be closed, if nobody vouches for it."""
        if bug.is_open is not False or bug.categorised:
            return None
        return next(filter(self._is_doubtful, (bug.status, bug.resolution)), None)

    def _is_doubtful(self, text: str | None) -> bool:
        vouched = (self._stated, self._duplicate, self._invalid, _HARMLESS)
        if not text or any(word(text) in words for words in vouched):
            return False
        return says_open(text) is not False

    def unknown_type(self, bug: Traits) -> str | None:
        """The type or label by which an open record sounds like a bug, though it is not counted.

        Rules that name their own types have settled that.
        """
        if bug.deleted or not bug.is_open or self._types != _USUAL_TYPES or self.is_bug(bug):
            return None
        if stock_type(bug.type) or any(map(is_other_work, (bug.type, *grades(bug)))):
            return None
        labels = [*filter(_may_be_outcome, bug.labels)] if word(bug.type) == "issue" else []
        return next(filter(_LIKE_A_BUG.search, [bug.type or "", *labels]), None)

    def is_bug(self, bug: Traits) -> bool:
        stock, labels = stock_type(bug.type), _label_words(bug.labels)
        if stock == PULL_REQUEST or stock_severity(bug.severity) == ENHANCEMENT:
            return False
        if bug.type is None or word(bug.type) in self._types or labels & self._labels:
            return True
        # A rule that names only one of "bug" and "defect" means to tell the two apart.
        return stock == BUG and self._types >= _USUAL_TYPES
