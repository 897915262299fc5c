"""The one model of all subgroups that gives an outcome's interactions."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from crct_core.analysis.chosen_method import fit_model
from crct_core.analysis.effects import standard_deviation
from crct_core.analysis.preparing.arms import TREATED_ARM
from crct_core.analysis.reducing.model_rows import model_rows, with_subgroups
from crct_core.analysis.reducing.reduce import Reduction
from crct_core.analysis.reducing.trial import Trial
from crct_core.analysis.subgroups import Subgroups
from crct_core.arrays import Array
from crct_core.errors import InputError
from crct_core.formulas.intervals import Fit
from crct_core.formulas.models import ModelFit, ModelRows
from crct_core.measures import MEASURES

_UNEVEN = 0.02
"""The share of the arm's variance between blocks from which they count as unevenly treated."""


@dataclass(frozen=True)
class JointModel:
    whole: Reduction
    link: str
    positions: tuple[int, ...]
    """Its subgroups, among all of them."""
    scales: tuple[float, ...]
    """What each one's outcomes are divided by."""
    by_treated_share: bool
    rows: ModelRows
    fit: ModelFit

    def interactions(self, fit: ModelFit) -> list[Fit]:
        """Each subgroup against the first, in this or another fit to the `rows`."""
        return list(fit.effects[len(self.positions) :])


def joint_model(trials: Mapping[int, Trial], subgroups: Subgroups, whole: Reduction) -> JointModel:
    """`trials` are the subgroups' own, by position."""
    measure, positions = whole.trial.spec.headline, tuple(trials)
    link = MEASURES[measure].model_link
    scales = tuple(standard_deviation(each, measure) for each in trials.values())
    shares = None if subgroups.own_trials else uneven_treated_shares(whole)
    rows = with_subgroups(
        model_rows(whole, link), places(subgroups, positions, whole), np.array(scales), shares
    )
    fit = fit_model(whole.trial, rows, link)
    model = JointModel(whole, link, positions, scales, shares is not None, rows, fit)
    if any(np.isnan(each.estimate) for each in model.interactions(fit)):
        raise InputError("Within the blocks, a subgroup's effect cannot be told apart from the others'.")
    return model


def places(subgroups: Subgroups, positions: tuple[int, ...], whole: Reduction) -> Array:
    """Each row's place among the subgroups at `positions`, or −1."""
    place = np.full(len(subgroups.values) + 1, -1)
    place[list(positions)] = np.arange(len(positions))
    return place[whole.selection.groups.kept(subgroups.codes)]


def uneven_treated_shares(whole: Reduction) -> Array | None:
    """The share of each row's block that was treated, or None if the blocks are about alike in that.

    Where they differ, a gap between subgroups that varies by block would pass for an interaction.
    """
    chosen = whole.selection
    treated = chosen.arm == TREATED_ARM
    shares = (np.bincount(chosen.block, treated) / np.bincount(chosen.block))[chosen.block]
    return shares[chosen.groups.codes] if shares.var() >= _UNEVEN * treated.var() else None
