"""Analyses of what is sent along. Nothing is stored or read."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from app.errors import RefusalError
from app.files.datasets.observations import Observations, read_observations, with_years
from app.files.importer.reading import Upload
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


@dataclass(frozen=True, kw_only=True)
class LimitStateAnswer(Provenance, LimitStateAnalysis):
    """`probability` is sampled, and is the one to use; `form` is the first-order answer."""


@dataclass(frozen=True, kw_only=True)
class CombinationAnswer(Provenance, Combination):
    """`probability` is the one to use; `equivalent_planes` is the approximation of Dutch practice."""


@dataclass(frozen=True, kw_only=True)
class SurvivalAnswer(Provenance, SurvivalUpdate):
    """`probability` is the posterior, and `ratio` the prior over it."""


@dataclass(frozen=True, kw_only=True)
class LengthAnswer(Provenance, LengthEffect):
    """`ratio` is the segment's probability over the section's."""


@dataclass(frozen=True, kw_only=True)
class ModelUncertaintyAnswer(Provenance, ModelUncertainty):
    """The true safety factor is M times the modelled one; `quantiles` are those of M."""


@dataclass(frozen=True, kw_only=True)
class ExtremesAnswer(Provenance, Extremes):
    """In the unit of the values. The `load` of each fit can be pasted into a levee."""


@dataclass(frozen=True, kw_only=True)
class QuantilesAnswer(Provenance, TrendedQuantiles):
    """`residual` is the sum of the squares by which the fit misses the probabilities."""


@dataclass(frozen=True, kw_only=True)
class AvailabilityAnswer(Provenance, Availability):
    """`probabilities` are by state, with repair last."""


@dataclass(frozen=True, kw_only=True)
class InferenceAnswer(Provenance, Inference):
    """Each node given the evidence, with its `prior`. `rank_correlations` follow the order of the nodes."""


@dataclass(frozen=True, kw_only=True)
class NetworkFitAnswer(Provenance, NetworkFit):
    """`nodes` can be sent to `network-data/inference` as they are."""


def answer_on(
    asked: object, answer: type[AnswerT], result: object, settings: Mapping[str, Any] | None = None, **more: Any
) -> AnswerT:
    return build_answer(answer, provenance(fingerprint(asked), False, settings or {}), result, **more)


def observed_in(site: Site, upload: Upload) -> Observations:
    return read_observations(upload, site.settings.time_zone, site.settings.date_order)


def _whole_rows(found: Observations) -> Observations:
    whole = np.atleast_1d(np.isfinite(list(found.numbers.values())).all(axis=0))
    gaps = Notice(WarningCode.MISSING_VALUES, f"{counted(int((~whole).sum()), 'row')} with a missing value left out.")
    return Observations(
        {name: values[whole] for name, values in found.numbers.items()},
        found.times and [time for time, kept in zip(found.times, whole, strict=True) if kept],
        found.warnings + ([] if whole.all() else [gaps]),
    )


def _digest(found: Observations) -> object:
    return [(name, values.tobytes()) for name, values in found.numbers.items()], found.times


def extremes(found: Observations, column: str | None, settings: SeriesSettings) -> ExtremesAnswer:
    found = found if len(found.numbers) == 1 else with_years(found)
    numbers = found.named([column]) if column else found.numbers
    if len(numbers) != 1:
        raise RefusalError(
            "Name the column with the levels in `value_column`. These hold numbers:"
            f" {some_of(list(numbers), 20) or 'none'}."
        )
    found = _whole_rows(Observations(numbers, found.times, found.warnings))
    result = analyse_series(found.times or None, next(iter(found.numbers.values())), settings)
    return answer_on(_digest(found), ExtremesAnswer, result, vars(settings), warnings=found.warnings)


def fitted_network(
    found: Observations, columns: Sequence[str], arcs: Sequence[tuple[str, str]] | None, weakest: float, seed: int
) -> NetworkFitAnswer:
    found = _whole_rows(Observations(found.named(columns) if columns else found.numbers, None, found.warnings))
    settings = {"arcs": arcs, "weakest_arc": weakest, "seed": seed}
    result = fit_network(found.numbers, arcs, weakest, seed)
    return answer_on(_digest(found), NetworkFitAnswer, result, settings, warnings=found.warnings)
