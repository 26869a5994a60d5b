import numpy as np

from app.stats.estimation.at_risk import risk_table
from app.stats.lifetime_data import LifetimeData


def test_a_batch_with_ties_and_late_entry_against_counting_one_by_one():
    random = np.random.default_rng(1)
    size = 60
    entry = random.integers(0, 4, size).astype(float)
    age = entry + random.integers(1, 6, size)
    failed = random.random(size) < 0.6
    count = random.integers(1, 4, size).astype(float)
    replicate = random.integers(0, 3, size)
    table = risk_table(LifetimeData(age, np.where(failed, age, np.inf), entry, count, replicate, size=3))

    expected = []
    for index in range(3):
        own = replicate == index
        for time in np.unique(age[own & failed]):
            failures = count[own & failed & (age == time)].sum()
            at_risk = count[own & (entry < time) & (time <= age)].sum()
            expected.append([index, time, failures, at_risk])
    assert np.c_[table.replicate, table.age, table.failures, table.at_risk].tolist() == expected
    assert table.last_age.tolist() == [age[replicate == index].max() for index in range(3)]
