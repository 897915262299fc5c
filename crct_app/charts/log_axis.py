"""The axis of a ratio."""

import math
from collections.abc import Iterable
from typing import Any

from crct_app.text import numbers


def log_axis(ends: Iterable[float]) -> dict[str, Any]:
    """It takes in 1 and these values, and has round ticks."""
    logs = [0, *(math.log10(end) for end in ends if 1e-9 < end < 1e9)]
    span = max(max(logs) - min(logs), 0.05)
    low, high = min(logs) - 0.1 * span, max(logs) + 0.1 * span
    steps = next(
        each
        for reach, each in (
            (0.25, (1, 1.1, 1.2, 1.4, 1.6, 6, 7, 8, 9)),
            (0.7, (1, 1.5, 2, 3, 5, 7)),
            (2, (1, 2, 5)),
            (math.inf, (1,)),
        )
        if span < reach
    )
    ticks = [step * 10.0**power for power in range(math.floor(low), math.ceil(high) + 1) for step in steps]
    return {
        "type": "log",
        "range": [low, high],
        "tickvals": ticks,
        "ticktext": list(map(numbers.as_typed, ticks)),
    }
