"""Values such as −99 or 999 that probably stand for 'missing'."""

import numpy as np

from crct_core.arrays import Array
from crct_core.notices import THREAT, Notice
from crct_core.wording import counted

_DIGITS = [digit * width for digit in "987" for width in range(2, 10)]
_DIGITS += ["9" * width + last for last in ("8", "7", "6", ".9", ".99") for width in range(1, 8)]
_LONG_CODES = {sign * float(digits) for sign in (-1, 1) for digits in _DIGITS if float(digits) > 10}
_SHORT_CODES = {-9.0, -8.0, -7.0, -1.0, 7.0, 8.0, 9.0}


def missing_code_notices(values: Array, name: str) -> list[Notice]:
    """Warn of usual codes that lie at an end of the values, apart from all the others."""
    suspects: list[float] = []
    rest = values
    while len(rest):
        low, high = float(np.fmin.reduce(rest)), float(np.fmax.reduce(rest))
        if not (codes := sorted({low, high} & (_LONG_CODES | _SHORT_CODES))):
            break
        suspects += codes
        rest = rest[~np.isin(rest, codes)]
    if not suspects or np.isnan(rest).all():
        return []
    flagged = []
    for code in reversed(suspects):  # From the inside out, so that 97, 98, 99 can be the top of a scale.
        if _stands_apart(code, values, low, high):
            flagged.append(code)
        else:
            low, high = min(low, code), max(high, code)
    return [
        Notice(
            "missing_code",
            f"Column '{name}' has the value {code:.10g} in {counted(np.sum(values == code), 'row')}, apart "
            f"from its other values ({low:.6g} to {high:.6g}). It was used as a number. If it means "
            "'missing', declare it so.",
            THREAT,
            column=name,
            value=code,
        )
        for code in flagged
    ]


def _stands_apart(code: float, values: Array, low: float, high: float) -> bool:
    gap, count = max(low - code, code - high), int(np.sum(values == code))
    if code == -1:
        return low >= 0 and high > 1 and count > max(int(np.sum(values == low)), 1)
    if code < 0 <= low:
        return True
    if code in _SHORT_CODES:  # Beside a yes/no answer, or far below scores around zero.
        return (low >= 0 and high <= 2) if code > 0 else gap > (high - low) / 2
    heaped = gap > 1 and 50 * count > len(values) > 200
    return heaped or gap > (high - low) / 4
