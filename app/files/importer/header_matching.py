"""Matches the headers of a file to the fields of a kind of record.

The header names are not here. They are declared in `app/kinds`: a field's own in `Field.headers` and
`Field.time_headers` (catalogue.py), and those of other systems and languages in `SYNONYMS` and `VAGUE` (synonyms.py).
To have a new header recognised, add it there. Headers are compared whole, by `header_keys.header_key`: case, accents,
spaces and punctuation do not count, and a header that is merely similar does not match.

A column is mapped to a *target*: a field, `<field>_time` for a time of day in a column of its own, or `not_<field>`
for a yes/no column with the opposite meaning. Where several columns could be one target, the lowest *rank* wins:

    1. the caller's own mapping (`columns=Header=field`, or `Header=ignore`)
    2. the name of the target itself
    3. the field's own headers, in the order in which they are listed
    4. its `SYNONYMS`, in the order in which they are listed
    5. a `VAGUE` header, such as "Problem", and only if the cells below it look like values of the field
    6. in a log, a vague header that often only counts the rows, such as "ID"

For all but the caller's mapping, the cells and the column to the left have a say:

    - "Time" straight after a date column is the time of day of that date.
    - Under the header of a date field, a column with nothing but times of day is `<field>_time`.
    - "Description" straight after the object comes one place later in its list, as in SAP it describes the object.

Then each column gets at most one target, and each target at most one column:

    - Fields are assigned before `_time` and `not_` targets.
    - Two columns of equal rank for one target are refused. For a text field or a vague header the left one is taken,
      unless the caller chose both.
    - A `_time` column without its date is not used. Of `<field>` and `not_<field>` the better rank stays, and on a tie
      the field.

A column that lost to another, and a column that was chosen by its cells, each give a warning.
"""

import dataclasses
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

from app.errors import RefusalError, shown
from app.files.cells.placeholders import is_placeholder
from app.files.cells.times_of_day import is_time_of_day
from app.files.formats.sheets import Row, capitalise_first, cell_text, column_letters
from app.files.importer.header_keys import distinct_names, header_key, listed_keys
from app.kinds.fields import LOG_NUMBER, Kind
from app.kinds.synonyms import COUNTER_HEADERS, SYNONYMS, VAGUE
from app.stats.results import Notice
from app.text import some_of
from app.warning_codes import WarningCode

TIME_SUFFIX = "_time"
OPPOSITE_PREFIX = "not_"
# In the caller's mapping, the target of a column that is not to be read.
IGNORE = "ignore"

# Between the first two, a rank is the place of a header in the target's list of names, counting from 0.
CALLERS_RANK = -1
VAGUE_RANK = 1000
ROW_COUNTER_RANK = 2000

ROW_COUNTER_KEYS = listed_keys(COUNTER_HEADERS)
# Headers that say "time" and no more, and so belong to the date before them.
BARE_TIME_KEYS = {"time", "tijd", "tijdstip", "uhrzeit", "zeit", "heure"}
# An end that may be given as a time of day alone, and the start that gives it its date. A closure is over within a day.
DATE_TAKEN_FROM = {"ended_at": "started_at"}
# Only this many cells of a row are looked at when searching for the header.
MAX_HEADER_CELLS = 1000

# What the cells below a vague header must look like. Report numbers are short and nearly all different.
MAX_WORDS_IN_NUMBER = 2
MIN_SHARE_OF_DISTINCT_NUMBERS = 0.8
# Type-codes are short too, and either repeat or are few.
MAX_WORDS_IN_TYPE_CODE = 3
MAX_TYPE_CODE_LENGTH = 40
FEW_TYPE_CODES = 12


class Meaning(NamedTuple):
    """A target that a header may stand for, and the header's rank for that target."""

    rank: int
    target: str


class Candidate(NamedTuple):
    """A column, counting from 0, that may hold a target."""

    rank: int
    target: str
    column: int


@dataclass
class ColumnMapping:
    """Which column of a header row is which target. Columns count from 0.

    Attributes:
        targets: The column of each target that was found.
        headers: The name of each of those columns, by target.
        unused: The name of each other column, by column. It is empty for a column without a header.
        warnings: About columns that were passed over or guessed.
        spare: For a target that has one, the best of the unused columns that could have held it too.
        chosen_by_caller: The targets that come from the caller's own mapping.
    """

    targets: dict[str, int] = dataclasses.field(default_factory=dict)
    headers: dict[str, str] = dataclasses.field(default_factory=dict)
    unused: dict[int, str] = dataclasses.field(default_factory=dict)
    warnings: list[Notice] = dataclasses.field(default_factory=list)
    spare: dict[str, int] = dataclasses.field(default_factory=dict)
    chosen_by_caller: set[str] = dataclasses.field(default_factory=set)


class HeaderMatcher:
    """Matches header rows to one kind of record. `mapping` is the caller's own, from header to target."""

    def __init__(self, kind: Kind, mapping: Mapping[str, str]) -> None:
        self.kind = kind
        self.mapping = mapping
        # The meanings of every header that is recognised, by its key.
        self.known = dict(_declared_meanings(kind))
        self._callers_keys: set[str] = set()
        for header, target in mapping.items():
            # A target that this kind does not have is meant for another table of the import.
            if target == IGNORE or target in targets_of(kind):
                key = header_key(header)
                self.known[key] = [] if target == IGNORE else [Meaning(CALLERS_RANK, target)]
                self._callers_keys.add(key)

    def knows(self, header: object) -> bool:
        return bool(self.known.get(header_key(header)))

    def score(self, row: Row) -> int:
        """Return how many different targets the row names, as a measure of how much it looks like a header."""
        keys = [header_key(cell) for cell in row[:MAX_HEADER_CELLS] if isinstance(cell, str) and cell]
        return len({self.known[key][0].target for key in keys if self.known.get(key)})

    def match(self, row: Row, where: str, sample: Sequence[Row] = ()) -> ColumnMapping:
        """Map the columns of a header row to targets, by the rules at the top of this module.

        `sample` has the first rows below the header. `where` is how a message begins, as in `Sheet.where`.
        """
        names = distinct_names(row)
        candidates = self._candidates(row, names, sample)
        winners = self._assign_columns(candidates, names, where)
        _drop_unusable_targets(winners)

        used_columns = {winner.column for winner in winners.values()}
        columns = ColumnMapping(
            targets={target: winner.column for target, winner in winners.items()},
            headers={target: names[winner.column] for target, winner in winners.items()},
            unused={
                column: name if cell_text(row[column]) else ""
                for column, name in enumerate(names)
                if column not in used_columns
            },
            chosen_by_caller={target for target, winner in winners.items() if winner.rank == CALLERS_RANK},
        )
        self._note_passed_over(columns, candidates, names, where)
        for target, header in columns.headers.items():
            if winners[target].rank >= VAGUE_RANK:
                message = f"{where}'{shown(header)}' was read as {target}, going by its cells. `columns` changes that."
                columns.warnings.append(Notice(WarningCode.COLUMN_GUESSED, capitalise_first(message)))
        return columns

    def _candidates(self, row: Row, names: Sequence[str], sample: Sequence[Row]) -> list[Candidate]:
        """Return every target that each column may hold, the best rank first."""
        candidates: list[Candidate] = []
        left_meanings: list[Meaning] = []
        for column, name in enumerate(names):
            name_key = header_key(name)
            # The two keys differ for a repeated header, whose name is "Description (2)".
            cell_key = header_key(cell_text(row[column]))
            if name_key in self._callers_keys:
                meanings = self.known[name_key]
            elif cell_key in self._callers_keys or not self.known.get(cell_key):
                # What the caller says about a header holds for the first column of that name only.
                meanings = []
            else:
                meanings = self._meanings_in_context(cell_key, _filled_cells(sample, column), left_meanings)
            candidates += [Candidate(rank=meaning.rank, target=meaning.target, column=column) for meaning in meanings]
            left_meanings = meanings
        return sorted(candidates, key=lambda candidate: (candidate.rank, candidate.target, candidate.column))

    def _meanings_in_context(self, key: str, cells: Row, left_meanings: Sequence[Meaning]) -> list[Meaning]:
        """Return what a known header means, given the cells below it and the meanings of the column to its left."""
        meanings = self.known[key]
        date_fields = [field.name for field in self.kind.fields if field.is_time]
        has_only_times = bool(cells) and all(map(is_time_of_day, cells))

        dates_to_the_left = [meaning for meaning in left_meanings if meaning.target in date_fields]
        may_be_a_field = any(meaning.target in self.kind.by_name for meaning in meanings)
        if dates_to_the_left and key in BARE_TIME_KEYS and (has_only_times or not may_be_a_field):
            best_date = min(dates_to_the_left, key=lambda meaning: (meaning.rank, meaning.target))
            return [Meaning(best_date.rank, best_date.target + TIME_SUFFIX)]

        if has_only_times:
            rank_by_target = {}
            for meaning in meanings:
                target = meaning.target + TIME_SUFFIX if meaning.target in date_fields else meaning.target
                rank_by_target[target] = meaning.rank
            return [Meaning(rank, target) for target, rank in rank_by_target.items()]

        if key == "description" and any(meaning.target == "object" for meaning in left_meanings):
            return [Meaning(meaning.rank + 1, meaning.target) for meaning in meanings]

        texts = list(map(cell_text, cells))
        return [meaning for meaning in meanings if meaning.rank < VAGUE_RANK or self._cells_fit(meaning.target, texts)]

    def _cells_fit(self, target: str, texts: Sequence[str]) -> bool:
        """Return whether the cells below a vague header look like values of `target`."""
        are_numbers = all(len(text.split()) <= MAX_WORDS_IN_NUMBER and any(map(str.isdigit, text)) for text in texts)
        distinct = len(set(texts))
        if is_log_number(self.kind, target):
            return are_numbers and distinct > MIN_SHARE_OF_DISTINCT_NUMBERS * len(texts)
        if target == "type_code":
            are_short = all(
                len(text.split()) <= MAX_WORDS_IN_TYPE_CODE and len(text) <= MAX_TYPE_CODE_LENGTH for text in texts
            )
            return bool(texts) and are_short and distinct <= max(len(texts) / 2, FEW_TYPE_CODES)
        return not are_numbers

    def _assign_columns(
        self, candidates: Sequence[Candidate], names: Sequence[str], where: str
    ) -> dict[str, Candidate]:
        """Return the winning candidate of each target. The `candidates` come with the best rank first."""
        for_fields = [candidate for candidate in candidates if candidate.target in self.kind.by_name]
        for_other_targets = [candidate for candidate in candidates if candidate.target not in self.kind.by_name]
        winners: dict[str, Candidate] = {}
        used_columns: set[int] = set()
        for candidate in for_fields + for_other_targets:
            if candidate.column in used_columns:
                continue
            winner = winners.get(candidate.target)
            if winner is None:
                winners[candidate.target] = candidate
                used_columns.add(candidate.column)
            elif candidate.rank == winner.rank and not self._may_tie(candidate):
                raise _tie_refusal(winner, candidate, names, where)
        return winners

    def _may_tie(self, candidate: Candidate) -> bool:
        field = self.kind.by_name.get(candidate.target)
        is_text = field is not None and field.type == "text"
        return candidate.rank >= VAGUE_RANK or (is_text and candidate.rank != CALLERS_RANK)

    def _note_passed_over(
        self, columns: ColumnMapping, candidates: Sequence[Candidate], names: Sequence[str], where: str
    ) -> None:
        """Add the spare columns to `columns`, and a warning for each column that lost to another."""
        for candidate in candidates:
            target = candidate.target
            if candidate.column not in columns.unused or target not in columns.targets:
                continue
            columns.spare.setdefault(target, candidate.column)
            # Which of a log's two number columns is the real one is settled by `row_counters`, once all rows are read.
            if is_log_number(self.kind, target) or target in columns.chosen_by_caller:
                continue
            message = (
                f"{where}'{shown(columns.headers[target])}' was read as {target},"
                f" not '{shown(names[candidate.column])}'."
            )
            columns.warnings.append(Notice(WarningCode.COLUMN_PASSED_OVER, capitalise_first(message)))


def targets_of(kind: Kind) -> list[str]:
    """Return everything that a column can be mapped to: the fields, then the `_time` and `not_` targets."""
    times = [field.name + TIME_SUFFIX for field in kind.fields if field.is_time]
    opposites = [OPPOSITE_PREFIX + field.name for field in kind.fields if field.type == "boolean"]
    return [*kind.by_name, *times, *opposites]


def is_log_number(kind: Kind, target: str) -> bool:
    """Return whether `target` is the report number of a log. In any other kind, a field of that name is ordinary."""
    return kind.is_log and target == LOG_NUMBER


def check_mapping(mapping: Mapping[str, str], kinds: Sequence[Kind]) -> None:
    """Refuse a caller's mapping that names a target which none of the `kinds` has."""
    targets = [target for kind in kinds for target in targets_of(kind)]
    allowed = dict.fromkeys([*targets, IGNORE])
    if unknown := [str(shown(target)) for target in mapping.values() if target not in allowed]:
        raise RefusalError(f"`columns` names {some_of(unknown)}, which is no field. Choose from: {', '.join(allowed)}.")


@cache
def _declared_meanings(kind: Kind) -> dict[str, list[Meaning]]:
    """Return the meanings of each header that `app/kinds` declares for this kind, by the header's key."""
    meanings = defaultdict(list)
    for target in targets_of(kind):
        for key, rank in _header_ranks(kind, target).items():
            if key:
                meanings[key].append(Meaning(rank, target))
    return dict(meanings)


def _header_ranks(kind: Kind, target: str) -> dict[str, int]:
    """Return the rank of each header of one target, by its key. A header that is listed twice has its better rank."""
    qualified_target = f"{kind.name}.{target}"
    synonyms = SYNONYMS.get(qualified_target, SYNONYMS.get(target, ""))
    headers = [target, *_own_headers(kind, target).split(","), *synonyms.split(",")]
    ranks: dict[str, int] = {}
    for rank, header in enumerate(headers):
        ranks.setdefault(header_key(header), rank)
    for key in listed_keys(VAGUE.get(qualified_target, "")):
        ranks.setdefault(key, ROW_COUNTER_RANK if kind.is_log and key in ROW_COUNTER_KEYS else VAGUE_RANK)
    return ranks


def _own_headers(kind: Kind, target: str) -> str:
    if target in kind.by_name:
        return kind.by_name[target].headers
    if target.endswith(TIME_SUFFIX):
        return kind.by_name[target.removesuffix(TIME_SUFFIX)].time_headers
    return ""


def _filled_cells(rows: Sequence[Row], column: int) -> list[object]:
    cells = [row[column] for row in rows if column < len(row)]
    return [cell for cell in cells if cell_text(cell) and not is_placeholder(cell)]


def _drop_unusable_targets(winners: dict[str, Candidate]) -> None:
    """Remove a time of day that has no date, and the weaker of a yes/no field and its opposite."""
    for target in list(winners):
        date_field = target.removesuffix(TIME_SUFFIX)
        lacks_date = date_field not in winners and DATE_TAKEN_FROM.get(date_field) not in winners
        negated_field = target.removeprefix(OPPOSITE_PREFIX)
        if lacks_date:
            del winners[target]
        elif negated_field != target and negated_field in winners:
            is_better = winners[target].rank < winners[negated_field].rank
            del winners[negated_field if is_better else target]


def _tie_refusal(first: Candidate, second: Candidate, names: Sequence[str], where: str) -> RefusalError:
    what = f"chosen as {first.target}" if first.rank == CALLERS_RANK else f"'{shown(names[first.column])}'"
    cause = f"{where}columns {column_letters(first.column)} and {column_letters(second.column)} are both {what}."
    mend = f"Rename one of them, or leave one out with `columns={shown(names[second.column])}=ignore`."
    return RefusalError(f"{capitalise_first(cause)} {mend}")
