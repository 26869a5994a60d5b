"""Which column of a file is which field."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from app.errors import RefusalError, shown
from app.files.sheets import column_letters
from app.kinds.fields import Kind, loose_key
from app.stats.results import Notice

TIME_SUFFIX, IGNORE = "_time", "ignore"
ANSWER_HINT = re.compile(r"\((?:j/n|ja/nee|y/n|yes/no|[dmyjhus/:. -]{5,})\)\s*$", re.IGNORECASE)


def header_key(header: object) -> str:
    """Without case, accents, spaces and punctuation, or a hint such as (j/n)."""
    return loose_key(unicodedata.normalize("NFKD", ANSWER_HINT.sub("", str(header)[:300]).replace("&", "and")))


def names_kind(name: str, kind: Kind) -> bool:
    return header_key(name) in map(header_key, filter(None, [kind.name, kind.singular, *kind.sheet_names.split(",")]))


@dataclass
class Columns:
    """`targets` gives the column of each field, and of each `<field>_time` that has its own."""

    targets: dict[str, int] = field(default_factory=dict)
    headers: dict[str, str] = field(default_factory=dict)
    unused: dict[int, str] = field(default_factory=dict)
    warnings: list[Notice] = field(default_factory=list)


def targets_of(kind: Kind) -> list[str]:
    return [*kind.by_name, *(one.name + TIME_SUFFIX for one in kind.fields if one.is_time)]


class HeaderMatcher:
    """`mapping` is the caller's own, from header to field, and goes before every known header."""

    def __init__(self, kind: Kind, mapping: Mapping[str, str]) -> None:
        self.kind = kind
        self.known: dict[str, list[tuple[int, str]]] = defaultdict(list)
        for one in kind.fields:
            lists = {one.name: one.headers} | ({one.name + TIME_SUFFIX: one.time_headers} if one.is_time else {})
            for target, others in lists.items():
                ranks = {header_key(name): rank for rank, name in enumerate([target, *others.split(",")]) if name}
                for key, rank in ranks.items():
                    self.known[key].append((rank, target))
        for header, target in mapping.items():
            if target == IGNORE or target in targets_of(kind):
                self.known[header_key(header)] = [] if target == IGNORE else [(-1, target)]

    def score(self, row: Sequence[object]) -> int:
        return len({self.known[key][0][1] for key in map(header_key, row[:1000]) if self.known.get(key)})

    def match(self, row: Sequence[object], where: str) -> Columns:
        headers = [" ".join(str(cell).split()) for cell in row]
        offers = sorted(
            (target not in self.kind.by_name, rank, target, index)
            for index, header in enumerate(headers)
            for rank, target in self.known.get(header_key(header), ())
        )
        found, ranks = Columns(), {}
        for _, rank, target, index in offers:
            if index in found.targets.values():
                continue
            if target not in found.targets:
                found.targets[target], found.headers[target], ranks[target] = index, headers[index], rank
            elif rank == ranks[target]:
                letters = f"{column_letters(found.targets[target])} and {column_letters(index)}"
                raise RefusalError(f"{where}columns {letters} are both '{shown(headers[index])}'. Rename one of them.")
        for target in [name for name in found.targets if name.removesuffix(TIME_SUFFIX) not in found.targets]:
            del found.targets[target], found.headers[target]
        found.unused = {index: header for index, header in enumerate(headers) if index not in found.targets.values()}
        for _, _, target, index in offers:
            if index in found.unused and target in found.targets:
                message = (
                    f"{where}'{shown(found.headers[target])}' was read as {target}, not '{shown(headers[index])}'."
                )
                found.warnings.append(Notice("column_passed_over", message[0].upper() + message[1:]))
        return found
