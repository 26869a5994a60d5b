"""The connection to PostgreSQL, and the two kinds of transaction."""

import json
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import partial

import psycopg2
import sqlalchemy as sa
from psycopg2 import errorcodes

from app.cancellation import checkpoint
from app.db.watchdog import Watchdog
from app.errors import CancelledStatementError, DiskFullError, SetupError, UnavailableError, first_line
from app.settings import Settings

# The id of the advisory lock that writers share: "barrier" in ASCII, and a 1.
WRITE_LOCK = 0x6261727269657201
# With these, a server that is gone is noticed within half a minute. DATABASE_URL may override them.
CONNECTION_DEFAULTS = {
    "connect_timeout": "5",
    "keepalives_idle": "10",
    "keepalives_interval": "5",
    "keepalives_count": "3",
    "tcp_user_timeout": "25000",
    "application_name": "barrierlife",
}
CONNECTIONS_PER_WORKER = 16
CONNECTION_ERRORS = (psycopg2.OperationalError, psycopg2.InterfaceError)


def parse_url(text: str) -> sa.URL:
    try:
        url = sa.make_url(text)
    except (sa.exc.ArgumentError, ValueError):
        url = None
    if url is None or url.drivername not in ("postgres", "postgresql", "postgresql+psycopg2"):
        raise SetupError("DATABASE_URL must look like postgresql://user:password@host:5432/database.")
    return url.set(drivername="postgresql+psycopg2")


def _as_refusal(cause: BaseException, connection_lost: bool) -> UnavailableError | None:
    """Return the refusal for an error of the server. For an error of the program, return None."""
    code = getattr(cause, "pgcode", None)
    if code == errorcodes.DISK_FULL or "No space left on device" in first_line(cause):
        return DiskFullError("The database's disk is full. Nothing was stored. Free some space, and try again.")
    if code in (errorcodes.QUERY_CANCELED, errorcodes.LOCK_NOT_AVAILABLE):
        return CancelledStatementError(
            "The database cancelled a statement, by a timeout or at an administrator's request. Nothing was stored."
        )
    if code == errorcodes.READ_ONLY_SQL_TRANSACTION:
        return UnavailableError("The database is read-only, as a standby is. Nothing was stored.")
    if code == errorcodes.OUT_OF_MEMORY:
        return UnavailableError("The database is out of memory. Nothing was stored.")
    if isinstance(cause, sa.exc.TimeoutError) or "too many clients" in first_line(cause):
        return UnavailableError("All connections to the database are in use. Try again in a moment.")
    if connection_lost or isinstance(cause, CONNECTION_ERRORS):
        return UnavailableError("The database does not answer. Try again in a moment.")
    return None


class Database:
    def __init__(self, url: sa.URL) -> None:
        self.url = url
        self.engine = sa.create_engine(
            url.set(query={**CONNECTION_DEFAULTS, **url.query}),
            client_encoding="utf8",
            json_serializer=partial(json.dumps, ensure_ascii=False),
            pool_pre_ping=True,
            pool_size=CONNECTIONS_PER_WORKER // 2,
            max_overflow=CONNECTIONS_PER_WORKER // 2,
            hide_parameters=True,
        )
        self._watchdog = Watchdog(self.engine)

    @contextmanager
    def _connection(self) -> Iterator[sa.Connection]:
        try:
            with self._watchdog.watching(), self.engine.connect() as connection:
                yield connection
        except (sa.exc.DBAPIError, sa.exc.TimeoutError, psycopg2.Error) as error:
            cause = getattr(error, "orig", error)
            if refusal := _as_refusal(cause, getattr(error, "connection_invalidated", False)):
                raise refusal from cause
            raise

    def version(self) -> str:
        """Return a text that changes whenever any record may have changed: the set of committed transactions."""
        with self.snapshot() as connection:
            return str(connection.exec_driver_sql("SELECT pg_postmaster_start_time(), pg_current_snapshot()").one())

    @contextmanager
    def snapshot(self) -> Iterator[sa.Connection]:
        """Give a read-only transaction, in which every query sees the records as they were at its start."""
        with self._connection() as connection:
            yield connection.execution_options(isolation_level="REPEATABLE READ", postgresql_readonly=True)

    @contextmanager
    def writing(self, *, keep: bool = True) -> Iterator[sa.Connection]:
        """Give a transaction that is committed at the end, unless it fails or `keep` is false.

        Only one writer runs at a time, over all replicas. So they cannot deadlock, and counts and history are exact.
        """
        with self._connection() as connection:
            connection.execution_options(isolation_level="READ COMMITTED")
            connection.exec_driver_sql(f"SELECT pg_advisory_xact_lock({WRITE_LOCK})")
            yield connection
            checkpoint()
            if keep:
                connection.commit()


@contextmanager
def connect(settings: Settings, workers: int = 1) -> Iterator[Database]:
    """Connect to the server of DATABASE_URL, or else start the embedded one."""
    with ExitStack() as stack:
        if settings.database_url:
            url = parse_url(settings.database_url.get_secret_value())
        else:
            # Importing it costs time that a service with its own server need not spend.
            from app.db.embedded import embedded_server

            # Each worker's watchdog needs a connection too.
            connections = workers * (CONNECTIONS_PER_WORKER + 1)
            url = stack.enter_context(embedded_server(settings.data_dir, connections))
        database = Database(url)
        stack.callback(database.engine.dispose)
        try:
            with database.snapshot() as connection:
                encoding = connection.exec_driver_sql("SHOW server_encoding").scalar()
        except UnavailableError as error:
            raise SetupError(f"The database cannot be reached: {' '.join(str(error.__cause__).split())}") from None
        if encoding not in ("UTF8", "SQL_ASCII"):
            raise SetupError(f"The database has encoding {encoding}. Create it with ENCODING 'UTF8'.")
        yield database
