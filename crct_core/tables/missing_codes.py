"""Values such as −99, 999 or a weight of 0 kg that probably stand for 'missing'."""

import numpy as np

from crct_core.arrays import Array
from crct_core.hints import suggests
from crct_core.notices import THREAT, Notice
from crct_core.wording import counted, quoted

_DIGITS = [digit * width for digit in "987" for width in range(2, 10)]
_DIGITS += ["9" * width + last for last in ("8", "7", "6", ".9", ".99") for width in range(1, 8)]
_LONG_CODES = {sign * float(digits) for sign in (-1, 1) for digits in _DIGITS if float(digits) > 10}
_SHORT_CODES = {-9.0, -8.0, -7.0, -1.0, 7.0, 8.0, 9.0}
_NEIGHBOURS = 6
_SAMPLE = 5_000
_LEAST_ZEROS, _LEAST_DISTINCT, _SMALL_COUNT = 3, 10, 10


def missing_code_notices(values: Array, name: str) -> list[Notice]:
    """Warn of usual codes, or a heap of zeros, that lie at an end of the values, apart from all others."""
    suspects: list[float] = []
    rest = values
    while len(rest):
        low, high = float(np.fmin.reduce(rest)), float(np.fmax.reduce(rest))
        if not (codes := sorted({low, high} & (_LONG_CODES | _SHORT_CODES))):
            break
        suspects += codes
        rest = rest[~np.isin(rest, codes)]
    if not len(rest) or np.isnan(low):
        return []
    flagged = []
    if low == 0 and _zeros_stand_apart(rest, name):
        flagged.append(0.0)
        low = float(rest[rest > 0].min())
    for code in reversed(suspects):  # From the inside out, so that 97, 98, 99 can be the top of a scale.
        if _stands_apart(code, values, low, high, name):
            flagged.append(code)
        else:
            low, high = min(low, code), max(high, code)
    return [_notice(name, code, int(np.sum(values == code)), low, high) for code in flagged]


def _notice(name: str, code: float, rows: int, low: float, high: float) -> Notice:
    message = (
        f"Column '{name}' has the value {code:.10g} in {counted(rows, 'row')}, apart from its other values "
        f"({low:.6g} to {high:.6g}). It was used as a number. If it stands for no value, declare it missing "
        f"(--missing) as {quoted(f'{name}={code:.10g}')}."
    )
    return Notice("missing_code", message, THREAT, column=name, value=code, rows=rows, low=low, high=high)


def _zeros_stand_apart(values: Array, name: str) -> bool:
    """Whether the rest is a measurement that keeps far from zero. Amounts and counts trail down to it."""
    sample = values[:: len(values) // _SAMPLE + 1]
    sample = sample[sample > 0]
    least = _SMALL_COUNT if (sample == np.floor(sample)).all() else 0
    if (sample < least).any() or len(np.unique(sample)) < _LEAST_DISTINCT:
        return False
    if suggests(name, "amount", "count", "events", "score"):
        return False
    least = max(least, 1.5 * np.ptp(np.quantile(sample, [0.25, 0.75])))
    if sample.min() < least:
        return False
    zeros, others = np.count_nonzero(values == 0), values[values > 0]
    return bool(_LEAST_ZEROS <= zeros < len(others) and others.min() >= least)


def _stands_apart(code: float, values: Array, low: float, high: float, name: str) -> bool:
    """`low` and `high` are the ends of the values that are taken as real."""
    gap, count = max(low - code, code - high), int(np.sum(values == code))
    if code == -1:
        return low >= 0 and high > 1 and count > max(int(np.sum(values == low)), 1)
    if code < 0 <= low:
        return True
    if code in _SHORT_CODES and code < 0:  # Far below scores around zero.
        return gap > (high - low) / 2
    if code in _SHORT_CODES:  # Beside a yes/no answer.
        return low >= 0 and high <= 2 and not (low > 0 and suggests(name, "perhaps weight"))
    # Sizes, whole weights and ids are scattered, and any of them may well be 88 or 99.
    scattered = 0 < code < 100 and low % 1 == high % 1 == 0 and suggests(name, "size", "perhaps weight", "id")
    if scattered and code > 3 * high:
        return True
    far = gap > max((high - low) / 4, abs(code) / 10) and not scattered
    common = gap > 1 and 50 * count > len(values) > 200
    if not far and not common:
        return False
    others, counts = np.unique(values[(values >= low) & (values <= high)], return_counts=True)
    nearest = slice(-_NEIGHBOURS, None) if code > high else slice(_NEIGHBOURS)
    steps = np.diff(others[nearest]) if len(others) > 1 else np.zeros(1)
    if far and gap > 4 * np.median(steps):
        return True
    return common and bool(count > 3 * counts[nearest].max() or (gap > 3 * steps.max() and not scattered))
