"""Everything at a glance, read in one snapshot: for the first page and the report."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from app.cancellation import report_progress
from app.db import records
from app.kinds.catalogue import BARRIERS
from app.kinds.documents import FAULT_TREES, LEVEES, STATIONS
from app.services.closures import ClosureAnswer, ClosureQuestion, reliability_of
from app.services.data_quality import Quality, quality_of
from app.services.fault_trees import FaultTree
from app.services.levees import LiveLevee
from app.services.lifetimes import Simulation
from app.services.overview import AssessmentItem, Assessments, Overview
from app.services.pooling import PooledAnswer, pooled
from app.services.provenance import fingerprint
from app.services.site import Site
from app.services.stations import LiveStation
from app.stats.exposure.window import Scope

FINDINGS_PER_CHECK = 10


@dataclass(frozen=True)
class Summary:
    overview: Overview
    assessments: Assessments
    barriers: list[ClosureAnswer]
    trees: list[FaultTree]
    quality: Quality
    empty: bool
    pooled: PooledAnswer | None = None
    levees: Sequence[LiveLevee] = ()
    stations: Sequence[LiveStation] = ()

    @property
    def firm(self) -> list[AssessmentItem]:
        return [one for one in self.assessments.items if one.standing == "firm"]

    @property
    def above_the_risk_model(self) -> list[AssessmentItem]:
        """The most clearly above first."""
        above = [
            (one.risk_model.p_value, index, one)
            for index, one in enumerate(self.assessments.items)
            if one.risk_model and one.risk_model.finding == "above"
        ]
        return [one for *_, one in sorted(above)]

    @property
    def fingerprint(self) -> str:
        parts: list[Any] = [one.data_fingerprint for one in (self.assessments, *self.barriers)]
        parts += [one.fingerprint for own in (self.levees, self.stations) for one in own]
        return fingerprint(*parts, *(tree.live.fingerprint for tree in self.trees))


def summarise(site: Site, scope: Scope, confidence: float = 0.95, significance: float = 0.05) -> Summary:
    question = ClosureQuestion(confidence=confidence)
    with site.database.snapshot() as connection:
        overview = Overview.read(site, connection, scope, confidence)
        barriers = [reliability_of(connection, one, question) for one in list(records.every(connection, BARRIERS))]
        trees = [FaultTree(site, connection, one, [], scope) for one in list(records.every(connection, FAULT_TREES))]
        levees = [LiveLevee(site, connection, one, scope) for one in list(records.every(connection, LEVEES))]
        stations = [LiveStation(site, connection, one, scope) for one in list(records.every(connection, STATIONS))]
        quality, empty = quality_of(connection, FINDINGS_PER_CHECK), not records.has_records(connection)
    assessments = overview.assessments(Simulation(), significance)
    several = sum(bool(one.failures) for one in assessments.items) > 1
    report_progress("Pooling")
    together = pooled(overview, Simulation(), significance) if several else None
    return Summary(overview, assessments, barriers, trees, quality, empty, together, levees, stations)
