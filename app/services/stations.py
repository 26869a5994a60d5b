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
from app.stats.stations.definition import Station
from app.stats.stations.outlook import CheckedStation, StationOutlook, station_outlook


@dataclass(frozen=True, kw_only=True)
class StationAnswer(DocumentAnswer, StationOutlook):
    """In `wear_frozen` the pumps stay as in the first year, and in `loads_frozen` the demand, peaks and heads do."""


class LiveStation:
    def __init__(self, site: Site, connection: Connection, record: Mapping[Any, Any], scope: Scope) -> None:
        self.station, self.about, self.scope = document_of(Station, record), document_fields(record), scope
        self.station.check()
        self.trees: dict[str, FaultTree] = {}
        for pump in self.station.pumps:
            if pump.fault_tree:
                self.trees[pump.name] = FaultTree.named(site, connection, pump.fault_tree, scope)
            elif pump.type_code and not records.find(connection, TYPE_CODES, pump.type_code):
                raise RefusalError(str(not_found(connection, TYPE_CODES, pump.type_code)))
            elif pump.type_code:
                events = {"pump": {"type_code": pump.type_code, "mttr": pump.mttr}}
                alone = {"gates": {"down": {"type": "or", "inputs": ["pump"]}}, "events": events}
                self.trees[pump.name] = FaultTree(site, connection, alone, [], scope)
        self.fingerprint = fingerprint(self.station, *(tree.live.fingerprint for tree in self.trees.values()))

    @property
    def basis(self) -> tuple[object, ...]:
        return self.station, self.about, self.scope, self.trees

    @cached
    def outlook(self, seed: int) -> StationAnswer:
        checked, down, warnings = CheckedStation(self.station, seed), {}, []
        for name, tree in self.trees.items():
            down[name], own = by_calendar_year(tree.tree, tree.live.rates, self.station.years)
            warnings += own + tree.live.warnings
        settings = {"seed": seed} | (scope_settings(self.scope) if self.trees else {})
        source = provenance(self.fingerprint, any(tree.live.demo for tree in self.trees.values()), settings)
        return build_answer(StationAnswer, source, self.about, station_outlook(checked, down), warnings=warnings)
