"""What in a project's bugs would mislead a fit, in words."""

from collections import Counter
from collections.abc import Iterator
from datetime import timedelta
from statistics import median

import numpy as np

from tracker.config.rules import Rules
from tracker.gate.facts import Bugs, Unseen
from tracker.names import ANY, ONLY_RELEASE
from tracker.pipeline.counting.bug_table import BugTable, as_datetime
from tracker.pipeline.counting.names import version_order, word
from tracker.pipeline.counting.starts import FIRST_BUGS, FIRST_BUGS_SPAN
from tracker.pipeline.counting.tally import KnownBugs, Tally
from tracker.pipeline.counting.triage import Reason
from tracker.store.notices import Notice, Topic

# A day is taken for a migration from this many bugs, and this many times a usual busy day.
_BULK_DAY = 50
_BULK_FACTOR = 20
_UNCOVERED = timedelta(weeks=4)
# This many patch releases with fewer bugs than this are worth grouping.
_THIN_PATCHES = 3
_THIN = 10
_LISTED = 5

_REMEDIES = {
    Reason.NO_RELEASE: 'Set version_pattern or the source\'s version_field, or release_by = "date" '
    "with release dates. The release meeting counts them all the same.",
    Reason.BEFORE_START: "Check the releases' start dates.",
    Reason.AFTER_END: "Check the releases' end dates.",
}


def count_warnings(knowledge: KnownBugs, tally: Tally, rules: Rules) -> list[str]:
    return [
        *_left_out(knowledge, tally),
        *_bulk_days(tally),
        *_unstarted(tally),
        *_uncovered(knowledge, tally),
        *_thin_patches(tally, rules),
        *_resolved_too_soon(tally.bugs),
        *_unused_limits(tally, rules),
        *_unseen(tally),
    ]


def at_most_a_few(warnings: list[str]) -> list[str]:
    more = len(warnings) - _LISTED
    return warnings if more <= 0 else [*warnings[:_LISTED], f"There are {more:,} more like these."]


def _last_few(names: list[str]) -> str:
    more = len(names) - _LISTED
    return ", ".join(names[-_LISTED:]) + (f" and {more:,} more" if more > 0 else "")


def _left_out(knowledge: KnownBugs, tally: Tally) -> Iterator[str]:
    reasons = Counter({reason: len(rows) for reason, rows in tally.reasons.items()})
    failures = len(tally.counted_rows) + sum(reasons[reason] for reason in _REMEDIES)
    if not knowledge.bugs:
        yield "The source has no records at all. Check the project's name and the token's access."
    elif not failures:
        yield (
            f"None of the {len(knowledge.bugs):,} records counts as a bug. "
            "Check bug_types, bug_labels and severities."
        )
    if failures and tally.is_one_release:
        yield (
            f"No bug names an affected version, so all count as one release, {ONLY_RELEASE!r}. "
            'Name it with --release, or part them by version_pattern or release_by = "date".'
        )
    for reason, remedy in _REMEDIES.items():
        if 2 * reasons[reason] > failures:
            yield Notice(
                f"Most bugs are left out of the counts ({reasons[reason]:,} of {failures:,}: "
                f"{reason}). {remedy}",
                Topic.COUNTS,
            )


def _bulk_days(tally: Tally) -> Iterator[str]:
    # Only bugs that count can mislead, so either remedy ends the warning.
    dates, counts = np.unique(tally.days[tally.counted_rows], return_counts=True)
    days = Counter(dict(zip(dates.tolist(), counts.tolist(), strict=True)))
    ranked = [count for _, count in days.most_common()]
    usual = median(ranked[1:] or [1])
    for day, count in sorted(days.most_common(3)):
        if count >= max(_BULK_DAY, _BULK_FACTOR * usual):
            yield Notice(
                f"{count:,} bugs were created on {day}, as by a migration. If that is not when "
                "they were found, let the releases concerned start after that day, or ignore them.",
                Topic.BULK_DAY,
                day.isoformat(),
            )


def _unstarted(tally: Tally) -> Iterator[str]:
    if names := tally.unstarted:
        yield Notice(
            f"These versions have no start date, nor {FIRST_BUGS} bugs within "
            f"{FIRST_BUGS_SPAN.days} days, so their bugs are left out: {_last_few(names)}. "
            "Give them a start, or group them with group_pattern.",
            Topic.HOUSEKEEPING,
        )


def _uncovered(knowledge: KnownBugs, tally: Tally) -> Iterator[str]:
    if not knowledge.bugs:
        return
    first = as_datetime(tally.bugs.created_at.min()).date()
    if early := [name for name, one in tally.releases.items() if one.start < first - _UNCOVERED]:
        yield Notice(
            f"The oldest record is of {first}, long after release {early[-1]} started. If older "
            "bugs are missing, its first weeks are counted as zero wrongly.",
            Topic.RELEASE,
            early[-1],
        )


def _thin_patches(tally: Tally, rules: Rules) -> Iterator[str]:
    thin = [name for name, one in tally.releases.items() if len(one.days) < _THIN]
    patches = [name for name in [*tally.unstarted, *thin] if any(version_order(name)[1][2:])]
    if len(patches) >= _THIN_PATCHES and not rules.group_pattern:
        yield Notice(
            f"Patch releases with few bugs make thin series: {_last_few(patches)}. To count each "
            "with its minor version, add this line to the project's config: "
            r"group_pattern = '\d+\.\d+'",
            Topic.HOUSEKEEPING,
        )


def _resolved_too_soon(bugs: BugTable) -> Iterator[str]:
    rows = np.flatnonzero(bugs.resolved_at < bugs.created_at)
    if keys := sorted(bugs.key[bugs.where(rows, lambda bug: not bug.deleted)]):
        yield Notice(
            f"These were resolved before they were created: {_last_few(keys)}. "
            "They count as closed on the day of their creation.",
            Topic.HOUSEKEEPING,
        )


def _unused_limits(tally: Tally, rules: Rules) -> Iterator[str]:
    """One of several may well be unused. If all are, they are likely another tracker's words."""
    keys = [key for key in rules.max_open or () if key != ANY]
    if (
        keys
        and len(tally.counted_rows)
        and not any(word(key) in tally.scale.in_use for key in keys)
    ):
        yield (
            f"max_open limits {', '.join(keys)}, but no bug has ever had such a severity or label. "
            "Check that these are your tracker's words."
        )


def _unseen(tally: Tally) -> Iterator[str]:
    """Where one of these could change a verdict, the verdict names it."""
    for why, rows in tally.unseen.items():
        if len(rows):
            words = tally.unknown_words(why, rows)
            bugs = Bugs(len(rows), sorted(tally.bugs.key[rows]))
            yield Notice(Unseen(why, {}, words).told(bugs), Topic.HOUSEKEEPING)
