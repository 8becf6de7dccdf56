"""A stored release as a plain series, with its prior."""

from dataclasses import dataclass, replace
from datetime import date

from tracker import clock
from tracker.config.rules import Rules
from tracker.growth.series import Counts
from tracker.pipeline.lookup import require_project
from tracker.pipeline.meeting.lineup import counted_place
from tracker.pipeline.project import load_projects, reading, with_prior_sources
from tracker.pipeline.refit.estimates import WeeklyTable
from tracker.pipeline.refit.priors import releases_to_fit
from tracker.pipeline.refit.states import standings_of


@dataclass(frozen=True, slots=True)
class StoredSeries:
    """A release in calendar weeks, with the prior that its latest week may use.

    `previous` is the earlier release as far as it was known then. A literal prior has only
    `prior_shape`, which is the model's b and, where it has one, c.
    """

    release: str
    counts: Counts
    start: date | None
    rules: Rules
    stale: bool
    prior_shape: list[float] | None
    previous_release: str | None
    previous: Counts | None


def stored_series(
    db: str, project: str, release: str | None = None, model: str | None = None
) -> StoredSeries:
    """The named release, or the latest. The prior is that of `model`, or of the project's own."""
    with reading(db) as session:
        projects = load_projects(session, [require_project(session.connection(), project)])
        histories = with_prior_sources(session, projects)
    opened, own = histories[project], histories[project].rules
    place = counted_place(opened, release)
    asked = own.model_copy(update={"model": model or own.model, "fit_against": "calendar"})
    history = opened.releases[place]
    prior = name = None
    # A literal b is one of the project's own model and time axis.
    if asked == own or history.rules.prior_b is None:
        table = WeeklyTable([releases_to_fit(replace(opened, rules=asked), histories)[place]])
        prior, name = table.prior_at(table.last_rows[0]), table.prior_name_at(table.last_rows[0])
    fresh_until = standings_of(opened)[place].fresh_until
    return StoredSeries(
        history.name,
        history.calendar,
        history.start,
        own,
        fresh_until is not None and fresh_until < clock.now(),
        list(prior.shape) if prior else None,
        name,
        prior.series if prior else None,
    )
