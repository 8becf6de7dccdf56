"""All that the release meeting knows of a project: the gate's facts, and the figures to store."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import UTC, date, datetime, timedelta
from operator import attrgetter
from types import MappingProxyType
from typing import Any, NamedTuple

from tracker.gate.criteria.targets import has_target
from tracker.gate.facts import Facts, Hidden, MustFix, Unknown
from tracker.gate.verdict import Risk
from tracker.growth.after_shipping import is_worse
from tracker.names import NEXT, quoted
from tracker.pipeline.counting.names import version_order
from tracker.pipeline.counting.tally import Tally
from tracker.pipeline.meeting.bug_figures import BugFigures
from tracker.pipeline.meeting.following import follow
from tracker.pipeline.meeting.lineup import Lineup
from tracker.pipeline.meeting.must_fix import planned_releases
from tracker.pipeline.meeting.numbering import Numbering
from tracker.pipeline.meeting.risk import AfterShipping, after_shipping, comparison
from tracker.pipeline.meeting.stream import Lives, Stream
from tracker.pipeline.releases import ProjectHistory
from tracker.store.meetings import Details, Meeting, ProductWeek, Waiver
from tracker.store.tables.decisions import OnRelease, StoredWaiver

_NO_BUGS = Unknown(
    "the project has no single bugs on record. Import a list of bugs, or connect the tracker"
)
_BULK_DAYS_NAMED = timedelta(weeks=52)

Columns = dict[str, Any]


class Inputs(NamedTuple):
    """What the meeting needs beyond a project's history.

    `plans_unread` says that its bugs were stored before fix versions were read.
    """

    today: date
    tally: Tally | None = None
    synced_until: datetime | None = None
    # Its waivers and decisions, and the releases of the last run with their plans.
    records: Sequence[OnRelease] = ()
    last_plans: Mapping[str, date | None] = MappingProxyType({})
    plans_unread: bool = False
    unused_table: str | None = None


@dataclass
class Agenda:
    """`facts` are today's, of each release that is judged by today's data. None has a series yet.

    `meetings` are the rows of `v_readiness`, less their verdicts. Those of a ship day are to be
    judged by `ship_days`. `listed` has the release, id and standing of each bug in `v_must_fix`.
    """

    numbering: Numbering
    stream: Stream | None
    facts: dict[str, Facts] = field(default_factory=dict)
    lapses_at: dict[str, datetime] = field(default_factory=dict)
    ship_days: dict[str, Facts] = field(default_factory=dict)
    meetings: list[Meeting] = field(default_factory=list)
    weeks: list[ProductWeek] = field(default_factory=list)
    listed: list[tuple[str, str, str]] = field(default_factory=list)

    @property
    def minors(self) -> list[str]:
        """The major and minor releases that have shipped, the last first."""
        return [one.name for one in self.numbering.earlier(NEXT, date.max)]


def prepare(project: ProjectHistory, inputs: Inputs) -> Agenda:
    """The agenda. The records are first pointed at the releases that they now belong to."""
    if tally := inputs.tally:
        open_bugs = tally.bugs.traits_of(tally.bugs.where(tally.real, attrgetter("is_open")))
        wanted = {name for bug in open_bugs for name in planned_releases(tally, bug)}
        lineup = Lineup(project, wanted, tally.hidden)
    else:
        lineup = Lineup(project)
    follow(inputs.records, lineup, inputs.last_plans, tally.names.release_of if tally else str)
    return _Preparation(project, lineup, inputs).run()


def _stream_of(project: ProjectHistory, inputs: Inputs) -> tuple[Stream | None, Lives | None]:
    tally, until = inputs.tally, _known_until(project, inputs)
    if until is None:
        return None, None
    local = until.astimezone(project.rules.zone)
    lives = Lives.of(tally, project.rules.zone, local.date()) if tally else None
    counts = [one for one in project.releases if one.fed_by == "counts" and one.start]
    has_severities = bool(tally and tally.scale.tells_severe)
    return Stream.of(local, counts, lives, has_severities=has_severities), lives


def _known_until(project: ProjectHistory, inputs: Inputs) -> datetime | None:
    """The end of the product's data, to the hour, so that a repeated sync changes nothing."""
    if inputs.synced_until:
        return inputs.synced_until.astimezone(UTC).replace(minute=0, second=0, microsecond=0)
    ends = (one.known_until for one in project.releases if one.start)
    # A week that has just ended says nothing of the day that begins.
    return max((end - timedelta(microseconds=1) for end in ends), default=None)


class _Preparation:
    def __init__(self, project: ProjectHistory, lineup: Lineup, inputs: Inputs) -> None:
        self.project, self.rules, self.lineup, self.inputs = project, project.rules, lineup, inputs
        self.until = _known_until(project, inputs)
        self.day = self.until and self.until.astimezone(self.rules.zone).date()
        self.stream, lives = _stream_of(project, inputs)
        self.agenda, self.bugs = Agenda(lineup.numbering, self.stream), None
        if (tally := inputs.tally) and lives and self.day:
            stored = (one for one in inputs.records if isinstance(one, StoredWaiver))
            waivers = [Waiver(*attrgetter(*Waiver._fields)(one)) for one in stored]
            unread = inputs.plans_unread and project.synced
            self.bugs = BugFigures(
                tally,
                lives,
                self.stream,
                lineup,
                waivers,
                self.rules,
                self.day,
                inputs.today,
                plans_unread=unread,
            )
        self.stated = {release.name: release for release in self.rules.releases}
        self.idle_rules = [*self._unused_table(), *(self.bugs.idle_rules() if self.bugs else ())]
        self.aliases = defaultdict(list)
        for version in sorted(tally.versions) if tally else ():
            if tally and (name := tally.names.release_of(version)) != version:
                self.aliases[name].append(version)

    def _unused_table(self) -> list[str]:
        if not (table := self.inputs.unused_table):
            return []
        return [
            f"The config's table {quoted(table)} differs from this project's name in case, so none "
            f"of its rules applies. Rename it to {quoted(self.project.name)}, or give this project "
            "a table of its own."
        ]

    def run(self) -> Agenda:
        lineup, agenda = self.lineup, self.agenda
        shipped = {name: day for name, day in lineup.shipped.items() if day}
        for name in sorted(shipped, key=lambda name: (shipped[name], version_order(name))):
            (self._today if shipped[name] == self.day else self._ship_day)(name)
        current = {*lineup.unshipped, *filter(None, [lineup.default, lineup.coming or NEXT])}
        current |= {one.release for one in self.inputs.records} & {NEXT, *lineup.known}
        for name in sorted(current - shipped.keys(), key=self._turn):
            self._today(name)
        for name in lineup.counted.keys() - agenda.facts.keys():
            agenda.facts[name] = self._facts(
                name, self._after(name) if self.rules.max_risk else None
            )
        agenda.weeks = self.stream.weeks() if self.stream else []
        return agenda

    def _turn(self, name: str) -> tuple[Any, ...]:
        return name == NEXT, self.lineup.plan(name) or date.max, version_order(name)

    def _after(self, name: str) -> AfterShipping:
        """As of its ship day, if it has had one."""
        day = self.lineup.shipped.get(name) or (self.stream.end if self.stream else date.min)
        ships = self.lineup.plan(name) or day
        if self.stream and day > self.stream.end:
            day = self.stream.end
        return after_shipping(self.stream, self.lineup.numbering, name, day, ships)

    def _facts(self, name: str, after: AfterShipping | None) -> Facts:
        """Only what the rules ask for, so that no other news makes a release's results stale."""
        rules, tally, bugs = self.rules, self.inputs.tally, self.bugs
        release, stated = self.lineup.counted.get(name), self.stated.get(name)
        hidden = tally and tally.hidden.get(name)
        facts = Facts(
            rules,
            has_shipped=self.lineup.has_shipped(name),
            hidden=Hidden(hidden, stated.start) if hidden and stated and stated.start else None,
            backlog=release.backlog if release else tally.unclosed.of(name) if tally else None,
            unseen=bugs.unseen(name) if bugs else (),
            influx=release.influx if release else None,
            source_doubts=[*map(str, self.project.source_doubts)],
            silence_is_real=bool(stated and stated.silence_is_real),
            idle_rules=self.idle_rules,
        )
        if not rules.judges_product:
            return facts
        facts = replace(
            facts,
            product=self.stream.product(self.stream.end) if self.stream else None,
            must_fix=bugs.must_fix(name) if bugs else _NO_BUGS,
            p_worse=after.p_worse if after else facts.p_worse,
        )
        if bugs and self.until and not has_target(rules):
            facts = replace(facts, influx=bugs.influx(self.until))
        if bugs and (expiry := bugs.lapses_at(name)):
            self.agenda.lapses_at[name] = expiry
        return facts

    def _today(self, name: str) -> None:
        """For a release that is still to ship, or that ships on the day on which the data ends."""
        lineup, stream, bugs, agenda = self.lineup, self.stream, self.bugs, self.agenda
        after = self._after(name)
        agenda.facts[name] = self._facts(name, after)
        details = Details(
            why_no_must_fix=_NO_BUGS.why,
            why_no_risk=after.p_worse.why if isinstance(after.p_worse, Unknown) else None,
        )
        columns: Columns = {"as_of": self.day}
        if shipped := lineup.shipped.get(name):
            columns["shipped_on"] = shipped
            agenda.ship_days[name] = replace(agenda.facts[name], has_shipped=False)
        elif self.until:
            columns |= {
                "lapses_at": agenda.lapses_at.get(name),
                "known_until": self.until,
                "fresh_until": self.until + self.project.shelf_life,
            }
        if stream:
            ships = lineup.plan(name) or stream.end
            details = replace(
                details,
                comparison=[*comparison(stream, lineup.numbering, name, ships, after.weeks)],
                bulk_days=[*stream.bulk_days(stream.end - _BULK_DAYS_NAMED)],
            )
        if bugs:
            is_default = name == lineup.default
            figures, details = bugs.of_today(name, details, plans_unread=self.inputs.plans_unread)
            columns |= figures
            if not shipped and (is_default or lineup.plan(name) or name in lineup.counted):
                agenda.listed += bugs.listed(name, everything=is_default)
        self._add(name, after, columns, details)

    def _ship_day(self, name: str) -> None:
        stream, bugs, after = self.stream, self.bugs, self._after(name)
        day = self.lineup.shipped[name] or date.min
        is_covered = (
            stream is not None and stream.first < day <= stream.end + self.project.shelf_life
        )
        must_fix: MustFix | Unknown = Unknown("no bugs are on record for its ship day")
        columns: Columns = {"shipped_on": day, "as_of": day, "replayed": True}
        backlog = None
        if bugs and is_covered:
            must_fix, figures, backlog = bugs.of_ship_day(name, day)
            columns |= figures
        if not is_covered:
            after = after._replace(
                forecast=None, p_worse=Unknown("no bugs are on record for its ship day")
            )
        stated = self.stated.get(name)
        self.agenda.ship_days[name] = Facts(
            self.rules,
            has_shipped=False,
            backlog=backlog,
            unseen=bugs.unseen_on(name, day) if bugs and is_covered else (),
            product=stream.product(min(day, stream.end))
            if stream and self.rules.judges_product
            else None,
            must_fix=must_fix,
            p_worse=after.p_worse,
            silence_is_real=bool(stated and stated.silence_is_real),
            idle_rules=self.idle_rules,
        )
        found = after.found(stream, day) if stream else None
        columns["after_found"] = found
        if found is not None and after.usual is not None:
            columns["was_worse"] = is_worse(found, after.usual)
        self._add(name, after, columns, Details())

    def _add(self, name: str, after: AfterShipping, columns: Columns, details: Details) -> None:
        chance = None if isinstance(after.p_worse, Unknown) else after.p_worse
        lower, median, upper, _ = after.forecast or (None, None, None, None)
        row: Columns = dict.fromkeys(Meeting._fields) | {
            "release": name,
            "position": len(self.agenda.meetings) + 1,
            "is_default": name == self.lineup.default,
            "has_counts": name in self.lineup.counted,
            "planned_for": self.lineup.dates(name).planned,
            "replayed": False,
            "risk": None if chance is None else Risk.of(chance).value,
            "p_worse": chance,
            "after_weeks": after.weeks,
            "after_usual": after.usual,
            "after_forecast": median,
            "after_forecast_lower": lower,
            "after_forecast_upper": upper,
            "details": replace(
                details, aliases=self.aliases[name], is_patch=self.lineup.numbering.is_patch(name)
            ).stored(),
        }
        self.agenda.meetings.append(Meeting(**row | columns))
