"""Agreement with R. tests/fixtures/r/reference.R made the data and the answers."""

import json

import numpy as np
import pandas as pd
import pytest

import crct_core as crct
from crct_core.formulas.multiplicity import holm
from tests.helpers import FIXTURES, ROLES, analyze

REFERENCE = json.loads((FIXTURES / "r" / "reference.json").read_text())
DATA = pd.read_csv(FIXTURES / "r" / "trial.csv")


@pytest.mark.parametrize(
    "row", REFERENCE["rows"], ids=lambda row: f"{row['source']} {list(row['options'].values())}"
)
def test_rows_match(row):
    found = analyze(DATA, **row["options"]).interval(row["estimator"], row["variance"])
    for name in {"estimate", "std_error", "df"} & set(row):
        assert getattr(found, name) == pytest.approx(row[name], rel=1e-9)


@pytest.mark.parametrize("row", REFERENCE["effects"], ids=lambda row: f"{row['source']} {row['measure']}")
def test_effects_match(row):
    asked = {} if row["measure"] == "complier" else {"measure": row["measure"]}
    found = analyze(DATA, **row["options"], **asked).effect(row["measure"])
    assert (found.estimate, found.std_error) == pytest.approx((row["estimate"], row["std_error"]), rel=1e-9)


def test_a_subgroup_and_its_interaction_match():
    family = crct.analyze_many(DATA, **ROLES, subgroup="girl")
    found = family.members[0].result.recommended, family.interactions[0]
    for name, expected in REFERENCE["interaction"].items():
        assert [getattr(each, name) for each in found] == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize("case", REFERENCE["survey"].values())
def test_the_arms_variances_are_those_of_a_two_stage_survey(case):
    """The bound less its covariance term is the paper's V̂_1 + V̂_0."""
    upper = analyze(DATA, **case["options"]).interval("horvitz_thompson", "sharp_upper")
    clusters = DATA.groupby("id").mean(numeric_only=True)
    totals, arm = clusters["y"] * clusters["size"] * 60 / 2100, clusters[case["options"]["treatment"]] == 1
    highest = np.cov(
        np.repeat(np.sort(totals[arm]), (~arm).sum()), np.repeat(np.sort(totals[~arm]), arm.sum()), ddof=0
    )[0, 1]
    assert upper.estimate == pytest.approx(case["estimate"], rel=1e-9)
    assert upper.std_error**2 - 2 * highest / 60 == pytest.approx(case["variance"], rel=1e-9)


def test_holm_matches():
    np.testing.assert_allclose(holm(np.array(REFERENCE["holm"]["p"])), REFERENCE["holm"]["adjusted"])


def test_the_icc_comes_from_the_nested_anova():
    between, within = REFERENCE["anova"]
    counts = DATA.groupby(["arm", "id"]).size()
    typical = (len(DATA) - sum((n**2).sum() / n.sum() for _, n in counts.groupby("arm"))) / (len(counts) - 2)
    found = analyze(DATA).diagnostics
    assert found.icc == pytest.approx((between - within) / (between + (typical - 1) * within), rel=1e-9)
    assert found.icc_low < found.icc < found.icc_high
