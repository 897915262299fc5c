"""The Data tab: the steps from the file to the rows analysed, those rows, and a summary of them by arm."""

from dataclasses import replace

import pandas as pd
import streamlit as st

from crct_app.output import analysis_tables as tables
from crct_app.output.prepared_rows import labelled, summary_by_arm
from crct_app.trials.columns import Columns
from crct_app.trials.new_columns import joined_rows
from crct_app.trials.run import Run
from crct_app.ui import show
from crct_app.ui.state import remember
from crct_core import InputError
from crct_core.analysis import Analysis, Prepared
from crct_core.wording import counted, listed

_MOST_ROWS = 10_000
_MOST_COLUMNS = 40
_FILE_ROWS = 200


def file_rows(columns: Columns) -> None:
    """The top of the file, to help with a question about it."""
    table = columns.data.table
    _scrolling(
        table.preview(_FILE_ROWS).iloc[:, : 5 * _MOST_COLUMNS].fillna(""),
        table.rows,
        "of the file",
        height=250,
    )


def data_tab(run: Run, result: Analysis, columns: Columns) -> None:
    if result.preparation:
        st.subheader("From the file to the rows analysed", anchor=False)
        show.table(tables.preparation(result), "preparation")
    st.subheader("The prepared rows", anchor=False)
    others = [name for name in columns.names if name not in run.prepared.rows.data.columns]
    if len(others) > _MOST_COLUMNS:
        others = st.multiselect(
            "Columns to show beside those in use", others, others[:10], columns.title, select_all=False
        )
    with st.spinner("Gathering the columns"):
        prepared, left_out = remember(
            "prepared_rows", (run.prepared, others), lambda: _with_readable(run, others)
        )
        summary = remember(
            "column_summary",
            prepared,
            lambda: summary_by_arm(prepared, columns.title, columns.values(prepared.spec.treatment)),
        )
    data = prepared.rows.data
    rows = labelled(data[:_MOST_ROWS], prepared.rows.codebook)
    _scrolling(rows, len(data), "that the steps leave", height=320)
    for sentence in left_out:
        show.message(st.caption, sentence)
    st.subheader("Each column, by arm", anchor=False)
    show.table(summary, "columns-by-arm")
    st.caption("Unweighted, over the prepared rows, including any that have no outcome.")


def _with_readable(run: Run, names: list[str]) -> tuple[Prepared, list[str]]:
    """The rows with these columns too, and why any was left out: one that is not in use stops nothing."""
    shown, left_out = [], []
    for name in names:
        table = run.sources.holder(name)
        assert table is not None
        try:
            table.select(either=[name])
            shown.append(name)
        except InputError as error:
            left_out.append(f"Not shown. {error}")
    try:
        prepared = run.prepared_with(shown)
    except InputError:
        several = [name for name in shown if _differs_within_key(run, name)]
        left_out.append(
            f"Not shown: {listed(several, 12)}, since a joined file has several values for one key."
        )
        prepared = run.prepared_with([name for name in shown if name not in several])
    twins = [twin for name, twin in prepared.at_baseline.items() if name not in run.prepared.at_baseline]
    data = prepared.rows.data.drop(columns=twins)
    in_use_first = sorted(data.columns, key=lambda name: name not in run.prepared.rows.data.columns)
    return prepared.having(replace(prepared.rows, data=data[in_use_first])), left_out


def _differs_within_key(run: Run, name: str) -> bool:
    if run.sources.holder(name) is run.sources.data.table:
        return False
    try:
        joined_rows(run.sources, run.spec.join_on, (), name)
    except InputError:
        return True
    return False


def _scrolling(rows: pd.DataFrame, total: int, which: str, height: int) -> None:
    st.dataframe(rows, height=height, placeholder="")
    some = f"The first {len(rows):,} of the" if len(rows) < total else "The"
    st.caption(f"{some} {counted(total, 'row')} {which}, under the file's own row numbers.")
