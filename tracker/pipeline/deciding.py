"""Recording waivers and decisions. Like `check`, these go by the stored rules and replace none."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, timedelta
from difflib import get_close_matches
from typing import Any, Literal

from sqlalchemy import Connection, func, select

from tracker import clock
from tracker.errors import InputError
from tracker.names import NEXT, check_text, quoted
from tracker.pipeline.counting.names import spelling_key
from tracker.pipeline.counting.weeks import midnight
from tracker.pipeline.lookup import require_project
from tracker.pipeline.meeting.lineup import Lineup
from tracker.pipeline.project import OpenProject
from tracker.pipeline.update import Update, updating
from tracker.store.database import Database
from tracker.store.queries.projects import read_project
from tracker.store.reported import Judged, ReportedProject
from tracker.store.tables.decisions import StoredDecision, StoredWaiver
from tracker.store.tables.projects import StoredBug

_KEPT = (
    *("planned_for", "must_fix", "inherited", "waived", "risk", "p_worse", "after_weeks"),
    *("after_usual", "after_forecast", "after_forecast_lower", "after_forecast_upper"),
)


def waive(
    database: Database, name: str, bug: str, release: str, by: str, why: str, until: date | None
) -> tuple[StoredWaiver, str]:
    """Keep a bug off a release's must-fix list. Gives the waiver, and the bug's key.

    It replaces any earlier waiver of that bug for that release.
    """
    by, why = check_text(by, "--by"), check_text(why, "--why")
    with _deciding(database, name) as (update, stored):
        project = update.projects[name]
        if until and until < project.today:
            raise InputError(f"--until {until} lies in the past. Give today or a later day.")
        judged = _release(stored, release)
        bug_id, key = _bug(update.connection, stored, bug)
        for earlier in _standing(project, bug_id, judged.name):
            _withdraw(earlier, by, "A new waiver has replaced it.")
        waiver = StoredWaiver(
            **_on_release(project, judged.name, why),
            bug_id=bug_id,
            waived_by=by,
            waived_at=clock.now(),
            until=until,
            expires_at=until and midnight(until + timedelta(days=1), project.rules.zone),
        )
        project.records.append(waiver)
        update.session.add(waiver)
    return waiver, key


def is_waived(database: Database, name: str, key: str, release: str) -> bool:
    """Whether only a waiver keeps the bug off the release's must-fix list."""
    with database.read() as connection:
        meeting = read_project(connection, name).meeting_on(release)
    return meeting is not None and any(one.key == key for one in meeting.details.waivers)


def withdraw(
    database: Database, name: str, bug: str, release: str, by: str | None, why: str | None
) -> tuple[str, str]:
    """End a waiver, which stays on record. Gives the bug's key and the release's name."""
    by, why = by and check_text(by, "--by"), why and check_text(why, "--why")
    with _deciding(database, name) as (update, stored):
        project = update.projects[name]
        bug_id, key = _bug(update.connection, stored, bug)
        # Its release may be gone.
        if not _standing(project, bug_id, release):
            release = _release(stored, release).name
        if not (waivers := _standing(project, bug_id, release)):
            raise InputError(
                f"{key} has no waiver for release {release!r}. `tracker waivers list` shows them."
            )
        for waiver in waivers:
            _withdraw(waiver, by, why)
    return key, release


def decide(
    database: Database,
    name: str,
    release: str,
    decision: Literal["ship", "hold"],
    by: str,
    why: str,
) -> StoredDecision:
    """Record a decision, with the verdict and the figures as they stand."""
    by, why = check_text(by, "--by"), check_text(why, "--why")
    with _deciding(database, name) as (update, stored):
        project, judged = update.projects[name], _release(stored, release)
        meeting = stored.meeting_on(judged.name)
        verdict = (meeting or judged).verdict
        record = StoredDecision(
            **_on_release(project, judged.name, why),
            decision=decision,
            decided_by=by,
            decided_at=clock.now(),
            verdict_code=verdict["verdict_code"],
            verdict_reason=verdict["verdict_reason"],
            **{key: getattr(meeting.row, key) for key in _KEPT if meeting},
        )
        project.records.append(record)
        update.session.add(record)
    return record


@contextmanager
def _deciding(database: Database, name: str) -> Iterator[tuple[Update, ReportedProject]]:
    with database.read() as connection:
        require_project(connection, name)
        project = read_project(connection, name)
    lapsed = (one.lapses.waiver_expired for one in project.meetings)
    if project.behind or not project.meetings or any(lapsed):
        with updating(database, {}, [name], "refit"):  # The figures must be today's.
            pass
    with updating(database, {}, [name], "edit") as update:
        yield update, read_project(update.connection, name)
        update.outcomes[name].changed = True


def _release(project: ReportedProject, name: str) -> Judged:
    """Also under another spelling, such as `v2.1.0` for 2.1."""
    alike = [one.name for one in project.meetings if spelling_key(one.name) == spelling_key(name)]
    return project.named(alike[0] if len(alike) == 1 else name)


def _on_release(project: OpenProject, release: str, why: str) -> dict[str, Any]:
    last = next(Lineup(project.history()).numbering.earlier(NEXT, date.max), None)
    return {
        "project_id": project.row.id,
        "release": release,
        "named": release,
        "next_after": last.day if last and release == NEXT else None,
        "why": why,
    }


def _standing(project: OpenProject, bug_id: str, release: str) -> list[StoredWaiver]:
    waivers = (one for one in project.records if isinstance(one, StoredWaiver))
    own = (one for one in waivers if (one.bug_id, one.release) == (bug_id, release))
    return [one for one in own if not one.withdrawn_at and project.today <= (one.until or date.max)]


def _withdraw(waiver: StoredWaiver, by: str | None, why: str | None) -> None:
    waiver.withdrawn_at, waiver.withdrawn_by, waiver.withdrawn_why = clock.now(), by, why


def _bug(connection: Connection, project: ReportedProject, name: str) -> tuple[str, str]:
    """The id and the key of the bug that people call so, with or without its `#`."""
    name = check_text(name, "the bug")
    bugs = select(StoredBug.id, StoredBug.key).filter_by(project_id=project.id)
    bugs = bugs.order_by(StoredBug.deleted)
    spellings = [name.lower(), f"#{name}", name.removeprefix("#")]
    for matches in (StoredBug.key == name, func.lower(StoredBug.key).in_(spellings)):
        if found := connection.execute(bugs.where(matches)).first():
            return found.id, found.key
    known = [bug.key for one in project.meetings for bug in one.details.bugs]
    hint = "".join(f" Is {quoted(key)} meant?" for key in get_close_matches(name, known, n=1))
    raise InputError(
        f"project {project.name!r} has no bug {quoted(name)}.{hint} If it is "
        "new, sync or import first."
    )
