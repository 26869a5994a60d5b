"""Backup and restore of the records and their history."""

import os
import tempfile
from pathlib import Path

from app.db.backup import restore_backup, write_backup
from app.errors import ConflictError
from app.services.site import Site


def back_up(site: Site, target: Path, overwrite: bool) -> dict[str, int]:
    """The file appears whole or not at all."""
    if target.exists() and not overwrite:
        raise ConflictError(f"{target} exists. Choose another name, or add --overwrite.")
    handle, partial = tempfile.mkstemp(dir=target.parent, prefix=f".{target.name}.")
    try:
        with os.fdopen(handle, "wb") as file, site.database.snapshot() as connection:
            rows = write_backup(connection, file)
            file.flush()
            os.fsync(handle)
        Path(partial).replace(target)
    finally:
        Path(partial).unlink(missing_ok=True)
    return rows


def restore(site: Site, source: Path, overwrite: bool) -> dict[str, int]:
    with site.database.writing() as connection:
        return restore_backup(connection, source, overwrite)
