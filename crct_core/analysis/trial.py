"""From a table and its options to a checked trial: cluster summaries and their design."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from crct_core.analysis import outcome as outcomes
from crct_core.analysis.arms import Arms, read_arms
from crct_core.analysis.covariates import add_covariates
from crct_core.analysis.grouping import Grouping
from crct_core.analysis.identity import arms_and_blocks
from crct_core.analysis.losses import Losses, usable_rows
from crct_core.analysis.missing_codes import missing_code_notices
from crct_core.analysis.options import Options
from crct_core.analysis.population import Frame, typed_totals
from crct_core.arrays import Array
from crct_core.errors import InputError
from crct_core.formulas.regression import Stack
from crct_core.formulas.sample import Layout, Sample
from crct_core.tables.columns import Labels, column, joint_labels, numbers
from crct_core.wording import Notice, counted, listed


@dataclass(frozen=True)
class Trial:
    """All that is kept of the data: nothing here describes a single unit."""

    options: Options
    sample: Sample
    layout: Layout
    cluster_names: Array
    block_names: list[str]
    treated_label: str
    control_label: str
    binary: bool
    covariate_terms: list[str]
    rows_used: tuple[int, int]
    losses: Losses
    unit_rows: list[Stack] | None
    notices: list[Notice]


def read_trial(data: pd.DataFrame, options: Options) -> Trial:
    return read_trial_with_rows(data, options)[0]


def read_trial_with_rows(data: pd.DataFrame, options: Options) -> tuple[Trial, Grouping, Array]:
    """The trial, the rows it was made from, and the grouping's clusters in the trial's order."""
    _require_table(data)
    arms = read_arms(column(data, options.treatment), options.treated, options.control)
    ids = _cluster_ids(data, options)
    values = numbers(data, options.outcome)
    blank = np.isnan(values)
    if total := options.out_of or options.units_measured:
        blank |= (numbers(data, total) == 0) & (values == 0)
    keep, losses, notices = usable_rows(arms, ids, blank, options.outcome)
    if not keep.any():
        raise InputError(
            f"No row has a value in '{options.outcome}', an arm and a cluster. Check the columns chosen."
        )

    groups = Grouping(data, ids, keep)
    arm, block, block_names = arms_and_blocks(groups, groups.kept(arms.codes), options)
    _require_two_an_arm(arm, arms, groups)
    whole = _has_both_arms(arm, block)
    if not whole.all():
        notices.append(_broken_blocks(whole, [block_names[b] for b in np.unique(block[~whole])], groups))
        keep[keep] = whole[groups.codes]
        groups, arm, block = Grouping(data, ids, keep), arm[whole], block[whole]
        _require_two_an_arm(arm, arms, groups)
    used, block = np.unique(block, return_inverse=True)
    block_names = [block_names[index] for index in used]

    values = groups.finite(values, options.outcome)
    outcome = _summarise(values, groups, options)
    if options.out_of is None:
        notices += missing_code_notices(values, options.outcome)
    frame = None if options.frame is None else Frame(options.frame, options, groups.names)
    size = cluster_sizes(groups, outcome.measured, options.cluster_size, frame)
    if frame is None:
        totals = typed_totals(options, size, block)
    else:
        totals, more = frame.totals(np.array(block_names, dtype=object)[block], block_names)
        notices += more

    treated_counts = np.bincount(block[arm == 1])
    control_counts = np.bincount(block) - treated_counts
    layout = Layout(
        treated_counts, control_counts, *totals, bool(options.block), options.estimand == "cluster"
    )
    # Sorted by what was observed, so that no result depends on the order of rows or on the ids.
    order = np.lexsort((size, outcome.mean, -arm, block))
    sample = Sample(
        outcome.measured,
        size,
        outcome.mean,
        outcome.variance,
        outcome.origin,
        _probabilities(groups, options),
    ).take(order)
    sample, unit_rows, terms, more = add_covariates(
        sample, layout, groups, order, options.covariates, None if options.summarised else values
    )
    trial = Trial(
        # Of the frame, only the fact that there was one is kept.
        options=replace(options, frame=None if frame is None else pd.DataFrame()),
        sample=sample,
        layout=layout,
        cluster_names=groups.names[order],
        block_names=block_names,
        treated_label=arms.treated,
        control_label=arms.control,
        binary=outcome.binary,
        covariate_terms=terms,
        rows_used=(int(groups.counts[arm == 1].sum()), int(groups.counts[arm == 0].sum())),
        losses=losses,
        unit_rows=unit_rows,
        notices=notices + more,
    )
    return trial, groups, order


def _require_table(data: pd.DataFrame) -> None:
    if not isinstance(data, pd.DataFrame):
        raise InputError(f"The data must be a pandas DataFrame, not a {type(data).__name__}.")
    if data.empty:
        raise InputError("The table has no rows. Check that it is the right one.")


def _cluster_ids(data: pd.DataFrame, options: Options) -> Labels:
    if options.cluster:
        return joint_labels(data, options.cluster)
    return Labels(np.arange(len(data)), [f"row {label}" for label in data.index])


def _summarise(values: Array, groups: Grouping, options: Options) -> outcomes.Outcome:
    if options.summarised:
        return outcomes.from_clusters(values, groups, options)
    return outcomes.from_units(values, groups, options.outcome)


def cluster_sizes(groups: Grouping, measured: Array, name: str | None, frame: Frame | None = None) -> Array:
    size = None if name is None else groups.constant_number(name, "size")
    if frame is not None:
        size = frame.sizes(size)
    if size is None:
        return measured
    if (short := size < measured).any():
        bad = short.argmax()
        others = (
            f" The same holds for {counted(short.sum() - 1, 'other cluster')}." if short.sum() > 1 else ""
        )
        source = "the frame" if name is None else f"'{name}'"
        raise InputError(
            f"Cluster '{groups.names[bad]}' has size {size[bad]:.10g} in {source}, below the "
            f"{measured[bad]:,.0f} units measured in it.{others} The size is the number of units in the "
            "whole cluster: correct it, or analyse without this column."
        )
    return size


def _probabilities(groups: Grouping, options: Options) -> Array | None:
    if options.sampling_probability is None:
        return None
    probability = groups.constant_number(options.sampling_probability, "sampling probability")
    if not (valid := (probability > 0) & (probability <= 1)).all():
        raise InputError(
            f"Cluster '{groups.names[valid.argmin()]}' has {probability[valid.argmin()]:.10g} in "
            f"'{options.sampling_probability}'. A sampling probability is above 0 and at most 1; "
            "if the column holds weights, use 1/weight."
        )
    return probability


def _require_two_an_arm(arm: Array, arms: Arms, groups: Grouping) -> None:
    for code, role, label in ((1, "treated", arms.treated), (0, "control", arms.control)):
        if len(names := groups.names[arm == code]) < 2:
            held = (
                f"only one cluster, {listed(list(names))}"
                if len(names)
                else "no cluster that can be analysed"
            )
            raise InputError(
                f"The {role} arm ('{label}') has {held}. A variance needs at least two clusters in each arm. "
                "Check the columns chosen for the arm and the cluster."
            )


def _has_both_arms(arm: Array, block: Array) -> Array:
    treated = np.bincount(block, arm)
    whole = ((treated > 0) & (treated < np.bincount(block)))[block]
    if not whole.any():
        raise InputError(
            "No block has both a treated and a control cluster. A block is a group of clusters within which "
            "treatment was assigned: choose that column, or none."
        )
    return whole


def _broken_blocks(whole: Array, names: list[str], groups: Grouping) -> Notice:
    return Notice(
        "block_left_out",
        f"Left out {counted(len(names), 'block')} with only one arm ({listed(names, 50)}): "
        f"{counted((~whole).sum(), 'cluster')}, {counted(groups.counts[~whole].sum(), 'row')}. "
        "The effect is for the remaining blocks.",
    )
