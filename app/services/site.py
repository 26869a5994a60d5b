"""What every service works with: the database, the settings and the site's clock."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime, timedelta

from app.db import records
from app.db.database import Database, connect
from app.db.schema import migrate
from app.errors import Fault, FaultyInputError, shown
from app.files.cells.dates import DateOrder, DateTimeReader, as_datetime, as_period_end
from app.files.cells.values import ValueReader
from app.settings import Settings


@dataclass(frozen=True)
class Site:
    """One installation of the service. All its times are wall-clock times in `settings.time_zone`."""

    database: Database
    settings: Settings

    def now(self) -> datetime:
        """Return the wall-clock time, rounded up to the next whole minute.

        Rounding up includes a report that was made just now. It also gives two requests in one minute the same open
        window, so that they get the same answer.
        """
        clock = datetime.now(self.settings.time_zone)
        return clock.replace(second=0, microsecond=0, tzinfo=None, fold=0) + timedelta(minutes=1)

    def json_reader(self) -> ValueReader:
        """Return a new reader for the values of one JSON batch or form."""
        return ValueReader(DateTimeReader(self.settings.time_zone))

    def read_time(self, name: str, text: str | None, *, ends: bool, order: DateOrder | None = None) -> datetime | None:
        """Read the request parameter `name` as a time. If it `ends` a period, a bare date includes its whole day."""
        if not text:
            return None
        try:
            time = DateTimeReader(self.settings.time_zone, order).read(text.strip())
            return as_period_end(time) if ends else as_datetime(time)
        except ValueError as error:
            raise FaultyInputError([Fault(field=name, value=shown(text), message=str(error))], total=1) from None

    def state(self) -> tuple[object, ...]:
        """Return a value for cache keys that changes each minute, and after a write by any worker or replica."""
        return self.database.version(), self.now()

    def is_demo(self) -> bool:
        with self.database.snapshot() as connection:
            return records.is_demo(connection)


@contextmanager
def open_site(settings: Settings, *, migrated: bool = True, workers: int = 1) -> Iterator[Site]:
    """Connect to the database for the duration of the block. With `migrated`, bring its schema up to date first."""
    with connect(settings, workers) as database:
        if migrated:
            with database.writing() as connection:
                migrate(connection)
        yield Site(database, settings)
