"""Read Parquet files."""

from dataclasses import replace

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet

from crct_app.reading.column import Column, number_column, text_column
from crct_app.reading.contents import Contents, observations
from crct_app.reading.formats import Format
from crct_app.reading.isolation import damaged
from crct_app.reading.limits import check_bytes, check_shape
from crct_app.reading.notes import Note, listed
from crct_app.reading.options import ReadOptions


def read(content: bytes, kind: Format, options: ReadOptions) -> Contents:
    """The file's columns of single values."""
    file = pyarrow.parquet.ParquetFile(
        pa.BufferReader(content), page_checksum_verification=True, pre_buffer=False
    )
    groups = [file.metadata.row_group(position) for position in range(file.num_row_groups)]
    check_shape(
        max(file.metadata.num_rows, sum(group.num_rows for group in groups)), file.metadata.num_columns
    )
    check_bytes(sum(group.total_byte_size for group in groups), unpacked=True)
    # One column at a time, so that only one is ever held twice.
    converted = []
    for position, name in enumerate(file.schema_arrow.names):
        cells = file.reader.read_column(position)
        cells.validate(full=True)
        if len(cells) != file.metadata.num_rows:
            raise damaged(kind)
        converted.append((name, _column(cells)))
    contents = observations(
        [name for name, column in converted if column is not None],
        [column for _, column in converted if column is not None],
        replace(options, sheet=None, encoding=None, separator=None, header_row=None),
    )
    if skipped := [name for name, column in converted if column is None]:
        contents.notes.append(Note("columns_skipped", f"Left out {listed(skipped)}: not text or numbers."))
    return contents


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
