"""A short seeded Schemathesis run over the whole schema. docs/development.md has the long one."""

import subprocess
import sys
from pathlib import Path

import pytest

from tests.support.client import ROOT

CHECKS = "not_a_server_error,status_code_conformance,content_type_conformance,response_schema_conformance"


@pytest.mark.slow
def test_no_500_and_no_answer_off_its_schema(start_service, new_database, tmp_path):
    service = start_service("--demo", DATABASE_URL=new_database())
    tool = [Path(sys.executable).with_name("schemathesis"), "--config-file", ROOT / "tests/schemathesis.toml"]
    command = [*tool, "run", f"{service.url}/openapi.json", "--checks", CHECKS]
    short = ["--phases", "examples,fuzzing", "--max-examples", "4"]
    done = subprocess.run([*command, *short], cwd=tmp_path, capture_output=True, text=True, timeout=600)
    assert done.returncode == 0, done.stdout[-8000:] + done.stderr
    assert service.log.count(" 200 ") > 100 and "Traceback" not in service.log
