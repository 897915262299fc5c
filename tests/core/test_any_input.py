"""Whatever the input, the answer is finite numbers or an `InputError`."""

import json
from collections import Counter

import numpy as np
import pandas as pd
from hypothesis import given, settings
from hypothesis import strategies as st

import crct_core as crct
from crct_core.analysis import cluster_table, sampling_sensitivity
from tests.helpers import ROLES, codes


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
    by_unit = {
        "y": values,
        "x": [0, 1, 1, 2.5, np.nan],
        "took": [0, 1],
        "time": [0.5, 1, 1e5],
        "group": ["a", "b"],
    }
    return pd.DataFrame(
        {"id": ids}
        | {name: rng.choice(each, len(ids)) for name, each in by_unit.items()}
        | {name: each[ids] for name, each in by_cluster.items()}
    )


def assert_sound(result):
    json.dumps(result.to_dict(), allow_nan=False)
    assert len(result.intervals) + len(result.unavailable) == 12
    assert "nan" not in repr(result)
    assert 0 < crct.randomization_test(result).p_value <= 1
    if "no_interval" in codes(result.warnings):
        return
    assert np.isfinite(result.table[["estimate", "std_error", "low", "high", "p_value"]]).all(axis=None)
    assert (result.table["df"].dropna() > 0.5).all()
    assert all(
        np.isfinite([each.estimate, each.std_error, each.df, each.p_value]).all() for each in result.effects
    )
    assert result.facts.features.domain or np.isfinite(cluster_table(result)["estimate_without"]).all()
    assert not sampling_sensitivity(result).isna().any(axis=None)


def test_analysis():
    answered = Counter()

    @settings(max_examples=300)
    @given(
        small_tables(),
        some(cluster_size=["size"], block=["block"], covariates=[["x"]], estimand=["cluster"]),
        st.sampled_from([{}, {}, {"population_clusters": 40}, {"sampling_probability": "p"}]),
        some(measure=["ratio", "odds_ratio", "standardized"], received=["took"], subgroup=["group", "block"]),
        st.sampled_from(
            [{}, {}, {"weights": "time"}, {"person_time": "time"}, {"covariates": "x", "slopes": "within"}]
        ),
    )
    def check(data, design, population, effects, more):
        options = design | population | effects | more
        try:
            family = crct.analyze_many(data, **ROLES, **options)
        except crct.InputError:
            answered["refused"] += 1
            return
        answered.update(["any", *options])
        for member in (*family.overall, *family.members):
            assert member.reason or assert_sound(member.result) is None
        assert all(
            np.isfinite([each.estimate, each.std_error, each.p_value]).all() for each in family.interactions
        )

    check()
    assert answered["any"] > answered["refused"] / 2 and len(answered) == 14, answered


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
