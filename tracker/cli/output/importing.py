"""What `tracker import` prints."""

from tracker.cli.output.printing import exit_if_refused, say_done, say_refitted, warn
from tracker.phrases import counted
from tracker.pipeline.ingest.importing import CountsImported
from tracker.pipeline.update import Outcome
from tracker.sources.records import VersionList


def say_counts(imported: CountsImported) -> None:
    warn(imported.warnings)
    names = list(imported.releases)
    where = f"project {names[0]}" if len(names) == 1 else counted(len(names), "project")
    releases = counted(sum(map(len, imported.releases.values())), "release")
    say_done(
        f"Read {releases} into {where}: {counted(imported.weeks_added, 'week')} added, "
        f"{counted(imported.weeks_corrected, 'count')} changed."
    )
    say_refitted(imported.outcomes)
    exit_if_refused(imported.errors)


def say_versions(given: VersionList, project: str, outcome: Outcome) -> None:
    warn(given.warnings)
    say_done(f"Read the dates of {counted(len(given.versions), 'version')} into project {project}.")
    say_refitted({project: outcome})


def say_bugs(read: int, project: str, outcome: Outcome) -> None:
    news = f"{outcome.bugs_changed:,} new or changed"
    say_done(f"Read {counted(read, 'record')} into project {project}: {news}.")
    if outcome.bugs_kept:
        kept = f"{counted(outcome.bugs_kept, 'record')} kept from a later export"
        warn([f"{kept}, although this file differs. To take the file's, add --overwrite."])
    reasons = ", ".join(
        f"{number:,} {reason}" for reason, number in sorted(outcome.left_out.items())
    )
    left_out = f"{sum(outcome.left_out.values()):,} left out" + (reasons and f" ({reasons})")
    say_done(f"The project has {outcome.counted:,} counted and {left_out}.")
    say_refitted({project: outcome})
