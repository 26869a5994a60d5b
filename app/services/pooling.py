"""Several type-codes together, and the sets within one."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

from app.db import records, subjects
from app.kinds.catalogue import BARRIERS, MAINTENANCE_GROUPS, TYPE_CODES
from app.kinds.fields import match_key
from app.services.cache import cached
from app.services.lifetime_answers import TypeCodeAnswer
from app.services.lifetimes import Simulation, TypeCode
from app.services.overview import Overview
from app.services.provenance import Provenance, build_answer, fingerprint, log_setting, provenance, scope_settings
from app.services.references import not_found, require
from app.services.site import Site
from app.stats.bootstrap.exposure_simulator import ExposureSimulator
from app.stats.exposure.positions import Position
from app.stats.exposure.records import Group, Records
from app.stats.exposure.renewals import Lifetimes
from app.stats.exposure.window import Scope
from app.stats.pooling.comparison import Comparison, compare_sets
from app.stats.pooling.pooled import Pooled, PoolSettings, Share, pool, shares_of
from app.stats.pooling.regression import RegressionModel
from app.stats.pooling.sets import by_group, part_of
from app.stats.results import AnalysisError, Notice
from app.stats.verdict.rivals.weighing import weigh_rivals
from app.text import some_of
from app.warning_codes import WarningCode

CompareBy = Literal["maintenance_group", "barrier"]


@dataclass(frozen=True)
class PoolChoice:
    """The type-codes to pool; each part that is given narrows them down."""

    type_codes: Sequence[str] = ()
    maintenance_group: str | None = None
    barrier: str | None = None


@dataclass(frozen=True, kw_only=True)
class PooledItem(Share):
    type_code: str
    description: str | None
    components: int | None = None


@dataclass(frozen=True, kw_only=True)
class PooledAnswer(Provenance, Pooled):
    """Scales are in hours. `items` has the type-codes with the most failures first."""

    items: list[PooledItem]


@dataclass(frozen=True, kw_only=True)
class SetsAnswer(TypeCodeAnswer, Comparison):
    """Proportional hazards between the sets, and a fit to each. Times are in hours."""


def pooled_assessment(
    site: Site, choice: PoolChoice, scope: Scope, confidence: float, simulation: Simulation, significance: float
) -> PooledAnswer:
    with site.database.snapshot() as connection:
        stored = subjects.type_codes(connection, list(map(match_key, choice.type_codes)) or None)
        known = {match_key(one.code) for one in stored}
        if unknown := [code for code in choice.type_codes if match_key(code) not in known]:
            raise not_found(connection, TYPE_CODES, unknown[0])
        groups = subjects.groups(connection)
        wanted = set(groups) if choice.maintenance_group or choice.barrier else None
        if wanted is not None and choice.maintenance_group:
            wanted &= {require(connection, MAINTENANCE_GROUPS, choice.maintenance_group)["code"]}
        if choice.barrier:
            barrier = require(connection, BARRIERS, choice.barrier)["code"]
            wanted = {name for name in wanted or () if groups[name].barrier == barrier}
        demo = records.is_demo(connection)
    if wanted is not None:
        stored = [one for one in stored if wanted & _groups_of(one)]
        if not stored:
            raise AnalysisError(
                "No type-code belongs to this choice. A type-code names its `maintenance_groups`, and each group"
                " its `barrier`."
            )
    overview = Overview(site.now(), stored, demo, scope, confidence, groups)
    return pooled(overview, simulation, significance, choice, wanted)


def _groups_of(stored: Records) -> set[str | None]:
    return set(stored.groups) or {member.group for member in stored.members}


def _sizes(groups: Mapping[str, Group]) -> dict[str, int | None]:
    return {name: group.components for name, group in groups.items()}


def _within(subject: TypeCode, wanted: set[str] | None, groups: Mapping[str, Group]) -> Lifetimes:
    if wanted is None or _groups_of(subject.records) <= wanted:
        return subject.lifetimes
    found = by_group(subject.lifetimes, _sizes(groups))[0]
    return part_of(subject.lifetimes, [one for name, own in found.items() if name in wanted for one in own])


@cached
def pooled(
    overview: Overview,
    simulation: Simulation,
    significance: float,
    choice: PoolChoice | None = None,
    wanted: set[str] | None = None,
) -> PooledAnswer:
    """Of every type-code in the overview; with `wanted`, of its components in those groups."""
    parts: list[Lifetimes] = []
    left_out: list[PooledItem] = []
    for stored in overview.stored:
        try:
            parts.append(_within(overview.subject(stored), wanted, overview.groups))
        except AnalysisError as error:
            left_out.append(PooledItem(type_code=stored.code, description=stored.description, reason=str(error)))
    failed = [one for one in parts if one.failures]
    by_real_age = {one.exposure.by_real_age for one in failed}
    found = pool(
        [one.data for one in parts],
        [ExposureSimulator(one) if one.failures else None for one in parts],
        PoolSettings(overview.confidence, significance, simulation.replicates, simulation.seed),
        "type-code",
        lambda verdict, replicates: weigh_rivals(failed, verdict, significance, replicates, simulation.seed),
        all(by_real_age),
    )
    items = [
        PooledItem(
            type_code=one.records.code,
            description=one.records.description,
            components=one.exposure.components,
            **vars(share),
        )
        for one, share in zip(
            parts, shares_of([one.data for one in parts], found.scales, overview.confidence), strict=True
        )
    ]
    warnings = []
    if left_out:
        codes = some_of([one.type_code for one in left_out])
        warnings.append(Notice(WarningCode.TYPE_CODES_LEFT_OUT, f"These cannot be assessed and are left out: {codes}."))
    if len(by_real_age) > 1:
        message = "Ages are real for some type-codes and count from the window's start for others."
        warnings.append(Notice(WarningCode.MIXED_ORIGINS, f"{message} That draws the shared shape towards 1."))
    settings = scope_settings(overview.scope) | vars(choice or PoolChoice())
    settings |= {"confidence": overview.confidence, "significance": significance}
    settings |= {"replicates": found.replicates, "seed": simulation.seed}
    for one in failed[:1] + [one for one in parts if not one.records.populations][:1]:
        settings |= log_setting(one.records, found.result.rivals)
    source = provenance(fingerprint(*overview.stored, sorted(wanted or ())), overview.demo, settings)
    items.sort(key=lambda one: -(one.failures or 0))
    return build_answer(PooledAnswer, source, found.result, items=items + left_out, warnings=warnings)


def stored_groups(site: Site) -> dict[str, Group]:
    with site.database.snapshot() as connection:
        return subjects.groups(connection)


@cached
def comparison(
    subject: TypeCode,
    groups: Mapping[str, Group],
    by: CompareBy,
    model: RegressionModel,
    significance: float,
    seed: int,
) -> SetsAnswer:
    grouped, warnings = by_group(subject.lifetimes, _sizes(groups))
    positions: dict[str, list[Position]] = defaultdict(list)
    for name, own in grouped.items():
        key = name if by == "maintenance_group" or name is None else groups[name].barrier
        positions[key or f"(no {by.replace('_', ' ')})"] += own
    parts = {name: part_of(subject.lifetimes, own) for name, own in positions.items() if own}
    found = compare_sets(
        by,
        {name: one.data for name, one in parts.items()},
        model,
        subject.confidence,
        significance,
        seed,
        {name: one.exposure.components for name, one in parts.items()},
    )
    used = {name: groups[name] for name in grouped if name}
    settings = {"by": by, "model": model, "significance": significance, "seed": seed}
    return subject.answer(SetsAnswer, settings | {"groups_fingerprint": fingerprint(used)}, found, warnings=warnings)
