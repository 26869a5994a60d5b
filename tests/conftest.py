"""A real PostgreSQL for the tests: the server of TEST_DATABASE_URL, or else an embedded one."""

import os
import shutil
import tempfile
import uuid
from contextlib import ExitStack
from pathlib import Path

import pytest
import sqlalchemy as sa
from hypothesis import HealthCheck, settings

from app.db.database import parse_url
from app.db.embedded import embedded_server
from app.db.tables import metadata
from app.services.demo import load_demo
from app.settings import Settings

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck), max_examples=60
)
settings.load_profile("seeded")
# Neither the environment nor a developer's .env may point a test at real records.
Settings.model_config["env_file"] = None
for name in Settings.model_fields:
    os.environ.pop(name.upper(), None)
pytest.register_assert_rewrite("tests.support")

from tests.support.client import client_for  # noqa: E402
from tests.support.processes import Service  # noqa: E402


@pytest.fixture(scope="session")
def new_folder():
    """Directly in the system's temp folder: as root, the embedded server makes every parent readable."""
    made = []

    def make():
        made.append(Path(tempfile.mkdtemp(prefix="barrierlife-test-")))
        return made[-1]

    yield make
    for folder in made:
        shutil.rmtree(folder, ignore_errors=True)


@pytest.fixture(scope="session")
def new_database(new_folder):
    with ExitStack() as stack:
        given = os.environ.get("TEST_DATABASE_URL")
        url = parse_url(given) if given else stack.enter_context(embedded_server(new_folder()))
        admin = stack.enter_context(
            sa.create_engine(url, isolation_level="AUTOCOMMIT", poolclass=sa.NullPool).connect()
        )
        if not given:
            # Nothing here has to outlive a power cut, and making and dropping databases gets far quicker.
            admin.exec_driver_sql("ALTER SYSTEM SET fsync = off")
            admin.exec_driver_sql("SELECT pg_reload_conf()")

        def make():
            name = f"barrierlife_test_{uuid.uuid4().hex}"
            admin.exec_driver_sql(f"CREATE DATABASE {name} ENCODING 'UTF8' TEMPLATE template0")
            stack.callback(admin.exec_driver_sql, f"DROP DATABASE {name} WITH (FORCE)")
            return url.set(database=name).render_as_string(hide_password=False)

        yield make


@pytest.fixture(scope="session")
def shared_client(new_database):
    with client_for(new_database()) as client:

        def clear():
            with client.site.database.writing() as connection:
                for table in reversed(metadata.sorted_tables):
                    connection.execute(table.delete())

        client.clear = clear
        yield client


@pytest.fixture
def client(shared_client):
    """On an empty database."""
    shared_client.clear()
    return shared_client


@pytest.fixture(scope="session")
def demo(new_database):
    """Shared by all tests, so only to be read."""
    with client_for(new_database()) as client:
        load_demo(client.site)
        yield client


@pytest.fixture
def start_service(new_folder):
    """Runs `barrierlife serve` in a process of its own."""
    with ExitStack() as stack:

        def start(*flags, wait=True, **environment):
            service = Service(new_folder(), flags, environment)
            stack.callback(service.stop)
            return service.ready() if wait else service

        yield start
