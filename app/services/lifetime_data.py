"""Analyses of bare lifetimes. Nothing is stored, and any time unit will do."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from app.errors import Faults, RefusalError
from app.files.datasets import life_data
from app.files.datasets.covariates import covariates_of, split_off
from app.files.importer.parsing import parse_table
from app.files.importer.reading import Upload
from app.files.importer.tables import Table, table_of_records
from app.kinds.bare_lifetimes import BARE_LIFETIMES
from app.kinds.fields import OMITTED
from app.services.importing import ImportOptions, read_uploads, unused_columns_warning
from app.services.lifetimes import FitMethod, Simulation
from app.services.provenance import AnswerT, Provenance, build_answer, fingerprint, provenance
from app.services.site import Site
from app.stats.bootstrap.bare_simulators import Resampler, bare_simulator
from app.stats.bootstrap.hypothesis_tests import Tester
from app.stats.estimation.fit_summaries import ModelFit, about_fits, describe_fit, describe_fits
from app.stats.estimation.fitting import Fit, fit
from app.stats.estimation.models import WEIBULL, model_named
from app.stats.lifetime_data import Counts, LifetimeData
from app.stats.planning.curves import Curves, all_curves
from app.stats.planning.replacement_age import Replacement, replacement_under
from app.stats.results import Array, Estimate, Notice, OpenEstimate
from app.stats.verdict.assessment import Assessment, assess
from app.text import counted
from app.warning_codes import WarningCode

MOST_LIFETIME_ROWS = 200_000
YOUNGEST_AGE = 1e-100
DEFAULT_HORIZON_SHARE = 0.1


@dataclass(frozen=True, kw_only=True)
class BareFits(Provenance):
    counts: Counts
    fits: dict[str, ModelFit]


@dataclass(frozen=True, kw_only=True)
class BareAssessment(Provenance, Assessment):
    """Times and rates are in the unit of the lifetimes that were sent."""


@dataclass(frozen=True, kw_only=True)
class BareCurves(Provenance, Curves):
    """In the unit of the lifetimes that were sent. `expected_failures` is for the units that still worked."""

    counts: Counts


@dataclass(frozen=True, kw_only=True)
class BareReplacement(Provenance, Replacement):
    """Ages and cost rates are in the unit of the lifetimes that were sent, so `age_years` is null."""

    counts: Counts
    weibull: Mapping[str, Estimate | OpenEstimate]


@dataclass(frozen=True)
class BareLifetimes:
    """`confidence` is that of the plots, the curves and the replacement age, and `shape` is the Weibull's, if known.

    `rows` has the lifetimes as they were sent, unmerged, and each of the `covariates` has a value for each of them.
    """

    data: LifetimeData
    warnings: list[Notice] = field(default_factory=list)
    confidence: float = 0.95
    shape: float | None = None
    rows: LifetimeData | None = None
    covariates: Mapping[str, Array | list[str]] = field(default_factory=dict)

    def answer(self, answer: type[AnswerT], settings: dict[str, Any], *parts: Any, **more: Any) -> AnswerT:
        data = self.rows or self.data
        parts_used = [column.tobytes() for column in (data.lower, data.upper, data.entry, data.count)]
        further = [(name, np.asarray(values).tolist()) for name, values in self.covariates.items()]
        settings = settings | ({"shape": self.shape} if self.shape else {})
        source = provenance(fingerprint(*parts_used, *further), False, settings)
        return build_answer(answer, source, {"warnings": self.warnings}, *parts, **more)

    def fit(self, model: str) -> Fit:
        return fit(model_named(model, self.shape), self.data)

    def tester(self, simulation: Simulation, method: FitMethod = "simulated") -> Tester:
        simulator = bare_simulator(self.data) if method == "simulated" else Resampler(self.data)
        return Tester(self.data, simulator, simulation.replicates, simulation.seed)

    def fits(self, models: Sequence[str], confidence: float) -> BareFits:
        fits, data = list(map(self.fit, models)), self.data
        return self.answer(
            BareFits,
            {"models": models, "confidence": confidence},
            counts=data.counts,
            fits=describe_fits(fits, data, confidence),
            warnings=about_fits(fits, data),
        )

    def assessment(
        self, models: Sequence[str], confidence: float, simulation: Simulation, significance: float
    ) -> BareAssessment:
        tester = self.tester(simulation)
        result = assess(tester, models, confidence, significance, unit="unit of time")
        settings = {"models": sorted(result.fits), "confidence": confidence, "significance": significance}
        return self.answer(BareAssessment, settings | simulation.used_by(tester), result)

    def curves(self, models: Sequence[str], horizon: float | None, age: float | None = None) -> BareCurves:
        data, ages = self.data, Counter[float]()
        for reached, count in zip(data.lower[~data.failed].tolist(), data.count[~data.failed].tolist(), strict=True):
            ages[reached] += int(count)
        horizon = horizon or float(f"{DEFAULT_HORIZON_SHARE * data.longest:.1g}")
        curves = all_curves(list(map(self.fit, models)), data, ages, horizon, self.confidence, "", age)
        settings = {"models": models, "horizon": horizon, "confidence": self.confidence}
        settings |= {} if age is None else {"age": age}
        return self.answer(BareCurves, settings, curves, counts=data.counts)

    def replacement_age(self, preventive_cost: float, failure_cost: float) -> BareReplacement:
        fitted = self.fit(WEIBULL.name)
        weibull = describe_fit(fitted, self.data, self.confidence)
        best = replacement_under(weibull, preventive_cost, failure_cost, self.data.longest, in_hours=False)
        settings = {"preventive_cost": preventive_cost, "failure_cost": failure_cost, "confidence": self.confidence}
        return self.answer(
            BareReplacement,
            settings,
            best,
            counts=self.data.counts,
            weibull=weibull.parameters,
            warnings=about_fits([fitted], self.data),
        )


def from_json(site: Site, rows: object, kept: Sequence[str] = (), categories: Sequence[str] = ()) -> BareLifetimes:
    """`kept` names further fields of each row; those in `categories` are names even if they look like numbers."""
    faults, (rows, aside) = Faults(), split_off(rows, kept)
    table = table_of_records(BARE_LIFETIMES, rows, faults)
    table.aside |= aside
    life_data.prepare(table)
    parse_table(table, site.json_reader(), faults)
    life_data.to_bounds(table, faults)
    return _checked(table, faults, table.warnings, kept, categories)


def from_file(site: Site, upload: Upload, options: ImportOptions, categories: Sequence[str] = ()) -> BareLifetimes:
    faults = Faults()
    content = read_uploads(site, [upload], options, faults)
    table = content.tables[0]
    life_data.to_bounds(table, faults)
    warnings = content.warnings + table.warnings + unused_columns_warning([table])
    return _checked(table, faults, warnings, options.kept, categories)


def _fault(lower: float | None, upper: float | None, entry: float) -> tuple[str, Any, str] | None:
    if lower is None:
        return "lower", None, "is required"
    if upper is not None and upper < lower:
        return "upper", upper, f"is below lower ({lower:g})"
    if entry > lower:
        return "entry", entry, f"is above lower ({lower:g}); a unit is only seen after its entry"
    if upper == entry:
        return "upper", upper, "is a failure at the very age of entry; give a short interval from that age instead"
    tiny = [
        (name, age)
        for name, age in (("lower", lower), ("upper", upper), ("entry", entry))
        if age and age < YOUNGEST_AGE
    ]
    return (*tiny[0], f"must be 0 or at least {YOUNGEST_AGE:g}") if tiny else None


def _checked(
    table: Table, faults: Faults, warnings: list[Notice], kept: Sequence[str], categories: Sequence[str]
) -> BareLifetimes:
    def column(name: str, default: Any) -> list[Any]:
        cells = table.columns.get(name, [None] * len(table.rows))
        return [default if cell is None or cell is OMITTED else cell for cell in cells]

    if len(table.rows) > MOST_LIFETIME_ROWS:
        raise RefusalError(f"The limit is {MOST_LIFETIME_ROWS:,} rows of lifetimes. Pool equal ones with `count`.")
    rows = list(
        zip(column("lower", None), column("upper", None), column("entry", 0.0), column("count", 1), strict=True)
    )
    found = {index: fault for index, row in enumerate(rows) if (fault := _fault(*row[:3]))}
    table.report(faults, list(found), found.__getitem__)
    covariates = covariates_of(table, kept, categories, faults)
    faults.raise_any("")
    data = LifetimeData.from_rows(rows)
    if not data.count.size:
        raise RefusalError("There are no lifetimes. Give at least one row with a `lower` or `upper` above zero.")
    used = [at for at, (lower, upper, entry, count) in enumerate(rows) if count and (upper or lower > entry)]
    if idle := len(rows) - len(used):
        warnings.append(
            Notice(WarningCode.EMPTY_LIFETIMES, f"{counted(idle, 'row')} without length or with count 0 add nothing.")
        )
    lifetimes = BareLifetimes(data, warnings)
    if not kept:
        return lifetimes
    lower, upper, entry, count = np.array([rows[at] for at in used], dtype=float).T.copy()
    return replace(
        lifetimes,
        rows=LifetimeData(lower, np.where(np.isnan(upper), np.inf, upper), entry, count),
        covariates={
            name: values[used] if isinstance(values, np.ndarray) else [values[at] for at in used]
            for name, values in covariates.items()
        },
    )
