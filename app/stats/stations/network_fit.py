"""A network from a table of observations, with the checks of its copula and its arcs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from app.cancellation import checkpoint
from app.stats.probability.distributions import Distribution
from app.stats.results import AnalysisError, Array, Notice
from app.stats.stations.copulas import PairCheck, check_pair
from app.stats.stations.network import (
    CHOLESKY_JITTER,
    Network,
    Node,
    Parent,
    midranks,
    product_moment,
    rank_correlation,
)
from app.text import counted, nearest_name_hint, some_of
from app.warning_codes import WarningCode

MIN_ROWS = 10
MAX_COLUMNS = 30
MAX_CELLS = 500_000
MAX_NAME_IN_MESSAGE = 60
# A longer column is thinned to this many quantiles, which bounds the size of the answer.
MAX_MARGINAL_VALUES = 5000
# By default, no arc with a weaker rank correlation is proposed.
DEFAULT_WEAKEST_ARC = 0.05
# A correlation this many standard errors from zero is not chance: its two-sided p-value is 0.001.
SIGNIFICANT_Z = 3.3
# Converted rank correlations need not form a positive definite matrix, so its eigenvalues are raised to this.
MIN_EIGENVALUE = 1e-4
# An arc may not have a correlation of exactly 1 or -1.
MAX_PARTIAL_CORRELATION = 0.9999

# The determinant is resampled as often as this many drawn values allow, within the two limits.
RESAMPLED_VALUES = 20_000_000
MIN_RESAMPLES = 40
MAX_RESAMPLES = 400
DETERMINANT_BAND = (0.05, 0.95)


@dataclass(frozen=True)
class DeterminantCheck:
    """The determinant of the data's rank correlations, and its 5 to 95% band in as many rows drawn from the network."""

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


def fit_network(
    columns: Mapping[str, Array], arcs: Sequence[tuple[str, str]] | None, weakest: float, seed: int
) -> NetworkFit:
    """Fit a network with one node for each of the `columns`, which have no missing values.

    `arcs` are (parent, child). Without them, arcs are proposed from earlier columns to later ones, with a rank
    correlation of at least `weakest`.
    """
    names = list(columns)
    table = np.array(list(columns.values()))
    _check_table(names, table)
    rows = table.shape[1]
    ranks = midranks(table)
    spearman = np.corrcoef(ranks)
    correlations = _positive_definite(product_moment(spearman))
    if arcs:
        parents = _parents_from_arcs(names, arcs)
    else:
        parents = [_propose_parents(correlations, child, rows, weakest) for child in range(len(names))]
    nodes = [
        Node(
            name=name,
            marginal=_empirical_marginal(table[child]),
            parents=_fit_arcs(correlations, child, parents[child], names),
        )
        for child, name in enumerate(names)
    ]

    determinant = _check_determinant(Network(nodes), ranks, seed)
    pairs = []
    for first, second in combinations(range(len(names)), 2):
        checkpoint()
        pairs.append(check_pair((names[first], names[second]), ranks[[first, second]], float(spearman[first, second])))
    fits = "fits" if determinant.inside else "does not fit"
    return NetworkFit(
        explanation=f"The network has {counted(sum(map(len, parents)), 'arc')} between {len(names)} nodes, from"
        f" {rows:,} rows. By the determinant of the rank correlations it {fits} the data.",
        observations=rows,
        nodes=nodes,
        rank_correlations=spearman.tolist(),
        pairs=pairs,
        determinant=determinant,
        warnings=_warnings(pairs, determinant, rows),
    )


def _check_table(names: list[str], table: Array) -> None:
    if not 2 <= len(names) <= MAX_COLUMNS or table.shape[1] < MIN_ROWS or table.size > MAX_CELLS:
        raise AnalysisError(
            f"A fit takes 2 to {MAX_COLUMNS} columns of numbers, at least {MIN_ROWS} whole rows and at most"
            f" {MAX_CELLS:,} values. There are {counted(len(names), 'column')} and {counted(table.shape[-1], 'row')}."
        )
    constant = [name for name, values in zip(names, table, strict=True) if not np.ptp(values)]
    if constant:
        raise AnalysisError(f"These columns have one value only: {some_of(constant)}. Leave them out.")


def _positive_definite(matrix: Array) -> Array:
    eigenvalues, eigenvectors = np.linalg.eigh(matrix)
    return np.asarray((eigenvectors * np.maximum(eigenvalues, MIN_EIGENVALUE)) @ eigenvectors.T)


def _partial_correlation(correlations: Array, first: int, second: int, given: Sequence[int]) -> float:
    """Return the correlation of two columns given others: -P_12 / sqrt(P_11 P_22), with P the inverse matrix."""
    involved = [first, second, *given]
    precision = np.linalg.inv(correlations[np.ix_(involved, involved)])
    partial = -precision[0, 1] / np.sqrt(precision[0, 0] * precision[1, 1])
    return float(np.clip(partial, -MAX_PARTIAL_CORRELATION, MAX_PARTIAL_CORRELATION))


def _propose_parents(correlations: Array, child: int, rows: int, weakest: float) -> list[int]:
    """Return the earlier columns that are correlated with `child` even given the others, the strongest first."""

    def strength(parent: int, given: Sequence[int]) -> float:
        return abs(_partial_correlation(correlations, child, parent, given))

    # By Fisher's transformation, arctanh of a partial correlation has a variance of about 1 / (rows - columns - 3).
    least_significant = np.tanh(SIGNIFICANT_Z / max(rows - child - 3, 1) ** 0.5)
    min_strength = max(float(product_moment(weakest)), least_significant)

    # Backward elimination: drop the weakest candidate until all are strong enough.
    candidates = list(range(child))
    while candidates:
        lowest_strength, weakest_candidate = min(
            (strength(parent, [other for other in candidates if other != parent]), parent) for parent in candidates
        )
        if lowest_strength >= min_strength:
            break
        candidates.remove(weakest_candidate)

    ordered: list[int] = []
    while candidates:
        _, strongest = max((strength(parent, ordered), parent) for parent in candidates)
        ordered.append(strongest)
        candidates.remove(strongest)
    return ordered


def _parents_from_arcs(names: list[str], arcs: Sequence[tuple[str, str]]) -> list[list[int]]:
    """Return the parents of each column, in the order of the `arcs`. An arc that is given twice counts once."""
    unknown = [name for arc in arcs for name in arc if name not in names]
    if unknown:
        shown = unknown[0][:MAX_NAME_IN_MESSAGE]
        raise AnalysisError(
            f"An arc names '{shown}', which is no column of numbers{nearest_name_hint(unknown[0], names)}."
        )
    for parent, child in arcs:
        if parent == child:
            raise AnalysisError(f"The arc from '{parent}' to itself is a cycle.")
    distinct_arcs = dict.fromkeys(arcs)
    return [[names.index(parent) for parent, child in distinct_arcs if child == name] for name in names]


def _fit_arcs(correlations: Array, child: int, parents: list[int], names: list[str]) -> list[Parent]:
    """Return each parent with its rank correlation with `child`, given the parents before it."""
    fitted = []
    for position, parent in enumerate(parents):
        partial = _partial_correlation(correlations, child, parent, given=parents[:position])
        fitted.append(Parent(name=names[parent], rank_correlation=float(rank_correlation(partial))))
    return fitted


def _empirical_marginal(values: Array) -> Distribution:
    count = min(values.size, MAX_MARGINAL_VALUES)
    evenly_spaced = ((np.arange(count) + 0.5) * values.size / count).astype(int)
    return Distribution(distribution="empirical", values=np.sort(values)[evenly_spaced].tolist())


def _check_determinant(network: Network, ranks: Array, seed: int) -> DeterminantCheck:
    """Compare the determinant of the rank correlations with that of tables drawn from the network."""
    random = np.random.default_rng(seed)
    resamples = int(np.clip(RESAMPLED_VALUES // ranks.size, MIN_RESAMPLES, MAX_RESAMPLES))
    cholesky = np.linalg.cholesky(network.correlations + CHOLESKY_JITTER * np.eye(len(ranks)))
    sorted_ranks = np.sort(ranks)
    determinants = []
    for _ in range(resamples):
        checkpoint()
        scores = cholesky @ random.standard_normal(ranks.shape)
        # Handing out the data's own ranks in the order of the scores gives the draws the same ties.
        drawn_ranks = np.empty_like(ranks)
        np.put_along_axis(drawn_ranks, np.argsort(scores), sorted_ranks, axis=1)
        determinants.append(np.linalg.det(np.corrcoef(drawn_ranks)))
    observed = float(np.linalg.det(np.corrcoef(ranks)))
    lower, upper = np.quantile(determinants, DETERMINANT_BAND).tolist()
    return DeterminantCheck(
        observed=observed, lower=lower, upper=upper, inside=lower <= observed <= upper, resamples=resamples
    )


def _warnings(pairs: list[PairCheck], determinant: DeterminantCheck, rows: int) -> list[Notice]:
    warnings = []
    # Between independent columns any copula can come out best, so only a significant correlation counts.
    gumbel_pairs = [
        f"{pair.first} and {pair.second}"
        for pair in pairs
        if pair.best == "gumbel" and abs(pair.rank_correlation) * rows**0.5 > SIGNIFICANT_Z
    ]
    if gumbel_pairs:
        message = (
            f"The Gumbel copula fits best for {some_of(gumbel_pairs)}."
            " The network is Gaussian, and understates their joint extremes."
        )
        warnings.append(Notice(WarningCode.JOINT_EXTREMES_UNDERSTATED, message))
    if not determinant.inside:
        message = (
            "The data's determinant lies outside the network's band, as it does by chance one time in ten."
            " Arcs may be missing."
        )
        warnings.append(Notice(WarningCode.DETERMINANT_OUTSIDE, message))
    if rows > MAX_MARGINAL_VALUES:
        message = f"Each marginal keeps {MAX_MARGINAL_VALUES:,} evenly spaced quantiles."
        warnings.append(Notice(WarningCode.MARGINALS_THINNED, message))
    return warnings
