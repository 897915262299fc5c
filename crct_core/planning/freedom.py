"""The degrees of freedom that a planned trial's analysis will have, with gamma quantiles as its sizes."""

from functools import lru_cache

import numpy as np
from scipy import special

from crct_core.arrays import Array, Values
from crct_core.formulas.scores import hajek_df
from crct_core.formulas.variance import Pieces

_QUANTILES_UP_TO = 300
"""Above this many clusters the sums are scaled in proportion: t and normal quantiles no longer differ."""


def variance_pieces(
    variances: tuple[Values, Values], clusters: tuple[Values, Values], size_cv: float
) -> Pieces:
    """The two arms' parts of a variance, each with its working variance and its f_d."""
    working, df = zip(*(_arm(count, size_cv) for count in clusters), strict=True)
    return Pieces(*(np.stack(np.broadcast_arrays(*pair), axis=-1) for pair in (variances, working, df)))


def _arm(clusters: Values, size_cv: float) -> tuple[Array, Array]:
    """Σ h_c² and f_d."""
    if size_cv < 1e-3:
        return np.asarray(1 / clusters), np.asarray(clusters - 1.0)
    capped = np.minimum(clusters, _QUANTILES_UP_TO)
    counts, inverse = np.unique(capped, return_inverse=True)
    table = np.array([_gamma_arm(int(count), size_cv) for count in counts])
    squares, df = (column[inverse].reshape(np.shape(capped)) for column in table.T)
    return squares * capped / clusters, df * (clusters - 1) / (capped - 1)


@lru_cache(maxsize=8192)
def _gamma_arm(clusters: int, size_cv: float) -> tuple[float, float]:
    sizes = special.gammaincinv(size_cv**-2, (np.arange(clusters) + 0.5) / clusters)
    return float(np.sum((sizes / sizes.sum()) ** 2)), float(hajek_df(sizes))
