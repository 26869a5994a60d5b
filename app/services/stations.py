"""Pumping stations, with the unavailability of their pumps read live from the records."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from sqlalchemy import Connection

from app.db import records
from app.errors import RefusalError
from app.kinds.catalogue import TYPE_CODES
from app.services.cache import cached
from app.services.documents import DocumentAnswer, document_fields, document_of
from app.services.fault_trees import FaultTree
from app.services.provenance import build_answer, fingerprint, provenance, scope_settings
from app.services.references import not_found
from app.services.site import Site
from app.stats.exposure.window import Scope
from app.stats.fault_trees.outlook import by_calendar_year
from app.stats.results import Array, Notice
from app.stats.stations.checked_station import CheckedStation
from app.stats.stations.definition import Station
from app.stats.stations.outlook import StationOutlook, station_outlook


@dataclass(frozen=True, kw_only=True)
class StationAnswer(DocumentAnswer, StationOutlook):
    """A station's yearly probability of falling short of the demand.

    In `wear_frozen` the pumps stay as in the first year. In `loads_frozen` the demand, the peaks and the heads do.
    """


class LiveStation:
    """A station with the records that it refers to, which are read in the caller's snapshot.

    Attributes:
        station: Its pumps and loads.
        about: The code and description that each answer repeats.
        scope: What the request says to overrule the records behind the pumps.
        trees: By the name of each pump that takes its unavailability from the records, the fault tree that gives it.
        fingerprint: That of the station and the trees together.
    """

    def __init__(self, site: Site, connection: Connection, record: Mapping[Any, Any], scope: Scope) -> None:
        self.station = document_of(Station, record)
        self.station.check()
        self.about = document_fields(record)
        self.scope = scope
        self.trees: dict[str, FaultTree] = {}
        for pump in self.station.pumps:
            if pump.fault_tree:
                self.trees[pump.name] = FaultTree.named(site, connection, pump.fault_tree, scope)
            elif pump.type_code:
                self.trees[pump.name] = _single_event_tree(site, connection, pump.type_code, pump.mttr, scope)
        self.fingerprint = fingerprint(self.station, *(tree.live.fingerprint for tree in self.trees.values()))

    @property
    def basis(self) -> tuple[object, ...]:
        """All that the cached outlook depends on, besides its arguments."""
        return self.station, self.about, self.scope, self.trees

    @cached
    def outlook(self, seed: int) -> StationAnswer:
        """Return the probability of falling short for each of the station's years."""
        checked = CheckedStation(self.station, seed)
        unavailability_by_pump: dict[str, Array] = {}
        warnings: list[Notice] = []
        for pump_name, tree in self.trees.items():
            unavailability, tree_warnings = by_calendar_year(tree.tree, tree.live.rates, self.station.years)
            unavailability_by_pump[pump_name] = unavailability
            warnings += tree_warnings + tree.live.warnings

        settings: dict[str, Any] = {"seed": seed}
        if self.trees:
            settings |= scope_settings(self.scope)
        is_demo = any(tree.live.demo for tree in self.trees.values())
        source = provenance(self.fingerprint, is_demo, settings)
        result = station_outlook(checked, unavailability_by_pump)
        return build_answer(StationAnswer, source, self.about, result, warnings=warnings)


def _single_event_tree(
    site: Site, connection: Connection, type_code: str, mttr: float | None, scope: Scope
) -> FaultTree:
    """Return a tree whose only event is this type-code, so that such a pump is treated like one with a fault tree.

    `mttr` is the mean time to repair, in hours. The names of the gate and the event go into the data fingerprint.
    """
    if not records.find(connection, TYPE_CODES, type_code):
        raise RefusalError(str(not_found(connection, TYPE_CODES, type_code)))
    record = {
        "gates": {"down": {"type": "or", "inputs": ["pump"]}},
        "events": {"pump": {"type_code": type_code, "mttr": mttr}},
    }
    return FaultTree(site, connection, record, warnings=[], scope=scope)
