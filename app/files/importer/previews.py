"""The first rows of a table and what was made of its columns, for the page on which a user can choose otherwise."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from app.errors import RefusalError
from app.files.formats.sheets import Row, cell_text
from app.files.importer.header_keys import distinct_names
from app.files.importer.header_matching import IGNORE, HeaderMatcher
from app.kinds.fields import Kind

ROWS_SHOWN = 6
MAX_COLUMNS = 150
MAX_CELL_LENGTH = 60
# A column with more different values is not offered for filtering.
MAX_VALUES = 20


@dataclass(frozen=True)
class PreviewColumn:
    """One column of a preview.

    Attributes:
        name: The name by which the column can be chosen.
        guess: Its target without the caller's mapping, or "ignore".
        target: Its target with the caller's mapping, or "ignore".
        cells: Its first few cells, shortened.
        values: How often each value occurs in the rows seen, if the values are few and short; otherwise empty.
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


def preview_of(
    matcher: HeaderMatcher, sheet: str | None, header: Row, rows: Sequence[Row], sample: Sequence[Row]
) -> Preview:
    """Return the preview of the first `rows` of a sheet. `sample` has those that the matcher goes by."""
    guesses = _target_by_column(HeaderMatcher(matcher.kind, {}), header, sample)
    targets = _target_by_column(matcher, header, sample)
    columns = []
    for column, name in enumerate(distinct_names(header)[:MAX_COLUMNS]):
        texts = [cell_text(row[column]) if column < len(row) else "" for row in rows]
        if cell_text(header[column]) or any(texts):
            columns.append(
                PreviewColumn(
                    name=name,
                    guess=guesses.get(column, IGNORE),
                    target=targets.get(column, IGNORE),
                    cells=[_shortened(text) for text in texts[:ROWS_SHOWN]],
                    values=_value_counts_if_few(texts),
                )
            )
    return Preview(kind=matcher.kind, sheet=sheet, columns=columns, rows_seen=len(rows))


def _target_by_column(matcher: HeaderMatcher, header: Row, sample: Sequence[Row]) -> dict[int, str]:
    try:
        column_by_target = matcher.match(header, "", sample).targets
    except RefusalError:
        # The import says what is wrong. The caller's choices must stay in view, so that they can be mended.
        column_by_target = {}
    targets = {column: target for target, column in column_by_target.items()}
    for column, name in enumerate(distinct_names(header)):
        if name in matcher.mapping:
            targets[column] = matcher.mapping[name]
    return targets


def _shortened(text: str) -> str:
    return text[:MAX_CELL_LENGTH] + "…" if len(text) > MAX_CELL_LENGTH else text


def _value_counts_if_few(texts: Sequence[str]) -> dict[str, int]:
    counts = Counter(texts)
    if 1 < len(counts) <= MAX_VALUES and max(map(len, counts)) <= MAX_CELL_LENGTH:
        return dict(counts.most_common())
    return {}
