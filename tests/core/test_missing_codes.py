"""A code for no answer is told from a real value at the end of a column."""

import numpy as np
import pytest

from crct_core.tables.missing_codes import missing_code_notices

RNG = np.random.default_rng(0)
BMI = (14 + RNG.gamma(5, 2, 600)).round(1)
SIZES = np.array([23, 31, 38, 40, 47, 52, 55, 61, 68, 74, 80, 99])


def with_code(values, code, rows=60):
    return np.r_[values, [code] * rows, np.nan]


def flagged(values, name="x"):
    return [notice.fields["value"] for notice in missing_code_notices(np.asarray(values, float), name)]


def test_a_heap_of_zeros_below_a_measurement_is_named_with_its_remedy():
    (notice,) = missing_code_notices(with_code(BMI, 0), "BMI")
    assert notice.fields == {"column": "BMI", "value": 0, "rows": 60, "low": BMI.min(), "high": BMI.max()}
    assert "declare it missing (--missing) as 'BMI=0'" in notice.message


def test_zeros_are_found_beside_other_codes_and_in_a_long_column():
    assert sorted(flagged(with_code(with_code(BMI, 0), -99))) == [-99, 0]
    assert flagged(with_code(np.tile(BMI, 50), 0, rows=3)) == [0]


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("x", RNG.lognormal(7, 0.5, 600)),
        ("x", np.geomspace(500, 1500, 600)),
        ("x", RNG.normal(300, 400, 600)),
        ("x", 5 + RNG.binomial(30, 0.15, 600)),
        ("x", np.tile([50, 100], 300)),
        ("x", RNG.integers(1, 101, 600)),
        ("x", np.r_[np.tile(BMI, 50), 0.5]),
        ("x", BMI[:40]),
        *((name, BMI) for name in ("log_income", "bizprofit_1", "testscore", "dose", "n_visits")),
    ],
)
def test_honest_zeros_are_left_alone(name, values):
    assert flagged(with_code(values, 0), name) == []


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("x", np.repeat(SIZES, SIZES)),
        ("school_size", np.repeat([20, 22, 25, 31, 40, 99], 50)),
        ("weight", np.repeat([0.5, 1, 2, 8], 100)),
        ("x", np.repeat([90, 95, 99], 100)),
        ("x", np.repeat(np.arange(1995, 2003), 50)),
        ("x", np.repeat([*range(10, 100, 10), 99], 30)),
        ("x", np.repeat(np.arange(1, 100, 2), 6)),
        ("village_id", np.repeat([11, 12, 13, 41, 42, 43, 99], 40)),
    ],
)
def test_sizes_weights_years_and_ids_may_end_at_a_code(name, values):
    assert flagged(values, name) == []


@pytest.mark.parametrize(
    ("name", "values", "code"),
    [
        ("hhsize", np.arange(600) % 12 + 1, 99),
        ("school_size", np.repeat(SIZES * 5, 50), 999),
        ("weight", BMI, 99),
        ("birth_weight", RNG.integers(1500, 5000, 600), 9999),
        ("enrolled", np.arange(600) % 2, 9),
        ("year", np.arange(600) % 9 + 2000, 9999),
        ("age", np.arange(600) % 80 + 18, 99),
    ],
)
def test_a_code_is_still_found_in_such_columns(name, values, code):
    assert flagged(with_code(values, code), name) == [code]
