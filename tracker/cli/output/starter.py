"""The text of a starter config. The examples in config/ are this text too."""

import json
import re
from collections.abc import Container, Iterator, Mapping
from urllib.parse import urlsplit

from tracker.config.source import SourceSettings
from tracker.sources.trackers import tracker_class

SHARED = """\
# Try it with `tracker ingest --dry-run`. Then run `tracker ingest`, or `tracker serve` to sync
# every night. To use a setting that is commented out, remove the # before it.
# `tracker init URL` adds a further project.

# A path from this file, or a PostgreSQL URL. --db and TRACKER_DB come before it.
database = "tracker.db"

# These hold for every project that does not set the same key in its own table.
[defaults]
# Days and weeks begin in this zone.
timezone = "UTC"
# When `tracker serve` syncs, as a cron line.
# schedule = "0 3 * * *"

# `tracker serve` delivers the report on this schedule.
[defaults.report]
schedule = "0 7 * * mon"
folder = "reports"

# [defaults.report.mail]
# to = ["team@example.com"]
# sender = "tracker@example.com"
# host = "smtp.example.com"
# user = "tracker"
# password_env = "SMTP_PASSWORD"

# [defaults.report.webhook]
# url_env = "REPORT_WEBHOOK_URL"
"""

_RULES = """\
# The most must-fix bugs with which you ship: those planned for the release, and new severe ones.
max_must_fix = 0
# The severities or labels that are severe. By default they are the top two of the tracker's scale.
# severe = {severe}
# The highest risk with which you ship: "usual", "raised" or "high".
# max_risk = "raised"
# The most failures that users may meet in the first 13 weeks. This needs affected versions.
# max_escapes = 40
# The most open bugs, old ones included, by severity or label; the key `any` counts them all.
# max_open = {{ any = 200 }}
# Store the titles and assignees of open bugs, to show them in the must-fix list.
# titles = true
{counting}
# Count 5.4.2 under the release 5.4.
group_pattern = '\\d+\\.\\d+'"""

_PROJECT = """
[projects.{name}]
{rules}

[projects.{name}.source]
kind = "{kind}"
url = {url}
project = {project}
# The environment variable that holds the token. Without it, only public bugs are seen.
# {scope}
{login}{fields}
# {releases}
# [[projects.{name}.releases]]
# name = "2.0"
# start = 2025-01-06
# planned = 2025-03-03
# shipped = 2025-03-10
"""

_REPORT = """
[projects.{name}.report]
folder = "reports"
"""

_BY_LABEL = """\
# An issue names no affected version, so it goes to the last release before its creation.
release_by = "date"
# If a label names that version, this pattern finds it, and it comes before the date.
# version_pattern = 'affects[:/ -]+(.+)'
# An issue counts if it has one of these labels.
# bug_labels = ["bug", "defect"]"""

_BY_FIELD = """\
# {remark}
{release_by}
# The types of item that count.
# bug_types = ["bug", "defect"]"""

_COUNTING = {
    "by label": _BY_LABEL,
    "by version": _BY_FIELD.format(
        remark="A bug that names no affected version is left out. "
        "This places it by its date instead.",
        release_by='# release_by = "date"',
    ),
    "by version or date": _BY_FIELD.format(
        remark="A bug that names no affected version goes to the last release before its creation.",
        release_by='release_by = "date"',
    ),
}
_IN_FORM = "The heading of your issue form under which reporters give the affected version."
_IN_FIELD = "Where the affected version is kept, if in a field of your own."
_DATED = "Releases and their dates come from the tracker. An entry here adds one, or moves it."
_UNDATED = (
    "The tracker has no release dates. Give them here, or each is judged from its first bugs."
)


def first_login(source: SourceSettings) -> dict[str, str]:
    tracker = tracker_class(source.kind)
    user = {"user": "you@example.com"} if tracker.needs_user(source.address) else {}
    return {"token_env": tracker.starter.token_env, **user}


def project_tables(
    name: str, source: SourceSettings, login: Mapping[str, object], in_defaults: Container[str]
) -> str:
    """`login` holds further keys of the source. A key that `[defaults]` sets is left to that."""
    starter = tracker_class(source.kind).starter
    rules = _RULES.format(
        severe=_quoted([*starter.worst_severities]),
        counting=_COUNTING[starter.counting],
    )
    lines = ["# " * (line.partition(" = ")[0] in in_defaults) + line for line in rules.splitlines()]
    remark = _IN_FORM if starter.counting == "by label" else _IN_FIELD
    return (_PROJECT if "report" in in_defaults else _PROJECT + _REPORT).format(
        name=_key(name),
        rules="\n".join(lines),
        kind=source.kind,
        url=_quoted(source.address),
        project=_quoted(source.project),
        scope=starter.scope,
        login="".join(_login_lines(first_login(source), login)),
        fields=f"# {remark}\n# version_field = {_quoted(starter.version_field)}\n",
        releases=_DATED if starter.has_release_dates else _UNDATED,
    )


def _login_lines(suggested: Mapping[str, str], login: Mapping[str, object]) -> Iterator[str]:
    for key, value in {**suggested, **login}.items():
        if key == "user":
            yield "# The account that owns the token.\n"
        yield f"{'' if key in login else '# '}{key} = {_quoted(value)}\n"


def project_names(source: SourceSettings) -> list[str]:
    """Names that need no quotes, in TOML or in a shell. The shortest comes first."""
    last = source.project.rpartition("/")[2]
    texts = last, source.project, f"{source.kind} {last}", f"{last} {urlsplit(source.url).netloc}"
    return ["-".join(re.findall(r"[a-z0-9_]+", text.lower()))[:60] or "project" for text in texts]


def _key(name: str) -> str:
    return name if re.fullmatch(r"[\w-]+", name, re.ASCII) else _quoted(name)


def _quoted(value: object) -> str:
    return json.dumps(value, ensure_ascii=False)
