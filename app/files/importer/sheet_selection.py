"""Decides which sheets of a file are read, and as which kind of record.

Sheets that are named after a kind are read as that kind. If there are none, the file holds a single kind: the one that
the caller gave, or else the one in the file's name, or else the one that the headers fit. Then the sheet that fits this
kind best is read, together with the sheets that are like it.
"""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import chain, islice
from pathlib import PurePath

from app.errors import RefusalError, shown
from app.files.formats.csv_reader import DELIMITERS, read_delimited
from app.files.formats.sheets import ROWS_ABOVE_HEADER, Row, Sheet, capitalise_first, cell_text
from app.files.importer.header_detection import find_header, is_blank
from app.files.importer.header_keys import header_key, is_name_of_kind
from app.files.importer.header_matching import HeaderMatcher
from app.files.importer.kind_matching import count_named_targets, header_scorer, kind_named, missing_fields
from app.files.importer.options import ReadOptions
from app.files.importer.upload import FileContent, Upload
from app.kinds.bare_lifetimes import BARE_LIFETIMES
from app.kinds.fields import Kind
from app.kinds.registry import ALL_KINDS, TABULAR_KINDS
from app.stats.results import Notice
from app.text import some_of
from app.warning_codes import WarningCode

# The sheet of an exported workbook that holds no records. It is skipped without a warning.
NOTES_SHEET = "notes"
# A period in the name of a sheet: "2019", "2019 Q1", "2019-03" or "2019-2020".
PERIOD = re.compile(r"(?:19|20)\d\d(?:\W*(?:q[1-4]|\d\d(?:\d\d)?))?", re.IGNORECASE)
# The name of a sheet with planned or cancelled work, which is no log of failures.
OTHER_WORK = re.compile(r"prevent|pr[äé]vent|planned|gepland|geplant|cancel|geannuleerd|\bpm\b", re.IGNORECASE)
# A single known word does not show that a row is a header, nor of which kind.
MIN_KNOWN_HEADERS = 2
MAX_SHEET_NAMES_SHOWN = 12


class UnknownKindError(RefusalError):
    """Neither the caller, the names nor the headers say what kind of records a file holds."""


def unknown_kind_error() -> RefusalError:
    return UnknownKindError(
        "It is not clear what kind of records this is."
        f" Give the kind, or name the file or its sheets: {', '.join(ALL_KINDS)}."
    )


@dataclass(frozen=True, eq=False)
class _Candidate:
    """A sheet that may be read. `head` has its first rows, which `sheet.rows` still yields as well."""

    sheet: Sheet
    head: list[Row]

    @property
    def name(self) -> str:
        return self.sheet.name or ""

    def targets(self, matcher: HeaderMatcher) -> set[str]:
        """Return the targets that the sheet has a column for."""
        header = find_header(self.head, matcher)
        try:
            return set(matcher.match(header.cells, "", self.head[header.end :]).targets)
        except RefusalError:
            # It has two columns for one field. Let it fit, so that reading it tells the user.
            return set(matcher.kind.by_name)


def select_sheets(
    sheets: Sequence[Sheet], upload: Upload, mapping: Mapping[str, str], options: ReadOptions, content: FileContent
) -> list[tuple[Sheet, HeaderMatcher]]:
    """Return the sheets to read, each with the matcher of its kind. Unused sheets and warnings go into `content`."""
    score = header_scorer(upload.kind, mapping)
    candidates = [_as_candidate(sheet, score) for sheet in sheets]
    filled = [candidate for candidate in candidates if not all(map(is_blank, candidate.head))]
    if not filled:
        raise RefusalError("The workbook is empty." if sheets[0].name else "The file is empty, or holds no table.")
    allowed = _allowed_by_caller(filled, upload.sheet)
    visible = [candidate for candidate in allowed if not candidate.sheet.hidden]
    if not visible:
        visible = allowed

    selected = _select_by_name(visible, upload.kind)
    if selected:
        # A hidden sheet may hold the codes that the visible ones refer to.
        hidden = _select_by_name([candidate for candidate in allowed if candidate not in visible], upload.kind)
        selected |= {candidate: kind for candidate, kind in hidden.items() if kind not in selected.values()}
    if upload.kind or not selected:
        kind = _single_kind(upload, visible, mapping, content)
        fitting = _select_by_headers(visible, list(selected), HeaderMatcher(kind, mapping), options)
        selected = dict.fromkeys(fitting, kind)
    _report_selection(filled, selected, upload, content)
    return [(candidate.sheet, HeaderMatcher(kind, mapping)) for candidate, kind in selected.items()]


def _as_candidate(sheet: Sheet, score: Callable[[Row], int]) -> _Candidate:
    candidate = _read_head(sheet)
    if _is_text_in_one_column(candidate.head, score):
        return _read_head(_split_first_column(candidate.sheet, score))
    return candidate


def _read_head(sheet: Sheet) -> _Candidate:
    head: list[Row] = list(islice(sheet.rows, ROWS_ABOVE_HEADER))
    return _Candidate(replace(sheet, rows=chain(head, sheet.rows)), head)


def _is_text_in_one_column(head: Sequence[Row], score: Callable[[Row], int]) -> bool:
    """Return whether each line is in a single cell, as when a spreadsheet opened a CSV with the wrong delimiter."""
    first_row = next((row for row in head if not is_blank(row)), None)
    if first_row is None or not is_blank(first_row[1:]):
        return False
    score_when_split = max(score(cell_text(first_row[0]).split(delimiter)) for delimiter in DELIMITERS)
    return score_when_split >= MIN_KNOWN_HEADERS and score_when_split > max(map(score, head))


def _split_first_column(sheet: Sheet, score: Callable[[Row], int]) -> Sheet:
    """Read the cells of the first column as the lines of a text file."""
    rows = list(sheet.rows)
    if not all(is_blank(row[1:]) for row in rows):
        message = (
            f"{sheet.where}the headers are all in one column, and some rows are split at another mark."
            " Import the original text file instead."
        )
        raise RefusalError(capitalise_first(message))
    text = "\n".join(str(row[0]) if row else "" for row in rows)
    split_sheet = read_delimited(text.encode(), "utf-8", score)
    message = f"{sheet.where}everything is in one column, so each cell was split at '{shown(split_sheet.delimiter)}'."
    split_sheet.warnings.append(Notice(WarningCode.ONE_COLUMN_SPLIT, capitalise_first(message)))
    return replace(split_sheet, name=sheet.name, hidden=sheet.hidden, hidden_rows=sheet.hidden_rows)


def _allowed_by_caller(candidates: list[_Candidate], sheet_name: str | None) -> list[_Candidate]:
    """Return the sheet that the caller named, or all. A text file has no sheet name, and is always allowed."""
    if not sheet_name:
        return candidates
    allowed = [
        candidate
        for candidate in candidates
        if not candidate.name or header_key(candidate.name) == header_key(sheet_name)
    ]
    if not allowed:
        raise RefusalError(
            f"There is no sheet '{shown(sheet_name)}' with cells in it. The sheets are {_quoted_names(candidates)}."
        )
    return allowed


def _select_by_name(candidates: Sequence[_Candidate], only_kind: Kind | None) -> dict[_Candidate, Kind]:
    """Return the sheets that are named after a kind. The name may have a period in it, as in "Malfunctions 2019"."""
    kinds = [only_kind] if only_kind else TABULAR_KINDS
    return {
        candidate: kind
        for kind in kinds
        for candidate in candidates
        if candidate.name and is_name_of_kind(PERIOD.sub("", candidate.name), kind)
    }


def _single_kind(
    upload: Upload, candidates: Sequence[_Candidate], mapping: Mapping[str, str], content: FileContent
) -> Kind:
    if upload.kind:
        return upload.kind
    if kind := kind_named(PurePath(upload.name).stem):
        return kind
    kind = _kind_by_headers(candidates, mapping)
    message = f"Going by the headers, the rows were read as {kind.name}. Give the kind if they are something else."
    content.warnings.append(Notice(WarningCode.KIND_ASSUMED, message))
    return kind


def _kind_by_headers(candidates: Sequence[_Candidate], mapping: Mapping[str, str]) -> Kind:
    """Return the one kind that the headers fit best. A log goes before other kinds if it fits at all."""
    counts = {}
    for kind in TABULAR_KINDS:
        matcher = HeaderMatcher(kind, mapping)
        headers = [find_header(candidate.head, matcher) for candidate in candidates]
        counts[kind] = max(count_named_targets(kind, header.cells, mapping) for header in headers)
    if log_counts := {kind: count for kind, count in counts.items() if kind.is_log and count}:
        counts = log_counts
    best_count = max(counts.values())
    best_kinds = [kind for kind, count in counts.items() if count == best_count]
    if len(best_kinds) > 1 or best_count < MIN_KNOWN_HEADERS:
        raise unknown_kind_error()
    return best_kinds[0]


def _select_by_headers(
    candidates: Sequence[_Candidate], named: Sequence[_Candidate], matcher: HeaderMatcher, options: ReadOptions
) -> list[_Candidate]:
    """Return the sheets to read as the matcher's kind.

    Those are the sheets `named` after the kind, or else the sheet with the most targets and all with the same targets.
    In both cases, sheets for other periods of the same thing come along.
    """
    if len(candidates) == 1:
        return list(candidates)
    kind = matcher.kind
    eligible = [candidate for candidate in candidates if kind_named(candidate.name) in (None, kind)]
    if not eligible:
        eligible = list(candidates)
    targets = {candidate: candidate.targets(matcher) for candidate in eligible}
    usable = [candidate for candidate in eligible if not missing_fields(kind, [*targets[candidate], *options.defaults])]
    preferred = [candidate for candidate in usable if not (kind.is_log and OTHER_WORK.search(candidate.name))]
    if named:
        best = named[0]
    else:
        contenders = next(group for group in (preferred, usable, eligible) if group)
        best = max(contenders, key=lambda candidate: len(targets[candidate]))

    if kind is BARE_LIFETIMES:
        # Lifetimes of different sheets are different data sets, and are never added up.
        if not named and sum(targets[candidate] == targets[best] for candidate in usable) > 1:
            raise RefusalError(
                f"Several sheets could hold the lifetimes. Choose one of {_quoted_names(usable)} with `sheet`."
            )
        return [best]

    def belongs_with_best(candidate: _Candidate) -> bool:
        return _is_period_of(candidate.name, best.name) or (not named and targets[candidate] == targets[best])

    return [
        candidate
        for candidate in eligible
        if candidate is best or candidate in named or (candidate in preferred and belongs_with_best(candidate))
    ]


def _is_period_of(name: str, other_name: str) -> bool:
    """Return whether a sheet's name is a period alone, or a period with the rest of the other sheet's name."""
    rest = header_key(PERIOD.sub("", name))
    other_rest = header_key(PERIOD.sub("", other_name))
    return bool(PERIOD.search(name)) and rest in ("", other_rest)


def _report_selection(
    filled: Sequence[_Candidate], selected: Mapping[_Candidate, Kind], upload: Upload, content: FileContent
) -> None:
    unused = [candidate for candidate in filled if candidate not in selected and candidate.name != NOTES_SHEET]
    content.unused_sheets = [str(shown(candidate.name)) for candidate in unused]
    if upload.sheet:
        # The caller chose, so there is nothing to warn of.
        return
    if unused:
        names = [f"{shown(candidate.name)}{' (hidden)' if candidate.sheet.hidden else ''}" for candidate in unused]
        content.warnings.append(Notice(WarningCode.UNUSED_SHEETS, f"These sheets were not read: {some_of(names)}."))
    if hidden := [candidate for candidate in selected if candidate.sheet.hidden]:
        message = f"Hidden sheets were read: {_quoted_names(hidden)}."
        content.warnings.append(Notice(WarningCode.HIDDEN_SHEETS, message))
    for kind in dict.fromkeys(selected.values()):
        same_kind = [candidate for candidate in selected if selected[candidate] is kind]
        if len(same_kind) > 1:
            message = f"The sheets {_quoted_names(same_kind)} were all read as {kind.name}; `sheet` picks one."
            content.warnings.append(Notice(WarningCode.SEVERAL_SHEETS, message))


def _quoted_names(candidates: Sequence[_Candidate]) -> str:
    return some_of([f"'{shown(candidate.name)}'" for candidate in candidates], MAX_SHEET_NAMES_SHOWN)
