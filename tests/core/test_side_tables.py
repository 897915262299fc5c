"""Joined tables, the frame under conditions, and weights that repeat the design."""

import numpy as np
import pandas as pd
import pytest

import crct_core as crct
from tests.helpers import ROLES, analyze, assert_same, codes, message, trial

DATA = trial(clusters=24).assign(
    person=lambda rows: rows.groupby("id").cumcount(), district=lambda rows: rows["id"] // 4
)
CLUSTERS = DATA.drop_duplicates("id")[["id", "arm", "district", "size"]]
PEOPLE = DATA[["id", "person", "x"]]
DISTRICTS = pd.DataFrame({"code": range(6), "rain": [3.0, 1.5, 4.2, 1.1, 5.9, 9.4]})
BARE = DATA[["id", "person", "y"]]
NAMES = [f"village {each}" for each in range(24)]


def labelled(table, name, labels, seed):
    """With codes of its own for the column's values, which are positions among the labels."""
    order = np.random.default_rng(seed).permutation(len(labels)) + 1
    table = table.assign(**{name: order[table[name]]})
    table.attrs = {"value_labels": {name: dict(zip(map(str, order), labels, strict=True))}}
    return table


def test_several_tables_are_each_joined_on_the_keys_that_they_have():
    result = analyze(
        BARE,
        join=[CLUSTERS, PEOPLE, DISTRICTS],
        join_on=["id", "person", "district=code"],
        covariates=["x", "rain"],
    )
    assert_same(
        result, analyze(DATA.merge(DISTRICTS, left_on="district", right_on="code"), covariates=["x", "rain"])
    )
    assert [step.message.split(":")[0] for step in result.preparation[1:]] == [
        "Joined the second table on 'id'",
        "Joined the third table on 'id' and 'person'",
        "Joined the fourth table on 'district'",
    ]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (
            {"join": [DISTRICTS, CLUSTERS], "join_on": ["id", "district=code"]},
            "second table shares none of the keys",
        ),
        ({"join": [CLUSTERS, PEOPLE], "join_on": ["id", "persn"]}, "No table can be joined on 'persn'"),
        (
            {"join": [CLUSTERS, PEOPLE], "join_on": "id", "covariates": "x"},
            "third table, 'id' repeats: '0'.* 'x'",
        ),
    ],
)
def test_a_join_that_cannot_be_made_says_why(options, words):
    with pytest.raises(crct.InputError, match=words):
        analyze(BARE, **options)


def test_a_key_may_repeat_where_the_columns_used_do_not_differ():
    result = analyze(BARE, join=DATA[["id", "arm", "x"]], join_on="id")
    assert_same(result, analyze(DATA))
    assert result.preparation[1].message.endswith(f"{len(DATA)} of {len(DATA)} rows matched.")


@pytest.mark.parametrize("labels", [NAMES, [str(each + 1) for each in range(24)]])
def test_labelled_keys_are_joined_by_their_labels(labels):
    first, named = (
        labelled(BARE, "id", labels, 1),
        CLUSTERS.assign(id=[labels[each] for each in CLUSTERS["id"]]),
    )
    for second in (labelled(CLUSTERS, "id", labels, 2), labelled(CLUSTERS, "id", labels, 1), named):
        assert_same(analyze(first, join=second, join_on="id"), analyze(DATA))
    by_name = BARE.assign(id=[labels[each] for each in BARE["id"]])
    assert_same(analyze(by_name, join=labelled(CLUSTERS, "id", labels, 2), join_on="id"), analyze(DATA))


def test_codes_serve_where_labels_cannot():
    first, plain = labelled(BARE, "id", NAMES, 1), labelled(CLUSTERS, "id", NAMES, 1)
    plain.attrs = {}
    assert_same(analyze(first, join=plain, join_on="id"), analyze(DATA))
    translated = labelled(CLUSTERS, "id", [f"pueblo {each}" for each in range(24)], 1)
    result = analyze(first, join=translated, join_on="id")
    assert_same(result, analyze(DATA))
    assert "join_labels_differ" in codes(result.warnings)
    twins = ["Newtown", "Newtown", *NAMES[2:]]
    first = labelled(BARE, "id", twins, 1)
    assert_same(analyze(first, join=labelled(CLUSTERS, "id", twins, 1), join_on="id"), analyze(DATA))
    with pytest.raises(crct.InputError, match="'Newtown' is the label of several codes"):
        analyze(first, join=labelled(CLUSTERS, "id", twins, 2), join_on="id")


FRAME = pd.DataFrame(
    {"id": range(60), "size": 45 + np.arange(60) ** 2 % 31, "district": np.arange(60) // 4 % 7}
)
SAMPLED = DATA.drop(columns="size")
REGIONS = ["north", "east", "south", "west", "hills", "coast", "isles"]


def test_a_frame_is_matched_by_labels_too():
    names = [f"village {each}" for each in range(60)]
    result = analyze(
        labelled(SAMPLED, "id", names[:24], 1), frame=labelled(FRAME, "id", names, 2), frame_size="size"
    )
    assert_same(result, analyze(SAMPLED, frame=FRAME, frame_size="size"))


def test_a_condition_on_whole_clusters_narrows_the_frame_by_its_labels():
    by_hand = analyze(SAMPLED.query("district != 2"), frame=FRAME.query("district != 2"), frame_size="size")
    data = labelled(SAMPLED, "district", REGIONS, 1)
    code = data["district"][SAMPLED["district"] == 2].iloc[0]
    for frame in (
        labelled(FRAME, "district", REGIONS, 2),
        FRAME.assign(district=np.take(REGIONS, FRAME["district"])),
    ):
        for value in ("south", code):
            assert_same(analyze(data, frame=frame, frame_size="size", where=f"district != {value}"), by_hand)


def test_such_a_condition_needs_its_column_in_the_frame_and_others_do_not():
    options = {"frame": FRAME.drop(columns="district"), "frame_size": "size"}
    with pytest.raises(crct.InputError, match="the frame has no column 'district'"):
        analyze(SAMPLED, where="district != 2", **options)
    with pytest.raises(crct.InputError, match="disagree on whether cluster"):
        analyze(
            SAMPLED, where="district != 2", frame=FRAME.assign(district=FRAME["id"] % 7), frame_size="size"
        )
    result = analyze(SAMPLED, where=["person != 1", "district < 9"], **options)
    assert_same(result, analyze(SAMPLED.query("person != 1"), **options))
    assert "totals_with_condition" in codes(
        analyze(DATA, where="district != 2", population_clusters=60).warnings
    )


def test_blanks_are_kept_by_the_condition_that_the_refusal_shows():
    data = DATA.assign(flag=np.where(DATA.index % 9 == 0, "test", None))
    with pytest.raises(crct.InputError, match="write 'flag != test or blank'"):
        analyze(data, where="flag != test")
    assert_same(analyze(data, where="flag != test or blank"), analyze(data[data["flag"].isna()]))
    odd = DATA.assign(flag=np.array(["none or blank", "none", None])[DATA.index % 3])
    assert analyze(odd, where="flag == none or blank").sample["rows_used"] == (DATA.index % 3 == 0).sum()


def unequal_chances():
    """Two blocks, with a third and two thirds of their clusters treated."""
    arm = ((DATA["id"] % 3 == 0) == (DATA["block"] == 0)) * 1
    return DATA.assign(arm=arm, y=DATA["y"] + 50, w=np.where(DATA["id"] % 3 == 0, 3, 1.5))


@pytest.mark.parametrize("covariates", [(), "x"])
def test_weights_that_are_chances_of_assignment_do_not_count_twice(covariates):
    data, options = unequal_chances(), {"block": "block", "covariates": covariates}
    result = analyze(data, weights="w", **options)
    assert "the blocks already give" in message(result, "weights_are_assignment_chances")
    for estimator in ("hajek", "horvitz_thompson"):
        assert_same(result, analyze(data, **options), estimator)
    columns = np.column_stack(
        [data["arm"], data["block"], np.ones(len(data)), *([data["x"]] if covariates else [])]
    )
    root = np.sqrt(data["w"].to_numpy())
    slope = np.linalg.lstsq(columns * root[:, None], data["y"] * root)[0][0]
    assert result.interval("difference_in_means", "cr2").estimate == pytest.approx(slope)


def test_only_the_chances_are_taken_out_of_the_weights():
    data = unequal_chances().assign(sampling=lambda rows: 1 + 4 * rows["block"])
    result = analyze(data.assign(w=data["w"] * data["sampling"]), weights="w", block="block")
    assert_same(result, analyze(data, weights="sampling", block="block"), "hajek")
    followed_up = DATA.assign(
        w=np.where(DATA["arm"], 4, 2)
    )  # Equal arms, of which unequal shares were measured.
    assert "weights_are_assignment_chances" not in codes(analyze(followed_up, weights="w").warnings)


def test_subgroups_come_in_their_columns_order():
    doses = np.array([20, 5, 10])[DATA.index % 3]
    levels = pd.Categorical.from_codes(DATA.index % 3, ["low", "middle", "high"], ordered=True)
    for column, order in ((doses, ["5", "10", "20"]), (levels, ["low", "middle", "high"])):
        family = crct.analyze_many(DATA.assign(group=column), **ROLES, subgroup="group")
        assert [each.subgroup for each in family.members] == order
        assert [each.against for each in family.interactions] == [order[0]] * 2


def test_sampling_weights_that_differ_by_arm_are_not_taken_for_chances():
    """Equal arms, with half of one block's controls measured."""
    halved = (DATA["arm"] == 0) & (DATA["block"] == 0)
    data = DATA.assign(w=1.0 + halved)[~halved | (DATA["person"] % 2 == 0)]
    result = analyze(data, weights="w", block="block")
    assert not {"weights_are_assignment_chances", "weights_may_include_assignment"} & {
        *codes(result.warnings)
    }
    means = data.groupby("arm").apply(lambda arm: np.average(arm["y"], weights=arm["w"]))
    assert result.headline.estimate == pytest.approx(means[1] - means[0])


def test_weights_that_seem_to_include_the_chances_draw_a_formula_that_takes_them_out():
    data = unequal_chances().assign(response=lambda rows: 0.9 + rows.index % 3 / 10)
    data["w"] *= data["response"]
    advice = message(analyze(data, weights="w", block="block"), "weights_may_include_assignment")
    formula = advice.split("(--compute), as ")[1].removesuffix(" does.")
    followed = analyze(data, compute=f"v = {formula}", weights="v", block="block").headline
    right = analyze(data, weights="response", block="block").headline
    assert followed.estimate == pytest.approx(right.estimate, abs=right.std_error / 20)


def test_labels_are_preferred_though_the_codes_happen_to_match_more_rows():
    numbers = [str(each) for each in (*range(1, 24), 25)]
    second = CLUSTERS.assign(id=CLUSTERS["id"] + 1)
    result = analyze(labelled(BARE, "id", numbers, 1), join=second, join_on="id")
    assert_same(result, analyze(DATA.query("id != 23")))
    assert "'25'" in message(result, "join_unmatched")


def test_a_blank_cell_does_not_stop_a_condition_from_narrowing_the_frame():
    data = SAMPLED.assign(district=SAMPLED["district"].mask(SAMPLED.index == 0))
    by_hand = analyze(data.query("district < 4"), frame=FRAME.query("district < 4"), frame_size="size")
    assert_same(analyze(data, where="district < 4", frame=FRAME, frame_size="size"), by_hand)
    mixed = {"compute": "kept = district < 4 and person != 1", "where": "kept == 1"}
    assert "8 clusters" in message(
        analyze(SAMPLED, frame=FRAME, frame_size="size", **mixed), "frame_not_narrowed"
    )
