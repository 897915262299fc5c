"""Columns that were made in memory, as a table like a file's."""

from dataclasses import replace

import pandas as pd
import pyarrow as pa

from crct_app.reading.cells.column import Column, as_factor, number_column, text_column
from crct_app.reading.contents import observations
from crct_app.reading.options import ReadOptions
from crct_app.reading.table import Table
from crct_core.tables import Codebook, text_of


def table_of(data: pd.DataFrame, codebook: Codebook, name: str) -> Table:
    """Each column is floats, or categories of text."""
    columns = [_column(data[each], codebook) for each in data.columns]
    contents = observations(list(data.columns), columns, ReadOptions(match_case=True))
    return Table(contents, name=name, sha256="", format="memory")


def _column(series: pd.Series, codebook: Codebook) -> Column:
    name = series.name
    labels = codebook.value_labels.get(name, {})
    if isinstance(series.dtype, pd.CategoricalDtype):
        cells = text_column(pa.array(series.astype(object), pa.string(), from_pandas=True), labels)
        column = as_factor(cells, text_column(series.cat.categories) if series.cat.ordered else None)
    elif codes := codebook.file_codes(name):
        # A condition knows a yes or a no by the file's code or word, and not as 1 or 0.
        words = {number: labels.get(text_of(number), code) for number, code in codes.items()}
        column = text_column(pa.array(series.map(words).astype(object), pa.string(), from_pandas=True))
    else:
        column = replace(number_column(pa.array(series.to_numpy())), value_labels=labels)
    return replace(column, calendar=codebook.calendars.get(name))
