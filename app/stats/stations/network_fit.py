"""A network from a table of observations, with the checks of its copula and its arcs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from app.cancellation import checkpoint
from app.stats.probability.distributions import Distribution
from app.stats.results import AnalysisError, Array, Notice
from app.stats.stations.copulas import PairCheck, check_pair
from app.stats.stations.network import Network, Node, Parent, middle_ranks, product_moment, rank_correlation
from app.text import counted, nearest_name_hint, some_of
from app.warning_codes import WarningCode

FEWEST_ROWS, MOST_COLUMNS, MOST_CELLS, MOST_KEPT_VALUES = 10, 30, 500_000, 5000
WEAKEST_ARC, SURE_SCORE = 0.05, 3.3


@dataclass(frozen=True)
class DeterminantCheck:
    """Of the rank correlations: the data's, against the 5 to 95% band of as many rows drawn from the network."""

    observed: float
    lower: float
    upper: float
    inside: bool
    resamples: int


@dataclass(frozen=True, kw_only=True)
class NetworkFit:
    """`nodes` can be sent to `network-data/inference` as they are. `rank_correlations` are those of the data."""

    explanation: str
    observations: int
    nodes: list[Node]
    rank_correlations: list[list[float]]
    pairs: list[PairCheck]
    determinant: DeterminantCheck
    warnings: list[Notice]


def _partial(between: Array, one: int, other: int, given: Sequence[int]) -> float:
    inverse = np.linalg.inv(between[np.ix_([one, other, *given], [one, other, *given])])
    return float(np.clip(-inverse[0, 1] / np.sqrt(inverse[0, 0] * inverse[1, 1]), -0.9999, 0.9999))


def _proposed(between: Array, child: int, rows: int, weakest: float) -> list[int]:
    """Of the columns before it, those that still tell something given the others; the most telling first."""
    least, left = (
        max(float(product_moment(weakest)), np.tanh(SURE_SCORE / max(rows - child - 3, 1) ** 0.5)),
        list(range(child)),
    )
    while left:
        strength, idlest = min(
            (abs(_partial(between, child, one, [each for each in left if each != one])), one) for one in left
        )
        if strength >= least:
            break
        left.remove(idlest)
    ordered: list[int] = []
    while len(ordered) < len(left):
        ordered.append(max((abs(_partial(between, child, one, ordered)), one) for one in left if one not in ordered)[1])
    return ordered


def _given(names: list[str], arcs: Sequence[tuple[str, str]]) -> list[list[int]]:
    if unknown := [name for arc in arcs for name in arc if name not in names]:
        raise AnalysisError(
            f"An arc names '{unknown[0][:60]}', which is no column of numbers{nearest_name_hint(unknown[0], names)}."
        )
    if looped := [parent for parent, child in arcs if parent == child]:
        raise AnalysisError(f"The arc from '{looped[0]}' to itself is a cycle.")
    return [[names.index(parent) for parent, child in dict.fromkeys(arcs) if child == name] for name in names]


def _marginal(values: Array) -> Distribution:
    count = min(values.size, MOST_KEPT_VALUES)
    kept = np.sort(values)[((np.arange(count) + 0.5) * values.size / count).astype(int)]
    return Distribution(distribution="empirical", values=kept.tolist())


def _determinants(network: Network, ranks: Array, seed: int) -> DeterminantCheck:
    random, count = np.random.default_rng(seed), int(np.clip(20_000_000 // ranks.size, 40, 400))
    factor, ordered, drawn = np.linalg.cholesky(network.correlations + 1e-12 * np.eye(len(ranks))), np.sort(ranks), []
    for _ in range(count):
        checkpoint()
        # The draws get the data's own ties.
        again = np.empty_like(ranks)
        np.put_along_axis(again, np.argsort(factor @ random.standard_normal(ranks.shape)), ordered, axis=1)
        drawn.append(np.linalg.det(np.corrcoef(again)))
    observed, (lower, upper) = float(np.linalg.det(np.corrcoef(ranks))), np.quantile(drawn, [0.05, 0.95]).tolist()
    return DeterminantCheck(observed, lower, upper, lower <= observed <= upper, count)


def fit_network(
    columns: Mapping[str, Array], arcs: Sequence[tuple[str, str]] | None, weakest: float, seed: int
) -> NetworkFit:
    """Without `arcs`, they are proposed from earlier columns to later ones."""
    names, table = list(columns), np.array(list(columns.values()))
    if not 2 <= len(names) <= MOST_COLUMNS or table.shape[1] < FEWEST_ROWS or table.size > MOST_CELLS:
        raise AnalysisError(
            f"A fit takes 2 to {MOST_COLUMNS} columns of numbers, at least {FEWEST_ROWS} whole rows and at most"
            f" {MOST_CELLS:,} values. There are {counted(len(names), 'column')} and {counted(table.shape[-1], 'row')}."
        )
    if flat := [name for name, values in columns.items() if not np.ptp(values)]:
        raise AnalysisError(f"These columns have one value only: {some_of(flat)}. Leave them out.")
    ranks, rows = middle_ranks(table), table.shape[1]
    spearman = np.corrcoef(ranks)
    variances, axes = np.linalg.eigh(product_moment(spearman))
    between = (axes * np.maximum(variances, 1e-4)) @ axes.T
    parents = _given(names, arcs) if arcs else [_proposed(between, child, rows, weakest) for child in range(len(names))]
    nodes = [
        Node(
            name=name,
            marginal=_marginal(table[child]),
            parents=[
                Parent(
                    name=names[one],
                    rank_correlation=float(rank_correlation(_partial(between, child, one, own[:place]))),
                )
                for place, one in enumerate(own)
            ],
        )
        for child, (name, own) in enumerate(zip(names, parents, strict=True))
    ]
    determinant, pairs = _determinants(Network(nodes), ranks, seed), []
    for one, other in combinations(range(len(names)), 2):
        checkpoint()
        pairs.append(check_pair((names[one], names[other]), ranks[[one, other]], float(spearman[one, other])))
    fits = "fits" if determinant.inside else "does not fit"
    return NetworkFit(
        explanation=f"The network has {counted(sum(map(len, parents)), 'arc')} between {len(names)} nodes, from"
        f" {rows:,} rows. By the determinant of the rank correlations it {fits} the data.",
        observations=rows,
        nodes=nodes,
        rank_correlations=spearman.tolist(),
        pairs=pairs,
        determinant=determinant,
        warnings=_cautions(pairs, determinant, rows),
    )


def _cautions(pairs: list[PairCheck], determinant: DeterminantCheck, rows: int) -> list[Notice]:
    notices = []
    tied = [one for one in pairs if one.best == "gumbel" and abs(one.rank_correlation) * rows**0.5 > SURE_SCORE]
    if tied:
        named = some_of([f"{one.first} and {one.second}" for one in tied])
        message = (
            f"The Gumbel copula fits best for {named}. The network is Gaussian, and understates their joint extremes."
        )
        notices.append(Notice(WarningCode.JOINT_EXTREMES_UNDERSTATED, message))
    if not determinant.inside:
        message = (
            "The data's determinant lies outside the network's band, as it does by chance one time in ten."
            " Arcs may be missing."
        )
        notices.append(Notice(WarningCode.DETERMINANT_OUTSIDE, message))
    if rows > MOST_KEPT_VALUES:
        notices.append(
            Notice(WarningCode.MARGINALS_THINNED, f"Each marginal keeps {MOST_KEPT_VALUES:,} evenly spaced quantiles.")
        )
    return notices
