"""Any library's data frame as a pandas one."""

from collections.abc import Iterable
from os import PathLike
from typing import Any

import pandas as pd

from crct_core.errors import InputError


def as_frame(
    data: Any, names: Iterable[Any] = (), table: str = "data", to_assign: bool = False
) -> pd.DataFrame:
    """`data` in pandas. Any of `names` that is a level of its index becomes a column as well.

    In a list `to_assign` the first category enters the balance score, so a seed gives the same draw in every
    release only if no release reorders the categories.
    """
    frame = data if isinstance(data, pd.DataFrame) else _converted(data, table, to_assign)
    if frame.empty:
        raise InputError(f"The {table} has no rows. Check that it is the right table.")
    if to_assign:
        frame = _without_file_order(frame)
    levels = [name for name in dict.fromkeys(names) if name in frame.index.names and name not in frame]
    if levels:
        frame = frame.copy(deep=False)
        for name in levels:
            frame[name] = frame.index.get_level_values(name).array
    return frame


def sorted_categories(texts: Iterable[str]) -> list[str]:
    """The order of a file's categories where it declares none: whole numbers by size, and then text."""
    return sorted(texts, key=lambda text: (len(text) if text.isdigit() else 2**31, text))


def _without_file_order(frame: pd.DataFrame) -> pd.DataFrame:
    frame = frame.copy(deep=False)
    for name in frame.attrs.get("ordered_by_file", ()):
        series = frame.get(name)
        if isinstance(series, pd.Series) and series.dtype == "category" and series.cat.ordered:
            order = sorted_categories(map(str, series.cat.categories))
            frame[name] = series.cat.rename_categories(str).cat.reorder_categories(order, ordered=False)
    return frame


def _converted(data: Any, table: str, to_assign: bool) -> pd.DataFrame:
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
    frame: pd.DataFrame = found.to_pandas()
    described = getattr(getattr(data, "schema", None), "pandas_metadata", None) or {}
    from_pandas = {
        each["name"] for each in described.get("columns", ()) if each["pandas_type"] == "categorical"
    }
    for name, kind in found.schema.items():
        series = frame.get(name)
        if not isinstance(series, pd.Series):
            continue
        if kind.is_integer() and series.dtype.kind == "f":  # A null has made floats of them.
            whole = found[name].fill_null(0).to_numpy()
            frame[name] = pd.arrays.IntegerArray(whole, series.isna().to_numpy())
        elif series.dtype == "category" and not to_assign:
            if kind == narwhals.Enum:
                frame[name] = series.cat.as_ordered()
            elif not series.cat.ordered and name not in from_pandas:  # They are in order of appearance.
                frame[name] = series.cat.reorder_categories(series.cat.categories.sort_values())
    return frame
