"""The one exception for bad input, and the helpers that word its messages."""

import math
from collections.abc import Sequence
from numbers import Real
from typing import Any


class InputError(ValueError):
    """Input that cannot be used. The message is plain text that names the cause and the remedy."""


class UnnamedArmsError(InputError):
    """The labels do not say which arm is treated, or which two to compare."""


class AmbiguousClustersError(InputError):
    """Cluster ids repeat across arms or blocks. `columns` together would identify a cluster."""

    def __init__(self, message: str, columns: tuple[str, ...] = ()) -> None:
        super().__init__(message)
        self.columns = columns


def listed(items: Sequence[Any], most: int = 5) -> str:
    """'a', 'b' and 3 more."""
    words = [f"'{str(item)[:80]}'" for item in items[:most]]
    if len(items) > most:
        words.append(f"{len(items) - most:,} more")
    return words[0] if len(words) == 1 else f"{', '.join(words[:-1])} and {words[-1]}"


def counted(count: float, noun: str) -> str:
    """1 row, 2 rows."""
    return f"{count:,.0f} {noun}{'' if count == 1 else 's'}"


def require_number(
    name: str,
    value: Any,
    *,
    least: float | None = None,
    above: float | None = None,
    most: float | None = None,
    below: float | None = None,
    whole: bool = False,
) -> None:
    """Refuse anything but a finite number within the limits."""
    if isinstance(value, bool) or not isinstance(value, Real) or not abs(value) < math.inf:  # type: ignore[operator]
        raise InputError(f"{name} must be a finite number, not '{value}'.")
    number: Any = value
    if abs(number) > 1e100:
        raise InputError(f"{name} is too large to work with. Check it for a typing error.")
    limits = [
        (least, "at least", least is None or number >= least),
        (above, "above", above is None or number > above),
        (most, "at most", most is None or number <= most),
        (below, "below", below is None or number < below),
    ]
    if not all(met for _, _, met in limits):
        wanted = " and ".join(f"{word} {limit:,.10g}" for limit, word, _ in limits if limit is not None)
        raise InputError(f"{name} must be {wanted}, not {number:,.10g}.")
    if whole and number != int(number):
        raise InputError(f"{name} must be a whole number, not {number:,.10g}.")
