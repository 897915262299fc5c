"""The largest input that is read."""

from crct_core import InputError

MAX_BYTES = 500 * 2**20
MAX_ROWS = 10_000_000
MAX_COLUMNS = 20_000
MAX_CELLS = 250_000_000

SHRINK = "Save only the rows and columns that the analysis needs."


def check_bytes(size: int, *, unpacked: bool = False) -> None:
    """Refuse a file, or what it unpacks to, past the limit on size."""
    if size > MAX_BYTES:
        verb = "unpacks to more" if unpacked else "is larger"
        raise InputError(f"The file {verb} than the limit of {MAX_BYTES // 2**20} MB. {SHRINK}")


def check_shape(rows: int, columns: int) -> None:
    """Refuse a table past the limits on rows, columns and cells."""
    for count, limit, things in (
        (rows, MAX_ROWS, "rows"),
        (columns, MAX_COLUMNS, "columns"),
        (rows * columns, MAX_CELLS, "cells"),
    ):
        if count > limit:
            raise InputError(f"The file has more {things} than the limit of {limit:,}. {SHRINK}")
