"""Read Parquet and Feather files."""

from dataclasses import replace

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.feather
import pyarrow.parquet

from crct_app.reading.cells.column import Column, as_factor, number_column, text_column
from crct_app.reading.contents import Contents, observations
from crct_app.reading.formats.detect import PARQUET, Format
from crct_app.reading.formats.isolation import damaged
from crct_app.reading.limits import check_bytes, check_shape
from crct_app.reading.options import ReadOptions
from crct_core.notices import BOOKKEEPING, Notice
from crct_core.wording import listed


def read(content: bytes, kind: Format, options: ReadOptions) -> Contents:
    """The file's columns of single values."""
    table = (
        _parquet(content)
        if kind == PARQUET
        else pyarrow.feather.read_table(pa.BufferReader(content), use_threads=False)
    )
    check_shape(table.num_rows, table.num_columns)
    table.validate(full=True)
    factors, names, chunks = _factors(table.schema), table.column_names, table.columns
    del table  # Each column is let go as it is converted, so that only one is ever held twice.
    converted = []
    for name in names:
        cells = chunks.pop(0)
        column = _column(cells)
        if column is not None and name in factors:
            column = as_factor(column, _levels(cells) if factors[name] else None)
        converted.append((name, column))
    contents = observations(
        [name for name, column in converted if column is not None],
        [column for _, column in converted if column is not None],
        replace(options, sheet=None, encoding=None, separator=None, header_row=None),
    )
    if skipped := [name for name, column in converted if column is None]:
        message = f"Left out {listed(skipped)}: not text or numbers."
        contents.notes.append(Notice("columns_skipped", message, BOOKKEEPING, columns=tuple(skipped)))
    return contents


def _parquet(content: bytes) -> pa.Table:
    file = pyarrow.parquet.ParquetFile(
        pa.BufferReader(content), page_checksum_verification=True, pre_buffer=False
    )
    groups = [file.metadata.row_group(position) for position in range(file.num_row_groups)]
    check_shape(
        max(file.metadata.num_rows, sum(group.num_rows for group in groups)), file.metadata.num_columns
    )
    check_bytes(sum(group.total_byte_size for group in groups), unpacked=True)
    table = file.read(use_threads=False)
    if table.num_rows != file.metadata.num_rows:
        raise damaged(PARQUET)
    return table


def _factors(schema: pa.Schema) -> dict[str, bool]:
    """The columns of categories, and whether each declares an order or just lists them as they appear.

    Parquet stores numbered ones as numbers, and pandas notes what they were.
    """
    from_r = b"r" in (schema.metadata or {})
    described = (schema.pandas_metadata or {}).get("columns", [])
    return {
        field.name: field.type.ordered or from_r for field in schema if pa.types.is_dictionary(field.type)
    } | {each.get("field_name"): True for each in described if each.get("pandas_type") == "categorical"}


def _levels(chunks: pa.ChunkedArray) -> Column | None:
    """The categories in their order, which is by size where Parquet has kept only the numbers."""
    if pa.types.is_dictionary(chunks.type):
        return _column(pa.chunked_array([each.dictionary for each in chunks.chunks], chunks.type.value_type))
    return _column(pa.chunked_array([chunks.unique().sort()]))


def _column(chunks: pa.ChunkedArray) -> Column | None:
    if pa.types.is_dictionary(chunks.type):
        chunks = chunks.cast(chunks.type.value_type)
    cells = chunks.combine_chunks()
    if pa.types.is_float16(cells.type):
        return number_column(cells.cast(pa.float32()))
    if pa.types.is_integer(cells.type) or pa.types.is_floating(cells.type):
        return number_column(cells)
    try:
        text = cells.cast(pa.string())
    except (pa.ArrowInvalid, pa.ArrowNotImplementedError):
        return None
    if pa.types.is_decimal(cells.type) and cells.type.scale > 0:
        return number_column(text.cast(pa.float64()))
    return text_column(pc.utf8_upper(text) if pa.types.is_boolean(cells.type) else text)
