"""The tests and models of one series of failures, which is a whole history or a segment of one."""

from dataclasses import dataclass

from app.stats.defaults import DEFAULT_SEED
from app.stats.estimation.fit_summaries import ModelFit
from app.stats.results import Array, finite
from app.stats.trends.events import Events
from app.stats.trends.gaps import Autocorrelation, autocorrelation_of, fit_gap_models, gaps_of
from app.stats.trends.intensity import IntensityFit, intensities
from app.stats.trends.trend_tests import Direction, Process, TrendTests, classify

# Without a `horizon`, the forecast is for this share of the window's length.
DEFAULT_HORIZON_SHARE = 0.2
# The processes whose gaps between failures have one and the same distribution.
STATIONARY_PROCESSES = ("HPP", "RP")


@dataclass(frozen=True)
class TrendSettings:
    """`horizon` is how far ahead the forecast looks. `replicates` is for the p-value of the change point."""

    confidence: float = 0.95
    significance: float = 0.05
    horizon: float | None = None
    replicates: int | None = None
    seed: int = DEFAULT_SEED


@dataclass(frozen=True, kw_only=True)
class Finding:
    """`rate` is the average per position, and `best_model` has the lowest `mse`.

    `gap_fits` is filled where the gaps may be taken as independent.
    """

    process: Process
    direction: Direction | None
    failures: int
    rate: float | None
    tests: TrendTests
    models: dict[str, IntensityFit]
    best_model: str | None
    horizon: float
    autocorrelation: Autocorrelation | None
    gap_fits: dict[str, ModelFit]


def examine(events: Events, shares: Array, settings: TrendSettings) -> Finding:
    """Test a series for a trend, and fit models to it. `shares` comes from `Events.shares`."""
    tests, process, direction = classify(events, shares, settings.significance)

    horizon = settings.horizon or DEFAULT_HORIZON_SHARE * events.end
    models = {name: curve.fit for name, curve in intensities(events, horizon).items()}
    errors = {name: model.mse for name, model in models.items() if model.mse is not None}

    autocorrelation = None if process == "insufficient_data" else autocorrelation_of(gaps_of(shares))
    gaps_are_dependent = autocorrelation is not None and autocorrelation.dependent
    gap_fits = {}
    if process in STATIONARY_PROCESSES and not gaps_are_dependent:
        gap_fits = fit_gap_models(events, shares, settings.confidence)

    exposure = float(events.exposure_until(events.end))
    return Finding(
        process=process,
        direction=direction,
        failures=shares.size,
        rate=finite(shares.size / exposure) if exposure else None,
        tests=tests,
        models=models,
        best_model=min(errors, key=lambda name: errors[name], default=None),
        horizon=horizon,
        autocorrelation=autocorrelation,
        gap_fits=gap_fits,
    )
