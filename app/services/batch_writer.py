"""Stores parsed tables of any kinds in one transaction: all of them or none."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from sqlalchemy import Connection

from app.db import records
from app.db.upsert import PREVIEWED, Broken, Upserted, relink, upsert
from app.errors import FAULTS_SHOWN, Faults, shown
from app.files.formats.sheets import cell_text
from app.files.importer.tables import Table
from app.kinds.catalogue import MAINTENANCE_GROUPS, OBJECTS, REPLACEMENTS, TYPE_CODES
from app.kinds.documents import FAULT_TREES
from app.kinds.fields import LONGEST_TEXT, OMITTED, Kind, loose_key, match_key, record_id
from app.kinds.registry import ALL_KINDS
from app.services.batch_warnings import cautions, refuse_other_events
from app.services.documents import checked_references, document_of
from app.services.history import as_listed
from app.services.references import Spellings, not_found, resolve_references, unknown_in_event
from app.services.row_identity import identify
from app.stats.fault_trees.definition import Tree
from app.stats.results import AnalysisError, Notice
from app.text import counted, some_of
from app.warning_codes import WarningCode

CREATABLE = (OBJECTS.name, MAINTENANCE_GROUPS.name, TYPE_CODES.name)


@dataclass(frozen=True, kw_only=True)
class Stored:
    created: int
    updated: int
    unchanged: int
    warnings: list[Notice]


@dataclass(frozen=True)
class RowChange:
    """`before` and `after` have the key, and the fields that differ."""

    kind: str
    sheet: str | None
    row: int
    action: Literal["create", "update"]
    before: dict[str, Any] | None
    after: dict[str, Any]


def tree_of(record: Mapping[Any, Any]) -> Tree:
    return document_of(Tree, record)


@dataclass
class Writer:
    """Faults are only gathered, so that one answer can name those of every table. The caller raises them."""

    connection: Connection
    author: str | None
    faults: Faults
    create_missing: bool = False
    created_missing: dict[str, list[str]] = field(default_factory=dict)
    changes: list[RowChange] = field(default_factory=list)
    overwrite: bool = False
    _events: dict[str, tuple[Any, ...]] | None = None

    def store_all(self, tables: Sequence[Table]) -> list[tuple[Table, Stored]]:
        in_order = sorted(tables, key=lambda table: list(ALL_KINDS).index(table.kind.name))
        self._events = {} if sum(table.kind.is_log for table in tables) > 1 else None
        return [(table, self.store(table)) for table in in_order]

    def store(self, table: Table) -> Stored:
        kind = table.kind
        resolve_references(
            self.connection, table, self.faults, self._create if self.create_missing else None, CREATABLE
        )
        if table.from_file:
            identify(self.connection, table, self.faults, self.overwrite)
        if kind.is_log and self._events is not None:
            self._check_against_other_tables(table, self._events)
        keys = _merge_repeats(table, self.faults)
        if not keys:
            return Stored(created=0, updated=0, unchanged=0, warnings=table.warnings)
        done = self._upsert(kind, keys, table.columns, table.from_file)
        if not self.overwrite and not self.faults.total:
            refuse_other_events(table, done)
        table.warnings += cautions(table, done)
        for broken in done.broken:
            self._report(table, broken)
        self._preview(table, done)
        if kind is TYPE_CODES:
            stored = records.with_keys(self.connection, kind, keys)
            relink(self.connection, kind, {one["code"]: one["maintenance_groups"] for one in stored})
        elif kind is REPLACEMENTS and "type_codes" in table.columns:
            stored = records.with_keys(self.connection, kind, keys)
            relink(self.connection, kind, {one["id"]: one["type_codes"] for one in stored})
        elif not kind.tabular:
            self._check_documents(table, keys)
        return Stored(created=done.created, updated=done.updated, unchanged=done.unchanged, warnings=table.warnings)

    def _check_against_other_tables(self, table: Table, events: dict[str, tuple[Any, ...]]) -> None:
        """One sheet or file of a batch may not overwrite a failure of another."""
        if not {"object", "detected_at"} <= table.columns.keys():
            return
        keys = list(map(match_key, table.columns["number"]))
        own = list(zip(table.columns["object"], table.columns["detected_at"], strict=True))
        clashes = [place for place, key in enumerate(keys) if events.get(key, own[place]) != own[place]]
        message = "stands for another object or time in an earlier sheet or file"
        table.report(self.faults, clashes, lambda place: ("number", table.columns["number"][place], message))
        events.update(zip(keys, own, strict=True))

    def _upsert(
        self, kind: Kind, keys: list[str], columns: Mapping[str, Sequence[Any]], from_file: bool = False
    ) -> Upserted:
        # A code of punctuation alone has no loose key; a space stands in for it and matches nothing.
        loose = {"loose_key": [loose_key(code) or " " for code in columns["code"]]} if kind is OBJECTS else {}
        return upsert(self.connection, kind, {"match_key": keys, **columns, **loose}, self.author, from_file)

    def _create(self, kind: Kind, typed: Sequence[str], source: Table) -> None:
        codes: dict[str, str] = {}
        for code in typed:
            codes.setdefault(match_key(code), code)
        columns: dict[str, list[Any]] = {"code": list(codes.values())}
        if kind is OBJECTS and "maintenance_group" in source.columns:
            known = set(records.stored_codes(self.connection, MAINTENANCE_GROUPS).values())
            groups = defaultdict(set)
            for code, group in set(zip(source.columns["object"], source.columns["maintenance_group"], strict=True)):
                groups[match_key(code)].update({group} & known)
            columns["maintenance_group"] = [groups[key].pop() if len(groups[key]) == 1 else None for key in codes]
        self._upsert(kind, list(codes), columns)
        self.created_missing.setdefault(kind.name, []).extend(codes.values())

    def _report(self, table: Table, broken: Broken) -> None:
        def describe(index: int) -> tuple[str, Any, str]:
            if broken.earlier is None and table.from_file and broken.field not in table.columns:
                return broken.field, None, f"is required for a new record; name its column: Header={broken.field}"
            if broken.earlier is None:
                return broken.field, None, "is required for a new record"
            later, earlier = (
                table.columns[name][index] if name in table.columns else OMITTED
                for name in (broken.field, broken.earlier)
            )
            if later is OMITTED:
                return broken.earlier, earlier, f"is after the stored {broken.field}"
            if earlier is OMITTED:
                return broken.field, later, f"is before the stored {broken.earlier}"
            if table.kind.by_name[broken.field].required:
                return broken.earlier, earlier, f"is after {broken.field} ({later})"
            return broken.field, later, f"is before {broken.earlier} ({earlier})"

        table.report(self.faults, broken.places, describe)

    def _preview(self, table: Table, done: Upserted) -> None:
        kind = table.kind
        for place, stored, new in done.preview[: PREVIEWED - len(self.changes)]:
            before, after = as_listed(kind, stored or {}), as_listed(kind, new)
            names = [name for name in after if kind.by_name[name].key or before.get(name) != after[name]]
            old = {name: before[name] for name in names} if before else None
            action: Literal["create", "update"] = "update" if before else "create"
            self.changes.append(
                RowChange(kind.name, table.sheet, table.rows[place], action, old, {name: after[name] for name in names})
            )

    def _check_documents(self, table: Table, keys: list[str]) -> None:
        """After the merge, because a row may bring only a part and rely on the stored rest."""
        kind, problems = table.kind, {}
        links: dict[Kind, dict[str, list[str]]] = defaultdict(dict)
        for record in records.with_keys(self.connection, kind, keys):
            try:
                for target, codes in checked_references(kind, record).items():
                    links[target][record["code"]] = self._stored_codes(kind, target, codes)
            except AnalysisError as error:
                problems[keys.index(match_key(record["code"]))] = str(error).rstrip(".")
        place = "gates" if kind is FAULT_TREES else None
        table.report(self.faults, sorted(problems), lambda index: (place, None, problems[index]))
        for target, own in links.items():
            relink(self.connection, kind, own, target)

    def _stored_codes(self, kind: Kind, target: Kind, codes: list[str]) -> list[str]:
        found = Spellings(self.connection, target, codes)
        if found.unknown and kind is FAULT_TREES:
            raise AnalysisError(unknown_in_event(self.connection, found.unknown[0]))
        if found.unknown:
            raise AnalysisError(str(not_found(self.connection, target, found.unknown[0])))
        return list(found.stored.values())


def _merge_repeats(table: Table, faults: Faults) -> list[str]:
    """Leaves one row for each key, in place, and returns the keys."""
    parts = [table.columns[one.name] for one in table.kind.keys]
    keys = list(map(record_id, zip(*parts, strict=True)) if table.kind.has_id else map(match_key, parts[0]))
    if len(set(keys)) == len(keys):
        return keys
    values = [(name, cells) for name, cells in table.columns.items() if not table.kind.by_name[name].key]
    adding_up = table.from_file and any(table.kind.by_name[name].adds_up for name, _ in values)
    firsts: dict[str, int] = {}
    conflicts: dict[int, tuple[str | None, Any, str]] = {}
    conflicting = []
    for index, key in enumerate(keys):
        first = firsts.setdefault(key, index)
        for name, cells in values if first != index else ():
            if cells[first] is OMITTED:
                cells[first] = cells[index]
            elif table.from_file and table.kind.by_name[name].adds_up and cells[index] is not OMITTED:
                # An empty list stands for all.
                cells[first] = cells[first] and cells[index] and tuple(dict.fromkeys(cells[first] + cells[index]))
            elif adding_up and name == "description":
                texts = [*(cells[first] or "").split("\n"), cell_text(cells[index])]
                cells[first] = "\n".join(dict.fromkeys(filter(None, texts)))[:LONGEST_TEXT] or None
            elif cells[index] is not OMITTED and cells[index] != cells[first]:
                conflicting.append(index)
                if len(conflicts) < FAULTS_SHOWN:
                    same = " and ".join(one.name for one in table.kind.keys)
                    other = shown(cells[first]) or ""
                    message = f"differs from row {table.rows[first]}, which has the same {same} and '{other}'"
                    conflicts[index] = name, cells[index], message
                break
    table.report(faults, conflicting, conflicts.__getitem__)
    repeats = set(range(len(keys))).difference(firsts.values())
    rows = some_of([str(table.rows[index]) for index in sorted(repeats)])
    message = f"{counted(len(repeats), 'row')} of {table.kind.name} repeated an earlier one and counted once: {rows}."
    if adding_up:
        message = f"{counted(len(repeats), 'row')} of {table.kind.name} added to an earlier one with its key: {rows}."
    table.warnings.append(Notice(WarningCode.REPEATED_ROWS, message))
    table.drop(repeats)
    return list(firsts)
