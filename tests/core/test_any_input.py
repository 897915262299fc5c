"""Whatever the input, the answer is finite numbers or an `InputError`."""

import json

import numpy as np
import pandas as pd
from hypothesis import given, settings
from hypothesis import strategies as st

import crct_core as crct
from crct_core.analysis import cluster_table, sampling_sensitivity
from tests.helpers import analyze


def some(**choices):
    return st.fixed_dictionaries(
        {}, optional={name: st.sampled_from(values) for name, values in choices.items()}
    )


@st.composite
def small_tables(draw):
    rng = np.random.default_rng(draw(st.integers(0, 10**6)))
    clusters = draw(st.integers(4, 12))
    ids = np.repeat(np.arange(clusters), rng.integers(1, draw(st.integers(2, 4)), clusters))
    values = draw(st.sampled_from([[0, 1], [0, 0, 0, 0, 1], [1, 2.5, np.nan], [-1e9, 1e-9, 3]]))
    by_cluster = {
        "arm": rng.permutation(clusters) % 2,
        "block": rng.integers(0, 3, clusters),
        "size": rng.choice([3, 4, 10**6], clusters),
        "p": rng.choice([0.01, 1], clusters),
    }
    return pd.DataFrame(
        {"id": ids, "y": rng.choice(values, len(ids)), "x": rng.choice([0, 1, np.nan], len(ids))}
        | {name: each[ids] for name, each in by_cluster.items()}
    )


@settings(max_examples=400)
@given(
    small_tables(),
    some(cluster_size=["size"], block=["block"], covariates=[["x"]], estimand=["cluster"]),
    st.sampled_from([{}, {}, {"population_clusters": 40}, {"sampling_probability": "p"}]),
)
def test_analysis(data, options, population):
    try:
        result = analyze(data, **options, **population)
    except crct.InputError:
        return
    json.dumps(result.to_dict(), allow_nan=False)
    assert np.isfinite(result.table[["estimate", "std_error", "low", "high", "p_value"]]).all(axis=None)
    assert (result.table["df"].dropna() > 0.5).all()
    assert len(result.intervals) + len(result.unavailable) == 10
    assert np.isfinite(cluster_table(result)["estimate_without"]).all()
    assert not sampling_sensitivity(result).isna().any(axis=None)
    assert 0 < crct.randomization_test(result).p_value <= 1


@settings(max_examples=200)
@given(
    some(
        clusters=[4, 7, 100_000],
        units_per_cluster=[1, 2.5, 1e6],
        effect=[0, -0.05, 1e-9, 1e6],
        icc=[0, 1e-12, 1],
        sd=[1e-6, 1e9],
        size_cv=[1e-4, 3],
        effect_sd=[0.3, 50],
        effect_correlation=[-1, 1],
        cluster_size=[1e6],
        population_clusters=[7, 10**9],
        alpha=[1e-9, 0.4],
        treated_share=[0.02, 0.7],
        cluster_loss=[0.5],
        unit_loss=[0.99],
        covariate_count=[3],
        r2_cluster=[0.999],
        solve=["clusters", "units", "effect"],
        power=[0.5, 0.999999],
    ),
    st.sampled_from([{}, {}, {"sd": None, "control_rate": 0.001}, {"mean": 1e9}]),
)
def test_power(changes, outcome):
    try:
        plan = crct.power(
            **{"clusters": 20, "units_per_cluster": 10, "effect": 0.3, "icc": 0.1} | changes | outcome
        )
    except crct.InputError:
        return
    for row in plan.methods:
        assert 0 <= row.power <= 1
        assert np.isfinite([row.std_error, row.true_std_error]).all()
