"""Computed columns: their values, their warnings and their refusals."""

import copy
import pickle
import re

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

from crct_app import read_data
from crct_core import InputError
from crct_core.expressions import FUNCTIONS, Definition, FormulaError, column_reference
from crct_core.tables import Codebook
from crct_core.wording import without_flags
from tests.helpers import ROOT, SHARED, codes, needs_shared, shared_json

NAN = np.nan
DATA = pd.DataFrame(
    {
        "x": [4, 0, -1, NAN, 2.5],
        "y": [2, 0, 3, 1, NAN],
        "sex": ["f", "m", None, "f", "m"],
        "g": ["a", "a", "b", "b", None],
        "seen": ["2020-01-01", "2020-03-01", None, "2019-12-31", "2020-01-02"],
        "body weight": 1.0,
        "sub.type": 1.0,
        "pre-test": 1.0,
        "Income": 1.0,
    },
    index=[2, 3, 4, 5, 6],
)
DAYS_FROM_1960 = ("1960-01-01", 86_400_000)


def computed(formula, data=DATA, **codebook):
    return Definition.parse(f"new = {formula}").evaluate(pd.DataFrame(data), Codebook(**codebook))


def assert_gives(formula, expected, data=DATA, warnings=(), **codebook):
    found = computed(formula, data, **codebook)
    assert found.values.dtype == np.float64
    np.testing.assert_array_equal(found.values, np.broadcast_to(expected, len(found.values)))
    assert codes(found.notices) == list(warnings)
    return found


def texts(formula, data=DATA, **codebook):
    return [None if pd.isna(each) else each for each in computed(formula, data, **codebook).values]


def refusal(formula, data=DATA, **codebook):
    with pytest.raises(FormulaError) as caught:
        computed(formula, data, **codebook)
    message = str(caught.value)
    assert message.count(" (--compute)") == 1 and len(message.splitlines()) == 1
    assert "'new'" in message and f"character {caught.value.position + 1:,}," in message
    return caught.value


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("-2 ** 2", -4),
        ("(-2) ** 2", 4),
        ("2 ** 3 ** 2", 512),
        ("2 ** -1 * 4", 2),
        ("8 - 2 - 1 + 2 * 3 / 4 / .5", 8),
        ("- -1e1 - +2.", 8),
        ("not 1 > 2 and 0 or 0", 0),
        ("1 or 0 and 0", 1),
        ("x + y", [6, 0, 2, NAN, NAN]),
        ("x ** 0 * 1 ** y", [1, 1, 1, NAN, NAN]),
        ("x > y", [1, 0, 0, NAN, NAN]),
        ("0 < x", [1, 0, 0, NAN, 1]),
        ("-1 >= x", [0, 0, 1, NAN, 0]),
        ("x in [4, -1]", [1, 0, 1, NAN, 0]),
        ("x not in (4, -1)", [0, 1, 0, NAN, 1]),
        ("x == 999", [0, 0, 0, NAN, 0]),
        ("sex != 'F'", [0, 1, NAN, 0, 1]),
        ("x > 0 and y > 1", [1, 0, 0, 0, NAN]),
        ("x > 0 or y > 1", [1, 0, 1, NAN, 1]),
        ("not x > 0", [0, 1, 1, NAN, 0]),
        ("missing(sex) + missing(x)", [0, 0, 1, 1, 0]),
        ("if_else(x > 0, y, 7)", [2, 7, 7, NAN, NAN]),
        ("if_else(x > 0, sqrt(x * x), 0)", [4, 0, 0, NAN, 2.5]),
        ("if_else(y != 0, x / y, blank)", [2, NAN, -1 / 3, NAN, NAN]),
        ("x > 0 and log(x) > 1", [1, 0, 0, NAN, 0]),
        ("coalesce(x, 1 / y)", [4, 0, -1, 1, 2.5]),
        ("row_sum(x, y)", [6, 0, 2, 1, 2.5]),
        ("row_sum(x, blank)", [4, 0, -1, NAN, 2.5]),
        ("row_mean(x, y)", [3, 0, 1, 1, 2.5]),
        ("row_min(x, y)", [2, 0, -1, 1, 2.5]),
        ("row_max(x, y)", [4, 0, 3, 1, 2.5]),
        ("row_count(x, sex, blank)", [2, 2, 1, 1, 2]),
        ("count(sex, by=g)", [2, 2, 1, 1, NAN]),
        ("`body weight` + `sub.type`", 2),
        ("round(2.5) + round(-0.5) + round(0.49999999999999994)", 2),
        ("round(2.675, 2)", 2.68),
        ("round(-1.005, digits=2)", -1.01),
        ("round(1250, -2)", 1300),
        ("round(1e300, 15)", 1e300),
    ],
)
def test_values(formula, expected):
    found = assert_gives(formula, expected)
    assert found.values.name == "new" and found.values.index.equals(DATA.index)


def test_functions_agree_with_numpy_and_pandas():
    rng = np.random.default_rng(0)
    data = pd.DataFrame(rng.gamma(2, size=(300, 3)), columns=list("abc"))
    data = data.assign(g=rng.integers(0, 40, 300), h=rng.integers(0, 3, 300)).mask(rng.random((300, 5)) < 0.3)
    expected = {f"{name}(a)": getattr(np, name)(data.a) for name in ("log", "exp", "sqrt")}
    expected |= {"asinh(a - 2)": np.arcsinh(data.a - 2), "abs(a - 2)": (data.a - 2).abs()}
    for name in ("sum", "mean", "min", "max", "count"):
        options = {"min_count": 1} if name == "sum" else {}
        expected[f"row_{name}(a, b, c)"] = getattr(data[list("abc")], name)(axis=1, **options)
        expected[f"{name}(a, by=g)"] = data.groupby("g").a.transform(name, **options)
        expected[f"{name}(a, by=[g, h])"] = data.groupby(["g", "h"]).a.transform(name, **options)
    for formula, values in expected.items():
        np.testing.assert_allclose(computed(formula, data).values, values, rtol=1e-14, err_msg=formula)


def test_the_new_column_is_its_own():
    data = pd.DataFrame({"x": [1.0, 2.0]})
    for formula in ("x", "1", "row_max(x)"):
        values = computed(formula, data).values
        values.iloc[0] = 9
        assert (data.x.tolist(), values.iloc[0]) == ([1, 2], 9)


def test_undefined_results_are_blank_and_counted_once():
    found = assert_gives("0 * log(x) + x / y", [2, NAN, NAN, NAN, NAN], warnings=["undefined_values"])
    (notice,) = found.notices
    causes = {"the log of 0": 1, "the log of a negative number": 1, "division by 0": 1}
    assert (notice.severity, notice.fields) == ("threat", {"column": "new", "rows": 2, "causes": causes})
    assert "in 2 rows" in notice.message and "row 3" in notice.message


@pytest.mark.parametrize(
    ("formula", "cause"),
    [
        ("9 ** 9 ** 9", "too large"),
        ("exp(1000)", "too large"),
        ("row_sum(1e308, 1e308)", "too large"),
        ("sum(1e308, by=Income)", "too large"),
        ("sqrt(-1)", "square root"),
        ("(-8) ** 0.5", "fractional power"),
        ("0 ** -1", "division by 0"),
        ("1 / (1 / 0)", "division by 0"),
    ],
)
def test_causes_of_undefined_results(formula, cause):
    (notice,) = assert_gives(formula, NAN, warnings=["undefined_values"]).notices
    assert cause in notice.message and notice.fields["rows"] == 5


def test_a_taken_branch_needs_the_whole_of_its_group():
    found = computed("if_else(x == 4, sum(1 / x, by=g), 0)")
    np.testing.assert_array_equal(found.values, [0.25, 0, 0, NAN, 0])
    assert found.notices[0].fields["rows"] == 1
    assert_gives("if_else(g == 'b', sum(1 / x, by=g), 0)", [0, 0, -1, -1, NAN])


def test_an_untaken_branch_may_hold_what_would_be_refused():
    data = {"a": ["3", "refused", "5"], "b": [1, 9, 0]}
    assert_gives("if_else(a == 'refused', blank, a * 2)", [6, NAN, 10], data)
    assert_gives("if_else(a == 'refused', 0, a > 4)", [0, 0, 1], data)
    assert_gives("if_else(b == 9, blank, not b)", [0, NAN, 1], data)


def test_text_and_bands():
    assert texts("if_else(x > 0, 'it''s', \"no\")") == ["it's", "no", "no", None, "it's"]
    assert texts("coalesce(sex, 'unknown')") == ["f", "m", "unknown", "f", "m"]
    bands = computed("bands(age, 18, 65, 99.5)", {"age": [17.9, 18, 64, 65, NAN]}).values
    assert bands.cat.ordered and bands.cat.codes.tolist() == [0, 1, 1, 2, -1]
    assert list(bands.cat.categories) == ["under 18", "18 to under 65", "65 to under 99.5", "99.5 or more"]
    assert_gives("b == '18 to under 65'", [0, 1, 1, 0, NAN], {"b": bands})
    assert_gives("b == '99.5 or more'", [0, 0, 0, 0, NAN], {"b": bands})
    assert computed("if_else(missing(b), blank, b)", {"b": bands}).values.dtype == bands.dtype


def test_single_precision_matches_as_typed():
    data = {"x": np.float32([0.7, 0.1]).astype(float)}
    assert_gives("x == 0.7 and 0.7 <= x", [1, 0], data)
    assert texts("bands(x, 0.7)", data) == ["0.7 or more", "under 0.7"]


def test_text_that_no_row_has_is_pointed_out():
    (notice,) = assert_gives("sex in ['f', 'male']", [1, 0, NAN, 1, 0], warnings=["value_not_found"]).notices
    assert notice.fields == {"column": "new", "compared": "sex", "values": ("male",)}
    assert "'f' and 'm'" in notice.message
    assert_gives("sex == 1", [0, 0, NAN, 0, 0], warnings=["value_not_found"])
    assert_gives("a == 'West'", 0, {"a": [1]}, value_labels={"a": {"1": "East", "2": "West"}})


STORED = {
    "float": lambda values: pd.Series(values, dtype=float),
    "nullable": lambda values: pd.Series(values, dtype="Int64"),
    "arrow": lambda values: pd.Series(values, dtype=pd.ArrowDtype(pa.int8())),
    "object": lambda values: pd.Series([each and str(each) for each in values], dtype=object),
    "text": lambda values: pd.Series([each and str(each) for each in values], dtype="str"),
    "category": lambda values: pd.Categorical([each and str(each) for each in values], ["2", "1", "x"]),
}
YES_NO = [
    ("smoke + 0", [1, 0, NAN, 0]),
    ("smoke", [1, 0, NAN, 0]),
    ("not smoke", [0, 1, NAN, 1]),
    ("smoke == 2", [0, 1, NAN, 1]),
    ("1 < smoke", [0, 1, NAN, 1]),
    ("smoke == 'yes'", [1, 0, NAN, 0]),
    ("coalesce(smoke, smoke) == 2", [0, 1, NAN, 1]),
    ("count(smoke, by=smoke)", [1, 2, NAN, 2]),
    ("max(smoke, by=smoke) == 0", [0, 1, NAN, 1]),
]


@pytest.mark.parametrize("stored", STORED.values(), ids=STORED)
def test_the_stored_type_makes_no_difference(stored):
    data, labels = {"smoke": stored([1, 2, None, 2])}, {"smoke": {"1": "Yes", "2": "No"}}
    for formula, expected in YES_NO:
        assert_gives(formula, expected, data, value_labels=labels)
    assert computed("smoke", data, value_labels=labels).codebook == Codebook(
        value_labels={"new": {"1": "Yes", "0": "No"}}, recoded={"new": {"1": 1, "2": 0}}
    )
    assert_gives("smoke == 0", [0, 0, NAN, 0], data, ["value_not_found"], value_labels=labels)
    assert_gives("coalesce(smoke, 5) * 2", [2, 4, 10, 4], data)


@pytest.mark.usefixtures("inline_worker")
@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("role", ["numbers", "labels", "categories", "either"])
def test_the_readers_role_makes_no_difference(tmp_path, role):
    path = tmp_path / "smokers.dta"
    stored = pd.DataFrame({"smoke": [1, 2, NAN, 2], "said": ["Yes", "No", "", "No"]})
    stored.to_stata(path, value_labels={"smoke": {1: "Yes", 2: "No"}}, write_index=False)
    data = read_data(path, **{role: ["smoke", "said"]})
    codebook = vars(Codebook.of(data))
    for formula, expected in [*YES_NO, ("said + (said == 1) + (said == smoke)", [3, 1, NAN, 1])]:
        assert_gives(formula, expected, data, **codebook)
    assert texts("coalesce(said, 'Unknown')", data, **codebook) == ["Yes", "No", "Unknown", "No"]


@pytest.mark.parametrize("dtype", ["boolean", object, pd.ArrowDtype(pa.bool_())], ids=str)
def test_booleans(dtype):
    data = {"b": pd.Series([True, False, None], dtype=dtype)}
    assert_gives("b + (b == 1) + (b == 'true') + if_else(b, 1, 0)", [4, 0, NAN], data)


@pytest.mark.parametrize(
    "ids",
    [
        pd.Series(["01", "1", "01", " "]),
        pd.Series(["01", "1", "01", None], dtype="category"),
        pd.Series([2**60, 2**60 + 1, 2**60, None], dtype="Int64"),
    ],
)
def test_ids_stay_apart(ids):
    data = {"id": ids, "other": ids[[1, 1, 0, 0]].array, "y": [1, 2, 4, 8]}
    assert_gives("sum(y, by=id)", [5, 2, 5, NAN], data)
    assert_gives("id == other", [0, 1, 1, NAN], data)
    assert_gives(f"id == {ids[0]}", [1, 0, 1, NAN], data)
    assert texts("coalesce(id, other)", data) == [str(ids[row]) for row in (0, 1, 0, 0)]


def test_two_columns_compare_by_labels_or_text():
    data = {"a": [1, 1, 2], "b": [1, 2, 1], "c": ["north", "South", "South"], "d": ["North", "x", None]}
    north_first = {"1": "North", "2": "South"}
    swapped = {"a": north_first, "b": {"1": "South", "2": "North"}}
    assert_gives("a == b", [0, 1, 1], data, value_labels=swapped)
    assert_gives("a == c", [1, 0, 1], data, value_labels=swapped)
    assert_gives("c != d", [0, 1, NAN], data)
    assert "no common order" in str(refusal("a < b", data, value_labels=swapped))
    assert_gives("a < b", [0, 1, 0], data, value_labels={"a": north_first, "b": north_first})
    data = {"a": [1, 2], "b": [1, 2]}
    renamed = {"a": north_first, "b": {"1": "North", "2": "West"}}
    assert_gives("a == b", [1, 0], data, ["labels_differ"], value_labels=renamed)


def test_labels_are_kept_only_where_they_fit():
    data, places = {"a": [1, NAN], "b": [2, 2], "c": [1, 1]}, {"1": "North", "2": "South"}
    labels = {"a": places, "b": places, "c": {"1": "South"}}
    for formula in ("a", "coalesce(a, b)", "if_else(b > 1, a, blank)", "max(a, by=b)"):
        assert computed(formula, data, value_labels=labels).codebook == Codebook({"new": places})
    for formula in ("3 - a", "coalesce(a, 2)", "coalesce(a, c)", "a == 1", "mean(a, by=b)"):
        assert computed(formula, data, value_labels=labels).codebook == Codebook()
    assert_gives("coalesce(a, c)", [1, 1], data, ["labels_differ"], value_labels=labels)


@pytest.mark.parametrize("kind", ["text", "datetime", "stata"])
def test_dates(kind):
    seen, calendars = pd.to_datetime(DATA.seen), {"start": DAYS_FROM_1960}
    stored = {"text": DATA.seen, "datetime": seen, "stata": (seen - pd.Timestamp("1960-01-01")).dt.days}
    calendars |= {"seen": DAYS_FROM_1960} if kind == "stata" else {}
    data = DATA.assign(seen=stored[kind], start=21915.0)
    for formula, expected in [
        ("seen >= '2020-01-02'", [0, 1, NAN, 0, 1]),
        ("'2020-01-01' == seen", [1, 0, NAN, 0, 0]),
        ("seen > start", [0, 1, NAN, 0, 1]),
        ("seen - start + 1", [1, 61, NAN, 0, 2]),
        ("seen - '2020-01-01 12:00'", [-0.5, 59.5, NAN, -1.5, 0.5]),
        ("seen - min(seen, by=g)", [0, 60, NAN, 0, NAN]),
        ("row_max(seen, start) - coalesce(seen, start)", [0, 0, 0, 1, 0]),
        ("max(seen, by=g) < '2020-02-01'", [0, 0, 1, 1, NAN]),
    ]:
        assert_gives(formula, expected, data, calendars=calendars)
    for formula in ("seen + 1", "seen - 1", "mean(seen, by=g)", "coalesce(seen, 0)", "seen > x"):
        assert "holds dates" in str(refusal(formula, data, calendars=calendars))
    first = computed("min(seen, by=g)", data, calendars=calendars)
    expected = (21915, {"new": DAYS_FROM_1960}) if kind == "stata" else ("2020-01-01", {})
    assert (first.values.iloc[1], first.codebook.calendars) == expected


def test_days_between_months_and_dates_written_day_first():
    data = {"month": [720, 721], "seen": ["02/01/2020", "21/02/2020"]}
    assert_gives("seen - month", [1, 20], data, calendars={"month": ("1960-01-01", "month")})


@pytest.mark.parametrize(
    ("formula", "place", "advice"),
    [
        ("ln(x)", "ln", "log(x)?"),
        ("ifelse(x, 1, 0)", "ifelse", "if_else(test, a, b)?"),
        ("rowmean(x, y)", "rowmean", "row_mean("),
        ("log10(x)", "log10", "log(x) / log(10)"),
        ("x > 1 & y > 1", "&", "'and'"),
        ("x > 1 && y > 1", "&&", "'and'"),
        ("x > 1 | y > 1", "|", "'or'"),
        ("x > 1 AND y > 1", "AND", "lower case"),
        ("x ^ 2", "^", "'**'"),
        ("if_else(x = 1, 1, 0)", "= 1", "'=='"),
        ("x == NA", "NA", "missing(x)"),
        ("x == .", ".", "missing(x)"),
        ("x != blank", "blank", "missing(x)"),
        ("x in [1, blank]", "blank", "missing(x)"),
        ("sex == ''", "''", "missing(x)"),
        ("0 < x <= 2", "<=", "a < b and b < c"),
        ("x == 0 or 1", "1", "x in [1, 2]"),
        ("seen > 2020-01-01", "2020", "must be quoted"),
        ("seen > 31/01/2020", "31", "must be quoted"),
        ("sex == female", "female", '"female"'),
        ("sex in [f, m]", "f,", "in quotes"),
        ("'sex' == 'f'", "'sex'", "backticks"),
        ("missing('x')", "'x'", "backticks"),
        ("log('x')", "'x'", "backticks"),
        ("1 + income", "income", "'Income'?"),
        ("Incme", "Incme", "'Income'?"),
        ("body_weight", "body", "`body weight`"),
        ("body weight", "weight", "`body weight`"),
        ("sub.type", "sub", "`sub.type`"),
        ("pre-test", "pre", "`pre-test`"),
        ("2x", "2x", "'*'"),
        ("1e999", "1e999", "too large"),
        ("(x + 1", "", "close the '(' at character 7"),
        ("x +", "", "Expected a number"),
        ("sex == 'f", "'f", "never closed"),
        ("max(x, y)", "max", "row_max("),
        ("mean(x)", "mean", "by=group"),
        ("log(x, by=g)", "g)", "takes no 'by'"),
        ("sum(x, by=g, sex)", ", sex", "by=[a, b]"),
        ("if_else(x > 1, 1)", "if_else", "has 2 values"),
        ("round(x, y)", "y", "whole number"),
        ("bands(x, 5, 5)", "5)", "must rise"),
        ("1 + sex", "sex", "Column 'sex' must hold numbers here, but row 2 has the text 'f'"),
        ("sex > 1", "1", "no order"),
        ("if_else(x, 1, 0)", "x", "row 2 has 4"),
        ("y > 1 and x", "x", "must be 1 or 0"),
        ("if_else(x > 0, 'high', 0)", "'high'", "cannot mix"),
        ("if_else(x == 4, sex, 0)", "sex", "has the text 'f'"),
    ],
)
def test_a_refusal_points_at_the_place_and_advises(formula, place, advice):
    error = refusal(formula)
    rest = f"new = {formula}"[error.position :]
    assert rest.startswith(place) if place else not rest
    assert advice in str(error) and "--" not in without_flags(str(error))


@pytest.mark.parametrize("text", ["", "x + 1", "x == 1", "x >= 1", " = 1", "`` = 1", "a + b = 1"])
def test_a_formula_starts_with_a_name(text):
    with pytest.raises(FormulaError, match="new column's name"):
        Definition.parse(text)


def test_a_name_must_be_new():
    with pytest.raises(FormulaError, match="Choose another name"):
        Definition.parse("x = x + 1").require_columns(["x"])


@pytest.mark.parametrize(
    "formula",
    ["__import__('os')", "x.real", "x[0]", "(lambda: 1)()", "[x for x in y]", "f'{x}'", "x; y", "__class__"],
)
def test_code_is_only_refused(formula):
    assert isinstance(refusal(formula), InputError)


@pytest.mark.parametrize("name", ["x1", "a b", "a`b", "a=b", "in", "blank", "1st", "उम्र", "log", "by"])
def test_any_name_can_be_written(name):
    written = column_reference(name)
    assert_gives(f"{written} + sum({written}, by={written})", 6, {name: [3]})
    assert Definition.parse(f"{written} = 1").name == name


def test_what_a_definition_reads():
    text = " z= if_else(a == -999 or missing(b) or c > 2, mean(d, by=[g, a]), e) + (f in [1]) + row_count(h) "
    definition = Definition.parse(text)
    assert (definition.name, definition.formula, definition.text) == ("z", text[4:-1], text)
    assert (definition.columns, definition.amounts) == (tuple("abcdgefh"), tuple("cde"))
    assert (definition.groups, definition.grouped, definition.numbers) == (("g", "a"), True, {-999, 2, 1})
    assert not Definition.parse("z = row_sum(a)").grouped


def test_long_formulas_work():
    data = {f"item_{number}": [1.0, number] for number in range(500)}
    for formula in (" + ".join(data), f"row_sum({', '.join(data)})"):
        assert_gives(formula, [500, 499 * 250], data)
    assert_gives(" or ".join(f"{name} == 499" for name in data), [0, 1], data)
    nested = "".join(f"if_else(x == {number}, {2 * number}, " for number in range(50)) + "-1" + ")" * 50
    assert_gives(nested, [8, 0, -1, NAN, -1])


@pytest.mark.parametrize(
    "pattern", ["({})", "abs({})", "row_sum({})", "sum({}, by=g)", "- {}", "not {}", "1 ** {}", "({} > 0)"]
)
def test_the_limit_on_nesting(pattern):
    def nested(levels):
        before, after = pattern.split("{}")
        return before * levels + "a" + after * levels

    data = {"a": [1], "g": [1]}
    assert_gives(nested(148), 1, data)
    definition = Definition.parse(f"new = {nested(148)}")
    assert pickle.loads(pickle.dumps(definition)) == copy.deepcopy(definition) == definition
    for levels in (151, 3000):
        assert "150 deep" in str(refusal(nested(levels), data))


def test_the_limit_on_length():
    assert_gives("1".ljust(50_000 - len("new = ")), 1)
    assert "50,000 characters" in str(refusal("1" + " + 1" * 12_500))


def test_the_manual_has_every_function_and_its_examples_parse():
    manual = (ROOT / "docs" / "formulas.md").read_text(encoding="utf-8")
    assert all(f"`{function.usage}`" in manual and function.help for function in FUNCTIONS.values())
    (examples,) = re.findall(r"```text\n(.*?)```", manual, re.DOTALL)
    assert all(Definition.parse(line).columns for line in examples.splitlines())


@needs_shared
def test_the_formulas_of_real_trials():
    swabs, members, spandana = (
        pd.read_csv(SHARED / "trials" / f"{name}.csv")
        for name in ("hong_kong_swabs", "hong_kong_members", "spandana")
    )
    flu = swabs.merge(members, how="left")
    first = flu.PCR.where(flu.visit == 1)
    expected = {
        "case": flu.PCR.where(flu.visit > 1).groupby([flu.hhID, flu.member]).transform("max"),
        "index_ill": first.where(flu.member == 0).groupby(flu.hhID).transform("max"),
        "others_ill": first.where(flu.member > 0).groupby(flu.hhID).transform("max"),
        "child": (flu.age <= 15).astype(float).where(flu.age.notna()),
        "profit": np.arcsinh(spandana.bizprofit_1 / spandana.hhsize_1),
    }
    cases = shared_json("trials/headlines.json", [])
    formulas = [Definition.parse(text) for case in cases for text in case["options"].get("compute", ())]
    found = {each.name: each for each in formulas}
    for name, values in expected.items():
        data = spandana if name == "profit" else flu
        np.testing.assert_array_equal(found[name].evaluate(data, Codebook()).values, values)
