"""Other libraries' frames, long ids, and yes and no beside other numbers."""

from decimal import Decimal

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

from crct_core import InputError
from crct_core.tables import Codebook
from crct_core.tables.cells import Cells
from crct_core.tables.columns import codes_of, labels, numbers
from crct_core.tables.frames import as_frame
from tests.helpers import analyze, trial

DATA = trial(clusters=20)
LONG_IDS = [None, *(10**17 + code for code in pd.factorize(DATA["id"])[0].tolist()[1:])]


@pytest.mark.parametrize("library", ["pyarrow", "polars"])
@pytest.mark.parametrize("kind", [pa.int64(), pa.uint64(), pa.decimal128(20)], ids=str)
def test_long_ids_with_a_null_stay_apart(library, kind):
    table = pa.table({"id": pa.array(LONG_IDS, kind), "arm": DATA["arm"], "y": DATA["y"]})
    found = analyze(table if library == "pyarrow" else pytest.importorskip("polars").from_arrow(table))
    assert found.to_dict()["sample"]["clusters"] == 20
    assert found.recommended.std_error == pytest.approx(analyze(DATA[1:]).recommended.std_error)


@pytest.mark.parametrize("kind", ["Int64", "UInt64", "uint64[pyarrow]", "str", Decimal])
def test_long_ids_are_coded_and_matched_exactly(kind):
    ids = [2**62, 2**62 + 1]
    cells = [*map(Decimal, ids), None] if kind is Decimal else pd.array([*ids, None], "Int64").astype(kind)
    series = pd.Series(cells)
    assert labels(series).names == list(map(str, ids)) and codes_of(series).tolist() == [0, 1, -1]
    assert Cells(series, Codebook()).equal(ids[1]).tolist() == [False, True, False]
    assert not Cells(series, Codebook()).equal(2**62 + 2).any()


def test_long_ids_that_are_already_floats_are_refused():
    with pytest.raises(InputError, match="Column 'id' holds ids of 16 digits or more as floats"):
        analyze(DATA.assign(id=np.array(LONG_IDS, dtype=float)))


def test_only_a_declared_order_of_categories_is_kept():
    cells, levels = ["middle", "low", "high"], ["low", "middle", "high"]

    def order(data, to_assign=False):
        return list(as_frame(data, to_assign=to_assign)["x"].cat.categories)

    appearing = pa.table({"x": pa.array(cells).dictionary_encode()})
    assert order(appearing) == sorted(cells)
    assert order(appearing, to_assign=True) == cells  # A seed goes on giving the draw that it gave.
    assert order(pa.table({"x": pa.array(pd.Categorical(cells, levels, ordered=True))})) == levels
    assert order(pa.Table.from_pandas(pd.DataFrame({"x": pd.Categorical(cells, levels)}))) == levels
    polars = pytest.importorskip("polars")
    assert order(polars.DataFrame({"x": cells}, {"x": polars.Categorical})) == sorted(cells)
    assert order(polars.DataFrame({"x": cells}, {"x": polars.Enum(levels)})) == levels


@pytest.mark.parametrize("cells", [["Yes", "No", "98"], [True, False, 98], ["Oui", "1", "98"]])
def test_yes_and_no_beside_another_number_give_no_numbers(cells):
    data = pd.DataFrame({"y": pd.Categorical(list(map(str, cells))), "z": cells})
    for name in data:
        with pytest.raises(InputError, match=r"another number \('98' in row 2\).*--missing"):
            numbers(data, name)
    assert numbers(data[:2], "y")[0] == 1  # The unused category does not count.


def test_such_a_column_as_outcome_take_up_and_covariate():
    answers = np.where(DATA["y"] > DATA["y"].median(), "Yes", "No")
    data = DATA.assign(said=np.where(DATA.index % 9 == 0, "98", answers))
    for options in ({"outcome": "said"}, {"received": "said"}):
        with pytest.raises(InputError, match=r"'98'.*--missing"):
            analyze(data, **options)
    named = analyze(data, outcome="said", event="Yes").recommended.estimate
    assert named == pytest.approx(analyze(data.assign(y=data["said"] == "Yes")).recommended.estimate)
    adjusted = analyze(data, covariates="said").recommended
    assert adjusted == analyze(data, covariates="said", categorical="said").recommended


@pytest.mark.parametrize(
    ("more", "refused"),
    [({}, "has 98 beside"), ({"98": "Don't know"}, "98 .Don't know."), ({"98": "Partly"}, None)],
)
def test_codes_for_yes_and_no_beside_one_for_no_answer(more, refused):
    codebook = Codebook(value_labels={"y": {"1": "Yes", "2": "No", **more}})
    series = pd.Series([1, 2, 98], name="y")
    Cells(series[: 2 if refused else 3], codebook).require_no_stray_codes()
    if refused:
        with pytest.raises(InputError, match=refused):
            Cells(series, codebook).require_no_stray_codes()
