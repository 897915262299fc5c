"""The joint randomization test of balance on several characteristics."""

import numpy as np

from crct_core.arrays import Array

_RANK = 1e-9


def joint_p_value(contrasts: Array, ways: Array, observed: Array) -> tuple[float, int]:
    """The share of assignments whose Mahalanobis distance is at least that `observed`; and the rank.

    `contrasts` is (assignments, characteristics), and has the real assignment among its rows. The distance
    is from their mean in their own covariance, as in Hansen and Bowers's d², so the test is exact.
    """
    shares = ways / ways.sum()
    centre = shares @ contrasts
    spread = np.sqrt(shares @ (contrasts - centre) ** 2)
    varying = spread > _RANK * np.abs(contrasts).max(axis=0)
    if not varying.any():
        return 1.0, 0
    scores = ((np.vstack([contrasts, observed]) - centre)[:, varying]) / spread[varying]
    values, vectors = np.linalg.eigh(scores[:-1].T @ (shares[:, None] * scores[:-1]))
    kept = values > _RANK * values.max()
    distances = np.sum((scores @ vectors[:, kept]) ** 2 / values[kept], axis=1)
    extreme = distances[:-1] >= distances[-1] * (1 - 1e-7) - _RANK
    return min(float(shares[extreme].sum()), 1.0), int(kept.sum())
