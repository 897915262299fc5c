"""The prepared rows for people to look at, and a summary of each of their columns by arm."""

from collections.abc import Callable, Iterator, Mapping

import pandas as pd

from crct_app.output.sheet import Entry, Sheet
from crct_app.text.numbers import significant
from crct_core.analysis import Prepared
from crct_core.tables import as_dates, text_of

_MOST_CATEGORIES = 8


def labelled(rows: pd.DataFrame, prepared: Prepared) -> pd.DataFrame:
    """With value labels and dates in place of their codes."""
    shown = rows.copy()
    for name in shown.columns:
        if (dates := as_dates(shown[name], prepared.rows.codebook)) is not None:
            shown[name] = dates
        elif labels := prepared.rows.codebook.value_labels.get(name):
            codes = shown[name].astype(object).map(text_of, na_action="ignore")
            shown[name] = codes.map(labels).fillna(codes)
    return shown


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
    return Sheet(
        "Columns by arm", ["Column", "Summary", *(arms.get(str(code), str(code)) for code in members)], rows
    )


def _lines(whole: pd.Series, parts: list[pd.Series], labels: Mapping[str, str]) -> Iterator[list[str]]:
    numeric, values = whole.dtype.kind == "f", whole.dropna().unique()
    if whole.dtype.kind == "M":
        yield [
            "range",
            *(f"{part.min():%Y-%m-%d} to {part.max():%Y-%m-%d}" if part.count() else "–" for part in parts),
        ]
    elif len(values) <= (2 if numeric and not labels else _MOST_CATEGORIES):
        for value in sorted(values):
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
