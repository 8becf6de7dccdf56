"""Answering a request that cannot be met: with a page for a browser, and with JSON otherwise."""

import logging
from http import HTTPStatus
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from starlette.exceptions import HTTPException

from tracker.errors import NotStoredError, TrackerError
from tracker.web import site

_log = logging.getLogger("tracker.web")


def explain_problems(app: FastAPI) -> None:
    @app.exception_handler(HTTPException)
    def refused(request: Request, error: HTTPException) -> Response:
        unrouted = error.detail == HTTPStatus.NOT_FOUND.phrase
        detail = "there is no page at this address." if unrouted else error.detail
        response = _problem(request, error.status_code, detail)
        response.headers.update(error.headers or {})
        return response

    @app.exception_handler(NotStoredError)
    def not_stored(request: Request, error: NotStoredError) -> Response:
        return _problem(request, 404, str(error))

    @app.exception_handler(RequestValidationError)
    def malformed(request: Request, error: RequestValidationError) -> Response:
        return _problem(request, 422, " ".join(map(_mistake, error.errors())))

    @app.exception_handler(TrackerError)
    def unavailable(request: Request, error: TrackerError) -> Response:
        # The cause names the database's host and user, so it is for the operator alone.
        _log.error("the dashboard cannot answer: %s", error)
        return _problem(request, 503, "the database cannot be read. The log says why.")


def _mistake(error: dict[str, Any]) -> str:
    fault = {
        "extra_forbidden": "does not exist here",
        "missing": "is missing",
        "string_pattern_mismatch": "is not a name",
    }.get(error["type"], f"is wrong: {error['msg']}")
    return f"the parameter {error['loc'][-1]!r} {fault}."


def _problem(request: Request, status: int, detail: str) -> Response:
    detail = detail[:1].upper() + detail[1:]
    if "text/html" not in request.headers.get("accept", ""):
        return JSONResponse({"detail": detail}, status)
    depth = request.scope["raw_path"].count(b"/") - 1
    links = site.SiteLinks("../" * depth or "./")
    return site.page("problem.html", status, links, detail=detail)
