"""The formats of numbers in sentences and tables."""

import math

from crct_core.wording import Format as Format
from crct_core.wording import as_typed as as_typed
from crct_core.wording import format_for as format_for
from crct_core.wording import p_equals as p_equals
from crct_core.wording import p_value as p_value
from crct_core.wording import significant as significant


def whole(value: float) -> str:
    return f"{value:,.0f}"


def df(value: float) -> str:
    return "normal" if math.isinf(value) else f"{value:,.1f}"


def percent(value: float) -> str:
    return f"{value:z.1%}"


def change(value: float) -> str:
    return f"{value:+z.1%}"


def level(value: float) -> str:
    return f"{100 * value:.10g}%"
