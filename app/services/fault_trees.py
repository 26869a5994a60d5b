"""Fault trees, stored or sent with the request, with their rates read live from the records."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

from sqlalchemy import Connection

from app.db import records
from app.errors import Faults, RefusalError
from app.files.formats.open_psa import read_open_psa
from app.files.formats.open_psa_export import write_open_psa
from app.files.importer.table_building import table_from_records
from app.kinds.catalogue import BARRIERS
from app.kinds.documents import FAULT_TREES
from app.services.batch_writer import Stored
from app.services.cache import cached
from app.services.documents import DocumentAnswer, document_fields, sent_record, tree_of
from app.services.live_rates import LiveRates
from app.services.records import store_table
from app.services.references import not_found, require
from app.services.site import Site
from app.stats.exposure.window import Scope
from app.stats.fault_trees.analysis import TreeAnalysis, TreeSettings, analyse_tree
from app.stats.fault_trees.definition import Tree
from app.stats.fault_trees.outlook import Outlook, outlook
from app.stats.fault_trees.rates import point_rates
from app.stats.results import Notice
from app.warning_codes import WarningCode

# These warnings of a tree have no bearing on an answer that takes only its mean probability.
_WARNINGS_NOT_PASSED_ON = (WarningCode.MEAN_DIFFERS, WarningCode.UNUSED_DEFINITIONS)


@dataclass(frozen=True, kw_only=True)
class TreeAnswer(DocumentAnswer):
    """An answer about a fault tree. `barrier` is the one whose requirement the tree is held against."""

    barrier: str | None


@dataclass(frozen=True, kw_only=True)
class TreeAnalysisAnswer(TreeAnswer, TreeAnalysis):
    """The probability of a fault tree's top event.

    `mean_probability` is its average over time, which the requirement is held against. `probability` takes each event
    at its own mean. `gates` has the probability of each gate, and `rates` has the rates that came from the records.
    """


@dataclass(frozen=True, kw_only=True)
class OutlookAnswer(TreeAnswer, Outlook):
    """The top probability in the coming years. `shapes` has the type-codes that follow their Weibull."""


class FaultTree:
    """A checked fault tree with the records that it refers to, which are read in the caller's snapshot.

    Attributes:
        tree: The gates and events.
        live: The rates of the events that name a type-code, and the barrier's requirement.
        about: The code, description and barrier that each answer repeats, and the `warnings` from reading the tree.
    """

    def __init__(
        self, site: Site, connection: Connection, record: Any, warnings: list[Notice], scope: Scope | None = None
    ) -> None:
        self.tree: Tree = tree_of(record)
        self.tree.check()
        barrier = require(connection, BARRIERS, record["barrier"]) if record.get("barrier") else {}
        required = barrier.get("required_failure_probability")
        self.live = LiveRates(site, connection, self.tree, required, scope)
        self.about: dict[str, Any] = document_fields(record) | {"barrier": barrier.get("code"), "warnings": warnings}

    @property
    def basis(self) -> tuple[object, ...]:
        """All that the cached analyses depend on, besides their arguments."""
        return self.live, self.about

    @classmethod
    def stored(cls, site: Site, code: str, scope: Scope | None = None) -> Self:
        """Load the stored tree with this code, in a snapshot of its own."""
        with site.database.snapshot() as connection:
            record = require(connection, FAULT_TREES, code)
            return cls(site, connection, record, warnings=[], scope=scope)

    @classmethod
    def named(cls, site: Site, connection: Connection, code: str, scope: Scope | None) -> Self:
        """Load the tree that a levee or a station names. An unknown code is a fault in that document, not a 404."""
        record = records.find(connection, FAULT_TREES, code)
        if record is None:
            raise RefusalError(str(not_found(connection, FAULT_TREES, code)))
        return cls(site, connection, record, warnings=[], scope=scope)

    @classmethod
    def from_json(
        cls, site: Site, document: object, warnings: list[Notice] | None = None, scope: Scope | None = None
    ) -> Self:
        """Load a tree that came with the request. It has the fields of a stored one, but needs no code."""
        record = sent_record(site, FAULT_TREES, document)
        with site.database.snapshot() as connection:
            return cls(site, connection, record, warnings or [], scope)

    @classmethod
    def from_xml(
        cls, site: Site, data: bytes | Sequence[bytes], mission_time: float, top: str | None, scope: Scope | None = None
    ) -> Self:
        """Load a tree from one or several Open-PSA files. `mission_time` is in hours."""
        document, warnings = read_open_psa(data, mission_time)
        if top:
            document = document | {"top": top}
        return cls.from_json(site, document, warnings, scope)

    @cached
    def analysis(self, settings: TreeSettings) -> TreeAnalysisAnswer:
        """Return the top probability with its uncertainty, the importance of the events, and the cut sets."""
        result = analyse_tree(self.tree, self.live.rates, self.live.required, settings)
        return self.live.answer(TreeAnalysisAnswer, vars(settings), self.about, result)

    @cached
    def outlook(self, years: int, confidence: float) -> OutlookAnswer:
        """Return the top probability for each of the `years` after the records, as the components age."""
        result = outlook(self.tree, self.live.rates, self.live.required, years, confidence)
        return self.live.answer(OutlookAnswer, {"years": years, "confidence": confidence}, self.about, result)

    def warnings_to_pass_on(self, warnings: list[Notice]) -> list[Notice]:
        """Return those of its `warnings` that bear on its mean probability, each led by the tree's code."""
        return [
            Notice(warning.code, f"Fault tree {self.about['code']}: {warning.message}")
            for warning in warnings
            if warning.code not in _WARNINGS_NOT_PASSED_ON
        ]

    def open_psa(self) -> bytes:
        """Return the tree as Open-PSA XML, with the live rates written in as numbers."""
        rates = point_rates(self.tree, self.live.rates)
        return write_open_psa(self.about["code"], self.about["description"], self.tree, rates)


def store_xml(
    site: Site,
    data: bytes | Sequence[bytes],
    mission_time: float,
    given: dict[str, str | None],
    author: str | None,
    dry_run: bool = False,
) -> Stored:
    """Store the tree in one or several Open-PSA files. The fields in `given` that have a value overrule the files."""
    record, warnings = read_open_psa(data, mission_time)
    overrides = {name: value for name, value in given.items() if value}
    faults = Faults()
    table = table_from_records(FAULT_TREES, [record | overrides], faults)
    table.warnings += warnings
    return store_table(site, table, site.json_reader(), faults, author, dry_run)
