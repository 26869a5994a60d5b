"""What every service works with: the database, and the site's clock and habits."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime, timedelta

from app.db import records
from app.db.database import Database, connect
from app.db.schema import migrate
from app.errors import Fault, FaultyInputError, shown
from app.files.cells.dates import DateOrder, MomentReader, as_moment, as_period_end
from app.files.cells.values import ValueReader
from app.settings import Settings


@dataclass(frozen=True)
class Site:
    database: Database
    settings: Settings

    def now(self) -> datetime:
        """The next whole minute: it takes in a report made just now, and holds still between two calls."""
        clock = datetime.now(self.settings.time_zone)
        return clock.replace(second=0, microsecond=0, tzinfo=None, fold=0) + timedelta(minutes=1)

    def json_reader(self) -> ValueReader:
        return ValueReader(MomentReader(self.settings.time_zone))

    def read_time(self, name: str, text: str | None, *, ends: bool, order: DateOrder | None = None) -> datetime | None:
        """The parameter `name` of a request. If it `ends` a period, a bare date takes in its whole day."""
        if not text:
            return None
        try:
            return (as_period_end if ends else as_moment)(
                MomentReader(self.settings.time_zone, order).read(text.strip())
            )
        except ValueError as error:
            raise FaultyInputError([Fault(field=name, value=shown(text), message=str(error))], 1) from None

    def state(self) -> tuple[object, ...]:
        """It differs after any write, through whichever worker or replica, and each minute."""
        return self.database.version(), self.now()

    def is_demo(self) -> bool:
        with self.database.snapshot() as connection:
            return records.is_demo(connection)


@contextmanager
def open_site(settings: Settings, *, migrated: bool = True, workers: int = 1) -> Iterator[Site]:
    with connect(settings, workers) as database:
        if migrated:
            with database.writing() as connection:
                migrate(connection)
        yield Site(database, settings)
