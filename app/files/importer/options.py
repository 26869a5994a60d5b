"""What a caller may say about a file: values for absent columns, and which rows to read."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from app.errors import RefusalError, shown
from app.files.formats.sheets import cell_text
from app.files.importer.column_mapping import header_key
from app.kinds.fields import match_key
from app.stats.results import Notice
from app.text import counted, some_of
from app.warning_codes import WarningCode


@dataclass(frozen=True)
class RowFilter:
    """Keeps the rows that have one of `values` under `header`; if it `excludes`, those that have none."""

    header: str
    values: tuple[str, ...]
    excludes: bool = False


@dataclass(frozen=True)
class Picks:
    """`kept` has the headers of further columns whose cells are wanted."""

    defaults: Mapping[str, str] = field(default_factory=dict)
    where: Sequence[RowFilter] = ()
    kept: Sequence[str] = ()


NO_PICKS = Picks()


def row_filters(texts: Iterable[str]) -> list[RowFilter]:
    """From texts like `Header=a|b` and `Header!=a|b`."""
    filters = []
    for text in texts:
        header, equals, values = text.partition("=")
        if not equals or not header_key(header):
            raise RefusalError(
                f"`where` takes Header=a|b or Header!=a|b, such as Status!=CAN, and not '{shown(text)}'."
            )
        filters.append(RowFilter(header.removesuffix("!").strip(), tuple(values.split("|")), header.endswith("!")))
    return filters


def default_values(texts: Iterable[str]) -> dict[str, str]:
    """From texts like `field=value`."""
    defaults: dict[str, str] = {}
    for text in texts:
        name, _, value = (part.strip() for part in text.partition("="))
        if not value:
            raise RefusalError(f"`defaults` takes field=value, such as observable=false, and not '{shown(text)}'.")
        if defaults.setdefault(name, value) != value:
            raise RefusalError(f"`defaults` gives {shown(name)} two values. Leave one out.")
    return defaults


class Sieve:
    """One filter at work on the column at `index`, and what it has seen there."""

    def __init__(self, wanted: RowFilter, index: int) -> None:
        self.wanted, self.index = wanted, index
        self._keys = set(map(match_key, wanted.values))
        self._seen: Counter[str] = Counter()

    def _keeps(self, text: str) -> bool:
        return (match_key(text) in self._keys) != self.wanted.excludes

    def refused(self, rows: Sequence[Sequence[object]]) -> list[int]:
        texts = [cell_text(row[self.index]) for row in rows]
        self._seen.update(texts)
        unwanted = {text for text in set(texts) if not self._keeps(text)}
        return [place for place, text in enumerate(texts) if text in unwanted]

    def warnings(self, where: str) -> list[Notice]:
        header, warnings = f"'{shown(self.wanted.header)}'", []
        left = [(text, count) for text, count in self._seen.most_common() if not self._keeps(text)]
        if left:
            values = some_of([f"{shown(text) or 'empty'} ({count:,})" for text, count in left], 8)
            rows = counted(sum(count for _, count in left), "row")
            warnings.append(Notice(WarningCode.ROWS_FILTERED, f"As asked, {where}{header} left out {rows}: {values}."))
        seen = set(map(match_key, self._seen))
        if absent := [f"'{shown(value)}'" for value in self.wanted.values if match_key(value) not in seen]:
            warnings.append(
                Notice(WarningCode.FILTER_VALUE_ABSENT, f"No row {where}has {some_of(absent)} under {header}.")
            )
        return warnings
