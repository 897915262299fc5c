"""The prepared rows for people to look at, and a summary of each of their columns by arm."""

from collections.abc import Callable, Iterator, Mapping

import pandas as pd

from crct_app.output.sheet import Entry, Sheet
from crct_app.text.numbers import significant
from crct_core.analysis import Prepared
from crct_core.tables import Codebook, as_dates, text_of
from crct_core.wording import counted, listed

_MOST_CATEGORIES = 8
_FIRST_ROWS, _MOST_INPUTS = 6, 8


def labelled(rows: pd.DataFrame, codebook: Codebook) -> pd.DataFrame:
    """With value labels and dates in place of their codes."""
    shown = rows.copy()
    for name in shown.columns:
        if (dates := as_dates(shown[name], codebook)) is not None:
            shown[name] = dates
        elif labels := codebook.value_labels.get(name):
            codes = shown[name].astype(object).map(text_of, na_action="ignore")
            shown[name] = codes.map(labels).fillna(codes)
    return shown


def first_values(data: pd.DataFrame, codebook: Codebook) -> Sheet:
    """The first rows of the last column, which is new, and then of those that it is made from.

    If it is blank in them all, the first rows in which it is not follow them.
    """
    *inputs, name = data.columns
    rows = data[:_FIRST_ROWS]
    if rows[name].isna().all() and data[name].notna().any():
        rows = pd.concat([rows[: _FIRST_ROWS // 2], data[data[name].notna()][: _FIRST_ROWS // 2]])
    shown = labelled(rows[[name, *inputs[:_MOST_INPUTS]]], codebook)
    return Sheet(
        "First values", ["Row", *shown.columns], [list(map(_cell, row)) for row in shown.itertuples()]
    )


def _cell(value: object) -> str:
    if pd.isna(value):
        return "blank"
    if isinstance(value, float) and value % 1:
        return f"{value:.6g}"
    return str(value).removesuffix(" 00:00:00") if isinstance(value, pd.Timestamp) else text_of(value)[:40]


def values_sentence(values: pd.Series, codebook: Codebook) -> str:
    """How many of a column's cells are blank, and what the rest hold."""
    blanks = f"Blank in {values.isna().sum():,} of {counted(len(values), 'row')}."
    if (known := labelled(values.dropna().to_frame(), codebook)[values.name]).empty:
        return blanks
    if known.nunique() <= _MOST_CATEGORIES:
        counts = known.value_counts().sort_index()
        each = (f"{_cell(value)} in {count:,}" for value, count in counts.items() if count)
        return f"{blanks} It is {listed(each, _MOST_CATEGORIES, show=str)}."
    if known.dtype.kind in "fM":
        return f"{blanks} It runs from {_cell(known.min())} to {_cell(known.max())}."
    return f"{blanks} It has {known.nunique():,} different values."


def summary_by_arm(prepared: Prepared, title: Callable[[str], str], arms: Mapping[str, str]) -> Sheet:
    """`title` says what a column is called, and `arms` what each arm is."""
    data, arm = prepared.rows.data, prepared.spec.treatment
    assert arm is not None
    members = data.groupby(arm, observed=True).indices
    rows: list[list[Entry]] = [["Rows", "", *(f"{len(each):,}" for each in members.values())]]
    for name in data.columns.drop(arm):
        dates = as_dates(data[name], prepared.rows.codebook)
        whole = data[name] if dates is None else pd.Series(dates)
        parts = [whole.iloc[each] for each in members.values()]
        lines = list(_lines(whole, parts, prepared.rows.codebook.value_labels.get(name, {})))
        if any(missing := [part.isna().sum() for part in parts]):
            lines.append(["missing", *(f"{count:,}" for count in missing)])
        rows += [["" if index else title(name), *line] for index, line in enumerate(lines)]
    names = (arms.get(code) or prepared.rows.codebook.label(arm, code) for code in map(text_of, members))
    return Sheet("Columns by arm", ["Column", "Summary", *names], rows)


def _lines(whole: pd.Series, parts: list[pd.Series], labels: Mapping[str, str]) -> Iterator[list[str]]:
    numeric, values = whole.dtype.kind == "f", whole.dropna().unique()
    if whole.dtype.kind == "M":
        yield [
            "range",
            *(f"{part.min():%Y-%m-%d} to {part.max():%Y-%m-%d}" if part.count() else "–" for part in parts),
        ]
    elif len(values) <= (2 if numeric and not labels else _MOST_CATEGORIES):
        in_order = isinstance(values, pd.Categorical) and values.ordered
        for value in values.sort_values() if in_order else sorted(values):
            shares = (
                f"{(count := (part == value).sum()):,} ({count / max(part.count(), 1):.1%})" for part in parts
            )
            yield [labels.get(text_of(value), text_of(value)), *shares]
    elif numeric:
        yield ["mean (SD)", *(f"{_figure(part.mean())} ({_figure(part.std())})" for part in parts)]
        yield ["range", *(f"{_figure(part.min())} to {_figure(part.max())}" for part in parts)]
    else:
        yield ["different values", *(f"{part.nunique():,}" for part in parts)]


def _figure(value: float) -> str:
    return "–" if pd.isna(value) else significant(value)
