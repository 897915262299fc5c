"""What is read from which round, and what the result says of it."""

import numpy as np
import pandas as pd
import pytest

import crct_core as crct
from crct_core.analysis import AnalysisSpec, Attachments, prepare
from crct_core.options import specify
from tests.core.test_layouts import ROUNDS, cohort, long, with_gaps
from tests.helpers import ROLES, analyze, assert_same, codes, message

WIDE = cohort(0).assign(arm=lambda rows: (rows["arm"] == "a") * 1)
LONG = long(WIDE)
PANEL = ROUNDS | {"unit": "person"}


def said(result):
    return " ".join([*(step.message for step in result.preparation), *result.assumptions])


def test_a_covariate_that_changes_is_read_at_baseline_and_named_so():
    result = analyze(LONG, covariates=["weight", "sex"], **PANEL)
    assert_same(result, analyze(WIDE, covariates=["y0", "weight0", "sex"]))
    assert "Read 'weight' from each participant's baseline row" in said(result)
    assert "'weight at baseline' and 'sex = m', taken to be measured before assignment" in said(result)
    family = crct.analyze_many(LONG, **ROLES, **PANEL, subgroup="band")
    assert "where band at baseline is low" in family.summary()[1]


def test_without_a_baseline_round_a_covariate_that_changes_draws_a_warning():
    options = PANEL | {"before": None}
    result = analyze(LONG, covariates=["weight", "sex"], **options)
    (warning,) = [each for each in result.warnings if each.code == "changes_between_rounds"]
    assert (warning.severity, warning.fields) == ("threat", {"column": "weight", "rows": len(WIDE)})
    assert "measured before assignment" not in said(result)
    assert_same(result, analyze(WIDE, covariates=["weight", "sex"]))


def test_without_ids_a_covariate_describes_those_in_the_round():
    result = analyze(LONG, covariates="weight", **ROUNDS)
    assert "'weight' describes the people measured in the round analysed" in said(result)
    assert "measured before assignment" not in said(result)


def test_the_formula_advised_for_a_clusters_changing_column_gives_its_baseline():
    rows = LONG.assign(staff=LONG["km"] + (LONG["wave"] == "endline") * LONG["id"] % 5)
    advice = message(analyze(rows, covariates="staff", **ROUNDS), "changes_between_rounds")
    formula = advice.split("such as ")[1].split(", and use")[0]
    result = analyze(rows, compute=f"first = {formula}", covariates="first", **ROUNDS)
    assert_same(result, analyze(LONG, covariates="km", **ROUNDS))
    assert "changes_between_rounds" not in codes(result.warnings)


def test_a_column_recorded_only_later_is_pointed_out_or_refused():
    rows = pd.concat([LONG, LONG[LONG["wave"] == "endline"].assign(wave="final", weight=1.0)])
    rows.loc[rows["wave"] == "baseline", ["sex", "weight"]] = np.nan
    assert "'sex'" in message(analyze(rows, covariates="sex", **PANEL), "recorded_after_baseline")
    with pytest.raises(crct.InputError, match=r"'weight' changes .* blank in the baseline round"):
        analyze(rows, covariates="weight", **PANEL)


def test_a_condition_never_removes_a_baseline():
    result = analyze(LONG, where="age >= 16", change=True, **PANEL)
    older = WIDE[WIDE["age"] >= 16]
    assert result.sample["rows_used"] == len(older) > (WIDE["age0"] >= 16).sum()
    assert_same(result, analyze(older.assign(y=older["y"] - older["y0"])))


def test_a_covariate_does_not_change_who_meets_a_condition():
    rows = LONG.assign(sex=LONG["sex"].mask((LONG["wave"] == "endline") & (LONG["person"] % 5 == 0)))
    plain, adjusted = (analyze(rows, where="sex in f, m", covariates=each, **PANEL) for each in ((), "sex"))
    assert plain.sample["rows_used"] == adjusted.sample["rows_used"] == (WIDE["person"] % 5 > 0).sum()


def test_the_baseline_round_and_the_rows_without_an_outcome_stay_at_hand():
    wide = with_gaps(WIDE, 0)
    spec = specify(AnalysisSpec, ROLES | PANEL | {"where": "age >= 16"})
    prepared = prepare(long(wide), spec, Attachments())
    assert prepared.rows.data["y"].isna().sum() == (wide["y"].isna() & (wide["age"] >= 16)).sum() > 0
    eligible = wide["age0"].notna() & (wide["age"].fillna(wide["age0"]) >= 16)
    assert sorted(prepared.earlier.data["person"]) == list(wide["person"][eligible])


def test_without_ids_a_subgroup_is_adjusted_for_its_own_baseline():
    means = WIDE.groupby(["id", "sex"])["y0"].transform("mean")
    family = crct.analyze_many(LONG, **ROLES, **ROUNDS, subgroup="sex")
    by_hand = crct.analyze_many(WIDE.assign(means=means), **ROLES, covariates="means", subgroup="sex")
    for one, other in zip(family.members, by_hand.members, strict=True):
        assert_same(one.result, other.result)
    unasked = LONG.assign(sex=LONG["sex"].where(LONG["wave"] == "endline"))
    result = crct.analyze_many(unasked, **ROLES, **ROUNDS, subgroup="sex").members[0].result
    assert "subgroup_lacks_baseline" in codes(result.warnings)
    with pytest.raises(crct.InputError, match="--unit"):
        crct.analyze_many(unasked, **ROLES, **ROUNDS, subgroup="sex", change=True)


@pytest.mark.parametrize("unit", ["person", None])
def test_pooled_rounds_count_people_and_records_apart(unit):
    options = {"wave": "wave", "after": ["baseline", "endline"], "unit": unit}
    result, people = analyze(LONG, **options), int(WIDE["arm"].sum())
    side = result.sample["treated"]
    assert (side["units_measured"], side["participants"]) == (2 * people, people if unit else None)
    whose = f" of {people} participants" if unit else ""
    assert f"among {2 * people} records{whose} in" in result.summary()[0]
    girls = crct.analyze_many(LONG, **ROLES, **options, subgroup="sex").members[0].result.sample["treated"]
    assert girls["participants"] == (WIDE["arm"][WIDE["sex"] == "f"].sum() if unit else None)
    assert analyze(WIDE).sample["treated"]["participants"] == people


def with_code(rows, name, code, among=True):
    return rows.assign(**{name: rows[name].mask((rows["person"] % 40 == 0) & among, code)})


AT_BASELINE = LONG["wave"] == "baseline"


@pytest.mark.parametrize(
    ("rows", "options", "name"),
    [
        (with_code(LONG, "y", -99, AT_BASELINE), ROUNDS | {"change": True}, "y"),
        (with_code(LONG, "y", -99, AT_BASELINE), PANEL, "y"),
        (with_code(LONG, "weight", 999, AT_BASELINE), PANEL | {"covariates": "weight"}, "weight"),
        (with_code(WIDE, "age", 999), {"where": "age >= 15"}, "age"),
        (with_code(WIDE, "age", 999), {"where": "age < 15"}, "age"),
        (with_code(WIDE, "age", 999), {"subgroup": "age", "median_split": True}, "age"),
        (with_code(WIDE, "age", 999), {"compute": "old = age > 15", "covariates": "old"}, "age"),
        (with_code(WIDE, "z", -99), {"compute": "m = mean(z, by=id)", "where": "sex == f"}, "z"),
        (with_code(WIDE, "w", 999), {"weights": "w"}, "w"),
        (with_code(WIDE, "y", 9999), {"winsorize": 0.05}, "y"),
        (with_code(WIDE, "z", -99), {"outcome": ["y", "z"], "index": "average"}, "z"),
        (with_code(WIDE, "smokes", -99), {"covariates": "smokes", "categorical": "smokes"}, "smokes"),
        (with_code(WIDE, "id", 999, WIDE["arm"] == 1), {}, "id"),
    ],
)
def test_a_missing_code_is_pointed_out_once_in_any_column_in_use(rows, options, name):
    family = crct.analyze_many(rows, **ROLES | options)
    result = (family.overall or family.members)[0].result
    assert [each.fields["column"] for each in result.warnings if each.code == "missing_code"] == [name]


@pytest.mark.parametrize(
    "options",
    [
        {"where": "age != 999"},
        {"where": "age < 100", "covariates": "age"},
        {"compute": "known = if_else(age == 999, blank, age)", "covariates": "known"},
    ],
)
def test_a_code_that_the_options_deal_with_is_no_news(options):
    assert "missing_code" not in codes(analyze(with_code(WIDE, "age", 999), **options).warnings)


def test_one_outcomes_code_is_not_laid_at_anothers_door():
    family = crct.analyze_many(with_code(WIDE, "z", -99), **ROLES | {"outcome": ["y", "z"]})
    assert ["missing_code" in codes(each.result.warnings) for each in family.members] == [False, True]


def test_a_formula_on_what_only_the_baseline_has_is_shown_how_to_reach_it():
    rows = LONG.assign(age=LONG["age"].where(AT_BASELINE))
    options = PANEL | {"outcome": "s", "before": None}
    warned = analyze(rows, compute="s = row_sum(y, age)", **options)
    assert "max(age, by=[person])" in message(warned, "formula_reads_blank_round")
    with pytest.raises(crct.InputError, match=r"max\(age, by=\[person\]\)"):
        analyze(rows, compute="s = y / age", **options)
    followed = analyze(rows, compute="s = y / max(age, by=[person])", **options)
    assert_same(followed, analyze(WIDE.assign(y=WIDE["y"] / WIDE["age0"])))
    adjusted = analyze(rows, compute="old = age > 15", covariates="old", **PANEL)
    assert_same(adjusted, analyze(WIDE.assign(old=WIDE["age0"] > 15), covariates=["y0", "old"]))
    assert "formula_reads_blank_round" not in codes(adjusted.warnings)


def test_a_condition_chooses_among_a_participants_several_baseline_rows():
    stacked = pd.concat([LONG.assign(test="maths"), LONG.assign(test="reading", y=LONG["z"])])
    assert_same(analyze(stacked, where="test == maths", **PANEL), analyze(LONG, **PANEL))
    spared = (WIDE["age0"] == 15).sum()
    assert f"{spared} baseline rows that did not meet it" in said(analyze(LONG, where="age >= 16", **PANEL))


def test_rows_lost_to_a_blank_that_another_round_has_are_counted():
    rows = LONG.assign(sex=LONG["sex"].mask(~AT_BASELINE & (LONG["person"] % 3 == 0)))
    lost = ((WIDE["sex"] == "f") & (WIDE["person"] % 3 == 0)).sum()
    assert f"Left out {lost} rows" in message(
        analyze(rows, where="sex == f", **PANEL), "condition_blank_in_round"
    )
    followed = analyze(rows, compute="girl = max(sex == 'f', by=person)", where="girl == 1", **PANEL)
    assert_same(followed, analyze(LONG, where="sex == f", **PANEL))


def test_only_the_formula_itself_can_deal_with_a_code_or_a_word():
    rows = with_code(WIDE, "age", -99).assign(answer=np.array(["Yes", "No", "Don't know"])[WIDE.index % 3])
    for options, expected in (
        ({"compute": "v = mean(age, by=id)", "where": "age != -99"}, ["missing_code"]),
        ({"compute": "v = if_else(age < 0, blank, age)"}, []),
        ({"compute": "v = answer == 'Yes'"}, ["labelled_missing"]),
        ({"compute": "v = if_else(answer in ['Yes', 'No'], answer == 'Yes', blank)"}, []),
        ({"compute": 'v = answer == "Don\'t know"'}, []),
    ):
        found = codes(analyze(rows, covariates="v", **options).warnings)
        assert [each for each in found if "missing" in each] == expected, options


def test_a_clusters_baseline_takes_the_weights():
    totals = WIDE.assign(weighted=WIDE["w"] * WIDE["y0"]).groupby("id")[["weighted", "w"]].transform("sum")
    by_hand = WIDE.assign(y=WIDE["y"] - totals["weighted"] / totals["w"])
    assert_same(analyze(LONG, weights="w", change=True, **ROUNDS), analyze(by_hand, weights="w"))
