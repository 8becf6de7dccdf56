"""The Prometheus metrics: each project's health, and the estimates of its active releases."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import UTC, date, datetime, time
from typing import Any

from prometheus_client import Metric, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily
from sqlalchemy import Connection

from tracker.store.queries import deliveries
from tracker.store.queries.listing import counts_by
from tracker.web.rows import LISTS

MEDIA_TYPE = "text/plain; version=0.0.4; charset=utf-8"

_PROJECT_GAUGES: list[tuple[str, str, Callable[[Any], float | None]]] = [
    (
        "last_success_age_seconds",
        "Time since the last successful ingest or import.",
        lambda project: project.hours_since_success and project.hours_since_success * 3600,
    ),
    (
        "consecutive_failed_runs",
        "Syncs that have failed since the last successful one.",
        lambda project: project.failures_in_a_row,
    ),
    (
        "awaits_refit",
        "1 if the results are behind the rules in force.",
        lambda project: project.awaits_refit,
    ),
    ("refit_refused", "1 if the refit was refused.", lambda project: bool(project.refit_error)),
    (
        "config_broken",
        "1 if `serve` keeps its old config, since the changed one is broken.",
        lambda project: bool(project.config_error),
    ),
]
# A name, its help, and its column of v_releases.
_RELEASE_GAUGES = [
    ("failures_found", "Failures found so far.", "found"),
    ("target_intensity", "The failures a week at which the project ships.", "target_intensity"),
    ("open_bugs", "The open bugs that the release carries.", "open_bugs"),
    ("escaped_defects", "Failures found since it shipped.", "found_in_field"),
    ("stale", "1 if the release's data is stale.", "stale"),
    ("possible_regression", "1 if the last week is far above its forecast.", "possible_regression"),
]
# The same, with a column of v_readiness.
_MEETING_GAUGES = [
    ("must_fix_bugs", "The bugs that must be fixed before it ships.", "must_fix"),
    (
        "chance_of_worse",
        "The chance that the weeks after shipping are worse than usual.",
        "p_worse",
    ),
]
_FORECAST_GAUGES = [
    ("failures_to_come", "Failures still to come within the horizon.", "to_come"),
    ("intensity", "Failures a week, now.", "intensity"),
    ("reliability_factor", "The share of failures that has been found.", "reliability_factor"),
    ("ship_timestamp_seconds", "The ship date, as Unix time at 00:00 UTC.", "ship_date"),
    ("ready_timestamp_seconds", "The ready date, as Unix time at 00:00 UTC.", "ready_date"),
]
_ESTIMATES = {"lower": "_lower", "median": "", "upper": "_upper"}


def exposition(connection: Connection) -> bytes:
    return generate_latest(_Collector(connection))


@dataclass
class _Collector:
    connection: Connection

    def collect(self) -> Iterator[Metric]:
        projects = LISTS["projects"].read(self.connection, {})
        failed = counts_by(self.connection, "v_runs", "project", {"status": "failed"})
        yield from _project_metrics(projects, failed)
        yield _failing_deliveries(projects, deliveries.pending(self.connection))
        # Old releases would add series for ever, and alerts on them would never clear.
        releases = LISTS["releases"].read(self.connection, {"active": True})
        coming = [one for one in LISTS["readiness"].read(self.connection, {}) if not one.shipped_on]
        yield from _verdict_metrics(releases, coming)
        yield from _release_metrics(releases)


def _project_metrics(projects: list[Any], failed: dict[str, int]) -> Iterator[Metric]:
    for name, help_text, value in _PROJECT_GAUGES:
        gauge = GaugeMetricFamily(f"tracker_{name}", help_text, labels=["project"])
        for project in projects:
            _add(gauge, [project.project], value(project))
        yield gauge
    counter = CounterMetricFamily("tracker_failed_runs", "Runs that failed.", labels=["project"])
    for project in projects:
        counter.add_metric([project.project], failed.get(project.project, 0))
    yield counter


def _failing_deliveries(projects: list[Any], pending: dict[str, list[Any]]) -> Metric:
    help_text = "Reports and alerts that have failed, and are being retried."
    gauge = GaugeMetricFamily("tracker_failing_deliveries", help_text, labels=["project"])
    for name in (project.project for project in projects):
        gauge.add_metric([name], sum(bool(each.error) for each in pending.get(name, [])))
    return gauge


def _verdict_metrics(releases: list[Any], coming: list[Any]) -> Iterator[Metric]:
    ready = _release_gauge("ready", "1 if the verdict is ready.")
    for labels, row in {(one.project, one.release): one for one in coming + releases}.items():
        _add(ready, [*labels], row.verdict == "ready")
    yield ready
    for name, help_text, column in _MEETING_GAUGES:
        gauge = _release_gauge(name, help_text)
        for row in coming:
            _add(gauge, [row.project, row.release], getattr(row, column))
        yield gauge


def _release_metrics(releases: list[Any]) -> Iterator[Metric]:
    for name, help_text, column in _RELEASE_GAUGES:
        gauge = _release_gauge(name, help_text)
        for release in releases:
            _add(gauge, [release.project, release.release], getattr(release, column))
        yield gauge
    for name, help_text, column in _FORECAST_GAUGES:
        gauge = _release_gauge(name, f"{help_text} The median and its 90% range.", "estimate")
        # An ended release is no longer counted, so it must not add to a sum of what is to come.
        for release in (one for one in releases if one.phase != "ended"):
            for estimate, suffix in _ESTIMATES.items():
                labels = [release.project, release.release, estimate]
                _add(gauge, labels, getattr(release, column + suffix))
        yield gauge


def _release_gauge(name: str, help_text: str, *labels: str) -> GaugeMetricFamily:
    return GaugeMetricFamily(
        f"tracker_release_{name}", help_text, labels=["project", "release", *labels]
    )


def _add(gauge: GaugeMetricFamily, labels: list[str], value: float | date | None) -> None:
    """What does not exist gets no sample, since a zero would read as good news."""
    if isinstance(value, date):
        value = datetime.combine(value, time(), UTC).timestamp()
    if value is not None:
        gauge.add_metric(labels, value)
