"""Numbers with as many digits as they deserve."""

import math
from collections.abc import Callable

Format = Callable[[float], str]


def like(std_error: float) -> Format:
    """A format with the decimals that give this standard error two or three significant digits."""
    if not 1e-7 < std_error < 1e12:
        return significant
    decimals = max(0, 2 - math.floor(math.log10(3 * std_error)))
    return lambda value: f"{value:z,.{decimals}f}"


def significant(value: float) -> str:
    return f"{value:,.0f}" if 999.5 <= abs(value) < 1e15 else f"{value:z.3g}"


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
