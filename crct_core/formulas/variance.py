"""The conservative variance of any term, and its degrees of freedom."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from crct_core.arrays import Array, Values, divide
from crct_core.formulas.intervals import Fit
from crct_core.formulas.sample import Layout
from crct_core.formulas.scores import hajek_df
from crct_core.formulas.terms import Term


@dataclass(frozen=True)
class Pieces:
    """Independent pieces of a variance along the last axis, each with its working variance and its df."""

    variance: Array
    working: Array
    df: Array

    @property
    def total_df(self) -> Array:
        """The working variances stop a small arm that looks quiet from claiming the other arm's df."""
        return np.minimum(satterthwaite(self.variance, self.df), satterthwaite(self.working, self.df))


@dataclass(frozen=True)
class Variance:
    """A term's conservative variance. `inflation` and `df_factor` are what covariates cost it."""

    term: Term
    layout: Layout
    inflation: Values = 1.0
    df_factor: float = 1.0

    @cached_property
    def parts(self) -> Array:
        """(..., 3): the treated of the larger blocks, their controls, and the pairs and triples."""
        return self._parts_with(self.term)

    @property
    def conservative(self) -> Array:
        return self.parts.sum(axis=-1) + self.centring

    @property
    def centring(self) -> Array:
        """What a ratio of adjusted means owes to the sampling error of x̄."""
        return np.sum(self.term.centring**2, axis=-1)

    def covariance(self, other: Term) -> Array:
        """The same sums, over products with another term's deviations."""
        return self._parts_with(other).sum(axis=-1)

    @cached_property
    def pieces(self) -> Pieces:
        layout, working = self.layout, self.term.working
        cells = layout.by_cell(working)
        cell_df = np.ones(cells.shape)
        for blocks, *arms in layout.shapes:
            for side, arm in enumerate(() if layout.paired[blocks[0]] else arms):
                cell_df[..., blocks, side] = hajek_df(np.sqrt(working[..., arm]))
        found = []
        if (larger := ~layout.paired).any():
            for side in (0, 1):
                own = cells[..., larger, side]
                df = satterthwaite(own, cell_df[..., larger, side])
                found.append((self.parts[..., side], own.sum(axis=-1), df))
        if count := int(layout.paired.sum()):
            own = cells[..., layout.paired, :].sum(axis=-1)
            df = np.maximum(satterthwaite(own, 1.0) * (count - 1) / count, 1)
            found.append((self.parts[..., 2], own.sum(axis=-1), df))
        variance, total, df = (np.stack(each, axis=-1) for each in zip(*found, strict=True))
        return Pieces(variance, total, df * self.df_factor)

    @cached_property
    def df(self) -> Array:
        return np.maximum(self.pieces.total_df, 1)

    def fit(self, credit: Values = 0.0) -> Fit:
        return Fit(self.term.value, np.maximum(self.conservative - credit, 0), self.df)

    def _parts_with(self, other: Term) -> Array:
        layout, mine, theirs = self.layout, self.term.deviation, other.deviation
        larger = layout.by_cell(mine * theirs)[..., ~layout.paired, :].sum(axis=-2)
        pairs = np.zeros(larger.shape[:-1])
        if layout.paired.any():
            one, two = (layout.by_cell(each)[..., layout.paired, :].sum(axis=-1) for each in (mine, theirs))
            pairs = np.sum(one * two, axis=-1)
        return np.concatenate([larger, pairs[..., None]], axis=-1) * np.asarray(self.inflation)[..., None]


def independent_difference(one: Variance, other: Variance) -> Fit:
    """The difference of two terms that share no cluster or block, as two subgroups that are trials."""
    pieces = Pieces(
        *(
            np.concatenate([mine, theirs], axis=-1)
            for mine, theirs in zip(vars(one.pieces).values(), vars(other.pieces).values(), strict=True)
        )
    )
    variance = pieces.variance.sum(axis=-1) + one.centring + other.centring
    return Fit(one.term.value - other.term.value, variance, np.maximum(pieces.total_df, 1))


def satterthwaite(parts: Array, df: Values) -> Array:
    """(Σ v)²/Σ (v²/f): the degrees of freedom of a sum of independent variances along the last axis."""
    share = divide(parts, np.sum(parts, axis=-1, keepdims=True), 1 / parts.shape[-1])
    return 1 / np.sum(share**2 / df, axis=-1)
