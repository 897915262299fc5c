"""Repeated participants, and clusters in two arms: each is told from what only looks like it."""

import numpy as np
import pandas as pd
import pytest

import crct_core as crct
from crct_core.errors import AmbiguousClustersError
from tests.helpers import ROLES, analyze, assert_same, codes, message, trial

DATA = trial(clusters=30)[["id", "arm", "y"]]
EVENTS = DATA.assign(y=(DATA["y"] > 3) * 1)
RNG = np.random.default_rng(0)
WITHIN = DATA.groupby("id").cumcount()


def twice(data, **columns):
    later = data.assign(y=data["y"].to_numpy()[::-1])
    return pd.concat([data, later], ignore_index=True).assign(
        **{
            name: np.tile(values, 2) if len(values) == len(data) else np.repeat(values, len(data))
            for name, values in columns.items()
        }
    )


@pytest.mark.parametrize(
    ("data", "words"),
    [
        *(
            (twice(DATA, **{name: ["pre", "post"]}), f"'{name}' reads like a round")
            for name in ("wave", "Year", "svy", "visitNo", "redcap_event_name", "survey_round")
        ),
        (twice(EVENTS, child_id=DATA.index), f"'child_id' is repeated in {len(DATA)} rows"),
        (twice(DATA, pid=WITHIN), "'pid' is repeated"),
        (twice(DATA, q17=["Baseline", "Six months"]), "'q17' reads like a round"),
        (twice(DATA, term=[1, 2], hhid=DATA.index), "'term' reads like a round"),
        (twice(DATA, post=[0, 1]), "'post' reads like a round"),
        (
            twice(DATA, hhid=DATA.index // 3, pid=DATA.index % 3),
            f"'hhid' and 'pid' is repeated in {len(DATA)}",
        ),
        (pd.concat([DATA, DATA.head(17)], ignore_index=True), "17 rows are copies"),
        (pd.concat([DATA, DATA.head(17)], ignore_index=True).reset_index(), "17 rows are copies"),
        (pd.concat([DATA.round(2)] * 2), "rows are copies"),
        (
            pd.concat([EVENTS.assign(serial=DATA.index), EVENTS.assign(serial=DATA.index).head(5)]),
            "5 rows are copies",
        ),
    ],
)
def test_repeats_are_noticed(data, words):
    assert words in message(analyze(data), "repeated_units")


def test_the_result_names_the_columns_and_choosing_a_round_ends_the_warning():
    data = twice(DATA, wave=["pre", "post"], pupil_id=DATA.index)
    assert analyze(data).repeats[:2] == ("wave", ("pupil_id",))
    for options in ({"where": "wave == pre"}, {"wave": "wave", "after": "pre"}):
        assert analyze(data, **options).warnings == analyze(DATA).warnings


def test_follow_up_rows_that_lack_a_cluster_are_noticed():
    data = twice(DATA, redcap_event_name=["baseline", "month 6"])
    data.loc[len(DATA) :, ["id", "arm"]] = np.nan
    assert "repeated_units" in codes(analyze(data).warnings)


def test_a_panel_is_noticed_in_a_large_table():
    homes = np.arange(60_000)
    data = pd.DataFrame({"id": homes % 200, "arm": homes % 2, "y": np.sin(homes)})
    assert analyze(twice(data, season=[1, 2], hhid=homes)).repeats[:2] == ("season", ("hhid",))


def test_copies_are_noticed_in_a_large_table():
    ids = RNG.integers(500, size=110_000)
    data = pd.DataFrame({"id": ids, "arm": ids % 2, "y": RNG.normal(size=len(ids))})
    assert "5,000 rows are copies" in message(analyze(pd.concat([data, data.head(5000)])), "repeated_units")
    assert "repeated_units" not in codes(analyze(data.round(3)).warnings)


@pytest.mark.parametrize(
    "data",
    [
        EVENTS,
        DATA.round(1),
        EVENTS.assign(sex=RNG.integers(2, size=len(DATA)), room=DATA["id"] * 10 + WITHIN // 4),
        DATA.assign(pupil_id=WITHIN),
        DATA.assign(hhid=DATA.index // 3, pid=DATA.index % 3),
        DATA.assign(anc_visit=WITHIN % 2, baseline=WITHIN, term=WITHIN % 3, hhid=DATA.index // 6),
        DATA.assign(childid="T1", hhid=DATA.index // 2),
        DATA.assign(year=2000 + DATA["id"] % 3),
        DATA.assign(birth_year=1990 + WITHIN, time=RNG.random(len(DATA))),
        twice(DATA, wave=[1, 2]).assign(y=lambda d: d["y"].where(d["wave"] == 2)),
    ],
)
def test_what_only_looks_like_repeats_is_not(data):
    assert "repeated_units" not in codes(analyze(data).warnings)


def households(seed, size, icc, cuts):
    rng, ids = np.random.default_rng(seed), np.repeat(np.arange(40), size)
    latent = np.sqrt(icc) * rng.normal(size=40)[ids] + np.sqrt(1 - icc) * rng.normal(size=len(ids))
    return pd.DataFrame({"id": ids, "arm": ids % 2, "y": np.digitize(latent, cuts)})


@pytest.mark.parametrize("cuts", [[0], [1], [-1.2, -0.4, 0.4, 1.2]])
@pytest.mark.parametrize("size", [2, 4, 8])
def test_few_answers_in_small_clusters_repeat_by_chance(size, cuts):
    for seed, icc in enumerate((0, 0.3, 0.7)):
        data = households(seed, size, icc, cuts)
        for more in ({}, {"income": np.sin(data["id"])}, {"couple": data.index // 2}):
            assert "repeated_units" not in codes(analyze(data.assign(**more)).warnings)


def test_couples_who_always_agree_are_no_copies():
    data = households(0, 2, 1, [0]).assign(income=lambda d: np.sin(d["id"]))
    assert "repeated_units" not in codes(analyze(data).warnings)


def test_copies_in_small_clusters_are_found_by_several_columns_together():
    data = households(0, 4, 0.3, [0]).assign(age=lambda d: d.index % 41, height=lambda d: d.index % 37)
    (notice,) = [
        each for each in analyze(pd.concat([data, data[::20]])).warnings if each.code == "repeated_units"
    ]
    assert notice.fields["copies"] == 8


def test_a_round_in_a_joined_table_is_noticed():
    data = twice(DATA, wave=[1, 2]).rename_axis("form").reset_index()
    result = analyze(data.drop(columns="wave"), join=data[["form", "wave"]], join_on="form")
    assert result.repeats.wave == "wave"


def test_clusters_with_a_row_each_round_are_noticed_where_no_id_is_named():
    table = twice(EVENTS, year=[1, 2]).groupby(["id", "arm", "year"], as_index=False)["y"]
    table = table.agg(y="sum", n="size")
    assert "each value of 'id'" in message(analyze(table, cluster=None, out_of="n"), "repeated_units")
    cohorts = table[table["year"] == 1 + table["id"] // 15]
    assert "repeated_units" not in codes(analyze(cohorts, cluster=None, out_of="n").warnings)


def test_a_subgroup_that_only_one_arm_has_is_doubted():
    data = DATA.assign(took=DATA["arm"] * (WITHIN % 2), odd=WITHIN % 2)
    for name, doubted in (("took", True), ("odd", False)):
        result = crct.analyze_many(data, **ROLES, subgroup=name).members[0].result
        assert ("subgroup_follows_arm" in codes(result.warnings)) == doubted


def test_subgroups_that_are_the_arms_are_refused_as_such():
    with pytest.raises(crct.InputError, match="Only one arm has rows where 'site' is '0'"):
        crct.analyze_many(DATA.assign(site=DATA["id"] % 4), **ROLES, subgroup="site")


@pytest.mark.parametrize("options", [{"cluster_size": "size"}, {"estimand": "cluster"}])
def test_weights_that_change_nothing_are_pointed_out(options):
    data = trial().assign(own=lambda d: d["id"] + 1.0, personal=lambda d: d.index + 1.0)
    assert "weights_unused" in codes(analyze(data, weights="own", **options).warnings)
    for result in (analyze(data, weights="personal", **options), analyze(data, weights="own")):
        assert "weights_unused" not in codes(result.warnings)


def refusal(data, **options):
    with pytest.raises(crct.InputError) as raised:
        analyze(data, **options)
    assert not isinstance(raised.value, AmbiguousClustersError) and "together" not in str(raised.value)
    return str(raised.value)


def test_stray_rows_are_named():
    strays = DATA.index[DATA.groupby("id")["y"].transform("size") > 5][[0, 30, 60]]
    assert "rows {}, {} and {} differ".format(*strays) in refusal(
        DATA.assign(arm=DATA["arm"] ^ DATA.index.isin(strays))
    )


@pytest.mark.parametrize("ordered", [False, True])
@pytest.mark.parametrize("in_control", [0, 0.2])
def test_treatment_received_is_not_taken_for_ids_that_restart(ordered, in_control):
    took = np.random.default_rng(1).random(len(DATA)) < np.where(DATA["arm"], 0.65, in_control)
    data = DATA.assign(offered=DATA["arm"], arm=took * 1)
    data = data.sort_values(["id", "arm"]) if ordered else data
    assert "which may be 'offered', and 'arm' as the treatment received" in refusal(data)
    if not in_control or not ordered:
        assert "treatment received" in refusal(data.drop(columns="offered"))
    assert analyze(data, treatment="offered", received="arm").effect("complier")


def test_take_up_is_not_mistaken_for_its_order_or_its_dose():
    took = DATA["arm"] * (WITHIN % 2)
    assert "treatment received" in refusal(DATA.assign(arm=took).sort_values(["arm", "id"]))
    assert "treatment received" in refusal(DATA.assign(arm=took, weeks_attended=took * WITHIN))


def test_movers_are_not_taken_for_ids_that_restart():
    data = pd.concat([trial(clusters=30)] * 3, ignore_index=True).drop(columns="block")
    data.loc[data.drop_duplicates("id").index, "id"] = (np.arange(30) + 1) % 30
    assert "Anyone who moved" in refusal(data)


@pytest.mark.parametrize("name", ["period", "k"])
@pytest.mark.parametrize(
    ("periods", "arm"), [(4, "{0} > id % 3"), (2, "({0} + id) % 2"), (2, "{0} * (id % 2)")]
)
def test_an_arm_that_changes_with_time_is_named_so(name, periods, arm):
    data = pd.concat([DATA.assign(**{name: period}) for period in range(periods)], ignore_index=True)
    found = refusal(data.assign(arm=data.eval(arm.format(name)) * 1))
    assert f"changes with '{name}'" in found and "not covered" in found


@pytest.mark.parametrize("shuffled", [False, True])
def test_ids_that_restart_in_each_arm_are_mended_with_a_warning(shuffled):
    data = (
        trial(clusters=31).sample(frac=1, random_state=0)
        if shuffled
        else trial(clusters=31).sort_values(["arm", "id"])
    )
    restarting = data.assign(id=data["id"] // 2).drop(columns="block")
    with pytest.raises(AmbiguousClustersError) as raised:
        analyze(restarting)
    mended = analyze(restarting, cluster=raised.value.columns)
    assert_same(mended, analyze(data))
    assert "arm_in_cluster_id" in codes(mended.warnings)


def grades():
    """Ten schools with one of two grades treated, and four with one grade. `id` is the school."""
    group = np.repeat(np.r_[:20, 20, 22, 25, 27], 12)
    data = pd.DataFrame({"id": group // 2, "arm": (group // 2 + group % 2) % 2, "y": np.sin(np.arange(288))})
    return data, group, group % 2


@pytest.mark.parametrize(
    ("name", "values", "options"),
    [
        ("q1", lambda grade: grade + 0.5, {}),
        ("q1", lambda grade: grade * 100 + np.arange(288) % 11, {}),
        ("q1", lambda grade: grade, {"baseline": "q1"}),
        ("q1", lambda grade: grade, {"covariates": "q1"}),
        ("pretest", lambda grade: grade, {}),
    ],
)
def test_a_measurement_is_never_made_part_of_the_id(name, values, options):
    data, group, grade = grades()
    data[name] = values(grade)
    right = analyze(data.assign(id=group), **options)
    for more, columns in (({"std": grade + 3}, ("std", "id")), ({"divid": group}, ("divid",))):
        with pytest.raises(AmbiguousClustersError) as raised:
            analyze(data.assign(**more), **options)
        assert raised.value.columns == columns and name not in str(raised.value)
        assert_same(analyze(data.assign(**more), cluster=columns, **options), right)
    with pytest.raises(crct.InputError) as raised:
        analyze(data, **options)
    assert name not in str(raised.value)


def test_grades_that_every_school_has_are_not_simply_called_periods():
    data, _, grade = grades()
    with pytest.raises(AmbiguousClustersError, match="'grade' and 'id' together"):
        analyze(data.assign(grade=grade).head(240))
    assert "identify a cluster by 'std' and 'id'" in refusal(data.assign(std=grade).head(240))


def test_households_that_take_up_together_are_not_offered_as_clusters():
    data, group, _ = grades()
    homes = data.index // 3
    found = refusal(data.assign(id=group, arm=data["arm"] * (homes % 2), hhid=homes))
    assert "treatment received" in found and "hhid" not in found


def test_a_personal_column_is_no_block():
    assert "group of whole clusters" in refusal(DATA.assign(sex=WITHIN % 2), block="sex")


def test_an_arm_with_no_cluster_ids_says_what_to_do():
    data = DATA.assign(id=DATA["id"].where(DATA["arm"] == 1))
    assert "No control row ('0') has a cluster id" in refusal(data)
    assert analyze(data.fillna({"id": 1000 + DATA.index.to_series()})).sample["control"]["size_max"] == 1
