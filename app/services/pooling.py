"""Several type-codes under one Weibull shape, and the comparison of the groups or barriers within one type-code."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from sqlalchemy import Connection

from app.db import records, subjects
from app.kinds.catalogue import BARRIERS, MAINTENANCE_GROUPS, TYPE_CODES
from app.kinds.codes import match_key
from app.services.cache import cached
from app.services.lifetime_answers import TypeCodeAnswer
from app.services.lifetimes import Simulation, TypeCode
from app.services.overview import Overview
from app.services.provenance import Provenance, build_answer, fingerprint, log_setting, provenance, scope_settings
from app.services.references import not_found, require
from app.services.site import Site
from app.stats.bootstrap.exposure_simulator import ExposureSimulator
from app.stats.exposure.lifetimes import Lifetimes
from app.stats.exposure.positions import Position
from app.stats.exposure.records import Group, Records
from app.stats.exposure.window import Scope
from app.stats.pooling.comparison import Comparison, compare_sets
from app.stats.pooling.maintenance_groups import lifetimes_of_positions, positions_by_group
from app.stats.pooling.pooled import Pooled, PoolSettings, Share, describe_shares, pool
from app.stats.pooling.regression import RegressionModel
from app.stats.results import AnalysisError, Notice, TestResult, Verdict
from app.stats.verdict.conclusion import Diagnosis, diagnosis_of
from app.stats.verdict.diagnosis.findings import Levels
from app.stats.verdict.judgement import Judgement, judge_verdict
from app.stats.verdict.minimal_repair import Repairs, ages_since_installation, fails_after_repair
from app.text import some_of
from app.warning_codes import WarningCode

CompareBy = Literal["maintenance_group", "barrier"]


@dataclass(frozen=True)
class PoolChoice:
    """Which type-codes to pool. By default all are, and each field that is given narrows them down."""

    type_codes: Sequence[str] = ()
    maintenance_group: str | None = None
    barrier: str | None = None


@dataclass(frozen=True, kw_only=True)
class PooledItem(Share):
    """One type-code in a pool: its `scale` under the shared shape, and the `own_shape` that it has alone."""

    type_code: str
    description: str | None
    components: int | None = None


@dataclass(frozen=True, kw_only=True)
class PooledAnswer(Provenance, Pooled):
    """One Weibull shape for several type-codes, and a scale in hours for each.

    `items` has the type-codes with the most failures first. The `diagnosis` adds up their evidence. If `repairs` are
    `as_bad_as_old`, the shape and the scales are those of the age since installation.
    """

    items: list[PooledItem]
    repairs: Repairs = "as_good_as_new"
    diagnosis: Diagnosis | None = None


@dataclass(frozen=True, kw_only=True)
class SetsAnswer(TypeCodeAnswer, Comparison):
    """Proportional hazards between the sets, and a fit to each. Times are in hours."""


def pooled_assessment(
    site: Site, choice: PoolChoice, scope: Scope, confidence: float, simulation: Simulation, significance: float
) -> PooledAnswer:
    """Load the chosen type-codes, and pool them."""
    with site.database.snapshot() as connection:
        type_codes = _load_type_codes(connection, choice.type_codes)
        groups = subjects.groups(connection)
        chosen_groups = _chosen_groups(connection, choice, groups)
        is_demo = records.is_demo(connection)
    if chosen_groups is not None:
        type_codes = [stored for stored in type_codes if chosen_groups & _groups_of(stored)]
        if not type_codes:
            raise AnalysisError(
                "No type-code belongs to this choice. A type-code names its `maintenance_groups`, and each group"
                " its `barrier`."
            )
    overview = Overview(
        now=site.now(), stored=type_codes, demo=is_demo, scope=scope, confidence=confidence, groups=groups
    )
    return pooled(overview, simulation, significance, choice, chosen_groups)


def _load_type_codes(connection: Connection, codes: Sequence[str]) -> list[Records]:
    """Return the records of these type-codes, or of all if `codes` is empty."""
    keys = [match_key(code) for code in codes]
    type_codes = subjects.type_codes(connection, keys or None)
    stored_keys = {match_key(stored.code) for stored in type_codes}
    for code in codes:
        if match_key(code) not in stored_keys:
            raise not_found(connection, TYPE_CODES, code)
    return type_codes


def _chosen_groups(connection: Connection, choice: PoolChoice, groups: Mapping[str, Group]) -> set[str] | None:
    """Return the codes of the maintenance groups that pass the choice, or None if it does not restrict them."""
    if not choice.maintenance_group and not choice.barrier:
        return None
    chosen = set(groups)
    if choice.maintenance_group:
        chosen &= {require(connection, MAINTENANCE_GROUPS, choice.maintenance_group)["code"]}
    if choice.barrier:
        barrier = require(connection, BARRIERS, choice.barrier)["code"]
        chosen = {code for code in chosen if groups[code].barrier == barrier}
    return chosen


def _groups_of(stored: Records) -> set[str | None]:
    """Return the type-code's own maintenance groups, or else those of its objects."""
    return set(stored.groups) or {member.group for member in stored.members}


def _group_sizes(groups: Mapping[str, Group]) -> dict[str, int | None]:
    return {code: group.components for code, group in groups.items()}


@cached
def pooled(
    overview: Overview,
    simulation: Simulation,
    significance: float,
    choice: PoolChoice | None = None,
    wanted: set[str] | None = None,
) -> PooledAnswer:
    """Test for a constant rate in all type-codes of the overview together, under one Weibull shape.

    With `wanted`, only the components in those maintenance groups count. `choice` is only repeated in the settings.
    """
    sets, left_out = _lifetimes_to_pool(overview, wanted)
    sets_with_failures = [lifetimes for lifetimes in sets if lifetimes.failures]
    has_real_ages = [lifetimes.exposure.by_real_age for lifetimes in sets_with_failures]

    def judge(verdict: Verdict, test: TestResult, repairs: Repairs, replicates: int) -> Judgement:
        levels = Levels(significance=significance, confidence=overview.confidence)
        return judge_verdict(sets_with_failures, verdict, test, repairs, levels, replicates, simulation.seed)

    data = [lifetimes.data for lifetimes in sets]
    simulators = [ExposureSimulator(lifetimes) if lifetimes.failures else None for lifetimes in sets]
    pool_settings = PoolSettings(
        confidence=overview.confidence,
        significance=significance,
        replicates=simulation.replicates,
        seed=simulation.seed,
    )
    since_installation = list(map(ages_since_installation, sets)) if any(map(fails_after_repair, sets)) else None
    pooling = pool(
        data,
        simulators,
        pool_settings,
        noun="type-code",
        by_real_age=all(has_real_ages),
        since_installation=since_installation,
        judge=judge,
    )
    judgement = pooling.judgement
    assert judgement is not None
    shares = describe_shares(data, pooling.scales, overview.confidence)
    items = [_pooled_item(lifetimes, share) for lifetimes, share in zip(sets, shares, strict=True)]
    items.sort(key=lambda item: -(item.failures or 0))

    settings = {
        **scope_settings(overview.scope),
        **vars(choice or PoolChoice()),
        "confidence": overview.confidence,
        "significance": significance,
        "replicates": pooling.replicates,
        "seed": simulation.seed,
        **_log_setting_of_pool(sets, judgement),
    }
    source = provenance(fingerprint(*overview.stored, sorted(wanted or ())), overview.demo, settings)
    warnings = _pool_warnings(left_out, has_real_ages)
    return build_answer(
        PooledAnswer,
        source,
        pooling.result,
        items=items + left_out,
        repairs=judgement.repairs,
        diagnosis=diagnosis_of(judgement, pooling.result.failures),
        warnings=warnings,
    )


def _lifetimes_to_pool(overview: Overview, chosen_groups: set[str] | None) -> tuple[list[Lifetimes], list[PooledItem]]:
    """Return the lifetimes of each type-code that has them, and for each other one an item that says why not."""
    sets = []
    left_out = []
    for stored in overview.stored:
        try:
            sets.append(_lifetimes_in_groups(overview.subject(stored), chosen_groups, overview.groups))
        except AnalysisError as error:
            left_out.append(PooledItem(type_code=stored.code, description=stored.description, reason=str(error)))
    return sets, left_out


def _lifetimes_in_groups(subject: TypeCode, chosen_groups: set[str] | None, groups: Mapping[str, Group]) -> Lifetimes:
    if chosen_groups is None or _groups_of(subject.records) <= chosen_groups:
        return subject.lifetimes
    group_positions, _warnings = positions_by_group(subject.lifetimes, _group_sizes(groups))
    chosen_positions = []
    for group, positions in group_positions.items():
        if group in chosen_groups:
            chosen_positions += positions
    return lifetimes_of_positions(subject.lifetimes, chosen_positions)


def _pooled_item(lifetimes: Lifetimes, share: Share) -> PooledItem:
    return PooledItem(
        type_code=lifetimes.records.code,
        description=lifetimes.records.description,
        components=lifetimes.exposure.components,
        **vars(share),
    )


def _log_setting_of_pool(sets: Sequence[Lifetimes], judgement: Judgement) -> dict[str, Any]:
    """Return the setting `log_fingerprint` if the pool depends on the site's log.

    All type-codes have the same log, so one stands for all: one with failures for the rivals, and one without
    populations for a start that is taken from the log.
    """
    first_with_failures = next((lifetimes for lifetimes in sets if lifetimes.failures), None)
    first_without_populations = next((lifetimes for lifetimes in sets if not lifetimes.records.populations), None)
    setting: dict[str, Any] = {}
    for lifetimes in (first_with_failures, first_without_populations):
        if lifetimes is not None:
            setting |= log_setting(lifetimes.records, judgement.rivals, judgement.checked_coding)
    return setting


def _pool_warnings(left_out: Sequence[PooledItem], has_real_ages: Sequence[bool]) -> list[Notice]:
    warnings = []
    if left_out:
        codes = some_of([item.type_code for item in left_out])
        warnings.append(Notice(WarningCode.TYPE_CODES_LEFT_OUT, f"These cannot be assessed and are left out: {codes}."))
    if any(has_real_ages) and not all(has_real_ages):
        message = (
            "Ages are real for some type-codes and count from the window's start for others."
            " That draws the shared shape towards 1."
        )
        warnings.append(Notice(WarningCode.MIXED_ORIGINS, message))
    return warnings


def stored_groups(site: Site) -> dict[str, Group]:
    """Return all maintenance groups by code, as `comparison` takes them."""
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
    """Test whether the type-code's hazard differs between its maintenance groups, or between their barriers."""
    group_positions, warnings = positions_by_group(subject.lifetimes, _group_sizes(groups))
    positions_by_set: dict[str, list[Position]] = defaultdict(list)
    for group, positions in group_positions.items():
        positions_by_set[_set_name(group, groups, by)] += positions
    sets = {
        name: lifetimes_of_positions(subject.lifetimes, positions)
        for name, positions in positions_by_set.items()
        if positions
    }

    data_by_set = {name: lifetimes.data for name, lifetimes in sets.items()}
    components_by_set = {name: lifetimes.exposure.components for name, lifetimes in sets.items()}
    result = compare_sets(by, data_by_set, model, subject.confidence, significance, seed, components_by_set)

    groups_used = {code: groups[code] for code in group_positions if code}
    settings = {
        "by": by,
        "model": model,
        "significance": significance,
        "seed": seed,
        "groups_fingerprint": fingerprint(groups_used),
    }
    return subject.answer(SetsAnswer, settings, result, warnings=warnings)


def _set_name(group: str | None, groups: Mapping[str, Group], by: CompareBy) -> str:
    """Return the name of the set to which the components of a maintenance group belong."""
    if by == "maintenance_group":
        return group or "(no maintenance group)"
    barrier = None if group is None else groups[group].barrier
    return barrier or "(no barrier)"
