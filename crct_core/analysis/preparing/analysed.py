"""The rows that an outcome's analyses will use, for steps that take a figure from all of them."""

from typing import Any, NamedTuple

import numpy as np

from crct_core.analysis.preparing.arms import arm_key, every_arm, read_arms
from crct_core.analysis.preparing.prepared import Prepared
from crct_core.arrays import Array
from crct_core.tables.columns import column, joint_codes, numbers


class ArmRows(NamedTuple):
    """The rows of the arms in the analysis, and those of them in the control arm."""

    compared: Array
    control: Array


def arm_rows(prepared: Prepared) -> ArmRows:
    rows, spec = prepared.rows, prepared.spec
    series = column(rows.data, spec.treatment)
    if spec.all_arms:
        control, others = every_arm(series, spec.control, rows.codebook)
    else:
        arms = read_arms(series, spec.treated, spec.control, rows.codebook)
        control, others = arms.control, [arms.treated]
    assert rows.ledger is not None
    codes = [rows.ledger.arms.names.index(arm_key(each)) for each in (control, *others)]
    return ArmRows(np.isin(rows.arms, codes), rows.arms == codes[0])


def analysed_rows(prepared: Prepared, measured: Array, baselines: list[Any]) -> ArmRows:
    """Those of the `measured` rows that will be analysed. A change needs one of the `baselines` columns."""
    rows, spec = prepared.rows, prepared.spec
    compared, control = arm_rows(prepared)
    used = compared & measured & (rows.clusters >= 0)
    if spec.weights is not None:
        used &= numbers(rows.data, spec.weights) > 0
    if spec.change:
        used &= np.logical_or.reduce([~np.isnan(numbers(rows.data, name)) for name in baselines])
    if spec.block:  # A block that has lost an arm is left out.
        used &= in_block_with_both_arms(joint_codes(rows.data, spec.block) + 1, used, control)
    return ArmRows(used, used & control)


def in_block_with_both_arms(blocks: Array, counted: Array, one_arm: Array) -> Array:
    """The rows whose block has `counted` rows in each arm, and those whose block is 0, which is blank."""
    both = np.logical_and(*(np.bincount(blocks, counted & side) > 0 for side in (one_arm, ~one_arm)))
    return both[blocks] | (blocks == 0)
