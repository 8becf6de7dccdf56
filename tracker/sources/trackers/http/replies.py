"""A tracker's reply, and the pieces from which each tracker declares the shape it expects."""

import json
import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, date, datetime
from email.utils import parsedate_to_datetime
from functools import cached_property
from typing import TYPE_CHECKING, Annotated, Any, TypeVar

from pydantic import (
    AfterValidator,
    BaseModel,
    ConfigDict,
    Field,
    PlainValidator,
    ValidationError,
    ValidatorFunctionWrapHandler,
    WrapValidator,
)
from pydantic.alias_generators import to_camel

from tracker.config.source import check_web_address

if TYPE_CHECKING:
    import httpx

T = TypeVar("T")

_PLAUSIBLE_YEARS = range(1900, 3000)
_UNSTORABLE = re.compile(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff]")
_PLACEHOLDERS = {"", "---", "--", "unspecified"}


@dataclass(frozen=True, repr=False)
class Reply:
    """A whole reply. It has no repr, since its address may hold the token."""

    url: "httpx.URL"
    status: int
    headers: "httpx.Headers"
    body: bytes

    @cached_property
    def json(self) -> Any:
        """The body, or None if it is not JSON. A stray byte in some title must not end a sync."""
        try:
            return json.loads(self.body.decode("utf-8-sig", "replace"))
        except (ValueError, RecursionError):
            return None

    @property
    def clock(self) -> datetime | None:
        """The server's time."""
        return http_time(self.headers.get("date", ""))

    @property
    def complaint(self) -> str:
        """What the server says went wrong, in any tracker's format. Not yet redacted."""
        body = self.json if isinstance(self.json, dict) else {}
        keys = ("message", "errorMessages", "errors", "error_description", "error")
        return next(("; ".join(said) for key in keys if (said := texts(body.get(key)))), "")


def plain(text: str) -> str:
    """Text without the control codes and half characters that a database or terminal mistakes."""
    return _UNSTORABLE.sub(" ", text).strip()


def texts(value: object, key: str = "name") -> tuple[str, ...]:
    """The values of a field that a site defines: a text, a number, an option, or a list of them.

    An option has its text under `key`, or else under "value".
    """
    found = []
    for item in value if isinstance(value, list) else [value]:
        text = item.get(key, item.get("value")) if isinstance(item, dict) else item
        if isinstance(text, str | int | float) and not isinstance(text, bool):
            found.append(plain(str(text)))
    return tuple(text for text in found if text.lower() not in _PLACEHOLDERS)


def first_text(value: object) -> str | None:
    return next(iter(texts(value)), None)


def utc_text(moment: datetime) -> str:
    """Whole seconds and a Z: the one spelling of a time that every tracker takes."""
    return moment.astimezone(UTC).strftime("%Y-%m-%dT%H:%M:%SZ")


def http_time(text: str) -> datetime | None:
    with suppress(ValueError, OverflowError):
        moment = parsedate_to_datetime(text)
        if moment.year in _PLAUSIBLE_YEARS:
            return moment.replace(tzinfo=moment.tzinfo or UTC).astimezone(UTC)
    return None


def iso_time(text: object) -> datetime:
    with suppress(ValueError):
        moment = datetime.fromisoformat(text if isinstance(text, str) else "")
        if moment.tzinfo and moment.year in _PLAUSIBLE_YEARS:
            return moment.astimezone(UTC)
    raise ValueError("not a time with a zone")


def _day(text: object) -> date:
    """People type release dates, and a slip such as the year 0024 is no date at all."""
    day = date.fromisoformat(str(text)[:10])
    if day.year not in _PLAUSIBLE_YEARS:
        raise ValueError("not a plausible day")
    return day


def _link(address: str) -> str:
    check_web_address(address)
    if re.search(r"[?#\s]", address):  # No issue's page has a query, but a key can hide in one.
        raise ValueError("not the plain address of a page")
    return address


def _none_if_odd(value: object, validate: ValidatorFunctionWrapHandler) -> Any:
    try:
        return validate(value)
    except ValidationError:
        return None


Text = Annotated[str, AfterValidator(plain)]
Time = Annotated[datetime, PlainValidator(iso_time)]
Day = Annotated[date, PlainValidator(_day)]
Link = Annotated[str, Field(max_length=2000), AfterValidator(_link)]
Number = Annotated[int, Field(ge=0, lt=2**63)]
Many = Annotated[list[T], Field(fail_fast=True)]
Maybe = Annotated[T | None, WrapValidator(_none_if_odd)]
"""A value that a sync can do without: one that makes no sense is unknown, and no error."""


class CamelCase(BaseModel):
    model_config = ConfigDict(alias_generator=to_camel)


class Named(BaseModel):
    name: Text
