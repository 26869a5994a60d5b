"""A backup is a zip file: a manifest, and each table in the text format of COPY. No PostgreSQL tools are needed."""

import json
import zipfile
import zlib
from pathlib import Path
from typing import IO

import psycopg2
import sqlalchemy as sa

from app import __version__
from app.db.schema import migrate, require_known, stored_revision
from app.db.staging import copy_in
from app.db.tables import MARKS, metadata
from app.errors import ConflictError, RefusalError

MANIFEST = "manifest.json"
FORMAT = "barrierlife-backup-1"


def _stored_tables(connection: sa.Connection) -> list[sa.Table]:
    """Return our tables as the database has them, which may be an older schema. Each follows those it refers to."""
    found = sa.MetaData()
    found.reflect(connection, only=lambda name, _: name in metadata.tables)
    return found.sorted_tables


def _with_columns(table: sa.Table) -> str:
    """Return `table ("a", "b")`, as COPY takes it."""
    return f"{table.name} ({', '.join(json.dumps(column.name) for column in table.columns)})"


def write_backup(connection: sa.Connection, target: IO[bytes]) -> dict[str, int]:
    """Write the backup to `target`, and return the number of rows of each table."""
    revision = stored_revision(connection)
    if revision is None:
        raise RefusalError("This database holds no Barrierlife records. Check --data-dir or DATABASE_URL.")
    # Whatever the server's settings, dates must read back the same and numbers keep all their digits.
    connection.exec_driver_sql("SET LOCAL DateStyle = ISO; SET LOCAL extra_float_digits = 3; SET LOCAL TimeZone = UTC")
    rows = {}
    with zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED) as archive:
        for table in _stored_tables(connection):
            with archive.open(f"{table.name}.tsv", "w", force_zip64=True) as part:
                cursor = connection.connection.cursor()
                cursor.copy_expert(f"COPY {_with_columns(table)} TO STDOUT", part)
                rows[table.name] = cursor.rowcount
        manifest = {"format": FORMAT, "software_version": __version__, "revision": revision, "rows": rows}
        archive.writestr(MANIFEST, json.dumps(manifest, indent=1))
    return rows


def restore_backup(connection: sa.Connection, source: Path, overwrite: bool) -> dict[str, int]:
    """Rebuild the schema that the backup was made with, fill it and migrate it. Return the rows of each table."""
    damaged = RefusalError(f"{source} is damaged, or is no Barrierlife backup. Nothing was changed.")
    # Opened outside the `try`, so that a file that cannot be opened is not called damaged.
    file = source.open("rb")
    try:
        with file, zipfile.ZipFile(file) as archive:
            manifest = json.loads(archive.read(MANIFEST))
            require_known(manifest["revision"], "backup")
            _clear(connection, overwrite)
            migrate(connection, manifest["revision"])
            rows = {}
            for table in _stored_tables(connection):
                with archive.open(f"{table.name}.tsv") as part:
                    rows[table.name] = copy_in(connection, _with_columns(table), part)
                connection.exec_driver_sql(f"ANALYZE {table.name}")
            if manifest["format"] != FORMAT or rows != manifest["rows"]:
                raise damaged
    except (zipfile.BadZipFile, zlib.error, KeyError, TypeError, ValueError, EOFError, RuntimeError, OSError):
        # Damage in the zip's directory can pass for encryption, an unknown compression or a place before the start.
        raise damaged from None
    except (psycopg2.DataError, psycopg2.IntegrityError, psycopg2.errors.QueryCanceled):
        # psycopg2 reports an error in reading the file as a cancelled query.
        raise damaged from None
    connection.exec_driver_sql("SELECT setval(pg_get_serial_sequence('changes', 'id'), max(id)) FROM changes")
    migrate(connection)
    return rows


def _clear(connection: sa.Connection, overwrite: bool) -> None:
    if stored_revision(connection) is None:
        return
    tables = _stored_tables(connection)
    filled = any(connection.execute(table.select().limit(1)).first() for table in tables if table.name != MARKS.name)
    if filled and not overwrite:
        raise ConflictError("The database already holds records or history. Add --overwrite to replace them all.")
    connection.exec_driver_sql(f"DROP TABLE {', '.join(table.name for table in tables)}, alembic_version")
