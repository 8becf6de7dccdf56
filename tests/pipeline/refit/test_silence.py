"""Silence needs a witness."""

import random
from datetime import UTC, datetime, timedelta
from pathlib import Path

import pytest

from tests.support.counts import write_counts, write_rows
from tests.support.sql import query
from tests.support.trackers import FakeGitHub
from tracker import clock

QUIET = [46, 34, 25, 19, 14, 10, 7, 5, 3, 2, 1, 1, 0, 1, 0, 0, 1, *[0] * 13]
RULES = "[projects.shop]\ntarget_intensity = 3\n"
# The view judges staleness by the real clock, so the 30 weeks end now.
START = datetime.now(UTC).replace(hour=0, minute=0, second=0, microsecond=0) - timedelta(weeks=30)


class Repository(FakeGitHub):
    """`renamed` changes labels on the issues from a number on."""

    def __init__(self):
        super().__init__()
        self.renamed = []
        self.hidden = False  # New issues go where the token cannot see them.

    def show(self, bug):
        issue = super().show(bug)
        for old, new, first in self.renamed:
            for label in issue["labels"]:
                if label["name"] == old and bug.number >= first:
                    label["name"] = new
        issue["labels"] = [label for label in issue["labels"] if label["name"]]
        return issue

    def rename(self, old, new, *, on_old_issues=False):
        self.renamed.append((old, new, 0 if on_old_issues else len(self.bugs) + 1))

    def report(self, counts, first_week=0, **fields):
        for week, count in enumerate(counts, first_week):
            for n in range(count):
                created = START + timedelta(weeks=week + (n + 0.5) / count)
                self.add(created.replace(microsecond=0), **{"version": "2.0", **fields})


@pytest.fixture
def github(cli):
    with Repository() as server:
        server.now = lambda: clock.now()
        rules = f'{RULES}version_pattern = "affects:(.+)"\n'
        Path("tracker.toml").write_text(rules + server.toml("shop"))
        yield server


def verdict(cli):
    checked = cli("check", "shop", "--release", "2.0")
    [row] = query("tracker.db", "SELECT * FROM v_releases WHERE \"release\" = '2.0'")
    assert (checked.code, row["verdict"]) in [(0, "ready"), (3, "not ready")]
    return row["verdict_code"], checked.out


def with_effort(*weeks):
    rows = [["2.0", week, *pair] for week, pair in enumerate(weeks, 1)]
    return write_rows("shop.csv", "release,week,failures,effort", rows)


@pytest.mark.parametrize("label", ["type-bug", "T-bug", "kind_bug", "Type Bug"])
def test_a_bug_label_with_a_scope_counts(github, ok, label):
    github.report([12] * 12)
    github.rename("bug", label)
    github.report([12] * 18, 12)
    ok("ingest")
    assert query("tracker.db", "SELECT found FROM v_releases") == [{"found": 360}]


@pytest.mark.parametrize(
    ("old", "new", "named"),
    [
        ("bug", "kaputt", "with the label 'kaputt'"),
        ("affects:2.0", "seen in 2.0", "with no version"),
    ],
)
@pytest.mark.parametrize("rate", [12, 2])
def test_records_that_have_stopped_counting_withhold_ready(github, ok, cli, old, new, named, rate):
    github.report([rate] * 12)
    github.rename(old, new)
    github.report([rate] * 18, 12)
    ok("ingest")
    code, said = verdict(cli)
    assert code == "doubtful silence"
    assert named in said
    assert "Doubtful silence" in ok("report").out

    assert "silence_is_real" in said
    ok("releases", "edit", "shop", "2.0", "--silence-is-real")
    assert verdict(cli)[0] == "targets met"


def test_a_settled_release_passes_beside_other_work(github, ok, cli):
    github.report(QUIET)
    github.report([1] * 12 + [9] * 18, type="Feature")
    github.report([0] * 20 + [9] * 10, version=None, pull_request=True)
    github.rename("bug", "ui")
    github.report([2] * 30, version=None)
    ok("ingest")
    assert verdict(cli)[0] == "targets met"


@pytest.mark.parametrize("axis", ["calendar", "effort"])
@pytest.mark.parametrize("effort", [0, 2])
def test_weeks_without_testing_are_no_evidence(ok, cli, axis, effort):
    Path("tracker.toml").write_text(f'{RULES}fit_against = "{axis}"')
    ok("import", with_effort(*[(12, 40)] * 12, *[(0, effort)] * 12))
    code, said = verdict(cli)
    assert code == "doubtful silence"
    assert "effort is recorded for weeks 13 to 24" in said


@pytest.mark.parametrize(
    "weeks",
    [
        [(count, 40) for count in QUIET],
        [*((count, 40) for count in QUIET), *[(0, 0)] * 10],
        [(count, 0) for count in QUIET],
    ],
    ids=["tested throughout", "settled before the pause", "no effort filled in"],
)
def test_a_release_that_settled_under_test_passes(ok, cli, weeks):
    Path("tracker.toml").write_text(RULES)
    ok("import", with_effort(*weeks))
    assert verdict(cli)[0] == "targets met"


@pytest.mark.parametrize(
    ("counts", "code"),
    [
        ([12] * 12 + [0] * 18, "doubtful silence"),
        ([12] * 12 + [0, 1, 0, 0, 0, 1] + [0] * 12, "doubtful silence"),
        ([26, 24, 22, 20, 17, 15, 13, 10, 8, 6, 5, 3] + [0] * 18, "targets met"),
        ([20, 12, 8, 3, 1] + [0] * 25, "targets met"),
        ([12] * 6 + [0] * 4 + QUIET[3:], "targets met"),
        ([3, 2, 300, 1, 1] + [0] * 25, "targets met"),
    ],
)
def test_only_a_stop_from_full_speed_is_too_abrupt(ok, cli, counts, code):
    Path("tracker.toml").write_text(RULES)
    ok("import", write_counts("shop.csv", {"2.0": counts}))
    assert verdict(cli)[0] == code


@pytest.mark.parametrize(
    ("weeks", "later", "code"),
    [(40, True, "doubtful silence"), (60, True, "targets met"), (60, False, "doubtful silence")],
)
def test_a_stop_is_history_a_year_after_the_team_has_moved_on(ok, cli, weeks, later, code):
    Path("tracker.toml").write_text(RULES)
    releases = {"2.0": [12] * 12 + [0] * weeks, **({"3.0": [9, 8]} if later else {})}
    ok("import", write_counts("shop.csv", releases))
    assert verdict(cli)[0] == code


def test_a_target_reliability_does_not_gate_and_a_min_reliability_does(ok, cli):
    ok("import", write_counts("shop.csv", {"2.0": QUIET}))
    Path("tracker.toml").write_text(f"{RULES}target_reliability = 0.999")
    ok("refit")
    code, said = verdict(cli)
    assert code == "targets met"
    assert "no part of the gate; min_reliability is" in said

    [row] = query("tracker.db", "SELECT * FROM v_outlook WHERE weeks_ahead = 1")
    assert (row["upper_50"], row["median"]) == (0, 0)  # so a clean week has a chance of over 3 in 4
    for rules, code in [
        ("min_reliability = 0.75", "targets met"),
        ("min_reliability = 0.999", "target missed"),
        ("min_reliability = 0.75\nmission_weeks = 200", "target missed"),
    ]:
        Path("tracker.toml").write_text(f"[projects.shop]\n{rules}")
        ok("refit")
        assert verdict(cli)[0] == code, rules


MISHAPS = {
    "relabel": lambda server, old: server.rename("bug", "kaputt", on_old_issues=old),
    "unlabel": lambda server, old: server.rename("bug", "", on_old_issues=old),
    "rename": lambda server, old: server.rename("affects:2.0", "affects:Oak", on_old_issues=old),
    "unversion": lambda server, old: server.rename("affects:2.0", "v2", on_old_issues=old),
    "archive": lambda server, _: setattr(server, "archived", True),
    "revoke": lambda server, _: setattr(server, "token", "another"),
    "hide": lambda server, _: setattr(server, "hidden", True),
}


@pytest.mark.slow
@pytest.mark.parametrize(
    "seed", [pytest.param(n, marks=[pytest.mark.slow] * (n > 3)) for n in range(40)]
)
def test_no_mix_of_mishaps_makes_a_busy_release_ready(github, cli, set_time, seed):
    chance = random.Random(seed)
    rate = chance.randint(10, 25)
    mishaps = {
        chance.randint(8, 27): name for name in chance.sample([*MISHAPS], chance.randint(1, 4))
    }
    for week in range(30):
        if week in mishaps:
            MISHAPS[mishaps[week]](github, chance.random() < 0.3)
        if not (github.archived or github.hidden):
            github.report([sum(chance.random() < 0.2 for _ in range(5 * rate))], week)
        if week in (7, 29) or (week > 7 and chance.random() < 0.2):
            set_time(START + timedelta(weeks=week + 1))
            # Old data must not be what saves the day.
            config = Path("tracker.toml").read_text().replace("stale_after_days = 999\n", "")
            Path("tracker.toml").write_text(
                config.replace(RULES, f"{RULES}stale_after_days = 999\n")
            )
            cli("ingest", *["--full"] * (chance.random() < 0.5))
            for options in [], ["--release", "2.0"]:
                assert cli("check", "shop", *options).code != 0, (week, mishaps)


@pytest.mark.parametrize("seed", range(8))
def test_no_pauses_in_effort_make_a_busy_release_ready(ok, cli, seed):
    chance = random.Random(seed)
    Path("tracker.toml").write_text(RULES)
    rate, weeks = chance.randint(5, 20), []
    for _ in range(chance.randint(1, 3)):
        weeks += [(chance.randint(rate - 1, rate + 1), 40) for _ in range(chance.randint(1, 10))]
        weeks += [(0, chance.choice([0, 0, 1, 4]))] * chance.randint(2, 25)
    ok("import", with_effort(*weeks))
    assert cli("check", "shop").code == 3
