"""What was chosen on the upload page, by a digest of the file's headers."""

from typing import Any

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import insert

from app.db.tables import IMPORT_CHOICES


def stored_choices(connection: sa.Connection, headers: str) -> Any:
    return connection.scalar(sa.select(IMPORT_CHOICES.c.choices).where(IMPORT_CHOICES.c.headers == headers))


def store_choices(connection: sa.Connection, headers: str, choices: dict[str, Any]) -> None:
    statement = insert(IMPORT_CHOICES).values(headers=headers, choices=choices)
    connection.execute(statement.on_conflict_do_update(index_elements=["headers"], set_={"choices": choices}))
