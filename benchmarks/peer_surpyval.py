"""Prints the seconds that SurPyval takes for 1,000 resampled refits of the lifetimes in a CSV file."""

import sys
import time
import warnings

import numpy as np
import surpyval

warnings.simplefilter("ignore")
lower, upper = np.genfromtxt(sys.argv[1], delimiter=",", skip_header=1).T
censored = np.isnan(upper)
ages = np.where(censored, lower, (lower + upper) / 2)
random, began = np.random.default_rng(1), time.perf_counter()
for _ in range(1000):
    drawn = random.integers(ages.size, size=ages.size)
    for model in (surpyval.Weibull, surpyval.Exponential, surpyval.NelsonAalen):
        model.fit(x=ages[drawn], c=censored[drawn].astype(int))
print(time.perf_counter() - began)
