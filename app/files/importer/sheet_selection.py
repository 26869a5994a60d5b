"""Which sheets of a file are read, and as which kind of record."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain, islice
from pathlib import PurePath

from app.errors import RefusalError, shown
from app.files.formats.csv_reader import DELIMITERS, read_delimited
from app.files.formats.sheets import ROWS_ABOVE_HEADER, Sheet, cell_text, sentence
from app.files.importer.column_mapping import HeaderMatcher, header_key, names_kind
from app.files.importer.header_detection import Row, find_header, is_blank
from app.files.importer.life_layout import with_life_header
from app.files.importer.options import Picks
from app.files.importer.tables import Table, fields_named, missing_columns
from app.kinds.bare_lifetimes import BARE_LIFETIMES
from app.kinds.catalogue import MALFUNCTIONS
from app.kinds.fields import Kind
from app.kinds.registry import ALL_KINDS, TABULAR_KINDS
from app.stats.results import Notice
from app.text import some_of
from app.warning_codes import WarningCode

NOTES_SHEET = "notes"
PERIOD = re.compile(r"(?:19|20)\d\d(?:\W*(?:q[1-4]|\d\d(?:\d\d)?))?", re.IGNORECASE)
OTHER_WORK = re.compile(r"prevent|pr[äé]vent|planned|gepland|geplant|cancel|geannuleerd|\bpm\b", re.IGNORECASE)


@dataclass(frozen=True)
class Upload:
    """Without a `kind`, it follows from the names of the sheets, the name of the file, or else the headers."""

    name: str
    data: bytes
    kind: Kind | None = None
    sheet: str | None = None


@dataclass
class FileContent:
    tables: list[Table] = field(default_factory=list)
    unused_sheets: list[str] = field(default_factory=list)
    warnings: list[Notice] = field(default_factory=list)


@dataclass(frozen=True, eq=False)
class _Candidate:
    """A sheet that has cells, with its first rows."""

    sheet: Sheet
    head: list[Row]

    @property
    def name(self) -> str:
        return self.sheet.name or ""

    def fields(self, matcher: HeaderMatcher) -> set[str]:
        header = find_header(self.head, matcher)
        try:
            return set(matcher.match(header.cells, "", self.head[header.end :]).targets)
        except RefusalError:
            # Two columns for one field: reading the sheet will say so.
            return set(matcher.kind.by_name)


def kind_named(name: str) -> Kind | None:
    return next((kind for kind in ALL_KINDS.values() if names_kind(name, kind)), None)


class UnknownKindError(RefusalError):
    pass


def unknown_kind() -> RefusalError:
    return UnknownKindError(
        "It is not clear what kind of records this is."
        f" Give the kind, or name the file or its sheets: {', '.join(ALL_KINDS)}."
    )


def scorer(kind: Kind | None, mapping: Mapping[str, str]) -> Callable[[Row], int]:
    matchers = [HeaderMatcher(one, mapping) for one in ([kind] if kind else TABULAR_KINDS)]
    return lambda row: max(matcher.score(row) for matcher in matchers)


def choose_sheets(
    sheets: Sequence[Sheet], upload: Upload, mapping: Mapping[str, str], picks: Picks, content: FileContent
) -> list[tuple[Sheet, HeaderMatcher]]:
    score = scorer(upload.kind, mapping)
    filled = [one for sheet in sheets if not all(map(is_blank, (one := _candidate(sheet, score)).head))]
    if not filled:
        raise RefusalError("The workbook is empty." if sheets[0].name else "The file is empty, or holds no table.")
    offered = [
        one for one in filled if not (upload.sheet and one.name) or header_key(one.name) == header_key(upload.sheet)
    ]
    if not offered:
        raise RefusalError(
            f"There is no sheet '{shown(upload.sheet)}' with cells in it. The sheets are {_names(filled)}."
        )
    visible = [one for one in offered if not one.sheet.hidden] or offered
    chosen = _by_name(visible, upload.kind)
    if chosen:
        # A hidden sheet may hold the codes that the visible ones refer to.
        hidden = _by_name([one for one in offered if one not in visible], upload.kind)
        chosen |= {one: kind for one, kind in hidden.items() if kind not in chosen.values()}
    if not chosen or upload.kind:
        kind = upload.kind or kind_named(PurePath(upload.name).stem) or _kind_by_headers(visible, mapping, content)
        chosen = dict.fromkeys(_by_headers(visible, list(chosen), HeaderMatcher(kind, mapping), picks), kind)
    _say_what_was_read(filled, chosen, upload, content)
    if upload.kind is BARE_LIFETIMES:
        matcher = HeaderMatcher(BARE_LIFETIMES, mapping)
        return [(with_life_header(one.sheet, matcher), matcher) for one in chosen]
    return [(one.sheet, HeaderMatcher(kind, mapping)) for one, kind in chosen.items()]


def _names(sheets: Sequence[_Candidate]) -> str:
    return some_of([f"'{shown(one.name)}'" for one in sheets], 12)


def _candidate(sheet: Sheet, score: Callable[[Row], int]) -> _Candidate:
    head: list[Row] = list(islice(sheet.rows, ROWS_ABOVE_HEADER))
    sheet = replace(sheet, rows=chain(head, sheet.rows))
    first = next((row for row in head if not is_blank(row)), [""])
    split = max(score(cell_text(first[0]).split(mark)) for mark in DELIMITERS) if is_blank(first[1:]) else 0
    if split < 2 or split <= max(map(score, head)):
        return _Candidate(sheet, head)
    return _candidate(_unfolded(sheet, score), lambda _: 0)


def _unfolded(sheet: Sheet, score: Callable[[Row], int]) -> Sheet:
    """A text file that a spreadsheet opened with the wrong delimiter has each line in its first cell."""
    rows = list(sheet.rows)
    if not all(is_blank(row[1:]) for row in rows):
        raise RefusalError(
            sentence(f"{sheet.where}the headers are all in one column, and some rows are split at another mark.")
            + " Import the original text file instead."
        )
    inner = read_delimited("\n".join(str(row[0]) if row else "" for row in rows).encode(), "utf-8", score)
    message = f"{sheet.where}everything is in one column, so each cell was split at '{shown(inner.delimiter)}'."
    inner.warnings.append(Notice(WarningCode.ONE_COLUMN_SPLIT, sentence(message)))
    return replace(inner, name=sheet.name, hidden=sheet.hidden, hidden_rows=sheet.hidden_rows)


def _by_name(sheets: Sequence[_Candidate], only: Kind | None) -> dict[_Candidate, Kind]:
    """A name may have a year in it, as in Malfunctions 2019."""
    kinds = [only] if only else TABULAR_KINDS
    return {one: kind for kind in kinds for one in sheets if one.name and names_kind(PERIOD.sub("", one.name), kind)}


def _kind_by_headers(sheets: Sequence[_Candidate], mapping: Mapping[str, str], content: FileContent) -> Kind:
    """A table of objects and dates is taken for a log. Other kinds need two headers that fit them best."""
    counts = {}
    for kind in sorted(TABULAR_KINDS, key=lambda one: not one.is_log):
        matcher = HeaderMatcher(kind, mapping)
        counts[kind] = max(fields_named(kind, find_header(one.head, matcher).cells, mapping) for one in sheets)
    best = [kind for kind, count in counts.items() if count == max(counts.values())]
    if counts[MALFUNCTIONS]:
        best = [MALFUNCTIONS]
    if len(best) > 1 or counts[best[0]] < 2:
        raise unknown_kind()
    message = f"Going by the headers, the rows were read as {best[0].name}. Give the kind if they are something else."
    content.warnings.append(Notice(WarningCode.KIND_ASSUMED, message))
    return best[0]


def _by_headers(
    sheets: Sequence[_Candidate], named: Sequence[_Candidate], matcher: HeaderMatcher, picks: Picks
) -> list[_Candidate]:
    """The sheets named after the kind, or else the one that fits best and those like it; and one for each year."""
    if len(sheets) == 1:
        return list(sheets)
    own = [one for one in sheets if kind_named(one.name) in (None, matcher.kind)] or sheets
    fields = {one: one.fields(matcher) for one in own}
    usable = [one for one in own if not missing_columns(matcher.kind, [*fields[one], *picks.defaults])]
    failures = [one for one in usable if not (matcher.kind.is_log and OTHER_WORK.search(one.name))]
    best = named[0] if named else max(failures or usable or own, key=lambda one: len(fields[one]))
    if matcher.kind is BARE_LIFETIMES:
        if not named and sum(fields[one] == fields[best] for one in usable) > 1:
            raise RefusalError(f"Several sheets could hold the lifetimes. Choose one of {_names(usable)} with `sheet`.")
        return [best]

    def belongs(one: _Candidate) -> bool:
        stem = header_key(PERIOD.sub("", one.name))
        is_year = bool(PERIOD.search(one.name)) and stem in ("", header_key(PERIOD.sub("", best.name)))
        return is_year or (not named and fields[one] == fields[best])

    return [one for one in own if one is best or one in named or (one in failures and belongs(one))]


def _say_what_was_read(
    filled: Sequence[_Candidate], chosen: Mapping[_Candidate, Kind], upload: Upload, content: FileContent
) -> None:
    unused = [one for one in filled if one not in chosen and one.name != NOTES_SHEET]
    content.unused_sheets = [str(shown(one.name)) for one in unused]
    if upload.sheet:
        return
    if unused:
        names = some_of([f"{shown(one.name)}{' (hidden)' if one.sheet.hidden else ''}" for one in unused])
        content.warnings.append(Notice(WarningCode.UNUSED_SHEETS, f"These sheets were not read: {names}."))
    if hidden := [one for one in chosen if one.sheet.hidden]:
        content.warnings.append(Notice(WarningCode.HIDDEN_SHEETS, f"Hidden sheets were read: {_names(hidden)}."))
    for kind in dict.fromkeys(chosen.values()):
        if len(several := [one for one in chosen if chosen[one] is kind]) > 1:
            message = f"The sheets {_names(several)} were all read as {kind.name}; `sheet` picks one."
            content.warnings.append(Notice(WarningCode.SEVERAL_SHEETS, message))
