import pytest

from app.stats.probability.parsing import parse
from app.stats.results import AnalysisError


@pytest.mark.parametrize(
    ("formula", "postfix"),
    [
        ("a + b * 2", "a b 2 * +"),
        ("a - b - 2", "a b - 2 -"),
        ("(a + b) / 2", "a b + 2 /"),
        ("-a^2", "a 2 ^ negative"),
        ("a^b**2", "a b 2 ^ ^"),
        ("a × b − 1e3", "a b * 1e3 -"),
        ("min(a, sqrt(b), pi)", "a b sqrt pi min"),
    ],
)
def test_precedence(formula, postfix):
    tokens = parse(formula, "the test", ["a", "b"])
    assert [token.kind if token.arguments else token.text for token in tokens] == postfix.split()


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("a a", "character 3: an operator or the end is expected"),
        ("(a", "character 3: a closing bracket is expected, but the formula ends"),
        ("1 + sqr(a)", "character 5: the function 'sqr' is unknown.*sqrt"),
        ("exp(a, a)", "exp takes one argument"),
        ("min(a)", "min takes two or more arguments"),
        ("1e400", "too large"),
    ],
)
def test_an_error_names_the_place(formula, message):
    with pytest.raises(AnalysisError, match=message):
        parse(formula, "the test", ["a"])
