"""Deciding which of a project's releases are stale."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from tracker.pipeline.counting.phases import Phase
from tracker.pipeline.meeting.agenda import Agenda
from tracker.pipeline.refit.life_cycle import life_cycle
from tracker.pipeline.refit.priors import ReleaseToFit, releases_to_fit
from tracker.pipeline.refit.states import Standing, standings_of
from tracker.pipeline.releases import ProjectHistory, ReleaseHistory
from tracker.store.notices import Notice, Topic

# Raise this with any change to the mathematics: every stored result then counts as stale.
METHOD_VERSION = 3
# Raise this with any change to the gate. That does the same, but revises no recorded forecast.
GATE_VERSION = 2

# These act on the results only through the counts, or through a release's own rules.
_NOT_FITTING_RULES = {
    "releases",
    "release_by",
    "bug_types",
    "bug_labels",
    "severities",
    "duplicate_resolutions",
    "invalid_resolutions",
    "version_pattern",
    "group_pattern",
    "titles",
}


@dataclass(frozen=True, slots=True)
class Task:
    subject: ReleaseToFit
    standing: Standing
    fingerprint: str
    # Its stored ranking of the models still holds.
    is_ranked: bool = False


@dataclass
class Plan:
    """The work that brings one project's stored results up to date."""

    project: ProjectHistory
    project_id: int
    agenda: Agenda
    # That of the meeting's rows; None if the stored ones still hold.
    meeting_fingerprint: str | None = None
    tasks: list[Task] = field(default_factory=list)
    # The ids of releases that today's method has fitted before. What an older one gave cannot be
    # computed again, so all of that stays on record.
    fitted: set[int] = field(default_factory=set)
    # The ids of releases that had results and have none now.
    withdrawn: set[int] = field(default_factory=set)
    warnings: list[str] = field(default_factory=list)

    @property
    def has_work(self) -> bool:
        return bool(self.tasks or self.meeting_fingerprint)


class Fingerprints(NamedTuple):
    """Those of a project's stored results: by a release's id, and of the meeting."""

    project_id: int
    releases: Mapping[int, str]
    meeting: str | None


def plan_refit(
    project: ProjectHistory,
    agenda: Agenda,
    others: Mapping[str, ProjectHistory],
    stored: Fingerprints,
    *,
    everything: bool = False,
) -> Plan:
    current, fingerprints = {release.id for release in project.releases}, stored.releases
    method = f"{METHOD_VERSION}.{GATE_VERSION}:"
    fitted = {key for key, fingerprint in fingerprints.items() if fingerprint.startswith(method)}
    plan = Plan(
        project, stored.project_id, agenda, fitted=fitted, withdrawn=fingerprints.keys() - current
    )
    # The forecast learns from all earlier releases, so each fingerprint covers them all.
    so_far = hashlib.blake2b(
        project.rules.model_dump_json(exclude=_NOT_FITTING_RULES).encode(),
        digest_size=16,
    )
    meeting = so_far.copy()
    for subject, standing in zip(
        releases_to_fit(project, others), standings_of(project), strict=True
    ):
        release = subject.release
        doubts = (
            _doubts_about_prior(subject)
            + _doubts_about_dates(release)
            + _doubts_about_shipping(release)
        )
        plan.warnings += [Notice(doubt, Topic.RELEASE, release.name) for doubt in doubts]
        so_far.update(release.digest)
        own = so_far.copy()
        own.update(f"{standing}{release.end}{release.known_until.timestamp()}".encode())
        own.update(f"{life_cycle(release)}{release.tentative}{release.after_end}".encode())
        own.update(f"{agenda.facts[release.name]}{agenda.lapses_at.get(release.name)}".encode())
        if project.rules.max_must_fix is not None:
            own.update(str(getattr(agenda.facts[release.name].must_fix, "chances", None)).encode())
        if release.backlog and project.rules.max_open and not release.finished:
            own.update(str(release.backlog.flows).encode())
        own.update(release.rules.model_dump_json().encode())
        if release.rules.prior:
            own.update(b"".join(candidate.digest for candidate in subject.candidates))
        ranked = f"{method}{_ranking_digest(subject)}:"
        fingerprint = ranked + own.hexdigest()
        meeting.update(fingerprint.encode())
        before = "" if everything else fingerprints.get(release.id, "")
        if fingerprint != before:
            plan.tasks.append(Task(subject, standing, fingerprint, before.startswith(ranked)))
    countless = [agenda.facts.get(one.release) for one in agenda.meetings if not one.has_counts]
    meeting.update(f"{countless}{agenda.ship_days}{agenda.meetings}{agenda.listed}".encode())
    meeting.update(str([*map(tuple, agenda.weeks)]).encode())
    if everything or stored.meeting != method + meeting.hexdigest():
        plan.meeting_fingerprint = method + meeting.hexdigest()
    return plan


def _ranking_digest(subject: ReleaseToFit) -> str:
    """The ranking is the dearest result, and the running week has no part in it."""
    release, rules = subject.release, subject.rules
    weeks = len(release.weeks) - release.provisional
    digest = hashlib.blake2b(f"{rules.level}{rules.fit_against}".encode(), digest_size=16)
    for values in release.calendar.ends, release.weeks.failures, release.weeks.effort:
        digest.update(values[:weeks].tobytes())
    return digest.hexdigest()


def _doubts_about_dates(release: ReleaseHistory) -> list[str]:
    if release.misdated:
        return [f"Release {release.name!r} has failures in the future. Check its dates."]
    if release.typed_ahead:
        return [
            f"Release {release.name!r} has zeros from week {len(release.weeks) + 1} on that were "
            "typed before their week had begun. They are left out."
        ]
    return []


def _doubts_about_shipping(release: ReleaseHistory) -> list[str]:
    shipped, end = release.dates.shipped, release.rules.end
    if shipped and not release.start:
        problem = "has a ship date but no start, so its test and field weeks are not known"
    elif shipped and end and shipped > end:
        problem = f"shipped on {shipped} by its tracker, after its end, {end}"
    elif release.stage is Phase.SHIPPED and not shipped:
        problem = "has shipped on a day that its tracker does not give"
    else:
        return []
    return [f"Release {release.name!r} {problem}. Set its dates with `tracker releases edit`."]


def _doubts_about_prior(subject: ReleaseToFit) -> list[str]:
    name, prior = subject.release.name, subject.release.rules.prior
    if prior is None or subject.candidates:
        return []
    elsewhere = subject.prior_project
    where = f"a release of {elsewhere!r}" if elsewhere else "an earlier release"
    return [f"Release {name!r} has no prior: {prior!r} is not {where} with counts."]
