"""The public releases in `shared/data`, as the product reads them."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from tracker.growth.forecast import DatedCounts
from tracker.growth.series import Counts
from tracker.pipeline.analysis.unstored import file_projects
from tracker.pipeline.project import OpenProject
from tracker.pipeline.refit.outlooks import dated_counts

DATA = Path(__file__).resolve().parents[3] / "shared/data"
# Copies of other series, or with one failure to a row.
_NO_NEW_COUNTS = ("sfrat_DATA2", "sfrat_DATA8", "sfrat_DATA12", "sfrat_DATA13", "sfrat_S2FC")

Projects = dict[str, list[DatedCounts]]


def opened(data: Path, name: str) -> dict[str, OpenProject]:
    """With the ship dates, where these stand in a file of their own."""
    path, dates = data / f"{name}.csv", data / f"{name}.shipped.csv"
    if not dates.exists():
        return file_projects(path)
    weeks, shipped = (pd.read_csv(one, dtype=str) for one in (path, dates))
    with TemporaryDirectory() as folder:
        joined = Path(folder, path.name)
        weeks.merge(shipped.drop(columns="source"), how="left").to_csv(joined, index=False)
        return file_projects(joined)


def projects(data: Path, name: str) -> Projects:
    found = opened(data, name)
    return {name: [*map(dated_counts, found[name].history().releases)] for name in found}


def without_ship_dates(given: Projects) -> Projects:
    return {
        name: [replace(one, shipped=None, superseded=None) for one in releases]
        for name, releases in given.items()
    }


def each_alone(given: Projects) -> Projects:
    """Every release as the first of a project."""
    return {
        f"{name} {place}": [replace(release, superseded=None, next_start=None)]
        for name, releases in given.items()
        for place, release in enumerate(releases)
    }


def classic(data: Path) -> Projects:
    """The classic test phases, whose days are pooled into weeks or, if very many, fortnights."""

    def each() -> Iterator[tuple[str, list[DatedCounts]]]:
        index = pd.read_csv(data / "classic/index.csv")
        for name, file in index[index["kind"] == "counts"][["name", "file"]].to_numpy():
            days = pd.read_csv(data / "classic" / file)["failures"].to_numpy()
            pooled = 1 if len(days) <= 50 else 5 if len(days) <= 300 else 14
            weeks = days[: len(days) // pooled * pooled].reshape(-1, pooled).sum(axis=1)
            if name not in _NO_NEW_COUNTS:
                yield f"classic-{name}", [DatedCounts(Counts(np.arange(len(weeks)) + 1.0, weeks))]

    return dict(each())
