import hashlib

from app.db.import_choices import stored_choices
from app.files.importer.upload import Upload
from app.services.uploading import Choices, check_upload, store_upload

FILES = [Upload(name="export.csv", data=b"thing,remark\nP1,new pump", kind=None)]
CHOICES = Choices(kind="objects", chosen=["thing=code"], overwrite=True)


def test_choices_are_recalled_for_the_same_headers_but_overwrite_is_not(client):
    assert store_upload(client.site, FILES, CHOICES, author=None).result.created == 1
    attempt = check_upload(client.site, FILES, Choices(), recall=True)
    assert attempt.remembered and attempt.choices == Choices(kind="objects", chosen=["thing=code"])


def test_choices_are_stored_as_in_every_release(client):
    store_upload(client.site, FILES, CHOICES, author=None)
    with client.site.database.snapshot() as connection:
        stored = stored_choices(connection, hashlib.sha256(b"thing\nremark").hexdigest())
    assert stored == {
        "kind": "objects",
        "create_missing": False,
        "date_order": None,
        "chosen": ["thing=code"],
        "keep": {},
        "columns": [],
        "defaults": [],
        "where": [],
    }


def test_a_check_stores_neither_records_nor_choices(client):
    assert check_upload(client.site, FILES, CHOICES, recall=False).result.created == 1
    assert client.items("objects") == []
    assert not check_upload(client.site, FILES, Choices(), recall=True).remembered
