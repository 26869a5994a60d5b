"""Fault trees and maintenance studies, with their rates read live from the records."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

from sqlalchemy import Connection

from app.db import records, subjects
from app.errors import Faults, RefusalError
from app.files.formats.open_psa import read_open_psa
from app.files.formats.open_psa_export import write_open_psa
from app.files.importer.tables import table_of_records
from app.kinds.catalogue import BARRIERS
from app.kinds.documents import FAULT_TREES
from app.kinds.fields import match_key
from app.services.batch_writer import Stored
from app.services.cache import cached
from app.services.documents import DocumentAnswer, document_fields, sent_record, tree_of
from app.services.provenance import (
    AnswerT,
    Provenance,
    basis_of,
    build_answer,
    fingerprint,
    log_setting,
    provenance,
    scope_settings,
)
from app.services.records import store_table
from app.services.references import not_found, require, unknown_type_code_message
from app.services.site import Site
from app.stats.exposure.records import Records
from app.stats.exposure.window import Scope
from app.stats.fault_trees.analysis import TreeAnalysis, TreeSettings, analyse_tree
from app.stats.fault_trees.definition import Logic, Tree
from app.stats.fault_trees.outlook import Outlook, outlook
from app.stats.fault_trees.rates import TypeCodeRates, point_rates
from app.stats.maintenance.comparison import Comparison, compare
from app.stats.maintenance.sensitivity import Sensitivity, SensitivityStudy, sensitivity
from app.stats.maintenance.study import Study
from app.stats.results import Notice


@dataclass(frozen=True, kw_only=True)
class TreeAnswer(DocumentAnswer):
    barrier: str | None


@dataclass(frozen=True, kw_only=True)
class TreeAnalysisAnswer(TreeAnswer, TreeAnalysis):
    """`mean_probability` is the top's average over time, and what the requirement is held against.

    `probability` takes each event at its own mean. `gates` has each gate's; `rates` those that came from the records.
    """


@dataclass(frozen=True, kw_only=True)
class OutlookAnswer(TreeAnswer, Outlook):
    """The top probability in the coming years. `shapes` has the type-codes that follow their Weibull."""


@dataclass(frozen=True, kw_only=True)
class ComparisonAnswer(Provenance, Comparison):
    """Costs are per year. `most_available` has the highest mean availability over the functions."""


@dataclass(frozen=True, kw_only=True)
class SensitivityAnswer(Provenance, Sensitivity):
    """`break_even` is the lowest value in the range at which the cheaper of the two strategies changes."""


class Live:
    """The records behind the events of `logic`, read in the caller's snapshot, and the requirement to meet."""

    def __init__(
        self,
        site: Site,
        connection: Connection,
        logic: Logic,
        required: float | None = None,
        scope: Scope | None = None,
    ) -> None:
        typed = sorted({event.type_code for event in logic.events.values() if event.type_code})
        self.logic, self.required, self.scope = logic, required, scope or Scope()
        self._now = site.now()
        self.stored: list[Records] = subjects.type_codes(connection, list(map(match_key, typed))) if typed else []
        found = {match_key(one.code): TypeCodeRates(one, self._now, self.scope) for one in self.stored}
        if unknown := [code for code in typed if match_key(code) not in found]:
            raise RefusalError(unknown_type_code_message(connection, unknown[0]))
        self.rates = {code: found[match_key(code)] for code in typed}
        self.demo = bool(typed) and records.is_demo(connection)

    @property
    def basis(self) -> tuple[object, ...]:
        return (
            self.logic,
            self.required,
            self.scope,
            self.demo,
            [basis_of(one, self.scope, self._now) for one in self.stored],
        )

    @property
    def fingerprint(self) -> str:
        return fingerprint(self.logic, self.required, *self.stored)

    @property
    def warnings(self) -> list[Notice]:
        return [notice for rates in self.rates.values() for notice in rates.warnings]

    def answer(self, answer: type[AnswerT], settings: dict[str, Any], *parts: Any, **more: Any) -> AnswerT:
        settings = settings | (scope_settings(self.scope) if self.rates else {})
        for one in self.rates.values():
            settings |= log_setting(one.records, one.judgement.rivals if one.follows_weibull else ())
        source = provenance(self.fingerprint, self.demo, settings)
        return build_answer(answer, source, *parts, {"warnings": self.warnings}, **more)


class FaultTree:
    def __init__(
        self, site: Site, connection: Connection, record: Any, warnings: list[Notice], scope: Scope | None = None
    ) -> None:
        self.tree: Tree = tree_of(record)
        self.tree.check()
        barrier = require(connection, BARRIERS, record["barrier"]) if record.get("barrier") else {}
        self.live = Live(site, connection, self.tree, barrier.get("required_failure_probability"), scope)
        self.about: dict[str, Any] = document_fields(record) | {"barrier": barrier.get("code"), "warnings": warnings}

    @property
    def basis(self) -> tuple[object, ...]:
        return self.live, self.about

    @classmethod
    def stored(cls, site: Site, code: str, scope: Scope | None = None) -> Self:
        with site.database.snapshot() as connection:
            return cls(site, connection, require(connection, FAULT_TREES, code), [], scope)

    @classmethod
    def named(cls, site: Site, connection: Connection, code: str, scope: Scope | None) -> Self:
        """The one that a levee or a station refers to."""
        if (record := records.find(connection, FAULT_TREES, code)) is None:
            raise RefusalError(str(not_found(connection, FAULT_TREES, code)))
        return cls(site, connection, record, [], scope)

    @classmethod
    def from_json(
        cls, site: Site, document: object, warnings: list[Notice] | None = None, scope: Scope | None = None
    ) -> Self:
        """Like a stored record, but it needs no code."""
        record = sent_record(site, FAULT_TREES, document)
        with site.database.snapshot() as connection:
            return cls(site, connection, record, warnings or [], scope)

    @classmethod
    def from_xml(
        cls, site: Site, data: bytes | Sequence[bytes], mission_time: float, top: str | None, scope: Scope | None = None
    ) -> Self:
        record, warnings = read_open_psa(data, mission_time)
        return cls.from_json(site, record | ({"top": top} if top else {}), warnings, scope)

    @cached
    def analysis(self, settings: TreeSettings) -> TreeAnalysisAnswer:
        result = analyse_tree(self.tree, self.live.rates, self.live.required, settings)
        return self.live.answer(TreeAnalysisAnswer, vars(settings), self.about, result)

    @cached
    def outlook(self, years: int, confidence: float) -> OutlookAnswer:
        result = outlook(self.tree, self.live.rates, self.live.required, years, confidence)
        return self.live.answer(OutlookAnswer, {"years": years, "confidence": confidence}, self.about, result)

    def passed_on(self, warnings: list[Notice]) -> list[Notice]:
        """Its warnings, for an answer that takes its mean probability."""
        idle = ("mean_differs", "unused_definitions")
        return [
            Notice(one.code, f"Fault tree {self.about['code']}: {one.message}")
            for one in warnings
            if one.code not in idle
        ]

    def open_psa(self) -> bytes:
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
    """`given` has fields that go before those in the file."""
    (record, warnings), faults = read_open_psa(data, mission_time), Faults()
    table = table_of_records(FAULT_TREES, [record | {name: value for name, value in given.items() if value}], faults)
    table.warnings += warnings
    return store_table(site, table, site.json_reader(), faults, author, dry_run)


def _live(site: Site, study: Study, scope: Scope | None) -> Live:
    study.check()
    with site.database.snapshot() as connection:
        return Live(site, connection, study, scope=scope)


def compare_strategies(site: Site, study: Study, scope: Scope | None = None) -> ComparisonAnswer:
    live = _live(site, study, scope)
    settings = {"horizon_years": study.horizon_years, "discount_rate": study.discount_rate}
    return live.answer(ComparisonAnswer, settings, compare(study, live.rates))


def vary_one_input(site: Site, study: SensitivityStudy, scope: Scope | None = None) -> SensitivityAnswer:
    live = _live(site, study, scope)
    return live.answer(SensitivityAnswer, vars(study.vary), sensitivity(study, live.rates))
