"""Warnings with a kind, so that no code has to read their English."""

from collections.abc import Iterable, Sequence
from enum import StrEnum
from typing import Any, Self


class Topic(StrEnum):
    """What a warning is about. The subject of the last five is a release's name, or a day."""

    # It bears on every release.
    DATA = "data"
    # It bears on no decision.
    HOUSEKEEPING = "housekeeping"
    # It bears on the releases that have counts of their own.
    COUNTS = "counts"
    RELEASE = "release"
    BULK_DAY = "bulk day"
    EMPTIED_RELEASE = "emptied release"
    PROJECT_CLOSED = "project closed"
    PROJECT_REOPENED = "project reopened"


class Notice(str):
    """A warning's text, with its topic and its subject. Plain text counts as `Topic.DATA`."""

    topic: Topic
    subject: str | None

    def __new__(cls, text: str, topic: Topic = Topic.DATA, subject: str | None = None) -> Self:
        notice = super().__new__(cls, text)
        notice.topic, notice.subject = topic, subject
        return notice


def kinds_of(warnings: Iterable[str]) -> list[Any]:
    """Each warning's topic and subject, as they are stored beside the texts."""
    notices = (one if isinstance(one, Notice) else Notice(one) for one in warnings)
    return [[one.topic.value, one.subject] for one in notices]


def stored_notices(texts: Sequence[str] | None, kinds: Sequence[Any] | None) -> list[Notice]:
    kinds = kinds or kinds_of(texts or ())
    pairs = zip(texts or (), kinds, strict=False)
    return [Notice(text, Topic(topic), subject) for text, (topic, subject) in pairs]
