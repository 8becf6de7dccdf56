"""A stored project as a refit would leave it, worked out without storing anything."""

from dataclasses import replace

from sqlalchemy import Connection
from sqlalchemy.orm import Session

from tracker.config.rules import Stated
from tracker.gate.lapses import Lapses, Lapsing
from tracker.names import HIGHEST
from tracker.pipeline.counting.breakdown import Breakdown
from tracker.pipeline.project import recounted
from tracker.pipeline.refit.meetings import judged_meetings, with_record
from tracker.pipeline.refit.outlooks import project_outlooks
from tracker.pipeline.refit.states import ForecastRows, standings_of
from tracker.reports.contents import ReleaseBugs, exceeded_limits
from tracker.store.meetings import ReportedMeeting
from tracker.store.queries.runs import failing_projects
from tracker.store.records import ListedBug, State
from tracker.store.reported import ReportedProject, ReportedRelease


def judged_in_memory(
    connection: Connection, stored: ReportedProject, stated: Stated | None
) -> tuple[ReportedProject, dict[str, ReleaseBugs]]:
    """The verdicts under the `stated` rules or the stored ones, and each release's open bugs.

    The classic estimates are left out, since no verdict rests on them.
    """
    with Session(connection) as session:
        project = recounted(session, stored.name, stated)
    history, agenda, rows = project.history(), project.agenda, ForecastRows()
    assert agenda
    outlooks = project_outlooks(history.releases, history.rules, range(len(history.releases)))
    for place, standing in enumerate(standings_of(history)):
        rows.add(history, agenda, standing, outlooks[place])
    states = [State(*(row[name] for name in State._fields)) for row in rows.states]
    behind = None if stated else stored.behind
    sync_failed = bool(failing_projects(connection, [stored.id]))

    def lapses(row: Lapsing) -> Lapses:
        return Lapses.at(stored.at, row, behind, sync_failed=sync_failed)

    releases = [
        ReportedRelease(
            one.id, one.name, one.fed_by, one.aliases, state, lapses(state), None, (), {}, ()
        )
        for one, state in zip(history.releases, states, strict=True)
    ]
    said = [one.row for one in stored.meetings]
    meetings = with_record([*judged_meetings(history, agenda, outlooks)], said, agenda.minors)
    judged = replace(
        stored,
        rules=history.rules.model_dump(mode="json"),
        releases=tuple(releases),
        behind=behind,
        meetings=tuple(
            ReportedMeeting(row, Lapses() if row.shipped_on else lapses(row)) for row in meetings
        ),
    )
    breakdowns = project.breakdowns or {}
    return judged, {
        one.name: _bugs(breakdowns.get(one.name, Breakdown()), one.state) for one in releases
    }


def _bugs(breakdown: Breakdown, state: State) -> ReleaseBugs:
    gravest = {
        grade: [
            ListedBug(bug.key, bug.created_at, bug.severity, bug.component, bug.url, True)
            for bug in breakdown.open_bugs
            if bug.grade == grade
        ]
        for grade in exceeded_limits(state) or [HIGHEST]
    }
    return ReleaseBugs(breakdown.groups, {grade: bugs for grade, bugs in gravest.items() if bugs})
