import pytest

from app.db.records import Selection
from app.errors import ConflictError
from app.kinds.catalogue import MALFUNCTIONS, OBJECTS
from app.services.editing import find_records, give_type_code, save_record, version_of
from app.services.records import read_record


@pytest.fixture
def site(client):
    client.submit("objects", [{"code": "A", "description": "first"}, {"code": "B", "description": "second"}])
    return client.site


def test_a_correction_of_the_key_replaces_the_record(client, site):
    version = version_of(read_record(site, OBJECTS, "A"))
    new_key, _ = save_record(site, OBJECTS, {"code": "C"}, author=None, key="A", version=version)
    assert new_key == "C"
    assert [record["code"] for record in client.items("objects")] == ["B", "C"]


def test_adding_never_overwrites_another_record(site):
    with pytest.raises(ConflictError, match="Another object has this code"):
        save_record(site, OBJECTS, {"code": "b", "description": "third"}, author=None)
    assert read_record(site, OBJECTS, "B")["description"] == "second"


def test_a_record_that_changed_meanwhile_is_not_corrected(client, site):
    version = version_of(read_record(site, OBJECTS, "A"))
    client.submit("objects", [{"code": "A", "description": "by someone else"}])
    with pytest.raises(ConflictError, match="Someone changed"):
        save_record(site, OBJECTS, {"code": "A"}, author=None, key="A", version=version)


def test_a_type_code_is_given_only_to_the_malfunctions_that_the_user_saw(client, site):
    report = {"detected_at": "2020-03-01", "observable": True}
    client.submit("malfunctions", [report | {"number": code, "object": code} for code in "AB"])
    of_object_a = Selection(equal={"object": "A"})
    with pytest.raises(ConflictError, match="now finds 1"):
        give_type_code(site, of_object_a, "NEW", expected=2, author=None)
    give_type_code(site, of_object_a, "NEW", expected=1, author=None)
    result = find_records(site, MALFUNCTIONS, Selection(), limit=10, offset=0)
    assert (result.total, result.typed) == (2, 1)
