"""Stores parsed tables of any kinds in one transaction: all of them or none."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any, Literal

from sqlalchemy import Connection

from app.db import records
from app.db.upsert import MAX_PREVIEWED, Broken, Upserted, relink, upsert
from app.errors import Faults
from app.files.importer.tables import Table
from app.kinds.catalogue import MAINTENANCE_GROUPS, OBJECTS
from app.kinds.codes import loose_key, match_key
from app.kinds.documents import FAULT_TREES
from app.kinds.fields import LOG_NUMBER, OMITTED, Kind
from app.kinds.registry import ALL_KINDS, CREATABLE_KINDS
from app.services.batch_warnings import refuse_reused_numbers, warnings_about_batch
from app.services.documents import checked_references
from app.services.history import as_listed
from app.services.references import Spellings, not_found, resolve_references, unknown_type_code_message
from app.services.repeated_rows import merge_repeated_rows
from app.services.row_identity import identify_rows
from app.stats.results import AnalysisError, Notice

# The names of the kinds of which `create_missing` adds a record when a row refers to an unknown code.
CREATABLE = tuple(kind.name for kind in CREATABLE_KINDS)
# A code of punctuation alone has no loose key. A space stands in for it, since that matches nothing.
_NO_LOOSE_KEY = " "


@dataclass(frozen=True, kw_only=True)
class Stored:
    """The numbers of records that were created, updated and left unchanged."""

    created: int
    updated: int
    unchanged: int
    warnings: list[Notice]


@dataclass(frozen=True)
class RowChange:
    """What one row changes. `before` and `after` hold the record's key and the fields that differ."""

    kind: str
    sheet: str | None
    row: int
    action: Literal["create", "update"]
    before: dict[str, Any] | None
    after: dict[str, Any]


@dataclass
class BatchWriter:
    """Writes tables within the caller's transaction.

    Faults are only collected, so that one answer can name those of every table. The caller must raise them before the
    transaction ends, which rolls it back.

    Attributes:
        author: The name under which changes enter the history.
        create_missing: Whether a reference to an unknown code of a `CREATABLE` kind adds that record.
        created_missing: The codes that were added in that way, by kind.
        changes: The first rows that changed something, as a preview.
        overwrite: Whether a log may give stored numbers to other events.
        _events: The object and time of each log number in the batch so far. None unless it has several logs.
    """

    connection: Connection
    author: str | None
    faults: Faults
    create_missing: bool = False
    created_missing: dict[str, list[str]] = field(default_factory=dict)
    changes: list[RowChange] = field(default_factory=list)
    overwrite: bool = False
    _events: dict[str, tuple[Any, ...]] | None = None

    def store_all(self, tables: Sequence[Table]) -> list[tuple[Table, Stored]]:
        """Store each table after those that it may refer to, and return them in that order with their counts."""
        storing_order = list(ALL_KINDS)
        ordered_tables = sorted(tables, key=lambda table: storing_order.index(table.kind.name))
        has_several_logs = sum(table.kind.is_log for table in tables) > 1
        self._events = {} if has_several_logs else None
        return [(table, self.store(table)) for table in ordered_tables]

    def store(self, table: Table) -> Stored:
        """Store one table. It is changed in place: codes get their stored spelling, and faulty rows are dropped."""
        keys = self._prepare_rows(table)
        if not keys:
            return Stored(created=0, updated=0, unchanged=0, warnings=table.warnings)

        upserted = self._upsert(table.kind, keys, table.columns, table.from_file)
        if not self.overwrite and not self.faults.total:
            refuse_reused_numbers(table, upserted)
        table.warnings += warnings_about_batch(table, upserted)
        for broken in upserted.broken:
            table.report(self.faults, broken.places, partial(_describe_broken_rule, table, broken))
        self._add_to_preview(table, upserted)

        if table.kind.tabular:
            self._relink_lists(table, keys)
        else:
            self._check_and_relink_documents(table, keys)
        return Stored(
            created=upserted.created, updated=upserted.updated, unchanged=upserted.unchanged, warnings=table.warnings
        )

    def _prepare_rows(self, table: Table) -> list[str]:
        """Settle what each row refers to and which record it is. Return the match keys of the rows that are left."""
        create = self._create_missing_records if self.create_missing else None
        resolve_references(self.connection, table, self.faults, create, CREATABLE)
        if table.from_file:
            identify_rows(self.connection, table, self.faults, self.overwrite)
        if table.kind.is_log and self._events is not None:
            self._check_against_earlier_logs(table, self._events)
        return merge_repeated_rows(table, self.faults)

    def _check_against_earlier_logs(self, table: Table, earlier_events: dict[str, tuple[Any, ...]]) -> None:
        """Report the rows that would overwrite a failure from another sheet or file of the same batch."""
        if "object" not in table.columns or "detected_at" not in table.columns:
            return
        numbers = table.columns[LOG_NUMBER]
        keys = list(map(match_key, numbers))
        events = list(zip(table.columns["object"], table.columns["detected_at"], strict=True))
        clashes = [
            index for index, key in enumerate(keys) if key in earlier_events and earlier_events[key] != events[index]
        ]
        message = "stands for another object or time in an earlier sheet or file"
        table.report(self.faults, clashes, lambda index: (LOG_NUMBER, numbers[index], message))
        earlier_events.update(zip(keys, events, strict=True))

    def _upsert(
        self, kind: Kind, keys: list[str], columns: Mapping[str, Sequence[Any]], from_file: bool = False
    ) -> Upserted:
        """Upsert the columns together with the keys by which the records are looked up."""
        with_keys = {"match_key": keys, **columns}
        if kind is OBJECTS:
            with_keys["loose_key"] = [loose_key(code) or _NO_LOOSE_KEY for code in columns["code"]]
        return upsert(self.connection, kind, with_keys, self.author, from_file)

    def _create_missing_records(self, kind: Kind, codes: Sequence[str], referring_table: Table) -> None:
        """Add a record for each code, in the spelling in which it comes first."""
        code_by_key: dict[str, str] = {}
        for code in codes:
            code_by_key.setdefault(match_key(code), code)
        keys = list(code_by_key)
        columns: dict[str, list[Any]] = {"code": list(code_by_key.values())}
        if kind is OBJECTS and "maintenance_group" in referring_table.columns:
            columns["maintenance_group"] = self._groups_of_new_objects(keys, referring_table)
        self._upsert(kind, keys, columns)
        self.created_missing.setdefault(kind.name, []).extend(code_by_key.values())

    def _groups_of_new_objects(self, object_keys: Iterable[str], table: Table) -> list[str | None]:
        """Return each object's maintenance group if its rows in `table` name exactly one stored group, else None."""
        stored_groups = set(records.stored_codes(self.connection, MAINTENANCE_GROUPS).values())
        groups_by_object: dict[str, set[str]] = defaultdict(set)
        for code, group in set(zip(table.columns["object"], table.columns["maintenance_group"], strict=True)):
            object_key = match_key(code)
            if group in stored_groups:
                groups_by_object[object_key].add(group)
        named_groups = (groups_by_object[key] for key in object_keys)
        return [groups.pop() if len(groups) == 1 else None for groups in named_groups]

    def _add_to_preview(self, table: Table, upserted: Upserted) -> None:
        room_left = MAX_PREVIEWED - len(self.changes)
        for index, old_record, new_record in upserted.preview[:room_left]:
            self.changes.append(_row_change(table, index, old_record, new_record))

    def _relink_lists(self, table: Table, keys: list[str]) -> None:
        """Copy each list of codes that the table gives into its link table, where a foreign key guards the codes."""
        kind = table.kind
        owner_field = "id" if kind.has_id else kind.keys[0].name
        for link in kind.links:
            if link.field is None or link.field not in table.columns:
                continue
            # Read back what is stored, since a row that omits the list keeps the stored one.
            stored = records.with_keys(self.connection, kind, keys)
            codes_by_owner = {record[owner_field]: record[link.field] for record in stored}
            relink(self.connection, kind, codes_by_owner, ALL_KINDS[link.target])

    def _check_and_relink_documents(self, table: Table, keys: list[str]) -> None:
        """Check each document, and copy the codes that it names into the link tables.

        This comes after the upsert, because a row may bring only a part of a document and rely on the stored rest.
        """
        kind = table.kind
        problem_by_index: dict[int, str] = {}
        links_by_target: dict[Kind, dict[str, list[str]]] = defaultdict(dict)
        for record in records.with_keys(self.connection, kind, keys):
            try:
                for target, codes in checked_references(kind, record).items():
                    links_by_target[target][record["code"]] = self._stored_spellings(kind, target, codes)
            except AnalysisError as error:
                index = keys.index(match_key(record["code"]))
                problem_by_index[index] = str(error).rstrip(".")

        faulty_field = "gates" if kind is FAULT_TREES else None
        table.report(self.faults, sorted(problem_by_index), lambda index: (faulty_field, None, problem_by_index[index]))
        for target, codes_by_document in links_by_target.items():
            relink(self.connection, kind, codes_by_document, target)

    def _stored_spellings(self, document_kind: Kind, target: Kind, codes: list[str]) -> list[str]:
        """Return the codes of kind `target` as they are stored. Raise an AnalysisError if one is unknown."""
        spellings = Spellings(self.connection, target, codes)
        if not spellings.unknown:
            return list(spellings.stored.values())
        first_unknown = spellings.unknown[0]
        if document_kind is FAULT_TREES:
            raise AnalysisError(unknown_type_code_message(self.connection, first_unknown))
        raise AnalysisError(str(not_found(self.connection, target, first_unknown)))


def _describe_broken_rule(table: Table, broken: Broken, index: int) -> tuple[str, Any, str]:
    """Return the field, value and message for a row that lacks a required field or has two times out of order."""
    if broken.earlier is not None:
        return _describe_times_out_of_order(table, index, earlier_field=broken.earlier, later_field=broken.field)
    message = "is required for a new record"
    if table.from_file and broken.field not in table.columns:
        message += f"; name its column: Header={broken.field}"
    return broken.field, None, message


def _describe_times_out_of_order(
    table: Table, index: int, earlier_field: str, later_field: str
) -> tuple[str, Any, str]:
    """Blame the time that the row gives. If it gives both, blame the one that is optional."""
    earlier = table.columns[earlier_field][index] if earlier_field in table.columns else OMITTED
    later = table.columns[later_field][index] if later_field in table.columns else OMITTED
    if later is OMITTED:
        return earlier_field, earlier, f"is after the stored {later_field}"
    if earlier is OMITTED:
        return later_field, later, f"is before the stored {earlier_field}"
    if table.kind.by_name[later_field].required:
        return earlier_field, earlier, f"is after {later_field} ({later})"
    return later_field, later, f"is before {earlier_field} ({earlier})"


def _row_change(
    table: Table, index: int, old_record: Mapping[str, Any] | None, new_record: Mapping[str, Any]
) -> RowChange:
    kind = table.kind
    before = as_listed(kind, old_record or {})
    after = as_listed(kind, new_record)
    shown_fields = [name for name in after if kind.by_name[name].key or before.get(name) != after[name]]
    return RowChange(
        kind=kind.name,
        sheet=table.sheet,
        row=table.rows[index],
        action="update" if before else "create",
        before={name: before[name] for name in shown_fields} if before else None,
        after={name: after[name] for name in shown_fields},
    )
