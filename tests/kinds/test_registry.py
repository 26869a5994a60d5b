import pytest

from app.kinds import catalogue, documents
from app.kinds.fields import Field, Kind
from app.kinds.registry import ALL_KINDS
from app.stats.verdict.rivals.catalogue import CAUSES

NUMBER = Field("number", "code", "Its number", key=True, required=True)


def kind_with(*fields, **more):
    return Kind(name="permits", singular="permit", about="A permit.", fields=fields, example={}, **more)


def test_every_declared_kind_is_registered():
    declared = {value for module in (catalogue, documents) for value in vars(module).values() if type(value) is Kind}
    assert declared == set(ALL_KINDS.values())


def test_a_kind_refers_only_to_kinds_before_it():
    earlier = set()
    for kind in ALL_KINDS.values():
        targets = {own.refers_to for own in kind.fields if own.refers_to} | {link.target for link in kind.links}
        assert targets <= earlier, kind.name
        earlier.add(kind.name)


def test_a_field_named_number_does_not_make_a_log():
    assert not kind_with(NUMBER).is_log


def test_a_log_must_have_the_fields_of_a_log():
    with pytest.raises(TypeError, match="description, detected_at, object, type_code"):
        kind_with(NUMBER, is_log=True)


def test_a_list_of_codes_must_have_a_link():
    with pytest.raises(TypeError, match="needs a Link"):
        kind_with(NUMBER, Field("objects", "codes", "Its objects", refers_to="objects"))


def test_a_review_can_name_every_rival():
    assert set(catalogue.RIVAL_REVIEWS.by_name["rival"].choices) == set(CAUSES)
