"""What every service works with: the database, and the site's clock and habits."""

from dataclasses import dataclass
from datetime import datetime, timedelta

from app.db import records
from app.db.database import Database
from app.db.schema import migrate
from app.files.moments import MomentReader
from app.files.values import ValueReader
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

    def migrate(self) -> None:
        with self.database.writing() as connection:
            migrate(connection)

    def is_demo(self) -> bool:
        with self.database.snapshot() as connection:
            return records.is_demo(connection)
