"""The degrees of freedom that a planned trial's analysis will have, with gamma quantiles as its sizes."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import special

from crct_core.arrays import Array, Values
from crct_core.formulas.scores import hajek_df
from crct_core.formulas.variance import Pieces, satterthwaite
from crct_core.planning.attrition import df_kept
from crct_core.planning.design import Design

Arms = tuple[Values, Values]
"""Something of the treated arm, and the same of the control arm."""

_QUANTILES_UP_TO = 300
"""Above this many clusters the sums are scaled in proportion: t and normal quantiles no longer differ."""


class _Weights(NamedTuple):
    squares: Array  # Σ h_c²
    fourths: Array  # Σ h_c⁴
    df: Array  # f, were these clusters one cell


def planned_df(
    design: Design, arms: Arms, exposure: Values, variances: Arms, weighted: bool, most: bool
) -> Values:
    """For these arms before loss. Hájek is `weighted` by size. `most` adds the pieces' df, as a bound."""
    whole, kept = _whole(design, arms, exposure)
    pieces = _pieces(design, variances, whole, design.size_cv * weighted)
    df = pieces.total_df if weighted else satterthwaite(pieces.variance, pieces.df)
    if most:
        df = pieces.df.sum(axis=-1)
    if not design.blocked or design.paired:
        return df * kept
    if np.any(kept < 1):
        chance = (1 - design.cluster_loss) * (1 - design.emptied(exposure))
        df = df * sum(
            share * df_kept(design.counted_cells(sets), chance, design.blocks(arms[0]))
            for share, sets in design.shapes(arms[0])
        )
    # Satterthwaite's df are estimated, and on average fall this far short of the few that blocks leave.
    full = sum(arms) - 2 * design.blocks(arms[0])
    return np.minimum(df, full * (full + 2) / (full + 4))


def textbook_df(design: Design, arms: Arms, exposure: Values) -> Values:
    """S − 2 with no blocks, K − 1 for K pairs, and S − 2K for larger blocks."""
    whole, kept = _whole(design, arms, exposure)
    blocks = design.blocks(arms[0])
    return kept * (blocks - 1 if design.block_size and design.cells == (1, 1) else sum(whole) - 2 * blocks)


def _whole(design: Design, arms: Arms, exposure: Values) -> tuple[Arms, Values]:
    """The whole clusters and blocks to find degrees of freedom for, and the share of them that is kept."""
    whole = arms if design.blocked else (design.retained(arms[0]), design.retained(arms[1]))
    return whole, sum(design.analysed(*arms, design.emptied(exposure))) / sum(whole)


def _pieces(design: Design, variances: Arms, clusters: Arms, size_cv: float) -> Pieces:
    """The pieces of the conservative variance: the two arms' parts, or the one of all pairs and triples."""
    working = [_weights(count, size_cv).squares for count in clusters]
    if not design.blocked:
        return _stacked(variances, working, [_weights(count, size_cv).df for count in clusters])
    blocks = design.blocks(clusters[0])
    squared = [_squared_cells(count, count / blocks, size_cv, design.matched_sizes) for count in clusters]
    if not design.paired:
        within, shapes = 0.0 if design.matched_sizes else size_cv, design.shapes(clusters[0])
        cell_df = [
            sum(share * _weights(sets * cell, within).df for share, sets in shapes) for cell in design.cells
        ]
        return _stacked(variances, working, [cell_df[d] * working[d] ** 2 / squared[d] for d in (0, 1)])
    across = np.sqrt(squared[0] * squared[1]) if design.matched_sizes else working[0] * working[1] / blocks
    df = sum(working) ** 2 / (sum(squared) + 2 * across) * (blocks - 1) / blocks
    return _stacked([sum(variances)], [sum(working)], [np.maximum(df, 1)])


def _stacked(*parts: Values) -> Pieces:
    return Pieces(*(np.stack(np.broadcast_arrays(*each), axis=-1) for each in parts))


def _squared_cells(clusters: Values, cell: Values, size_cv: float, matched: bool) -> Array:
    """Σ P² over an arm's cells, P = Σ h_c²: its mean over random placings, unless sizes are matched."""
    arm = _weights(clusters, size_cv)
    if matched:
        return cell * arm.fourths
    return arm.fourths + (cell - 1) / (clusters - 1) * (arm.squares**2 - arm.fourths)


def _weights(clusters: Values, size_cv: float) -> _Weights:
    count = np.asarray(clusters, dtype=float)
    if size_cv < 1e-3:
        return _Weights(1 / count, count**-3, count - 1)
    capped = np.minimum(count, _QUANTILES_UP_TO)
    counts, inverse = np.unique(capped, return_inverse=True)
    table = np.array([_gamma_weights(int(each), size_cv) for each in counts])
    squares, fourths, df = (column[inverse].reshape(count.shape) for column in table.T)
    return _Weights(
        squares * capped / count, fourths * (capped / count) ** 3, df * (count - 1) / (capped - 1)
    )


@lru_cache(maxsize=8192)
def _gamma_weights(clusters: int, size_cv: float) -> tuple[float, float, float]:
    sizes = special.gammaincinv(size_cv**-2, (np.arange(clusters) + 0.5) / clusters)
    shares = sizes / sizes.sum()
    return float(np.sum(shares**2)), float(np.sum(shares**4)), float(hajek_df(sizes))
