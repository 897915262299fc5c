"""Read Stata, SPSS and SAS files."""

import codecs
import io
from dataclasses import replace
from typing import Any

import pyarrow as pa
import pyreadstat

from crct_app.reading.cells.column import Column, number_column, text_column
from crct_app.reading.contents import Contents, observations
from crct_app.reading.formats.detect import SAS, SAS_TRANSPORT, SPSS, STATA, Format
from crct_app.reading.formats.isolation import damaged
from crct_app.reading.limits import MAX_ROWS, check_shape
from crct_app.reading.options import ReadOptions
from crct_core import InputError
from crct_core.wording import Notice

_READERS: dict[Format, Any] = {
    STATA: pyreadstat.read_dta,
    SPSS: pyreadstat.read_sav,
    SAS: pyreadstat.read_sas7bdat,
    SAS_TRANSPORT: pyreadstat.read_xport,
}
_ICONV_NAMES = {"mac-roman": "MACINTOSH", "iso8859-1": "ISO-8859-1"}
_TRANSPORT_RECORD = 80


def read(content: bytes, kind: Format, options: ReadOptions) -> Contents:
    """The file's codes, with their value labels beside them. The missing values it declares are missing."""
    options = replace(options, sheet=None, separator=None, header_row=None)
    try:
        return _read(content, kind, options)
    except (UnicodeDecodeError, pyreadstat.ReadstatError):
        if options.encoding is not None:
            raise
    contents = _read(content, kind, replace(options, encoding="cp1252"))
    message = "The file's text was read as cp1252. If names look wrong, set the encoding (--encoding)."
    return replace(contents, notes=[Notice("encoding", message)])


def _check_transport(content: bytes, row_bytes: int) -> None:
    """A transport file does not count its rows, so pyreadstat reads whatever follows its header as data."""
    if content.count(b"HEADER RECORD*******MEMB") > 1:
        raise InputError("The SAS transport file holds several data sets. Export the trial's data set alone.")
    start = content.index(b"HEADER RECORD*******OBS") + _TRANSPORT_RECORD
    after_last_row = content[len(content) - (len(content) - start) % row_bytes :]
    if len(content) % _TRANSPORT_RECORD or after_last_row.strip(b" \x00"):
        raise damaged(SAS_TRANSPORT)


def _read(content: bytes, kind: Format, options: ReadOptions) -> Contents:
    settings: dict[str, Any] = {"disable_datetime_conversion": True}
    if options.encoding is not None:
        codec = codecs.lookup(options.encoding).name
        settings["encoding"] = _ICONV_NAMES.get(codec, codec.upper())
    _, declared = _READERS[kind](io.BytesIO(content), metadataonly=True, **settings)
    check_shape(declared.number_rows or 0, declared.number_columns)
    if kind == SAS_TRANSPORT:
        _check_transport(content, sum(declared.variable_storage_width.values()))
    if not declared.number_rows:
        settings["row_limit"] = MAX_ROWS + 1
    data, metadata = _READERS[kind](io.BytesIO(content), **settings)
    columns = [
        replace(
            _column(
                data.pop(name),
                metadata.readstat_variable_types[name],
                metadata.variable_value_labels.get(name, {}),
            ),
            description=(metadata.column_names_to_labels.get(name) or "").strip(),
        )
        for name in metadata.column_names
    ]
    contents = observations([name or "" for name in metadata.column_names], columns, options)
    if declared.number_rows and declared.number_rows != len(contents.row_numbers):
        raise damaged(kind)
    return contents


def _column(cells: Any, storage: str, value_labels: dict[Any, str]) -> Column:
    if storage == "string":
        labels = {str(code).strip(): label.strip() for code, label in value_labels.items()}
        return replace(text_column(pa.array(cells, pa.string(), from_pandas=True)), value_labels=labels)
    numbers = pa.array(cells, pa.float64(), from_pandas=True)
    # Stata's .a to .z can be labelled too, under their letters.
    codes = {code: label for code, label in value_labels.items() if isinstance(code, int | float)}
    return number_column(numbers.cast(pa.float32()) if storage == "float" else numbers, codes)
