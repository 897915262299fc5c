"""The tipping point puts the interval's limit where it says. The data are simulated."""

from dataclasses import astuple

import numpy as np
import pytest

from crct_core.analysis.explaining.missing import tipping_sentence
from crct_core.formulas.imputation import pool
from crct_core.formulas.intervals import Fit
from tests.core.lossy import family, lossy_trial, results, whole_trial
from tests.helpers import analyze

CHECKED = {"sensitivity": True, "imputations": 4}


def limits_after(shift, result, data, **options):
    """By `analyze` on each imputation, with the shift added to the rows of the treated arm's missing.

    Each missing person takes the value that gives their cluster its drawn mean.
    """
    imputed, outcome, fits = result._imputed, result.outcome, []
    trial, gone = imputed.trial, data[outcome].isna()
    link, back = (np.log, np.exp) if result.headline.measure == "ratio" else (float, np.array)
    weight = data[options["weights"]] if "weights" in options else np.ones(len(data))

    def total(values):
        return (values * weight).groupby(data["id"]).transform("sum")

    for means in trial.sample.mean + trial.sample.origin + imputed.draws[0]:
        mean = data["id"].map(dict(zip(trial.cluster_names.astype(int), means, strict=True)))
        value = (mean * total(gone | True) - total(data[outcome])) / total(gone) + shift * data["arm"]
        found = analyze(data.assign(**{outcome: data[outcome].fillna(value)}), **options).headline
        fits.append((link(found.estimate), found.std_error**2, found.df))
    fit = pool(Fit(*np.transpose(fits))).fit
    return back(fit.estimate + np.array([-1, 1]) * fit.half_width(result.level))


@pytest.mark.parametrize(
    ("effect", "options", "side", "null"),
    [
        (0.8, {"baseline": "y0", "block": "pair"}, 0, 0),
        (-1.2, {"weights": "w", "cluster_size": "size", "level": 0.9}, 1, 0),
        (0.0, {"estimand": "cluster"}, 0, 0),
        (0.8, {"outcome": "yes", "measure": "ratio", "covariates": "y0"}, 0, 1),
    ],
)
def test_the_shift_takes_the_nearer_limit_to_no_effect(effect, options, side, null):
    data = lossy_trial(effect=effect, clusters=18, lost=[3])
    result = analyze(data, **options, **CHECKED, impute=True)
    assert (result.headline.estimate < null) == side
    limits = limits_after(result.missing.tipping_point, result, data, **options)
    assert limits[side] == pytest.approx(null, abs=1e-7)


@pytest.mark.parametrize(
    ("options", "margin", "side"),
    [({}, -0.3, 0), ({}, 1.5, 1), ({"outcome": "yes", "measure": "ratio"}, 0.9, 0)],
)
def test_the_shift_takes_the_harmful_limit_to_the_margin(options, margin, side):
    data = lossy_trial(clusters=18)
    result = analyze(data, **options, **CHECKED, impute=True, margin=margin)
    limits = limits_after(result.missing.tipping.to_margin, result, data, **options)
    assert limits[side] == pytest.approx(margin, abs=1e-7)


def test_the_curve_passes_through_the_imputed_result_and_the_tipping_point():
    missing = analyze(lossy_trial(), baseline="y0", **CHECKED).missing
    curve = {each.shift: each for each in missing.tipping.curve}
    assert astuple(curve[0])[1:] == (missing.imputed.estimate, missing.imputed.low, missing.imputed.high)
    assert curve[missing.tipping_point].low == pytest.approx(0, abs=1e-7)


def test_only_the_subgroups_own_missing_are_shifted():
    data = lossy_trial()
    for girl, result in enumerate(results(family(data, subgroup="girl", **CHECKED))[1:]):
        first, *_, last = result.missing.tipping.curve
        share = data["y"][(data["girl"] == girl) & (data["arm"] == 1)].isna().mean()
        assert (last.estimate - first.estimate) / (last.shift - first.shift) == pytest.approx(share)


@pytest.mark.parametrize("options", [{}, {"weights": "w"}])
def test_the_risk_among_the_missing_gives_the_estimate_at_the_tipping_point(options):
    data = lossy_trial()
    data = data[data["yes"].notna() | (data["arm"] == 1)]
    result = analyze(data, outcome="yes", **options, impute_with="y0", sensitivity=True)
    tipping = result.missing.tipping
    risk = tipping.imputed_mean + tipping.to_no_effect
    there = np.interp(tipping.to_no_effect, *np.transpose([astuple(each)[:2] for each in tipping.curve]))
    found = analyze(data.fillna({"yes": risk}), outcome="yes", **options).headline
    assert found.estimate == pytest.approx(there, abs=0.003)
    assert f"{risk:.1%}" in tipping_sentence(result)


def test_a_risk_that_is_impossible_is_not_given():
    data = whole_trial(effect=1.5)
    data.loc[::12, "yes"] = np.nan
    result = analyze(data, outcome="yes", **CHECKED)
    tipping = result.missing.tipping
    assert tipping.imputed_mean + tipping.to_no_effect < 0
    assert "No risk" in tipping_sentence(result)


def test_no_shift_in_one_cluster_excludes_zero():
    """It widens the interval faster than it moves it."""
    data = whole_trial(effect=0)
    data.loc[data["id"] == 1, "y"] = np.nan
    result = analyze(data, **CHECKED)
    assert result.missing.imputed.low < 0 < result.missing.imputed.high
    assert result.missing.tipping_point is None and "No shift" in tipping_sentence(result)


def test_there_is_none_where_only_controls_are_missing():
    data = lossy_trial()
    missing = analyze(data[data["y"].notna() | (data["arm"] == 0)], **CHECKED).missing
    assert missing.tipping_point is None and "Nobody in the treated arm" in missing.reasons["tipping_point"]
    assert missing.imputed.low > 0
