"""Calculations for levees and stations on data that comes with the request. The database is not used."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from app.errors import RefusalError
from app.files.datasets.observations import Observations, read_observations, with_years_as_dates
from app.files.importer.upload import Upload
from app.services.provenance import AnswerT, Provenance, build_answer, fingerprint, provenance
from app.services.site import Site
from app.stats.levees.model_uncertainty import ModelUncertainty
from app.stats.levees.sections import LengthEffect, SurvivalUpdate
from app.stats.probability.limit_state import LimitStateAnalysis
from app.stats.probability.series import Extremes, SeriesSettings, analyse_series
from app.stats.probability.systems import Combination
from app.stats.results import Notice
from app.stats.stations.availability import Availability
from app.stats.stations.inference import Inference
from app.stats.stations.network_fit import NetworkFit, fit_network
from app.stats.stations.trends import TrendedQuantiles
from app.text import counted, some_of
from app.warning_codes import WarningCode

_MAX_COLUMNS_SHOWN = 20


@dataclass(frozen=True, kw_only=True)
class LimitStateAnswer(Provenance, LimitStateAnalysis):
    """The probability that a limit state fails.

    `probability` is sampled, and is the one to use. `form` is the answer of the first-order reliability method.
    """


@dataclass(frozen=True, kw_only=True)
class CombinationAnswer(Provenance, Combination):
    """The probability that a system of correlated components fails.

    `probability` is the one to use. `equivalent_planes` is the approximation of Dutch practice.
    """


@dataclass(frozen=True, kw_only=True)
class SurvivalAnswer(Provenance, SurvivalUpdate):
    """The probability of failure, given a load that was survived.

    `probability` is the posterior, and `ratio` is the prior divided by it.
    """


@dataclass(frozen=True, kw_only=True)
class LengthAnswer(Provenance, LengthEffect):
    """The length effect. `ratio` is the segment's probability of failure divided by the cross-section's."""


@dataclass(frozen=True, kw_only=True)
class ModelUncertaintyAnswer(Provenance, ModelUncertainty):
    """The model factor M: the true safety factor is M times the modelled one. `quantiles` are those of M."""


@dataclass(frozen=True, kw_only=True)
class ExtremesAnswer(Provenance, Extremes):
    """Extreme-value fits, in the unit of the values that were sent. The `load` of each can be pasted into a levee."""


@dataclass(frozen=True, kw_only=True)
class QuantilesAnswer(Provenance, TrendedQuantiles):
    """A distribution fitted to quantiles, by year.

    `residual` is the sum of the squares by which the fit misses the probabilities.
    """


@dataclass(frozen=True, kw_only=True)
class AvailabilityAnswer(Provenance, Availability):
    """Availability by year. `probabilities` has one value for each state, with repair last."""


@dataclass(frozen=True, kw_only=True)
class InferenceAnswer(Provenance, Inference):
    """Each node given the evidence, with its `prior`. `rank_correlations` follow the order of the nodes."""


@dataclass(frozen=True, kw_only=True)
class NetworkFitAnswer(Provenance, NetworkFit):
    """A network fitted to observations. `nodes` can be sent to `network-data/inference` as they are."""


def calculation_answer(
    inputs: object, answer_type: type[AnswerT], result: object, settings: Mapping[str, Any] | None = None, **more: Any
) -> AnswerT:
    """Add provenance to the `result` of a calculation. The data fingerprint is that of its `inputs`."""
    source = provenance(fingerprint(inputs), demo=False, settings=settings or {})
    return build_answer(answer_type, source, result, **more)


def observations_in(site: Site, upload: Upload) -> Observations:
    """Read a file's columns of numbers, and its times by the site's time zone and date order."""
    return read_observations(upload, site.settings.time_zone, site.settings.date_order)


def fit_extremes(observations: Observations, column: str | None, settings: SeriesSettings) -> ExtremesAnswer:
    """Fit extreme-value distributions to the levels in `column`, or in the only column that has numbers."""
    if len(observations.numbers) != 1:
        # One of the columns may hold the years.
        observations = with_years_as_dates(observations)
    columns = observations.named([column]) if column else observations.numbers
    if len(columns) != 1:
        names = some_of(list(columns), _MAX_COLUMNS_SHOWN) or "none"
        raise RefusalError(f"Name the column with the levels in `value_column`. These hold numbers: {names}.")
    complete = _complete_rows(replace(observations, numbers=columns))
    (levels,) = complete.numbers.values()
    result = analyse_series(complete.times or None, levels, settings)
    return calculation_answer(
        _data_to_fingerprint(complete), ExtremesAnswer, result, vars(settings), warnings=complete.warnings
    )


def fit_network_to_observations(
    observations: Observations,
    columns: Sequence[str],
    arcs: Sequence[tuple[str, str]] | None,
    weakest_arc: float,
    seed: int,
) -> NetworkFitAnswer:
    """Fit a network with a node for each of the `columns`, or for every column of numbers if none is named."""
    numbers = observations.named(columns) if columns else observations.numbers
    complete = _complete_rows(replace(observations, numbers=numbers, times=None))
    result = fit_network(complete.numbers, arcs, weakest_arc, seed)
    settings = {"arcs": arcs, "weakest_arc": weakest_arc, "seed": seed}
    return calculation_answer(
        _data_to_fingerprint(complete), NetworkFitAnswer, result, settings, warnings=complete.warnings
    )


def _complete_rows(observations: Observations) -> Observations:
    """Leave out the rows that miss a number in any column, with a warning."""
    is_given = np.isfinite(list(observations.numbers.values()))  # (columns, rows)
    is_complete = np.atleast_1d(is_given.all(axis=0))
    numbers = {name: values[is_complete] for name, values in observations.numbers.items()}
    times = observations.times
    if times:
        times = [time for time, keep in zip(times, is_complete, strict=True) if keep]

    warnings = list(observations.warnings)
    incomplete_rows = int((~is_complete).sum())
    if incomplete_rows:
        message = f"{counted(incomplete_rows, 'row')} with a missing value left out."
        warnings.append(Notice(WarningCode.MISSING_VALUES, message))
    return Observations(numbers=numbers, times=times, warnings=warnings)


def _data_to_fingerprint(observations: Observations) -> object:
    # As bytes, because the repr of a long array leaves out its middle.
    columns = [(name, values.tobytes()) for name, values in observations.numbers.items()]
    return columns, observations.times
