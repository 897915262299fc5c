"""The functions that a formula may call."""

import math
from collections.abc import Mapping
from types import MappingProxyType
from typing import NamedTuple


class Function(NamedTuple):
    usage: str
    help: str
    least: int = 1
    most: float = 1
    """How many values it takes, apart from `by`."""
    grouped: bool = False


_ALL = (
    Function("log(x)", "The natural logarithm. Blank for 0 or less."),
    Function("exp(x)", "e to the power of x."),
    Function("sqrt(x)", "The square root. Blank below 0."),
    Function("abs(x)", "The number without its sign."),
    Function("asinh(x)", "The inverse hyperbolic sine: like a logarithm, but defined at 0 and below."),
    Function("round(x, digits)", "Rounds halves away from zero. Without digits, to a whole number.", 1, 2),
    Function("missing(x)", "1 where x is blank, and 0 elsewhere."),
    Function(
        "if_else(test, a, b)", "a where the test holds, b where it fails, blank where it is blank.", 3, 3
    ),
    Function("coalesce(a, b, ...)", "The first that is not blank.", 2, math.inf),
    Function("bands(x, cut, ...)", "Ordered categories. Each cut starts a band.", 2, math.inf),
    Function("row_sum(a, b, ...)", "The sum of those that are not blank.", 1, math.inf),
    Function("row_mean(a, b, ...)", "The mean of those that are not blank.", 1, math.inf),
    Function("row_min(a, b, ...)", "The lowest or earliest of those that are not blank.", 1, math.inf),
    Function("row_max(a, b, ...)", "The highest or latest of those that are not blank.", 1, math.inf),
    Function("row_count(a, b, ...)", "How many are not blank.", 1, math.inf),
    Function("sum(x, by=group)", "The sum over the group's rows.", grouped=True),
    Function("mean(x, by=group)", "The mean over the group's rows.", grouped=True),
    Function("min(x, by=group)", "The lowest or earliest in the group's rows.", grouped=True),
    Function("max(x, by=group)", "The highest or latest in the group's rows.", grouped=True),
    Function("count(x, by=group)", "In how many of the group's rows x is not blank.", grouped=True),
)
FUNCTIONS: Mapping[str, Function] = MappingProxyType({each.usage.partition("(")[0]: each for each in _ALL})
OF_BLANKS = frozenset({"missing", "count", "row_count"})
"""The functions that ask only whether a value is blank."""
