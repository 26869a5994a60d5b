import json

import pytest
import sqlalchemy as sa
from alembic.autogenerate import compare_metadata
from alembic.runtime.migration import MigrationContext

from app.db.database import parse_url
from app.db.tables import metadata
from app.errors import ConflictError, RefusalError, SetupError
from app.services.backups import back_up, restore
from app.services.site import open_site
from app.settings import Settings
from tests.support.client import DATA, client_for
from tests.support.records import DOCUMENTS, everything, store_one_of_each

CONSTRAINTS = """
    SELECT conrelid::regclass::text, conname, pg_get_constraintdef(oid) FROM pg_constraint
    WHERE connamespace = 'public'::regnamespace AND conrelid::regclass::text <> 'alembic_version' ORDER BY 1, 2
"""


def records_and_history(client):
    return everything(client) | {kind: client.items(kind) for kind in DOCUMENTS} | {"changes": client.items("changes")}


def restored(url, file, overwrite=False):
    with open_site(Settings(database_url=url), migrated=False) as site:
        restore(site, file, overwrite)
    return client_for(url)


def test_the_migrations_match_the_models(client, new_database):
    with sa.create_engine(parse_url(new_database()), poolclass=sa.NullPool).begin() as connection:
        metadata.create_all(connection)
        declared = connection.exec_driver_sql(CONSTRAINTS).all()
    with client.site.database.snapshot() as connection:
        assert compare_metadata(MigrationContext.configure(connection), metadata) == []
        assert connection.exec_driver_sql(CONSTRAINTS).all() == declared != []


@pytest.mark.parametrize("scheme", ["postgres", "postgresql", "postgresql+psycopg2"])
def test_every_usual_address_means_psycopg2(scheme):
    assert parse_url(f"{scheme}://user@localhost/records").drivername == "postgresql+psycopg2"


def test_a_newer_database_is_refused_untouched(new_database):
    settings = Settings(database_url=new_database())
    with open_site(settings, migrated=False) as site, site.database.writing() as connection:
        connection.exec_driver_sql("CREATE TABLE alembic_version AS SELECT '9999' AS version_num")
    with pytest.raises(SetupError, match="newer release"), open_site(settings):
        pass
    with open_site(settings, migrated=False) as site:
        assert sa.inspect(site.database.engine).get_table_names() == ["alembic_version"]


def test_a_backup_restores_identical_records_and_history(client, new_database, tmp_path):
    store_one_of_each(client)
    client.submit("malfunctions", [{"number": "007", "description": "overwritten"}])
    file, url = tmp_path / "backup.zip", new_database()
    back_up(client.site, file, False)
    with restored(url, file) as copy:
        assert records_and_history(copy) == records_and_history(client)
        copy.submit("malfunctions", [{"number": "007", "description": "history goes on"}])
        before = records_and_history(copy)
        with pytest.raises(ConflictError, match="--overwrite"):
            restore(copy.site, file, False)
        (tmp_path / "cut.zip").write_bytes(file.read_bytes()[:500] + bytes(300) + file.read_bytes()[800:])
        with pytest.raises(RefusalError, match="damaged"):
            restore(copy.site, tmp_path / "cut.zip", True)
        assert records_and_history(copy) == before and len(before["changes"]) == 2
        restore(copy.site, file, True)
        assert records_and_history(copy) == records_and_history(client)


@pytest.mark.parametrize("file", sorted((DATA / "backups").glob("*.zip")), ids=lambda file: file.stem)
def test_the_data_of_every_released_schema_opens_whole(new_database, file):
    """These files are never made again. A later version may add fields and kinds, and may lose none."""
    expected = json.loads(file.with_suffix(".json").read_text(encoding="utf-8"))
    with restored(new_database(), file) as client:
        found = records_and_history(client)
        for kind, records in expected.items():
            assert records and all(old.items() <= new.items() for old, new in zip(records, found[kind], strict=True))
        assert client.submit("closures", expected["closures"])["unchanged"] == len(expected["closures"])
        assert client.read("fault-trees/f/analysis")["probability"] > 0
