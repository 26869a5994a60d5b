"""The `barrierlife` command in processes of its own, on loopback."""

import os
import socket
import subprocess
import sys
import time
from pathlib import Path

import httpx2
import psutil

# The command of an installed wheel, to test that in place of the checkout.
INSTALLED = os.environ.get("INSTALLED_COMMAND")
COMMAND = [INSTALLED] if INSTALLED else [sys.executable, "-c", "from app.cli import main; main()"]
ROOT = Path(__file__).parents[2]


def environment_with(values):
    return (
        os.environ
        | {"PYTHONPATH": "" if INSTALLED else str(ROOT)}
        | {name: str(value) for name, value in values.items()}
    )


def run(*arguments, folder, status=0, **environment):
    done = subprocess.run(
        [*COMMAND, *map(str, arguments)],
        cwd=folder,
        env=environment_with(environment),
        capture_output=True,
        text=True,
        timeout=180,
    )
    assert done.returncode == status, done.stdout + done.stderr
    assert "Traceback" not in done.stderr
    return done


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def wait_until(condition, what, seconds=120):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, f"Still waiting for {what}"
        time.sleep(0.05)
    return result


def answer_from(http, address):
    try:
        return http.get(address)
    except httpx2.TransportError:
        return None


def is_running(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def database_processes(data_dir):
    server = psutil.Process(int((data_dir / "postgres/postmaster.pid").read_text().split()[0]))
    return [server, *server.children(recursive=True)]


class Service:
    def __init__(self, folder, flags, environment):
        self.log_file, port = folder / "log.txt", free_port()
        self.url = f"http://127.0.0.1:{port}"
        self.http = httpx2.Client(base_url=self.url, timeout=600, trust_env=False)
        with self.log_file.open("w") as log:
            self.process = subprocess.Popen(
                [*COMMAND, "serve", "--port", str(port), *map(str, flags)],
                cwd=folder,
                env=environment_with({"DATA_DIR": folder} | environment),
                stdout=log,
                stderr=log,
            )

    @property
    def log(self):
        return self.log_file.read_text()

    def _answers(self):
        assert self.process.poll() is None, self.log
        return answer_from(self.http, "/health")

    def ready(self):
        wait_until(self._answers, "the service")
        return self

    def stop(self):
        self.http.close()
        self.process.terminate()
        return self.process.wait(60)
