"""The product's weeks, held against a plain count of the same bugs."""

from datetime import date, timedelta
from random import Random

from tests.support.shop import TODAY, Shop, ago, bug, found, shipping, stream, write


def weeks_of(shop):
    rows = shop.rows("v_product_weeks")
    return {date.fromisoformat(str(row["week_start"])): row for row in rows}


def test_the_weeks_count_every_real_bug_whatever_its_version(db, cli):
    random, lives, bugs = Random(1), [], [bug("D-1", 30, resolution="Duplicate")]
    for key in range(400):
        age, severity = random.randrange(1, 200), random.choice(["Blocker", "Major", "Minor"])
        closed = age - random.randrange(90)
        fields = {"version": random.choice(["", "1.0", "2.0"]), "severity": severity}
        is_open = closed < 1
        bugs.append(
            found(key, age, **fields) if is_open else bug(key, age, **fields, resolved=ago(closed))
        )
        lives.append((ago(age), date.max if is_open else ago(closed), severity == "Blocker"))
    shop = Shop(cli, db)
    shop.load(bugs)

    weeks = weeks_of(shop)
    assert max(weeks) == TODAY - timedelta(TODAY.weekday())
    for start, row in weeks.items():
        end = start + timedelta(weeks=1)
        new = [severe for opened, _, severe in lives if start <= opened < end]
        still = [severe for opened, closed, severe in lives if opened < end <= closed]
        expected = {
            "opened": len(new),
            "severe_opened": sum(new),
            "closed": sum(start <= closed < end for _, closed, _ in lives),
            "open": len(still),
            "severe_open": sum(still),
            "provisional": start == max(weeks),
        }
        assert {key: row[key] for key in expected} == expected
    assert sum(row["opened"] for row in weeks.values()) == 400


def test_what_the_source_does_not_tell_is_null(cli):
    shop = Shop(cli)
    shop.load([{"id": row["id"], "created": row["created"]} for row in stream([3] * 5)])
    unknown = ("closed", "open", "severe_opened", "severe_open")
    assert {row[key] for row in shop.rows("v_product_weeks") for key in unknown} == {None}


def test_dated_weekly_counts_are_summed_over_releases(cli):
    series = {("1.0", "2024-01-01"): [5, 4, 3], ("2.0", "2024-01-15"): [10, 20]}
    rows = [
        {"release": release, "start": start, "week": week, "failures": count}
        for (release, start), counts in series.items()
        for week, count in enumerate(counts, 1)
    ]
    shop = Shop(cli)
    shop.run("import", write("shop.csv", rows))
    assert [row["opened"] for _, row in sorted(weeks_of(shop).items())] == [5, 4, 13, 20]


def test_the_screen_says_how_many_recent_bugs_no_release_counts(cli):
    named = [bug(f"V-{n}", 3 + n, version="1.4") for n in range(10)]
    screen = " ".join(shipping(cli, named).run("report").out.split())
    assert "for no release: 20 of the last 4 weeks' 30 bugs, which name no version" in screen


def test_a_bulk_import_is_named_and_is_no_trend(cli):
    shop = shipping(cli, [bug(f"I-{n}", 10, version="") for n in range(300)])
    assert shop.row()["risk"] == "usual"
    assert 40 <= shop.row()["after_forecast"] <= 60
    assert "bugs were created on" in shop.run("report").out
    assert sum(row["opened"] for row in shop.rows("v_product_weeks")) == 600


def test_a_bot_that_closes_old_bugs_is_named_and_is_no_trend(cli):
    stale = [bug(f"I-{n}", 100 + n, version="", resolved=ago(10)) for n in range(300)]
    lines = shipping(cli, stale).run("report").out.splitlines()
    assert any("bugs were closed on" in line for line in lines)
    [closed] = [line.split()[4] for line in lines if line.startswith("Closed in those weeks")]
    assert 18 <= int(closed) <= 20
