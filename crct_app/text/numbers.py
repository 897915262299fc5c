"""The formats of numbers in sentences and tables."""

from crct_core.digits import Format as Format
from crct_core.digits import like as like
from crct_core.digits import significant as significant


def given(value: float) -> str:
    """An input, as it was typed."""
    return f"{value:,.10g}"


def whole(value: float) -> str:
    return f"{value:,.0f}"


def p_value(value: float) -> str:
    return "< 0.001" if value < 0.001 else f"{value:.3f}"


def p_equals(value: float) -> str:
    return f"p {p_value(value)}" if value < 0.001 else f"p = {p_value(value)}"


def percent(value: float) -> str:
    return f"{value:z.1%}"


def change(value: float) -> str:
    return f"{value:+z.1%}"


def level(value: float) -> str:
    return f"{100 * value:.10g}%"
