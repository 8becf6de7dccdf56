"""`tracker ingest` from each tracker, as far as the views and the database file."""

import logging
from datetime import UTC, datetime, timedelta
from pathlib import Path
from urllib.parse import quote

import pytest

from tests.support.sql import query
from tests.support.trackers import EVERY_TRACKER, TOKEN, TOKEN_ENV, Answer

START = datetime.now(UTC) - timedelta(days=18)


def weekly_counts():
    rows = query("tracker.db", "SELECT failures FROM v_weekly_failures ORDER BY week")
    return [row["failures"] for row in rows]


def repeat_the_request(request):
    return Answer({"message": f"{request.target} {request.headers}"}, 400)


@pytest.mark.slow
@pytest.mark.parametrize("fake", EVERY_TRACKER)
def test_counts_are_right_and_the_token_is_nowhere(cli, fake, monkeypatch, caplog):
    caplog.set_level(logging.DEBUG, "httpx")
    caplog.set_level(logging.DEBUG, "httpcore")
    caplog.set_level(logging.DEBUG, "tracker")
    monkeypatch.setenv(TOKEN_ENV, TOKEN)
    with fake() as server:
        server.page_cap = 3
        for day in (0, 1, 2, 8, 9, 15):
            server.add(START + timedelta(days=day), version="1.0")
        server.add(START, version="1.0", duplicate=True, closed=True)
        server.add(START, version="1.0", type="Feature")
        Path("tracker.toml").write_text(
            '[projects.shop]\nrelease_by = "date"\n'
            f'releases = [{{ name = "1.0", start = {START.date()} }}]\n'
            + server.toml("shop", token_env=TOKEN_ENV)
        )
        outcomes = [cli("ingest", "--dry-run"), cli("ingest")]
        assert weekly_counts() == [3, 2, 1], outcomes

        server.delete(1)
        server.edit(4, type="Feature")
        server.fail(repeat_the_request, server.list_path, skip=1)
        outcomes += [cli("ingest", "--full"), cli("ingest", "--dry-run")]
        server.failures.clear()
        server.token = "renewed"
        outcomes += [cli("ingest")]
        assert weekly_counts() == [3, 2, 1]

        server.token = TOKEN
        outcomes += [cli("ingest", "--full")]
        assert weekly_counts() == [2, 1, 1]

    assert [outcome.code for outcome in outcomes] == [0, 0, 1, 1, 1, 0]
    outcomes.append(cli("status"))
    printed = caplog.text + "".join(outcome.out + outcome.err for outcome in outcomes)
    stored = "".join(path.read_text("latin-1") for path in Path().rglob("*") if path.is_file())
    assert "HTTP 400" in stored
    sent = server.requests[-1].headers.get("authorization", TOKEN).split()[-1]
    for secret in (TOKEN, quote(TOKEN, safe=""), sent, "private title", "private-name"):
        assert secret not in printed + stored
