"""What messages are made of: lists of names, counts and figures. All of it is plain text."""

import math
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

Format = Callable[[float], str]


@dataclass(frozen=True)
class Scaled:
    """A format that first multiplies, as for percentage points. Exports multiply too, and do not round."""

    show: Format
    factor: float

    def __call__(self, value: float) -> str:
        return self.show(value * self.factor)


def quoted(item: Any) -> str:
    """A cell or a name, on one line and short enough for a message."""
    line = " ".join("".join(c if c.isprintable() else " " for c in str(item)[:200]).split())
    return f"'{line}'" if len(line) <= 80 else f"'{line[:77]}...'"


def listed(
    items: Iterable[Any], most: int = 5, last: str = "and", show: Callable[[Any], str] = quoted
) -> str:
    """'a', 'b' and 3 more."""
    found = list(items)
    words = [show(item) for item in found[:most]]
    if len(found) > most:
        words.append(f"{len(found) - most:,} more")
    return "".join(words) if len(words) < 2 else f"{', '.join(words[:-1])} {last} {words[-1]}"


def without_flags(message: str) -> str:
    """For a reader who is not at the command line."""
    return re.sub(r" \(--[a-z-]+( [a-z_]+)?\)", "", message)


def row_list(rows: Iterable[Any], most: int = 5) -> str:
    """row 3, or rows 3 and 8."""
    found = list(rows)
    return f"{'row' if len(found) == 1 else 'rows'} {listed(found, most, show=str)}"


def counted(count: float, noun: str) -> str:
    """1 row, 2 rows."""
    return f"{count:,.0f} {noun}{'' if count == 1 else 's'}"


def format_for(std_error: float) -> Format:
    """A format with the decimals that give this standard error two or three significant digits."""
    if not 1e-7 < std_error < 1e12:
        return significant
    decimals = max(0, 2 - math.floor(math.log10(3 * std_error)))
    return lambda value: f"{value:z,.{decimals}f}"


def significant(value: float) -> str:
    """Three significant digits, or all of a large number's."""
    if 999.5 <= abs(value) < 1e15:
        return f"{value:,.0f}"
    return as_typed(float(f"{value:.3g}")) if 1e-9 <= abs(value) < 1e15 else f"{value:z.3g}"


def as_typed(value: float) -> str:
    """A number as a person would write it: with no exponent, unless it would fill the line."""
    if value and not 1e-15 <= abs(value) < 1e18:
        return f"{value:.10g}"
    return f"{Decimal(f'{value:z.15g}' if abs(value) >= 1e9 else f'{value:z.10g}'):,f}"


def p_value(value: float) -> str:
    return "< 0.001" if value < 0.001 else f"{value:.3f}"


def p_equals(value: float) -> str:
    return f"p {p_value(value)}" if value < 0.001 else f"p = {p_value(value)}"
