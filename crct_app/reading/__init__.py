"""Read a trial's data from a file as people save it. `docs/input-formats.md` gives the rules."""

from crct_app.reading.formats.detect import EXTENSIONS
from crct_app.reading.frames import read_columns
from crct_app.reading.limits import MAX_BYTES, MAX_COLUMNS, MAX_ROWS
from crct_app.reading.options import ReadOptions
from crct_app.reading.read import read_bytes, read_path
from crct_app.reading.table import Table

__all__ = [
    "EXTENSIONS",
    "MAX_BYTES",
    "MAX_COLUMNS",
    "MAX_ROWS",
    "ReadOptions",
    "Table",
    "read_bytes",
    "read_columns",
    "read_path",
]
