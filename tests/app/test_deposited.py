"""Conditions and joins give the same rows whichever format holds the columns."""

import numpy as np
import pandas as pd
import pyreadstat
import pytest

from tests.helpers import FLAGS, analyze, trial

DATA = trial(clusters=20)
THIRD = DATA.index.to_numpy() % 3
DATA = DATA.assign(
    day=pd.Timestamp("2020-03-30") + pd.to_timedelta(THIRD, "D"),
    dose=np.float32([0.1, 0.2, 0.3])[THIRD],
    ward=np.array(["1", "01", "2"])[THIRD],
    grade=np.where(DATA.index == 0, "K", THIRD.astype(str)),
)
WRITERS = {
    "dta": lambda path: DATA.to_stata(path, write_index=False, convert_dates={"day": "td"}),
    "sav": lambda path: pyreadstat.write_sav(DATA, path),
    "xpt": lambda path: pyreadstat.write_xport(DATA, path),
    "parquet": lambda path: DATA.assign(day=DATA["day"].dt.tz_localize("UTC")).to_parquet(path),
    "csv": lambda path: DATA.astype({"dose": float}).to_csv(path, index=False, float_format="%.15g"),
}


def estimate(printed):
    return next(row["estimate"] for row in printed["intervals"] if row["recommended"])


@pytest.mark.parametrize("ending", WRITERS)
def test_conditions_on_dates_single_precision_and_codes(ending, tmp_path, printed):
    WRITERS[ending](path := tmp_path / f"trial.{ending}")
    for conditions, kept in (
        (["day != 2020-03-31"], THIRD != 1),
        (["day >= 2020-03-31", "dose <= 0.2"], THIRD == 1),
        (["ward != 01", "grade != K"], (THIRD != 1) & (DATA.index > 0)),
    ):
        found = printed("analyze", path, *FLAGS, "--where", *conditions)
        assert estimate(found) == pytest.approx(analyze(DATA[kept]).recommended.estimate), conditions


def test_keys_match_as_their_files_have_them(tmp_path, printed):
    first = tmp_path / "first.dta"
    data = DATA[["id", "arm", "y", "dose"]].assign(poor=DATA.index % 2 + 1, w=1.0 + DATA.index % 2 + THIRD)
    data.drop(columns="w").to_stata(first, write_index=False, value_labels={"poor": {1: "Yes", 2: "No"}})
    keys = data[["id", "poor", "w"]].assign(id=data["id"] * 1.0, dose=(THIRD + 1) / 10).drop_duplicates()
    keys.to_parquet(second := tmp_path / "second.parquet")
    flags = ["--join", second, "--join-on", "id", "poor", "dose", "--weights", "w"]
    found = printed("analyze", first, *FLAGS, *flags, "--covariates", "poor", "dose")
    wanted = analyze(data, weights="w", covariates=["poor", "dose"])
    assert estimate(found) == pytest.approx(wanted.recommended.estimate)


def test_a_whole_key_may_be_written_with_a_decimal_comma():
    keys = DATA.drop_duplicates("id").assign(id=lambda d: d["id"].map("{},0".format))[["id", "arm"]]
    assert analyze(DATA.drop(columns="arm"), join=keys, join_on="id").recommended == analyze(DATA).recommended


def test_a_subgroup_keeps_its_codes_when_it_is_a_covariate_too(tmp_path, printed):
    data = DATA[["id", "arm", "y"]].assign(poor=DATA.index % 2 + 1, town=np.where(THIRD, "Yes", "No"))
    data.to_stata(path := tmp_path / "t.dta", write_index=False, value_labels={"poor": {1: "No", 2: "Yes"}})
    for name in ("poor", "town"):
        results = printed("analyze", path, *FLAGS, "--subgroup", name, "--covariates", name)["results"]
        counts = data[name].astype(str).value_counts().sort_index()
        assert [(each["subgroup"], each["sample"]["rows_used"]) for each in results] == list(counts.items())
