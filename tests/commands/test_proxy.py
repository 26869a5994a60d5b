"""Behind a real nginx with Debian's `proxy_params`, on loopback."""

import re
import shutil
import subprocess
from pathlib import Path

import httpx2
import pytest

from tests.support.client import ROOT
from tests.support.processes import answer_from, free_port, wait_until

NGINX, PARAMS = shutil.which("nginx") or shutil.which("/usr/sbin/nginx"), Path("/etc/nginx/proxy_params")
pytestmark = pytest.mark.skipif(not (NGINX and PARAMS.exists()), reason="Debian's nginx is not installed")


@pytest.fixture
def proxied(start_service, new_database, new_folder):
    """The `location` of the deployment page, under /api."""
    service = start_service(DATABASE_URL=new_database(), ROOT_PATH="/api", ALLOWED_HOSTS="barrier.example")
    folder, port = new_folder(), free_port()
    recipe = re.search(r"```nginx\n(.*?)```", (ROOT / "docs/deployment.md").read_text(), re.DOTALL)[1]
    recipe = recipe.replace("/barrierlife/", "/api/").replace("http://127.0.0.1:8000", service.url)
    places = "".join(f"{one}_temp_path {folder}/{one};" for one in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi"))
    shutil.copy(PARAMS, folder)
    folder.chmod(0o755)
    (folder / "nginx.conf").write_text(
        f"daemon off; pid {folder}/pid; events {{}}"
        f" http {{ access_log off; {places} server {{ listen 127.0.0.1:{port}; {recipe} }} }}"
    )
    with (
        subprocess.Popen([NGINX, "-e", folder / "log", "-c", folder / "nginx.conf"]) as nginx,
        httpx2.Client(
            base_url=f"http://127.0.0.1:{port}", headers={"Host": f"barrier.example:{port}"}, trust_env=False
        ) as http,
    ):
        try:
            wait_until(lambda: answer_from(http, "/api/health"), "nginx")
            yield http
        finally:
            nginx.terminate()


def test_pages_writes_and_uploads_behind_a_stripping_proxy_on_another_port(proxied):
    own = f"http://{proxied.headers['host']}"
    origins = {own: 200, "http://elsewhere.example": 403, own.replace("barrier", "other.barrier"): 403, "null": 403}
    for origin, status in origins.items():
        assert (
            proxied.post("/api/api/v1/objects", json=[{"code": "A/1"}], headers={"Origin": origin}).status_code
            == status
        )
    assert proxied.get("/api/api/v1/objects/A%2F1").json()["code"] == "A/1"
    for page in ("/api/", "/api/docs", "/api/upload"):
        addresses = re.findall(r"""(?:href=|src=|url: )["'](/[^"']*)""", proxied.get(page).text)
        assert addresses and all(proxied.head(address).is_success for address in addresses)
    assert proxied.get("/api/health/").headers["location"] == "/api/health"
    large = "code,description\n" + "".join(f"P{number},{'x' * 5000}\n" for number in range(400))
    stored = proxied.post("/api/api/v1/imports/objects", files={"file": ("a.csv", large)}, headers={"Origin": own})
    assert stored.json()["created"] == 400
