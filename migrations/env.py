"""Runs on the service's own connection, or for the `alembic` command on the database that the settings name."""

from alembic import context
from sqlalchemy import Connection

from app.db.database import connect
from app.db.tables import metadata
from app.settings import load_settings


def run(connection: Connection) -> None:
    context.configure(connection=connection, target_metadata=metadata)
    context.run_migrations()


if given := context.config.attributes.get("connection"):
    run(given)
else:
    with connect(load_settings()) as database, database.writing() as own:
        run(own)
