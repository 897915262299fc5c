"""The usual spellings of a missing value, and those that the user declares. All are lower case."""

import re
from string import ascii_lowercase

import numpy as np

from crct_app.reading.cells.column import Floats
from crct_core.words import fold

NEVER_A_NAME = frozenset(
    {"", ".", "..", "...", "-", "--", "---", "–", "—", "?", "n/a", "n.a.", "n.a", "<na>", "(null)", "\\n"}
    | {"#n/a", "#na", "#nv", "#n/d", "#n/b", "#null!", "(blank)", "(missing)"}
    | {f".{letter}" for letter in ascii_lowercase}
)
COULD_BE_A_NAME = frozenset({"na", "nan", "null", "missing", "not available", "not applicable"})
MISSING_LABEL = NEVER_A_NAME | COULD_BE_A_NAME
MISSING_NUMBER = MISSING_LABEL | {"none"}
COULD_BE_ZERO = frozenset({"none", "-", "–", "—"})

_PLAIN_NUMBER = re.compile(r"[-+]?(?:0|[1-9][0-9]*)(?:[.,][0-9]+)?")
_GROUPED = re.compile(r"[-+]?[1-9][0-9]{0,2},[0-9]{3}")


class Declared:
    """The values that the user declares missing. One that is a number matches however it is written."""

    def __init__(self, values: tuple[str, ...]) -> None:
        self.codes = values
        self.words = frozenset(fold(value) for value in values)
        self.numbers = [number for number in map(_plain_number, self.words) if number is not None]

    def __contains__(self, label: str) -> bool:
        if not self.words:
            return False
        return fold(label) in self.words or (len(label) < 16 and _plain_number(label) in self.numbers)

    def blank_out(self, values: Floats, *, single_precision: bool = False) -> Floats:
        """The values with NaN for the declared ones, which a single-precision file stores inexactly."""
        if not self.numbers:
            return values
        with np.errstate(over="ignore"):
            codes = np.array(self.numbers, dtype=np.float32 if single_precision else np.float64)
        return np.where(np.isin(values, codes), np.nan, values)


def _plain_number(text: str) -> float | None:
    text = text.replace("−", "-")
    if _PLAIN_NUMBER.fullmatch(text) and not _GROUPED.fullmatch(text):
        return float(text.replace(",", "."))
    return None
