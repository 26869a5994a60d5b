"""Everything at a glance, read in one snapshot: for the first page and the report."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from sqlalchemy import Connection

from app.cancellation import report_progress
from app.db import records
from app.kinds.catalogue import BARRIERS
from app.kinds.documents import FAULT_TREES, LEVEES, STATIONS
from app.kinds.fields import Kind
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
from app.stats.defaults import DEFAULT_CONFIDENCE, DEFAULT_SIGNIFICANCE
from app.stats.exposure.window import Scope

# The data-quality findings that a summary lists for each check. It counts all of them.
FINDINGS_PER_CHECK = 10


@dataclass(frozen=True)
class Summary:
    """All results of a site. Its documents are loaded, but are analysed only when a page asks.

    Attributes:
        empty: Whether the database has no records at all.
        pooled: The type-codes under one Weibull shape, if at least two have failures.
    """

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
        """The type-codes whose rate rises or falls, and for which no rival explains that."""
        return [item for item in self.assessments.items if item.standing == "firm"]

    @property
    def above_the_risk_model(self) -> list[AssessmentItem]:
        """The type-codes that fail more often than their risk model says, with the lowest p-value first."""
        with_p_values = [
            (item, item.risk_model.p_value)
            for item in self.assessments.items
            if item.risk_model and item.risk_model.finding == "above"
        ]
        with_p_values.sort(key=lambda item_and_p_value: item_and_p_value[1])
        return [item for item, _p_value in with_p_values]

    @property
    def fingerprint(self) -> str:
        """One fingerprint of all the data behind the summary."""
        return fingerprint(
            self.assessments.data_fingerprint,
            *(barrier.data_fingerprint for barrier in self.barriers),
            *(levee.fingerprint for levee in self.levees),
            *(station.fingerprint for station in self.stations),
            *(tree.live.fingerprint for tree in self.trees),
        )


def summarise(
    site: Site, scope: Scope, confidence: float = DEFAULT_CONFIDENCE, significance: float = DEFAULT_SIGNIFICANCE
) -> Summary:
    """Read everything in one snapshot. The slow tests run after it has ended, so that they hold no connection."""
    question = ClosureQuestion(confidence=confidence)
    with site.database.snapshot() as connection:
        overview = Overview.read(site, connection, scope, confidence)
        barriers = [reliability_of(connection, barrier, question) for barrier in _all_records(connection, BARRIERS)]
        trees = [
            FaultTree(site, connection, record, warnings=[], scope=scope)
            for record in _all_records(connection, FAULT_TREES)
        ]
        levees = [LiveLevee(site, connection, record, scope) for record in _all_records(connection, LEVEES)]
        stations = [LiveStation(site, connection, record, scope) for record in _all_records(connection, STATIONS)]
        quality = quality_of(connection, FINDINGS_PER_CHECK)
        is_empty = not records.has_records(connection)

    assessments = overview.assessments(Simulation(), significance)
    type_codes_with_failures = sum(1 for item in assessments.items if item.failures)
    report_progress("Pooling")
    pooled_answer = pooled(overview, Simulation(), significance) if type_codes_with_failures > 1 else None
    return Summary(
        overview=overview,
        assessments=assessments,
        barriers=barriers,
        trees=trees,
        quality=quality,
        empty=is_empty,
        pooled=pooled_answer,
        levees=levees,
        stations=stations,
    )


def _all_records(connection: Connection, kind: Kind) -> list[Mapping[Any, Any]]:
    """Read the records to their end, so that the cursor is closed before the queries for each of them run."""
    return list(records.every(connection, kind))
