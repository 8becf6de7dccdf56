"""Carrying out refit plans: computing the results of many projects together, and storing them."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager

import numpy as np
from sqlalchemy import Connection

from tracker.pipeline.refit.estimates import WeeklyTable
from tracker.pipeline.refit.findings import (
    answer_columns,
    check_columns,
    from_rows,
    ranking_columns,
)
from tracker.pipeline.refit.meetings import judged_meetings, places_needed, with_record
from tracker.pipeline.refit.outlooks import project_outlooks
from tracker.pipeline.refit.plan import METHOD_VERSION, Plan
from tracker.pipeline.refit.states import ForecastRows
from tracker.pipeline.refit.workers import computed
from tracker.store.meetings import Meeting
from tracker.store.queries.archives import held_meetings
from tracker.store.tables import METADATA
from tracker.store.tables.results import (
    ANSWERS,
    CHECKS,
    ESTIMATES,
    FORECASTS,
    LISTED_BUGS,
    MEETINGS,
    OUTLOOKS,
    PRODUCT_WEEKS,
    RANKINGS,
    STATES,
)
from tracker.store.versioning import (
    Columns,
    forget_dormant_detail,
    overwrite_rows,
    record_forecasts,
    replace_rows,
)

# Enough rows for NumPy to run at full speed, and few enough to keep memory small.
WEEKS_AT_ONCE = 25_000


@contextmanager
def carrying_out(
    connection: Connection, plans: Sequence[Plan], numbers: Mapping[str, int]
) -> Iterator[None]:
    """Store the results as the block ends. `numbers` has the revision that each project writes."""
    groups = list(_groups([plan for plan in plans if plan.has_work]))
    with computed(_results, groups) as results:
        yield
        for group, tables in zip(groups, results, strict=True):
            _store(connection, group, tables, numbers)
    withdrawn = {key: numbers[plan.project.name] for plan in plans for key in plan.withdrawn}
    for kind in (ESTIMATES, ANSWERS, CHECKS, RANKINGS, STATES, OUTLOOKS):
        replace_rows(connection, kind, withdrawn, {})


def _groups(plans: Sequence[Plan]) -> Iterator[list[Plan]]:
    """Projects that can be fitted in one go."""
    alike = defaultdict(list)
    for plan in plans:
        rules = plan.project.rules
        alike[rules.model, rules.level, rules.fit_against].append(plan)
    for members in alike.values():
        group: list[Plan] = []
        weeks = 0
        for plan in members:
            group.append(plan)
            weeks += sum(len(release.weeks) for release in plan.project.releases)
            if weeks >= WEEKS_AT_ONCE or plan is members[-1]:
                yield group
                group, weeks = [], 0


def _results(group: Sequence[Plan]) -> dict[str, Columns]:
    """By table. This may run in another process, so it reads neither database nor clock."""
    if not any(plan.tasks for plan in group):
        return forecast_columns(group)
    table = WeeklyTable([task.subject for plan in group for task in plan.tasks])
    ids = [subject.release.id for subject in table.subjects]
    weeks = [len(series.ends) for series in table.series]
    return {
        ESTIMATES.name: {"release_id": np.repeat(ids, weeks), **table.columns()},
        ANSWERS.name: answer_columns(table),
        CHECKS.name: check_columns(table),
        RANKINGS.name: ranking_columns(table, _to_rank(group)),
        **forecast_columns(group),
    }


def _to_rank(group: Sequence[Plan]) -> set[int]:
    return {task.subject.release.id for plan in group for task in plan.tasks if not task.is_ranked}


def forecast_columns(plans: Sequence[Plan]) -> dict[str, Columns]:
    """By table. The meetings are whole rows, by their project's name."""
    rows, meetings = ForecastRows(), dict[str, Sequence[Meeting]]()
    for plan in plans:
        project, agenda = plan.project, plan.agenda
        places = {task.standing.position - 1 for task in plan.tasks}
        places.update(places_needed(project, agenda) if plan.meeting_fingerprint else ())
        outlooks = project_outlooks(project.releases, project.rules, sorted(places))
        for task in plan.tasks:
            rows.add(project, agenda, task.standing, outlooks[task.standing.position - 1])
        if plan.meeting_fingerprint:
            meetings[project.name] = [*judged_meetings(project, agenda, outlooks)]
    return {
        MEETINGS.name: meetings,
        STATES.name: from_rows(rows.states),
        OUTLOOKS.name: from_rows(rows.outlooks),
        FORECASTS.name: from_rows(rows.forecasts),
    }


def _store(
    connection: Connection,
    group: Sequence[Plan],
    results: Mapping[str, Columns],
    numbers: Mapping[str, int],
) -> None:
    revisions = {
        task.subject.release.id: numbers[plan.project.name] for plan in group for task in plan.tasks
    }
    for name, columns in results.items():
        table = METADATA.tables[name]
        own = {key: revisions[key] for key in _to_rank(group)} if table is RANKINGS else revisions
        if table is MEETINGS:
            _store_meetings(
                connection, [one for one in group if one.meeting_fingerprint], columns, numbers
            )
        elif table is FORECASTS:
            record_forecasts(connection, own, columns, METHOD_VERSION)
        else:
            replace_rows(connection, table, own, columns)
    for plan in group:
        refitted = sorted(plan.fitted & revisions.keys())
        forget_dormant_detail(connection, refitted, numbers[plan.project.name])


def _store_meetings(
    connection: Connection, plans: Sequence[Plan], judged: Columns, numbers: Mapping[str, int]
) -> None:
    revisions = {plan.project_id: numbers[plan.project.name] for plan in plans}
    stored = held_meetings(connection, list(revisions), None)
    rows = [
        {"project_id": plan.project_id, **row._asdict()}
        for plan in plans
        for row in with_record(
            [*judged[plan.project.name]], stored[plan.project_id], plan.agenda.minors
        )
    ]
    replace_rows(connection, MEETINGS, revisions, from_rows(rows))
    overwrite_rows(
        connection, PRODUCT_WEEKS, {plan.project_id: plan.agenda.weeks for plan in plans}
    )
    overwrite_rows(connection, LISTED_BUGS, {plan.project_id: plan.agenda.listed for plan in plans})
