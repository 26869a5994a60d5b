import pytest
from starlette.datastructures import FormData

from app.api.bodies import Payload
from app.errors import RefusalError


@pytest.mark.parametrize(
    ("data", "is_xml"), [(b"\n <a/>", True), ("<a/>".encode("utf-16"), True), (b'["<"]', False), (b"", False)]
)
def test_xml_is_told_by_its_first_character(data, is_xml):
    assert Payload(data).is_xml is is_xml


def test_a_form_gives_its_last_filled_in_value_and_notes_what_was_read():
    body = Payload(form=FormData([("sheet", "a"), ("sheet", "b"), ("sheet", " "), ("where", "x=1\n\ny=2")]))
    assert (body.text("sheet"), body.text("absent"), body.lines("where")) == ("b", "", ["x=1", "y=2"])
    assert body.use.read == {"file", "sheet", "absent", "where"}


def test_a_form_field_that_is_no_number_is_refused_by_name():
    with pytest.raises(RefusalError, match="`threshold`"):
        Payload(form=FormData([("threshold", "high")])).number("threshold")
