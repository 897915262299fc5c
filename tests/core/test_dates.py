"""Conditions on dates mean whole periods, however the dates are stored or written."""

import numpy as np
import pandas as pd
import pytest

from crct_core import InputError
from crct_core.analysis import Condition
from crct_core.tables import WITH_LEAP_SECONDS, Codebook, as_dates
from crct_core.tables.cells import Cells

TIMES = pd.Series(
    pd.to_datetime(
        ["2019-12-31 23:59:50", "2020-01-01 00:00:00", "2020-01-31 13:30:00", "2020-03-31 00:10:00", None,
         "2020-04-01 12:00:00", "2021-01-01 00:00:00"]
    )
)  # fmt: skip
DAYS = TIMES.dt.normalize()
SINCE_1960 = (TIMES - pd.Timestamp("1960-01-01")).dt.total_seconds()
FORMS = (
    "%Y-%m-%d", "%Y-%m-%dT%H:%M:%S.%f+05:30", "%Y/%m/%d %H:%M", "%d/%m/%Y", "%m/%d/%Y %I:%M:%S %p",
    "%d.%m.%Y", "%d/%m/%y", "%d%b%Y", "%d%b%Y:%H:%M:%S", "%d-%b-%y", "%A, %B %d, %Y", "%d %B %Y",
)  # fmt: skip
STORED = {
    "datetime64": (TIMES, None),
    "zoned": (TIMES.dt.tz_localize("Asia/Tokyo"), None),
    "arrow": (TIMES.astype("timestamp[ns][pyarrow]"), None),
    "objects": (TIMES.dt.date, None),
    "categories": (TIMES.astype("category"), None),
    "days": (SINCE_1960 // 86_400, ("1960-01-01", 86_400_000)),
    "days as labels": ((SINCE_1960 // 86_400).astype("Int64").astype("str"), ("1960-01-01", 86_400_000)),
    "seconds": (SINCE_1960, ("1960-01-01", 1000)),
    "leap": ((SINCE_1960 + 27) * 1000, ("1960-01-01", WITH_LEAP_SECONDS)),
    **{form: (TIMES.dt.strftime(form), None) for form in FORMS},
}


def column(values, calendar=None):
    return pd.Series(values, name="seen"), Codebook(calendars={"seen": calendar} if calendar else {})


def met(text, values, calendar=None):
    rows, _, _ = Condition.parse(f"seen {text}", "seen".__eq__).apply(Cells(*column(values, calendar)))
    return np.flatnonzero(rows).tolist()


@pytest.mark.parametrize("storage", STORED)
def test_a_year_a_month_or_a_day_is_all_of_that_period(storage):
    for text, rows in {
        ">= 2020": [1, 2, 3, 5, 6],
        "> 2020": [6],
        "< 2020": [0],
        "!= 2020": [0, 6],
        "<= 2020-01": [0, 1, 2],
        "== 2020-01": [1, 2],
        "== 2020q1": [1, 2, 3],
        "> 2020-03-31": [5, 6],
        "<= 31mar2020": [0, 1, 2, 3],
        "== 31/03/2020": [3],
        "in 2019, 2020-04, 2020-01-31": [0, 2, 5],
    }.items():
        assert met(text, *STORED[storage]) == rows, text
    found = as_dates(*column(*STORED[storage]))
    assert np.array_equal(found.astype("datetime64[D]"), DAYS.to_numpy("datetime64[D]"), equal_nan=True)


@pytest.mark.parametrize("storage", ["datetime64", "seconds", "leap", "%m/%d/%Y %I:%M:%S %p"])
def test_a_time_is_a_moment(storage):
    assert met("== 2020-01-31 13:30", *STORED[storage]) == [2]
    assert met("> 2020-03-31 00:09:59", *STORED[storage]) == [3, 5, 6]


@pytest.mark.parametrize(
    ("unit", "last_of_2019", "shown", "second"),
    [
        ("week", 3119, "2019w52", "2020-01-08"),
        ("month", 719, "2019-12", "2020-02-01"),
        ("quarter", 239, "2019q4", "2020-04-01"),
        ("half", 119, "2019h2", "2020-07-01"),
        ("year", 59, "2019", "2021-01-01"),
    ],
)
def test_parts_of_a_year(unit, last_of_2019, shown, second):
    stored = last_of_2019 + np.arange(3), ("1960-01-01", unit)
    assert met(">= 2020", *stored) == [1, 2] and met(f"== {shown}", *stored) == [0]
    assert Cells(*column(*stored)).shown(last_of_2019) == shown
    assert as_dates(*column(*stored))[2] == np.datetime64(second)


def test_a_number_that_is_no_year_is_the_stored_one_and_shows_as_a_date():
    assert met("> 21915", *STORED["days"]) == [2, 3, 5, 6] and met("== 21915", *STORED["days"]) == [1]
    cells = Cells(*column(*STORED["days"]))
    assert (cells.shown(21915), cells.shown("2020")) == ("2020-01-01", "2020")
    assert cells.choices().startswith("Its values are '2019-12-31', '2020-01-01', ")
    many = Cells(*column([f"{day}/01/2020" for day in range(31, 0, -1)]))
    assert many.choices() == "Its dates run from 2020-01-01 to 2020-01-31."


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        (["01/02/2020", "03/04/2020"], "ambiguous dates: '01/02/2020' could have the day or the month first"),
        (["13/02/2020", "02/13/2020"], "day first, such as '13/02/2020', and with the month first"),
        (["19-12-21", "20-01-05", "20-03-30"], "year first or last"),
        (["21-Dec-38", "21-Dec-42"], "century"),
        (["2020-01-02", "2020-02-02", "2020-03-02", "13/02/2020"], "swapped their day and month"),
        (["2020-01-02", "2020-02-30", "2020-03-02"], "'2020-02-30' is not one.*--missing"),
    ],
)
def test_dates_that_cannot_be_read_are_refused_for_the_columns_fault(cells, message):
    for text in (">= 2020-02-01", "== 2020-02"):
        with pytest.raises(InputError, match=f"Column 'seen' .*{message}"):
            met(text, cells)
    assert met(f"== {cells[0]}", cells) == [0]
    assert as_dates(*column(cells)) is None


def test_a_value_follows_the_columns_order_or_must_be_clear():
    assert met("== 04/01/2020", *STORED["%m/%d/%Y %I:%M:%S %p"]) == [5]
    with pytest.raises(InputError, match="'04/01/2020' could have the day or the month first"):
        met("> 04/01/2020", TIMES)
    with pytest.raises(InputError, match="holds dates, and 'spring' is not one"):
        met("> spring", TIMES)


def test_years_of_two_digits_run_from_1940():
    assert met("< 2000", ["21-Dec-55", "21-Dec-19"]) == [0]


@pytest.mark.parametrize(
    "cells", [[2019, 2020], ["2019", "2020"], ["a", "b", "2020-01-01"], ["2010-11", "2011-12"], [None, ""]]
)
def test_other_columns_are_not_dates(cells):
    assert as_dates(*column(cells)) is None


def test_a_few_dates_among_many_blanks_are_found():
    assert met(">= 2020", ["", "2020-01-01", *[""] * 500]) == [1]
