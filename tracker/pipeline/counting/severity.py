"""Severities as teams write them: which bugs are severe, and whether a rule's word names any."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from difflib import get_close_matches
from functools import lru_cache

from tracker.names import ANY, quoted
from tracker.phrases import listed
from tracker.pipeline.counting.bug_table import Traits
from tracker.pipeline.counting.names import word
from tracker.pipeline.counting.triage import grades
from tracker.sources.vocabulary import label_value, stock_severity

# The first of a stock scale, the second, and the rest. `_severe_ranks` places `high` and `p2`.
_TOP = ("blocker", "blocking", "showstopper", "highest", "veryhigh", "immediate", "p0", "s1")
_SECOND = ("critical", "urgent", "high", "p1", "s2", "p2")
_LOWER = (
    *("major", "important", "medium", "moderate", "normal", "minor", "low", "lowest", "verylow"),
    *("trivial", "cosmetic", "tweak", "text", "optional", "enhancement"),
    *(f"{scale}{number}" for scale in "ps" for number in range(3, 7)),
)
_STOCK = (*_TOP, *_SECOND, *_LOWER)
_SYNONYMS = {
    "block": "blocker",
    "blocks": "blocker",
    "crash": "critical",
    "s0": "s1",
    "crit": "critical",
}
_UNTRIAGED = frozenset(
    {"none", "na", "---", "--", "-", "unknown", "unspecified", "undefined", "undecided", "tbd"}
    | {"undetermined", "unassigned", "unprioritized", "nopriority", "notset", "untriaged"}
    | {"triage", "needstriage", "awaitingtriage"}
)
_NEGATIONS = frozenset({"no", "non", "not"})
_SCALE = r"priority|prio|pri|severity|sev|importance|urgency"
_SEVERITY_LABEL = re.compile(
    rf"\W*(({_SCALE})(?![a-z]).+|p[-:/ ]\D.*|.+[-_ ]({_SCALE})\W*|[ps]-?\d(\W.*)?"
    r"|(high|medium|low)\W*|blocks\W+(the\W+)?release\W*"
    r"|(?!area|comp|module|topic)(.*[:/]\W*|s-)?((release|ship|bug)\W+)?"
    r"(blocker|blocking|showstopper|critical|urgent|highest)(\W+bug)?\W*)",
    re.IGNORECASE | re.DOTALL,
)
_WORDS_NAMED = 12


def _tokens(text: str) -> list[str]:
    return re.findall(r"[^\W_]+", text.casefold())


@lru_cache(maxsize=4096)
def rank_of(text: str) -> str | None:
    """Our word for a severity: `blocker` for "1 - Blocker", `high` for `priority/high`."""
    value, tokens = label_value(text), _tokens(text)
    if _NEGATIONS.intersection(tokens):
        return None
    if numbered := re.fullmatch(r"(?:(sev)(?:erity)?|pri(?:o|ority)?)?(\d)", word(text)):
        tokens = [f"{'s' if numbered[1] else 'p'}{numbered[2]}"]
    whole = (stock_severity(text), stock_severity(value), word(text), word(value))
    candidates = (_SYNONYMS.get(one or "", one) for one in (*whole, *tokens))
    return next((one for one in candidates if one in _STOCK), None)


@lru_cache(maxsize=4096)
def _severities(field: str | None, labels: tuple[str, ...]) -> tuple[str, ...]:
    given = [*filter(None, [field]), *filter(_SEVERITY_LABEL.fullmatch, labels)]
    return tuple(one for one in given if not {word(one), word(label_value(one))} & _UNTRIAGED)


def severities(bug: Traits) -> tuple[str, ...]:
    """What a bug's field and labels say of its severity, in the tracker's words."""
    return _severities(bug.severity, bug.labels)


def _contains(text: str, key: str) -> bool:
    tokens = _tokens(text)
    return f" {' '.join(_tokens(key))} " in f" {' '.join(tokens)} " and not _NEGATIONS & {*tokens}


class Scale:
    """The words that a project's bugs bear, and which of them are severe.

    `severe` is the rule of that name. Without it, they are the top two of the stock scale.
    """

    def __init__(
        self, bugs: Sequence[Traits], severe: Sequence[str] | None, *, is_redmine: bool
    ) -> None:
        self.in_use = {grade for bug in bugs for grade in grades(bug)}
        self.severities = sorted({one for bug in bugs for one in severities(bug)}, key=_order)
        self._components = {word(part) for bug in bugs for part in (bug.component or "").split(";")}
        self._labels = Counter(label for bug in bugs for label in bug.labels)
        self._stated = severe
        self._words = {word(one) for one in severe or ()}
        self._ranks = _severe_ranks({*map(rank_of, self.severities)}, is_redmine)

    @property
    def severe_words(self) -> list[str]:
        return list(self._stated or (one for one in self.severities if rank_of(one) in self._ranks))

    @property
    def tells_severe(self) -> bool:
        """Whether anything in the data can tell a severe bug from another."""
        return bool(self._words & self.in_use) or any(map(rank_of, self.severities))

    def is_severe(self, bug: Traits) -> bool:
        if self._stated:
            return not self._words.isdisjoint([*grades(bug), *map(rank_of, severities(bug))])
        return not self._ranks.isdisjoint(map(rank_of, severities(bug)))

    def unknown_word(self, bug: Traits) -> str | None:
        """A severity of this bug that may be severe for all we know."""
        if self._stated or self.is_severe(bug) or not (words := severities(bug)):
            return None
        # The field goes first, and no label of ours vouches for it.
        judged = words[:1] if words[0] == bug.severity else words
        return None if any(map(rank_of, judged)) else words[0]

    def bears_any(self, keys: Iterable[str]) -> bool:
        return not self.in_use.isdisjoint(map(word, keys))

    def is_known(self, key: str) -> bool:
        return word(key) in self.in_use or word(key) in _STOCK

    def doubt(self, key: str, keys: Collection[str], open_bugs: Sequence[Traits]) -> str | None:
        """Why a rule's word cannot be trusted to find its open bugs, with the cure; else None.

        `keys` are all the words of that rule.
        """
        named = {word(one) for one in keys}
        others = [bug for bug in open_bugs if named.isdisjoint(grades(bug))]
        is_borne = word(key) in self.in_use
        words = {one for bug in others for one in severities(bug)}
        if not is_borne:
            words |= {one for one in self.severities if word(one) not in named}
        if alike := sorted(one for one in words if _contains(one, key) or _is_twin(one, key)):
            return (
                f"{quoted(key)} does not match the tracker's {listed([*map(quoted, alike)])}, "
                "so name that word too, or instead"
            )
        if is_borne:
            return None
        if not self.is_known(key):
            return f"no severity or label is called {quoted(key)}, so {self._advice(key)}"
        if any(not any(map(rank_of, severities(bug))) for bug in others):
            return (
                f"no severity or label tells which are {key}, as no bug has that word and some "
                "open ones have no severity that we know, so give each a severity, or "
                f"{self._advice(key)}"
            )
        tops = sorted({one for bug in others for one in severities(bug) if rank_of(one) in _TOP})
        if word(key) in _TOP and tops:
            return (
                f"no bug is {quoted(key)}, but open ones are {quoted(tops[0])}, so name that word"
            )
        return None

    def offer(self) -> str:
        """The words that the data has, as a clause."""
        labels = [label for label, _ in self._labels.most_common() if label not in self.severities]
        parts = [
            f"the {name} {listed([*map(quoted, words)], most=_WORDS_NAMED)}"
            for name, words in (("severities", self.severities), ("labels", labels))
            if words
        ]
        return f"the bugs have {', and '.join(parts) or 'no severities and no labels'}"

    def _advice(self, key: str) -> str:
        hint = ""
        if word(key) in ("all", "total", "open", "*"):
            hint = f"; the key for every bug in max_open is `{ANY}`"
        elif word(key) in self._components:
            hint = "; it is a component"
        elif close := get_close_matches(key, self.severities, n=1, cutoff=0.7):
            hint = f"; perhaps {quoted(close[0])} is meant"
        return f"check that word ({self.offer()}{hint})"


def _is_twin(severity: str, key: str) -> bool:
    """Whether it is another spelling of a stock key, as "Sev 1" is of `s1`."""
    return rank_of(severity) == word(key)


def _order(severity: str) -> tuple[int, str]:
    rank = rank_of(severity)
    return _STOCK.index(rank) if rank else len(_STOCK), severity


def _severe_ranks(in_use: Iterable[str | None], is_redmine: bool) -> frozenset[str]:
    ranks, severe = set(in_use), {*_TOP, *_SECOND}
    # Redmine has Immediate and Urgent above High.
    is_like_redmine = "immediate" in ranks or {"urgent", "normal"} <= ranks
    if is_like_redmine or (is_redmine and ranks <= {"urgent", "high", "normal", "low"}):
        severe.remove("high")
    if "p0" in ranks:
        severe.remove("p2")
    return frozenset(severe)
