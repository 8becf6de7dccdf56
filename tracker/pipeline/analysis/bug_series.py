"""One release's weekly counts, from a list of bugs that is not stored."""

from collections import Counter
from pathlib import Path

from tracker.config.rules import Rules
from tracker.errors import InputError
from tracker.names import quoted
from tracker.pipeline.counting.count import count_bugs
from tracker.pipeline.counting.tally import KnownBugs
from tracker.pipeline.counting.warnings import count_warnings
from tracker.pipeline.ingest.importing import of_release
from tracker.sources.records import BugExport
from tracker.sources.series import IntervalCounts


def weekly_counts(export: BugExport, path: Path, release: str | None) -> IntervalCounts:
    """Counted as `import` would, by the default rules. The last week ends where the export does."""
    if release and len({version for bug in export.bugs for version in bug.versions}) <= 1:
        export = of_release(export, release, path)
    bugs = {bug.id: bug for bug in export.bugs}
    knowledge = KnownBugs(bugs, export.known_until, (), dict.fromkeys(bugs, export.known_until))
    tally = count_bugs(knowledge, rules := Rules())
    warnings = [f"{path}: {warning}" for warning in count_warnings(knowledge, tally, rules)]
    reasons = Counter(reason.value for reason in tally.left_out.values())
    left_out = ", ".join(f"{count:,} {reason}" for reason, count in sorted(reasons.items()))
    if not tally.releases:
        raise InputError(
            f"{path}: it is a list of bugs, and none of them counts ({left_out}). "
            "`tracker import --dry-run` shows how it was read."
        )
    names = list(tally.releases)
    wanted = tally.names.release_of(release) if release else names[0]
    if wanted not in names or (release is None and len(names) > 1):
        cause = f"no release {release!r}" if release else f"{len(names)} releases"
        choices = ", ".join(map(quoted, names[-10:])) + (" and more" if len(names) > 10 else "")
        raise InputError(f"{path}: its bugs make {cause}. Give --release one of {choices}.")
    counted = tally.releases[wanted]
    if left_out:
        warnings.append(
            f"{path}: of {len(bugs):,} records, {len(counted.days):,} count in {quoted(wanted)}. "
            f"Left out: {left_out}."
        )
    whole = len(counted.failures) - 1
    return IntervalCounts(
        ends=[*map(float, range(1, whole + 1)), whole + counted.last_week_length],
        failures=counted.failures.tolist(),
        weekly=True,
        warnings=[*export.warnings, *warnings],
    )
