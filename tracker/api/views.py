"""The stored results, as DataFrames whose types are the same on both databases."""

import json
import os
from pathlib import Path
from typing import Any

import pandas as pd

from tracker.api.arguments import in_python_terms
from tracker.config.location import DEFAULT_DB, config_path, database_of
from tracker.errors import InputError
from tracker.pipeline.lookup import unknown
from tracker.store.database import open_database
from tracker.store.queries.listing import count_rows, view_rows
from tracker.store.views import ViewColumn
from tracker.web.rows import LISTS

_VIEWS = {listing.view.name: listing for listing in LISTS.values()}


def read(
    view: str,
    db: str | os.PathLike[str] | None = None,
    *,
    project: str | None = None,
    release: str | None = None,
) -> pd.DataFrame:
    """The rows of a view, such as "v_releases", of all projects or of one.

    `db` is a SQLite path or a PostgreSQL URL; by default the one that the commands would use.
    """
    listing = _VIEWS.get(f"v_{str(view).removeprefix('v_').replace('-', '_')}")
    if listing is None:
        raise InputError(f"view is {view!r}. Choose from {', '.join(sorted(_VIEWS))}.")
    name, columns = listing.view.name, listing.view.columns
    filters = {"project": project, "release": release}
    for key, value in filters.items():
        if value is not None and not isinstance(value, str):
            raise InputError(f"{key} must be a name in quotes, not {value!r}.")
    if release is not None and "release" not in columns:
        raise InputError(f"{name} has no release column. Drop release.")
    with in_python_terms(), open_database(_location(db)) as database, database.read() as connection:
        if project is not None:
            # Through a view, since an analyst's role can read nothing else.
            names = [row["project"] for row in view_rows(connection, "v_projects", ["project"], {})]
            if project not in names:
                raise unknown("project", project, names)
        rows = view_rows(connection, name, columns, filters, order=listing.order)
        known = (count_rows(connection, one, filters) for one in ("v_releases", "v_readiness"))
        if release is not None and not rows and not any(known):
            raise InputError(f'release {release!r} is not stored. `read("v_releases")` lists them.')
    return pd.DataFrame({key: _typed([row[key] for row in rows], columns[key]) for key in columns})


def _location(db: object) -> str:
    if db is None:
        named = os.environ.get("TRACKER_CONFIG")
        config = config_path(Path(named) if named else None)
        return os.environ.get("TRACKER_DB") or (config and database_of(config)) or DEFAULT_DB
    if not isinstance(db, str | os.PathLike):
        raise InputError(f"db must be a path or a URL, not {type(db).__name__}.")
    return str(os.fspath(db))


def _typed(values: list[Any], column: ViewColumn) -> "pd.Series[Any]":
    cells = pd.Series(values, dtype=object)
    match column.type:
        case "int":
            return cells.astype("Int64" if column.null_when else "int64")
        case "float":
            return cells.astype("float64")
        case "flag":
            return cells.astype("boolean" if column.null_when else "bool")
        case "date" | "time":
            return pd.to_datetime(cells, format="ISO8601", utc=column.type == "time").dt.as_unit(
                "us"
            )
        case "list":
            return cells.map(json.loads, na_action="ignore")
    return cells.infer_objects()
