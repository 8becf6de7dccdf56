"""Noticing a renamed version, label, type or status, which changes no bug's time of update."""

from collections import Counter
from collections.abc import Collection
from heapq import nlargest
from operator import attrgetter

from tracker.pipeline.ingest.doubts import ORDINARY_LOSS
from tracker.sources.records import PULL_REQUEST, Bug, Source

RECENT = 500
# On some trackers each costs a request.
_MOST_SAMPLED = 8


def is_behind(tracker: Source, unread: Collection[Bug], vanished: Collection[str]) -> bool:
    """Whether the known bugs that this sync has not read again may no longer be as stored.

    `vanished` are the versions that the tracker has stopped listing. Any other name is checked on
    a few bugs that bear it, which also shows a login that has lost sight of them.
    """
    if any(version in vanished for bug in unread for version in (*bug.versions, *bug.fix_versions)):
        return True
    sample = _sample(unread)
    present = {bug.id: _names(bug) for bug in tracker.recheck(sample)}
    if len(present) < len(sample) and len(unread) > ORDINARY_LOSS:
        return True
    return any(present[bug.id] != _names(bug) for bug in sample if bug.id in present)


def _sample(bugs: Collection[Bug]) -> list[Bug]:
    """A few recent bugs that between them bear the commonest names."""
    issues = (bug for bug in bugs if bug.type != PULL_REQUEST)
    recent = [(bug, _names(bug)) for bug in nlargest(RECENT, issues, attrgetter("created_at"))]
    unchecked = Counter(name for _, names in recent for name in names)
    sample: list[Bug] = []
    while unchecked and len(sample) < _MOST_SAMPLED:
        bug, names = max(recent, key=lambda pair: sum(unchecked[name] for name in pair[1]))
        sample.append(bug)
        for name in names:
            del unchecked[name]
    return sample


def _names(bug: Bug) -> set[tuple[str, str | None]]:
    return {
        *((field, getattr(bug, field)) for field in ("type", "severity", "status", "resolution")),
        *(("version", version) for version in bug.versions),
        *(("fix version", version) for version in bug.fix_versions),
        *(("label", label) for label in bug.labels),
    }
