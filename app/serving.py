"""Starts the database and then the workers, and stops both."""

import os
import socket
from collections.abc import Callable

import uvicorn

from app.api.access import is_loopback
from app.errors import SetupError
from app.services.demo import DEMO_LABEL, load_demo
from app.services.site import open_site
from app.settings import Settings

# At a stop, requests under way get this long.
SECONDS_TO_FINISH = 10
# A worker that is busy computing answers its supervisor late, and must not be taken for dead.
SECONDS_FOR_HEALTH_CHECK = 60


def _check_address(settings: Settings, host: str, port: int) -> None:
    if not (is_loopback(host) or settings.keys or settings.allow_open_access):
        raise SetupError(
            f"Without keys, anyone who can reach {host} could change the records. Set WRITE_KEYS"
            " (`barrierlife new-key` makes one), listen on loopback, or add --allow-open-access."
        )
    try:
        socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET).close()
    except OSError as error:
        raise SetupError(
            f"Cannot listen on {host}:{port}: {error.strerror}. Choose another --port or --host."
        ) from None


def _host_in_url(host: str) -> str:
    if host in ("0.0.0.0", "::"):
        return "localhost"
    return f"[{host}]" if ":" in host else host


def serve(settings: Settings, host: str, port: int, workers: int, demo: bool, say: Callable[[str], None]) -> None:
    """Serve until stopped. `say` prints a line for whoever started the service."""
    _check_address(settings, host, port)
    with open_site(settings, workers=workers) as site:
        if demo:
            load_demo(site)
        # Workers are new processes, and take their settings from the environment.
        os.environ["DATABASE_URL"] = site.database.url.render_as_string(hide_password=False)
        os.environ["ROOT_PATH"] = settings.root_path
        os.environ["ALLOW_OPEN_ACCESS"] = str(settings.allow_open_access)
        if site.is_demo():
            say(DEMO_LABEL)
        else:
            say(f"Records are in {'DATABASE_URL' if settings.database_url else settings.data_dir}.")
        address = f"http://{_host_in_url(host)}:{port}{settings.root_path}"
        say(f"Barrierlife is starting at {address}/ and Swagger UI at {address}/docs. Ctrl-C stops it.")
        site.database.engine.dispose()
        uvicorn.run(
            "app.main:app",
            host=host,
            port=port,
            workers=workers,
            access_log=False,
            server_header=False,
            ws="none",
            timeout_graceful_shutdown=SECONDS_TO_FINISH,
            timeout_worker_healthcheck=SECONDS_FOR_HEALTH_CHECK,
        )
