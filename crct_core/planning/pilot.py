"""Design inputs taken from data: a pilot or baseline file, or an analysed trial."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from crct_core.analysis.reducing.outcome import from_units
from crct_core.analysis.reducing.population import cluster_sizes
from crct_core.analysis.result import Analysis
from crct_core.arrays import Array, coefficient_of_variation, weighted_mean
from crct_core.errors import InputError
from crct_core.formulas.correlation import intraclass_correlation
from crct_core.formulas.sample import Sample
from crct_core.tables.columns import joint_labels, numbers
from crct_core.tables.grouping import Grouping
from crct_core.tables.missing_codes import missing_code_notices
from crct_core.wording import Notice, counted


@dataclass(frozen=True)
class Pilot:
    """The ICC and its 95% interval are cut off at 0."""

    binary: bool
    mean: float
    sd: float
    icc: float
    icc_low: float
    icc_high: float
    units_per_cluster: float
    cluster_size: float | None
    size_cv: float
    clusters: int
    notices: tuple[Notice, ...]


def untreated_rows(data: pd.DataFrame, outcome: str, cluster: str) -> tuple[Array, Grouping, list[Notice]]:
    """The outcome and clusters of data that have no arms."""
    if outcome == cluster:
        raise InputError(f"Column '{outcome}' is chosen as both outcome and cluster. Choose another for one.")
    ids, values = joint_labels(data, [cluster]), numbers(data, outcome)
    keep = ~np.isnan(values) & (ids.codes >= 0)
    groups = Grouping(data, ids, keep)
    if len(groups.counts) < 4:
        raise InputError(
            f"Column '{cluster}' has fewer than four clusters with an outcome. Check the columns chosen."
        )
    values = groups.finite(values, outcome)
    notices = missing_code_notices(values, outcome)
    if not keep.all():
        notices.append(
            Notice("rows_dropped", f"Dropped {counted((~keep).sum(), 'row')} with no outcome or no cluster.")
        )
    return values, groups, notices


def from_table(data: pd.DataFrame, outcome: str, cluster: str, cluster_size: str | None = None) -> Pilot:
    values, groups, notices = untreated_rows(data, outcome, cluster)
    found = from_units(values, groups, outcome)
    size = cluster_sizes(groups, found.measured, cluster_size)
    sample = Sample(found.measured, size, found.mean, found.variance, found.origin)
    return _estimate(sample, np.zeros(len(size), dtype=int), found.binary, notices)


def from_analysis(result: Analysis) -> Pilot:
    """The mean is the control arm's; the SD and ICC are within arms, unadjusted."""
    trial = result._trial
    seen = trial.observed
    sample = Sample(seen.measured, seen.size, seen.mean, seen.variance, trial.sample.origin).take(
        trial.present
    )
    return _estimate(sample, trial.layout.treated[trial.present].astype(int), trial.kind == "binary", [])


def _estimate(sample: Sample, arm: Array, binary: bool, notices: list[Notice]) -> Pilot:
    found = intraclass_correlation(sample.mean, sample.variance, sample.measured, arm, 0.95)
    if found is None:
        raise InputError(
            "No cluster shows how its units vary, so there is no ICC. Use data with several units a cluster."
        )
    icc, low, high = (max(value, 0.0) for value in found[:3])
    subsampled = bool((sample.size > sample.measured).any())
    return Pilot(
        binary=binary,
        mean=float(weighted_mean(sample.mean[arm == 0], sample.size[arm == 0])) + sample.origin,
        sd=found.total_variance**0.5,
        icc=icc,
        icc_low=low,
        icc_high=high,
        units_per_cluster=float(sample.measured.mean()),
        cluster_size=float(sample.size.mean()) if subsampled else None,
        size_cv=coefficient_of_variation(sample.size),
        clusters=len(arm),
        notices=tuple(notices),
    )
