"""Everyone who should have an outcome, whether or not they have one."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from crct_core.analysis.parts import Parts
from crct_core.analysis.preparing.analysed import in_block_with_both_arms
from crct_core.analysis.preparing.arms import OTHER_ARM, TREATED_ARM
from crct_core.analysis.preparing.rows import Origin
from crct_core.analysis.reducing.selection import arms_of, cluster_ids, recorded_values
from crct_core.arrays import Array
from crct_core.errors import InputError
from crct_core.tables.columns import joint_codes, numbers
from crct_core.wording import counted, row_list

ONLY_LEFT_OUT = "All who are missing are in blocks that have only one arm, which are left out."


@dataclass(frozen=True, eq=False)
class Everyone:
    """The arrays cover the prepared rows of `parts`, among which are those made for absentees."""

    parts: Parts
    absent: Array
    """Who has a baseline row, and none in the round."""
    has_absentees: bool = False
    """Whether the table has any such people, though the conditions may have left none."""

    @cached_property
    def values(self) -> Array:
        return recorded_values(self.parts.prepared)

    @cached_property
    def arms(self) -> Array:
        return arms_of(self.parts.prepared).codes

    @cached_property
    def clusters(self) -> Array:
        return cluster_ids(self.parts.prepared).codes

    @cached_property
    def placed(self) -> Array:
        """Who is in one of the two arms, and in a cluster."""
        return (self.arms <= TREATED_ARM) & (self.clusters >= 0)

    @cached_property
    def missing(self) -> Array:
        return np.isnan(self.values) & self.placed

    @cached_property
    def missing_from_comparison(self) -> Array:
        """Those of the missing who are not in a block that has only one arm, and so is left out anyway."""
        prepared = self.parts.prepared
        if not prepared.spec.block or not self.missing.any():
            return self.missing
        given = joint_codes(prepared.rows.data, prepared.spec.block) + 1
        of_cluster = np.zeros(self.clusters.max() + 1, dtype=int)  # 0 where all its rows are blank.
        np.maximum.at(of_cluster, self.clusters[self.placed], given[self.placed])
        blocks, treated = of_cluster[self.clusters], self.arms == TREATED_ARM
        return self.missing & in_block_with_both_arms(blocks, self.placed, treated)

    @cached_property
    def unplaced(self) -> Array:
        """Who has no outcome, and lacks an arm or a cluster too."""
        return np.isnan(self.values) & ~self.placed & (self.arms != OTHER_ARM)

    def with_outcome(self, values: Array, words: str, **options: object) -> Parts:
        """The same rows, to be reduced with other values as their outcome."""
        prepared = self.parts.prepared
        rows, column = prepared.rows.deriving(Origin(prepared.outcome.values, words), values)
        changed = prepared.with_outcome(prepared.spec.outcome[0], rows, values=column)
        return replace(self.parts, prepared=replace(changed, regression_weights=None)).with_options(
            received=None, **options
        )

    @cached_property
    def response(self) -> Parts:
        """R, which is 1 for those with an outcome, weighted as the outcome is and not adjusted."""
        self._require_weights()
        return self._response()

    @cached_property
    def unweighted_response(self) -> Parts:
        """R in the rows as they stand, for where the missing lack what the weighting needs."""
        plain = ("weights", "cluster_size", "sampling_probability", "frame_size")
        parts = self._response(**dict.fromkeys((*plain, "population_clusters", "population_units")))
        return replace(parts, prepared=replace(parts.prepared, frame=None))

    def _response(self, **options: None) -> Parts:
        of_outcome = dict.fromkeys(("person_time", "units_measured", "outcome_sd", "out_of"))
        responded = ~np.isnan(self.values) * 1.0
        return self.with_outcome(responded, "being known", covariates=(), **of_outcome, **options)

    def _require_weights(self) -> None:
        prepared = self.parts.prepared
        if (name := prepared.spec.weights) is None:
            return
        if (lacking := self.missing & ~(numbers(prepared.rows.data, name) > 0)).any():
            name = prepared.rows.underlying(name)
            raise InputError(
                f"The weight in '{name}' is blank or 0 in {counted(lacking.sum(), 'row')} with no outcome "
                f"({row_list(prepared.rows.data.index[lacking], 3)}), so it is not known what those people "
                "count for. Give them the weights that they were sampled with, or leave out the weights "
                "(--weights)."
            )
