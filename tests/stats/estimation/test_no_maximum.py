import pytest

from app.stats.estimation.fitting import fit
from app.stats.estimation.models import WEIBULL
from app.stats.lifetime_data import LifetimeData


@pytest.mark.parametrize(
    ("rows", "reason"),
    [
        ([(10, None, 0, 5)], "no failures"),
        ([(0, 5, 0, 3)], "Every unit had failed"),
        ([(10, None, 0, 5), (20, 20, 0, 1)], "No lifetime is known to be longer"),
        ([(0, 5, 0, 3), (5, None, 0, 3)], "one inspection"),
        ([(2, 5, 0, 3), (3, None, 0, 3)], "one and the same age"),
        # No more had failed at the second inspection than at the first, so an ever flatter curve fits better.
        ([(0, 1, 0, 3), (9, None, 0, 3)], "keeps rising as `shape` goes to an extreme"),
    ],
)
def test_data_without_a_maximum_get_the_reason(rows, reason):
    assert reason in fit(WEIBULL, LifetimeData.from_rows(rows)).reason


def test_one_failure_that_is_outlived_is_enough():
    assert fit(WEIBULL, LifetimeData.from_rows([(10, 10, 0, 1), (20, None, 0, 5)])).reason is None
