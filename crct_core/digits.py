"""How many digits a figure deserves, in messages and on screen."""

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
