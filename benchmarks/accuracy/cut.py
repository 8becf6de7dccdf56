"""A real bug list as it stood some weeks before one of its ship days, moved up to today.

Fix versions and priorities are final values, so a cut still has some hindsight.
"""

import csv
from datetime import date, timedelta
from pathlib import Path
from typing import NamedTuple

DATA = Path(__file__).resolve().parents[3] / "shared/data"


class Cut(NamedTuple):
    """Two files to import, and the day on which the list was exported."""

    bugs: Path
    versions: Path
    exported_on: date


def bug_lists(data: Path = DATA) -> dict[str, Path]:
    """The lists of projects as they really are, and the two others that have closing dates."""
    names = [row["project"] for row in _rows(data / "projects/index.csv")]
    lists = {name: data / f"projects/{name}.csv" for name in names}
    return lists | {name: data / f"bugs/{name}.csv" for name in ("eucalyptus", "vue")}


def versions_of(bugs: Path) -> Path:
    return next(bugs.parent.glob(f"{bugs.stem}.*.csv"))


def ship_days(bugs: Path) -> dict[str, date]:
    rows = (list(row.values()) for row in _rows(versions_of(bugs)))
    return {name: date.fromisoformat(day) for name, day, *_ in rows if day}


def cut(bugs: Path, release: str, folder: Path, today: date, on: date | None = None) -> Cut:
    """The list `on` a day, by default three weeks before the release shipped, as then planned."""
    shipped = ship_days(bugs)
    on = on or shipped[release] - timedelta(weeks=3)
    shift = timedelta(weeks=(today - on).days // 7)

    def moved(time: str) -> str:
        return time and f"{date.fromisoformat(time[:10]) + shift}{time[10:]}"

    rows = [row for row in _rows(bugs) if row["created"][:10] < str(on)]
    for row in rows:
        if row["resolved"][:10] >= str(on):
            row.update({key: "" for key in ("resolved", "resolution") if key in row})
            row.update({"status": "Open"} if "status" in row else {})
        row.update(created=moved(row["created"]), resolved=moved(row["resolved"]))
    versions = [
        {"version": name, "shipped": day + shift, "planned": ""}
        for name, day in shipped.items()
        if day < on
    ]
    versions.append({"version": release, "shipped": "", "planned": shipped[release] + shift})
    files = folder / bugs.name, folder / f"{bugs.stem}.versions.csv"
    for path, table in zip(files, (rows, versions), strict=True):
        with path.open("w", newline="", encoding="utf-8") as file:
            writer = csv.DictWriter(file, list(table[0]))
            writer.writeheader()
            writer.writerows(table)
    return Cut(*files, on + shift)


def _rows(path: Path) -> list[dict[str, str]]:
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))
