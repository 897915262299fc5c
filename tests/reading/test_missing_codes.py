"""Missing codes that the user declares, for every column or for one."""

import pytest

from crct_app.reading import read_columns
from crct_core import InputError
from tests.reading.files import read, values

TEXT = "g,d,x,y,a=b\n99,1,99,99.0,1\n99,1,NA,99,2\n7,0,3,99,2\n7,0,4,<=5,9=Refused\n8,0,5,99.99,x=1=2\n"


def selected(missing, **roles):
    frame, warnings = read_columns(read(TEXT, missing=("<=5", *missing)), roles)
    return {name: values(frame[name]) for name in frame}, [each.message for each in warnings]


def test_a_code_that_hits_an_id_or_several_columns_says_where():
    (both,) = selected(["99"], labels=["g"], numbers=["y"])[1]
    assert "in 'y' (3 rows) and 'g' (2 rows)." in both
    assert both.endswith("as in 'y=99'.")
    assert "in 'd' (2 rows)." in selected(["1"], arm="d")[1][0]
    assert "in 'x' (1 row) and 'y' (3 rows)." in selected(["99"], numbers=["x", "y"])[1][0]


def test_a_code_that_hits_one_outcome_or_changes_nothing_is_not_remarked_on():
    assert selected(["99", "NA"], numbers=["y"], arm="d")[1] == []
    assert selected(["NA"], numbers=["x"], either=["y"])[1] == []


def test_a_code_for_one_column_spares_the_others():
    found, warnings = selected(["Y = 99"], labels=["g"], numbers=["x", "y"])
    assert found == {"g": ["99", "99", "7", "7", "8"], "x": [99, None, 3, 4, 5], "y": [None] * 4 + [99.99]}
    assert warnings == []


def test_names_and_codes_may_hold_an_equals_sign():
    assert selected(["a=b=2", "9=Refused", "a=b=x=1=2"], numbers=["a=b"])[0] == {"a=b": [1] + [None] * 4}
    assert read("g,y\n1,2\n2,DK=9\n", missing=("dk=9",)).values_of("y") == {"2": "2"}


def test_a_comma_does_not_part_codes():
    assert selected(["99,99"], numbers=["y"])[0]["y"] == [99, 99, 99, None, None]
    assert "changed no cell of 'y'" in selected(["y=99,98"], numbers=["y"])[1][0]


@pytest.mark.parametrize(("entry", "message"), [("yy=99", "no column 'yy'"), ("y=", "no missing code")])
def test_an_unknown_column_or_an_empty_code_is_refused(entry, message):
    with pytest.raises(InputError, match=message):
        read(TEXT, missing=(entry,))
