"""The core as a person uses it in a notebook."""

import doctest
import inspect
import pickle

import numpy as np
import pyarrow as pa
import pytest

import crct_core as crct
from crct_core.analysis import AnalysisSpec
from crct_core.options import options_of
from tests.helpers import ROLES, analyze, assert_same, trial

DATA = trial(clusters=16)


def test_a_result_prints_as_its_summary_and_shows_a_table():
    data = DATA.rename(columns={"y": "<b>y"})
    result = analyze(data, outcome="<b>y", level=0.9)
    family = crct.analyze_many(data, **ROLES | {"outcome": "<b>y"}, subgroup="block")
    assert (result.outcome, result.level, result.estimand) == ("<b>y", 0.9, "participant")
    assert repr(result).startswith("The effect on <b>y is") and "90% confidence interval" in repr(result)
    for each, kind in ((result, crct.Analysis), (family, crct.Family)):
        assert isinstance(each, kind) and max(map(len, repr(each).splitlines())) <= 110
        assert "<table" in each._repr_html_() and "<b>" not in each._repr_html_()
        assert pickle.loads(pickle.dumps(each)).to_dict() == each.to_dict()


@pytest.mark.parametrize("function", [crct.analyze, crct.analyze_many, crct.randomization_test])
def test_help_explains_every_keyword_and_its_example_runs(function):
    for name in list(inspect.signature(function).parameters)[1:]:
        assert f"{name}: " in function.__doc__ or f"`{name}`" in function.__doc__
    (example,) = doctest.DocTestFinder().find(function)
    found = doctest.DocTestRunner().run(example)
    assert found.attempted and not found.failed


def test_sentences_use_the_files_labels():
    data = DATA.copy()
    data.attrs = {
        "variable_labels": {"y": "Score at follow-up: 0=none"},
        "value_labels": {"arm": {"1": "Tutoring"}},
    }
    first = analyze(data).summary()[0]
    assert "effect on Score at follow-up (y) is" in first and "treated clusters (Tutoring)" in first


def test_every_field_is_a_keyword():
    assert set(options_of(AnalysisSpec)) < set(inspect.signature(crct.analyze_many).parameters)


def test_any_data_frame_and_index_levels_will_do():
    expected = analyze(DATA, cluster_size="size")
    assert_same(analyze(pa.Table.from_pandas(DATA), cluster_size="size"), expected)
    assert_same(analyze(DATA.set_index(["id", "arm"]), cluster_size="size", where="id >= 0"), expected)
    frame = DATA.drop_duplicates("id")[["id", "size"]]
    for table in (frame.set_index("id"), pa.Table.from_pandas(frame)):
        assert_same(analyze(DATA, frame=table, frame_size="size"), expected)
    numbered = DATA[["y", "arm", "id", "size"]].set_axis(range(4), axis=1)
    assert_same(crct.analyze(numbered, outcome=0, treatment=1, cluster=2, cluster_size=3), expected)


@pytest.mark.parametrize(
    "options",
    [
        {"outcome": ["y"]},
        {"treatment": ("arm",)},
        {"cluster": DATA.columns[:1]},
        {"population_clusters": 16.0},
        {"level": np.float64(0.95)},
        {"covariates": None},
    ],
)
def test_near_misses_work(options):
    assert_same(analyze(DATA, **options), analyze(DATA))


@pytest.mark.parametrize(
    ("data", "options", "words"),
    [
        (DATA, {"outcome": DATA["y"]}, "not a Series"),
        (DATA, {"cluster": DATA["id"].astype(str)}, "not a Series"),
        (DATA, {"covariates": DATA[["x"]]}, "not a DataFrame"),
        (DATA, {"covariates": [DATA["x"]]}, "not a Series"),
        (DATA, {"outcome": ["y", "x"]}, "analyze_many"),
        (DATA, {"treatment": ["arm", "block"]}, "one value"),
        (DATA, {"frame": "frame.csv"}, "not a path"),
        (DATA, {"allocation": "record.json"}, "parsed JSON"),
        (DATA, {"level": "high"}, "finite number"),
        (DATA, {"change": "no"}, "True or False"),
        ("trial.csv", {}, "read_data"),
        (DATA.to_numpy(), {}, "must be a data frame"),
    ],
)
def test_other_slips_get_a_message(data, options, words):
    with pytest.raises(crct.InputError, match=words):
        analyze(data, **options)


def test_an_unknown_keyword_is_a_type_error():
    with pytest.raises(TypeError, match="colour"):
        analyze(DATA, colour="red")


def test_a_column_of_objects_that_is_not_used_does_no_harm():
    data = DATA.assign(y=DATA["y"] > 3, x=[[1]] * len(DATA), wave=[{}] * len(DATA))
    assert_same(analyze(data), analyze(data[["id", "arm", "y"]]))
