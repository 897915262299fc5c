"""What the reader of each format hands over."""

from dataclasses import dataclass, field

import numpy as np

from crct_app.reading.cells.column import Column, Integers
from crct_app.reading.limits import check_shape
from crct_app.reading.options import ReadOptions
from crct_core import InputError
from crct_core.notices import Notice


@dataclass(frozen=True)
class Contents:
    """The data rows of a file under their names as written, with the options that were settled on the way."""

    names: list[str]
    columns: list[Column]
    row_numbers: Integers
    options: ReadOptions
    notes: list[Notice] = field(default_factory=list)
    sheets: tuple[str, ...] = ()


def observations(names: list[str], columns: list[Column], options: ReadOptions) -> Contents:
    """The contents of a format that stores names apart from data. Its rows are numbered from 1."""
    lengths = {len(column) for column in columns}
    if len(lengths) > 1:
        raise InputError("The file is damaged: its columns differ in length. Save or export it again.")
    rows = max(lengths, default=0)
    if not rows:
        raise InputError("The file has no rows of data. Check that it is the right file.")
    check_shape(rows, len(columns))
    return Contents(names, columns, np.arange(1, rows + 1), options)
