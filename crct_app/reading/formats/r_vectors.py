"""Turn R's vectors and matrices into columns.

Columns are built from the parsed objects, because rdata's own conversion to pandas fails on a whole file for
one matrix column, and drops the classes that say what a vector's numbers mean.
"""

from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa
from rdata.parser import RObject, RObjectType

from crct_app.reading.cells.column import Column, as_factor, number_column, text_column
from crct_app.reading.limits import check_shape

_ATOMIC = (RObjectType.LGL, RObjectType.INT, RObjectType.REAL, RObjectType.STR)
_LATIN1_FLAG = 1 << 2
_TICKS = {"Date": "D", "POSIXct": "s"}


def shape_of(item: RObject) -> tuple[int, int] | None:
    """The rows and columns of a vector or a matrix. None for any other object."""
    if item.info.type not in _ATOMIC:
        return None
    dim = pairs(item.attributes).get("dim")
    rows, *others = [len(item.value)] if dim is None else dim.value.tolist()
    return None if np.prod(others[1:]) != 1 else (rows, others[0] if others else 1)


def columns_of(item: RObject, encoding: str | None) -> list[tuple[str | None, Column]]:
    """A vector as one column, or a matrix as several, each with the name that the matrix gives it."""
    shape = shape_of(item)
    if shape is None:
        return []
    check_shape(*shape)
    rows, width = shape
    attributes = pairs(item.attributes)
    label = " ".join(filter(None, strings(attributes.get("label"), encoding))).strip()
    cells = replace(_cells(item, attributes, encoding), description=label)
    dimnames = attributes["dimnames"].value if "dimnames" in attributes else []
    names = strings(dimnames[1], encoding) if len(dimnames) > 1 else []
    return [
        (name, cells.take(slice(position * rows, (position + 1) * rows)))
        for position, name in enumerate(names or [None] * width)
    ]


def _cells(vector: RObject, attributes: dict[str, RObject], encoding: str | None) -> Column:
    if vector.info.type == RObjectType.STR:
        return _text_cells(strings(vector, encoding), attributes, encoding)
    values, missing = np.ma.getdata(vector.value), np.ma.getmaskarray(vector.value)
    classes = strings(attributes.get("class"))
    if vector.info.type == RObjectType.LGL:
        return text_column(pa.array(["FALSE", "TRUE"]).take(pa.array(values.astype(np.int8), mask=missing)))
    if "factor" in classes:
        levels = pa.array(strings(attributes["levels"], encoding), pa.string())
        return as_factor(text_column(levels.take(pa.array(values - 1, mask=missing))), text_column(levels))
    if "integer64" in classes:
        whole = values.view(np.int64)
        return number_column(pa.array(whole, mask=whole == np.iinfo(np.int64).min))
    if tick := next((tick for name, tick in _TICKS.items() if name in classes), None):
        ticks = np.floor(np.nan_to_num(values, posinf=0, neginf=0)).astype(np.int64)
        times = ticks.astype(f"datetime64[{tick}]")
        if tick == "s" and (zone := next(iter(strings(attributes.get("tzone"))), None)):
            times = _on_local_clock(times, zone)
        return text_column(pa.array(np.datetime_as_string(times), mask=missing | ~np.isfinite(values)))
    # What haven keeps of an SPSS or Stata file: declared missing values, and value labels.
    if "na_values" in attributes:
        missing = missing | np.isin(values, attributes["na_values"].value)
    if "na_range" in attributes:
        low, high = attributes["na_range"].value
        missing = missing | ((values >= low) & (values <= high))
    return number_column(pa.array(values, mask=missing), _value_labels(attributes.get("labels"), encoding))


def _on_local_clock(times: np.ndarray, zone: str) -> np.ndarray:
    """The times as R prints them. R too takes a zone that it does not know for UTC."""
    try:
        return pd.DatetimeIndex(times, tz="UTC").tz_convert(zone).tz_localize(None).to_numpy()
    except (KeyError, ValueError):
        return times


def _text_cells(cells: list[str | None], attributes: dict[str, RObject], encoding: str | None) -> Column:
    if declared := set(strings(attributes.get("na_values"), encoding)):
        cells = [None if cell in declared else cell for cell in cells]
    if limits := list(filter(None, strings(attributes.get("na_range"), encoding))):
        cells = [None if cell is None or limits[0] <= cell <= limits[-1] else cell for cell in cells]
    labels = attributes.get("labels")
    names = strings(pairs(labels.attributes).get("names"), encoding) if labels else []
    named = zip(strings(labels, encoding), names, strict=False)
    return text_column(cells, {code: name for code, name in named if code and name})


def _value_labels(labels: RObject | None, encoding: str | None) -> dict[float, str]:
    if labels is None or labels.info.type not in (RObjectType.INT, RObjectType.REAL):
        return {}
    names = strings(pairs(labels.attributes).get("names"), encoding)
    codes = np.ma.filled(labels.value.astype(float), np.nan)
    return {float(code): name for code, name in zip(codes, names, strict=False) if name and np.isfinite(code)}


def pairs(node: RObject | None) -> dict[str, RObject]:
    """The entries of a pairlist, which is how R stores attributes and the objects of an .rda file."""
    entries = {}
    while node is not None and node.info.type == RObjectType.LIST:
        value, following = node.value
        if node.tag is not None:
            symbol = node.tag.referenced_object or node.tag
            entries[_string(symbol.value, None) or ""] = value
        node = following
    return entries


def strings(vector: RObject | None, encoding: str | None = None) -> list[str | None]:
    if vector is None or vector.info.type != RObjectType.STR:
        return []
    return [_string(item, encoding) for item in vector.value]


def _string(item: RObject, encoding: str | None) -> str | None:
    if item.value is None:
        return None
    if not item.info.gp & _LATIN1_FLAG:
        try:
            return item.value.decode()
        except UnicodeDecodeError:
            pass
    try:
        return item.value.decode(encoding or "cp1252")
    except UnicodeDecodeError:
        return item.value.decode("latin-1")
