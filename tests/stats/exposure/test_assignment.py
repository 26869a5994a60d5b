from tests.support.small_logs import codes, day, exposure_of, failing_once, log, member, observed, position_rows


def test_failed_objects_come_first_and_unregistered_components_fill_the_rest():
    exposure = exposure_of(log(member("C", since=40), member("B", observed(70)), member("A", observed(20))))
    assert position_rows(exposure) == [("A", 0, 100, 1), ("B", 0, 100, 1), ("C", 40, 100, 1), (None, 0, 100, 7)]
    assert (exposure.components, exposure.warnings) == (10, [])


def test_more_failed_objects_than_components_raise_the_number():
    exposure = exposure_of(log(*failing_once([10, 20, 30]), components=2))
    assert (exposure.components, codes(exposure.warnings)) == (3, ["more_objects_than_components"])


def test_objects_that_succeed_each_other_share_a_component():
    exposure = exposure_of(log(member("A", until=40), member("B", since=40), components=1))
    assert sorted(position_rows(exposure)) == [("A", 0, 40, 1), ("B", 40, 100, 1)]
    assert (exposure.components, exposure.warnings) == (1, [])


def test_with_components_to_spare_successors_take_one_each():
    exposure = exposure_of(log(member("A", until=40), member("B", since=40), components=3))
    assert position_rows(exposure) == [("B", 40, 100, 1), ("A", 0, 40, 1), (None, 0, 100, 1)]
    assert codes(exposure.warnings) == ["objects_in_turn"]


def test_a_register_that_is_too_large_is_only_used_for_objects_with_events():
    members = [member("A", replaced=[50]), member("B", since=40), member(None, count=5)]
    exposure = exposure_of(log(*members, components=3))
    assert position_rows(exposure) == [("A", 0, 100, 1), (None, 0, 100, 2)]
    assert codes(exposure.warnings) == ["more_registered_than_components"]


def test_where_objects_are_counted_a_failed_one_outside_the_groups_is_added():
    records = log(member(None, group="G", count=3), member("X", observed(10)), populations=[], groups={"G": None})
    exposure = exposure_of(records, start=day(0), end=day(100))
    assert exposure.components == sum(position.count for position in exposure.positions) == 4
    assert codes(exposure.warnings) == ["components_from_objects", "failed_object_outside_groups"]
