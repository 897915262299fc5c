"""The file reader, for Python users."""

import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from crct_app.reading.notices import warnings_among
from crct_app.reading.options import ReadOptions
from crct_app.reading.read import read_path
from crct_app.reading.table import Table
from crct_core.notices import Notice
from crct_core.options import specify, takes


@takes(ReadOptions)
def read_data(
    path: str | Path,
    *,
    numbers: Sequence[str] = (),
    labels: Sequence[str] = (),
    arm: str | None = None,
    either: Sequence[str] = (),
    categories: Sequence[str] = (),
    **options: Any,
) -> pd.DataFrame:
    """The named columns of a file, read as the page and the command read them.

    `labels` are ids, `arm` is the treatment column, `categories` are always text, and `either` are numbers
    or text as their cells are. The frame's `attrs` hold the file's value labels and variable labels.
    Doubts about the reading are issued as warnings.
    """
    table = read_path(path, specify(ReadOptions, options))
    roles = {"numbers": numbers, "labels": labels, "arm": arm, "either": either, "categories": categories}
    data, notices = read_columns(table, roles)
    for notice in notices:
        warnings.warn(notice.message, stacklevel=2)
    return data


def read_columns(table: Table, roles: dict[str, Any]) -> tuple[pd.DataFrame, list[Notice]]:
    """The columns that `Table.select` gives for these keywords, with the warnings on them and the file."""
    data, notices = table.select(**roles)
    return data, [*table.warnings, *warnings_among(notices)]
