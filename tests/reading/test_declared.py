"""What a file declares of a column: that it holds dates, or categories in an order."""

import io

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet
import pytest

from crct_core import assign
from crct_core.tables import Codebook, as_dates
from tests.reading.files import FIXTURES, read, written

LEVELS = ["low", "middle", "high"]


def dates(table, name="x"):
    frame, _ = table.select(either=[name])
    return as_dates(frame[name], Codebook.of(frame)).astype("datetime64[s]").astype(str).tolist()


@pytest.mark.parametrize(
    ("ending", "stored"),
    [
        ("dta", {"%td": 21915, "%tC": 1893456027000, "%tcDD": 1893456000000, "%tw": 3120, "%tm": 720}),
        ("dta", {"%tq": 240, "%th": 120, "%ty": 2020}),
        ("sav", dict.fromkeys(["EDATE10", "QYR8", "MOYR8", "DATETIME20"], 13797216000)),
        (
            "xpt",
            dict.fromkeys(["DATE9.", "MONYY7.", "WORDDATE18.", "YYMMDDN8.", "YYQ6.", "IS8601DA10."], 21915),
        ),
        ("xpt", dict.fromkeys(["DATETIME20.", "DATEAMPM22.", "DTDATE9.", "E8601DN10."], 1893456000)),
    ],
)
def test_display_formats_mark_dates(ending, stored):
    formats = {f"x{place}": each for place, each in enumerate(stored)}
    frame = pd.DataFrame({name: [float(stored[each])] for name, each in formats.items()})
    table = read(written(frame, ending, variable_format=formats))
    assert {each: dates(table, name) for name, each in formats.items()} == {
        each: ["2020-01-01T00:00:00"] for each in stored
    }


def test_stored_dates_are_offered_as_dates():
    table = read(written(pd.DataFrame({"x": [2020.0, 21915]}), "dta", variable_format={"x": "%td"}))
    assert table.values_of("x") == {"1965-07-13": "1965-07-13", "21915": "2020-01-01"}


def test_r_times_are_on_their_own_clock_and_factors_in_their_own_order():
    table = read((FIXTURES / "declared.rds").read_bytes())
    assert dates(table, "seen") == ["2020-03-31T23:30:00"] * 3
    assert list(table.values_of("ses")) == LEVELS and list(table.values_of("dose")) == ["20", "10", "5"]


@pytest.mark.parametrize("ending", ["parquet", "feather"])
@pytest.mark.parametrize("ordered", [False, True])
def test_categories_come_in_the_files_order(ending, ordered):
    frame = pd.DataFrame(
        {
            "ses": pd.Categorical(["high", "low", None, "middle"], [*LEVELS, "unused"], ordered),
            "dose": pd.Categorical([20, 2.5, 10, 2.5], [2.5, 10, 20], ordered),
        }
    )
    table = read(written(frame, ending))
    for role in ("either", "categories", "labels"):
        data, _ = table.select(**{role: ["ses", "dose"]})
        for name, levels in (("ses", LEVELS), ("dose", ["2.5", "10", "20"])):
            assert data[name].cat.ordered
            assert list(data[name].cat.categories) == list(table.values_of(name)) == levels
        assert data["ses"].cat.codes.tolist() == [2, 0, -1, 1]


def test_a_dictionary_in_order_of_appearance_declares_none():
    pyarrow.parquet.write_table(pa.table({"x": pa.array(LEVELS).dictionary_encode()}), stream := io.BytesIO())
    found = read(stream.getvalue()).select(either=["x"])[0]["x"].cat
    assert (list(found.categories), found.ordered) == (sorted(LEVELS), False)


def test_the_files_order_leaves_a_draw_as_it_is():
    frame = pd.DataFrame({"id": range(12), "ses": np.repeat(LEVELS, [3, 4, 5])})
    files = (frame, frame.assign(ses=pd.Categorical(frame["ses"], LEVELS)))
    lists = [read(written(each, "parquet")).select(labels=["id"], either=["ses"])[0] for each in files]
    plain, declared = (assign(each, cluster="id", balance="ses", seed=1).record() for each in lists)
    assert plain["list"] == declared["list"] and plain["result"] == declared["result"]
