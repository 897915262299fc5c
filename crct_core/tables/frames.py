"""Any library's data frame as a pandas one."""

from collections.abc import Iterable
from os import PathLike
from typing import Any

import pandas as pd

from crct_core.errors import InputError


def as_frame(data: Any, names: Iterable[Any] = (), table: str = "data") -> pd.DataFrame:
    """`data` in pandas. Any of `names` that is a level of its index becomes a column as well."""
    frame = data if isinstance(data, pd.DataFrame) else _converted(data, table)
    if frame.empty:
        raise InputError(f"The {table} has no rows. Check that it is the right table.")
    levels = [name for name in dict.fromkeys(names) if name in frame.index.names and name not in frame]
    if levels:
        frame = frame.copy(deep=False)
        for name in levels:
            frame[name] = frame.index.get_level_values(name).array
    return frame


def _converted(data: Any, table: str) -> pd.DataFrame:
    import narwhals

    if isinstance(data, str | PathLike):
        raise InputError(
            f"The {table} must be a data frame, not a path. Read the file first, with `crct_app.read_data`."
        )
    found = narwhals.from_native(data, pass_through=True)
    if isinstance(found, narwhals.LazyFrame):
        found = found.collect()
    if not isinstance(found, narwhals.DataFrame):
        raise InputError(
            f"The {table} must be a data frame, such as a pandas or Polars DataFrame or a PyArrow Table, not "
            f"a {type(data).__name__}."
        )
    return found.to_pandas()
