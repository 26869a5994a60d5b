"""Brings a database to the schema of this release."""

from pathlib import Path

import sqlalchemy as sa
from alembic import command
from alembic.config import Config
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory

from app import __version__
from app.errors import SetupError

PACKAGE = Path(__file__).parents[1]
# A wheel has the migrations inside the package, a checkout beside it.
MIGRATIONS = PACKAGE / "migrations" if (PACKAGE / "migrations/env.py").exists() else PACKAGE.parent / "migrations"


def stored_revision(connection: sa.Connection) -> str | None:
    """Return the database's migration, or None if it has no tables of ours."""
    revision = MigrationContext.configure(connection).get_current_revision()
    if revision is not None:
        require_known(revision, "database")
    return revision


def require_known(revision: str, holder: str) -> None:
    """Refuse a migration that this release lacks. `holder` is "database" or "backup", for the message."""
    if revision not in {script.revision for script in ScriptDirectory(MIGRATIONS).walk_revisions()}:
        raise SetupError(
            f"The {holder} has schema version {revision}, which Barrierlife {__version__} does not know: it is from a"
            " newer release or another program. Nothing was changed. Install the newer release."
        )


def migrate(connection: sa.Connection, revision: str = "head") -> None:
    """Upgrade to `revision`, within the caller's transaction. Its write lock keeps replicas from doing so at once."""
    # This refuses a database of a newer release.
    stored_revision(connection)
    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(MIGRATIONS).replace("%", "%%"))
    try:
        command.upgrade(config, revision)
    except sa.exc.ProgrammingError as error:
        cause = str(error.orig).splitlines()[0]
        raise SetupError(f"The tables cannot be made: {cause}. Give Barrierlife a database that it owns.") from None
