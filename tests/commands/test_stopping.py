"""Work ends when nobody waits for it."""

import socket
from contextlib import contextmanager

import pytest

from tests.support.processes import run, wait_until

# Minutes of work.
MODELS = "&".join(f"models={one}" for one in ("gamma", "gompertz", "lognormal", "loglogistic"))
ENDLESS = f"/api/v1/type-codes/T/goodness-of-fit?replicates=100000&{MODELS}"


@contextmanager
def asking(service):
    with socket.create_connection(("127.0.0.1", service.http.base_url.port)) as client:
        client.sendall(f"GET {ENDLESS} HTTP/1.1\r\nHost: localhost\r\n\r\n".encode())
        # The one turn must go to that request, and not to the one that looks whether it is taken.
        service.http.get("/health")
        wait_until(lambda: service.http.get("/api/v1/type-codes/T/lifetimes").status_code == 503, "the work to start")
        yield client


@pytest.mark.slow
def test_an_analysis_stops_with_its_client_and_with_the_service(start_service, new_database, tmp_path):
    url = new_database()
    service = start_service(DATABASE_URL=url, MAX_ANALYSES=1, MAX_WAITING=0)
    log = "object,date,type_code\n" + "".join(f"P{day},2020-{day % 12 + 1}-{day % 28 + 1},T\n" for day in range(190))
    service.http.post(
        "/api/v1/imports/malfunctions?create_missing=true", files={"file": ("a.csv", log)}
    ).raise_for_status()
    population = {"type_code": "T", "start": "2020-01-01", "end": "2020-12-31", "components": 500}
    service.http.post("/api/v1/populations", json=[population]).raise_for_status()
    with asking(service):
        pass
    wait_until(lambda: "goodness-of-fit 503" in service.log, "the work to end")
    assert service.http.get("/api/v1/type-codes/T/fits").is_success
    with asking(service) as client:
        service.process.terminate()
        assert b" 503 " in client.recv(100)
    assert service.process.wait(60) == 0 and "Traceback" not in service.log
    assert "Assessing type-codes (1)" in run("report", folder=tmp_path, DATABASE_URL=url).stderr
