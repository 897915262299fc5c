"""A model's rows, sorted by block and cluster, with their columns centred, scaled and independent."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from crct_core.arrays import Array, independent_columns
from crct_core.formulas.models.records import FitFailure, ModelRows


class Runs:
    """Consecutive runs along the last axis."""

    def __init__(self, counts: Array) -> None:
        self.counts, self.starts = counts, counts.cumsum() - counts

    def __len__(self) -> int:
        return len(self.counts)

    def sum(self, values: Array) -> Array:
        return np.add.reduceat(values, self.starts, axis=-1)

    def spread(self, values: Array) -> Array:
        """Each run's value, at each of its places."""
        return values.repeat(self.counts, axis=-1)

    def mean(self, values: Array, weights: Array) -> Array:
        return self.sum(values * weights) / self.sum(weights)

    def centre(self, values: Array, weights: Array) -> Array:
        return values - self.spread(self.mean(values, weights))

    def where(self, kept: Array) -> "Runs":
        """The runs of the places that are kept. One with none is gone."""
        counts = self.sum(kept.astype(np.intp))
        return Runs(counts[counts > 0])


@dataclass(frozen=True)
class Design:
    clusters: Runs  # of rows
    blocks: Runs  # of clusters
    columns: Array  # (regressors, rows)
    outcome: Array
    people: Array
    within: Array  # NaN where unknown
    offset: Array
    weight: Array | None
    used: Array  # each column's place among those given
    scales: Array  # what each was divided by
    protected: int  # of these columns

    @cached_property
    def block_rows(self) -> Runs:
        return Runs(self.blocks.sum(self.clusters.counts))

    @cached_property
    def block(self) -> Array:
        """Each cluster's block."""
        return self.blocks.spread(np.arange(len(self.blocks)))

    @property
    def starts(self) -> Array:
        """Each block's first cluster."""
        return self.blocks.starts

    @cached_property
    def sizes(self) -> Array:
        """Each cluster's units."""
        return self.clusters.sum(self.people)

    @cached_property
    def mass(self) -> Array:
        """What each row counts for in the likelihood."""
        return self.people if self.weight is None else self.people * self.weight

    @cached_property
    def varies(self) -> Array:
        """Whether each column varies within some cluster, by more than rounding."""
        low, high = (
            end.reduceat(self.columns, self.clusters.starts, axis=1) for end in (np.minimum, np.maximum)
        )
        return (high - low).max(axis=1) > 1e-12

    @property
    def between_df(self) -> int:
        """The clusters, less the columns that are constant within every cluster."""
        return len(self.clusters) - len(self.blocks) - int((~self.varies).sum())

    def predictor(self, intercepts: Array, slopes: Array) -> Array:
        """Without the offset."""
        return self.block_rows.spread(intercepts) + slopes @ self.columns

    def where(self, kept: Array) -> "Design":
        """Some of the rows, with all of the columns."""
        if not kept.any():
            raise FitFailure("separation")
        return replace(
            self,
            clusters=self.clusters.where(kept),
            blocks=self.blocks.where(np.logical_or.reduceat(kept, self.clusters.starts)),
            columns=self.columns[:, kept],
            outcome=self.outcome[kept],
            people=self.people[kept],
            within=self.within[kept],
            offset=self.offset[kept],
            weight=None if self.weight is None else self.weight[kept],
        )

    def independent(self, order: Array | None = None) -> "Design":
        """With the columns that add something to the blocks and to those before them in `order`."""
        columns = self.block_rows.centre(self.columns, self.mass)
        products = (columns * self.mass) @ columns.T
        order = np.arange(len(columns)) if order is None else order
        kept = np.sort(order[independent_columns(products[order][:, order], self.mass.sum())])
        return replace(
            self,
            columns=columns if len(kept) == len(columns) else columns[kept],
            used=self.used[kept],
            scales=self.scales[kept],
            protected=int((kept < self.protected).sum()),
        )


def arrange(rows: ModelRows, origin: float = 0.0) -> Design:
    """With `origin` taken from the outcome. Where only the outcome varies in clusters, each is one row."""
    design = _sorted(rows, origin)
    if rows.time is None and rows.weight is None and not design.varies.any():
        return _one_row_each(design).independent()
    return design.independent()


def _sorted(rows: ModelRows, origin: float) -> Design:
    by_block = np.argsort(rows.block, kind="stable")
    place = np.empty(len(by_block), np.min_scalar_type(len(by_block)))  # Narrow integers sort in linear time.
    place[by_block] = np.arange(len(by_block))
    places = place[rows.cluster]
    order = np.argsort(places, kind="stable")
    for amount in (rows.people, rows.time, rows.weight):
        if amount is not None:
            order = order[amount[order] > 0]
    if not len(order):
        raise FitFailure("no_df")
    counts = np.bincount(places[order], minlength=len(place))
    in_block = np.bincount(rows.block[by_block[counts > 0]])

    def taken(values: Array) -> Array:
        return np.asarray(values, dtype=float).take(order, axis=-1)

    people = np.ones(len(order)) if rows.people is None else taken(rows.people)
    weight = None if rows.weight is None else taken(rows.weight)
    columns = taken(rows.columns.T)
    columns -= columns[:, :1].copy()  # A constant becomes exactly 0.
    columns -= (columns @ people)[:, None] / people.sum()
    scales = np.sqrt(columns**2 @ people / people.sum())
    scales[scales == 0] = 1
    columns /= scales[:, None]
    return Design(
        clusters=Runs(counts[counts > 0]),
        blocks=Runs(in_block[in_block > 0]),
        columns=columns,
        outcome=taken(rows.outcome) - origin,
        people=people,
        within=np.where(people == 1, 0.0, np.nan if rows.within is None else taken(rows.within)),
        offset=np.zeros(len(order)) if rows.time is None else np.log(taken(rows.time)),
        weight=None if weight is None else weight / weight.mean(),
        used=np.arange(len(columns)),
        scales=scales,
        protected=rows.protected,
    )


def _one_row_each(design: Design) -> Design:
    clusters = design.clusters
    mean = clusters.mean(design.outcome, design.people)
    squares = design.people * (design.outcome - clusters.spread(mean)) ** 2
    return replace(
        design,
        clusters=Runs(np.ones_like(clusters.counts)),
        columns=design.columns[:, clusters.starts],
        outcome=mean,
        people=design.sizes,
        within=clusters.sum(design.within + squares),
        offset=np.zeros(len(clusters)),
    )
