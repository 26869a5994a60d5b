"""Analyses of bare lifetimes that come with further columns: covariates, sets or objects."""

from collections import Counter, defaultdict
from dataclasses import dataclass
from typing import Any

from app.errors import RefusalError
from app.services.lifetime_data import BareLifetimes
from app.services.lifetimes import Simulation
from app.services.provenance import AnswerT, Provenance
from app.stats.bootstrap.bare_simulators import bare_simulator
from app.stats.lifetime_data import Counts, LifetimeData
from app.stats.pooling.comparison import Comparison, compare_sets
from app.stats.pooling.pooled import Pooled, PoolSettings, Share, pool, shares_of
from app.stats.pooling.regression import Regression, RegressionModel, regress
from app.stats.repeats.frailty import Heterogeneity, heterogeneity
from app.stats.repeats.histories import Histories
from app.stats.repeats.kijima import RepairQuality, repair_quality
from app.text import some_of

MOST_SETS = 1000


@dataclass(frozen=True, kw_only=True)
class BareAnswer(Provenance):
    counts: Counts


@dataclass(frozen=True, kw_only=True)
class BareRegression(BareAnswer, Regression):
    """Proportional hazards. `effects` follow the order of the covariates; a category has one per further level."""


@dataclass(frozen=True, kw_only=True)
class BareComparison(BareAnswer, Comparison):
    """Proportional hazards between the sets, and a fit to each."""


@dataclass(frozen=True, kw_only=True)
class NamedShare(Share):
    name: str


@dataclass(frozen=True, kw_only=True)
class BarePooled(BareAnswer, Pooled):
    """One Weibull shape, and a scale for each set."""

    items: list[NamedShare]


@dataclass(frozen=True, kw_only=True)
class BareHeterogeneity(BareAnswer, Heterogeneity):
    """A gamma frailty per object."""


@dataclass(frozen=True, kw_only=True)
class BareRepairs(BareAnswer, RepairQuality):
    """Kijima's first model: q is 0 if a repair makes a unit new, and 1 if it leaves it as old as it was."""


class LifetimeSets:
    """All but the regression take the one covariate as the name of each row's set or object."""

    def __init__(self, lifetimes: BareLifetimes, significance: float, simulation: Simulation) -> None:
        assert lifetimes.rows is not None
        self.lifetimes, self.rows, self.confidence = lifetimes, lifetimes.rows, lifetimes.confidence
        self.significance, self.simulation = significance, simulation
        self.by, names = next(iter(lifetimes.covariates.items()))
        self.names = list(map(str, names))

    def _answer(self, answer: type[AnswerT], settings: dict[str, Any], *parts: Any, **more: Any) -> AnswerT:
        settings |= {"confidence": self.confidence, "significance": self.significance}
        return self.lifetimes.answer(answer, settings, *parts, counts=self.lifetimes.data.counts, **more)

    def _sets(self) -> dict[str, LifetimeData]:
        places, rows = defaultdict(list), self.rows
        for place, name in enumerate(self.names):
            places[name].append(place)
        if len(places) > MOST_SETS:
            raise RefusalError(f"The limit is {MOST_SETS:,} sets, and `by` gives {len(places):,}.")
        table = list(zip(*(one.tolist() for one in (rows.lower, rows.upper, rows.entry, rows.count)), strict=True))
        return {name: LifetimeData.from_rows(table[place] for place in own) for name, own in places.items()}

    def _histories(self) -> Histories:
        counts = Counter(self.names)
        if shared := [
            name for name, count in zip(self.names, self.rows.count, strict=True) if count != 1 < counts[name]
        ]:
            raise RefusalError(
                f"An object with several rows has one unit in each, but {some_of(shared, 1)} has a `count`."
            )
        return Histories.of_rows(self.rows, self.names)

    def regression(self, model: RegressionModel) -> BareRegression:
        covariates, seed = self.lifetimes.covariates, self.simulation.seed
        found = regress(self.rows, covariates, model, self.confidence, self.significance, seed)
        return self._answer(BareRegression, {"covariates": list(covariates), "model": model, "seed": seed}, found)

    def comparison(self, model: RegressionModel) -> BareComparison:
        seed = self.simulation.seed
        found = compare_sets(self.by, self._sets(), model, self.confidence, self.significance, seed)
        return self._answer(BareComparison, {"by": self.by, "model": model, "seed": seed}, found)

    def pooled(self) -> BarePooled:
        sets, simulation = self._sets(), self.simulation
        found = pool(
            list(sets.values()),
            [bare_simulator(one) if one.failures else None for one in sets.values()],
            PoolSettings(self.confidence, self.significance, simulation.replicates, simulation.seed),
        )
        items = [
            NamedShare(name=name, **vars(share))
            for name, share in zip(sets, shares_of(list(sets.values()), found.scales, self.confidence), strict=True)
        ]
        settings = {"by": self.by, "replicates": found.replicates, "seed": simulation.seed}
        return self._answer(BarePooled, settings, found.result, items=items)

    def heterogeneity(self) -> BareHeterogeneity:
        found = heterogeneity(self._histories(), self.confidence, self.significance)
        return self._answer(BareHeterogeneity, {"by": self.by}, found)

    def repair_quality(self, horizon: float | None) -> BareRepairs:
        horizon = horizon or float(f"{self.rows.longest:.1g}")
        found = repair_quality(self._histories(), horizon, self.confidence, self.significance)
        return self._answer(BareRepairs, {"by": self.by, "horizon": horizon}, found)
