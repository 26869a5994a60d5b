"""The first rows of a table and what was made of its columns, for a page on which one can choose otherwise."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from app.errors import RefusalError
from app.files.formats.sheets import cell_text
from app.files.importer.column_mapping import IGNORE, Columns, HeaderMatcher, distinct_names
from app.files.importer.header_detection import Row
from app.kinds.fields import Kind

ROWS_SHOWN, MOST_COLUMNS, MOST_VALUES, LONGEST_SHOWN = 6, 150, 20, 60


@dataclass(frozen=True)
class PreviewColumn:
    """`guess` is the field without the caller's choices and `target` that with them.

    `values` counts the different cells in the first rows, if they are few.
    """

    name: str
    guess: str
    target: str
    cells: list[str]
    values: dict[str, int]


@dataclass(frozen=True)
class Preview:
    kind: Kind
    sheet: str | None
    columns: list[PreviewColumn]
    rows_seen: int


def _targets(matcher: HeaderMatcher, header: Row, rows: Sequence[Row]) -> dict[int, str]:
    try:
        found = matcher.match(header, "", rows)
    except RefusalError:
        # The import says what is wrong, and the choices must stay in view to mend it.
        found = Columns()
    chosen = {
        index: matcher.mapping[name] for index, name in enumerate(distinct_names(header)) if name in matcher.mapping
    }
    return {index: target for target, index in found.targets.items()} | chosen


def preview_of(
    matcher: HeaderMatcher, sheet: str | None, header: Row, rows: Sequence[Row], sample: Sequence[Row]
) -> Preview:
    guesses = _targets(HeaderMatcher(matcher.kind, {}), header, sample)
    targets, columns = _targets(matcher, header, sample), []
    for index, name in enumerate(distinct_names(header)[:MOST_COLUMNS]):
        cells = [cell_text(row[index]) if index < len(row) else "" for row in rows]
        values = Counter(cells)
        few = 1 < len(values) <= MOST_VALUES and max(map(len, values)) <= LONGEST_SHOWN
        if cell_text(header[index]) or any(cells):
            shown = [cell[:LONGEST_SHOWN] + "…" * (len(cell) > LONGEST_SHOWN) for cell in cells[:ROWS_SHOWN]]
            counts = dict(values.most_common()) if few else {}
            columns.append(PreviewColumn(name, guesses.get(index, IGNORE), targets.get(index, IGNORE), shown, counts))
    return Preview(matcher.kind, sheet, columns, len(rows))
