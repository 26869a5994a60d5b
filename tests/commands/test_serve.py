"""The service as a process: starting, stopping, dying, and many writers."""

import signal
from concurrent.futures import ThreadPoolExecutor, wait

import psutil
import pytest
import sqlalchemy as sa

from app.db.database import WRITE_LOCK, parse_url
from app.db.embedded import embedded_server
from tests.support.client import client_for, json_of
from tests.support.processes import database_processes, is_running, run, wait_until


def total(service, kind):
    return json_of(service.http.get(f"/api/v1/{kind}"))["total"]


def assert_stops_whole(service, data_dir, number):
    processes = [*database_processes(data_dir), *psutil.Process(service.process.pid).children(recursive=True)]
    service.process.send_signal(number)
    assert service.process.wait(60) == 0 and "Traceback" not in service.log
    wait_until(lambda: not any(map(is_running, processes)), "every process to end", 20)


def engine_for(url):
    return sa.create_engine(
        url if isinstance(url, sa.URL) else parse_url(url), isolation_level="AUTOCOMMIT", poolclass=sa.NullPool
    )


def wait_for_blocked(connection, count):
    query = "SELECT count(*) FROM pg_stat_activity WHERE wait_event_type = 'Lock' AND datname = current_database()"
    wait_until(lambda: connection.exec_driver_sql(query).scalar() == count, "the service to wait for the lock")


def test_the_demo_serves_survives_a_restart_and_leaves_no_process(start_service, new_folder):
    folder = new_folder()
    service = start_service("--demo", DATA_DIR=folder)
    assert json_of(service.http.get("/api/v1/type-codes/LBQENM/assessment"))["verdict"] == "decreasing"
    service.http.post("/api/v1/objects", json=[{"code": "KEPT"}])
    assert f"{service.url}/docs" in service.log and not (folder / "postgres").exists()
    assert_stops_whole(service, folder / "demo", signal.SIGINT)

    service = start_service("--demo", "--workers", 2, DATA_DIR=folder)
    response = service.http.get("/api/v1/objects/kept")
    assert json_of(response)["code"] == "KEPT"
    assert_stops_whole(service, folder / "demo", signal.SIGTERM)
    assert service.log.count(response.headers["x-request-id"]) == service.log.count("objects/kept") == 1


@pytest.mark.slow
def test_a_kill_in_mid_import_leaves_none_of_the_batch_and_the_next_start_works(start_service, new_folder):
    folder = new_folder()
    service = start_service("--data-dir", folder)
    file = {
        "file": "number,object,date,observable\n"
        + "".join(f"{row},P{row % 50},2020-01-01,yes\n" for row in range(5000))
    }
    path = "/api/v1/imports/malfunctions?create_missing=true"
    with embedded_server(folder) as url, engine_for(url).connect() as holder, engine_for(url).connect() as watcher:
        # This stops the import after it has written its objects, and before its malfunctions.
        holder.exec_driver_sql("BEGIN; LOCK malfunctions IN SHARE MODE")
        with ThreadPoolExecutor() as pool:
            sent = pool.submit(service.http.post, path, files=file)
            wait_for_blocked(watcher, 1)
            service.process.kill()
            assert sent.exception() is not None
        for process in database_processes(folder):
            process.kill()
        holder.invalidate()
        watcher.invalidate()

    service = start_service("--data-dir", folder)
    assert (total(service, "objects"), total(service, "malfunctions")) == (0, 0)
    assert json_of(service.http.post(path, files=file))["created"] == 5000
    assert_stops_whole(service, folder, signal.SIGTERM)


def test_with_the_database_down_requests_get_503_and_then_succeed_again(new_folder):
    folder = new_folder()
    with embedded_server(folder) as url:
        client = client_for(url.render_as_string()).__enter__()
        client.submit("objects", [{"code": "A"}])
    for response in (client.get("/health"), client.get("/api/v1/objects"), client.post("/api/v1/objects", json=[])):
        assert json_of(response, 503)["code"] == "database_unavailable"
    assert client.get("/").status_code == 503
    with embedded_server(folder):
        assert client.read("objects")["total"] == 1 and client.get("/health").status_code == 200
        client.__exit__(None, None, None)


def test_two_replicas_migrate_once_and_eight_writers_get_right_counts(start_service, new_database):
    url = new_database()
    with engine_for(url).connect() as connection:
        connection.exec_driver_sql(f"SELECT pg_advisory_lock({WRITE_LOCK})")
        replicas = [start_service(wait=False, DATABASE_URL=url) for _ in range(2)]
        wait_for_blocked(connection, 2)
    replicas = [replica.ready() for replica in replicas]

    def write(number):
        batch = [
            {"code": f"P{code}", "description": f"by {number}"} for code in range(100 * number, 100 * number + 1000)
        ]
        return json_of(replicas[number // 4].http.post("/api/v1/objects", json=batch[:: (-1) ** number]))

    with ThreadPoolExecutor(8) as pool:
        answers = [done.result() for done in wait([pool.submit(write, number) for number in range(8)]).done]
    assert sum(answer["created"] for answer in answers) == total(replicas[0], "objects") == 1700
    assert sum(answer["updated"] for answer in answers) == total(replicas[1], "changes") == 8000 - 1700


@pytest.mark.slow
def test_workers_end_with_a_killed_parent(start_service, new_database):
    service = start_service("--workers", 2, DATABASE_URL=new_database())
    wait_until(lambda: service.log.count("startup complete") == 2, "both workers")
    workers = psutil.Process(service.process.pid).children()
    service.process.kill()
    wait_until(lambda: not any(map(is_running, workers)), "the workers to end", 30)


def test_the_demo_refuses_a_database_with_other_records(start_service, client):
    client.submit("objects", [{"code": "REAL"}])
    service = start_service("--demo", wait=False, DATABASE_URL=client.site.settings.database_url.get_secret_value())
    assert service.process.wait(120) == 1 and "must not be mixed" in service.log
    assert client.read("objects")["total"] == 1


@pytest.mark.parametrize(
    ("flags", "settings", "cause"),
    [(["--host", "0.0.0.0"], {}, "WRITE_KEYS"), ([], {"TIME_ZONE": "Mars"}, "TIME_ZONE")],
)
def test_a_start_that_cannot_be_right_is_refused(tmp_path, flags, settings, cause):
    # With this address the start would end before it listens, even if the refusal were missing.
    assert cause in run("serve", *flags, folder=tmp_path, status=1, DATABASE_URL="none", **settings).stderr
