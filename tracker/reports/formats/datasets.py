"""Stored results, unrounded, as the rows of the SQL views: for CSV, JSON and workbooks."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from tracker.reports.links import web_address
from tracker.reports.wording import date_after
from tracker.store.meetings import ReportedMeeting
from tracker.store.records import BUG_FIELDS, StoredAnswer
from tracker.store.reported import Detail, ReportedProject
from tracker.store.views import view

Row = dict[str, Any]


@dataclass(frozen=True, slots=True)
class Dataset:
    """A release's rows, mostly those of the view `v_<name>` less the two columns of names."""

    name: str
    columns: Sequence[str]
    source: Callable[[Detail], Iterator[Row]]

    def rows(self, detail: Detail) -> Iterator[Row]:
        position = detail.release.state.position
        for row in self.source(detail):
            row["position"] = position
            yield {name: row[name] for name in self.columns}

    @property
    def header(self) -> list[str]:
        return ["project", "release", *self.columns]

    def flat_rows(self, project: ReportedProject, details: Sequence[Detail]) -> Iterator[list[Any]]:
        for detail in details:
            for row in self.rows(detail):
                yield [project.name, detail.release.name, *row.values()]


def _releases(detail: Detail) -> Iterator[Row]:
    release = detail.release
    row = release.latest._asdict() | release.state._asdict()
    row |= {"fed_by": release.fed_by, "stale": release.stale}
    for method in ("mle", "prior"):
        answer = release.answers.get(method)
        row[f"{method}_to_come"] = answer and answer.residual
        row[f"{method}_intensity"] = answer and answer.intensity
    yield row | release.verdict


def readiness_row(meeting: ReportedMeeting) -> Row:
    """A row of `v_readiness`, less the project's name."""
    row = meeting.row._asdict() | meeting.verdict
    return {name: row[name] for name in view("v_readiness").columns if name != "project"}


def _weeks(detail: Detail) -> Iterator[Row]:
    state = detail.release.state
    for week in detail.weeks:
        last = week.week == state.weeks
        yield week._asdict() | {
            "phase": state.phase_of(week.week),
            "model": state.model,
            "level": state.level,
            "week_start": date_after(state, week.week - 1),
            "week_length": state.last_week_length if last else 1.0,
            "provisional": last and state.provisional,
        }


def _outlook(detail: Detail) -> Iterator[Row]:
    state = detail.release.state
    for row in detail.outlook:
        yield row._asdict() | {"by_date": date_after(state, state.elapsed + row.weeks_ahead)}


def _answers(detail: Detail) -> Iterator[Row]:
    state = detail.release.state
    for _, answer in sorted(detail.release.answers.items()):
        yield answer._asdict() | {
            "model": state.model,
            "level": state.level,
            "target_date": date_after(state, answer.target_week),
            "reliable_date": date_after(state, answer.reliable_week),
            "cheapest_date": date_after(state, answer.cheapest_week),
        }


def _forecasts(detail: Detail) -> Iterator[Row]:
    for past in detail.forecasts:
        actual = past.actual
        yield past._asdict() | {
            "within_50": None if actual is None else past.lower_50 <= actual <= past.upper_50,
            "within_90": None if actual is None else past.lower <= actual <= past.upper,
        }


def _criteria(detail: Detail) -> Iterator[Row]:
    return (criterion._asdict() for criterion in detail.release.state.criteria)


def _breakdown(detail: Detail) -> Iterator[Row]:
    return (group._asdict() for group in detail.groups if group.kind in BUG_FIELDS)


def _backlog(detail: Detail) -> Iterator[Row]:
    for bug in detail.backlog:
        yield bug._asdict() | {"under": bug.grade.lower(), "url": web_address(bug.url)}


def _dataset(name: str, source: Callable[[Detail], Iterator[Row]], *without: str) -> Dataset:
    left_out = ("project", "release", *without)
    return Dataset(name, [key for key in view(f"v_{name}").columns if key not in left_out], source)


RELEASES = _dataset("releases", _releases)
COMPARISON = _dataset("comparison", _weeks)
TABLES_OF_A_RELEASE = (
    COMPARISON,
    _dataset("weekly_failures", _weeks, "position"),
    _dataset("outlook", _outlook, "position"),
    # Its released order differs from the view's.
    Dataset(
        "answers",
        [*StoredAnswer._fields, "model", "level", "target_date", "reliable_date", "cheapest_date"],
        _answers,
    ),
    _dataset("model_ranking", lambda of: (row._asdict() for row in of.ranking), "position"),
    _dataset("checks", lambda of: (row._asdict() for row in of.release.checks), "position"),
    _dataset("forecasts", _forecasts, "position"),
    Dataset("criteria", ["key", "label", "value", "limit", "met"], _criteria),
    Dataset("breakdown", ["kind", "name", "bugs", "still_open"], _breakdown),
    Dataset("backlog", ["under", "key", "created_at", "severity", "component", "url"], _backlog),
)
