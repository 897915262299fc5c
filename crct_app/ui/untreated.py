"""Upload data that need have no arms, and choose their columns."""

from collections.abc import Callable

import pandas as pd
import streamlit as st

from crct_app.reading import Table, read_columns
from crct_app.trials.propose import propose_untreated
from crct_app.trials.sources import Source, Sources
from crct_app.ui import show
from crct_app.ui.state import Form, recall, remember
from crct_app.ui.upload import Upload
from crct_core import InputError
from crct_core.analysis import AnalysisSpec
from crct_core.tables import Codebook


def _outcome_and_cluster(table: Table) -> AnalysisSpec:
    found = propose_untreated(table)
    return AnalysisSpec(found.outcome, cluster=found.cluster)


def untreated_data(
    key: str,
    label: str,
    propose: Callable[[Table], AnalysisSpec] = _outcome_and_cluster,
    more_columns: Callable[[Form[AnalysisSpec], Table], None] | None = None,
) -> tuple[pd.DataFrame, AnalysisSpec, tuple[object, ...]] | None:
    """The chosen columns, their roles, and what identifies them. None until there is a file."""
    upload, form = Upload(key), Form(f"{key}.columns", AnalysisSpec())
    upload.compact(label, "One row a participant, with an outcome and a cluster. No arm is needed.")
    if (table := upload.table()) is None:
        return None
    # The same file read another way keeps the user's choices.
    if recall(f"{key}.proposal", identity := (table.name, table.columns)) is None:
        form.put(remember(f"{key}.proposal", identity, lambda: propose(table)))
    _column(form, "Outcome", "outcome", table)
    _column(form, "Cluster", "cluster", table)
    if more_columns is not None:
        more_columns(form, table)
    request = form.value
    if unclear := [role for role in ("outcome", "cluster") if not getattr(request, role)]:
        raise InputError(f"Choose the column of the {' and of the '.join(unclear)}.")
    data, notices = read_columns(table, Sources(Source(table)).roles(request)["data"])
    show.warnings(notices)
    return data, request, (table, request)


def _column(form: Form[AnalysisSpec], label: str, field: str, table: Table) -> None:
    """One column, for a field that could hold several."""
    first = next(iter(getattr(form.value, field)), None)
    tied = form.link(field, first, lambda new: {field: (new,) if new else ()})
    title = Codebook(variable_labels=table.variable_labels).title
    st.selectbox(label, table.columns, None, format_func=title, **tied)
