"""The service in this process, called over HTTP."""

from pathlib import Path

from fastapi.testclient import TestClient

from app.main import create_app
from app.settings import Settings

ROOT = Path(__file__).parents[2]
DATA = ROOT / "tests/data"


def json_of(response, status=200):
    assert response.status_code == status, response.text[:2000]
    return response.json()


def warning_codes(answer):
    return [warning["code"] for warning in answer["warnings"]]


class Client(TestClient):
    """Paths in `read`, `submit` and `upload` are below /api/v1."""

    @property
    def site(self):
        return self.app.state.site

    def read(self, path, status=200, **params):
        return json_of(self.get(f"/api/v1/{path}", params=params), status)

    def submit(self, path, body, status=200, **params):
        return json_of(self.post(f"/api/v1/{path}", json=body, params=params), status)

    def upload(self, kind, content, name="file.csv", status=200, **params):
        path = f"/api/v1/imports/{kind}" if kind else "/api/v1/imports"
        data = content.encode() if isinstance(content, str) else content
        return json_of(self.post(path, files={"file": (name, data)}, params=params), status)

    def upload_folder(self, folder):
        return json_of(
            self.post("/api/v1/imports", files=[("file", (one.name, one.read_bytes())) for one in folder.glob("*.csv")])
        )

    def items(self, kind, /, **params):
        return self.read(kind, limit=100_000, **params)["items"]

    def store_type_code(self, code, failures, components=10, start="2020-01-01", end="2020-12-31", **more):
        """`failures` has (object, detected_at), and may add other fields as a third part."""
        self.submit("type-codes", [{"code": code, **more}])
        self.submit("populations", [{"type_code": code, "start": start, "end": end, "components": components}])
        self.submit("objects", [{"code": name} for name in {failure[0] for failure in failures}])
        common = {"type_code": code, "observable": True}
        rows = [
            common | {"number": f"{code}-{number}", "object": name, "detected_at": moment} | dict(*others)
            for number, (name, moment, *others) in enumerate(failures)
        ]
        self.submit("malfunctions", rows)


def client_for(database_url, **settings):
    return Client(create_app(Settings(database_url=database_url, **settings)), base_url="http://localhost")
