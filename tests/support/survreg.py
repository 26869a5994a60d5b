"""Two published data sets, and the fits of R's survreg to them. tests/data/regression/survreg.R wrote the files."""

import csv
from typing import NamedTuple

import numpy as np

from app.stats.lifetime_data import LifetimeData
from tests.support.client import DATA

FOLDER = DATA / "regression"


class SurvregFit(NamedTuple):
    log_likelihood: float
    likelihood_ratio: float
    shape: float
    scale: float
    hazard_ratios: list[float]


def survreg_fit(case):
    rows = {name: numbers for name, *numbers in map(str.split, (FOLDER / "survreg.txt").read_text().splitlines())}
    log_likelihood, without_covariates, shape, scale, *ratios = map(float, rows[case])
    return SurvregFit(log_likelihood, 2 * (log_likelihood - without_covariates), shape, scale, ratios)


def columns_of(name):
    with (FOLDER / f"{name}.csv").open() as file:
        rows = list(csv.DictReader(file))
    return {column: np.array([float(row[column]) for row in rows]) for column in rows[0] if column != "fail"}


def lifetimes(times, failed):
    return LifetimeData(
        lower=times, upper=np.where(failed, times, np.inf), entry=np.zeros(times.size), count=np.ones(times.size)
    )


def sets_of(name, by):
    """The lifetimes for each value of the column `by`."""
    columns = columns_of(name)
    sets = {}
    for level in np.unique(columns[by]):
        rows = columns[by] == level
        sets[f"{level:g}"] = lifetimes(columns["time"][rows], columns["status"][rows])
    return sets
