"""Which open bugs must be fixed, when that cannot be known, and what is stored of them."""

import json
import sqlite3
from datetime import date
from itertools import chain

import pytest

from tests.support.shop import MUST_FIX, SHIPPED, ago, bug, found, shipping, stream


def standings(shop):
    return {row["key"]: row["standing"] for row in shop.rows("v_must_fix", release="2.0")}


def test_each_open_bug_has_its_standing(db, cli):
    expected = {
        "must fix": [
            found("NEW", 69),
            found("CRITICAL", 3, "Critical"),
            found("LABEL", 3, "", labels="priority/high"),
            found("PLANNED", 300, "Trivial", fix_version="v2.0.0"),
            found("BOTH", 3, fix_version="2.0;2.1"),
            found("PARKED", 3, fix_version="Backlog"),
            found("MISSED", 3, fix_version="1.4"),
        ],
        "inherited": [found("OLD", 71), found("OLD-MISSED", 100, fix_version="1.4")],
        "deferred": [found("LATER", 3, fix_version="2.1"), found("FAR", 99, fix_version="3.0")],
        None: [
            found("MAJOR", 3, "Major"),
            found("LATER-MINOR", 3, "Minor", fix_version="2.1"),
            bug("FIXED", 3, severity="Blocker", version="", fix_version="2.0"),
        ],
    }
    shop = shipping(cli, [*chain(*expected.values())], db=db, planned={"2.0": 21, "2.1": 90})
    assert standings(shop) == {
        one["id"]: standing for standing, bugs in expected.items() for one in bugs if standing
    }
    answer = shop.is_held("open bugs", "7 must-fix bugs (limit 0)")
    assert [answer[key] for key in ("must_fix", "inherited", "deferred")] == [7, 2, 2]
    shop.refit("max_must_fix = 7")
    shop.is_ready()


def test_sixty_old_blockers_hide_none_of_three_new_ones(cli):
    old = [found(f"OLD-{n}", 100 + 4 * n) for n in range(60)]
    shop = shipping(cli, [*old, found("N-1", 9), found("N-2", 5), found("N-3", 1)])
    shop.is_held("open bugs", "namely N-3, N-2, N-1", "60 inherited (11 left over from 1.4)")


def test_a_hotfix_hides_nothing_from_a_minor_release_but_does_from_the_next_hotfix(cli):
    shop = shipping(cli, [found("X-1", 30), found("X-2", 100)])
    shop.versions(SHIPPED, {"2.0": 21, "1.4.1": 2})
    shop.is_held("open bugs", "namely X-1.", release="1.4.1")
    shop.versions(SHIPPED | {"1.4.1": 10}, {"2.0": 21, "1.4.2": 2})
    shop.is_held("open bugs", "namely X-1.")
    assert shop.is_ready(release="1.4.2")["inherited"] == 2


@pytest.mark.parametrize(
    "before", [bug("X-1", 200, severity="Blocker", version=""), found("X-1", 200, "Minor")]
)
def test_an_old_bug_that_is_reopened_or_raised_is_new(cli, before):
    shop = shipping(cli, [before])
    shop.is_ready()
    for _ in range(2):
        shop.load([*stream(), found("X-1", 200)])
        shop.is_held("open bugs", "X-1")


def test_a_planned_bug_that_the_last_release_shipped_without_is_named(cli):
    shop = shipping(cli, [found("X-1", 90, "Minor", fix_version="1.4")])
    shop.is_ready("planned for 1.4, which has shipped: X-1")
    shop.load([*stream(), found("X-1", 90, "Minor", fix_version="1.4;2.0")])
    assert "which has shipped" not in shop.is_held("open bugs", "X-1")["said"]


@pytest.mark.parametrize(
    ("scale", "severe"),
    [
        ("Blocker Critical Major Minor Trivial", "Blocker Critical"),
        ("Highest High Medium Low Lowest", "Highest High"),
        ("Immediate Urgent High Normal Low", "Immediate Urgent"),
        ("P0 P1 P2 P3", "P0 P1"),
    ],
)
def test_the_top_two_of_the_scale_are_severe(cli, scale, severe):
    bugs = [found(word, 3, word) for word in scale.split()]
    shop = shipping(cli, bugs, history=stream(severity=scale.split()[-1]))
    assert sorted(standings(shop)) == sorted(severe.split())
    assert f"severe ({', '.join(severe.split())})" in shop.run("report").out


@pytest.mark.parametrize(
    ("history", "rules", "words", "mark", "cure"),
    [
        ({"severity": ""}, "", "no bug has a severity or a plan", {"labels": "priority/high"}, ""),
        ({"severity": ""}, "", "or a milestone", {"fix_version": "2.0"}, ""),
        ({"severity": ""}, "", "set severe", {"labels": "bad"}, 'severe = ["bad"]'),
        ({"severity": "Class B"}, "", "'Class B'", {"severity": "Class A"}, 'severe = ["Class A"]'),
        ({}, 'severe = ["Blokcer"]', "severe matches no known word", {"severity": "Blocker"}, ""),
    ],
)
def test_an_unknown_number_is_not_none(cli, history, rules, words, mark, cure):
    plain = found("X-1", 3, history.get("severity", "Minor"))
    shop = shipping(cli, [plain], MUST_FIX + rules, history=stream(**history))
    assert shop.is_held("too little data", words)["must_fix"] is shop.row()["must_fix"] is None
    assert "X-1" in shop.run("report").out
    shop.load([*stream(**history), plain | mark], MUST_FIX + cure)
    shop.is_held("open bugs", "1 must-fix bug")
    shop.load([*stream(**history), plain | mark | {"status": "Closed", "resolved": ago(1)}])
    shop.is_ready()


def test_a_list_without_states_has_an_unknown_number(cli):
    history = [{key: row[key] for key in ("id", "created", "severity")} for row in stream()]
    shipping(cli, history=history).is_held("too little data", "which bugs are open")


def test_an_open_bug_of_a_severity_that_we_do_not_know_may_be_severe(cli):
    shop = shipping(
        cli, [found("X-1", 3, "On fire"), bug("X-2", 9, severity="Blocker", version="")]
    )
    shop.is_held("open bugs", "X-1", "On fire")
    shop.refit(MUST_FIX + 'severe = ["Blocker"]')
    shop.is_ready()


@pytest.mark.parametrize(("days_to_close", "shrinking"), [(4, True), (500, False)])
def test_the_list_gets_a_date_only_if_it_shrinks(cli, days_to_close, shrinking):
    ages = range(5, 400, 9)
    severe = [
        found(f"C-{age}", age)
        if age < days_to_close and age < 300
        else bug(f"C-{age}", age, version="", severity="Blocker", resolved=ago(max(age - 4, 1)))
        for age in ages
    ]
    shop = shipping(cli, [*severe, found("X-1", 1), found("X-2", 2)])
    row, screen = shop.row(), shop.run("report").out
    assert (bool(row["shrinking"]), "is not shrinking" in screen) == (shrinking, not shrinking)
    if shrinking:
        assert ago(0) <= date.fromisoformat(str(row["empty_by"])) <= ago(-10)
    else:
        assert row["empty_by"] is None


def stored_text():
    with sqlite3.connect("tracker.db") as connection:
        return "\n".join(connection.iterdump())


def test_titles_are_kept_only_on_request_and_only_while_a_bug_is_open(cli):
    bugs = [found("X-1", 3, title="Pays twice", assignee="Ines"), found("X-2", 2, title="Slow")]
    shop = shipping(cli, bugs)
    assert not any(text in stored_text() for text in ("Pays twice", "Ines"))

    shop.load([*stream(), *bugs], MUST_FIX + "titles = true")
    assert all(text in shop.run("report").out for text in ("Pays twice", "Ines"))
    assert "Title of" not in stored_text()

    shop.load([*stream(), bugs[0] | {"status": "Closed", "resolved": ago(0)}, bugs[1]])
    assert [text in stored_text() for text in ("Pays twice", "Ines", "Slow")] == [0, 0, 1]
    shop.refit(MUST_FIX)
    assert "Slow" not in stored_text()
    assert json.loads(shop.run("report", "--format", "json").out)
