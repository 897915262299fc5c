"""The ways a number is written as text."""

import re
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from crct_app.reading.cells.column import Floats, Mask, as_mask, matches

_DECORATED = re.compile(
    r"(?P<open>\()?(?P<sign>[-+])?\s*(?P<before>[A-Z]{0,2}[$¢-¥\u20a0-\u20c0৳฿])?\s*(?P<late_sign>[-+])?"
    r"(?P<digits>[0-9.,](?:[0-9.,\s'’]*[0-9.,])?(?:[eE][-+]?[0-9]+)?)"
    r"\s*(?P<after>[%$¢-¥\u20a0-\u20c0৳฿])?(?(open)\))"
)
_SPACED_THOUSANDS = re.compile(r"[1-9][0-9]{0,2}(?:[\s'’][0-9]{3})+(?:[.,][0-9]*)?")
_PLAIN_SIGNS = str.maketrans("−–‐‑﹣－％．０１２３４５６７８９", "------%.0123456789")


@dataclass(frozen=True)
class Numerals:
    """Texts with what surrounds their digits taken off, and how each reads under either decimal mark."""

    bare: pa.Array
    valid: dict[str, Mask]
    """For each decimal mark, which texts are numbers under it."""
    units: np.ndarray
    """The percent or currency sign of each text, or an empty string."""
    bracketed: Mask
    """Which texts are negative in the accountant's way: `(12.5)`."""

    def values(self, mark: str) -> Floats:
        """The numbers under a decimal mark, with NaN for texts that are none."""
        text = pc.replace_substring(pc.if_else(self.valid[mark], self.bare, None), other_mark(mark), "")
        if mark == ",":
            text = pc.replace_substring(text, ",", ".")
        return text.cast(pa.float64()).to_numpy(zero_copy_only=False, writable=True)

    def only(self, mark: str) -> Mask:
        """Which texts are numbers under this decimal mark and not under the other."""
        return self.valid[mark] & ~self.valid[other_mark(mark)]

    def holding(self, character: str) -> Mask:
        """Which texts hold a character."""
        return as_mask(pc.match_substring(self.bare, character))


def other_mark(mark: str) -> str:
    """The thousands separator that goes with a decimal mark."""
    return "," if mark == "." else "."


def read_numerals(texts: pa.Array) -> Numerals:
    """Examine trimmed texts."""
    units = np.full(len(texts), "", dtype=object)
    bracketed = np.zeros(len(texts), dtype=bool)
    decorated = ~matches(texts, r"[-+]?[0-9.,eE]*|[ -/:-~]*")
    if decorated.any():  # The next pattern is slow to compile, so plain numbers and words are spared it.
        decorated &= matches(texts, r"[A-Z]{0,2}[^\pL]*\pN[^\pL]*(?:[eE][-+−]?[0-9]+)?")
    if decorated.any():
        bare, units[decorated], bracketed[decorated] = zip(
            *map(_undecorated, texts.filter(decorated).to_pylist()), strict=True
        )
        texts = pc.replace_with_mask(texts, decorated, pa.array(bare, pa.string()))
    return Numerals(texts, {mark: matches(texts, _grammar(mark)) for mark in ".,"}, units, bracketed)


def _grammar(mark: str) -> str:
    point, group = re.escape(mark), re.escape(other_mark(mark))
    plain = rf"(?:\d+(?:{point}\d*)?|{point}\d+)(?:[eE][-+]?\d+)?"
    thousands = rf"[1-9]\d{{0,2}}(?:{group}\d{{3}})+"
    lakhs = rf"|[1-9]\d?(?:{group}\d\d)+{group}\d{{3}}" if mark == "." else ""
    return rf"[-+]?(?:{plain}|(?:{thousands}{lakhs})(?:{point}\d*)?|(?i:inf|infinity))"


def _undecorated(text: str) -> tuple[str, str, bool]:
    """A number's sign and digits, its unit, and whether it is in brackets. Other text comes back as it is."""
    found = _DECORATED.fullmatch(text.translate(_PLAIN_SIGNS))
    if found is None:
        return text, "", False
    signs = [sign for sign in found.group("open", "sign", "late_sign") if sign]
    if len(signs) > 1 or (found["before"] and found["after"]):
        return text, "", False
    digits = found["digits"]
    if _SPACED_THOUSANDS.fullmatch(digits):
        # A zero is added so that 1 234,567 cannot be mistaken for a number with a thousands comma.
        digits = "0" + re.sub(r"[\s'’]", "", digits)
    sign = "-" if signs and signs[0] != "+" else ""
    return sign + digits, found["before"] or found["after"] or "", bool(found["open"])
