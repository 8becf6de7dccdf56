"""Invent the bugs and ship days of the till in docs/meeting.md. None of it is real.

Run as `python docs/examples/till/invent.py`.
"""

import csv
from collections.abc import Iterable, Iterator
from datetime import date, timedelta
from pathlib import Path
from random import Random

SEED = 7
FIRST_DAY, EXPORT_DAY = date(2023, 10, 2), date(2025, 3, 3)
HEADER = ("id", "created", "resolved", "status", "severity", "component", "fix_version")
# A release ships every ten weeks. The bugs name no affected version.
SHIPPED = {f"3.{minor}": date(2023, 11, 20) + timedelta(weeks=10 * minor) for minor in range(7)}
PLANNED = {"3.7": date(2025, 3, 24), "3.8": date(2025, 6, 2)}
BUGS_A_WEEK = 4
# From this day, a rewrite of the payments brings so many more bugs a week.
REWRITE, MORE_A_WEEK = date(2025, 1, 27), 6
MEAN_DAYS_TO_RESOLVE = 7
SEVERITIES = {"Blocker": 2, "Critical": 6, "Major": 40, "Minor": 52}
COMPONENTS = ("payments", "receipts", "scanner", "stock")
# The open bugs that the meeting talks about: created, severity, component, plan, title, assignee.
DISCUSSED = (
    (date(2024, 5, 14), "Critical", "stock", "", "Stocktaking hangs above 50,000 items", "Noor"),
    (date(2025, 2, 4), "Critical", "scanner", "3.8", "Worn barcodes scan twice", "Noor"),
    (date(2025, 2, 11), "Major", "receipts", "3.7", "The receipt omits the tip", "Ines"),
    (date(2025, 2, 20), "Critical", "payments", "", "The old card reader times out", "Ravi"),
    (date(2025, 2, 27), "Blocker", "payments", "", "A split payment is charged twice", "Ravi"),
)

Row = tuple[object, ...]


def arrivals(random: Random, since: date, a_week: float) -> Iterator[date]:
    days = random.expovariate(a_week / 7)
    while (day := since + timedelta(int(days))) < EXPORT_DAY:
        yield day
        days += random.expovariate(a_week / 7)


def bugs(random: Random) -> Iterator[Row]:
    usual = [(day, random.choice(COMPONENTS)) for day in arrivals(random, FIRST_DAY, BUGS_A_WEEK)]
    extra = [(day, "payments") for day in arrivals(random, REWRITE, MORE_A_WEEK)]
    for created, component in (*usual, *extra):
        resolved = created + timedelta(int(random.expovariate(1 / MEAN_DAYS_TO_RESOLVE)))
        [severity] = random.choices(list(SEVERITIES), list(SEVERITIES.values()))
        if resolved < EXPORT_DAY:
            yield created, resolved, "Fixed", severity, component, "", "", ""
        else:
            yield created, "", "Open", "Minor", component, "", "", ""
    for created, *fields in DISCUSSED:
        yield created, "", "Open", *fields


def write(path: Path, header: Row, rows: Iterable[Row]) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows([header, *rows])


def write_exports(folder: Path) -> None:
    ordered = sorted(bugs(Random(SEED)), key=lambda bug: str(bug[0]))
    rows = ((f"TILL-{number}", *bug) for number, bug in enumerate(ordered, 1))
    write(folder / "bugs.csv", (*HEADER, "title", "assignee"), rows)
    past = ((name, "", day) for name, day in SHIPPED.items())
    coming = ((name, day, "") for name, day in PLANNED.items())
    write(folder / "versions.csv", ("version", "planned", "shipped"), (*past, *coming))


if __name__ == "__main__":
    write_exports(Path(__file__).parent)
