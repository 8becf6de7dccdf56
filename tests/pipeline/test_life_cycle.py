"""Dates, phases and the backlog, as files and edits give them."""

import csv
import json
from datetime import date, timedelta
from pathlib import Path

import pytest

import tracker
from tests.support.counts import FALLING, RISING, SLOWER, TELECOM, write_counts, write_rows
from tests.support.sql import everything, query

MONDAY = date(2025, 1, 6)
HEADER = "id,created,version,type,severity,status,resolved"


def day(number):
    return str(MONDAY + timedelta(number))


@pytest.fixture(autouse=True)
def _today(set_time):
    set_time(f"{day(210)}T12:00Z")


def config(text):
    Path("tracker.toml").write_text(f"[projects.p]\nstale_after_days = 36500\n{text}")


def bugs(version, days, severity="minor", status="Closed"):
    closed = status == "Closed"
    return [
        [f"{version}-{severity}-{n}", day(d), version, "bug", severity, status, closed * day(d + 1)]
        for n, d in enumerate(days)
    ]


def settled(version, start):
    weeks = [20, 12, 8, 4, 2, 1]
    return bugs(version, [start + 7 * week for week, n in enumerate(weeks) for _ in range(n)])


def import_bugs(ok, *rows, header=HEADER):
    path = write_rows("bugs.csv", header, [row[: header.count(",") + 1] for row in rows])
    return ok("import", path, "--project", "p", "--exported-at", day(210))


def import_versions(cli, *rows):
    return cli("import", write_rows("versions.csv", "version,shipped", rows), "--project", "p")


def column(name, db="tracker.db"):
    rows = query(db, f'SELECT "release", {name} FROM v_releases ORDER BY position')
    return {row["release"]: row[name] for row in rows}


def priors(release, db="tracker.db"):
    return query(db, 'SELECT * FROM v_comparison WHERE "release" = :r ORDER BY week', r=release)


def dated_counts(*releases):
    rows = [
        [name, week, count, start, shipped]
        for name, counts, start, shipped in releases
        for week, count in enumerate(counts, 1)
    ]
    return write_rows("p.csv", "release,week,failures,start,shipped", rows)


def test_field_weeks_do_not_move_the_telecom_prior(db, ok):
    rows = list(csv.DictReader(TELECOM.read_text().splitlines()))
    old, new = ([int(r["failures"]) for r in rows if r["release"] == n] for n in ("j-1", "j"))
    field = [9, 14, 11, 8, 8, 6, 5, 5]
    ok("import", TELECOM)
    before = priors("j", db)
    ok("projects", "remove", "telecom")
    start = date(2020, 1, 6)
    shipped, next_start = start + timedelta(weeks=50), start + timedelta(weeks=60)
    ok("import", dated_counts(("j-1", old + field, start, shipped), ("j", new, next_start, "")))
    after = priors("j", db)
    assert {(round(row["prior_b"], 7), row["prior_phase"]) for row in after} == {
        (0.0980445, "test")
    }
    for name in ("prior_a", "mle_a"):
        assert [row[name] for row in after] == pytest.approx([row[name] for row in before])
    assert column("found_in_field", db) == {"j-1": sum(field), "j": 0}
    assert column("removal_efficiency", db)["j-1"] == pytest.approx(sum(old) / sum(old + field))
    assert column("escapes_provisional", db) == {"j-1": True, "j": None}


def b_of(counts):
    return pytest.approx(tracker.fit(counts).parameters["b"])


def test_like_goes_with_like_and_a_whole_series_stands_in(ok):
    field = [6, 5, 3, 2, 1, 1, 0, 0, 0, 0, 0, 0]
    first = ("1", RISING[:3] + FALLING + field, day(-300), day(-279))
    second = ("2", FALLING + field, day(-100), day(-44))
    # The ship day lies within week 5, which makes that a field week.
    ok("import", dated_counts(first, second, ("3", SLOWER, day(100), day(131))))
    assert {(row["prior_release"], row["prior_phase"]) for row in priors("2")} == {("1", "whole")}
    assert "no earlier test phase had an MLE" in ok("report", "--release", "2").out
    assert [(row["prior_phase"], row["prior_b"]) for row in priors("3")] == [
        *[("test", b_of(FALLING))] * 4,
        *[("whole", b_of(FALLING + field))] * 4,
    ]
    weeks = query("tracker.db", "SELECT * FROM v_weekly_failures WHERE position = 3 ORDER BY week")
    assert [week["phase"] for week in weeks] == ["test"] * 4 + ["field"] * 4
    assert {week["still_open"] for week in weeks} == {None}


def test_the_check_that_b_carries_over_compares_test_phases(ok):
    test = [60, 42, 33, 21, 15, 9, 6, 3]
    sql = "SELECT outcome FROM v_checks WHERE name = 'carry-over' AND position = 2"
    for shipped, outcome in ("", "warn"), (day(-244), "pass"):
        first = ("1", test + [7] * 30, day(-300), shipped)
        ok("import", dated_counts(first, ("2", test, day(100), "")))
        assert query("tracker.db", sql) == [{"outcome": outcome}]


def test_an_inherited_blocker_holds_the_next_release_until_it_is_closed(db, ok, cli):
    config("max_open = { Blocker = 0 }")
    rest = [*settled("1.0", 0), *settled("2.0", 70), *bugs("2.0", [80], "major", "Open")]
    for status, code, count in ("Open", 3, 2), ("Closed", 0, 1), ("Reopened", 3, 2):
        import_bugs(ok, *rest, *bugs("1.0", [3], "blocker", status))
        checked = cli("check", "p", "--release", "2.0")
        assert (checked.code, "1.0-blocker-0" in checked.out) == (code, bool(code))
        assert column("verdict_code", db)["2.0"] == ("open bugs" if code else "targets met")
        assert column("open_bugs", db) == {"1.0": count - 1, "2.0": count}


@pytest.mark.parametrize(
    ("rules", "extra", "code"),
    [
        ("max_open = { any = 1 }", bugs("2.0", [80], status="Open"), "targets met"),
        ("max_open = { any = 1 }", bugs("2.0", [80, 81], status="Open"), "open bugs"),
        ("max_open = { any = 0 }", bugs("", [80], status="Open"), "open bugs"),
        ("max_open = { any = 0 }", bugs("1.0", [-900], status="Open"), "open bugs"),
        ("max_open = { any = 0 }", bugs("trunk", [80], status="Open"), "open bugs"),
        ("max_open = { any = 0 }", bugs("1.9.5", range(90, 96), status="Open"), "open bugs"),
        ("max_open = { any = 0 }", bugs("3.0", [200], status="Open"), "targets met"),
        ("max_open = { any = 0 }", bugs("2.0", [80], status="Duplicate"), "targets met"),
        (
            'max_open = { trivial = 0 }\nseverities = ["minor"]',
            bugs("2.0", [80], "trivial", "Open"),
            "open bugs",
        ),
        ("max_open = { minor = 9, majr = 0 }", bugs("2.0", [80], "major", "Open"), "open bugs"),
        ("max_open = { blocker = 0 }", bugs("2.0", [80], "major", "Open"), "targets met"),
        ("max_open = { any = 0 }\ntarget_intensity = 1e-6", [], "target missed"),
    ],
)
def test_what_counts_against_a_limit(ok, rules, extra, code):
    config(rules)
    extra = [[f"x{row[0]}", *row[1:]] for row in extra]
    import_bugs(ok, *settled("2.0", 70), *extra)
    assert column("verdict_code")["2.0"] == code


def test_a_limit_that_cannot_be_judged_is_not_met(ok, cli):
    config("max_open = { blocker = 0 }")
    import_bugs(ok, *settled("1.0", 0), header="id,created,version,type,severity")
    assert column("open_bugs") == {"1.0": None}
    assert "does not tell which are open" in cli("check", "p").out

    ungraded = [[*row[:4], "", "Open", ""] for row in settled("1.0", 0)]
    assert "no bug has ever had such a severity" in import_bugs(ok, *ungraded).err
    assert "no severity or label tells" in cli("check", "p").out

    ok("import", write_counts("p.csv", {"2": FALLING}))
    assert column("verdict_code") == {"2": "open bugs", "1.0": "open bugs"}


def test_a_ready_without_limits_names_the_gravest_open_bugs(ok):
    config("target_intensity = 3")
    grave = [*bugs("1.0", [2], "Critical", "Open"), *bugs("1.0", [3], "High", "Open")]
    import_bugs(ok, *settled("1.0", 0), *grave)
    for command in ("check", "report"):
        text = " ".join(ok(command, "p").out.split())
        assert "1 open bug of the highest severities: 1.0-Critical-0." in text


def test_the_release_under_test_exists_from_its_first_bug(ok, cli):
    config("target_intensity = 3")
    sparse = bugs("2.0", range(40, 200, 20))
    import_bugs(ok, *settled("1.0", 0), sparse[0])
    assert column("found") == {"1.0": 47, "2.0": 1}
    import_bugs(ok, *sparse)
    checked = cli("check", "p")
    assert (checked.code, checked.out[:19]) == (3, "p 2.0 is not ready.")
    assert "nothing shows that testing has begun" in checked.out


def test_shipping_and_taking_it_back_drop_no_bug_of_a_thin_release(ok, cli):
    import_bugs(ok, *settled("1.0", 0), *bugs("2.0", [50, 90]))
    import_versions(cli, ["1.0", day(45)], ["2.0", day(100)])
    import_bugs(ok, *bugs("2.0", range(130, 136), "major"))
    assert (column("found_in_test")["2.0"], column("found_in_field")["2.0"]) == (2, 6)
    assert import_versions(cli, ["2.0", ""]).code == 0
    assert column("phase") == {"1.0": "shipped", "2.0": "testing"}
    assert (column("start_date")["2.0"], column("found")["2.0"]) == (day(50), 8)


def test_a_bug_that_is_moved_to_a_release_does_not_move_its_start(ok, cli):
    rows = [*settled("1.0", 0), *bugs("2.0", [120])]
    import_versions(cli, ["1.0", day(-5)], ["2.0", day(100)])
    import_bugs(ok, *rows)
    rows[0][2] = "2.0"
    import_bugs(ok, *rows)
    assert column("start_date")["2.0"] == day(100)


def test_check_judges_the_newest_in_test_and_says_what_has_shipped(ok, cli):
    config("target_intensity = 3")
    starts = {"1.0": 0, "2.0": 50, "3.0": 60, "1.0.1": 70}
    import_bugs(ok, *(row for name, start in starts.items() for row in settled(name, start)))
    assert set(column("phase").values()) == {None}
    import_versions(cli, ["1.0", day(45)], ["1.0.1", day(120)])
    assert [*column("phase").values()] == ["superseded", "testing", "testing", "shipped"]
    out = ok("check", "p").out
    assert out.startswith("p 3.0 is ready.")
    assert "Also in test: 2.0." in out
    assert f"has shipped, on {day(120)}" in ok("check", "p", "--release", "1.0.1").out

    config("target_intensity = 1e-6")
    assert cli("check", "p", "--release", "1.0.1").code == 3
    ok("refit")
    page = ok("report", "--release", "1.0.1").out
    assert "Release 1.0.1: Shipped" in page
    assert "sure enough to ship" not in page


def test_a_release_that_no_bug_names_still_supersedes(ok, cli):
    import_bugs(ok, *settled("1.0", 0), *settled("2.0", 100))
    import_versions(cli, ["1.1", day(60)])
    assert column("phase") == {"1.0": "superseded", "2.0": "testing"}
    assert column("found_in_test") == {"1.0": None, "2.0": 47}
    phases = query("tracker.db", "SELECT DISTINCT phase FROM v_bugs WHERE \"release\" = '1.0'")
    assert phases == [{"phase": None}]


def test_a_group_ships_with_its_first_final_version(ok, cli):
    config("group_pattern = '\\d+\\.\\d+'")
    import_bugs(ok, *settled("1.9.0", 0), *settled("2.0.0", 100))
    tags = {"1.9.0": 40, "2.0.0-nightly.1": 50, "2.0.0-rc1": 90, "2.0.0": 150, "2.0.1": 160}
    import_versions(cli, *([name, day(n)] for name, n in {**tags, "1.9.1": 170}.items()))
    assert column("start_date") == {"1.9": day(0), "2.0": day(90)}
    assert column("shipped_on") == {"1.9": day(40), "2.0": day(150)}
    assert column("phase") == {"1.9": "superseded", "2.0": "shipped"}
    for name in ("2.0.0-rc1", "2.0.1"):
        assert "Release 2.0: Shipped" in ok("report", "--release", name).out


def test_thin_patches_are_told_the_line_that_groups_them(ok):
    patches = [row for n in (1, 2, 3) for row in bugs(f"1.0.{n}", range(50 + n, 55 + n))]
    line = import_bugs(ok, *settled("1.0.0", 0), *patches).err.partition("config: ")[2]
    config(line)
    assert ok("refit").err == ""
    assert column("found") == {"1.0": 62}


def test_a_past_day_is_reported_as_it_was_known(ok, set_time):
    import_bugs(ok, *settled("1.0", 0))
    ok("releases", "edit", "p", "1.0", "--planned", day(220))
    set_time(f"{day(215)}T12:00Z")
    ok("releases", "edit", "p", "1.0", "--shipped", day(200))

    def release(*options):
        found = json.loads(ok("report", "--format", "json", *options).out)
        return found["projects"][0]["releases"][0]

    then, now = release("--as-of", day(212)), release()
    assert (then["phase"], then["planned_for"], then["shipped_on"]) == ("testing", day(220), None)
    assert (now["phase"], now["shipped_on"]) == ("shipped", day(200))
    assert [one["weekly_failures"][-1]["phase"] for one in (then, now)] == ["test", "field"]


def test_impossible_ship_dates_are_refused_and_nothing_is_stored(db, ok, cli):
    ok("import", dated_counts(("1", FALLING, day(0), day(30))))
    ok("releases", "edit", "p", "1", "--end", day(60))
    before = everything(db)

    def refit_with(entry):
        config(f'releases = [{{ name = "1", {entry} }}]')
        return cli("refit")

    for date_, cause in (day(211), "planned"), (day(61), "end"):
        for refused in (
            cli(
                "releases",
                "edit",
                "p",
                "1",
                "--shipped",
                date_,
                *["--reset", "end"] * (cause != "end"),
            ),
            cli("import", dated_counts(("1", SLOWER, day(0), date_))),
            import_versions(cli, ["1", date_]),
        ):
            assert (refused.code, cause in refused.err) == (2, True), refused.err
    assert cli("releases", "edit", "p", "1", "--end", day(20)).code == 2
    assert everything(db) == before

    # A refused config goes on record, so that no reader takes the old results for current.
    assert refit_with(f"shipped = {day(211)}").code == 2
    changed = {name for name, rows in everything(db).items() if rows != before[name]}
    assert changed == {"projects", "runs"}
    assert query(db, "SELECT verdict_code FROM v_releases") == [{"verdict_code": "awaiting refit"}]


def test_a_list_of_versions_dates_weekly_counts(ok):
    ok("import", write_counts("p.csv", {"1": FALLING}))
    ok(
        "import",
        write_rows("v.csv", "version,start,shipped", [["1", day(0), day(14)]]),
        "--project",
        "p",
    )
    assert column("found_in_test") == {"1": sum(FALLING[:2])}


def test_no_day_in_the_field_gives_no_removal_efficiency(ok):
    ok("import", dated_counts(("1", FALLING, day(0), day(56))))
    assert (column("found_in_field"), column("removal_efficiency")) == ({"1": 0}, {"1": None})


def test_a_bug_resolved_before_its_creation_gives_a_warning(ok):
    rows = settled("1.0", 0)
    rows[-1][-1] = day(-30)
    assert "resolved before they were created: 1.0-minor-46" in import_bugs(ok, *rows).err
    weeks = query("tracker.db", "SELECT closed, still_open FROM v_weekly_failures ORDER BY week")
    assert weeks[5] == {"closed": 1, "still_open": 0}
