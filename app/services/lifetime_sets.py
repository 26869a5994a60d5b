"""Analyses of bare lifetimes that come with further columns: covariates, sets or objects."""

from collections import Counter, defaultdict
from dataclasses import dataclass
from typing import Any

from app.errors import RefusalError
from app.services.lifetime_data import BareLifetimes, to_one_significant_digit
from app.services.lifetimes import Simulation
from app.services.provenance import AnswerT, Provenance
from app.stats.bootstrap.bare_simulators import bare_simulator
from app.stats.lifetime_data import Counts, LifetimeData
from app.stats.planning.repair_quality import RepairQuality, repair_quality
from app.stats.pooling.comparison import Comparison, compare_sets
from app.stats.pooling.pooled import Pooled, PoolSettings, Share, describe_shares, pool
from app.stats.pooling.regression import Regression, RegressionModel, regress
from app.stats.repeats.frailty import Heterogeneity, heterogeneity
from app.stats.repeats.histories import Histories
from app.text import some_of

# Each set gets fits of its own, so this bounds the time of one request.
MAX_SETS = 1000


@dataclass(frozen=True, kw_only=True)
class BareAnswer(Provenance):
    """An answer about lifetimes that were sent. `counts` counts them by what is known of their end."""

    counts: Counts


@dataclass(frozen=True, kw_only=True)
class BareRegression(BareAnswer, Regression):
    """A proportional-hazards regression.

    `effects` follow the order of the covariates. A category has one for each level but its reference level.
    """


@dataclass(frozen=True, kw_only=True)
class BareComparison(BareAnswer, Comparison):
    """Proportional hazards between the sets, and a fit to each."""


@dataclass(frozen=True, kw_only=True)
class NamedShare(Share):
    """One set in a pool: its `scale` under the shared shape, and the `own_shape` that it has alone."""

    name: str


@dataclass(frozen=True, kw_only=True)
class BarePooled(BareAnswer, Pooled):
    """One Weibull shape for all sets, and a scale for each."""

    items: list[NamedShare]


@dataclass(frozen=True, kw_only=True)
class BareHeterogeneity(BareAnswer, Heterogeneity):
    """Whether the objects differ in their failure rates, by a gamma frailty for each object."""


@dataclass(frozen=True, kw_only=True)
class BareRepairs(BareAnswer, RepairQuality):
    """Kijima's first model: q is 0 if a repair makes a unit new, and 1 if it leaves it as old as it was."""


class LifetimeSets:
    """The analyses of bare lifetimes with covariates.

    The regression uses all covariates. The other analyses take the first as the name of each row's set or object.

    Attributes:
        rows: The lifetimes, unmerged.
        by: The name of the first covariate.
        names: Its value for each of the `rows`.
    """

    def __init__(self, lifetimes: BareLifetimes, significance: float, simulation: Simulation) -> None:
        assert lifetimes.rows is not None
        self.lifetimes = lifetimes
        self.rows = lifetimes.rows
        self.confidence = lifetimes.confidence
        self.significance = significance
        self.simulation = simulation
        self.by = next(iter(lifetimes.covariates))
        self.names = [str(value) for value in lifetimes.covariates[self.by]]

    def regression(self, model: RegressionModel) -> BareRegression:
        """Estimate the effect of each covariate on the hazard."""
        covariates = self.lifetimes.covariates
        seed = self.simulation.seed
        result = regress(self.rows, covariates, model, self.confidence, self.significance, seed)
        return self._answer(BareRegression, {"covariates": list(covariates), "model": model, "seed": seed}, result)

    def comparison(self, model: RegressionModel) -> BareComparison:
        """Test whether the sets differ in their hazard."""
        seed = self.simulation.seed
        result = compare_sets(self.by, self._data_by_set(), model, self.confidence, self.significance, seed)
        return self._answer(BareComparison, {"by": self.by, "model": model, "seed": seed}, result)

    def pooled(self) -> BarePooled:
        """Test for a constant rate in all sets together, under one Weibull shape and a scale for each set."""
        data_by_set = self._data_by_set()
        sets = list(data_by_set.values())
        simulators = [bare_simulator(data) if data.failures else None for data in sets]
        pool_settings = PoolSettings(
            confidence=self.confidence,
            significance=self.significance,
            replicates=self.simulation.replicates,
            seed=self.simulation.seed,
        )
        pooling = pool(sets, simulators, pool_settings)
        shares = describe_shares(sets, pooling.scales, self.confidence)
        items = [NamedShare(name=name, **vars(share)) for name, share in zip(data_by_set, shares, strict=True)]
        settings = {"by": self.by, "replicates": pooling.replicates, "seed": self.simulation.seed}
        return self._answer(BarePooled, settings, pooling.result, items=items)

    def heterogeneity(self) -> BareHeterogeneity:
        """Test whether some objects fail more often than others."""
        result = heterogeneity(self._histories(), self.confidence, self.significance)
        return self._answer(BareHeterogeneity, {"by": self.by}, result)

    def repair_quality(self, horizon: float | None) -> BareRepairs:
        """Estimate how far a repair renews a unit. By default the forecasts reach about the longest lifetime ahead."""
        horizon = horizon or to_one_significant_digit(self.rows.longest)
        result = repair_quality(self._histories(), horizon, self.confidence, self.significance)
        return self._answer(BareRepairs, {"by": self.by, "horizon": horizon}, result)

    def _data_by_set(self) -> dict[str, LifetimeData]:
        """Return the lifetimes of each set, in the order in which the sets first appear."""
        rows = zip(
            self.rows.lower.tolist(),
            self.rows.upper.tolist(),
            self.rows.entry.tolist(),
            self.rows.count.tolist(),
            strict=True,
        )
        rows_by_set = defaultdict(list)
        for name, row in zip(self.names, rows, strict=True):
            rows_by_set[name].append(row)
        if len(rows_by_set) > MAX_SETS:
            raise RefusalError(f"The limit is {MAX_SETS:,} sets, and `by` gives {len(rows_by_set):,}.")
        return {name: LifetimeData.from_rows(set_rows) for name, set_rows in rows_by_set.items()}

    def _histories(self) -> Histories:
        """Return the rows as the successive lifetimes of each object."""
        rows_per_object = Counter(self.names)
        with_a_count = [
            name
            for name, count in zip(self.names, self.rows.count, strict=True)
            if count != 1 and rows_per_object[name] > 1
        ]
        if with_a_count:
            raise RefusalError(
                f"An object with several rows has one unit in each, but {some_of(with_a_count, 1)} has a `count`."
            )
        return Histories.of_rows(self.rows, self.names)

    def _answer(self, answer_type: type[AnswerT], settings: dict[str, Any], *parts: Any, **more: Any) -> AnswerT:
        all_settings = settings | {"confidence": self.confidence, "significance": self.significance}
        return self.lifetimes.answer(answer_type, all_settings, *parts, counts=self.lifetimes.data.counts, **more)
