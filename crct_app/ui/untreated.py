"""Upload data that need have no arms, and choose their columns."""

import pandas as pd
import streamlit as st

from crct_app.reading import read_columns
from crct_app.trials.propose import propose_untreated
from crct_app.trials.sources import Source, Sources
from crct_app.ui import show
from crct_app.ui.choices import optional
from crct_app.ui.state import Form, recall, remember
from crct_app.ui.upload import Upload
from crct_core import InputError
from crct_core.analysis import AnalysisSpec


def untreated_data(
    key: str, label: str, with_size: bool
) -> tuple[pd.DataFrame, AnalysisSpec, tuple[object, ...]] | None:
    """The chosen columns, their roles, and what identifies them. None until there is a file."""
    upload, form = Upload(key), Form(f"{key}.columns", AnalysisSpec())
    upload.compact(label, "One row a unit, with an outcome and a cluster. No treatment column is needed.")
    if (table := upload.table()) is None:
        return None
    if recall(f"{key}.proposal", table) is None:
        proposal = remember(f"{key}.proposal", table, lambda: propose_untreated(table))
        chosen = {*form.value.outcome, *form.value.cluster, form.value.cluster_size} - {None}
        if not chosen or not chosen <= set(table.columns):
            form.put(proposal if with_size else AnalysisSpec(proposal.outcome, cluster=proposal.cluster))
    _column(form, "Outcome", "outcome", table.columns)
    _column(form, "Cluster", "cluster", table.columns)
    if with_size:
        optional(form, "cluster_size", "Cluster size", table.columns, "Everyone was measured")
    request = form.value
    if not request.outcome or not request.cluster:
        raise InputError("Choose the outcome's and the cluster's columns.")
    data, notices = read_columns(table, Sources(Source(table)).roles(request)["data"])
    show.warnings(notices)
    return data, request, (table, request)


def _column(form: Form[AnalysisSpec], label: str, field: str, columns: tuple[str, ...]) -> None:
    """One column, for a field that could hold several."""
    first = next(iter(getattr(form.value, field)), None)
    st.selectbox(label, columns, None, **form.link(field, first, lambda new: {field: (new,) if new else ()}))
