"""The demo data, which is imported like any other files."""

from pathlib import Path

from app.db import records
from app.errors import Faults, SetupError
from app.services.batch_writer import BatchWriter
from app.services.importing import ImportOptions, read_uploads, uploads_at
from app.services.site import Site

DEMO_FOLDER = Path(__file__).parents[1] / "demo"
DEMO_LABEL = (
    "Demo data: real counts of the Eastern Scheldt barrier, with simulated dates and object codes."
    " The rates of the risk model are made up. The verdicts say nothing about the real barrier."
)


def load_demo(site: Site) -> None:
    """Fill an empty database with the demo data. Leave a demo database as it is, and refuse any other."""
    with site.database.writing() as connection:
        if records.is_demo(connection):
            return
        if records.has_records(connection):
            raise SetupError(
                "This database holds other records, and demo data must not be mixed with them."
                " Leave out --demo, or give the demo a --data-dir of its own and no DATABASE_URL."
            )
        faults = Faults()
        uploads, _warnings = uploads_at(site.settings, DEMO_FOLDER, kind=None)
        content = read_uploads(site, uploads, ImportOptions(), faults)
        BatchWriter(connection, author=None, faults=faults).store_all(content.tables)
        faults.raise_any()
        records.mark_as_demo(connection)
