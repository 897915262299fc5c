"""Where the missing are hard to count or to impute, the result is either right or says why it may not be."""

import numpy as np
import pandas as pd
import pytest

import crct_core as crct
from crct_core.analysis import agreement_sentence, missing_sentences

ROLES = {"outcome": "y", "treatment": "arm", "cluster": "id"}
ROUNDS = {"wave": "round", "before": 0, "after": 1, "unit": "person"}


def simulated():
    """`full` has nobody lost. A third of the treated and a tenth of the controls are lost at random."""
    rng = np.random.default_rng(3)
    ids = np.repeat(np.arange(24), 30)
    arm, x, sex = ids % 2, rng.normal(size=len(ids)), rng.choice(["f", "m"], len(ids))
    full = 0.4 * arm + x + 2 * (sex == "m") + 0.3 * rng.normal(size=24)[ids] + rng.normal(size=len(ids))
    lost = rng.random(len(ids)) < 0.1 + 0.23 * arm
    data = pd.DataFrame({"id": ids, "arm": arm, "x": x, "sex": sex, "full": full, "lost": lost})
    return data.assign(person=data.index, y=data["full"].mask(lost))


def in_rounds(data):
    return pd.concat(
        [data.assign(round=0, y=data["x"]), data[~data["lost"]].assign(round=1)], ignore_index=True
    )


def codes(notices):
    return {each.code for each in notices}


def message(notices, code):
    return next(each.message for each in notices if each.code == code)


@pytest.mark.parametrize("unknown", [None, "unknown"])
@pytest.mark.parametrize("role", ["subgroup", "impute_with"])
def test_the_lost_of_no_known_category_are_not_put_in_one(role, unknown):
    data, found = simulated(), []
    for names in ({"f": "f", "m": "m"}, {"f": "woman", "m": "man"}):
        sex = data["sex"].map(names).where(~data["lost"], unknown)
        family = crct.analyze_many(data.assign(sex=sex), **ROLES, impute=True, **{role: "sex"})
        found.append((*family.overall, *family.members)[0].result.headline)
    plain = crct.analyze(data, **ROLES, impute=True).headline
    for each in found:
        assert each.estimate == pytest.approx(plain.estimate, abs=0.2 * plain.std_error)


def test_a_subgroup_says_that_the_lost_are_in_none():
    data = simulated()
    family = crct.analyze_many(
        data.assign(sex=data["sex"].mask(data["lost"])),
        **ROLES,
        subgroup="sex",
        impute=True,
        sensitivity=True,
    )
    result = family.members[0].result
    assert f"blank for {data['lost'].sum()} of those" in message(result.warnings, "missing_in_no_subgroup")
    assert "Every row has an outcome" not in " ".join(result.summary())
    assert "missing_in_no_subgroup" not in codes(family.overall[0].result.warnings)


def test_a_change_leaves_out_everyone_with_no_baseline():
    data = simulated()
    data["x"] = data["x"].mask(data["person"] % 3 == 0)
    options = ROLES | {"baseline": "x", "change": True, "impute": True, "sensitivity": True}
    given, by_hand = (crct.analyze(each, **options) for each in (data, data.dropna(subset="x")))
    assert given.to_dict()["missing"] == by_hand.to_dict()["missing"]
    assert given.headline == by_hand.headline


def test_impossible_risks_are_refused_and_bands_lead_to_a_possible_answer():
    data = simulated()
    far = data["x"] + np.where(data["lost"] & (data["arm"] == 1), 4, 0)
    data = data.assign(x=far, y=(far > 0).astype(float).mask(data["lost"]))
    with pytest.raises(crct.InputError, match=r"a risk of \d{3}%, which is impossible.*bands"):
        crct.analyze(data, **ROLES, impute=True, impute_with="x")
    checked = crct.analyze(data, **ROLES, sensitivity=True, impute_with="x")
    assert checked.missing.tipping is None and "impossible" in checked.missing.reasons["tipping_point"]
    banded = crct.analyze(data, **ROLES, impute=True, compute="band = bands(x, 0)", impute_with="band")
    truth = crct.analyze(data.assign(y=(far > 0) * 1), **ROLES)
    assert banded.headline.estimate == pytest.approx(truth.headline.estimate, abs=1e-4)


def test_risks_that_are_impossible_for_some_draw_a_warning():
    data = simulated()
    far = data["x"] + np.where(data["lost"] & (data["arm"] == 1) & (data["x"] > 1), 5, 0)
    data = data.assign(x=far, y=(far > 0).astype(float).mask(data["lost"]))
    result = crct.analyze(data, **ROLES, sensitivity=True, impute_with="x")
    assert "the treated arm's imputed risks" in message(result.missing.warnings, "imputed_risks_impossible")
    assert "Warning: Some of the treated" in missing_sentences(result)[-1]


def test_a_line_that_overshoots_for_everyone_alike_draws_none():
    rng, ids = np.random.default_rng(0), np.repeat(np.arange(100), 1000)
    x = rng.normal(size=len(ids))
    y = np.where(rng.random(len(ids)) < 0.3, np.nan, x > 1)
    result = crct.analyze(
        pd.DataFrame({"id": ids, "arm": ids % 2, "x": x, "y": y}), **ROLES, impute=True, impute_with="x"
    )
    assert "imputed_risks_impossible" not in codes(result.warnings)


def test_a_tipping_point_beyond_every_outcome_says_so():
    data = simulated()
    for effect, beyond in ((0.4, False), (6, True)):
        result = crct.analyze(data.assign(y=data["y"] + effect * data["arm"]), **ROLES, sensitivity=True)
        assert ("beyond any outcome observed" in " ".join(missing_sentences(result))) == beyond


def test_a_follow_up_row_with_no_id_may_be_counted_twice():
    long = in_rounds(simulated())
    assert "missing_may_lack_ids" not in codes(crct.analyze(long, **ROLES, **ROUNDS, impute=True).warnings)
    long.loc[long.index[-40::8], "person"] = np.nan
    result = crct.analyze(long, **ROLES, **ROUNDS, impute=True)
    assert "blank in 5 rows" in message(result.warnings, "missing_may_lack_ids")


@pytest.mark.parametrize("long", [False, True])
def test_a_condition_that_the_lost_cannot_meet_is_named(long):
    data = simulated().assign(asked=lambda rows: rows["x"].mask(rows["lost"]))
    rows = (
        in_rounds(data).assign(asked=lambda rows: rows["asked"].where(rows["round"] == 1)) if long else data
    )
    result = crct.analyze(rows, **ROLES, **(ROUNDS if long else {}), where="asked > -1", sensitivity=True)
    said = message(result.missing.warnings, "missing_fail_condition")
    assert f"{data['lost'].sum()} participants with no outcome for whom 'asked' is blank" in said
    assert "Every row has an outcome" not in " ".join(result.summary())


def test_the_advice_on_a_condition_on_the_outcome_brings_the_lost_back():
    data = simulated()
    said = crct.analyze(data, **ROLES, where="y < 50", impute=True).warnings
    assert "write 'y < 50 or blank'" in message(said, "missing_fail_condition")
    mended = crct.analyze(data, **ROLES, where="y < 50 or blank", impute=True)
    assert mended.headline == crct.analyze(data, **ROLES, impute=True).headline


def test_a_condition_on_what_changes_between_rounds_is_warned_of():
    long = in_rounds(simulated()).assign(age=lambda rows: rows["person"] % 9 + 2 * rows["round"])
    for where, warned in (("age > 3", True), ("x > 0", False), ("round < 5", False)):
        result = crct.analyze(long, **ROLES, **ROUNDS, where=where, impute=True)
        assert ("missing_judged_at_baseline" in codes(result.warnings)) == warned


def test_no_warning_of_the_complete_cases_is_passed_off_as_the_imputed_results():
    data = simulated().query("id < 12").assign(pair=lambda rows: rows["id"] // 2)
    long = in_rounds(data.assign(lost=data["lost"] | (data["id"] == 3)))
    result = crct.analyze(long, **ROLES, **ROUNDS, block="pair", impute=True)
    assert not {"clusters_left_out", "block_left_out"} & codes(result.warnings)
    assert "1 block with outcomes in only one arm ('1')" in message(result.warnings, "block_imputed")
    assert message(result.warnings, "few_clusters").startswith("Among the complete cases: an arm is small: 5")


def test_a_column_that_cannot_predict_is_not_listed_as_a_predictor():
    data = simulated()
    result = crct.analyze(data, **ROLES, impute=True, impute_with="lost")
    assert result.imputation.predictors == ()
    assert "has the same value" in message(result.warnings, "predictor_left_out")


def test_clusters_of_one_size_are_not_blamed_for_their_sizes():
    """The covariate's slope is 1 within clusters and -1 between them, and the treated have more of it."""
    rng, ids = np.random.default_rng(0), np.repeat(np.arange(30), 20)
    level, own = rng.normal(size=30) + 0.9 * (np.arange(30) % 2), 3 * rng.normal(size=600)
    own -= own.reshape(30, 20).mean(axis=1)[ids]
    y = own - level[ids] + 0.3 * rng.normal(size=600)
    data = pd.DataFrame({"id": ids, "arm": ids % 2, "x": own + level[ids], "y": y})
    said = agreement_sentence(crct.analyze(data, **ROLES, covariates="x", sensitivity=True))
    assert "the mixed model" in said and "different slopes" in said and "large and small" not in said
