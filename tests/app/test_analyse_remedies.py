"""A threat's buttons lead to a right answer, and the first screen says what moved an estimate."""

import numpy as np
import pandas as pd
import pytest

import crct_core as crct
from crct_app.output.overview_tables import arms_at_a_glance, effects_at_a_glance
from crct_app.text.labels import Labels
from crct_core.analysis import headline, losses_in_brief
from tests.app.reports import analysed
from tests.app.test_analyse_methods import loaded
from tests.helpers import analyze


def unevenly_treated():
    """Simulated, with no effect. Urban clusters score higher, and 80% of them are treated, against 20%."""
    rng, ids = np.random.default_rng(1), np.repeat(np.arange(80), 10)
    urban = (ids < 40) * 1
    arm = np.where(urban, ids % 5 > 0, ids % 5 == 0) * 1
    y = 2 * urban + rng.normal(0, 0.3, 80)[ids] + rng.normal(size=len(ids))
    inverse_chance = np.where(arm == urban, 1.25, 5)
    sampling = np.where(np.arange(len(ids)) % 2, 1, 9)
    return pd.DataFrame({"id": ids, "arm": arm, "urban": urban, "y": y, "ipw": inverse_chance, "s": sampling})


def test_a_covariate_that_tracks_the_arm_can_become_the_strata():
    data = unevenly_treated()
    page = loaded(data, covariates=("urban",))
    assert "'urban' was measured after assignment: leave it out" in page.buttons
    assert headline(analyze(data, block="urban")) in page.press("'urban' marks the strata").answer


def test_weights_that_include_the_chances_lose_only_those():
    data = unevenly_treated().assign(w=lambda rows: rows["ipw"] * rows["s"])
    assert not [each for each in loaded(data, weights="w").buttons if "chances" in each or "Leave" in each]
    page = loaded(data, weights="w", block=("urban",)).press("They include the chances")
    assert headline(analyze(data, weights="s", block="urban")) in page.answer and not page.threats


def test_inverse_chances_weight_the_regression_and_rule_out_the_models_that_take_none():
    data = unevenly_treated()
    page = loaded(data, weights="ipw", block=("urban",), method="regression")
    assert "weighted by ipw." in page.answer and "count by their weights" in page.words
    rows = {
        each.name: each for each in analyze(data, weights="ipw", block="urban", sensitivity=True).sensitivity
    }
    assert "Weights" in rows["gee"].reason and "Weights" in rows["mixed"].reason
    assert (
        rows["regression"].effect == analyze(data, weights="ipw", block="urban", method="regression").headline
    )


@pytest.mark.parametrize(
    ("options", "name"),
    [
        ({"weights": "s", "impute": True}, "Weighted {} after imputation"),
        ({"estimand": "cluster", "covariates": "urban"}, "Cluster-average, adjusted {}"),
        ({"weights": "s", "covariates": "urban"}, "Weighted, adjusted {}"),
    ],
)
def test_the_figures_name_all_that_makes_them_differ_from_the_crude_ones(tmp_path, options, name):
    run = analysed(
        tmp_path, unevenly_treated().assign(y=lambda rows: rows["y"].mask(rows.index % 7 == 0)), **options
    )
    result = run.analysed[0][1]
    assert arms_at_a_glance(result, Labels(run)).shown()[-1][0] == name.format("mean")
    assert effects_at_a_glance(result).shown()[2][0] == name.format("difference in means")


def test_a_threat_to_the_count_of_the_missing_is_on_the_first_screen():
    data = unevenly_treated()
    lost = data.index % 6 == 0
    page = loaded(data.assign(y=data["y"].mask(lost), age=np.where(lost, np.nan, 20)), where=("age > 12",))
    assert any(f"Not counted as missing: {lost.sum()}" in each for each in page.threats)


def test_a_randomized_cluster_with_no_rows_is_not_taken_for_no_loss():
    data = unevenly_treated().drop(columns="arm")
    record = crct.assign(data.drop_duplicates("id"), cluster="id", seed=1)
    result = crct.analyze(data[data["id"] != 3], outcome="y", allocation=record, sensitivity=True)
    assert losses_in_brief(result) == "Nobody is counted as missing, but some may be."
    assert not [each for each in result.assumptions if "agrees with" in each]


def test_the_note_on_the_other_average_names_its_scale():
    data = unevenly_treated()
    data = data[(data["id"] % 2 == 0) | (data.index % 10 == 0)]
    data = data.assign(y=data["y"] + 5 * data["arm"] * (data["id"] % 2))
    assert "cluster-average difference in means is" in loaded(data).words
    assert "cluster-average difference" not in loaded(data, measure=("standardized",)).words
