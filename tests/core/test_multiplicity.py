"""Adjusted p-values: against R and statsmodels, against their definitions, and by their error rates."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special

import crct_core as crct
from crct_core.formulas.multiplicity import adjusted_p_values, benjamini_hochberg, holm, sharpened
from tests.helpers import ROLES, analyze, trial

P = np.array([0.001, 0.008, 0.039, 0.041, 0.042, 0.06, 0.074, 0.205, 0.5, 0.041])
p_values = st.lists(st.floats(0, 1) | st.floats(0, 0.05), min_size=1, max_size=8).map(np.array)


def test_the_false_discovery_rate_is_rs():
    """p.adjust(P, "BH")."""
    expected = [0.01, 0.04, 0.07, 0.07, 0.07, 0.6 / 7, 0.0925, 0.205 / 0.9, 0.5, 0.07]
    np.testing.assert_allclose(benjamini_hochberg(P), expected)


def test_sharpened_q_values_are_those_of_statsmodels():
    """The least alpha at which fdrcorrection_twostage(P, alpha, "bky") rejects each."""
    assert sharpened(P).tolist() == [0.011, 0.038, 0.06, 0.06, 0.06, 0.074, 0.076, 0.094, 0.112, 0.06]


def rejected(p, level):
    ordered = np.sort(p)
    passing = ordered[ordered <= level * np.arange(1, len(p) + 1) / len(p) * (1 + 1e-12)]
    return p <= passing.max(initial=-1)


@given(p_values)
def test_each_is_the_least_level_that_rejects(p):
    expected = np.ones(len(p))
    for q in np.arange(1000, 0, -1) / 1000:
        first = rejected(p, q / (1 + q))
        expected[first if first.all() else rejected(p, q / (1 + q) * len(p) / (~first).sum())] = q
    np.testing.assert_array_equal(sharpened(p), expected)
    for at, least in enumerate(benjamini_hochberg(p)):
        assert rejected(p, least + 1e-9)[at] and (least < 1e-9 or not rejected(p, least - 1e-9)[at])
    assert (p <= benjamini_hochberg(p) + 1e-15).all() and (benjamini_hochberg(p) <= holm(p) + 1e-15).all()


@pytest.mark.parametrize("adjust", [benjamini_hochberg, sharpened])
def test_the_false_discovery_rate_is_held(adjust):
    real = np.arange(10) < 5
    draws = np.random.default_rng(0).normal(3.0 * real, size=(3000, 10))
    found = np.array([adjust(2 * special.ndtr(-np.abs(each))) <= 0.05 for each in draws])
    false_share = found[:, ~real].sum(axis=1) / np.maximum(found.sum(axis=1), 1)
    assert 0.015 < false_share.mean() < 0.05 + 2 * false_share.std() / len(draws) ** 0.5


def test_what_was_not_tested_is_not_counted():
    assert adjusted_p_values([0.01, np.nan, 0.04], "holm") == [0.02, None, 0.04]
    assert adjusted_p_values([0.01, 0.04], "none") == [None, None]


@pytest.mark.parametrize(("name", "adjust"), [("fdr", benjamini_hochberg), ("sharpened", sharpened)])
def test_a_family_keeps_holms_beside_its_own(name, adjust):
    data = trial().assign(z=lambda rows: rows["y"] + 2 * rows["arm"])
    family = crct.analyze_many(data, **ROLES | {"outcome": ["y", "x", "z"]}, multiplicity=name)
    raw = family.table["p_value"].to_numpy()
    assert family.table["p_adjusted"].tolist() == adjust(raw).tolist() != holm(raw).tolist()
    assert [each["p_holm"] for each in family.to_dict()["results"]] == holm(raw).tolist()
    with pytest.raises(crct.InputError, match="no others to be adjusted for"):
        analyze(data, multiplicity=name)
