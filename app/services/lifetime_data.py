"""Analyses of bare lifetimes. Nothing is stored, and any time unit will do."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from app.errors import Faults, RefusalError
from app.files.parsing import parse_table
from app.files.reading import Upload
from app.files.tables import Table, table_of_records
from app.kinds.catalogue import BARE_LIFETIMES
from app.kinds.fields import OMITTED
from app.services.answers import Built, Provenance, combine, fingerprint, provenance
from app.services.importing import ImportOptions, read_uploads
from app.services.lifetimes import Simulation
from app.services.site import Site
from app.stats.assessment import Assessment, assess
from app.stats.fitting import fit
from app.stats.lifetime_data import Counts, LifetimeData
from app.stats.model_fits import ModelFit, describe_fits
from app.stats.models import MODELS
from app.stats.results import Notice, counted, some_of
from app.stats.significance import Tester, bare_simulator

MOST_LIFETIME_ROWS = 200_000
YOUNGEST_AGE = 1e-100


@dataclass(frozen=True, kw_only=True)
class BareFits(Provenance):
    counts: Counts
    fits: dict[str, ModelFit]


@dataclass(frozen=True, kw_only=True)
class BareAssessment(Provenance, Assessment):
    """Times and rates are in the unit of the lifetimes that were sent."""


@dataclass(frozen=True)
class BareLifetimes:
    data: LifetimeData
    warnings: list[Notice] = field(default_factory=list)

    def _answer(self, answer: type[Built], settings: dict[str, Any], *parts: Any, **more: Any) -> Built:
        columns = (self.data.lower, self.data.upper, self.data.entry, self.data.count)
        source = provenance(fingerprint(*(column.tobytes() for column in columns)), False, settings)
        return combine(answer, source, {"warnings": self.warnings}, *parts, **more)

    def fits(self, models: Sequence[str], confidence: float) -> BareFits:
        fits = describe_fits((fit(MODELS[name], self.data) for name in models), self.data, confidence)
        return self._answer(BareFits, {"models": models, "confidence": confidence}, counts=self.data.counts, fits=fits)

    def assessment(
        self, models: Sequence[str], confidence: float, simulation: Simulation, significance: float
    ) -> BareAssessment:
        tester = Tester(self.data, bare_simulator(self.data), simulation.replicates, simulation.seed)
        result = assess(tester, models, confidence, significance, unit="unit of time")
        settings = {"models": sorted(result.fits), "confidence": confidence, "significance": significance}
        return self._answer(BareAssessment, settings | simulation.used_by(tester), result)


def from_json(site: Site, rows: object) -> BareLifetimes:
    faults = Faults()
    table = table_of_records(BARE_LIFETIMES, rows, faults)
    parse_table(table, site.json_reader(), faults)
    return _checked(table, faults, [])


def from_file(site: Site, upload: Upload, options: ImportOptions) -> BareLifetimes:
    faults = Faults()
    content = read_uploads(site, [upload], options, faults)
    table = content.tables[0]
    if table.rows and "upper" not in table.columns:
        raise RefusalError("No column was found for `upper`, so nothing could have failed. Name it with `columns`.")
    unused = [Notice("unused_columns", f"These columns were not read: {some_of(table.unused_columns)}.")]
    return _checked(table, faults, content.warnings + table.warnings + unused * bool(table.unused_columns))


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


def _checked(table: Table, faults: Faults, warnings: list[Notice]) -> BareLifetimes:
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
    faults.raise_any("")
    data = LifetimeData.from_rows(rows)
    if not data.count.size:
        raise RefusalError("There are no lifetimes. Give at least one row with a `lower` or `upper` above zero.")
    if idle := sum(count == 0 or (upper is None and lower == entry) for lower, upper, entry, count in rows):
        warnings.append(
            Notice("empty_lifetimes", f"{counted(idle, 'row')} without length or with count 0 add nothing.")
        )
    return BareLifetimes(data, warnings)
