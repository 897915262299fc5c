"""Winsorizing, indices and baseline rates equal the same done in pandas."""

import numpy as np
import pytest

import crct_core as crct
from tests.core.test_layouts import ROUNDS, cohort, long, with_gaps
from tests.helpers import ROLES, analyze, assert_same, codes, message

THREE = with_gaps(cohort(1, arms=3), 1)
DATA = THREE[THREE["arm"] != "b"].assign(arm=lambda rows: (rows["arm"] == "a") * 1)
NAMES = ["y", "z", "sick"]


def clipped(values, used, share):
    return values.clip(*values[used].quantile([share, 1 - share]))


def test_winsorizing_takes_its_quantiles_from_the_rows_analysed_in_all_arms():
    data = THREE.assign(w=THREE["w"].mask(THREE["y"] > 3, 0), id=THREE["id"].mask(THREE["y"] < -3))
    used = (data["w"] > 0) & data["id"].notna() & (data["age"] > 14)
    options = ROLES | {"control": "control", "weights": "w", "where": "age > 14"}
    family = crct.analyze_many(data, **options, all_arms=True, winsorize=0.05)
    by_hand = crct.analyze_many(data.assign(y=clipped(data["y"], used, 0.05)), **options, all_arms=True)
    for one, other in zip(family.members, by_hand.members, strict=True):
        assert_same(one.result, other.result)
    two = data.assign(y=clipped(data["y"], used & (data["arm"] != "b"), 0.05))
    assert_same(analyze(data, **options, treated="a", winsorize=0.05), analyze(two, **options, treated="a"))


def test_winsorizing_leaves_out_what_a_change_or_a_broken_block_leaves_out():
    data = DATA.assign(block=DATA["block"].mask(DATA["id"] == 1, 7))
    used = data["y0"].notna() & (data["id"] != 1)
    result = analyze(data, winsorize=0.1, baseline="y0", change=True, block="block")
    low, high = data["y"][used].quantile([0.1, 0.9])
    assert_same(result, analyze(data.assign(y=data["y"].clip(low, high) - data["y0"]), block="block"))
    raised, lowered = (data["y"][used] < low).sum(), (data["y"][used] > high).sum()
    assert (
        f"raised {raised} values to {low:.6g}, and lowered {lowered} to {high:.6g}"
        in result.preparation[1].message
    )
    assert result.outcome == "y" and "winsorized at 10%" in result.summary()[0]


def test_a_yes_or_no_is_not_winsorized():
    rare = DATA.assign(y=(DATA["person"] % 60 == 0) * 1)
    result = analyze(rare, winsorize=0.05)
    assert_same(result, analyze(rare))
    assert "not_winsorized" in codes(result.warnings)


def index_by_hand(columns, control, anderson):
    """Row by row. `sick` is reversed."""
    scores = (columns - columns[control].mean()) / columns[control].std() * [1, 1, -1]
    weights = np.linalg.inv(scores[control].dropna().cov()).sum(axis=1) if anderson else np.ones(3)
    means = scores.apply(
        lambda row: np.average(row.dropna(), weights=weights[row.notna()]) if row.count() else np.nan, axis=1
    )
    return (means - means[control].mean()) / means[control].std(), weights / weights.sum()


@pytest.mark.parametrize("method", ["average", "anderson"])
def test_an_index(method):
    control = (DATA["arm"] == 0) & DATA[NAMES].notna().any(axis=1)
    index, weights = index_by_hand(DATA[NAMES], control, method == "anderson")
    baselines = [f"{name}0" for name in NAMES]
    earlier, _ = index_by_hand(DATA[baselines], control, method == "anderson")
    options = {"outcome": NAMES, "index": method, "reverse": "sick"}
    result = analyze(DATA, **options, weights="w")
    assert_same(result, analyze(DATA.assign(y=index), weights="w"))
    assert_same(
        analyze(DATA, **options, baseline=baselines), analyze(DATA.assign(y=index, x=earlier), covariates="x")
    )
    assert result.to_dict()["index"] == [
        {"outcome": name, "weight": pytest.approx(weight), "reversed": name == "sick"}
        for name, weight in zip(NAMES, weights, strict=True)
    ]
    assert (f"{weights[0]:.3f}, {weights[1]:.3f} and" in result.preparation[1].message) == (
        method == "anderson"
    )
    partial = DATA[NAMES].count(axis=1).isin([1, 2]).sum()
    assert f"For {partial} rows" in message(result, "index_incomplete")


def test_without_ids_the_baseline_rounds_people_get_their_index_first():
    rows = long(DATA)
    then, now = (
        rows[rows["wave"] == name].dropna(subset=NAMES, how="all") for name in ("baseline", "endline")
    )
    earlier, index = (index_by_hand(each[NAMES], each["arm"] == 0, False)[0] for each in (then, now))
    change = index - now["id"].map(earlier.groupby(then["id"]).mean())
    result = analyze(rows, outcome=NAMES, index="average", reverse="sick", change=True, **ROUNDS)
    assert_same(result, analyze(now.assign(y=change)))


def test_a_negative_weight_is_pointed_out():
    noise = np.random.default_rng(0).normal(size=len(DATA))
    data = DATA.assign(both=DATA["y"] + DATA["z"] + noise / 3)
    result = analyze(data, outcome=["y", "z", "both"], index="anderson")
    assert result.index[2].weight < 0 and "'both'" in message(result, "negative_index_weight")


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"winsorize": 1}, "0.01 for 1%"),
        ({"outcome": "rare", "winsorize": 0.2}, "only the value 0"),
        ({"outcome": "smokes", "event": 1, "winsorize": 0.1}, "no extreme values"),
        ({"outcome": "visits", "person_time": "years", "winsorize": 0.1}, "person-time"),
        ({"reverse": "y"}, "only within an index"),
        ({"outcome": NAMES, "index": "average", "reverse": "age"}, "'age' is to be reversed"),
        ({"outcome": NAMES, "index": "average", "measure": "ratio"}, "no ratio"),
        ({"outcome": NAMES, "index": "average", "covariates": "z"}, "both outcome and a covariate"),
        ({"outcome": ["y", "took"], "index": "average"}, "'took' does not vary in the control arm"),
        ({"outcome": ["y", "twice"], "index": "anderson"}, "a sum or a copy"),
        ({"outcome": ["y", "twice"], "index": "average", "reverse": "y"}, "cancel out"),
    ],
)
def test_what_cannot_be_built_is_refused(options, words):
    data = DATA.assign(
        rare=(DATA["person"] % 20 == 0) * DATA["w"], took=DATA["arm"] * DATA["w"], twice=2 * DATA["y"]
    )
    with pytest.raises(crct.InputError, match=words):
        analyze(data, **options)


CLUSTERS = (
    cohort(2)
    .assign(arm=lambda rows: (rows["arm"] == "a") * 1, n=1)
    .groupby(["id", "arm"], as_index=False)[["sick", "sick0", "years", "n"]]
    .sum()
)


@pytest.mark.parametrize("total", [{"out_of": "n"}, {"person_time": "years"}])
def test_a_baseline_count_is_divided_as_its_outcome_is(total):
    data = CLUSTERS.assign(share=CLUSTERS["sick0"] / CLUSTERS[next(iter(total.values()))])
    by_hand = analyze(data, outcome="sick", covariates="share", **total)
    assert_same(analyze(data, outcome="sick", baseline="sick0", **total), by_hand)
    already = analyze(data, outcome="sick", baseline="share", **total)
    assert_same(already, by_hand)
    assert "baseline_not_a_count" in codes(already.warnings)


def test_a_baseline_above_its_total_is_pointed_out():
    data = CLUSTERS.assign(percent=(100 * CLUSTERS["sick0"] / CLUSTERS["n"]).round())
    assert "percentage" in message(
        analyze(data, outcome="sick", out_of="n", baseline="percent"), "baseline_may_not_be_count"
    )


def test_a_column_of_clusters_is_split_at_the_median_of_all_the_clusters():
    family = crct.analyze_many(THREE, **ROLES, all_arms=True, subgroup="km", median_split=True)
    median = THREE.groupby("id")["km"].first().median()
    assert median != THREE["km"].median()
    assert [each.subgroup for each in family.members] == [f"up to {median:.10g}", f"above {median:.10g}"] * 2


def test_an_event_leaves_its_column_and_labels_to_the_subgroup():
    data = DATA.copy()
    data.attrs = {
        "value_labels": {name: {"1": "Non-smoker", "2": "Smoker"} for name in ("smokes", "smokes0")}
    }
    options = ROLES | {"outcome": "smokes", "event": 2, "baseline": "smokes0", "subgroup": "smokes0"}
    family = crct.analyze_many(data, **options)
    for member, (code, label) in zip(family.members, ((1, "Non-smoker"), (2, "Smoker")), strict=True):
        own = DATA[DATA["smokes0"] == code].dropna(subset="smokes")
        assert (member.subgroup, member.subgroup_name) == (str(code), label)
        assert member.result.sample["treated"]["events"] == ((own["smokes"] == 2) & (own["arm"] == 1)).sum()


@pytest.mark.parametrize("answer", ["Don't know", "Refused", "98"])
def test_an_answer_that_is_none_is_named_when_it_counts_as_no_event(answer):
    words = DATA["sick"].map({0: "No", 1: "Yes"}).mask(DATA["person"] % 9 == 0, answer)
    assert answer in message(analyze(DATA.assign(y=words), event="Yes"), "labelled_missing")
    assert "labelled_missing" not in codes(analyze(DATA.assign(y=words), event=["Yes", answer]).warnings)


def test_an_events_code_is_the_outcomes_and_the_baseline_goes_by_its_label():
    data = DATA.assign(smokes0=3 - DATA["smokes0"])
    data.attrs = {
        "value_labels": {"smokes": {"1": "Never", "2": "Smoker"}, "smokes0": {"2": "Never", "1": "Smoker"}}
    }
    options = {"outcome": "smokes", "baseline": "smokes0", "event": 2, "change": True}
    assert_same(analyze(data, **options), analyze(DATA, **options))


def test_a_baseline_in_whole_percentages_is_doubted_and_a_count_is_not():
    data = CLUSTERS.assign(percent=(100 * CLUSTERS["sick0"] / CLUSTERS["n"]).round())
    data[["sick", "sick0", "n"]] *= 20
    for baseline, doubted in (("percent", True), ("sick0", False)):
        result = analyze(data, outcome="sick", out_of="n", baseline=baseline)
        assert ("baseline_may_not_be_count" in codes(result.warnings)) == doubted


def test_dates_are_split_at_a_date():
    seen = np.datetime64("2020-01-01") + DATA["person"].to_numpy() % 5
    family = crct.analyze_many(
        DATA.assign(seen=seen.astype(str)), **ROLES, subgroup="seen", median_split=True
    )
    assert [each.subgroup for each in family.members] == ["up to 2020-01-03", "above 2020-01-03"]
