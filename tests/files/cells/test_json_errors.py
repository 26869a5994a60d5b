import pytest
from pydantic import TypeAdapter, ValidationError

from app.files.cells.json_errors import plain_errors


def test_of_a_union_only_the_nearest_type_is_reported():
    with pytest.raises(ValidationError) as raised:
        TypeAdapter(dict[str, float | list[int]]).validate_python({"load": [1, "x"]})
    assert len(raised.value.errors()) == 2
    assert [error["loc"] for error in plain_errors(raised.value.errors())] == [("load", 1)]
