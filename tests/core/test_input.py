"""What `analyze` accepts, refuses and reports."""

import json

import numpy as np
import pandas as pd
import pytest

from crct_core import InputError
from tests.helpers import analyze, assert_same, codes, trial


def changed(column, rows, value):
    data = trial()
    data[column] = data[column].astype(object if isinstance(value, str) else float)
    data.loc[data.eval(rows), column] = value
    return data


@pytest.mark.parametrize(
    ("control", "treated"),
    [
        (False, True),
        ("No", "YES"),
        ("false", "True"),
        ("control", "Treated"),
        ("Placebo", "active"),
        ("Control group", "intervention"),
        (0.0, 1.0),
        ("1. Control", "2. Intervention"),
        ("0", "1.0"),
    ],
)
def test_usual_arm_labels_need_no_help(control, treated):
    data = trial()
    assert_same(analyze(data.assign(arm=data["arm"].map({0: control, 1: treated}))), analyze(data))


@pytest.mark.parametrize(
    ("control", "treated"), [(1, 2), (2, 1), ("B", "A"), ("control", "cash"), ("control", "placebo"), (-1, 1)]
)
def test_other_arm_labels_are_asked_about(control, treated):
    data = trial()
    relabelled = data.assign(arm=data["arm"].map({0: control, 1: treated}))
    with pytest.raises(InputError, match="which of them is the treated arm"):
        analyze(relabelled)
    assert_same(analyze(relabelled, treated=treated), analyze(data))
    assert_same(analyze(relabelled, control=str(control)), analyze(data))


@pytest.mark.parametrize(
    "dtype", ["Int64", "category", "str", "object", "float32", "uint8", "int64[pyarrow]"]
)
def test_any_column_type_gives_one_answer(dtype):
    data = trial(clusters=40).assign(y=lambda d: d["y"].abs().round().astype(int))
    options = {"cluster_size": "size", "block": "block"}
    assert_same(analyze(data.drop(columns="x").astype(dtype), **options), analyze(data, **options))


@pytest.mark.parametrize(("yes", "no"), [("Yes", "no"), ("1. Yes", "2. No"), ("si", "no"), ("Oui", "Non")])
def test_a_yes_no_outcome_is_binary(yes, no):
    data = trial().assign(y=lambda d: d["y"] > 3)
    assert_same(analyze(data.assign(y=data["y"].map({True: yes, False: no}))), analyze(data))


@pytest.mark.parametrize(
    ("data", "options", "words"),
    [
        (changed("arm", "index == 1", 1), {}, "Cluster '0' is in more than one arm.*row 1"),
        (changed("size", "index == 1", 99), {"cluster_size": "size"}, "'size' varies within cluster '0'"),
        (changed("size", "id == 3", 1), {"cluster_size": "size"}, "Cluster '3' has size 1 in 'size', below"),
        (changed("size", "id == 3", np.nan), {"cluster_size": "size"}, "blank for cluster '3'"),
        (trial(), {"population_clusters": 11}, "11 clusters, fewer than the 12"),
        (trial(), {"population_clusters": 20, "population_units": 30}, "30 units"),
        (trial(), {"population_units": 9000}, "Give the number of clusters in the population"),
        (trial(), {"population_clusters": 20.5}, "whole number"),
        (changed("arm", "id > 1", 0), {}, "treated arm.*only one cluster, '1'"),
        (changed("arm", "id >= 0", 0), {}, "holds only '0'"),
        (changed("y", "index == 4", "51 approx"), {}, "row 4 has '51 approx'"),
        (changed("y", "index == 4", -np.inf), {}, "infinite.*row 4"),
        (changed("y", "id >= 0", 2.5), {}, "never varies: it is 2.5"),
        (changed("y", "id >= 0", np.nan), {}, "No row has a value in 'y'"),
        (trial().groupby("id").head(2).assign(y=[0, 1] * 12), {}, "never varies from cluster to cluster"),
        (trial().assign(x=lambda d: 3 * d["y"]), {"covariates": ["x"]}, "copy of it"),
        (trial(), {"outcome": "yy"}, "no column 'yy'.*'y'"),
        (trial(), {"outcome": "arm"}, "both outcome and treatment"),
        (trial().rename(columns={"x": "y"}), {}, "Two columns"),
        (trial().iloc[:0], {}, "no rows"),
        (trial(), {"level": 95}, "0.95 for 95%"),
        (trial(), {"estimand": "school"}, "'participant' or 'cluster'"),
        (trial(), {"treated": "drug"}, "no arm 'drug'"),
        (trial(), {"treated": 1, "control": "1"}, "both the treated and the control"),
        (changed("arm", "id > 8", 2), {"treated": 1}, "3 arms"),
        (trial(), {"block": "block", "population_clusters": 40}, "Add a frame"),
        (trial(), {"block": "id"}, "No block has both"),
        (changed("block", "id == 2", np.nan), {"block": "block"}, "Cluster '2' has no block"),
        (trial().assign(p=2), {"sampling_probability": "p"}, "1/weight"),
    ],
)
def test_bad_input_is_refused_by_name(data, options, words):
    with pytest.raises(InputError, match=words):
        analyze(data, **options)


@pytest.mark.parametrize("name", ["placebo", "is_control", "ControlGroup", "untreated"])
@pytest.mark.parametrize("values", [(1, 0), ("yes", "no"), (True, False)])
def test_a_column_that_marks_the_controls_is_asked_about(name, values):
    data = trial()
    marked = data.assign(**{name: data["arm"].map(dict(enumerate(values)))})
    with pytest.raises(InputError, match="may mark the controls"):
        analyze(marked, treatment=name)
    assert_same(analyze(marked, treatment=name, treated=values[1]), analyze(data))


@pytest.mark.parametrize("name", ["treat_vs_control", "treatment_control", "controlled_release"])
def test_a_name_that_only_mentions_the_controls_is_not(name):
    assert_same(analyze(trial().rename(columns={"arm": name}), treatment=name), analyze(trial()))


def test_incomplete_rows_are_dropped_counted_and_reported():
    data = trial()
    extra = pd.DataFrame(
        {"id": [0, 1, 1, np.nan, 77, 2], "arm": [0, 1, 1, 0, 1, np.nan], "y": [np.nan] * 3 + [1, np.nan, 1]}
    )
    result = analyze(pd.concat([data, extra]))
    assert_same(result, analyze(data))
    sample = result.sample
    assert (sample["rows_used"], sample["rows_dropped"]) == (len(data), 6)
    assert [sample[arm]["missing_outcome"] for arm in ("treated", "control")] == [3, 1]
    assert (sample["control"]["missing_cluster"], sample["treated"]["clusters_lost"]) == (1, 1)
    assert codes(result.warnings)[:4] == [
        "missing_outcome",
        "missing_cluster",
        "missing_arm",
        "clusters_lost",
    ]


@pytest.mark.parametrize("code", [-99, 999, -9999, 99, -98, 888])
def test_a_missing_code_draws_a_warning(code):
    (message,) = [
        w.message for w in analyze(changed("y", "index == 2", code)).warnings if w.code == "missing_code"
    ]
    assert f"value {code} in 1 row" in message


@pytest.mark.parametrize(
    "values",
    [
        np.arange(100),
        np.arange(-99, 100),
        np.arange(10),
        np.array([-1, 0, 1]),
        np.r_[np.arange(99), [99] * 6],
    ],
)
def test_an_ordinary_end_of_a_scale_does_not(values):
    data = trial(clusters=120)
    data["y"] = np.random.default_rng(0).permutation(np.resize(values, len(data)))
    assert "missing_code" not in codes(analyze(data).warnings)


def test_sampled_clusters_without_the_populations_units_lose_only_horvitz_thompson():
    result = analyze(trial(), population_clusters=50)
    assert {row.estimator for row in result.unavailable} == {"horvitz_thompson", "size_adjusted", "blockwise"}
    assert (len(result.unavailable), len(result.intervals)) == (7, 5)
    assert_same(result, analyze(trial(), population_clusters=50, population_units=999), "hajek")
    json.dumps(result.to_dict(), allow_nan=False)


def test_a_lone_unit_borrows_its_arms_pooled_variance():
    data = trial()
    data = data[(data["id"] != 1) | ~data["id"].duplicated()]
    result = analyze(data, cluster_size="size")
    arm = data[data["arm"] == 1].groupby("id").agg(n=("y", "size"), v=("y", "var"), size=("size", "first"))
    arm["v"] = arm["v"].fillna(np.average(arm["v"].dropna(), weights=arm["n"][arm["n"] > 1] - 1))
    noise = (
        (arm["size"] / arm["size"].sum()) ** 2 * (1 - arm["n"] / arm["size"]) * arm["v"] / arm["n"]
    ).sum()
    assert result.decomposition["hajek"].within_treated == pytest.approx(noise)
    assert "pooled_variance" in codes(result.warnings)


def test_with_one_unit_everywhere_there_is_no_bound():
    result = analyze(trial().drop_duplicates("id"), cluster_size="size")
    assert {row.variance for row in result.unavailable if row.estimator != "blockwise"} == {
        "sharp_upper",
        "sharp_lower",
    }
    assert result.recommended.std_error == result.interval("hajek", "conservative").std_error
    assert result.diagnostics.icc is None
    json.dumps(result.to_dict(), allow_nan=False)


def test_a_mistyped_id_is_pointed_out():
    warnings = analyze(changed("id", "index == 1", "O")).warnings
    assert "('O')" in next(w.message for w in warnings if w.code == "single_row_cluster")


def test_weak_designs_are_warned_of():
    assert {"few_clusters", "dominant_cluster", "unequal_sizes"} <= set(
        codes(analyze(changed("size", "id == 3", 900).query("id < 7"), cluster_size="size").warnings)
    )
    assert analyze(trial(clusters=40)).warnings == ()


def test_the_two_estimates_are_explained_when_they_differ():
    data = trial()
    assert "estimators_differ" in codes(analyze(data.assign(y=data["y"] + 500), cluster_size="size").notes)
    assert "estimators_differ" not in codes(analyze(data.assign(size=40), cluster_size="size").notes)


def test_the_papers_size_diagnostics():
    data = trial()
    found = analyze(data, cluster_size="size", population_clusters=48, population_units=960).diagnostics
    beta = np.log(4) / np.log(48)
    assert (found.omega, found.beta) == pytest.approx((data["size"].max() / 20, beta))
    assert found.omega_ratio == pytest.approx(found.omega / 48 ** ((1 - 2 * beta) / 3))
