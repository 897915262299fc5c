"""Draw the missing outcomes, as their weighted sums in each cell: a subgroup within a cluster."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from crct_core.analysis.method_rules import imputation_refusal
from crct_core.analysis.missing.everyone import Everyone
from crct_core.analysis.missing.imputed import ImputedTrial
from crct_core.analysis.missing.predictors import Predictors, predictors_of, row_weights
from crct_core.analysis.missing.risks import check_risks
from crct_core.analysis.parts import Part
from crct_core.analysis.reducing.trial import Trial
from crct_core.analysis.rows import Imputation
from crct_core.arrays import Array, divide
from crct_core.errors import InputError
from crct_core.formulas.imputation import Posterior
from crct_core.measures import BINARY

SPARE_CLUSTERS = 5
"""An arm has a model of its own with this many more clusters than predictors that describe clusters."""

_LEAST_DF = 3
_MOST_DRAWS = 50_000_000


@dataclass(frozen=True)
class _Model:
    rows: Array
    columns: Array
    cluster: Array
    posterior: Posterior


class Imputations:
    """One set of draws serves the whole trial and each of its subgroups."""

    def __init__(self, everyone: Everyone) -> None:
        spec = everyone.parts.prepared.spec
        if refusal := imputation_refusal(spec):
            raise InputError(refusal)
        response = everyone.response.part(None)
        self._everyone, self._groups = everyone, response.rows.selection.groups
        groups, subgroups = self._groups, everyone.parts.subgroups
        self._missing, self._treated = groups.kept(everyone.missing), groups.kept(everyone.arms) > 0
        values = groups.kept(everyone.values)
        centre, scale = np.nanmean(values), np.nanstd(values)
        self._outcome = (values - centre) / scale
        self._predictors = predictors_of(everyone, response)

        weight = response.rows.units.weight
        self._weight = np.ones(len(values)) if weight is None else weight / weight.mean()
        subgroup = np.zeros(len(values), dtype=int) if subgroups is None else groups.kept(subgroups.codes) + 1
        self._rank = self._ranks(response, subgroup)
        keys = self._rank[groups.codes] * (subgroup.max() + 1) + subgroup
        _, self._firsts, self._cell = np.unique(keys, return_index=True, return_inverse=True)
        if len(self._firsts) * spec.imputations > _MOST_DRAWS:
            raise InputError(
                f"With this many clusters, at most {_MOST_DRAWS // len(self._firsts):,} imputations fit in "
                "memory. Ask for fewer (--imputations)."
            )
        self._models, self._weights_predict = self._choose_models()
        self._deviations = np.zeros((int(spec.imputations), len(self._firsts)))
        """Each cell's Σ w y in each imputation, less that of the outcomes that fill the rows."""
        self._fitted = np.zeros(len(values))
        """What the model expects of each row, with an outcome or without."""
        for model, rng in zip(self._models, np.random.default_rng(int(spec.seed)).spawn(2), strict=False):
            self._fitted[model.rows] = centre + scale * self._draw(model, rng)
        self._deviations *= scale
        self._observed_range = float(np.nanmin(values)), float(np.nanmax(values))
        expected = np.where(self._missing, self._fitted, values)
        filled = everyone.values.copy()
        filled[slice(None) if groups.positions is None else groups.positions] = expected
        self._completed = everyone.with_outcome(filled, "with imputed values")

    def of(self, subgroup: str | None, seen: Trial) -> ImputedTrial:
        """`seen` is the same part of the trial, from those with an outcome."""
        everyone, spec = self._everyone, self._everyone.parts.prepared.spec
        part = self._completed.part(subgroup)
        compared = self._places(part.trial)[self._groups.codes] >= 0
        members = self._groups.kept(everyone.parts.marks(subgroup)) & compared
        shifted = members & self._missing & self._treated
        whole = None
        if part.trial.whole is not None:
            whole = self._draws_for(part.trial.whole, np.ones(len(members), dtype=bool), shifted)
        lost = (self._groups.total(members) > 0) & (self._groups.total(members & ~self._missing) == 0)
        record = Imputation(
            imputations=int(spec.imputations),
            seed=int(spec.seed),
            treated=int(shifted.sum()),
            control=int((members & self._missing & ~self._treated).sum()),
            lost_clusters=tuple(sorted(self._groups.names[lost])),
            predictors=self._predictors.names,
            weights_predict=self._weights_predict,
            by_arm=len(self._models) == 2,
        )
        notices = self._predictors.notices
        if seen.kind == BINARY:
            arms = {"treated": members & self._treated, "control": members & ~self._treated}
            notices += tuple(check_risks(self._fitted, self._weight, self._missing, arms, seen))
        own = self._draws_for(part.trial, members, shifted)
        mean = float(divide(self._fitted[shifted] @ self._weight[shifted], self._weight[shifted].sum()))
        absent = members & self._groups.kept(everyone.absent)
        without_row = int((absent & self._treated).sum()), int((absent & ~self._treated).sum())
        return ImputedTrial(
            part.trial, seen, own, whole, record, notices, mean, self._observed_range, without_row
        )

    def _draws_for(self, trial: Trial, members: Array, shifted: Array) -> tuple[Array, Array]:
        """Each imputation's cluster means less the trial's; and the share of each that is `shifted`."""
        count, place = len(trial.cluster_names), self._places(trial)[self._groups.codes]
        total, moved = (np.bincount(place[each], self._weight[each], count) for each in (members, shifted))
        cells = np.flatnonzero(members[self._firsts])
        clusters = place[self._firsts[cells]]
        means = np.array([np.bincount(clusters, each[cells], count) for each in self._deviations])
        means *= divide(1, total, 0)
        return means, divide(moved, total, 0)

    def _places(self, trial: Trial) -> Array:
        """Each cluster's place in the trial, or −1."""
        own, every = (pd.Index(each, dtype=object) for each in (trial.cluster_names, self._groups.names))
        return own.get_indexer(every)

    def _ranks(self, response: Part, subgroup: Array) -> Array:
        """The clusters in an order set by their data, so that no draw depends on the rows' order or the ids.

        Those that tie, as small ones with a yes/no outcome do, go by their blocks' data and then as blocks.
        """
        groups, columns, block = self._groups, self._predictors.columns.T, response.rows.selection.block
        outcome = np.nan_to_num(self._outcome)
        weight = row_weights(response) * len(outcome)
        finer = [subgroup, subgroup * self._missing, subgroup * outcome, weight, *columns[1:]]
        sums = [groups.total(each) for each in (*finer, outcome, *columns[:1], self._missing, None)]
        keys = [*(each.astype(np.float32).round(5) for each in sums), groups.total(self._treated) > 0]
        kind = np.unique(np.column_stack(keys[::-1]), axis=0, return_inverse=True)[1]
        of_block = [np.bincount(block, each)[block] for each in (kind**2, kind)]
        by_name = np.argsort(np.argsort(groups.names, kind="stable"))
        return np.argsort(np.lexsort([by_name, block, *of_block, kind]))

    def _choose_models(self) -> tuple[list[_Model], bool]:
        """A model for each arm if both have the clusters for it; with the weights, if they leave room."""
        predictors, arms = self._predictors, (~self._treated, self._treated)
        choices = range(len(predictors.weights), -1, -1)
        for weighted in choices:
            models = [self._model(arm, _columns(predictors, weighted)) for arm in arms]
            if all(_has_room(each, SPARE_CLUSTERS) for each in models):
                return models, weighted > 0
        for weighted in choices:
            model = self._model(arms[0] | arms[1], _columns(predictors, weighted, self._treated))
            if _has_room(model, SPARE_CLUSTERS if weighted else 2):
                return [model], weighted > 0
        raise InputError(
            "Too few clusters or people have an outcome to impute the others from these predictors. Use "
            "fewer columns that describe whole clusters (--impute-with, --covariates)."
        )

    def _model(self, rows: Array, columns: Array) -> _Model:
        ranks, cluster = np.unique(self._rank[self._groups.codes[rows]], return_inverse=True)
        known, columns = ~self._missing[rows], columns[rows]
        posterior = Posterior(cluster[known], len(ranks), columns[known], self._outcome[rows][known])
        return _Model(rows, columns, cluster, posterior)

    def _draw(self, model: _Model, rng: np.random.Generator) -> Array:
        """Record the deviations of the model's cells, and return its rows' expected outcomes."""
        missing, own = model.rows & self._missing, self._missing[model.rows]
        cells, firsts, cell = np.unique(self._cell[missing], return_index=True, return_inverse=True)
        weight, draws = self._weight[missing], model.posterior.draw(len(self._deviations), rng)
        expected = draws.expected(model.cluster, model.columns)
        totals = np.zeros((len(cells), model.columns.shape[1] + 3))
        np.add.at(
            totals,
            cell,
            weight[:, None] * np.column_stack([model.columns[own], weight**0, weight, expected[own]]),
        )
        sums = draws.sums(model.cluster[own][firsts], totals[:, :-3], totals[:, -3], totals[:, -2], rng)
        for deviations, drawn in zip(self._deviations, sums, strict=True):
            deviations[cells] = drawn - totals[:, -1]
        return expected


def _columns(predictors: Predictors, weighted: int, arm: Array | None = None) -> Array:
    """One model for both arms has the `arm`, and its products with what the effect may depend on."""
    modifiers = np.column_stack([predictors.subgroups, *predictors.weights[:weighted]])
    if arm is None:
        return np.column_stack([modifiers, predictors.columns])
    return np.column_stack([arm, modifiers, modifiers * arm[:, None], predictors.columns])


def _has_room(model: _Model, clusters: int) -> bool:
    return model.posterior.spare_clusters >= clusters and model.posterior.residual_df >= _LEAST_DF
