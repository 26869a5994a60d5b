"""Which column of a file is which field."""

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache

from app.errors import RefusalError, shown
from app.files.cells.dates import is_time_of_day
from app.files.cells.placeholders import is_placeholder
from app.files.formats.sheets import cell_text, column_letters, sentence
from app.kinds.fields import Kind, loose_key
from app.kinds.synonyms import COUNTER_HEADERS, SYNONYMS, VAGUE
from app.stats.results import Notice
from app.warning_codes import WarningCode

TIME_SUFFIX, OPPOSITE, IGNORE = "_time", "not_", "ignore"
CALLERS_RANK, VAGUE_RANK = -1, 1000
PLAIN_TIMES = {"time", "tijd", "tijdstip", "uhrzeit", "zeit", "heure"}
# The rank, the field, and the column that may hold it.
Offer = tuple[int, str, int]
ACCENTS = re.compile(r"[\u0300-\u036f]")
# A closure is over within a day, so its end may be given as a time of day alone.
SAME_DAY = {"ended_at": "started_at"}
ANSWER_HINT = re.compile(r"\((?:j/n|ja/nee|y/n|yes/no|[dmyjhus/:. -]{5,})\)\s*$", re.IGNORECASE)


def header_key(header: object) -> str:
    """Without case, accents, spaces and punctuation, or a hint such as (j/n)."""
    text = unicodedata.normalize("NFKD", ANSWER_HINT.sub("", str(header)[:300]).replace("&", "and"))
    return loose_key(ACCENTS.sub("", text))


def names_kind(name: str, kind: Kind) -> bool:
    return header_key(name) in map(header_key, filter(None, [kind.name, kind.singular, *kind.sheet_names.split(",")]))


def listed_keys(headers: str) -> set[str]:
    return set(map(header_key, headers.split(",")))


COUNTERS = listed_keys(COUNTER_HEADERS)


def distinct_names(row: Sequence[object]) -> list[str]:
    """A name by which each column can be chosen: a second Description is 'Description (2)'."""
    seen: Counter[str] = Counter()
    names = []
    for index, header in enumerate(map(cell_text, row)):
        name = header if header_key(header) else f"{header} column {column_letters(index)}".strip()
        seen[header_key(name)] += 1
        names.append(name if seen[header_key(name)] == 1 else f"{name} ({seen[header_key(name)]})")
    return names


@dataclass
class Columns:
    """`targets` gives the column of each field, and of each `<field>_time` that has its own.

    `spare` has, by field, the next best column for it.
    """

    targets: dict[str, int] = field(default_factory=dict)
    headers: dict[str, str] = field(default_factory=dict)
    unused: dict[int, str] = field(default_factory=dict)
    warnings: list[Notice] = field(default_factory=list)
    spare: dict[str, int] = field(default_factory=dict)
    chosen_by_caller: set[str] = field(default_factory=set)


def targets_of(kind: Kind) -> list[str]:
    times = [one.name + TIME_SUFFIX for one in kind.fields if one.is_time]
    return [*kind.by_name, *times, *(OPPOSITE + one.name for one in kind.fields if one.type == "boolean")]


@cache
def _known_headers(kind: Kind) -> dict[str, list[tuple[int, str]]]:
    """By header, its rank for each target that it may stand for."""
    known = defaultdict(list)
    for target in targets_of(kind):
        if one := kind.by_name.get(target):
            own = one.headers
        else:
            own = kind.by_name[target.removesuffix(TIME_SUFFIX)].time_headers if target.endswith(TIME_SUFFIX) else ""
        others = SYNONYMS.get(f"{kind.name}.{target}", SYNONYMS.get(target, ""))
        ranks = dict.fromkeys(listed_keys(VAGUE.get(f"{kind.name}.{target}", "")), VAGUE_RANK)
        for rank, name in reversed(list(enumerate([target, *own.split(","), *others.split(",")]))):
            ranks[header_key(name)] = rank
        for key, rank in ranks.items():
            known[key].append((rank + VAGUE_RANK * (key in COUNTERS and rank == VAGUE_RANK), target))
    known.pop("", None)
    return dict(known)


def _fits(target: str, cells: Sequence[str]) -> bool:
    """Whether the cells below a vague header are what this field holds."""
    numbered = all(len(cell.split()) <= 2 and any(map(str.isdigit, cell)) for cell in cells)
    if target == "number":
        return numbered and len(set(cells)) > 0.8 * len(cells)
    coded = all(len(cell.split()) <= 3 and len(cell) <= 40 for cell in cells)
    if target == "type_code":
        return bool(cells) and coded and len(set(cells)) <= max(len(cells) / 2, 12)
    return not numbered


class HeaderMatcher:
    """`mapping` is the caller's own, from header to field, and goes before every known header."""

    def __init__(self, kind: Kind, mapping: Mapping[str, str]) -> None:
        self.kind, self.mapping = kind, mapping
        self.known = dict(_known_headers(kind))
        self._own = set()
        for header, target in mapping.items():
            if target == IGNORE or target in targets_of(kind):
                self.known[header_key(header)] = [] if target == IGNORE else [(CALLERS_RANK, target)]
                self._own.add(header_key(header))

    def knows(self, header: object) -> bool:
        return bool(self.known.get(header_key(header)))

    def score(self, row: Sequence[object]) -> int:
        keys = [header_key(cell) for cell in row[:1000] if isinstance(cell, str) and cell]
        return len({self.known[key][0][1] for key in keys if self.known.get(key)})

    def match(self, row: Sequence[object], where: str, sample: Sequence[Sequence[object]] = ()) -> Columns:
        """`sample` has the first rows below the header."""
        names, found = distinct_names(row), Columns()
        offers = self._offers(row, names, sample)
        ranks: dict[str, int] = {}
        for rank, target, index in sorted(offers, key=lambda offer: (offer[1] not in self.kind.by_name, *offer)):
            if index in found.targets.values():
                continue
            if target not in found.targets:
                found.targets[target], ranks[target] = index, rank
            elif rank == ranks[target] and not self._may_repeat(target, rank):
                first = found.targets[target]
                both = f"'{shown(names[first])}'" if rank != CALLERS_RANK else f"chosen as {target}"
                raise RefusalError(
                    sentence(f"{where}columns {column_letters(first)} and {column_letters(index)} are both {both}.")
                    + f" Rename one of them, or leave one out with `columns={shown(names[index])}=ignore`."
                )
        for target in list(found.targets):
            dated = target.removesuffix(TIME_SUFFIX)
            lone_time = dated not in found.targets and SAME_DAY.get(dated) not in found.targets
            opposite = target.removeprefix(OPPOSITE)
            if lone_time or (opposite != target and opposite in found.targets and ranks[target] >= ranks[opposite]):
                del found.targets[target]
            elif opposite != target:
                found.targets.pop(opposite, None)
        found.headers = {target: names[index] for target, index in found.targets.items()}
        found.unused = {
            index: name if cell_text(row[index]) else ""
            for index, name in enumerate(names)
            if index not in found.targets.values()
        }
        found.chosen_by_caller = {target for target in found.targets if ranks[target] == CALLERS_RANK}
        for _, target, index in sorted(offers):
            if index in found.unused and target in found.targets:
                found.spare.setdefault(target, index)
                # Which of two numbers is the real one is only known when all rows are read.
                if target != "number" and target not in found.chosen_by_caller:
                    message = (
                        f"{where}'{shown(found.headers[target])}' was read as {target}, not '{shown(names[index])}'."
                    )
                    found.warnings.append(Notice(WarningCode.COLUMN_PASSED_OVER, sentence(message)))
        for target, header in found.headers.items():
            if ranks[target] >= VAGUE_RANK:
                message = f"{where}'{shown(header)}' was read as {target}, going by its cells. `columns` changes that."
                found.warnings.append(Notice(WarningCode.COLUMN_GUESSED, sentence(message)))
        return found

    def _may_repeat(self, target: str, rank: int) -> bool:
        is_text = target in self.kind.by_name and self.kind.by_name[target].type == "text"
        return rank >= VAGUE_RANK or (is_text and rank != CALLERS_RANK)

    def _offers(self, row: Sequence[object], names: list[str], sample: Sequence[Sequence[object]]) -> list[Offer]:
        offers: list[Offer] = []
        before: list[tuple[int, str]] = []
        for index, name in enumerate(names):
            key = header_key(name) if header_key(name) in self._own else header_key(cell_text(row[index]))
            own = self.known.get(key, [])
            if own and key not in self._own:
                cells = [one[index] for one in sample if index < len(one) and cell_text(one[index])]
                own = self._by_content(key, own, [cell for cell in cells if not is_placeholder(cell)], before)
            elif key != header_key(name):
                own = []
            offers += [(rank, target, index) for rank, target in own]
            before = own
        return offers

    def _by_content(
        self, key: str, own: list[tuple[int, str]], cells: Sequence[object], before: list[tuple[int, str]]
    ) -> list[tuple[int, str]]:
        """What a column may be, given its cells and what the column before it may be."""
        dates = [name for name, one in self.kind.by_name.items() if one.is_time]
        only_times = bool(cells) and all(map(is_time_of_day, cells))
        day = next(((rank, target) for rank, target in sorted(before) if target in dates), None)
        is_time = only_times or not any(target in self.kind.by_name for _, target in own)
        if day and key in PLAIN_TIMES and is_time:
            return [(day[0], day[1] + TIME_SUFFIX)]
        if only_times:
            clocks = {target + TIME_SUFFIX * (target in dates): rank for rank, target in own}
            return [(rank, target) for target, rank in clocks.items()]
        if key == "description" and any(target == "object" for _, target in before):
            # In SAP each code is followed by its own description.
            return [(rank + 1, target) for rank, target in own]
        texts = list(map(cell_text, cells))
        return [(rank, target) for rank, target in own if rank < VAGUE_RANK or _fits(target, texts)]
