"""The mathematics: plain data in, frozen dataclasses out. No SQL, HTTP or settings.

From a log to a decision. Each folder uses only those before it:

exposure/      records to lifetimes, also for hidden failures
estimation/    lifetimes to fitted models
bootstrap/     simulated tests, with the p-value of the verdict
trends/        failures in calendar time
repeats/       several failures of one object: unlike objects, and the quality of repairs
verdict/       the verdict, its rivals, the diagnosis and the actions
pooling/       several type-codes or groups together
planning/      curves, forecasts, rate updates and replacement ages
fault_trees/   from rates to the barrier
maintenance/   strategies and their costs

The land behind the barrier:

probability/   distributions, limit states and sampling
levees/
stations/
"""
