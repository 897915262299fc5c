"""A column's cells as the file stores them, before any is interpreted."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from crct_core.tables import Calendar

Mask = NDArray[np.bool_]
Integers = NDArray[np.int64]
Floats = NDArray[np.float64]

# Every kind of white space, with the zero-width characters that come along with pasted text.
BLANKS = "".join(c for c in map(chr, range(0x3001)) if c.isspace()) + "\u200b\u200e\u200f\u2060\ufeff"


@dataclass(frozen=True)
class Column:
    """Cells stored as text, as numbers or, in a spreadsheet, some as each.

    A cell stored as a number never depends on a decimal mark, so the two kinds are kept apart.
    """

    text: pa.Array | None = None
    """Trimmed text; an empty string where the cell is empty or a number."""
    numbers: pa.Array | None = None
    """Integers or floats; null where the cell is empty or text."""
    value_labels: Mapping[str, str] = field(default_factory=dict)
    is_factor: bool = False
    """Whether the file declares the cells to be categories, however much they look like numbers."""
    levels: tuple[str, ...] = ()
    """The categories in the order that the file declares, if it does."""
    description: str = ""
    """The variable label: what the file says that the column holds."""
    calendar: Calendar | None = None
    """How the numbers count, where they are dates."""

    def __len__(self) -> int:
        return len(self._parts()[0])

    def _parts(self) -> list[pa.Array]:
        return [part for part in (self.text, self.numbers) if part is not None]

    def take(self, positions: Integers | slice) -> "Column":
        """The cells at these positions."""

        def pick(part: pa.Array | None) -> pa.Array | None:
            if part is None:
                return None
            return part[positions] if isinstance(positions, slice) else part.take(positions)

        return replace(self, text=pick(self.text), numbers=pick(self.numbers))

    def filled(self) -> Mask:
        """Which cells hold anything."""
        found = np.zeros(len(self), dtype=bool)
        if self.text is not None:
            found |= pc.binary_length(self.text).to_numpy() > 0
        if self.numbers is not None:
            found |= as_mask(self.numbers.is_valid())
        return found

    @cached_property
    def stored(self) -> pa.Array:
        """The cells in one array: their own, or as text where a spreadsheet's column has both kinds."""
        if self.numbers is None or self.numbers.null_count == len(self):
            return self._parts()[0]
        has_text = self.text is not None and pc.max(pc.binary_length(self.text)).as_py()
        return self.shown() if has_text else self.numbers

    def shown(self) -> pa.Array:
        """Every cell as text."""
        if self.numbers is None:
            return self.text
        return pc.coalesce(_number_text(self.numbers), "" if self.text is None else self.text)


def text_column(
    cells: pa.Array | Iterable[str | None], value_labels: Mapping[str, str] | None = None
) -> Column:
    """A column of text."""
    text = cells if isinstance(cells, pa.Array) else pa.array(cells, pa.string())
    labels = {code.strip(BLANKS): label.strip() for code, label in (value_labels or {}).items()}
    return Column(text=pc.utf8_trim(text.fill_null(""), BLANKS), value_labels=labels)


def number_column(cells: pa.Array, value_labels: Mapping[float, str] | None = None) -> Column:
    """A column of stored numbers, in which NaN is missing."""
    if pa.types.is_floating(cells.type):
        cells = pc.if_else(pc.is_nan(cells), None, cells)
    if not value_labels:
        return Column(numbers=cells)
    codes = _number_text(pa.array([float(code) for code in value_labels], pa.float64())).to_pylist()
    labels = [label.strip() for label in value_labels.values()]
    return Column(numbers=cells, value_labels=dict(zip(codes, labels, strict=True)))


def as_factor(column: Column, levels: Column | None = None) -> Column:
    """The column as categories, in the order of any `levels`."""
    return replace(column, is_factor=True, levels=() if levels is None else tuple(levels.shown().to_pylist()))


def as_mask(flags: pa.Array) -> Mask:
    """Arrow booleans as a NumPy array of their own, with null as false."""
    return flags.fill_null(False).to_numpy(zero_copy_only=False, writable=True)


def matches(text: pa.Array, pattern: str) -> Mask:
    """Which cells match an RE2 pattern from end to end."""
    return as_mask(pc.match_substring_regex(text, f"^(?:{pattern})$"))


def spread(length: int, most: int) -> Integers:
    """Up to `most` evenly spaced positions, from the first to the last."""
    return np.linspace(0, length - 1, max(0, min(length, most))).round().astype(np.int64)


def _number_text(numbers: pa.Array) -> pa.Array:
    """The shortest text for each number. Whole numbers keep all their digits and have no `.0`."""
    if pa.types.is_integer(numbers.type):
        return numbers.cast(pa.string())
    whole = pc.and_(pc.equal(pc.floor(numbers), numbers), pc.less(pc.abs(numbers), 2.0**63))
    digits = pc.if_else(whole, numbers, None).cast(pa.int64(), safe=False).cast(pa.string())
    return pc.coalesce(digits, pc.if_else(whole, None, numbers).cast(pa.string()))
