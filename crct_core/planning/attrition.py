"""What the loss of clusters at random does to blocks."""

import numpy as np
from scipy import special

from crct_core.arrays import Array, Values


def worth_of_block(cells: tuple[Values, Values], kept: Values) -> tuple[Values, Values]:
    """The clusters that a block is worth to each arm, when each of its clusters is `kept` with that chance.

    A block that loses an arm is left out. In the others, an arm's mean has the variance E[1/clusters].
    """
    treated, control = (_Cell(cell, kept) for cell in cells)
    usable = treated.mean(1) * control.mean(1)
    one, zero = (
        np.round(usable * cell.mean(1) / cell.mean(1 / cell.count), 12) for cell in (treated, control)
    )
    return one, zero


def df_kept(cells: tuple[Values, Values], kept: Values, blocks: Values) -> Values:
    """The share of S − 2K that is left, in blocks that began with two or more clusters in each arm.

    A block that is down to one cluster in an arm joins the pairs, which have far fewer degrees of freedom.
    This is Satterthwaite's sum over both kinds, with the expected working variances.
    """
    both = [_Cell(cell, kept) for cell in cells]
    some, several = ([cell.mean(cell.count >= least) for cell in both] for least in (1, 2))
    working: Values = 0.0
    larger: Values = 0.0
    squares: Values = 0.0
    for cell, other in zip(both, (1, 0), strict=True):
        count = cell.count
        working += cell.mean(1 / count) * some[other]
        larger += cell.mean((count > 1) / count) * several[other]
        squares += cell.mean((count > 1) / count**2 / np.maximum(count - 1, 1)) * several[other]
    chance = np.maximum(some[0] * some[1] - several[0] * several[1], 1e-12)
    pairs = blocks * chance
    squares = squares + (working - larger) ** 2 / chance * (1 + 1 / np.maximum(pairs - 1, 1))
    unharmed = sum(1 / cell for cell in cells) ** 2 / sum(1 / cell**2 / (cell - 1) for cell in cells)
    return np.minimum(working**2 / squares / unharmed, 1)


class _Cell:
    """The binomial number of a cell's clusters that are kept, from one up."""

    def __init__(self, clusters: Values, kept: Values) -> None:
        self.count = np.arange(1, np.max(clusters) + 1)
        began, chance = np.asarray(clusters)[..., None], np.asarray(kept)[..., None]
        lost = np.maximum(began - self.count, 0)
        odds = special.xlogy(self.count, chance) + special.xlog1py(lost, -chance)
        chances = np.exp(odds - special.betaln(self.count + 1, lost + 1)) / (began + 1)
        self._chances = np.where(self.count <= began, chances, 0)

    def mean(self, values: Values) -> Array:
        """The expectation of a value for each count, where a cell with no clusters gives 0."""
        return np.sum(self._chances * values, axis=-1)
