"""Backup and restore of the records and their history."""

import os
import tempfile
from pathlib import Path

from app.db.backup import restore_backup, write_backup
from app.errors import ConflictError
from app.services.site import Site


def back_up(site: Site, target: Path, overwrite: bool) -> dict[str, int]:
    """Write a backup to `target`, and return the number of rows by table.

    It is written under a temporary name and then renamed, so the file appears whole or not at all.
    """
    if target.exists() and not overwrite:
        raise ConflictError(f"{target} exists. Choose another name, or add --overwrite.")
    descriptor, temporary_name = tempfile.mkstemp(dir=target.parent, prefix=f".{target.name}.")
    temporary_path = Path(temporary_name)
    try:
        with os.fdopen(descriptor, "wb") as file, site.database.snapshot() as connection:
            row_counts = write_backup(connection, file)
            file.flush()
            os.fsync(descriptor)
        temporary_path.replace(target)
    finally:
        temporary_path.unlink(missing_ok=True)
    return row_counts


def restore(site: Site, source: Path, overwrite: bool) -> dict[str, int]:
    """Restore the backup at `source` in one transaction, and return the number of rows by table."""
    with site.database.writing() as connection:
        return restore_backup(connection, source, overwrite)
