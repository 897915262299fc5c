"""Equations in block intercepts and slopes. No two blocks share a row, so the intercepts drop out singly."""

import numpy as np

from crct_core.arrays import Array
from crct_core.formulas.models.design import Runs


class Arrow:
    """The symmetric matrix [[diag(`diagonal`), `border`'], [`border`, `corner`]], and a right-hand side."""

    def __init__(
        self, diagonal: Array, border: Array, corner: Array, block_score: Array, score: Array
    ) -> None:
        self._means = border / diagonal
        self._alone = block_score / diagonal
        self._block_score, self._score, self._corner = block_score, score, corner
        self.information = corner - self._means @ border.T
        """The slopes', net of the intercepts."""
        self.score = score - self._means @ block_score

    @classmethod
    def of_rows(cls, blocks: Runs, columns: Array, weights: Array, scores: Array) -> "Arrow":
        """Weighted least squares, where `scores` are the residuals times their `weights`."""
        weighted = columns * weights
        return cls(
            blocks.sum(weights),
            blocks.sum(weighted),
            weighted @ columns.T,
            blocks.sum(scores),
            columns @ scores,
        )

    def intercepts(self, slopes: Array) -> Array:
        return self._alone - slopes @ self._means

    def solve(self, ridge: float = 0.0) -> tuple[Array, Array]:
        slopes = np.linalg.solve(self.information + np.diag(ridge * self._corner.diagonal()), self.score)
        return self.intercepts(slopes), slopes

    def gain(self, intercepts: Array, slopes: Array) -> float:
        """A step times the score. For Newton's step, its squared length in standard errors."""
        return float(intercepts @ self._block_score + slopes @ self._score)
