import pytest

from app.stats.planning.prediction_intervals import Prediction
from app.web.formatting import FILTERS


@pytest.mark.parametrize(
    ("name", "value", "text"),
    [
        ("number", 1234.5, "1,230"),
        ("number", None, "–"),
        ("whole", 0, "0"),
        ("one_in", 0.005, "1 in 200"),
        ("one_in", 0, "–"),
        ("one_in", 1e-320, "–"),
        ("share", 0.999, "99.9%"),
        ("share", 0.9996, "> 99.9%"),
        ("share", 1, "100%"),
        ("predicted", Prediction(1, 1), "1 failure"),
        ("predicted", Prediction(0, 1200), "0 to 1,200 failures"),
        ("predicted", Prediction(3, None), "3 or more failures"),
        ("label", "type_codes", "Type-codes"),
        ("segment", "A/1", "A%2F1"),
        ("segment", "..", "..%20"),
        ("sentence", "Give `end` <now>", "Give <code>end</code> &lt;now&gt;"),
    ],
)
def test_how_a_value_reads(name, value, text):
    assert FILTERS[name](value) == text
