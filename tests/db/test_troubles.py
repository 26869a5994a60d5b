"""What can befall the database while the service runs."""

import os
import sys
from contextlib import ExitStack

import pytest
import sqlalchemy as sa

from app.db import embedded
from app.db.database import parse_url
from app.db.embedded import embedded_server
from app.errors import RefusalError, SetupError
from app.services.backups import back_up, restore
from tests.support.client import client_for, json_of
from tests.support.processes import database_processes, is_running, wait_until

as_root = pytest.mark.skipif(sys.platform == "win32" or os.geteuid() != 0, reason="only root can act as another user")


def asked(url, query):
    with sa.create_engine(url, poolclass=sa.NullPool).begin() as connection:
        result = connection.exec_driver_sql(query)
        return result.scalar() if result.returns_rows else None


@pytest.mark.slow
def test_a_killed_or_frozen_server_in_an_awkward_place(new_folder, monkeypatch, caplog):
    monkeypatch.setenv("LANG", "xx_XX.UTF-8")
    monkeypatch.setenv("LC_ALL", "xx_XX.UTF-8")
    folder = new_folder() / "it's $HOME `x`" / ("long" * 25)
    with embedded_server(folder, 400) as url, client_for(url.render_as_string()) as client:
        assert int(asked(url, "SHOW max_connections")) > 400
        client.submit("objects", [{"code": "A"}])
        database_processes(folder)[0].kill()
        wait_until(lambda: "started again" in caplog.text and client.get("/health").is_success, "the new server")
        with ExitStack() as thaw:
            for process in database_processes(folder):
                process.suspend()
                thaw.callback(process.resume)
            for response in (client.get("/api/v1/objects"), client.post("/api/v1/objects", json=[{"code": "B"}])):
                assert json_of(response, 503)["code"] == "database_unavailable"
            assert client.get("/").status_code == 503 and "has not answered" in caplog.text
        wait_until(lambda: client.get("/health").is_success, "the thawed server")
        assert client.read("objects")["total"] == 1
        last = database_processes(folder)[0]
    wait_until(lambda: not is_running(last), "the server to stop")


def test_a_slow_statement_is_not_taken_for_a_frozen_server(client):
    with client.site.database.snapshot() as connection:
        assert connection.exec_driver_sql("SELECT 1 FROM pg_sleep(2.5)").scalar() == 1


@pytest.mark.parametrize(
    ("action", "code", "words"),
    [
        ("RAISE disk_full USING MESSAGE = 'could not extend file'", "disk_full", "could not extend file"),
        ("PERFORM pg_cancel_backend(pg_backend_pid()), pg_sleep(9)", "statement_cancelled", "canceling statement"),
        ("PERFORM pg_terminate_backend(pg_backend_pid()), pg_sleep(9)", "database_unavailable", "connection"),
    ],
)
def test_each_trouble_says_what_it_is(new_database, caplog, action, code, words):
    url = new_database()
    with client_for(url) as client:
        asked(
            parse_url(url),
            f"CREATE FUNCTION strike() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN {action}; RETURN NULL; END $$;"
            " CREATE TRIGGER strike AFTER INSERT ON objects EXECUTE FUNCTION strike()",
        )
        assert client.submit("objects", [{"code": "A"}], 503)["code"] == code
        assert code in caplog.text and words in caplog.text and client.read("objects")["total"] == 0


@as_root
def test_root_uses_another_users_running_server_or_leaves_the_folder_alone(new_folder, monkeypatch):
    folder = new_folder()

    def owners():
        return {
            (path, path.lstat().st_uid, path.lstat().st_mode)
            for path in (folder, *folder.glob("postgres/PG_*"), folder / "postgres")
        }

    def as_nobody(server, start=embedded._Server.start):
        server.system_user = "nobody"
        start(server)

    monkeypatch.setattr(embedded._Server, "start", as_nobody)
    with embedded_server(folder) as url:
        monkeypatch.undo()
        before = owners()
        with embedded_server(folder) as as_guest:
            assert as_guest == url and asked(as_guest, "SELECT 1") == 1
        assert owners() == before
    with pytest.raises(SetupError, match="sudo -u nobody"), embedded_server(folder):
        pass
    assert owners() == before


def test_any_damage_to_a_backups_directory_gets_a_message(client, tmp_path):
    client.submit("objects", [{"code": "A"}])
    back_up(client.site, file := tmp_path / "backup.zip", False)
    whole = file.read_bytes()
    entry, end = whole.rindex(b"PK\1\2"), whole.rindex(b"PK\5\6")
    # The version needed, the flags, the compression, the checksum, and where the directory starts.
    for place in (entry + 6, entry + 8, entry + 10, entry + 16, end + 12, end + 18):
        file.write_bytes(whole[:place] + bytes([whole[place] ^ 0x61]) + whole[place + 1 :])
        with pytest.raises(RefusalError, match="damaged"):
            restore(client.site, file, True)
    assert client.read("objects")["total"] == 1
