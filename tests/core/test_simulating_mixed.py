"""The mixed model in simulated trials, and the lesson on what it estimates."""

import numpy as np
import pandas as pd
import pytest

import crct_core as crct
from crct_core.formulas.sample import Sample
from crct_core.simulation import MIXED, mixed_model_averages, mixed_model_trials, with_mixed
from crct_core.simulation.custom import Description, Effects, described_population
from crct_core.simulation.mixed import averages, fit_mixed
from crct_core.simulation.sampling import Scheme, draw_trials
from crct_core.simulation.study import run_study
from tests.helpers import analyze

POPULATION = described_population(Description(40, 20, 0.7, 0.1), Effects(0.3, by_size=0.4), 0)


def test_it_is_fitted_only_when_asked_for_and_changes_no_other_row():
    plain, asked = (crct.simulate(replications=20, **options) for options in ({}, {"model": "mixed"}))
    assert asked.methods[:-1] == plain.methods and MIXED not in plain.fits
    assert (asked.methods[-1].estimator, asked.methods[-1].variance) == ("mixed", "reml")


def test_it_is_fitted_to_the_same_trials():
    """With equal clusters and arms, its estimate is the difference in means."""
    study = crct.simulate(dgp=3, regime="R2", replications=30, seed=4, model="mixed")
    means = next(fit for method, fit in study.fits.items() if method.estimator == "difference_in_means")
    np.testing.assert_allclose(study.fits[MIXED].estimate, means.estimate)


def test_a_trials_fit_is_that_of_analyze():
    scheme = Scheme(7, 9)
    batch, treated = draw_trials(POPULATION, scheme, 1, np.random.default_rng(0)), np.arange(16) < 7
    one = Sample(batch.measured[0], batch.size[0], batch.mean[0], batch.variance[0])
    data = pd.DataFrame({"id": range(16), "arm": 1 * treated, "y": one.mean, "n": one.measured})
    found = analyze(data.assign(sd=one.variance**0.5), units_measured="n", outcome_sd="sd", method="mixed")
    own = fit_mixed(one, treated).effect()
    assert (own.estimate, own.std_error, own.df) == pytest.approx(
        (found.headline.estimate, found.headline.std_error, found.headline.df)
    )


def test_its_mean_and_spread_are_those_worked_out_from_the_population():
    population = described_population(Description(600, 20, 0.7, 0.2), Effects(0.3, by_size=0.4), 0)
    trial = population, Scheme(40, 40)
    row = with_mixed(run_study(*trial, 600, 0), *trial, 0).performance(MIXED)
    assert abs(row.mean_estimate - averages(population).mixed) < 3 * row.bias_error < -row.bias
    assert abs(row.sd_estimate - row.exact_sd) < 3 * row.sd_estimate_error


def test_its_average_weights_each_cluster_by_its_units_over_their_design_effect():
    found, sizes = averages(POPULATION), POPULATION._sizes
    effects = POPULATION._means[1] - POPULATION._means[0]
    weights = sizes / (1 + (sizes - 1) * found.fitted_icc)
    expected = [np.average(effects, weights=each) for each in (sizes, None, weights)]
    assert found[:3] == pytest.approx(expected)


def test_what_the_lesson_says_is_so():
    table = mixed_model_averages(0.8)
    assert (table["cluster"] < table["mixed"]).all() and (table["mixed"] < table["participant"]).all()
    assert table["mixed"].is_monotonic_decreasing and table["fitted_icc"].iloc[0] > 0
    alike = mixed_model_averages(0.0)
    np.testing.assert_allclose(alike[["cluster", "mixed"]], alike[["participant"] * 2])
    recommended, mixed = mixed_model_trials(0.05, 0.8).methods
    assert mixed.coverage < 0.9 < recommended.coverage


def test_an_outcome_that_does_not_vary_within_clusters_gives_no_row():
    values = np.repeat(np.arange(12.0) ** 2, 3)
    population = crct.Population(treated=values + 1, control=values, cluster=np.repeat(np.arange(12), 3))
    trial = population, Scheme(6, 6)
    study = run_study(*trial, 5, 0)
    assert with_mixed(study, *trial, 0) is study
