"""Read data frames from R's .rds and .rda files.

Columns are built from the parsed objects, because rdata's own conversion to pandas fails on a whole file for
one matrix column, and drops the classes that say what a vector's numbers mean.
"""

import warnings
from dataclasses import replace

import numpy as np
import pyarrow as pa
from rdata.parser import DEFAULT_ALTREP_MAP, RObject, RObjectInfo, RObjectType, parse_data

from crct_app.reading.cells.column import Column, number_column, text_column
from crct_app.reading.contents import Contents, observations
from crct_app.reading.formats.detect import Format
from crct_app.reading.limits import check_shape
from crct_app.reading.names import find_sheet
from crct_app.reading.notices import sheet_warning
from crct_app.reading.options import ReadOptions
from crct_core import InputError
from crct_core.wording import Notice, listed

_LATIN1_FLAG = 1 << 2
_TICKS = {"Date": "D", "POSIXct": "s"}


def read(content: bytes, kind: Format, options: ReadOptions) -> Contents:
    """The chosen data frame, or the first."""
    with warnings.catch_warnings(action="ignore"):
        constructors = {**DEFAULT_ALTREP_MAP, b"deferred_string": _deferred_strings}
        root = parse_data(content, altrep_constructor_dict=constructors).object
    objects = _pairs(root) if root.info.type == RObjectType.LIST else {"": root}
    frames = _data_frames(objects)
    if not frames:
        raise InputError("The R file holds no data frame. Save one, made with as.data.frame() if need be.")
    sheets = tuple(name for name in frames if name)
    chosen = (
        find_sheet(str(options.sheet), sheets) if options.sheet is not None and sheets else next(iter(frames))
    )
    contents = _read_frame(
        frames[chosen], replace(options, sheet=chosen or None, separator=None, header_row=None)
    )
    if options.sheet is None and len(sheets) > 1:
        contents.notes.insert(0, sheet_warning(chosen, sheets[1:]))
    return replace(contents, sheets=sheets)


def _deferred_strings(state: RObject) -> tuple[RObjectInfo, list[RObject]]:
    """What `as.character` makes of numbers, which R saves as the numbers. rdata would turn NA into text."""
    vector = state.value[0]
    numbers = pa.array(np.ma.getdata(vector.value), mask=np.ma.getmaskarray(vector.value))
    texts = number_column(numbers).shown().to_pylist()
    info = replace(vector.info, type=RObjectType.CHAR, object=False, attributes=False, tag=False, gp=0)
    return replace(info, type=RObjectType.STR), [RObject(info, text.encode() or None, None) for text in texts]


def _data_frames(objects: dict[str, RObject]) -> dict[str, RObject]:
    """The data frames among some objects and, one level down, in their lists."""
    frames = {}
    for name, item in objects.items():
        if _is_frame(item):
            frames[name] = item
        elif item.info.type == RObjectType.VEC:
            names = _strings(_pairs(item.attributes).get("names")) or [None] * len(item.value)
            for number, (inner, element) in enumerate(zip(names, item.value, strict=True), 1):
                if _is_frame(element):
                    frames[f"{name}${inner or number}".lstrip("$")] = element
    return frames


def _is_frame(item: RObject) -> bool:
    return item.info.type == RObjectType.VEC and "data.frame" in _strings(
        _pairs(item.attributes).get("class")
    )


def _read_frame(frame: RObject, options: ReadOptions) -> Contents:
    names, columns, skipped = [], [], []
    for name, vector in zip(
        _strings(_pairs(frame.attributes)["names"], options.encoding), frame.value, strict=True
    ):
        column = _column(vector, options.encoding)
        if column is None:
            skipped.append(name or "")
        else:
            names.append(name or "")
            label = _strings(_pairs(vector.attributes).get("label"), options.encoding)
            columns.append(replace(column, description=" ".join(filter(None, label)).strip()))
    contents = observations(names, columns, options)
    if skipped:
        contents.notes.append(Notice("columns_skipped", f"Left out {listed(skipped)}: not one value a row."))
    return contents


def _column(vector: RObject, encoding: str | None) -> Column | None:
    attributes = _pairs(vector.attributes)
    if "dim" in attributes and np.prod(attributes["dim"].value[1:]) != 1:
        return None
    if vector.info.type == RObjectType.STR:
        return text_column(_strings(vector, encoding))
    if vector.info.type not in (RObjectType.LGL, RObjectType.INT, RObjectType.REAL):
        return None
    check_shape(len(vector.value), 1)
    values, missing = np.ma.getdata(vector.value), np.ma.getmaskarray(vector.value)
    classes = _strings(attributes.get("class"))
    if vector.info.type == RObjectType.LGL:
        return text_column(pa.array(["FALSE", "TRUE"]).take(pa.array(values.astype(np.int8), mask=missing)))
    if "factor" in classes:
        levels = pa.array(_strings(attributes["levels"], encoding), pa.string())
        return replace(text_column(levels.take(pa.array(values - 1, mask=missing))), is_factor=True)
    if "integer64" in classes:
        whole = values.view(np.int64)
        return number_column(pa.array(whole, mask=whole == np.iinfo(np.int64).min))
    if tick := next((tick for name, tick in _TICKS.items() if name in classes), None):
        times = np.nan_to_num(values, posinf=0, neginf=0).astype(np.int64).astype(f"datetime64[{tick}]")
        return text_column(pa.array(np.datetime_as_string(times), mask=missing | ~np.isfinite(values)))
    # What haven keeps of an SPSS or Stata file: declared missing values, and value labels.
    if "na_values" in attributes:
        missing = missing | np.isin(values, attributes["na_values"].value)
    if "na_range" in attributes:
        low, high = attributes["na_range"].value
        missing = missing | ((values >= low) & (values <= high))
    return number_column(pa.array(values, mask=missing), _value_labels(attributes.get("labels"), encoding))


def _value_labels(labels: RObject | None, encoding: str | None) -> dict[float, str]:
    if labels is None or labels.info.type not in (RObjectType.INT, RObjectType.REAL):
        return {}
    names = _strings(_pairs(labels.attributes).get("names"), encoding)
    codes = np.ma.filled(labels.value.astype(float), np.nan)
    return {float(code): name for code, name in zip(codes, names, strict=False) if name and np.isfinite(code)}


def _pairs(node: RObject | None) -> dict[str, RObject]:
    """The entries of a pairlist, which is how R stores attributes and the objects of an .rda file."""
    entries = {}
    while node is not None and node.info.type == RObjectType.LIST:
        value, following = node.value
        if node.tag is not None:
            symbol = node.tag.referenced_object or node.tag
            entries[_string(symbol.value, None) or ""] = value
        node = following
    return entries


def _strings(vector: RObject | None, encoding: str | None = None) -> list[str | None]:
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
