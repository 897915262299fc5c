"""Each step of preparation equals the same step done in pandas, and is accounted for."""

import operator

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import crct_core as crct
from crct_core.analysis import AnalysisSpec, Attachments, Condition, prepare
from crct_core.errors import UnnamedEventError
from crct_core.options import specify
from tests.helpers import ROLES, analyze, assert_same, codes, message, trial

COMPARE = {
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
TOWNS = ["North Side", "in town", "a, b", "x == y", '"quoted"', "(none of these)"]
few = settings(max_examples=25)


def long_trial(seed):
    """Three rounds of a simulated trial, shuffled, with rows and cells missing."""
    rng = np.random.default_rng(seed)
    people = trial(seed, clusters=14).rename_axis("person").reset_index()
    data = pd.concat(
        [
            people.assign(year=year, y=people["y"] + rng.normal(size=len(people)))
            for year in (2001, 2002, 2003)
        ]
    )
    data = data.sample(frac=0.9, random_state=seed).reset_index(drop=True)
    return data.assign(
        y=data["y"].mask(rng.random(len(data)) < 0.1),
        age=rng.choice([np.nan, 1, 2, 2.5, 3, 10], len(data)),
        town=rng.choice([*TOWNS, None], len(data)),
    )


tables = st.builds(long_trial, st.integers(0, 10**6))
LONG = long_trial(0)


def kept(data, **options):
    return prepare(data, specify(AnalysisSpec, ROLES | options), Attachments()).rows.data.index


@few
@given(
    tables,
    st.sampled_from(list(COMPARE)),
    st.sampled_from([2, 2.5, 3]),
    st.sets(st.sampled_from(TOWNS), min_size=1),
)
def test_conditions(data, sign, age, towns):
    on_age, on_town = COMPARE[sign](data["age"], age) & data["age"].notna(), data["town"].isin(towns)
    conditions = [f"age {sign} {age}", str(Condition.of("town", "in", sorted(towns)))]
    assert kept(data, where=conditions[0].replace(" ", "")).equals(data.index[on_age])
    assert kept(data, where=conditions[1]).equals(data.index[on_town])
    if (on_age & on_town).any():
        assert kept(data, where=conditions).equals(data.index[on_age & on_town])


@pytest.mark.parametrize("town", TOWNS)
def test_a_value_may_hold_anything(town):
    for text in (f"town == {town}", str(Condition.of("town", "==", [town]))):
        assert kept(LONG, where=text).equals(LONG.index[LONG["town"] == town])
    assert kept(LONG, where=f"town != {town}").equals(
        LONG.index[LONG["town"].notna() & (LONG["town"] != town)]
    )


@pytest.mark.parametrize(
    "text",
    [
        "year in 2001, 2003",
        "year in (2001,2003)",
        "year in 2001 2003",
        "year != 2002.0",
        "when < 2002 in a != yes",
        "text != 2002",
        "day != 2002-01-01",
        "single != 0.2",
        "single != 0,2",
    ],
)
def test_ways_to_write_a_condition(text):
    year = LONG["year"]
    data = LONG.assign(
        text=year.astype(str),
        day=pd.to_datetime(year.astype(str), format="%Y"),
        single=((year - 2000) / 10).astype("float32"),
    )
    assert kept(data.assign(**{"when < 2002 in a": year == 2002}), where=text).equals(
        LONG.index[year != 2002]
    )


def test_text_has_an_order_only_as_numbers_or_dates():
    data = LONG.assign(day=LONG["year"].astype(str) + "-06-30", text=(LONG["year"] - 1993).astype(str))
    for text in ("day >= 2002-01-01", "text > 8"):
        assert kept(data, where=text).equals(LONG.index[LONG["year"] > 2001])


def test_a_value_is_a_code_or_its_label():
    data = LONG.assign(smokes=(LONG["year"] == 2001) * 1.0)
    data.attrs = {
        "value_labels": {
            "year": {"2001": "First round", "2002": "Second round"},
            "smokes": {"1": "Yes", "0": "No"},
        },
        "recoded": {"smokes": {"1": 0.0, "2": 1.0}},  # In the file, 1 is no and 2 is yes.
    }
    for text in (
        "year == first ROUND",
        "year < Second round",
        "smokes == yes",
        "smokes == 2",
        "smokes != 1",
        "smokes > 1",
        "smokes > No",
    ):
        assert kept(data, where=text).equals(LONG.index[LONG["year"] == 2001]), text
    with pytest.raises(crct.InputError, match="No row has '0'"):
        kept(data, where="smokes == 0")
    assert "year is First round" in analyze(data, where="year == 2001").preparation[1].message


@pytest.mark.parametrize("text", ["age == {}", "age < {}", "town in [{}]", "{} == 1", "{}"])
def test_a_condition_is_never_evaluated(text, tmp_path):
    with pytest.raises(crct.InputError):
        analyze(LONG, where=text.format(f"open('{tmp_path / 'ran'}', 'w').write('1')"))
    assert not list(tmp_path.iterdir())


def test_steps_are_counted_by_arm_and_an_emptied_cluster_is_named():
    data = LONG.assign(size=500)
    result = analyze(data, where=["year == 2002", "id != 3"], cluster_size="size")
    left = data.query("year == 2002 and id != 3")
    assert_same(result, analyze(left, cluster_size="size"))
    assert [step.step for step in result.preparation] == ["data", "where", "where"]
    last = result.to_dict()["preparation"][-1]
    assert [last[f"{arm}_{what}"] for arm in ("control", "treated") for what in ("rows", "clusters")] == [
        *left.groupby("arm")["id"].agg(["size", "nunique"]).to_numpy().ravel()
    ]
    assert "'3'" in message(result, "clusters_left_out")
    assert "the population that the conditions describe" in " ".join(result.assumptions)


def test_messages_give_the_tables_own_rows_after_every_step():
    row = LONG.query("year == 2003 and y > 0").index[-1]
    data = LONG.assign(y=LONG["y"].mask(LONG.index == row, np.inf))
    with pytest.raises(crct.InputError, match=f"in row {row}\\."):
        analyze(data, where="id >= 0", wave="year", after=2003, before=2001, unit="person", covariates="x")


@few
@given(tables, st.sampled_from(["str", "float", "category", "padded", "Int64"]))
def test_join(data, kind):
    data = data[data["year"] == 2002]
    clusters = data.drop_duplicates("id")[["id", "arm", "size"]].iloc[1:]
    keys = clusters["id"].map("{:03}".format) if kind == "padded" else clusters["id"].astype(kind)
    second = pd.concat([clusters.assign(id=keys), pd.DataFrame({"id": [None], "arm": 0, "size": 9})]).assign(
        y=-1
    )
    bare = data.drop(columns=["arm", "size"])
    result = analyze(bare, join=second.rename(columns={"id": "code"}), join_on="id=code", cluster_size="size")
    assert_same(result, analyze(bare.merge(clusters, how="left"), cluster_size="size"))
    assert f"no match for {(~data['id'].isin(clusters['id'])).sum()} row" in message(result, "join_unmatched")
    assert "'y'" in message(result, "join_shared_columns")
    assert "1 of its own rows matched nothing" in result.preparation[1].message


def test_keys_that_only_zeros_or_case_tell_apart_stay_apart():
    data = trial().assign(code=lambda d: np.array(["1", "01", "a", "A", "2.0", *"3456789"])[d["id"]])
    second = data.drop_duplicates("id")[["code", "block", "arm"]].replace({"2.0": "2"})
    assert_same(analyze(data.drop(columns="arm"), join=second, join_on=["code", "block"]), analyze(data))


@few
@given(tables, st.sets(st.sampled_from([1, 2, 2.5, 3]), min_size=1))
def test_event(data, events):
    by_hand = data["age"].isin(events).mask(data["age"].isna()).astype(float)
    result = analyze(data, outcome="age", event=events)
    assert_same(result, analyze(data.assign(y=by_hand)))
    assert result.kind == "binary"


@few
@given(tables, st.booleans(), st.booleans(), st.sampled_from([[2003], [2002, 2003]]))
def test_rounds(data, by_person, change, after):
    key = "person" if by_person else "id"
    data = data[data["age"] != 1]
    wide = data[data["year"].isin(after)].join(
        data[data["year"] == 2001].groupby(key)["y"].mean().rename("earlier"), on=key
    )
    by_hand = (
        analyze(wide.assign(y=wide["y"] - wide["earlier"])) if change else analyze(wide, covariates="earlier")
    )
    options = {
        "wave": "year",
        "before": 2001,
        "after": after,
        "unit": "person" if by_person else None,
        "change": change,
    }
    result = analyze(data, **options)
    assert_same(result, by_hand)
    assert_same(analyze(wide, baseline="earlier", change=change), by_hand)
    assert "repeated_units" not in codes(result.warnings)
    assert ("no_baseline" in codes(result.warnings)) == (
        change and bool((wide["y"].notna() & wide["earlier"].isna()).any())
    )


def test_conditions_and_the_event_come_before_the_rounds():
    options = {
        "outcome": "age",
        "wave": "year",
        "before": 2001,
        "after": 2002,
        "unit": "person",
        "change": True,
    }
    by_hand = LONG.assign(age=(LONG["age"] == 2).mask(LONG["age"].isna()).astype(float)).query(
        "year == 2001 or (town != 'in town' and town.notna())"
    )
    result = analyze(LONG, where="town != in town", event=2, **options)
    assert_same(result, analyze(by_hand, **options))
    assert result.scale.unit == "percentage points" and result.effects == ()


@few
@given(tables)
def test_blanks_are_filled_from_the_participants_other_rows(data):
    once = ["id", "arm", "size", "block", "x"]
    sparse = data.assign(**{name: data[name].where(data["year"] == 2001) for name in once})
    by_hand = sparse.assign(**sparse.groupby("person")[once].transform("first"))
    options = {"wave": "year", "after": 2003, "cluster_size": "size", "block": "block", "covariates": "x"}
    assert_same(analyze(sparse, unit="person", **options), analyze(by_hand, **options))
    with pytest.raises(crct.InputError, match="--unit"):
        analyze(sparse, **options)


def test_participant_ids_that_restart_are_read_within_their_cluster():
    restarting = LONG.assign(person=LONG["person"] - LONG.groupby("id")["person"].transform("min"))
    options = {"wave": "year", "before": 2001, "after": 2002, "unit": "person"}
    assert_same(analyze(restarting, **options), analyze(LONG, **options))


def test_each_outcome_has_its_own_baseline():
    data = trial(clusters=20).assign(z=lambda d: d["y"] ** 2, z0=lambda d: d["x"] ** 2)
    family = crct.analyze_many(data, **ROLES | {"outcome": ["y", "z"]}, baseline=["x", "z0"])
    assert_same(family.members[1].result, analyze(data, outcome="z", covariates="z0"))


def test_outcomes_may_share_a_baseline():
    data = trial(clusters=20).assign(z=lambda d: d["y"] ** 2)
    family = crct.analyze_many(data, **ROLES | {"outcome": ["y", "z"]}, baseline=["x", "x"])
    assert_same(family.members[1].result, analyze(data, outcome="z", covariates="x"))


PANEL = {"wave": "year", "before": 2001, "after": 2002, "unit": "person"}
LATER = LONG["year"] == 2002


def test_those_who_move_keep_their_baseline_and_a_change_of_arm_is_pointed_out():
    renamed = LONG.assign(id=LONG["id"] + 100 * LATER)
    assert_same(analyze(renamed, **PANEL), analyze(LONG, **PANEL))
    assert "units_changed_arm" not in codes(analyze(renamed, **PANEL).warnings)
    with pytest.raises(crct.InputError, match="No id in 'id' has a value of 'y' at baseline"):
        analyze(renamed, **PANEL | {"unit": None})
    row = LONG.index[LATER & (LONG["id"] == 2) & LONG.duplicated("person", keep=False)][0]
    moved = LONG.copy()
    moved.loc[row, ["id", "arm"]] = 3, 1
    assert f"(row {row})" in message(analyze(moved, **PANEL), "units_changed_arm")


def test_outcomes_with_no_round_are_counted():
    data = LONG.assign(year=LONG["year"].where(LONG["year"] < 2003))
    lost = (data["year"].isna() & data["y"].notna()).sum()
    assert f"Left out {lost} rows" in message(analyze(data, **PANEL), "missing_round")


def test_a_condition_on_what_was_asked_only_later_keeps_the_baseline():
    data = LONG.assign(girl=LONG["person"] % 3 > 0)
    asked_later = data.assign(girl=data["girl"].where(LATER))
    assert_same(analyze(asked_later, where="girl == 1", **PANEL), analyze(data[data["girl"]], **PANEL))


def test_doubtful_codes_are_pointed_out_under_every_step():
    data = trial(clusters=20).assign(y=lambda d: (d["y"] > 3) + 1, x=lambda d: (d["x"] > 0) + 1)
    assert "two_values" in codes(analyze(data, baseline="x", change=True).warnings)
    with pytest.raises(crct.InputError, match="No row has a value"):
        analyze(data.assign(y=np.nan, x=np.nan), baseline="x", change=True)
    assert "baseline_coded_otherwise" not in codes(analyze(data, baseline="x", event=1).warnings)
    recoded = data.assign(x=data["x"] - 1)
    assert "baseline_coded_otherwise" in codes(analyze(recoded, baseline="x", event=1).warnings)
    assert "-99" in message(
        analyze(data.assign(y=data["y"].mask(data.index < 3, -99)), event=1), "missing_code"
    )
    timed = data.assign(x=data["x"].mask(data.index < 3, 9999))
    assert "9999" in message(analyze(timed, person_time="x"), "missing_code")


def test_counts_by_round_take_the_clusters_earlier_share():
    table = (
        LONG.assign(y=LONG["y"] > 3)
        .groupby(["id", "arm", "year"], as_index=False)
        .agg(y=("y", "sum"), n=("y", "size"))
    )
    earlier = table[table["year"] == 2001].set_index("id").eval("y / n").rename("earlier")
    by_hand = analyze(table[table["year"] == 2002].join(earlier, on="id"), out_of="n", covariates="earlier")
    assert_same(analyze(table, out_of="n", wave="year", before=2001, after=2002), by_hand)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"where": "year 2002"}, "COLUMN OP VALUE"),
        ({"where": "yeer == 2002"}, "no column 'yeer'.* Did you mean 'year'"),
        ({"where": "year == 1999"}, "No row has '1999' in 'year'. Its values are '2001', '2002' and '2003'"),
        ({"where": "town > a"}, "text has no order"),
        ({"where": "age < young"}, "'young' is not one"),
        ({"where": ["year == 2001", "year == 2002"]}, "No rows are left"),
        ({"where": "town != a and year == 2001"}, "two conditions"),
        ({"wave": "year"}, "--after"),
        ({"after": 2002}, "--wave"),
        ({"wave": "year", "after": 2004}, "no round '2004'"),
        ({"wave": "year", "after": 2002, "before": 2002}, "both the baseline"),
        ({"wave": "year", "after": 2002, "before": 2001, "unit": "block"}, r"several values .*\(rows \d+, "),
        ({"wave": "year", "after": 2002, "before": 2001, "baseline": "x"}, "given twice"),
        ({"change": True}, "needs a baseline"),
        ({"baseline": ["x", "age"]}, "one for each"),
        ({"outcome": "age", "event": 7}, "No row has '7'"),
        ({"categorical": "age"}, "not a covariate"),
        ({"slopes": "within"}, "no covariates"),
        ({"join_on": "id"}, "no second table"),
        ({"join": LONG[["id"]]}, "--join-on"),
        (
            {"join": pd.DataFrame({"id": [1, 2, 2.0], "z": [1, 2, 3]}), "join_on": "id", "covariates": "z"},
            "'id' repeats: '2' .*rows 1 and 2",
        ),
        ({"join": pd.DataFrame({"id": ["a"], "z": 1}), "join_on": "id"}, "No value of 'id' is found"),
    ],
)
def test_a_step_that_cannot_be_taken_says_why(options, words):
    with pytest.raises(crct.InputError, match=words):
        analyze(LONG, **options)


def test_rounds_that_seem_swapped_are_pointed_out():
    named = LONG.assign(year=LONG["year"].map({2001: "baseline", 2002: "endline"}))
    for data, first, second in ((LONG, 2001, 2002), (named, "baseline", "endline")):
        assert "swap" in message(analyze(data, wave="year", before=second, after=first), "rounds_reversed")
        assert "rounds_reversed" not in codes(analyze(data, wave="year", before=first, after=second).warnings)


def test_a_value_that_no_row_has_is_pointed_out():
    assert "'2020'" in message(analyze(LONG, where="year in 2002, 2020"), "value_not_found")


def test_two_values_other_than_0_and_1_ask_for_the_event():
    data = trial().assign(y=lambda d: np.where(d["y"] > 3, 1, 2))
    assert "--event" in message(analyze(data), "two_values")
    named = analyze(data, event=1)
    assert_same(named, analyze(data.assign(y=2 - data["y"])))
    assert "two_values" not in codes(named.warnings)
    in_words = data.assign(y=data["y"].map({1: "Positive", 2: "Negative"}))
    with pytest.raises(UnnamedEventError, match="'Negative' and 'Positive'"):
        analyze(in_words)
    assert_same(analyze(in_words, event="positive"), named)
