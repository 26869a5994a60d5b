from app.files.importer.kind_matching import count_named_targets, kind_named, missing_fields
from app.kinds.catalogue import MALFUNCTIONS, TYPE_CODES
from app.kinds.fields import Field, Kind


def test_a_kind_is_named_in_the_singular_or_plural():
    assert [kind_named(name) for name in ("Type codes", "malfunction", "Blad1")] == [TYPE_CODES, MALFUNCTIONS, None]


def test_a_log_needs_its_numbers_or_else_all_that_a_new_record_needs():
    assert missing_fields(MALFUNCTIONS, ["number"]) == []
    assert missing_fields(MALFUNCTIONS, ["object", "detected_at"]) == []
    assert missing_fields(MALFUNCTIONS, ["object"]) == ["detected_at"]


def test_a_kind_that_is_no_log_cannot_do_without_its_number():
    fields = [Field("number", "code", "", key=True, required=True), Field("colour", "text", "")]
    parts = Kind("parts", "part", "", fields, {})
    assert missing_fields(parts, ["colour"]) == ["number"]
    assert count_named_targets(parts, ["colour"], {}) == 0
    assert count_named_targets(parts, ["colour", "number"], {}) == 2
