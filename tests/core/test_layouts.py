"""One simulated trial gives one answer, whether it is laid out long, wide or by cluster."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import crct_core as crct

ROUNDS = {"wave": "wave", "before": "baseline", "after": "endline"}
BY_ROUND = ["y", "z", "smokes", "sick", "weight", "band", "age", "visits"]
OF_CLUSTERS = ["arm", "block", "km", "coast"]
many = settings(max_examples=60)
seeds = st.integers(0, 10**6)


def cohort(seed, arms=2):
    """A row a person. A name that ends in 0 is the baseline's, and assignment changes the later one."""
    rng = np.random.default_rng(seed)
    clusters = 12 * arms
    ids = np.repeat(np.arange(clusters), rng.integers(8, 30, clusters))
    count, treated = len(ids), ids % arms > 0
    data = pd.DataFrame(
        {"person": np.arange(count), "id": ids, "arm": np.array(["control", "a", "b"])[ids % arms]}
    )
    data["block"], data["coast"] = ids * 2 // clusters, ids // arms % 3 > 0
    data["km"] = rng.gamma(3, 2, clusters)[ids]
    data["sex"], data["w"] = rng.choice(["f", "m"], count), rng.uniform(0.5, 2, count)
    data["years"] = rng.uniform(0.2, 2, count)
    level = rng.normal(size=clusters)[ids] / 2 + rng.normal(size=count)
    for suffix, effect in (("0", 0), ("", treated)):
        for name in ("y", "z"):
            data[name + suffix] = level + effect + rng.standard_t(4, count)
        data["smokes" + suffix] = np.where(level + effect + rng.normal(size=count) > 0, 1, 2)
        data["sick" + suffix] = (level - effect / 2 + rng.normal(size=count) > 0) * 1
        data["weight" + suffix] = 60 + 3 * level + 5 * effect + rng.normal(size=count)
        data["band" + suffix] = np.where(rng.random(count) + effect / 5 > 0.5, "high", "low")
        data["visits" + suffix] = rng.poisson(data["years"] * np.exp(level / 2))
    data["age0"] = rng.integers(12, 20, count)
    return data.assign(age=data["age0"] + 1)


def long(wide, seed=0):
    """Shuffled, with no row for a round that a person missed."""
    earlier = wide.drop(columns=BY_ROUND).rename(columns={f"{name}0": name for name in BY_ROUND})
    later = wide.drop(columns=[f"{name}0" for name in BY_ROUND])
    rows = pd.concat([earlier.assign(wave="baseline"), later.assign(wave="endline")]).dropna(subset="age")
    return rows.sample(frac=1, random_state=seed).reset_index(drop=True)


def with_gaps(wide, seed):
    """Some people miss a round, and others an answer."""
    rng, wide = np.random.default_rng(seed), wide.copy()
    for name in ("y", "y0", "z", "z0", "weight0"):
        wide[name] = wide[name].mask(rng.random(len(wide)) < 0.08)
    missed = rng.random(len(wide))
    for suffix, absent in (("0", missed < 0.1), ("", missed > 0.9)):
        for name in BY_ROUND:
            wide[name + suffix] = wide[name + suffix].mask(absent)
    return wide


def by_labels(data, seed):
    """The people without their clusters' columns, and the clusters, each with codes of its own for the id."""
    rng, count = np.random.default_rng(seed), data["id"].max() + 1
    tables = data.drop(columns=OF_CLUSTERS), data[["id", *OF_CLUSTERS]].drop_duplicates()
    for table in tables:
        codes = rng.permutation(count) + 1
        table["id"] = codes[table["id"]]
        table.attrs = {"value_labels": {"id": {str(code): f"v{at}" for at, code in enumerate(codes)}}}
    return tables


def run(data, **options):
    return crct.analyze_many(data, treatment="arm", cluster="id", control="control", **options)


def figures(family, estimators):
    found = []
    for member in (*family.overall, *family.members):
        if member.result is None:  # A small subgroup can have too few clusters, in both layouts alike.
            assert member.subgroup is not None and "this design allows at most" in member.reason
            found.append((np.nan,) * 3)
            continue
        rows = [row for row in member.result.intervals if estimators is None or row.estimator in estimators]
        found += [(row.estimate, row.std_error, row.df or 0) for row in (*rows, *member.result.effects)]
    return [*found, *((row.estimate, row.std_error, row.df) for row in family.interactions)]


def assert_agree(one, other, estimators=None):
    assert [each.subgroup_name for each in one.members] == [each.subgroup_name for each in other.members]
    np.testing.assert_allclose(figures(one, estimators), figures(other, estimators), rtol=1e-7, atol=1e-10)


def some(*names):
    return st.lists(st.sampled_from(names), unique=True)


def design(draw):
    return {
        "block": draw(st.sampled_from([None, "block"])),
        "estimand": draw(st.sampled_from(["participant", "cluster"])),
    }


OUTCOMES = [
    {"outcome": ["y"]},
    {"outcome": ["y", "z"]},
    {"outcome": ["y"], "winsorize": 0.05},
    {"outcome": ["smokes"], "event": 2},
    {"outcome": ["y", "z", "sick"], "index": "average", "reverse": "sick", "winsorize": 0.02},
    {"outcome": ["y", "z"], "index": "anderson"},
    {"outcome": ["visits"], "person_time": "years"},
]
SUBGROUPS = [{}, {"subgroup": "band"}, {"subgroup": "sex"}]
SUBGROUPS += [{"subgroup": name, "median_split": True} for name in ("km", "weight")]


@many
@given(seeds, st.sampled_from([2, 3]), st.sampled_from(OUTCOMES), st.sampled_from(SUBGROUPS), st.data())
def test_long_and_wide_agree(seed, arms, outcome, subgroup, data):
    wide, draw = with_gaps(cohort(seed, arms), seed), data.draw
    rows, joined = long(wide, seed), {}
    again = rows.duplicated("person", keep=False)
    rows["sex"] = rows["sex"].mask(again & ((rows["person"] % 2 == 0) == (rows["wave"] == "endline")))
    covariates = draw(some("weight", "sex", "km", "band", "heavy"))
    options = outcome | subgroup | design(draw)
    options |= {
        "all_arms": arms > 2,
        "change": "person_time" not in outcome and draw(st.booleans()),
        "weights": draw(st.sampled_from([None, "w"])),
        "where": draw(some("age >= 15", "coast == 1")),
        "slopes": draw(st.sampled_from(["between", "within"])) if covariates else "between",
    }
    if draw(st.booleans()):
        rows, clusters = by_labels(rows, seed)
        joined = {"join": clusters, "join_on": "id"}

    def at_baseline(name):
        return f"{name}0" if name in BY_ROUND else name

    in_wide = options | {"subgroup": at_baseline(options.get("subgroup"))}
    assert_agree(
        run(
            rows,
            **options | ROUNDS | joined,
            unit="person",
            covariates=covariates,
            compute="heavy = weight > 62",
        ),
        run(
            wide.dropna(subset="age"),
            **in_wide,
            baseline=[*map(at_baseline, options["outcome"])],
            covariates=[*map(at_baseline, covariates)],
            compute="heavy = weight0 > 62",
        ),
    )


def by_cluster(rows, *keys):
    sums = {name: (name, "sum") for name in ("sick", "sick0", "visits", "visits0", "years") if name in rows}
    return rows.groupby(["id", *OF_CLUSTERS, *keys], as_index=False).agg(
        **sums, n=("y", "size"), sd=("y", "std"), y=("y", "mean")
    )


@many
@given(seeds, st.sampled_from([2, 3]), st.sampled_from(["sick", "visits", "y"]), st.data())
def test_rows_and_cluster_summaries_agree(seed, arms, outcome, data):
    wide, draw = cohort(seed, arms), data.draw
    options = {"outcome": outcome, "all_arms": arms > 2, "where": draw(some("km > 2"))} | design(draw)
    options |= draw(st.sampled_from([{}, {"subgroup": "coast"}, {"subgroup": "km", "median_split": True}]))
    options |= {"person_time": "years" if outcome == "visits" else None, "covariates": draw(some("km"))}
    totals = {"sick": {"out_of": "n"}, "visits": {"units_measured": "n"}}
    summarised = options | totals.get(outcome, {"units_measured": "n", "outcome_sd": "sd"})
    rows = long(wide, seed)
    results = [
        lambda: run(rows, **options, **ROUNDS),
        lambda: run(rows, **options, **ROUNDS, unit="person"),
        lambda: run(by_cluster(rows, "wave"), **summarised, **ROUNDS),
        lambda: run(wide, **options, baseline=f"{outcome}0"),
    ]
    if outcome != "y":
        results.append(lambda: run(by_cluster(wide), **summarised, baseline=f"{outcome}0"))
    first, *others = (each() for each in results)

    for other in others:
        assert [bool(each.result) for each in other.members] == [bool(each.result) for each in first.members]
        found = [
            [
                (each.result.headline.estimate, each.result.headline.std_error)
                for each in (*family.overall, *family.members)
                if each.result
            ]
            for family in (first, other)
        ]
        np.testing.assert_allclose(*found, rtol=1e-7)


@many
@given(seeds, st.booleans(), st.booleans(), st.sampled_from(OUTCOMES[:6]), st.data())
def test_a_condition_agrees_with_the_file_filtered_by_hand(seed, with_ids, framed, outcome, data):
    rows, draw = long(with_gaps(cohort(seed), seed), seed), data.draw
    options = (
        outcome
        | ROUNDS
        | design(draw)
        | {"change": draw(st.booleans()), "unit": "person" if with_ids else None}
    )
    kept = (rows["age"] >= 15) | (with_ids & (rows["wave"] == "baseline"))
    frames = [{}, {}]
    if framed:
        clusters = rows.drop_duplicates("id")[["id", "block", "coast"]]
        frame = pd.concat([clusters, clusters.assign(id=clusters["id"] + 100, coast=clusters["id"] % 4 > 0)])
        frame["people"] = 40 + frame["id"] % 17
        frames = [{"frame": each, "frame_size": "people"} for each in (frame, frame[frame["coast"]])]
    on_coast = draw(st.sampled_from(["coast == 1", "inland == 0"]))
    assert_agree(
        run(rows, **options, **frames[0], where=["age >= 15", on_coast], compute="inland = not coast"),
        run(rows[kept & rows["coast"]], **options, **frames[1]),
    )


@many
@given(seeds, st.booleans(), st.booleans(), st.sampled_from([None, "w"]), st.sampled_from(["y", "sick"]))
def test_a_subgroup_and_a_condition_agree_in_their_estimates(seed, with_ids, by_cluster, weights, outcome):
    rows = long(with_gaps(cohort(seed), seed), seed)
    options = ROUNDS | {"outcome": outcome, "change": True, "weights": weights}
    options |= {
        "unit": "person" if with_ids else None,
        "estimand": "cluster" if by_cluster else "participant",
    }
    family = run(rows, **options, subgroup="sex")
    assert family.overall[0].result.headline == run(rows, **options).members[0].result.headline
    for member in family.members:
        alone = run(rows, **options, where=f"sex == {member.subgroup}").members[0].result
        assert member.result.headline.estimate == pytest.approx(alone.headline.estimate, rel=1e-9)
