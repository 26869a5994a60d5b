from pytest import approx

from tests.support.trees import all_of, analyse


def test_all_copies_share_one_draw():
    drawn = {"type": "uniform-deviate", "arguments": [0, 1]}
    uncertainty = analyse(all_of("2×a"), {"a": {"probability": 0.5, "drawn": drawn}}).uncertainty
    # The top is U², whose mean is 1/3. Independent draws would give 1/4.
    assert (uncertainty.value, uncertainty.median, uncertainty.upper) == approx((1 / 3, 0.5**2, 0.975**2), abs=0.03)
