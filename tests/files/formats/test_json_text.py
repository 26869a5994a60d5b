import pytest

from app.errors import RefusalError
from app.files.formats.json_text import read_json


def test_32_levels_are_allowed_and_brackets_in_text_do_not_count():
    assert read_json("[" * 32 + r'"\"[["' + "]" * 32)


@pytest.mark.parametrize(
    ("text", "message"),
    [("[" * 33 + "]" * 33, "nested deeper"), ('{"a": 1, "a": 2}', "'a' stands twice"), ("[1,\n x]", "line 2")],
)
def test_refusals(text, message):
    with pytest.raises(RefusalError, match=message):
        read_json(text)
