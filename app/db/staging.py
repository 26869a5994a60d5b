"""Gets a batch into the database as the relation `staged`, for the upsert to merge.

`staged` has `place` (the row's index in the batch) and the batch's columns. For each column that only some rows
mention, it also has `omits_<column>`, which is true in the other rows.
"""

import io
import json
from collections.abc import Mapping, Sequence
from typing import Any

import sqlalchemy as sa

from app.cancellation import checkpoint
from app.db.tables import TABLES
from app.kinds.fields import OMITTED, Field, Kind

Columns = Mapping[str, Sequence[Any]]

# Bounds the memory for the text of one COPY, and the time between two checks for cancellation.
ROWS_PER_COPY = 50_000
BYTES_PER_READ = 256 * 1024
# From this size on, a bad query plan costs more than gathering statistics does.
ROWS_WORTH_ANALYSING = 500
# Of COPY's text format. The backslash must come first.
COPY_ESCAPES = (("\\", "\\\\"), ("\t", "\\t"), ("\n", "\\n"), ("\r", "\\r"))
COPY_NULL = "\\N"


def copy_in(connection: sa.Connection, target: str, source: Any) -> int:
    """Fill the table `target` from a binary file in COPY's text format, and return the number of rows."""
    with connection.connection.cursor() as cursor:  # type: ignore[attr-defined]
        cursor.copy_expert(f"COPY {target} FROM STDIN", source, size=BYTES_PER_READ)
        return int(cursor.rowcount)


def stage_as_table(connection: sa.Connection, kind: Kind, columns: Columns, partly_given: Sequence[str]) -> None:
    """Create `staged` as a temporary table."""
    names = ["0 AS place", *(f'"{name}"' for name in columns), *(f"true AS omits_{name}" for name in partly_given)]
    connection.exec_driver_sql(
        f"CREATE TEMP TABLE staged ON COMMIT DROP AS SELECT {', '.join(names)} FROM {kind.table} WITH NO DATA"
    )
    size = len(columns["match_key"])
    for start in range(0, size, ROWS_PER_COPY):
        checkpoint()
        rows = slice(start, start + ROWS_PER_COPY)
        texts = [list(map(str, range(size)[rows]))]
        texts += [_copy_texts(cells[rows], kind.by_name.get(name)) for name, cells in columns.items()]
        texts += [["t" if cell is OMITTED else "f" for cell in columns[name][rows]] for name in partly_given]
        lines = map("\t".join, zip(*texts, strict=True))
        copy_in(connection, "staged", io.BytesIO("\n".join(lines).encode()))
    if size >= ROWS_WORTH_ANALYSING:
        connection.exec_driver_sql("ANALYZE staged (match_key)")


def stage_as_query(
    connection: sa.Connection, kind: Kind, columns: Columns, partly_given: Sequence[str]
) -> tuple[str, dict[str, list[Any]]]:
    """Return a query that gives the rows of `staged`, and its parameters."""
    parameters: dict[str, list[Any]] = {"place": list(range(len(columns["match_key"])))}
    selected = ["unnest(%(place)s) AS place"]
    for name, cells in columns.items():
        parameters[f"new_{name}"] = [text or None for text in _texts(cells, kind.by_name.get(name))]
        column_type = TABLES[kind.name].c[name].type.compile(connection.dialect)
        selected.append(f'unnest(%(new_{name})s::text[])::{column_type} AS "{name}"')
    for name in partly_given:
        parameters[f"omits_{name}"] = [cell is OMITTED for cell in columns[name]]
        selected.append(f"unnest(%(omits_{name})s) AS omits_{name}")
    return f"SELECT {', '.join(selected)}", parameters


def _array_or_json_text(cell: Any) -> str:
    """A list of codes comes as a tuple, and anything else is JSON."""
    if not isinstance(cell, tuple):
        return json.dumps(cell, ensure_ascii=False)
    quoted = ('"' + code.replace("\\", "\\\\").replace('"', '\\"') + '"' for code in cell)
    return "{" + ",".join(quoted) + "}"


def _texts(cells: Sequence[Any], field: Field | None) -> list[str]:
    """Return the cells as text that PostgreSQL reads. No stored value is empty, so empty text stands for NULL."""
    text_of = _array_or_json_text if field and field.type in ("codes", "json") else str
    return ["" if cell is None or cell is OMITTED else text_of(cell) for cell in cells]


def _copy_texts(cells: Sequence[Any], field: Field | None) -> list[str]:
    # No value holds a NUL character, so it can join a whole column, which is then escaped at once.
    joined = "\0".join(_texts(cells, field))
    for plain, escaped in COPY_ESCAPES:
        joined = joined.replace(plain, escaped)
    return [text or COPY_NULL for text in joined.split("\0")]
