from app.kinds.catalogue import POPULATIONS
from app.services.history import as_listed


def test_history_keeps_what_was_overwritten_or_deleted(client):
    client.submit("objects", [{"code": "P1", "description": "first", "in_service_until": "2020-01-01"}])
    first = client.read("objects/P1")
    client.submit("objects", [{"code": "p1", "description": "second"}])
    second = client.read("objects/P1")
    client.delete("/api/v1/objects/P1")
    changes = client.items("changes", kind="objects", key="p1")
    assert [(change["action"], change["before"], change["after"]) for change in changes] == [
        ("delete", second, None),
        ("update", first, second),
    ]
    assert client.items("changes", end="2001-01-01") == []


def test_a_stored_record_gets_the_order_of_its_kind_and_a_bare_end_date():
    stored = {"id": "x", "end": "2020-12-31T23:59:59.999999", "start": "2020-01-01T00:00:00", "type_code": "T"}
    assert list(as_listed(POPULATIONS, stored).items()) == [
        ("type_code", "T"),
        ("start", "2020-01-01T00:00:00"),
        ("end", "2020-12-31"),
        ("id", "x"),
    ]
