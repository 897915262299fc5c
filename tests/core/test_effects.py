"""Ratios, rates, weights, compliers, subgroups and arms."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

import crct_core as crct
from crct_core.analysis import cluster_table
from crct_core.formulas.multiplicity import holm
from tests.core.dense import SHAPES, Dense, Term, blocked_trial
from tests.helpers import ROLES, analyze, assert_same, codes, message, numbers

DESIGN = {"cluster_size": "size", "block": "block"}
SOME = {name: SHAPES[name] for name in ("one block", "large blocks", "pairs, triples and more")}
LINKS = {
    "ratio": (np.log, np.reciprocal),
    "odds_ratio": (special.logit, lambda mean: 1 / (mean * (1 - mean))),
}
DATA = blocked_trial(SHAPES["pairs, triples and more"] * 2)
designs = pytest.mark.parametrize("shapes", SOME.values(), ids=SOME)
adjustments = pytest.mark.parametrize("covariates", [(), ("x", "w")])


def many(data, **options):
    return crct.analyze_many(data, **ROLES | options)


def linked(dense, measure):
    link, slope = LINKS[measure]
    one, zero = (mean.through(link(mean.value), slope(mean.value)) for mean in map(dense.mean, (1, 0)))
    return one.minus(zero)


@designs
@adjustments
@pytest.mark.parametrize(
    ("outcome", "measure"), [("y", "ratio"), ("event", "ratio"), ("event", "odds_ratio")]
)
def test_ratios_are_terms_with_the_same_credit(shapes, covariates, outcome, measure):
    data = blocked_trial(shapes, widening=4)
    dense = Dense(data, outcome, "size", "block", covariates)
    value, std_error, df = dense.tightened(term := linked(dense, measure))
    one, zero = (LINKS[measure][1](dense.mean(arm).value) for arm in (1, 0))
    shares, count = dense.size / dense.size.sum(), len(dense.size)
    of_the_centre = count / (count - 1) * np.sum((shares * (dense.raw - dense.y)) ** 2)  # Units are sampled.
    std_error = np.sqrt(std_error**2 + (one - zero) ** 2 * of_the_centre)
    found = analyze(data, outcome=outcome, measure=measure, covariates=covariates, **DESIGN).headline
    assert numbers(found) == pytest.approx((np.exp(value), std_error, df), rel=1e-10)
    assert (found.low, found.high) == pytest.approx(np.exp(stats.t.interval(0.95, df, value, std_error)))
    assert outcome != "y" or len(shapes) != 3 or dense.credit(term) > 0


@designs
@adjustments
def test_the_complier_interval_is_every_effect_that_the_test_accepts(shapes, covariates):
    data = blocked_trial(shapes)
    dense = Dense(data, "y", "size", "block", covariates)
    effect, moved = dense.effect(), Dense(data, "took", "size", "block", covariates).effect()

    def residual(theta):
        return Term(effect.value - theta * moved.value, effect.z - theta * moved.z, effect.h)

    variance, df = dense.conservative(residual(theta := effect.value / moved.value))
    found = analyze(data, received="took", covariates=covariates, **DESIGN).effect("complier")
    assert numbers(found) == pytest.approx((theta, variance**0.5 / abs(moved.value), df), rel=1e-10)
    statistics = [
        residual(end).value / dense.conservative(residual(end))[0] ** 0.5
        for end in (found.low, found.high, 0)
    ]
    assert statistics[:2] == pytest.approx(stats.t.isf([0.025, 0.975], df))
    assert found.p_value == pytest.approx(2 * stats.t.sf(abs(statistics[2]), df))


@designs
@adjustments
def test_a_subgroup_of_people_is_a_domain(shapes, covariates):
    data = blocked_trial(shapes)
    family = many(data, subgroup="girl", covariates=covariates, **DESIGN)
    domains = [Dense(data, "y", "size", "block", covariates, members=data["girl"] == code) for code in (0, 1)]
    for member, dense in zip(family.members, domains, strict=True):
        variance, df = dense.conservative(dense.effect())
        assert numbers(member.result.recommended) == pytest.approx(
            (dense.effect().value, variance**0.5, df), rel=1e-10
        )
        assert member.result.recommended.variance == "conservative"
        assert member.result.sample["rows_used"] == (data["girl"] == int(member.subgroup)).sum()
    assert_same(family.overall[0].result, analyze(data, covariates=covariates, **DESIGN))
    (interaction,), (boys, girls) = family.interactions, (dense.effect() for dense in domains)
    assert (interaction.subgroup, interaction.against) == ("1", "0")
    assert interaction.estimate == pytest.approx(girls.value - boys.value)
    if not covariates:
        variance, df = domains[0].conservative(Term(0, girls.z - boys.z, np.hypot(girls.h, boys.h)))
        assert (interaction.std_error, interaction.df) == pytest.approx((variance**0.5, df), rel=1e-10)


@pytest.mark.parametrize("block", [None, "block"])
def test_subgroups_that_are_trials_of_their_own_differ_independently(block):
    data = blocked_trial([(5, 6), (4, 4), (6, 6), (3, 4)]).assign(half=lambda d: d["block"] // 2)
    options = {"block": block, "covariates": "x", "outcome": "event", "measure": "ratio"}
    family = many(data, subgroup="half", **options)
    own = [analyze(rows, **options) for _, rows in data.groupby("half")]
    for member, alone in zip(family.members, own, strict=True):
        assert_same(member.result, alone)
    first, second = (each.headline for each in own)
    (found,) = family.interactions
    assert (found.estimate, found.std_error) == pytest.approx(
        (second.estimate / first.estimate, np.hypot(first.std_error, second.std_error))
    )
    assert max(first.df, second.df) < found.df <= first.df + second.df
    assert "divided by" in family.interaction_sentence(found)


def test_a_subgroup_of_clusters_across_blocks_keeps_its_released_rows():
    data = blocked_trial([(4, 4)] * 3).assign(urban=lambda d: d["id"] % 2)
    found, alone = (
        many(data, subgroup="urban", **DESIGN).members[1].result,
        analyze(data[data["urban"] == 1], **DESIGN),
    )
    for estimator in ("horvitz_thompson", "difference_in_means", "blockwise"):
        assert_same(found, alone, estimator)
    assert numbers(found.interval("hajek", "tightened")) == numbers(found.recommended)
    assert found.recommended.variance == "conservative"


def test_a_subgroup_that_is_thin_in_one_large_block_pools_the_blocks():
    data = blocked_trial([(10, 10), (10, 10)])
    data["girl"] *= (data["block"] == 0) | (data["arm"] == 0)
    result = many(data, subgroup="girl", **DESIGN).members[1].result
    assert "subgroup_pooled" in codes(result.warnings) and np.isfinite(result.recommended.std_error)


def test_a_numeric_subgroup_is_split_at_its_median_and_blanks_stay_in_the_overall_result():
    data = DATA.assign(x=DATA["x"].mask(DATA.index % 20 == 0))
    with pytest.raises(crct.InputError, match="--median-split"):
        many(data, subgroup="x")
    family = many(data, subgroup="x", median_split=True)
    by_hand = many(data.assign(high=(data["x"] > data["x"].median()).mask(data["x"].isna())), subgroup="high")
    assert numbers(family.interactions[0]) == pytest.approx(numbers(by_hand.interactions[0]))
    assert family.members[1].subgroup.startswith("above")
    assert "missing_subgroup" in codes(family.members[0].result.warnings)
    assert family.overall[0].result.sample["rows_used"] == len(data)


def test_the_test_and_the_clusters_of_a_domain():
    data = blocked_trial([(5, 5)])
    girls = many(data, subgroup="girl").members[1].result
    alone = analyze(data[data["girl"] == 1])
    assert crct.randomization_test(girls).statistic == pytest.approx(crct.randomization_test(alone).statistic)
    pd.testing.assert_frame_equal(
        *(cluster_table(each).sort_values("cluster", ignore_index=True) for each in (girls, alone))
    )


def test_every_arm_is_its_own_analysis_against_control():
    data = DATA.assign(arm=np.array(["Control", "Cash", "Food"])[DATA["id"] % 3])
    family = many(data, all_arms=True, outcome="event", measure="ratio")
    assert [each["arm"] for each in family.to_dict()["results"]] == ["Cash", "Food"]
    for member in family.members:
        assert_same(member.result, analyze(data, outcome="event", treated=member.arm, control="Control"))
    p_values = np.array([member.result.headline.p_value for member in family.members])
    assert [member.p_holm for member in family.members] == pytest.approx(holm(p_values))
    assert len(many(data, all_arms=True, control="Food", subgroup="girl").interactions) == 2
    with pytest.raises(crct.InputError, match="which is the control"):
        many(data.assign(arm=DATA["id"] % 3), all_arms=True)


@pytest.mark.parametrize(
    "options", [{}, {"person_time": "years"}, {"weights": "weight", "covariates": "x", **DESIGN}]
)
def test_swapping_the_arms_inverts_a_ratio(options):
    one, other = (analyze(DATA, outcome="event", treated=arm, **options).effect("ratio") for arm in (1, 0))
    assert (one.estimate, one.low, one.p_value) == pytest.approx(
        (1 / other.estimate, 1 / other.high, other.p_value)
    )


@pytest.mark.parametrize("options", [{}, {"cluster_size": "size"}, {"covariates": "x", "slopes": "within"}])
def test_a_weighted_ratio_by_subgroup_does_not_depend_on_the_weights_scale(options):
    options = {
        "outcome": "event",
        "weights": "weight",
        "measure": "ratio",
        "block": "block",
        "covariates": "x",
    } | options
    one, other = (
        many(DATA.assign(weight=DATA["weight"] * scale), subgroup="girl", **options) for scale in (1, 1e-4)
    )
    for mine, theirs in zip((*one.overall, *one.members), (*other.overall, *other.members), strict=True):
        assert_same(mine.result, theirs.result)
        assert numbers(mine.result.headline) == pytest.approx(numbers(theirs.result.headline))
    assert numbers(one.interactions[0]) == pytest.approx(numbers(other.interactions[0]))
    json.dumps(one.to_dict(), allow_nan=False)


@pytest.mark.parametrize("size", [None, "big"])
def test_whole_weights_are_repeated_rows(size):
    data = DATA.assign(weight=DATA.index % 3 + 1, big=10 * DATA["size"])
    options = {
        "block": "block",
        "covariates": "x",
        "cluster_size": size,
        "received": "took",
        "subgroup": "girl",
    }
    weighted, repeated = (
        many(data, weights="weight", **options),
        many(data.loc[data.index.repeat(data["weight"])], **options),
    )
    for one, other in zip(
        (*weighted.overall, *weighted.members), (*repeated.overall, *repeated.members), strict=True
    ):
        assert numbers(one.result.recommended) == pytest.approx(numbers(other.result.recommended))
        assert numbers(one.result.effect("complier")) == pytest.approx(
            numbers(other.result.effect("complier"))
        )
        assert one.result.recommended.variance == "conservative"


def test_full_take_up_gives_the_effect_of_assignment():
    result = analyze(
        DATA.assign(took=DATA["arm"].mask(DATA["arm"] == 0)), received="took", covariates="x", **DESIGN
    )
    complier, assigned = result.effect("complier"), result.interval("hajek", "conservative")
    assert (*numbers(complier), complier.low, complier.p_value) == pytest.approx(
        (*numbers(assigned), assigned.low, assigned.p_value)
    )
    assert "received_blank_in_control" in codes(result.warnings)
    assert [result.sample[arm]["take_up"] for arm in ("treated", "control")] == pytest.approx([1, 0])


def test_take_up_that_is_not_clearly_moved_gives_an_unbounded_interval():
    result = analyze(DATA.assign(took=(DATA["id"] % 5 == 0) * 1), received="took")
    assert (result.to_dict()["effects"][0]["low"], result.to_dict()["effects"][0]["high"]) == (None, None)
    assert "unbounded" in message(result, "weak_take_up")
    assert "do not differ" in message(analyze(DATA.assign(took=1), received="took"), "effect_unavailable")


@pytest.mark.parametrize("options", [{}, {"covariates": "w", **DESIGN}])
def test_unit_rows_equal_their_cluster_table(options):
    table = DATA.groupby(["id", "arm", "block", "size", "w"], as_index=False).agg(
        event=("event", "sum"), years=("years", "sum"), took=("took", "sum"), n=("y", "size")
    )
    for rows, summary in (
        ({"person_time": "years"}, {"person_time": "years", "units_measured": "n", "cluster": None}),
        ({"received": "took"}, {"received": "took", "out_of": "n"}),
    ):
        measures = {
            "outcome": "event",
            "measure": ["ratio"] if "person_time" in rows else ["odds_ratio", "standardized"],
        }
        one, other = (
            analyze(DATA, **measures | rows | options),
            analyze(table, **measures | summary | options),
        )
        assert_same(one, other)
        np.testing.assert_allclose(
            *([numbers(each) for each in result.effects] for result in (one, other)), rtol=1e-9
        )
        assert one.sample["treated"]["events"] == other.sample["treated"]["events"]


def test_a_rate_is_events_over_time_scaled_up_to_the_cluster():
    clusters = DATA.groupby("id").agg(
        arm=("arm", "first"), scale=("size", "first"), event=("event", "mean"), years=("years", "mean")
    )
    totals = clusters[["event", "years"]].mul(clusters["scale"], axis=0).groupby(clusters["arm"]).sum()
    rates = totals["event"] / totals["years"]
    result = analyze(DATA, outcome="event", person_time="years", cluster_size="size")
    assert (result.recommended.estimate, result.effect("ratio").estimate) == pytest.approx(
        (rates[1] - rates[0], rates[1] / rates[0])
    )
    assert (result.recommended.variance, result.bound.failed, result.scale.factor) == (
        "conservative",
        "design",
        1000,
    )


def test_the_standardized_effect_is_the_recommended_row_in_control_sds():
    data = blocked_trial(SHAPES["one block"], widening=4)
    result, sd = analyze(data, measure="standardized", cluster_size="size"), data["y"][data["arm"] == 0].std()
    assert result.bound.used
    assert numbers(result.headline) == pytest.approx(np.array(numbers(result.recommended)) / [sd, sd, 1])


def test_the_bound_is_judged_on_each_measures_own_scale():
    """Treatment multiplies every mean by ten, so the spreads differ as they are and agree in logarithms."""
    rows = pd.DataFrame(
        {"id": range(24), "arm": np.repeat([1, 0], 12), "y": np.repeat([10, 1], 12) * np.tile([2, 3], 12)}
    )
    bound = analyze(rows, measure=["ratio", "standardized"]).bound
    assert (bound.used, bound.effects) == (True, ("standardized",))
    assert "ratio of means, the bound was not used" in bound.message


def test_a_yes_no_outcome_always_has_its_events_and_its_risk_ratio():
    result, events = analyze(DATA, outcome="event"), DATA.groupby("arm")["event"].agg(["sum", "size"])
    assert (result.headline.measure, [each.measure for each in result.effects]) == ("difference", ["ratio"])
    assert (
        f"{events['sum'][1]} of {events['size'][1]}" in result.summary()[0]
        and "risk ratio" in result.summary()[0]
    )


@pytest.mark.parametrize(
    ("outcome", "measure", "words"),
    [
        ("event * arm", "ratio", "the control arm has no events"),
        ("1 - event * (1 - arm)", "odds_ratio", "everyone in the treated arm has the event"),
        ("y - 12.9", "ratio", "control arm's adjusted mean is -"),
        ("y", "odds_ratio", "between 0 and 1"),
        ("y * arm", "standardized", "does not vary in the control arm"),
    ],
)
def test_an_effect_that_does_not_exist_says_why_and_leaves_the_difference(outcome, measure, words):
    result = analyze(DATA.assign(y=DATA.eval(outcome)), measure=measure, covariates="w")
    assert words in message(result, "effect_unavailable")
    assert result.effect(measure) is None and result.headline.measure == "difference"


def spoiled(column, value):
    return DATA.assign(**{column: DATA[column].mask(DATA.index == DATA["event"].idxmax(), value)})


@pytest.mark.parametrize(
    ("data", "options", "words"),
    [
        (spoiled("weight", -1), {"weights": "weight"}, r"-1 in row \d+. A weight cannot be negative"),
        (spoiled("years", -2), {"person_time": "years"}, "Person-time cannot be negative"),
        (spoiled("years", 0), {"person_time": "years"}, r"Row \d+ has an event .* no person-time"),
        (spoiled("years", np.nan), {"person_time": "years"}, "no person-time"),
        (spoiled("event", -1), {"person_time": "years"}, "count of events"),
        (spoiled("took", np.nan), {"received": "took"}, r"'took' is blank in row \d+"),
        (spoiled("took", 2), {"received": "took"}, "must be 1 or yes"),
        (DATA, {"person_time": "years", "measure": "odds_ratio"}, "A rate has no odds ratio"),
        (DATA, {"baseline": "took", "change": True, "measure": "ratio"}, "ratio of two changes"),
        (DATA.drop_duplicates("id"), {"person_time": "years", "cluster_size": "size"}, "--units-measured"),
        (DATA.drop_duplicates("id"), {"out_of": "size", "weights": "weight"}, "rows of people"),
        (DATA, {"measure": "hazard"}, "must be 'difference', 'ratio'"),
    ],
)
def test_what_is_not_defined_is_refused(data, options, words):
    with pytest.raises(crct.InputError, match=words):
        analyze(data, outcome="event", **options)


def test_rows_without_weight_or_time_are_dropped_and_counted():
    data = DATA.assign(weight=DATA["weight"].mask(DATA.index == 1).mask(DATA.index == 2, 0))
    result = analyze(data, weights="weight")
    assert_same(result, analyze(DATA.drop([1, 2]), weights="weight"))
    assert "Dropped 2 rows" in message(result, "no_weight")
    idle = DATA.assign(years=DATA["years"] * (DATA["id"] != 3), event=DATA["event"] * (DATA["id"] != 3))
    options = {"outcome": "event", "person_time": "years"}
    assert_same(analyze(idle, **options), analyze(idle[idle["id"] != 3], **options))
