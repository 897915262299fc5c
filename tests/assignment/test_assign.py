import doctest
import re

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

import crct_core as crct
from tests.assignment.lists import assign, clinics, codes


def test_the_docstrings_example():
    (example,) = doctest.DocTestFinder().find(crct.assign, globs={"assign": crct.assign})
    failed, tried = doctest.DocTestRunner().run(example)
    assert tried and not failed


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"block": ["region"], "arms": ["a", "b", "c"]},
        {"match": "kind"},
        {"match": ["size", "rate"], "shares": [2, 1]},
        {"balance": ["size", "kind"], "block": "region"},
        {"balance": ["rate", "kind"], "candidates": 200},
    ],
    ids=str,
)
def test_the_order_of_the_rows_does_not_matter(options):
    data = clinics(17)
    one, other = assign(data, **options), assign(shuffled := data.sample(frac=1, random_state=0), **options)
    assert other.clusters == tuple(shuffled["id"])
    assert one.table.set_index("id").equals(other.table.set_index("id").loc[data["id"]])
    assert (one.cutoff, one.record()["input"]) == (other.cutoff, other.record()["input"])


def test_any_frame_and_an_index_will_do():
    assert assign(pa.table(clinics())).arms == assign(clinics().set_index("id")).arms == assign().arms


def test_several_id_columns_stay_apart_in_the_table():
    data = pd.DataFrame({"district": list("aabb"), "arm": [1.0, 2.0, 1.0, 2.0]})
    found = assign(data, cluster=["district", "arm"], block="district")
    assert found.clusters == ("a / 1", "a / 2", "b / 1", "b / 2") and found.blocks == tuple("aabb")
    assert list(found.table) == ["district", "arm", "block", "assigned_arm"]


def test_shares_are_read_in_any_usual_form():
    assert {assign(shares=each).scheme.ratio for each in ("2:1", "0.5 : 0.25", [2 / 3, 1 / 3], "40 20")} == {
        (2, 1)
    }


def test_a_long_list():
    found = assign(pd.DataFrame({"id": range(3_000)}))
    assert found.arms.count("treated") == 1_500 and not found.warnings


def test_a_stratum_too_small_for_every_arm_is_named():
    found = assign(clinics(8), block="region", arms=["a", "b", "c"])
    assert "arm_absent_from_stratum" in codes(found) and "'east'" in found.warnings[-1].message


def test_balance_by_arm():
    data = clinics().assign(rate=lambda d: d["rate"].mask(d.index == 3))
    found = assign(data)
    rate, city, *_ = found.balance_on(data.iloc[::-1], ["rate", "kind"])
    by_arm = data.assign(city=data["kind"] == "city").groupby(np.array(found.arms) == "control")
    np.testing.assert_allclose(
        [rate.clusters, rate.means, rate.sds], by_arm["rate"].agg(["count", "mean", "std"]).T
    )
    assert rate.difference == pytest.approx(abs(rate.means[0] - rate.means[1]) / data["rate"].std())
    assert (city.level, city.means) == ("city", pytest.approx(tuple(by_arm["city"].mean())))


def test_it_shows_itself_and_keeps_text_as_text():
    found = assign(clinics().replace("c0", "<b>"), arms=["<i>", "x"])
    assert repr(found).startswith("12 clusters were assigned at random, with seed 1: 6 to '<i>'")
    assert "&lt;b&gt;" in found._repr_html_() and not re.search("<[bi]>", found._repr_html_())


def changed(column, row, value):
    data = clinics().astype({column: object})
    data.loc[row, column] = value
    return data


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (changed("id", 5, "c2"), {}, "'c2' is repeated, in rows 2 and 5"),
        (changed("id", 5, " "), {}, "missing in row 5"),
        (changed("size", 4, None), {"balance": "size"}, "'size' is missing for cluster 'c4' (row 4)"),
        (changed("kind", 4, None), {"match": "kind"}, "'kind' is missing for cluster 'c4'"),
        (changed("region", 4, None), {"block": "region"}, "'region' is missing for cluster 'c4'"),
        (changed("size", 4, "12o"), {"balance": "size"}, "row 4 has '12o'. Correct it, or say"),
        (changed("size", 4, np.inf), {"balance": "size"}, "infinite"),
        (changed("region", 4, "west"), {"block": "region"}, "only one cluster: 'west' (cluster 'c4')"),
        (clinics().assign(x=1), {"balance": "x"}, "same in every cluster"),
        (clinics().assign(x=list("abcdefghijkl")), {"match": "x"}, "12 categories among 12"),
        (clinics(4), {"match": ["size", "rate", "kind"]}, "too many to match on"),
        (clinics(3), {"shares": "3:1"}, "at least 4 clusters"),
        (None, {"match": "size", "block": "region", "block_size": 6}, "too few for a matched block of 6"),
        (None, {"balance": "sise"}, "Did you mean 'size'"),
        (None, {"balance": "id"}, "is the cluster id"),
        (None, {"seed": None}, "Give a seed"),
        (None, {"seed": 1.5}, "whole number"),
        (None, {"balance": "size", "keep": 10}, "at most 1"),
        (None, {"keep": 0.2}, "constrained randomization only"),
        (None, {"block_size": 4}, "needs columns to match on"),
        (None, {"match": "size", "block_size": 3}, "a multiple of 2"),
        (None, {"categorical": "size"}, "without being matched or balanced on"),
        (None, {"arms": ["a", "A"]}, "different name"),
        (None, {"shares": "1:1:1"}, "for each of the 2 arms"),
        (None, {"shares": "1:0"}, "above 0"),
        (None, {"balance": "size", "arms": ["a", "b", "c"]}, "for two arms"),
        (clinics(300), {"balance": "size", "candidates": 10**6}, "at most 666,666"),
    ],
)
def test_bad_input_is_explained(data, options, message):
    with pytest.raises(crct.InputError, match=re.escape(message)):
        assign(data, **options)
