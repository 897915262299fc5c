"""Column names that R and Stata both take as they are. No other text of the user's enters a command."""

import re
import unicodedata

_LONGEST = 32
_IN_R = "if else repeat while function for in next break TRUE FALSE NULL Inf NaN NA"
_IN_STATA = "byte double float if in int long str strL using with"
_RESERVED = frozenset((*_IN_R.split(), *_IN_STATA.split()))

ROWS_FILE = "crct-rows.csv"
RESULT, ROW = "result", "row"
"""The file's own columns: whose rows these are, and where each is in the data."""
_OWN = (RESULT, ROW, "d")  # The last is what the R commands call the table.


class Namer:
    """Gives no name twice, in either letter case."""

    def __init__(self) -> None:
        self._taken = set(_OWN)

    def __call__(self, wanted: str, fallback: str = "x") -> str:
        """`fallback` serves, or goes first, where `wanted` does not start with a Latin letter."""
        letters = "".join(
            each for each in unicodedata.normalize("NFKD", wanted) if not unicodedata.combining(each)
        )
        stem = re.sub(r"[^A-Za-z0-9]+", "_", letters).strip("_")
        if not stem[:1].isalpha():
            stem = f"{fallback}_{stem}".rstrip("_")
        if stem in _RESERVED or re.fullmatch(r"str\d+", stem):
            stem += "_"
        if len(stem) > _LONGEST:  # The end is kept, since it tells one category from another.
            stem = f"{stem[:20].rstrip('_')}_{stem[-11:].lstrip('_')}"
        name, count = stem, 1
        while name.lower() in self._taken:
            count += 1
            name = f"{stem[: _LONGEST - len(str(count)) - 1]}_{count}"
        self._taken.add(name.lower())
        return name
