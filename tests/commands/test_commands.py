import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import httpx2
import pytest

from app.settings import Settings
from tests.support.client import ROOT, client_for, json_of
from tests.support.processes import answer_from, environment_with, free_port, run, wait_until


def test_import_a_folder_back_it_up_and_restore_it_elsewhere(new_folder, new_database):
    folder, url = new_folder(), new_database()
    embedded = {"folder": folder, "DATA_DIR": folder / "with a space"}
    assert "no database" in run("backup", "all.zip", status=1, **embedded).stderr
    done = run("import", ROOT / "examples/valve-seats", **embedded)
    assert "malfunctions: 48 created" in done.stdout and "100%" in done.stderr
    (folder / "export.csv").write_text(
        "Nummer;Object;Datum;Merkbaar\n1;ENGINE-999;2001-01-01;ja\n2;ENGINE-251;nooit;ja"
    )
    faults = run("import", "malfunctions", "export.csv", status=1, **embedded).stderr
    assert "row 2, Object" in faults and "row 3, Datum" in faults
    run("backup", "all.zip", **embedded)
    assert "48 malfunctions" in run("restore", "all.zip", folder=folder, DATABASE_URL=url).stdout
    with client_for(url) as client:
        assert client.read("type-codes/VALVE-SEAT/fits")["counts"]["exact"] == 46


def test_a_new_key_is_long_and_new(tmp_path):
    named, bare = (run("new-key", *name, folder=tmp_path).stdout.strip() for name in (["erp"], []))
    assert Settings(write_keys=named).keys[0].name == "erp" and len(bare) >= 32 and bare not in named


def test_alembic_and_uvicorn_work_by_themselves(new_database, tmp_path):
    environment, port = environment_with({"DATABASE_URL": new_database()}), free_port()
    alembic = [sys.executable, "-m", "alembic", "-c", ROOT / "alembic.ini", "upgrade", "head"]
    subprocess.run(alembic, cwd=tmp_path, env=environment, check=True)
    uvicorn = [sys.executable, "-m", "uvicorn", "app.main:app", "--port", str(port)]
    with httpx2.Client(trust_env=False) as http, subprocess.Popen(uvicorn, cwd=tmp_path, env=environment) as process:
        try:
            assert (
                json_of(wait_until(lambda: answer_from(http, f"http://127.0.0.1:{port}/health"), "uvicorn"))["status"]
                == "ok"
            )
        finally:
            process.terminate()


def test_the_example_settings_name_every_setting():
    named = re.findall(r"^#? ?([A-Z_]+)=", (ROOT / ".env.example").read_text(), re.MULTILINE)
    assert {name.upper() for name in Settings.model_fields} <= set(named)


@pytest.mark.skipif(not (shutil.which("bash") and shutil.which("curl")), reason="the walk needs bash and curl")
def test_the_walk_in_the_docs_runs_as_written(start_service, new_folder):
    folder = new_folder()
    (folder / "examples").symlink_to(ROOT / "examples")
    blocks = re.findall(
        r"```sh\n(.*?)```(?:\s*```text\n(.*?)```)?", (ROOT / "docs/first-verdict.md").read_text(), re.DOTALL
    )
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    environment, address = environment_with({"PATH": path, "DATA_DIR": folder, "no_proxy": "127.0.0.1"}), None
    assert len(blocks) >= 5
    for commands, shown in blocks:
        if commands.startswith("barrierlife serve"):
            address = start_service(*commands.replace("walk", str(folder / "walk")).split()[2:]).url
            continue
        script = commands.replace("http://127.0.0.1:8000", str(address))
        done = subprocess.run(
            ["bash", "-eo", "pipefail", "-c", script], cwd=folder, env=environment, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stderr
        assert all(part.strip() in done.stdout for line in shown.splitlines() for part in line.split("…")), done.stdout
    assert "consistent with a constant rate" in (folder / "report.html").read_text(encoding="utf-8")
