"""Replay real bug lists week by week: how many "ready" verdicts does `doubtful silence` withhold?

Each week knows the bugs created and the versions shipped by then, with their final triage.
"""

import argparse
from collections import Counter
from collections.abc import Iterator
from datetime import date, timedelta
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

from tracker.gate.judging import judge
from tracker.pipeline.counting.count import count_bugs
from tracker.pipeline.counting.dates import stored_form
from tracker.pipeline.counting.tally import KnownBugs
from tracker.pipeline.project import OpenProject
from tracker.pipeline.refit.gating import facts_of
from tracker.pipeline.refit.outlooks import project_outlooks
from tracker.pipeline.refit.states import standings_of
from tracker.sources.files import read_file
from tracker.store.tables.projects import Project

BUGS = Path(__file__).resolve().parents[3] / "shared/data/bugs"
PROJECTS = ("apache-camel", "apache-kafka", "eucalyptus", "jquery-ui", "titanium-timob", "vue")


class Passing(NamedTuple):
    """A verdict that is ready on its figures. `doubt` is the reason, where it was withheld."""

    release: str
    day: date
    active: bool
    judged: bool
    doubt: str | None


def replay(name: str, target: float) -> Iterator[Passing]:
    export = read_file(BUGS / f"{name}.csv")
    versions = [one for path in BUGS.glob(f"{name}.*.csv") for one in read_file(path).versions]
    rules = {"group_pattern": r"\d+\.\d+", "target_intensity": target}
    if not any(bug.versions for bug in export.bugs):
        rules["release_by"] = "date"
    project = OpenProject(Project(name=name, configured=rules, edited={}))
    now, counted = min(bug.created_at for bug in export.bugs), {}
    while (now := now + timedelta(weeks=1)) <= export.known_until:
        shipped = [one for one in versions if one.shipped and one.shipped <= now.date()]
        project.row.source_versions = stored_form(shipped)
        bugs = {bug.id: bug for bug in export.bugs if bug.created_at <= now}
        known = KnownBugs(bugs, now, shipped, {}, project.starts(), counted)
        tally = count_bugs(known, project.rules)
        project.take_tally(tally)
        counted, history = tally.counted, project.convene(project.history(), tally)
        judged = {one.release for one in project.agenda.meetings if one.is_default}
        standings = standings_of(history)
        places = range(len(history.releases))
        outlooks = project_outlooks(history.releases, history.rules, places) if places else {}
        for place, outlook in outlooks.items():
            verdict = judge(facts_of(history, place, outlook))
            code, reason = verdict.code, verdict.reason
            if code in ("targets met", "doubtful silence"):
                doubt = None if code == "targets met" else reason
                release = history.releases[place].name
                yield Passing(
                    release, now.date(), standings[place].active, release in judged, doubt
                )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("projects", nargs="*", default=PROJECTS)
    parser.add_argument("--target", type=float, default=3.0)
    arguments = parser.parse_args()
    passing, withheld = Counter[str](), Counter[str]()
    for name in arguments.projects:
        verdicts = sorted(replay(name, arguments.target))
        for one in verdicts:
            scopes = ["all", *["active"] * one.active, *["judged by default"] * one.judged]
            passing.update(scopes)
            withheld.update(scopes if one.doubt else [])
        for release, own in groupby(
            (one for one in verdicts if one.doubt), lambda one: one.release
        ):
            weeks = list(own)
            span = f"{len(weeks)} weeks, {weeks[0].day} to {weeks[-1].day}"
            print(f"{name} {release}: {span}. {weeks[0].doubt}")
        print(f"{name}: {len(verdicts):,} verdicts", flush=True)
    for scope, total in passing.items():
        print(f"{scope}: {withheld[scope]:,} of {total:,} ({withheld[scope] / total:.2%}) withheld")


if __name__ == "__main__":
    main()
