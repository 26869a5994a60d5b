"""Keeps the import paths and names of earlier releases working after code is moved or renamed.

`RELEASED` is the one table of what moved. The import finder below it gives the new module under the old path, and
lets a module or class answer to an old name. Nothing in the project itself uses an old path or name.

An entry's key is a module as it was released. In `names`, an old name stands for one of these:

    "old": "new"                            renamed within the module
    "old": "app.other.module:new"           moved to another module
    "old": "new(old_argument=argument)"     renamed, along with some of its arguments
    "OldClass.old": "new"                   a renamed method or attribute
    "OLD": function                         a value that the project no longer has, made by that function
"""

import functools
import importlib
import inspect
import sys
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from types import ModuleType
from typing import Any


@dataclass(frozen=True)
class Now:
    """Where a released module and its names are now. Without `module`, the module itself has not moved."""

    module: str | None = None
    names: Mapping[str, str | Callable[[], object]] = field(default_factory=dict)


def _kinds_of_first_release() -> object:
    names = (
        "barriers maintenance-groups type-codes populations objects malfunctions tests replacements closures"
        " fault-trees"
    )
    registry = importlib.import_module("app.kinds.registry")
    return {name: registry.ALL_KINDS[name] for name in names.split()}


def _first_link_tables() -> object:
    kinds = importlib.import_module("app.kinds.registry").ALL_KINDS
    tables = importlib.import_module("app.db.tables").LINK_TABLES
    return {name: tables[kinds[name].links[0]] for name in ("type-codes", "replacements", "fault-trees")}


def _document_link_tables() -> object:
    registry = importlib.import_module("app.kinds.registry")
    tables = importlib.import_module("app.db.tables").LINK_TABLES
    documents = registry.DOCUMENT_KINDS
    return {(kind, registry.ALL_KINDS[link.target]): tables[link] for kind in documents for link in kind.links}


# TABLE
RELEASED: dict[str, Now] = {
    "app.api.envelope": Now("app.api.request_middleware"),
    "app.api.leaving": Now("app.api.disconnects"),
    "app.api.oversight": Now("app.api.status"),
    "app.api.replies": Now("app.api.response_middleware"),
    "app.api.responses": Now("app.api.file_responses"),
    "app.api.turns": Now("app.api.concurrency"),
    "app.api.unknown_names": Now("app.api.unknown_parameters"),
    "app.db.tables": Now(names={"DOCUMENT_LINKS": _document_link_tables, "LINKS": _first_link_tables}),
    "app.files.books": Now("app.files.formats.books"),
    "app.files.books.grid": Now("app.files.formats.books.grid"),
    "app.files.books.ods": Now("app.files.formats.books.ods"),
    "app.files.books.web_page": Now("app.files.formats.books.web_page"),
    "app.files.books.xls": Now("app.files.formats.books.xls"),
    "app.files.books.xlsx": Now("app.files.formats.books.xlsx"),
    "app.files.books.xml_2003": Now("app.files.formats.books.xml_2003"),
    "app.files.choosing": Now("app.files.importer.sheet_selection"),
    "app.files.covariates": Now("app.files.datasets.covariates"),
    "app.files.delimited": Now("app.files.formats.csv_reader"),
    "app.files.gathering": Now("app.files.importer.row_collection"),
    "app.files.headers": Now(
        "app.files.importer.column_mapping",
        names={
            "is_own_export": "app.files.formats.own_exports:is_own_export",
            "is_own_form": "app.files.formats.own_exports:is_own_form",
        },
    ),
    "app.files.json_text": Now("app.files.formats.json_text"),
    "app.files.layout": Now("app.files.importer.header_detection"),
    "app.files.life_data": Now("app.files.datasets.life_data"),
    "app.files.life_layout": Now("app.files.importer.life_layout"),
    "app.files.moments": Now("app.files.cells.dates"),
    "app.files.numbering": Now("app.files.importer.row_counters"),
    "app.files.numbers": Now("app.files.cells.numbers"),
    "app.files.observations": Now("app.files.datasets.observations"),
    "app.files.open_psa": Now("app.files.formats.open_psa"),
    "app.files.open_psa_export": Now("app.files.formats.open_psa_export"),
    "app.files.parsing": Now("app.files.importer.parsing"),
    "app.files.picks": Now("app.files.importer.options"),
    "app.files.placeholders": Now("app.files.cells.placeholders"),
    "app.files.previews": Now("app.files.importer.previews"),
    "app.files.quotes": Now("app.files.formats.stray_quotes"),
    "app.files.reading": Now("app.files.importer.reading"),
    "app.files.sap_lists": Now("app.files.formats.sap_lists"),
    "app.files.shapes": Now("app.files.cells.json_errors"),
    "app.files.sheets": Now("app.files.formats.sheets"),
    "app.files.tables": Now("app.files.importer.tables"),
    "app.files.values": Now("app.files.cells.values"),
    "app.files.workbooks": Now(
        "app.files.formats.workbooks", names={"ERROR_OR_FORMULA": "app.files.formats.books.xlsx:ERROR_OR_FORMULA"}
    ),
    "app.files.writing": Now("app.files.formats.writers"),
    "app.kinds.catalogue": Now(
        names={
            "AGES": "app.kinds.bare_lifetimes:AGE_BOUNDS",
            "ALL_KINDS": "app.kinds.registry:ALL_KINDS",
            "BARE_LIFETIMES": "app.kinds.bare_lifetimes:BARE_LIFETIMES",
            "FAULT_TREES": "app.kinds.documents:FAULT_TREES",
            "KINDS": _kinds_of_first_release,
            "TABULAR_KINDS": "app.kinds.registry:TABULAR_KINDS",
            "kind_called": "app.kinds.registry:kind_called",
        }
    ),
    "app.kinds.lookalikes": Now(names={"MOST_PATTERNS": lambda: 2000}),
    "app.services.answers": Now("app.services.provenance"),
    "app.services.cautions": Now("app.services.batch_warnings"),
    "app.services.identities": Now("app.services.row_identity"),
    "app.services.keeping": Now("app.services.cache"),
    "app.services.kept_charts": Now("app.services.chart_cache"),
    "app.services.quality": Now("app.services.data_quality"),
    "app.services.setup": Now("app.services.population_setup"),
    "app.services.storing": Now("app.services.batch_writer"),
    "app.stats.ages": Now("app.stats.exposure.ages"),
    "app.stats.assessment": Now(
        "app.stats.verdict.assessment",
        names={
            "FAILURES_TO_ACCEPT": "app.stats.bootstrap.constant_rate:FAILURES_TO_ACCEPT",
            "FAILURES_TO_REJECT": "app.stats.bootstrap.constant_rate:FAILURES_TO_REJECT",
            "Verdict": "app.stats.results:Verdict",
            "range_text": "app.text:range_text",
            "verdict_from": "app.stats.bootstrap.constant_rate:verdict_from",
        },
    ),
    "app.stats.cohorts": Now("app.stats.exposure.cohorts"),
    "app.stats.curves": Now("app.stats.planning.curves"),
    "app.stats.edges": Now("app.stats.exposure.inspection_intervals"),
    "app.stats.episodes": Now("app.stats.exposure.repeat_reports"),
    "app.stats.fitting": Now("app.stats.estimation.fitting"),
    "app.stats.forecast": Now("app.stats.planning.expected_failures"),
    "app.stats.judgement": Now(
        "app.stats.verdict.judgement", names={"DEFAULT_SIGNIFICANCE": "app.stats.defaults:DEFAULT_SIGNIFICANCE"}
    ),
    "app.stats.model_fits": Now("app.stats.estimation.fit_summaries"),
    "app.stats.models": Now("app.stats.estimation.models"),
    "app.stats.models.base": Now("app.stats.estimation.models.base"),
    "app.stats.models.constant_plus_weibull": Now("app.stats.estimation.models.constant_plus_weibull"),
    "app.stats.models.exponential": Now("app.stats.estimation.models.exponential"),
    "app.stats.models.gamma": Now("app.stats.estimation.models.gamma"),
    "app.stats.models.gompertz": Now("app.stats.estimation.models.gompertz"),
    "app.stats.models.known_shape": Now("app.stats.estimation.models.known_shape"),
    "app.stats.models.limited_failure": Now("app.stats.estimation.models.limited_failure"),
    "app.stats.models.loglogistic": Now("app.stats.estimation.models.loglogistic"),
    "app.stats.models.lognormal": Now("app.stats.estimation.models.lognormal"),
    "app.stats.models.shifted_weibull": Now("app.stats.estimation.models.shifted_weibull"),
    "app.stats.models.weibull": Now("app.stats.estimation.models.weibull"),
    "app.stats.models.wider": Now("app.stats.estimation.models.three_parameter"),
    "app.stats.newton": Now("app.stats.estimation.newton"),
    "app.stats.nonparametric": Now("app.stats.estimation.nonparametric"),
    "app.stats.positions": Now("app.stats.exposure.positions"),
    "app.stats.prediction": Now("app.stats.planning.prediction_intervals"),
    "app.stats.probability.parsing": Now(names={"nearest": "app.text:nearest_name_hint"}),
    "app.stats.profile": Now("app.stats.estimation.profile_likelihood"),
    "app.stats.rate_update": Now("app.stats.planning.rate_update"),
    "app.stats.record_notices": Now("app.stats.exposure.notices"),
    "app.stats.recording": Now("app.stats.exposure.detection"),
    "app.stats.records": Now("app.stats.exposure.records"),
    "app.stats.renewals": Now("app.stats.exposure.renewals"),
    "app.stats.replacement": Now("app.stats.planning.replacement_age"),
    "app.stats.replicates": Now(
        "app.stats.bootstrap.replicates",
        names={
            "likelihood_ratio": "app.stats.bootstrap.constant_rate:likelihood_ratio",
            "p_value": "app.stats.bootstrap.constant_rate:p_value",
        },
    ),
    "app.stats.results": Now(
        names={
            "counted": "app.text:counted",
            "p_text": "app.text:p_text",
            "percent": "app.text:percent",
            "rough": "app.text:rough",
            "some_of": "app.text:some_of",
        }
    ),
    "app.stats.risk_model": Now("app.stats.planning.risk_model_check"),
    "app.stats.risk_table": Now("app.stats.estimation.at_risk"),
    "app.stats.rivals": Now("app.stats.verdict.rivals"),
    "app.stats.rivals.catalogue": Now("app.stats.verdict.rivals.catalogue"),
    "app.stats.rivals.clock": Now("app.stats.verdict.rivals.clock"),
    "app.stats.rivals.readings": Now("app.stats.verdict.rivals.readings"),
    "app.stats.rivals.redraw": Now("app.stats.verdict.rivals.redraw"),
    "app.stats.rivals.standing": Now("app.stats.verdict.rivals.standing"),
    "app.stats.rivals.weighing": Now("app.stats.verdict.rivals.weighing"),
    "app.stats.search": Now(
        "app.stats.estimation.three_parameter_likelihood",
        names={"drop_for": "app.stats.likelihood_limits:chi_square_cutoff"},
    ),
    "app.stats.significance": Now(
        "app.stats.bootstrap.hypothesis_tests", names={"DEFAULT_SEED": "app.stats.defaults:DEFAULT_SEED"}
    ),
    "app.stats.silences": Now("app.stats.exposure.log_coverage"),
    "app.stats.simulation": Now("app.stats.bootstrap.simulation"),
    "app.stats.stopping": Now("app.cancellation"),
    "app.stats.terms": Now("app.stats.estimation.likelihood_terms"),
    "app.stats.turnbull": Now("app.stats.estimation.turnbull"),
    "app.stats.wider_search": Now("app.stats.estimation.three_parameter_search"),
    "app.stats.window": Now("app.stats.exposure.window"),
}
# END


# PENDING
def _add_pending() -> None:
    import tomllib
    from pathlib import Path

    for path in sorted(Path(__file__).with_name("pending_names").glob("*.toml")):
        for module, names in tomllib.loads(path.read_text()).items():
            before = RELEASED.get(module, Now())
            RELEASED[module] = Now(names.pop("MODULE", before.module), {**before.names, **names})


_add_pending()
# END


@dataclass(frozen=True)
class _Target:
    """What an old name stands for. An empty `name` means the module itself; `arguments` maps old names to new."""

    module: str
    name: str = ""
    arguments: Mapping[str, str] = field(default_factory=dict)


def current_path(module: str) -> str:
    """Return the path that a released module has now."""
    while module in RELEASED and (moved_to := RELEASED[module].module):
        module = moved_to
    return module


def _parse_target(text: str, module: str) -> _Target:
    path, _, argument_list = text.removesuffix(")").partition("(")
    other_module, _, name = path.rpartition(":")
    arguments = dict(pair.split("=") for pair in argument_list.split(", ") if pair)
    return _Target(current_path(other_module or module), name, arguments)


# By the current path of a module: its old names; and the old members of its classes, as (class, old name, target).
_OLD_NAMES: dict[str, dict[str, _Target | Callable[[], object]]] = {}
_OLD_MEMBERS: dict[str, list[tuple[str, str, _Target]]] = {}


def _index_module_names() -> None:
    for released, now in RELEASED.items():
        module = current_path(released)
        if now.module:
            # For `from package import old_module`.
            package, _, child = released.rpartition(".")
            _OLD_NAMES.setdefault(current_path(package), {})[child] = _Target(module)
        for old, new in now.names.items():
            if "." not in old:
                _OLD_NAMES.setdefault(module, {})[old] = _parse_target(new, module) if isinstance(new, str) else new


def _index_class_members() -> None:
    for released, now in RELEASED.items():
        for old, new in now.names.items():
            class_name, _, member = old.rpartition(".")
            if not class_name or not isinstance(new, str):
                continue
            owner = _Target(current_path(released), class_name)
            while isinstance(renamed := _OLD_NAMES.get(owner.module, {}).get(owner.name), _Target):
                owner = renamed
            _OLD_MEMBERS.setdefault(owner.module, []).append((owner.name, member, _parse_target(new, owner.module)))


def _with_old_arguments(function: Any, arguments: Mapping[str, str]) -> Any:
    """Return `function` so that it takes, and its signature shows, the old names of its arguments."""
    if not arguments:
        return function

    @functools.wraps(function)
    def call(*positional: Any, **named: Any) -> Any:
        return function(*positional, **{arguments.get(name, name): value for name, value in named.items()})

    old_name_of = {new: old for old, new in arguments.items()}
    signature = inspect.signature(function)
    parameters = [each.replace(name=old_name_of.get(name, name)) for name, each in signature.parameters.items()]
    call.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
    return call


class _ModuleWithOldNames(ModuleType):
    """Reading, setting or deleting an old name acts on the new one, so that patching a limit still has its effect."""

    def __getattr__(self, name: str) -> Any:
        old_names = _OLD_NAMES.get(self.__name__, {})
        if name == "__all__" and "__path__" not in vars(self):
            # For `from module import *`.
            return [each for each in {**vars(self), **old_names} if not each.startswith("_")]
        if name not in old_names:
            raise AttributeError(f"module '{self.__name__}' has no attribute '{name}'")
        target = old_names[name]
        if not isinstance(target, _Target):
            return target()
        module = importlib.import_module(target.module)
        return _with_old_arguments(getattr(module, target.name), target.arguments) if target.name else module

    def __setattr__(self, name: str, value: Any) -> None:
        if target := self._forwarded(name):
            setattr(importlib.import_module(target.module), target.name, value)
        else:
            super().__setattr__(name, value)

    def __delattr__(self, name: str) -> None:
        if target := self._forwarded(name):
            delattr(importlib.import_module(target.module), target.name)
        else:
            super().__delattr__(name)

    def _forwarded(self, name: str) -> _Target | None:
        target = _OLD_NAMES.get(self.__name__, {}).get(name)
        return target if isinstance(target, _Target) and target.name and name not in vars(self) else None


@dataclass(frozen=True)
class _OldMember:
    """A descriptor that gives a class's method or attribute under its old name."""

    target: _Target

    def __get__(self, instance: object, owner: type) -> Any:
        member = getattr(owner if instance is None else instance, self.target.name)
        return _with_old_arguments(member, self.target.arguments)

    def __set__(self, instance: object, value: object) -> None:
        setattr(instance, self.target.name, value)


class _MovedModuleLoader(Loader):
    def exec_module(self, module: ModuleType) -> None:
        # The import system returns whatever stands under the old path afterwards, so both paths give one module.
        sys.modules[module.__name__] = importlib.import_module(current_path(module.__name__))


class _OldNamesLoader(SourceFileLoader):
    def exec_module(self, module: ModuleType) -> None:
        super().exec_module(module)
        module.__class__ = _ModuleWithOldNames
        for class_name, old, target in _OLD_MEMBERS.get(module.__name__, []):
            setattr(getattr(module, class_name), old, _OldMember(target))


class _ReleasedNamesFinder(MetaPathFinder):
    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        if current_path(name) != name:
            return ModuleSpec(name, _MovedModuleLoader())
        if name not in _OLD_NAMES and name not in _OLD_MEMBERS:
            return None
        spec = PathFinder.find_spec(name, path)
        if spec and spec.origin:
            spec.loader = _OldNamesLoader(name, spec.origin)
        return spec


def install() -> None:
    """Make the released paths and names importable. The package does this when it is first imported."""
    _index_module_names()
    _index_class_members()
    sys.meta_path.insert(0, _ReleasedNamesFinder())
