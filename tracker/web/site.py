"""The dashboard's links, and the pages that it adds to the report's."""

from dataclasses import dataclass
from functools import cache
from typing import Any
from urllib.parse import quote, urlencode

from fastapi.responses import HTMLResponse
from jinja2 import Environment, PackageLoader

from tracker import phrases
from tracker.reports import wording
from tracker.reports.formats import pages
from tracker.reports.links import Links

_DOWNLOADS = {"csv": "CSV", "xlsx": "Excel", "json": "JSON", "html": "HTML"}


@dataclass(frozen=True)
class SiteLinks(Links):
    """Relative links, so that a proxy can serve the dashboard under any path."""

    root: str = "./"

    def to(self, path: str, **query: str | int | None) -> str:
        given = {key: value for key, value in query.items() if value is not None}
        return f"{self.root}{path}?{urlencode(given, quote_via=quote)}".removesuffix("?")

    def project(self, project: str) -> str:
        return self.to("project", project=project)

    def release(self, project: str, release: str) -> str:
        return self.to("release", project=project, release=release)

    def bugs(self, project: str, release: str, **having: str | int) -> str:
        return self.to("bugs", project=project, release=release, **having)

    def navigation(self) -> list[tuple[str, str]]:
        return [("Portfolio", self.to("")), ("Runs", self.to("runs")), ("API", self.to("api"))]

    def actions(self, project: str | None, release: str | None) -> list[tuple[str, str]]:
        downloads = [
            (f"↓ {label}", self.to("download", format=format, project=project, release=release))
            for format, label in _DOWNLOADS.items()
        ]
        if project is None:
            return downloads
        return [*downloads, ("Its runs", self.to("runs", project=project))]


LINKS = SiteLinks()


def page(
    template: str, status: int = 200, links: SiteLinks = LINKS, **context: Any
) -> HTMLResponse:
    return HTMLResponse(_templates().get_template(template).render(context, links=links), status)


@cache
def _templates() -> Environment:
    templates = pages.environment(PackageLoader("tracker.web"))
    templates.filters.update(moment=wording.moment, whole=phrases.whole, counted=phrases.counted)
    return templates
