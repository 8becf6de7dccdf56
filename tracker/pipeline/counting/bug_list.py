"""A project's known bugs: merging new records in, and storing what changed."""

import json
from collections import ChainMap
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from functools import cache
from operator import attrgetter
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import Connection

from tracker.errors import InputError
from tracker.pipeline.counting.bug_table import (
    OWN_TEXTS,
    OWN_TIMES,
    BugTable,
    Traits,
    as_datetime,
    as_datetimes,
    differ,
    objects,
)
from tracker.pipeline.counting.tally import Before, Tally
from tracker.sources.exports.review import ZONE_SLACK
from tracker.sources.records import COPY_MARK, MADE_UP_ID, Bug, BugExport
from tracker.store.bulk import batches
from tracker.store.queries.bugs import read_bug_columns, write_bugs

# What a stored bug has beyond its record.
_PLACEMENT = ("exported_until", "release_id", "reason", "counted_on", "renewed_at")
_TIMES = (*OWN_TIMES, "exported_until", "counted_on", "renewed_at")


class BugList:
    """`bugs` has the records that were added, in front of the stored ones.

    With `newest`, it holds only so many live records, for a look that changes nothing.
    """

    def __init__(self, connection: Connection, project_id: int, newest: int | None = None) -> None:
        self._project_id = project_id
        self.stored, self._placements = _load(connection, project_id, newest)
        self.bugs = ChainMap[str, Bug]({}, cast(dict[str, Bug], self.stored))
        ends = self._placements["exported_until"]
        exported = ~np.isnat(ends)
        times, which = np.unique(ends[exported], return_inverse=True)
        self._placements["exported_until"] = ends = np.full(len(ends), None)
        ends[exported] = objects(map(as_datetime, times))[which]
        self.exported_until: dict[str, datetime] = dict(
            zip(self.stored.id[exported], ends[exported], strict=True)
        )

    def table(self) -> BugTable:
        """All of `bugs`. The stored ones keep their rows."""
        return self.stored.updated(self.bugs.maps[0].values())

    def add_synced(self, bugs: Iterable[Bug]) -> None:
        self.bugs.update({bug.id: bug for bug in bugs})
        self.exported_until.clear()

    def add_export(self, export: BugExport, *, overwrite: bool = False) -> int:
        """Take the export's records, except where a later export has given a newer one.

        Gives the number of records that differ from those that were kept.
        """
        if not overwrite:
            self._refuse_reused_ids(export)
        corrected, kept = self._corrected_ends(export), 0
        records = export.bugs if overwrite else self._completed(export)
        for bug in records:
            end = self.exported_until.get(bug.id, export.known_until)
            if overwrite or end <= export.known_until or end in corrected:
                self.bugs[bug.id], self.exported_until[bug.id] = bug, export.known_until
            else:
                kept += bug != self.bugs[bug.id]
        self._drop_spare_copies(records)
        return kept

    def _completed(self, export: BugExport) -> list[Bug]:
        """Its records, with what is stored of the fields for which it has no column."""
        stored = self.stored
        lost = [name for name in export.lacks if any(map(attrgetter(name), stored.traits))]

        def completed(bug: Bug) -> Bug:
            known = stored.get(bug.id)
            kept = {name: getattr(bug, name) or getattr(known, name) for name in lost if known}
            return replace(bug, **kept)

        return [*map(completed, export.bugs)] if lost else export.bugs

    def _drop_spare_copies(self, records: Sequence[Bug]) -> None:
        """Where a row now stands for fewer failures than it did."""
        if copies := [key for key in self.bugs if COPY_MARK in key]:
            taken = {bug.id for bug in records if self.bugs[bug.id] is bug}
            ids = {bug.id for bug in records}
            self.mark_deleted(
                key for key in copies if key not in ids and key.rpartition(COPY_MARK)[0] in taken
            )

    def _corrected_ends(self, export: BugExport) -> set[datetime]:
        """The ends of stored exports that only seem later, by a date that this one puts right.

        An export that is really older would lack the bug whose creation ends the later one.
        """
        ids = {bug.id for bug in export.bugs}
        ends = self.exported_until.items()
        by_creation = {end for key, end in ends if self.bugs[key].created_at == end}
        return by_creation - {end for key, end in ends if key not in ids}

    def _refuse_reused_ids(self, export: BugExport) -> None:
        """Lists that are each numbered from 1 would overwrite each other."""
        shared = [bug for bug in export.bugs if bug.id in self.exported_until]
        others = [
            bug for bug in shared if abs(bug.created_at - self.bugs[bug.id].created_at) > ZONE_SLACK
        ]
        if len(others) > max(len(shared) // 2, 1):
            raise InputError(
                f"{len(others):,} ids, such as {others[0].id!r}, are known from another file with "
                "other creation dates. Give each bug an id of its own. If the earlier dates were "
                "misread, remove the project with `tracker projects remove` and import again."
            )

    def mark_deleted(self, ids: Iterable[str]) -> None:
        """One that was open stays so until `accept_losses`, unless its id was only made up."""
        for key in ids:
            is_open = (
                None if key.startswith(MADE_UP_ID) or COPY_MARK in key else self.bugs[key].is_open
            )
            self.bugs[key] = replace(self.bugs[key], deleted=True, is_open=is_open)

    def accept_losses(self) -> None:
        """Stop holding the gate for the bugs that left the source while they were open."""
        table = self.table()
        for key in table.id[table.mask(lambda bug: bug.deleted and bug.is_open)]:
            self.bugs[key] = replace(self.bugs[key], is_open=None)

    def table_to_keep(self, *, titles: bool) -> BugTable:
        """As `table`, with titles and assignees only if wanted, and only of open bugs."""
        table = self.table()
        kept = table.mask(lambda bug: titles and bug.is_open and not bug.deleted)
        title, assignee = (
            np.where(kept, one, np.array(None)) for one in (table.title, table.assignee)
        )
        return replace(table, title=title, assignee=assignee)

    @property
    def before(self) -> Before:
        return Before(self.stored.sort, self._placements["renewed_at"])

    def live(self) -> set[str]:
        stored, added = self.stored, self.bugs.maps[0]
        live = set(stored.id[stored.where(stored.rows, lambda bug: not bug.deleted)])
        return (live - added.keys()) | {key for key, bug in added.items() if not bug.deleted}

    def stored_as_counted(self) -> set[str]:
        return set(self.stored.id[self._placements["release_id"].astype(bool)])

    def stored_releases(self, names: Mapping[int | None, str]) -> dict[str, str]:
        """By bug: the release that counts it in the database."""
        ids = zip(self.stored, self._placements["release_id"].tolist(), strict=True)
        return {key: names[release] for key, release in ids if release in names}

    def save(self, connection: Connection, tally: Tally, release_ids: Mapping[str, int]) -> int:
        """Store the bugs that are new, changed or judged otherwise. Gives how many."""
        table, before = tally.as_reported, len(self.stored)
        placements: dict[str, NDArray[Any]] = {
            "exported_until": objects(map(self.exported_until.get, table)),
            "release_id": np.full(len(table), None),
            "reason": np.full(len(table), None),
            "counted_on": tally.days.astype("M8[us]"),
            "renewed_at": tally.renewed_at,
        }
        for name, release in tally.releases.items():
            placements["release_id"][release.rows] = release_ids[name]
        for reason, rows in tally.reasons.items():
            placements["reason"][rows], placements["counted_on"][rows] = reason.value, "NaT"
        changed = table.differs_from(self.stored)
        for name, stored in self._placements.items():
            changed[:before] |= differ(placements[name][:before], stored)
        placements["counted_on"] = placements["counted_on"].astype("M8[D]")
        for batch in batches(np.flatnonzero(changed).tolist()):
            rows = np.array(batch)
            columns = {name: column[rows].tolist() for name, column in placements.items()}
            columns["renewed_at"] = as_datetimes(tally.renewed_at[rows])
            replacing = table.id[rows[rows < before]].tolist()
            write_bugs(connection, self._project_id, table.columns(rows) | columns, replacing)
        return int(changed.sum())


def _load(
    connection: Connection, project_id: int, newest: int | None
) -> tuple[BugTable, dict[str, NDArray[Any]]]:
    places: dict[Traits, int] = {}

    @cache
    def listed(stored: str | None) -> tuple[str, ...]:
        return tuple(json.loads(stored or "null") or ())

    @cache
    def place_of(*stored: Any) -> int:
        raw = dict(zip(Traits._fields, stored, strict=True))
        raw |= {name: listed(raw[name]) for name in ("versions", "labels", "fix_versions")}
        raw["categorised"] = bool(raw["categorised"])
        raw |= {name: bool(raw[name]) for name in ("deleted", "is_open") if raw[name] is not None}
        traits = Traits(**raw)
        return places.setdefault(traits, len(places))

    def array(name: str, values: Sequence[Any]) -> NDArray[Any]:
        if values.count(None) == len(values):  # As titles and renewals mostly are.
            return (
                np.full(len(values), "NaT", "M8[us]")
                if name in _TIMES
                else np.full(len(values), None)
            )
        if name not in _TIMES:
            return objects(values)
        # NumPy reads this twenty times as fast as None.
        return np.array(["NaT" if value is None else value for value in values], "M8[us]")

    own = (*OWN_TEXTS, *OWN_TIMES, *_PLACEMENT)
    sorts: list[int] = []
    parts = {name: [array(name, ())] for name in own}
    for some in read_bug_columns(connection, project_id, [*Traits._fields, *own], newest):
        sorts += map(place_of, *(some[name] for name in Traits._fields))
        for name in own:
            parts[name].append(array(name, some[name]))
    columns = {name: np.concatenate(parts[name]) for name in own}
    placements = {name: columns.pop(name) for name in _PLACEMENT}
    return BugTable(list(places), np.array(sorts, np.int64), **columns), placements
