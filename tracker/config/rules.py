"""The settings that shape a project's results. They are stored with the results."""

import re
from collections.abc import Iterator, Mapping
from datetime import date, datetime
from typing import Annotated, Any, Literal, NamedTuple, Self
from zoneinfo import ZoneInfo

from pydantic import AfterValidator, BeforeValidator, Field, ValidationInfo, model_validator

from tracker.config.base import Name, Settings, known_zone, no_boolean
from tracker.names import check_name


def _model(name: str, info: ValidationInfo) -> str:
    if info.context and name not in (models := info.context.models()):
        raise ValueError(f"{name!r} is not a model. Choose one of {', '.join(models)}")
    return name


def _pattern(pattern: str) -> str:
    try:
        re.compile(pattern)
    except (re.error, OverflowError, RecursionError) as error:
        raise ValueError(f"is not a regular expression: {error}") from None
    return pattern


def _day(value: object) -> date:
    try:
        return date.fromisoformat(str(value))
    except ValueError:
        raise ValueError("must be a date such as 2025-01-06") from None


def _limits(given: dict[str, int]) -> dict[str, int] | None:
    """Keys are matched without case, so they are kept in small letters."""
    limits = {}
    for key, limit in given.items():
        check_name(key, "severity or label")
        if not (name := key.strip().casefold()):
            raise ValueError("has an empty key. Name a severity, a label, or `any`")
        if name in limits:
            raise ValueError(f"has {name!r} twice, since case makes no difference. Keep one")
        limits[name] = limit
    return limits or None


Count = Annotated[int, Field(ge=0, le=10**9), BeforeValidator(no_boolean)]
Limits = Annotated[dict[str, Count], AfterValidator(_limits)]
Pattern = Annotated[str, Field(min_length=1), AfterValidator(_pattern)]
Day = Annotated[date, Field(ge=date(1900, 1, 1), le=date(2200, 1, 1)), BeforeValidator(_day)]
Positive = Annotated[float, Field(gt=0, le=1e12)]
Share = Annotated[float, Field(gt=0, lt=1)]
Level = Annotated[float, Field(ge=0.5, le=0.999)]


class Stated(NamedTuple):
    """What a config says of one project.

    `rules` are as they are stored: only those that it names, and under the key `defaults` those
    that the project takes from `[defaults]`. Under `unused_table` is a table's name that differs
    from the project's only in case.
    """

    rules: dict[str, Any]
    has_source: bool = False
    # As in `ConfigOrigin`.
    written_at: datetime | None = None
    current_at: datetime | None = None
    has_table: bool = True
    has_defaults: bool = True


StatedRules = Mapping[str, Stated]
UNUSED_TABLE = "unused_table"


class ConfigRules(StatedRules):
    """By the projects that have a table. Any other name is looked up as `unlisted`."""

    def __init__(self, listed: StatedRules, unlisted: Stated) -> None:
        self._listed, self._unlisted = listed, unlisted
        self._by_small_letters = {name.casefold(): name for name in listed}

    def __getitem__(self, name: str) -> Stated:
        if name in self._listed:
            return self._listed[name]
        if twin := self._by_small_letters.get(name.casefold()):
            return self._unlisted._replace(rules=self._unlisted.rules | {UNUSED_TABLE: twin})
        return self._unlisted

    def __contains__(self, name: object) -> bool:
        return name in self._listed

    def __iter__(self) -> Iterator[str]:
        return iter(self._listed)

    def __len__(self) -> int:
        return len(self._listed)


class ReleaseRules(Settings):
    name: Name = Field(description="The release's name, in quotes.")
    start: Day | None = Field(None, description="The first day of its week 1.")
    planned: Day | None = Field(None, description="The day on which it is meant to ship.")
    shipped: Day | None = Field(None, description="The day on which users got it.")
    end: Day | None = Field(None, description="The last day on which its failures count.")
    prior: Name | None = Field(None, description="The release to take b from, if not the nearest.")
    prior_project: Name | None = Field(None, description="The project of `prior`, if another.")
    prior_b: Positive | None = Field(None, description="A literal b to use as the prior.")
    prior_c: Annotated[float, Field(allow_inf_nan=False)] | None = Field(
        None, description="With `prior_b`: the second shape parameter, where the model has one."
    )
    no_prior: bool = Field(False, description="Make no prior-informed estimate.")
    silence_is_real: bool = Field(
        False, description="Take its quiet weeks for quality, whatever speaks against it."
    )
    ignore: bool = Field(False, description="Leave the release, and its bugs, out of all results.")

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.start and self.end and self.end < self.start:
            raise ValueError(f"end {self.end} lies before start {self.start}")
        if self.shipped and self.end and self.end < self.shipped:
            raise ValueError(
                f"shipped {self.shipped} lies after end {self.end}. Correct one of them"
            )
        if sum([self.prior is not None, self.prior_b is not None, self.no_prior]) > 1:
            raise ValueError("give only one of prior, prior_b and no_prior")
        if self.prior_project and not self.prior:
            raise ValueError("prior_project needs prior, the name of a release in that project")
        if self.prior_c is not None and self.prior_b is None:
            raise ValueError("prior_c needs prior_b")
        return self


class CostRules(Settings):
    test_week: Positive = Field(description="The cost of one more week of testing.")
    test_fault: Positive = Field(description="The cost of a fault found in test.")
    field_fault: Positive = Field(description="The cost of a fault found after shipping.")


class Rules(Settings):
    timezone: Annotated[str, AfterValidator(known_zone)] = Field(
        "UTC", description="The zone in which days and weeks begin."
    )

    model: Annotated[str, AfterValidator(_model)] = Field(
        "goel-okumoto", description="The growth model of the week-by-week table."
    )
    fit_against: Literal["calendar", "effort"] = Field(
        "calendar", description="The classic estimates' time axis: weeks, or cumulative effort."
    )
    level: Level = Field(0.95, description="The level of the classic estimates' intervals.")
    horizon_weeks: int = Field(52, ge=1, le=520, description="How far ahead the forecast looks.")

    target_intensity: Positive | None = Field(
        None, description="The failures a week at which you ship."
    )
    target_residual: Annotated[float, Field(ge=0, le=1e12)] | None = Field(
        None, description="The failures still to come at which you ship."
    )
    target_reliability_factor: Share | None = Field(
        None, description="The share of all failures that must have been found."
    )
    min_reliability: Share | None = Field(
        None, description="The least chance of a mission without failure with which you ship."
    )
    max_open: Limits | None = Field(
        None, description="The most open bugs with which you ship, by severity, label or `any`."
    )
    max_must_fix: Count | None = Field(
        None, description="The most must-fix bugs with which you ship."
    )
    max_risk: Literal["usual", "raised", "high"] | None = Field(
        None, description="The highest risk with which you ship."
    )
    max_escapes: Count | None = Field(
        None, description="The most failures that users may meet in a release's first 13 weeks."
    )
    confidence: Level = Field(0.9, description="How sure the gate must be of each target.")
    min_weeks: int = Field(4, ge=1, description="With fewer complete weeks, nothing is ready.")
    min_failures: int = Field(5, ge=1, description="With fewer failures, nothing is ready.")
    stale_after_days: Annotated[float, Field(gt=0, le=36500)] | None = Field(
        None, description="The age at which data is stale: 3 for a tracker, 14 for files."
    )
    mission_weeks: Positive = Field(1.0, description="The span for which reliability is given.")
    target_reliability: Share | None = Field(
        None, description="The chance of a mission without failure whose date is to be given."
    )
    costs: CostRules | None = Field(None, description="The costs behind the cheapest release date.")

    release_by: Literal["version", "date"] = Field(
        "version", description="With `date`, a bug that names no version goes by its creation date."
    )
    bug_types: list[str] = Field(["bug", "defect"], description="The types that count.")
    bug_labels: list[str] = Field(["bug", "defect"], description="The labels that count.")
    severities: list[str] | None = Field(
        None, description="The severities, or severity labels, that count; by default all."
    )
    severe: Annotated[list[Name], Field(min_length=1)] | None = Field(
        None, description="The severities or labels that are severe; by default the top two."
    )
    titles: bool = Field(False, description="Store the titles and assignees of open bugs.")
    open_states: list[str] = Field([], description="Statuses or resolutions that leave a bug open.")
    closed_states: list[str] = Field([], description="Statuses or resolutions that close a bug.")
    duplicate_resolutions: list[str] = Field(
        ["duplicate", "moved"],
        description="The resolutions, statuses or labels that mark a duplicate.",
    )
    invalid_resolutions: list[str] = Field(
        [
            "invalid",
            "rejected",
            "removed",
            "not a bug",
            "not a problem",
            "not our bug",
            "as designed",
            "works as designed",
            "works for me",
            "cannot reproduce",
        ],
        description="The resolutions, statuses or labels that mark an invalid report.",
    )
    version_pattern: Pattern | None = Field(
        None, description="A regular expression that finds an affected version in a label."
    )
    group_pattern: Pattern | None = Field(
        None, description="A regular expression that finds the release's name in a version."
    )

    releases: list[ReleaseRules] = Field([], description="Dates and priors of single releases.")

    @model_validator(mode="after")
    def _releases_are_sound(self, info: ValidationInfo) -> Self:
        names = [release.name for release in self.releases]
        if len(set(names)) < len(names):
            raise ValueError(f"release {max(names, key=names.count)!r} is listed twice")
        if not info.context:
            return self
        for release in (one for one in self.releases if one.prior_b is not None):
            positive = info.context.models()[self.model]
            if (release.prior_c is not None) != (len(positive) == 3):
                needs = "also needs prior_c" if len(positive) == 3 else "takes no prior_c"
                raise ValueError(f"the prior of release {release.name!r} {needs} in {self.model}")
            if release.prior_c is not None and positive[2] and release.prior_c <= 0:
                raise ValueError(f"prior_c of release {release.name!r} must be above 0")
        return self

    @property
    def judges_product(self) -> bool:
        """Whether it sets a criterion that a release without counts of its own can be held to."""
        return (self.max_must_fix, self.max_risk, self.max_escapes) != (None, None, None)

    @property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.timezone)
