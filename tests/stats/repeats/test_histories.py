import numpy as np

from app.stats.lifetime_data import LifetimeData
from app.stats.repeats.histories import Histories


def test_repairs_add_to_the_time_served_and_a_planned_renewal_clears_it():
    rows = [
        ("A", 3, 3, 1),
        ("B", 1, 2, 1),
        ("A", 4, np.inf, 1),
        ("A", 5, 5, 1),
        ("A", 6, np.inf, 1),
        ("spares", 9, np.inf, 20),
    ]
    objects, lower, upper, count = zip(*rows, strict=True)
    data = LifetimeData(np.array(lower), np.array(upper), entry=np.zeros(len(rows)), count=np.array(count))
    histories = Histories.of_rows(data, objects)
    assert histories.names == ["A", "B", "spares"]
    assert histories.served.tolist() == [0, 0, 3, 0, 5, 0]
    assert histories.failures.tolist() == [2, 1, 0]
    assert histories.final.tolist() == [[6, 5, 1], [0, 2, 1], [9, 0, 20]]
