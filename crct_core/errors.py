"""The one exception for bad input, its kinds, and the check of a number."""

import math
from numbers import Real
from typing import Any

from crct_core.wording import as_typed


class InputError(ValueError):
    """Input that cannot be used. The message is plain text that names the cause and the remedy."""

    column: Any = None
    """The column whose cells are at fault, where the remedy lies in how its file is read."""

    def about(self, column: Any) -> "InputError":
        self.column = column
        return self


class UnnamedArmsError(InputError):
    """The labels do not say which arm is treated, or which two to compare."""


class UnnamedEventError(InputError):
    """The outcome is a few words, and nothing says which of them is the event."""


class UnevenArmsError(InputError):
    """An arm has too few clusters or events, which another assignment of the same clusters might not."""


class AmbiguousClustersError(InputError):
    """Cluster ids repeat across arms or blocks. `columns` together would identify a cluster."""

    def __init__(self, message: str, columns: tuple[str, ...] = ()) -> None:
        super().__init__(message)
        self.columns = columns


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
        raise InputError(f"{name} {_broken(limits, number)}.")
    if whole and number != int(number):
        raise InputError(f"{name} must be a whole number, not {as_typed(number)}.")


def _broken(limits: list[tuple[float | None, str, bool]], number: float) -> str:
    """What is wrong, without the limits that only keep the arithmetic safe: nobody needs to read 1e-30."""
    shown = []
    for limit, word, met in limits:
        if limit is None:
            continue
        if 0 < limit < 1e-9 and not met and number > 0:
            return "is too close to zero to work with. Check it for a typing error"
        if abs(limit) >= 1e12 and not met:
            return "is too large to work with. Check it for a typing error"
        if abs(limit) < 1e12:
            shown.append("above 0" if 0 < limit < 1e-9 else f"{word} {as_typed(limit)}")
    return f"must be {' and '.join(shown)}, not {as_typed(number)}"
