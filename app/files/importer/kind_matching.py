"""How well a name or a header row fits a kind of record."""

from collections.abc import Callable, Collection, Mapping

from app.errors import RefusalError
from app.files.formats.sheets import Row, capitalise_first
from app.files.importer.header_keys import is_name_of_kind
from app.files.importer.header_matching import ColumnMapping, HeaderMatcher, is_log_number
from app.kinds.bare_lifetimes import BARE_LIFETIMES
from app.kinds.fields import Kind
from app.kinds.registry import ALL_KINDS, TABULAR_KINDS
from app.stats.results import Notice
from app.warning_codes import WarningCode


def kind_named(name: str) -> Kind | None:
    """Return the kind of record that the name of a file or sheet stands for, if any."""
    return next((kind for kind in ALL_KINDS.values() if is_name_of_kind(name, kind)), None)


def header_scorer(kind: Kind | None, mapping: Mapping[str, str]) -> Callable[[Row], int]:
    """Return a function that counts the targets that a row names: of `kind`, or else of the kind that fits best."""
    kinds = [kind] if kind else TABULAR_KINDS
    matchers = [HeaderMatcher(possible_kind, mapping) for possible_kind in kinds]
    return lambda row: max(matcher.score(row) for matcher in matchers)


def missing_fields(kind: Kind, present: Collection[str]) -> list[str]:
    """Return the fields for lack of which a file with the `present` targets cannot hold records of this kind.

    A file that has the whole key lacks nothing, as it can update stored records. A log may leave out its numbers, but
    then needs every other field of a new record.
    """
    if kind is BARE_LIFETIMES:
        return [] if "lower" in present or "time" in present else ["time"]
    missing = [name for name in _fields_of_new_record(kind) if name not in present]
    if not any(kind.by_name[name].key for name in missing):
        return []
    return [name for name in missing if not is_log_number(kind, name)]


def count_named_targets(kind: Kind, header: Row, mapping: Mapping[str, str]) -> int:
    """Return how many targets of this kind the header names, or 0 if it lacks a field that a new record needs."""
    try:
        targets = HeaderMatcher(kind, mapping).match(header, "").targets
    except RefusalError:
        return 0
    is_complete = all(name in targets or is_log_number(kind, name) for name in _fields_of_new_record(kind))
    return len(targets) if is_complete else 0


def other_kind_warnings(kind: Kind, header: Row, columns: ColumnMapping, where: str) -> list[Notice]:
    """Warn if the header fits another kind better than the `kind` to which its `columns` were mapped."""
    if kind not in TABULAR_KINDS or not any(columns.unused.values()):
        return []
    counts = {other_kind: count_named_targets(other_kind, header, {}) for other_kind in TABULAR_KINDS}
    best_kind = max(counts, key=lambda other_kind: counts[other_kind])
    if best_kind is kind or counts[best_kind] <= len(columns.targets):
        return []
    message = (
        f"{where}the headers look like those of {best_kind.name}, but the rows were read as {kind.name}."
        " Check the kind."
    )
    return [Notice(WarningCode.LOOKS_LIKE_OTHER_KIND, capitalise_first(message))]


def _fields_of_new_record(kind: Kind) -> list[str]:
    """Return the required fields for which no value can be assumed."""
    return [field.name for field in kind.fields if field.required and field.assumed is None]
