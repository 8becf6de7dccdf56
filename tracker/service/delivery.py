"""Making a project's deliveries, and recording each one."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from functools import lru_cache

from sqlalchemy import Connection
from tenacity import retry, retry_if_exception_type, stop_after_delay, wait_fixed

from tracker import clock
from tracker.config.file import ProjectSettings
from tracker.errors import NotStoredError, StoreError
from tracker.pipeline.in_force import behind_rules, zone_in_force
from tracker.reports.contents import read_report
from tracker.reports.delivery import channels
from tracker.reports.delivery.errors import DeliveryError
from tracker.reports.delivery.message import (
    Message,
    Occasion,
    alert_message,
    refusal_message,
    report_message,
)
from tracker.reports.formats.pages import project_page
from tracker.service.health import SyncHealth, read_health
from tracker.service.pool import explained
from tracker.store.database import Database
from tracker.store.queries import deliveries
from tracker.store.queries.deliveries import Pending, Slot
from tracker.store.queries.projects import read_project, withhold_verdicts

_SECONDS_TO_RECORD = 600


@dataclass(frozen=True)
class Attempt:
    """`error` says why it failed or, where it was sent, who did not get it."""

    channel: str
    sent: bool
    destination: str = ""
    error: str | None = None


class Sender:
    """Delivers one project's messages. It composes each once, however many channels take it."""

    def __init__(self, database: Database, name: str, settings: ProjectSettings) -> None:
        self._database = database
        self._name = name
        self._settings = settings
        self._message = lru_cache(maxsize=1)(self._compose)

    def deliver(self, delivery: Pending) -> Attempt:
        """Attempt a planned delivery. The caller holds the project against other workers."""
        # Recorded first: should this worker lose its lock, the others still wait out the backoff.
        with self._database.write() as connection:
            deliveries.start_attempt(connection, delivery.id)
        attempt = self._attempt(delivery.slot)
        self._record(delivery.id, attempt)
        return attempt

    def send_now(self) -> Iterator[Attempt]:
        """Send the current report through every channel, once, beside the scheduled ones."""
        with self._database.read() as connection:
            project = read_project(connection, self._name)
        for channel in self._settings.report.channels:
            slot = Slot("manual", channel, project.at)
            attempt = self._attempt(slot)
            with self._database.write() as connection:
                delivery = deliveries.add(connection, project.id, slot, status="failed")
                deliveries.start_attempt(connection, delivery)
                _store_outcome(connection, delivery, attempt)
            yield attempt

    # A message that went out and is not on record would go out again, so outlast a restart.
    @retry(
        retry=retry_if_exception_type(StoreError),
        wait=wait_fixed(0.5),
        stop=stop_after_delay(_SECONDS_TO_RECORD),
        reraise=True,
    )
    def _record(self, delivery: int, attempt: Attempt) -> None:
        with self._database.write() as connection:
            _store_outcome(connection, delivery, attempt)

    def _attempt(self, slot: Slot) -> Attempt:
        report = self._settings.report
        try:
            message = self._message(slot.kind, slot.due_at)
            remark = channels.send(report, slot.channel, message)
        except Exception as error:  # the other channels must still get their turn
            return Attempt(slot.channel, sent=False, error=str(explained(error)))
        return Attempt(
            slot.channel, True, channels.destination(report, slot.channel, message), remark
        )

    def _compose(self, kind: str, due_at: datetime) -> Message:
        stated = self._settings.stated()
        with self._database.read() as connection:
            health = read_health(connection, self._name)[self._name]
            zone = zone_in_force(health.rules, stated)
            occasion = Occasion(self._name, kind, due_at.astimezone(zone))
            if kind == "alert":
                if health.rules.refused_at == due_at:
                    error = health.rules.refit_error or ""
                    return refusal_message(occasion, health.failures, error, health.synced_at)
                if health.failing_since != due_at:
                    raise DeliveryError("the sync works again.")
                return alert_message(
                    occasion, health.failures, health.error or "", health.synced_at
                )
            withhold_verdicts(
                connection, behind_rules(connection, {self._name: stated}, self._name)
            )
            if kind == "report" and self._is_overtaken(health, due_at):
                try:
                    return self._report(connection, occasion, due_at)
                except NotStoredError:  # it had no run by then, so there is no such state to show
                    pass
            return self._report(connection, occasion, None)

    def _is_overtaken(self, health: SyncHealth, due_at: datetime) -> bool:
        schedule = health.schedule(self._settings.report.schedule, self._settings)
        return schedule.next_after(due_at) <= clock.now()

    def _report(
        self, connection: Connection, occasion: Occasion, as_of: datetime | None
    ) -> Message:
        report = read_report(connection, self._name, as_of=as_of)
        needs_page = self._settings.report.folder or self._settings.report.mail
        page = project_page(report).encode() if needs_page else None
        return report_message(occasion, report, page, is_late=as_of is not None)


def _store_outcome(connection: Connection, delivery: int, attempt: Attempt) -> None:
    if attempt.sent:
        deliveries.record_sent(connection, delivery, attempt.error)
    else:
        deliveries.record_error(connection, delivery, attempt.error or "")
