"""What is said of the missing outcomes does not depend on how the file holds them. The data are simulated."""

from dataclasses import astuple

import numpy as np
import pandas as pd
import pytest

from tests.core.lossy import LONG, as_long, family, lossy_trial, results, six, whole_trial
from tests.helpers import analyze, codes, message

BOTH = {"impute": True, "sensitivity": True, "imputations": 20}
OPTIONS = {
    "baseline": {},
    "change": {"change": True},
    "index": {"outcome": ["y", "z"], "index": "anderson"},
    "winsorize": {"winsorize": 0.05},
    "condition": {"where": "x > -1"},
    "subgroup": {"subgroup": "girl"},
    "subgroup of clusters": {"subgroup": "half"},
    "arms": {"treatment": "three", "all_arms": True, "control": "0"},
    "design": {"block": "pair", "weights": "w", "cluster_size": "size", "covariates": "x"},
    "further predictor": {"impute_with": "x", "estimand": "cluster"},
}


def trial():
    return lossy_trial(lost=[3]).assign(three=lambda data: data["id"] % 3)


def wide(data, options):
    return family(data, **BOTH, **options, baseline=["y0", "z0"] if "index" in options else "y0")


def reported(found, scale=1):
    """Every figure, with those in the outcome's units divided by `scale`."""
    units, figures = np.array([scale, scale, 1, scale, scale, 1]), []
    for result in results(found):
        missing = result.missing
        figures += [six(result.headline) / units, six(missing.difference)]
        figures += [np.array([*astuple(missing.lee)[:4], missing.tipping_point]) / scale]
        figures += [[arm.units, arm.missing, arm.clusters_lost] for arm in (missing.treated, missing.control)]
        figures += [six(each.effect)[:2] / units[:2] for each in result.sensitivity if each.effect]
    return np.concatenate([*figures, *(six(each) / units for each in found.interactions)])


@pytest.mark.parametrize("options", OPTIONS.values(), ids=OPTIONS)
def test_layout_order_ids_and_units_change_nothing(options):
    data = trial()
    expected = reported(wide(data, options))
    assert reported(family(as_long(data), **BOTH, **options, **LONG)) == pytest.approx(expected, rel=1e-6)

    other = data.sample(frac=1, random_state=0).assign(
        id=lambda rows: (rows["id"] * 7 % 24).map("c{}".format)
    )
    other[["y", "y0"]] = 1e6 + 40 * other[["y", "y0"]]
    found = reported(wide(other, options), 1 if "index" in options else 40)
    assert found == pytest.approx(expected, rel=1e-6)


def test_an_event_is_imputed_as_its_indicator_in_either_layout():
    data = trial()
    data = data.assign(y=data["yes"], y0=1.0 * (data["y0"] > 5))
    words = data.assign(**{name: data[name].map({0: "well", 1: "ill"}) for name in ("y", "y0")})
    expected = reported(wide(data, {"measure": "ratio"}))
    options = {"measure": "ratio", "event": "ill"}
    assert reported(wide(words, options)) == pytest.approx(expected, rel=1e-6)
    assert reported(family(as_long(words), **BOTH, **options, **LONG)) == pytest.approx(expected, rel=1e-6)


def test_the_ids_do_not_choose_the_draws_of_a_yes_or_no_outcome_in_equal_clusters():
    data = lossy_trial().groupby("id").head(4)
    options = {"outcome": "yes", "block": "pair", "impute": True, "imputations": 20}
    renamed = data.assign(id=data["id"] * 7 % 24).iloc[::-1]
    assert six(analyze(renamed, **options).headline) == pytest.approx(six(analyze(data, **options).headline))


def test_absentees_are_split_at_the_median_of_the_round():
    data = trial()
    data["high"] = data["x"] > data["x"][data["y"].notna()].median()
    found = family(as_long(data), **BOTH, **LONG, subgroup="x", median_split=True)
    assert reported(found) == pytest.approx(reported(wide(data, {"subgroup": "high"})), rel=1e-6)


def test_a_blank_row_and_no_row_are_both_missing():
    data = trial()
    gone = data[data["y"].isna()]
    blanks = gone.iloc[::2].assign(round="last").drop(columns=["y0", "z0"])
    result = analyze(pd.concat([as_long(data), blanks], ignore_index=True), **BOTH, **LONG)
    assert six(result.headline) == pytest.approx(six(analyze(data, **BOTH, baseline="y0").headline))
    arms = result.missing.treated, result.missing.control
    assert [arm.missing for arm in arms] == [(gone["arm"] == code).sum() for code in (1, 0)]
    assert sum(arm.without_row for arm in arms) == len(gone) - len(blanks)


def test_an_absentee_takes_the_arm_of_the_round_where_nobody_is_treated_at_baseline():
    data = lossy_trial()
    long = as_long(data).assign(arm=lambda rows: rows["arm"] * (rows["round"] == "last"))
    expected = analyze(data, **BOTH, baseline="y0")
    assert six(analyze(long, **BOTH, **LONG).headline) == pytest.approx(six(expected.headline))


def test_who_is_missing():
    data = trial()
    missing, gone = analyze(data, baseline="y0", sensitivity=True).missing, data["y"].isna()
    treated = data["arm"] == 1
    assert astuple(missing.treated) == (treated.sum(), (gone & treated).sum(), 0, 12, 1)
    assert astuple(missing.control) == ((~treated).sum(), (gone & ~treated).sum(), 0, 12, 0)
    assert six(missing.difference) == pytest.approx(six(analyze(data.assign(y=1 * gone)).headline))
    (baseline,) = missing.baseline
    means = [data["y0"][arm & kind].mean() for arm in (treated, ~treated) for kind in (~gone, gone)]
    assert astuple(baseline)[3:] == pytest.approx([*means, data["y0"].std()])


def test_a_mean_of_two_people_is_not_shown():
    data = whole_trial()
    data.loc[data.index[data["arm"] == 1][:2], "y"] = np.nan
    (baseline,) = analyze(data, baseline="y0", sensitivity=True).missing.baseline
    assert np.isnan(baseline.treated_lost) and baseline.treated_kept > 0


@pytest.mark.parametrize(
    "options", [{}, {"baseline": "y0", "block": "pair"}, {"outcome": "yes", "measure": "odds_ratio"}]
)
def test_with_nothing_missing_imputing_changes_nothing(options):
    data = whole_trial()
    result = analyze(data, **options, **BOTH)
    assert result.headline == analyze(data, **options).headline
    assert (result.imputation, result.missing) == (None, None)
    assert "only respondents cannot show its losses" in message(result, "nothing_to_impute")


def test_a_subgroup_with_nothing_missing_keeps_its_estimate():
    data = whole_trial()
    data.loc[(data["girl"] == 1) & (data["x"] > 0), "y"] = np.nan
    imputed, seen = (family(data, subgroup="girl", **each).members[0].result for each in (BOTH, {}))
    assert six(imputed.headline)[:2] == pytest.approx(six(seen.headline)[:2])
    assert imputed.imputation.missing_information == pytest.approx(0, abs=1e-20)


def test_rows_with_no_arm_are_neither_counted_nor_imputed():
    data = lossy_trial()
    strays = pd.DataFrame({"id": [90, 91], "arm": np.nan, "y": np.nan})
    result = analyze(pd.concat([data, strays], ignore_index=True), **BOTH)
    assert six(result.headline) == pytest.approx(six(analyze(data, **BOTH).headline))
    assert result.missing.unplaced == 2 and "missing_unplaced" in codes(result.warnings)
