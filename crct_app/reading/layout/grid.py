"""The cells of a text file or a sheet, before it is known which rows hold the table."""

from dataclasses import dataclass

import numpy as np

from crct_app.reading.cells.column import Column, Integers


@dataclass(frozen=True)
class Grid:
    """Columns of equal length, with the number that the user sees beside each row."""

    columns: list[Column]
    row_numbers: Integers

    def __len__(self) -> int:
        return len(self.row_numbers)

    def take(self, positions: Integers) -> "Grid":
        """The rows at these ascending positions."""
        unbroken = len(positions) and positions[-1] - positions[0] + 1 == len(positions)
        which = slice(int(positions[0]), int(positions[-1]) + 1) if unbroken else positions
        return Grid([column.take(which) for column in self.columns], self.row_numbers[which])

    def without(self, positions: Integers | list[int]) -> "Grid":
        """All rows but those at these positions."""
        return self.take(np.delete(np.arange(len(self)), positions)) if len(positions) else self

    def rows(self, which: Integers | slice) -> list[tuple[str, ...]]:
        """A few rows as text."""
        return list(zip(*(column.take(which).shown().to_pylist() for column in self.columns), strict=True))
