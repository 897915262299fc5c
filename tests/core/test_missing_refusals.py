"""What is not imputed or bounded says why, and its advice leads to an answer. The data are simulated."""

import numpy as np
import pandas as pd
import pytest

from crct_core import InputError
from tests.core.lossy import LONG, as_long, lossy_trial, row, six, whole_trial
from tests.helpers import analyze, codes, message


def summaries(data):
    table = data.groupby(["id", "arm"])["y"].agg(["mean", "count"]).reset_index()
    return table.rename(columns={"mean": "y"})


def three_rounds(data):
    long = as_long(data)
    return pd.concat([long, long[long["round"] == "last"].assign(round="later", y=lambda rows: rows["z"])])


def weightless(data):
    return data.assign(w=data["w"].mask(data["y"].isna()))


def flat(data):
    return data.assign(y=data["arm"] + 0 * data["y"])


def describing_clusters(data):
    return data.assign(**{f"c{power}": np.cos(power * data["id"]) for power in range(1, 23)})


def rare(data):
    return data.assign(yes=data["yes"] * ((data["arm"] == 1) | (data["id"] == 2) & (data["x"] > 0.5)))


WITHOUT = {"impute": False}
REFUSALS = {
    "rate": (None, {"outcome": "yes", "person_time": "w"}, "A rate is not imputed", WITHOUT),
    "summaries": (summaries, {"units_measured": "count"}, "one row a cluster", WITHOUT),
    "rounds": (three_rounds, LONG | {"after": ["last", "later"]}, "Pooled rounds", {"after": "last"}),
    "complier": (
        lambda data: data.assign(d=data["arm"] * data["girl"]),
        {"received": "d"},
        "complier",
        WITHOUT,
    ),
    "model": (None, {"method": "mixed"}, "--method design", {"method": "design"}),
    "as a check": (None, {"method": "fang_ridder"}, "--sensitivity", WITHOUT | {"sensitivity": True}),
    "idle option": (None, WITHOUT | {"seed": 1}, "nothing is imputed", {"impute": True}),
    "own column": (None, {"impute_with": "arm"}, "already use", {"impute_with": ()}),
    "one imputation": (None, {"imputations": 1}, "--imputations", {"imputations": 2}),
    "seed": (None, {"seed": -1}, "--seed", {"seed": 0}),
    "weights": (weightless, {"weights": "w"}, "leave out the weights", {"weights": None}),
    "predictors": (
        describing_clusters,
        {"impute_with": [f"c{power}" for power in range(1, 23)]},
        "fewer columns",
        {"impute_with": "c1"},
    ),
    "flat": (flat, {}, "nothing to impute it from", WITHOUT),
    "memory": (
        lambda data: pd.concat([data] * 2).reset_index(drop=True).assign(id=lambda rows: rows.index),
        {"imputations": 100_000},
        "Ask for fewer",
        {"imputations": 20},
    ),
}


@pytest.mark.parametrize(("change", "options", "phrase", "advice"), REFUSALS.values(), ids=REFUSALS)
def test_a_refusals_advice_leads_to_an_answer(change, options, phrase, advice):
    data, options = lossy_trial() if change is None else change(lossy_trial()), {"impute": True} | options
    with pytest.raises(InputError, match=phrase):
        analyze(data, **options)
    assert np.isfinite(analyze(data, **options | advice).headline.estimate)


@pytest.mark.parametrize(
    ("name", "bounded"), [("rate", False), ("summaries", False), ("rounds", True), ("weights", False)]
)
def test_as_a_check_it_is_a_reason_and_the_losses_are_still_counted(name, bounded):
    change, options, phrase, _ = REFUSALS[name]
    data = lossy_trial(lost=[3])
    result = analyze(data if change is None else change(data), **options, sensitivity=True)
    missing = result.missing
    assert phrase in row(result, "imputed").reason and phrase in missing.reasons["tipping_point"]
    assert (missing.lee is not None, "lee" not in missing.reasons) == (bounded, bounded)
    assert missing.treated.clusters_lost == 1 and missing.difference.estimate > 0
    assert missing.difference_unweighted == (name == "weights")


def test_a_ratio_that_some_imputations_take_beyond_its_limit_gives_way_to_the_difference():
    data = rare(lossy_trial(lost=[0, 4]))
    result = analyze(data, outcome="yes", measure="ratio", impute=True)
    assert six(result.headline) == six(analyze(data, outcome="yes", impute=True).difference)
    assert "near its limit" in result.unavailable_effects[0].reason
    assert "effect_unavailable" in codes(result.warnings)


def test_losses_only_in_a_block_that_is_left_out_leave_nothing_to_impute():
    data = whole_trial()
    data = data[data["id"] != 0].assign(y=lambda rows: rows["y"].mask(rows["person"] == rows["person"].min()))
    result = analyze(data, block="pair", impute=True, sensitivity=True)
    assert result.headline == analyze(data, block="pair").headline
    assert result.missing.treated.missing == 1
    for reason in (
        message(result, "nothing_to_impute"),
        row(result, "imputed").reason,
        result.missing.reasons["lee"],
    ):
        assert "blocks that have only one arm" in reason
